"""The scene of the sparse page: a few pseudo-inputs that stand in for all the observations."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import param
from numpy.typing import ArrayLike

import gpcore as gp
from gplab.datasets import Dataset
from gplab.pages.sparse.presets import PRESETS
from gplab.ui.state import scripts
from gplab.ui.state.bands import band_columns, band_table
from gplab.ui.state.base import OWN, Preset, Show
from gplab.ui.state.data import scales_of
from gplab.ui.state.fields import Numbers, Span
from gplab.ui.state.model import ModelState, slider_names, slider_values
from gplab.ui.state.rounding import number, rounded_positions
from gplab.ui.state.surface import Surface, noise_surface
from gplab.ui.state.tracking import by_value, derived

MAX_PSEUDO_INPUTS = 60
MAX_EXACT_ROWS = 1000  # beyond these the exact GP is not drawn behind
FIT_ITERATIONS = 300
COLLAPSED = 20  # mean u ÷ σ_n², past which FITC is said to have put u in the place of the noise
# By how much, for each observation, the exact GP's log likelihood may lie below that of plain
# scatter about the mean. It gets there when σ_n is some 15 times too small, and swings wildly.
HOPELESS = 100
_COLLAPSE = " FITC has collapsed, and σₙ is far too small. Undo, and optimise VFE instead."


class SparseState(ModelState):
    PRESETS: ClassVar[Mapping[str, Preset]] = PRESETS
    MAX_ROWS = 5000

    data: Any = param.Selector(objects=["mcycle", "nile", "sunspots", "co2", OWN])
    approximation: Any = param.Selector(objects=["fitc", "dtc", "vfe"], doc="The sparse method.")
    pseudo_inputs: Any = Numbers(most=MAX_PSEUDO_INPUTS, doc="Their positions.")
    selected: Any = param.Integer(0, doc="The index of the pseudo-input last moved.")
    noisy: Any = param.Boolean(False, doc="Whether the band is that of a new observation.")

    def starting_values(self, data: Dataset, name: str) -> Mapping[str, Any]:
        values = dict(super().starting_values(data, name))
        if name == "mcycle":
            values |= {"lengthscale": 5.0, "sigma_f": 45.0, "sigma_n": 22.0}
            return {**values, "pseudo_inputs": (4, 11, 16, 28, 33, 42, 53), "selected": 3}
        scales = scales_of(data)
        even = np.linspace(scales.x_low, scales.x_high, 17)[1::2]
        return {**values, "pseudo_inputs": rounded_positions(even, scales.width), "selected": 3}

    def implied(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        implied = dict(super().implied(values))
        if len(values.get("pseudo_inputs", ())):
            last = len(values["pseudo_inputs"]) - 1
            implied["selected"] = min(implied.get("selected", self.selected), last)
        return implied

    @derived
    def spans(self) -> Mapping[str, Span]:
        return {**super().spans(), "position": Span(*self.scales().x_range)}

    def check(self) -> None:
        super().check()
        if not self.pseudo_inputs:
            raise ValueError("a sparse model needs at least one pseudo-input")
        if not 0 <= self.selected < len(self.pseudo_inputs):
            raise ValueError("selected must be the index of a pseudo-input")
        scales = self.scales()
        if max(abs(z - scales.x_low) for z in self.pseudo_inputs) > 1e6 * scales.width:
            raise ValueError("pseudo_inputs lie too far from the data")

    @classmethod
    def from_model(cls, model: Any) -> dict[str, Any]:
        values = super().from_model(model)
        if isinstance(model, gp.SparseGP):
            values |= {"pseudo_inputs": model.pseudo_inputs, "approximation": model.approximation}
        return values

    # Editing the pseudo-inputs

    def place(self, positions: Sequence[float]) -> None:
        """Take the positions from the rail, and select the one that moved or is new."""
        moved = (i for i, z in enumerate(positions) if (z,) != self.pseudo_inputs[i : i + 1])
        selected = next(moved, min(self.selected, len(positions) - 1))
        self.change(pseudo_inputs=positions, selected=selected)

    def position(self) -> float:
        return self.pseudo_inputs[self.selected]

    def with_position(self, position: float) -> tuple[float, ...]:
        z, i = self.pseudo_inputs, self.selected
        return (*z[:i], position, *z[i + 1 :])

    @by_value
    def unselected(self) -> tuple[float, ...]:
        """The pseudo-inputs, with 0 in the place of the selected one."""
        return self.with_position(0)

    def add(self) -> None:
        """A new pseudo-input, at the observation that the others explain least."""
        x = self.dataset().x.ravel()
        self.place((*self.pseudo_inputs, x[np.argmax(self.posterior().unexplained_variance())]))

    def remove(self) -> None:
        z, i = self.pseudo_inputs, self.selected
        self.change(pseudo_inputs=z[:i] + z[i + 1 :])

    # The numbers

    @derived
    def model(self) -> gp.SparseGP:
        return gp.SparseGP(
            self.covariance_function(),
            pseudo_inputs=self.pseudo_inputs,
            sigma_n=self.sigma_n,
            mean=self.mean_function(),
            approximation=self.approximation,
        )

    @derived
    def band(self) -> dict[str, Any]:
        grid = self.scales().grid
        return band_columns(grid, self.posterior().predict(grid, noisy=self.noisy))

    @derived
    def exact(self) -> tuple[dict[str, Any], float] | None:
        """The exact GP's band and log likelihood, if the data are few enough."""
        data, grid = self.dataset(), self.scales().grid
        if len(data.y) > MAX_EXACT_ROWS:
            return None
        model = gp.GP(self.covariance_function(), sigma_n=self.sigma_n, mean=self.mean_function())
        post = model.condition(data.x, data.y, data.y_err)
        return band_columns(grid, post.predict(grid, noisy=self.noisy)), post.log_likelihood()

    def objective(self) -> str:
        """What the engine's `log_likelihood` is here. For VFE it is not the likelihood itself."""
        return "lower bound" if self.approximation == "vfe" else "log likelihood"

    def too_little_noise(self) -> bool:
        """Whether σ_n is so small that the exact GP is nothing to compare with."""
        exact = self.exact()
        return exact is not None and self._gain(exact[1]) < -HOPELESS

    def collapsed(self) -> bool:
        """Whether FITC fits the data with next to no σ_n, by having u stand in for the noise."""
        post = self.posterior()
        if self.approximation != "fitc" or self._gain(post.log_likelihood()) < 0:
            return False
        return bool(post.unexplained_variance().mean() > COLLAPSED * self.sigma_n**2)

    def _gain(self, log_likelihood: float) -> float:
        """For each observation, over the log likelihood of plain scatter about the mean."""
        scatter = -0.5 * np.log(2 * np.pi * np.e * self.scales().spread ** 2)
        return log_likelihood / len(self.dataset().y) - scatter

    def unexplained_share(self) -> np.ndarray:
        """u over the prior variance, along the grid: 0 at a pseudo-input, and 1 far from all."""
        grid = self.scales().grid
        prior = np.maximum(self.covariance_function().diag(grid), np.finfo(float).tiny)
        return self.posterior().unexplained_variance(grid) / prior

    def surface(self, count: int) -> Surface:
        """The log likelihood over ℓ and σ_n, wherever their sliders stand."""
        model = self.assuming(lengthscale=1.0, sigma_n=1.0).model()
        return noise_surface(model, self.dataset(), self.spans(), count)

    def along_rail(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The log likelihood as the selected pseudo-input alone moves along the rail."""
        scene = self.assuming(pseudo_inputs=self.unselected())
        data, model = self.dataset(), scene.model()
        positions = np.linspace(*self.scales().x_range, count)
        moved = (model.with_params({"pseudo_inputs": scene.with_position(z)}) for z in positions)
        values = [m.condition(data.x, data.y, data.y_err).log_likelihood() for m in moved]
        return positions, np.array(values)

    def gradient_check(self) -> dict[str, Any]:
        """The report's row for each slider, and for the selected pseudo-input."""
        data, model = self.dataset(), self.model()
        checked: dict[str, Any] = slider_names(model.params)
        if self.sigma_n == 0:
            del checked["sigma_n"]  # a difference would need a negative σ_n
        checked["position"] = ("pseudo_inputs", self.selected)
        report = gp.check_gradient(
            model, data.x, data.y, data.y_err, parameters=list(checked.values())
        )
        return dict(zip(checked, report.rows, strict=True))

    def optimise(self, show: Show) -> str:
        """Fit from the scene as it stands, showing every step."""
        data, start = self.dataset(), self.posterior().log_likelihood()
        steps, objective = 0, self.objective()

        def show_step(step: Any) -> bool:
            nonlocal steps
            steps += 1
            height = number(step.log_likelihood, ".2f")
            return show(_fields(step.model), f"Optimising: step {steps}, {objective} {height}")

        best = gp.fit(
            self.model(),
            data.x,
            data.y,
            data.y_err,
            fixed=self.held(),
            search="local",
            callback=show_step,
            max_iterations=FIT_ITERATIONS,
        )
        show(_fields(best.model), "")
        ending = "Reached a peak" if best.converged else "Ended short of a peak"
        self.change(**_fields(best.model))  # this is the job's own snapshot
        low, high = self.scales().x_range
        off = int(np.sum((best.model.pseudo_inputs < low) | (best.model.pseudo_inputs > high)))
        return (
            f"{ending} after {steps} steps: the {objective} went from {number(start, '.2f')} "
            f"to {number(best.log_likelihood, '.2f')}."
            + _COLLAPSE * self.collapsed()
            + f" Pseudo-inputs that left the plot: {off}." * bool(off)
        )

    # Exports

    def table(self) -> Mapping[str, ArrayLike]:
        return band_table(self.band(), self.dataset())

    def script(self) -> str:
        remark = "  # for VFE, its lower bound" * (self.approximation == "vfe")
        return f"""{scripts.preamble(self.dataset())}
model = gp.SparseGP(
    {scripts.source(self.covariance_function())},
    pseudo_inputs={list(self.pseudo_inputs)},
    sigma_n={self.sigma_n!r},
    mean={scripts.source(self.mean_function())},
    approximation="{self.approximation}",
)
post = model.condition(x, y, y_err)
xs = {scripts.grid(self.scales().grid)}
band = post.predict(xs, noisy={self.noisy})  # drawn as band.mean ± 1.96 band.std

print(f"log likelihood: {{post.log_likelihood():.2f}}"){remark}
print(gp.check_gradient(model, x, y, y_err))
"""


def _fields(model: Any) -> dict[str, Any]:
    return {**slider_values(model.params), "pseudo_inputs": model.pseudo_inputs}
