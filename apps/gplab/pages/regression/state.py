"""The scene of the regression page: observations, a kernel, and one input to look at closely."""

from collections.abc import Mapping
from dataclasses import replace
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
from gplab.ui.state.base import OWN, Preset, Show
from gplab.ui.state.data import Scales, scales_of
from gplab.ui.state.fields import Numbers, Span
from gplab.ui.state.fitting import FEW_ROWS
from gplab.ui.state.placed import PLACED, PlacedState
from gplab.ui.state.rounding import rounded_positions
from gplab.ui.state.tracking import derived

DRAWS = tuple(f"draw_{number}" for number in range(1, 6))
SEEDS = 1000
KNOTS, MOST_KNOTS = 10, 50  # of noise that varies: the page's own, and a model's from a notebook
LARGEST_WEIGHT = 20  # which multiplies the noise by e²⁰, or 500 million
FEWEST_ROWS = 3  # for a fit: one for each of ℓ, σ_f and σ_n
Y_MARGIN = 0.25  # above and below a table, for the band of a new observation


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
    move_draws: Any = param.Boolean(False, doc="Whether the draws glide through the posterior.")
    noise_varies: Any = param.Boolean(False, doc="Whether the noise varies with x.")
    noise_weights: Any = Numbers(most=MOST_KNOTS, doc="Its weights v, which “Fit” finds.")

    def starting_values(self, data: Dataset, name: str) -> Mapping[str, Any]:
        plain = {"sigma_m": 0, "noise_varies": False, "noise_weights": ()}
        if name == PLACED:
            return {"lengthscale": 1, "sigma_f": 1, "sigma_n": 0.1, "probe": 5, **plain}
        scales = scales_of(data)
        (middle,) = rounded_positions([scales.x_low + scales.width / 2], scales.width)
        values = {**super().starting_values(data, name), "probe": middle, **plain}
        return values | ({"lengthscale": 2.0} if name == "sunspots" else {})

    def _preset(self, name: str) -> dict[str, Any]:
        """A trend from a notebook would make the sentence false, so it waits for Reset."""
        return {**super()._preset(name), "own_model": None}

    @derived
    def scales(self) -> Scales:
        return self.SHEET if self.by_hand() else replace(super().scales(), y_margin=Y_MARGIN)

    @derived
    def spans(self) -> Mapping[str, Span]:
        spans = super().spans()
        scatter = Span(0, spans["sigma_n"].high)
        return {**spans, "sigma_m": scatter, "probe": Span(*self.scales().x_range)}

    def check(self) -> None:
        super().check()
        if self.noise_weights and len(self.noise_weights) != (count := self.knots().weights.size):
            raise ValueError(f"noise_weights must hold {count} numbers, one for each knot, or none")
        if any(abs(weight) > LARGEST_WEIGHT for weight in self.noise_weights):
            raise ValueError(f"noise_weights must lie between ±{LARGEST_WEIGHT}")

    @classmethod
    def from_model(cls, model: Any) -> dict[str, Any]:
        if not isinstance(model, gp.GP) or model.noise is None:
            return {**super().from_model(model), "noise_varies": False, "noise_weights": ()}
        noise = {"noise_varies": True, "noise_weights": model.noise.weights, "own_model": model}
        return super().from_model(replace(model, noise=None)) | noise

    # What the student does

    def look_at(self, x: float) -> None:
        (x,) = rounded_positions([x], self.scales().width)
        self.change(probe=self.spans()["probe"].nearest(x))

    def swap(self) -> None:
        """Call the noise scatter, and the scatter noise."""
        self.change(sigma_n=self.sigma_m, sigma_m=self.sigma_n)

    def redraw(self) -> None:
        self.change(show_draws=True, seed=(self.seed + 1) % SEEDS)

    def move(self, moving: bool) -> None:
        self.change(move_draws=moving, show_draws=moving or self.show_draws)

    def vary_noise(self, varies: bool) -> None:
        """Varying noise shows in the band of a new observation, so that one is drawn."""
        self.change(noise_varies=varies, noise_weights=(), noisy=varies or self.noisy, preset="")

    def clear(self) -> None:
        afresh = {"preset": ""} if self.by_hand() else {"data": PLACED}
        self.change(placed_x=(), placed_y=(), noise_varies=False, noise_weights=(), **afresh)

    def fit(self, show: Show) -> str:
        if (rows := len(self.dataset().y)) < FEWEST_ROWS:
            raise ValueError(f"a fit needs at least {FEWEST_ROWS} observations")
        unsure = " With so few observations the best values are unsure, and the band ignores that."
        return self.fit_table(show) + unsure * (rows < FEW_ROWS)

    def fitted_fields(self, params: Mapping[str, Any]) -> dict[str, str]:
        weights = {"noise_weights": "noise_weights"} if self.noise_varies else {}
        return super().fitted_fields(params) | weights

    # The numbers

    def mean_function(self) -> Any:
        """Zero under placed points, so that there is a prior before the first of them."""
        return None if self.by_hand() and self.own_model is None else super().mean_function()

    @derived
    def kernel_with_scatter(self) -> gp.Kernel:
        kernel = self.covariance_function()
        return kernel + gp.White(self.sigma_m) if self.sigma_m else kernel

    def knots(self) -> gp.VaryingNoise:
        """Spread over a table; for placed points over the sheet, so that a drag leaves them."""
        if self.own_model is not None and self.own_model.noise is not None:
            return self.own_model.noise
        if self.by_hand():
            return gp.VaryingNoise(
                *np.linspace(self.SHEET.x_low, self.SHEET.x_high, KNOTS, retstep=True)
            )
        return gp.VaryingNoise(min(KNOTS, len(np.unique(self.inputs()))))

    def noise(self) -> gp.VaryingNoise | None:
        if not self.noise_varies:
            return None
        return replace(self.knots(), weights=self.noise_weights or None)

    def noise_at_observations(self) -> Any:
        return self.posterior().noise_std(self.inputs()) if self.noise_varies else self.sigma_n

    @derived
    def model(self) -> gp.GP:
        kernel, mean = self.kernel_with_scatter(), self.mean_function()
        return gp.GP(kernel, sigma_n=self.sigma_n, mean=mean, noise=self.noise())

    def band(self) -> Columns:
        xs = self.curve_inputs()
        return band_columns(xs, self.posterior().predict(xs, noisy=self.noisy))

    @derived
    def sampler(self) -> Sampler:
        return Sampler(self.kernel_with_scatter(), self.scales().grid, len(DRAWS), self.seed)

    def draw_columns(self) -> Columns:
        curves = self.sampler().draw(self.posterior())
        return {"x": self.scales().grid, **dict(zip(DRAWS, curves, strict=True))}

    @derived
    def second_sampler(self) -> Sampler:
        grid = self.scales().grid
        return Sampler(self.kernel_with_scatter(), grid, len(DRAWS), self.seed + SEEDS)

    def orbit_columns(self) -> Columns:
        """For each moving draw, two independent draws less the mean: u and w.

        As cos²t + sin²t = 1, mean + u cos t + w sin t is a draw from the posterior at every t.
        """
        post, grid = self.posterior(), self.scales().grid
        columns = {"x": grid, "mean": post.predict(grid).mean}
        for part, sampler in (("u", self.sampler()), ("w", self.second_sampler())):
            for name, draw in zip(DRAWS, sampler.draw(post), strict=True):
                columns[f"{name}_{part}"] = draw - columns["mean"]
        return columns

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
        noise = f"\n    noise={scripts.source(self.noise())}," if self.noise_varies else ""
        moving = """
u, w = draws - band.mean, post.sample(xs, size=5, rng=1) - band.mean
frames = [band.mean + u * np.cos(t) + w * np.sin(t) for t in np.linspace(0, 2 * np.pi, 60)]"""
        return f"""{scripts.preamble(self.dataset())}
model = gp.GP(
    {scripts.source(self.kernel_with_scatter())},
    sigma_n={self.sigma_n!r},
    mean={scripts.source(self.mean_function())},{noise}
)
post = model.condition(x, y, y_err)
log_likelihood = post.log_likelihood()  # in the plot's corner
xs = {self.curve_source()}
band = post.predict(xs, noisy={self.noisy})  # drawn as band.mean ± 1.96 band.std
draws = post.sample(xs, size=5, rng=0)  # from the same posterior, with other random numbers\
{moving * self.move_draws}

probe = [{self.probe!r}]
print("mean at x*:", post.predict(probe).mean[0])
print("95%, function: +/-", 1.96 * post.predict(probe).std[0])
print("95%, new observation: +/-", 1.96 * post.predict(probe, noisy=True).std[0])
print("weights:", post.weights(probe)[0])
print("bump heights:", post.bump_heights)
"""
