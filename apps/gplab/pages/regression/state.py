"""The scene of the regression page: observations, a kernel, and one input to look at closely."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import param
from numpy.typing import ArrayLike

import gpcore as gp
from gplab.datasets import Dataset
from gplab.pages.regression.draws import Sampler
from gplab.pages.regression.presets import PRESETS
from gplab.ui.state import scripts
from gplab.ui.state.bands import Columns, band_columns, band_table
from gplab.ui.state.base import OWN, Preset
from gplab.ui.state.data import Scales, scales_of
from gplab.ui.state.fields import Span
from gplab.ui.state.placed import PLACED, PlacedState
from gplab.ui.state.rounding import rounded_positions
from gplab.ui.state.tracking import derived

DRAWS = tuple(f"draw_{number}" for number in range(1, 6))
SEEDS = 1000


class RegressionState(PlacedState):
    PRESETS: ClassVar[Mapping[str, Preset]] = PRESETS
    SHEET = Scales(x_low=0, x_high=10, y_low=-2.5, y_high=2.5, spread=1, spacing=0.2)

    data: Any = param.Selector(objects=[PLACED, "mcycle", "nile", "sunspots", "co2", OWN])
    sigma_m: Any = param.Number(0.0, doc="σ_m, the model scatter.")
    probe: Any = param.Number(5.0, doc="The input x* at which the weights are shown.")
    noisy: Any = param.Boolean(False, doc="Whether the band is that of a new observation.")
    explain: Any = param.Selector(objects=["weights", "bumps"], doc="The lower plot.")
    show_draws: Any = param.Boolean(True, doc="Whether five draws are shown.")
    seed: Any = param.Integer(0, bounds=(0, SEEDS - 1), doc="For the draws' random numbers.")

    def starting_values(self, data: Dataset, name: str) -> Mapping[str, Any]:
        if name == PLACED:
            return {"lengthscale": 1, "sigma_f": 1, "sigma_n": 0.1, "sigma_m": 0, "probe": 5}
        scales = scales_of(data)
        (middle,) = rounded_positions([scales.x_low + scales.width / 2], scales.width)
        values = {**super().starting_values(data, name), "sigma_m": 0, "probe": middle}
        return values | ({"lengthscale": 2.0} if name == "sunspots" else {})

    def _preset(self, name: str) -> dict[str, Any]:
        """A trend from a notebook would make the sentence false, so it waits for Reset."""
        return {**super()._preset(name), "own_model": None}

    @derived
    def spans(self) -> Mapping[str, Span]:
        spans = super().spans()
        scatter = Span(0, spans["sigma_n"].high)
        return {**spans, "sigma_m": scatter, "probe": Span(*self.scales().x_range)}

    # What the student does

    def look_at(self, x: float) -> None:
        (x,) = rounded_positions([x], self.scales().width)
        self.change(probe=self.spans()["probe"].nearest(x))

    def swap(self) -> None:
        """Call the noise scatter, and the scatter noise."""
        self.change(sigma_n=self.sigma_m, sigma_m=self.sigma_n)

    def redraw(self) -> None:
        self.change(show_draws=True, seed=(self.seed + 1) % SEEDS)

    def clear(self) -> None:
        afresh = {"preset": ""} if self.by_hand() else {"data": PLACED}
        self.change(placed_x=(), placed_y=(), **afresh)

    # The numbers

    def mean_function(self) -> Any:
        """Zero under placed points, so that there is a prior before the first of them."""
        return None if self.by_hand() and self.own_model is None else super().mean_function()

    @derived
    def kernel_with_scatter(self) -> gp.Kernel:
        kernel = self.covariance_function()
        return kernel + gp.White(self.sigma_m) if self.sigma_m else kernel

    @derived
    def model(self) -> gp.GP:
        return gp.GP(self.kernel_with_scatter(), sigma_n=self.sigma_n, mean=self.mean_function())

    def band(self) -> Columns:
        xs = self.curve_inputs()
        return band_columns(xs, self.posterior().predict(xs, noisy=self.noisy))

    @derived
    def sampler(self) -> Sampler:
        return Sampler(self.kernel_with_scatter(), self.scales().grid, len(DRAWS), self.seed)

    def draw_columns(self) -> Columns:
        curves = self.sampler().draw(self.posterior())
        return {"x": self.scales().grid, **dict(zip(DRAWS, curves, strict=True))}

    def at_probe(self, noisy: bool) -> gp.Prediction:
        return self.posterior().predict([self.probe], noisy=noisy)

    def weights(self) -> np.ndarray:
        """How much each observation counts in the mean at the probe."""
        return self.posterior().weights([self.probe])[0]

    def bumps(self) -> np.ndarray:
        """αᵢ k(x, xᵢ) along `curve_inputs`, one row for each observation."""
        shapes = self.kernel_with_scatter()(self.inputs(), self.curve_inputs())
        return self.posterior().bump_heights[:, None] * shapes

    # Exports

    def table(self) -> Mapping[str, ArrayLike]:
        return band_table(self.band(), self.dataset())

    def script(self) -> str:
        return f"""{scripts.preamble(self.dataset())}
model = gp.GP(
    {scripts.source(self.kernel_with_scatter())},
    sigma_n={self.sigma_n!r},
    mean={scripts.source(self.mean_function())},
)
post = model.condition(x, y, y_err)
xs = {self.curve_source()}
band = post.predict(xs, noisy={self.noisy})  # drawn as band.mean ± 1.96 band.std
draws = post.sample(xs, size=5, rng=0)  # from the same posterior, with other random numbers

probe = [{self.probe!r}]
print("mean at x*:", post.predict(probe).mean[0])
print("95%, function: +/-", 1.96 * post.predict(probe).std[0])
print("95%, new observation: +/-", 1.96 * post.predict(probe, noisy=True).std[0])
print("weights:", post.weights(probe)[0])
print("bump heights:", post.bump_heights)
"""
