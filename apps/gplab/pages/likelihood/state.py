"""The scene of the likelihood page: a point on the surface, and a race that started from one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import param
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

import gpcore as gp
from gplab.averaging.cells import amplitude, average_over_surface
from gplab.averaging.mixture import Average
from gplab.datasets import Dataset
from gplab.pages.likelihood import average, race
from gplab.pages.likelihood.presets import PRESETS
from gplab.ui.state import scripts
from gplab.ui.state.bands import band_columns, band_table
from gplab.ui.state.base import OWN, Preset, Show
from gplab.ui.state.data import Scales, scales_of
from gplab.ui.state.fields import Numbers, Span
from gplab.ui.state.model import (
    SLIDERS,
    SYMBOLS,
    ModelState,
    slider_names,
    slider_values,
    with_sliders,
)
from gplab.ui.state.rounding import rounded
from gplab.ui.state.surface import Surface, cell_centres
from gplab.ui.state.tracking import derived

# The fields that say what is being fitted. A change in one of them ends the race.
PROBLEM = ("data", "own_data", "kernel", "own_kernel", "own_model")
FINISHED = 10_000  # more evaluations than any race takes
SHARP = (56, 64)  # cells along ℓ, which is the costly axis, and along the noise
RIVAL, MOST_PEAKS = 5, 4  # how far below the best a peak may be and still be marked, and how many
PLATEAU = 1e-3  # a summit that falls by less than this along ℓ is part of a plateau
FEWEST_POINTS = 3

# For the bundled data, the ranges of σ_n and of σ_n/σ_f in which there is something to see.
NOISE_RANGES = {
    "mcycle": ((4, 150), (0.02, 10)),
    "nile": ((30, 400), (0.1, 10)),
    "sunspots": ((1, 100), (0.01, 10)),
    "co2": ((0.05, 40), (0.002, 5)),
}


class LikelihoodState(ModelState):
    """With σ_f profiled, the fields `sigma_n` and `sigma_f` count only through their ratio."""

    PRESETS: ClassVar[Mapping[str, Preset]] = PRESETS

    data: Any = param.Selector(objects=[*NOISE_RANGES, OWN])
    profiled: Any = param.Boolean(False, doc="Whether σ_f is at its best for each point.")
    noisy: Any = param.Boolean(True, doc="Whether the band is that of a new observation.")
    race_start: Any = Numbers(most=3, doc="ℓ, σ_f and σ_n where the race began, if there is one.")
    race_clock: Any = param.Integer(
        FINISHED, bounds=(0, FINISHED), doc="The evaluations that each method has had so far."
    )
    averaged: Any = param.Boolean(False, doc="Whether the average over the surface is drawn.")
    points: Any = param.Integer(1, bounds=(1, None), doc="How many observations are used.")

    def starting_values(self, data: Dataset, name: str) -> Mapping[str, Any]:
        values = dict(super().starting_values(data, name))
        if name == "mcycle":
            values |= {"lengthscale": 1.0, "sigma_f": 45.0, "sigma_n": 16.0}
        return {**values, "profiled": False, "averaged": False, "points": len(data.y)}

    def implied(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        implied = dict(super().implied(values))
        if values.keys() & PROBLEM:
            implied |= {"race_start": (), "preset": ""}
        elif self.profiled and values.get("profiled") is False:  # hold σ_f where it stands
            implied |= _six_digits(slider_values(self.model().params))
        if "points" in values:
            implied["race_start"] = ()
        return implied

    @derived
    def spans(self) -> Mapping[str, Span]:
        spans = {**super().spans(), "noise_ratio": Span(0.001, 10, log=True)}
        rows = len(self.record().y)
        spans["points"] = Span(min(FEWEST_POINTS, rows - 1), rows)
        if self.data in NOISE_RANGES:
            noise, ratio = NOISE_RANGES[self.data]
            spans["sigma_n"] = Span(*noise, log=True, zero=True)
            spans["noise_ratio"] = Span(*ratio, log=True)
        return spans

    def check(self) -> None:
        super().check()
        if not {"lengthscale", "sigma_f"} <= slider_names(self.covariance_function().params).keys():
            raise ValueError("this page needs a kernel with one number for lengthscale and sigma_f")
        if self.profiled and self.obstacle():
            raise ValueError(f"σ_f cannot be profiled, since {self.obstacle()}")
        x, trend = self.dataset().x, self.mean_function()
        if trend is not None and self.thinned():
            trend.check_determined(x)
        # With one degree of freedom left, Student's t has no mean.
        if self.averaged and len(x) < (needed := 2 + (trend(x[:1]).size if trend else 0)):
            raise ValueError(f"an average needs at least {needed} observations")
        spans = self.spans()
        within = (spans[name].admits(v) for name, v in zip(SLIDERS, self.race_start, strict=False))
        if len(self.race_start) not in (0, 3) or not all(within):
            raise ValueError("race_start must hold a lengthscale, a sigma_f and a sigma_n in range")

    # The observations

    def record(self) -> Dataset:
        """All of them, of which `points` are used."""
        return super().dataset()

    def scales(self) -> Scales:
        """Those of the whole record, so that the axes and the prior hold still as it is thinned."""
        return scales_of(self.record())

    def thinned(self) -> bool:
        return self.points < len(self.record().y)

    @derived
    def dataset(self) -> Dataset:
        return average.split(self.record(), self.points)[0] if self.thinned() else self.record()

    @derived
    def left_out(self) -> Dataset:
        return average.split(self.record(), self.points)[1]

    # The two axes of the surface

    def noise_ratio(self) -> float:
        return rounded(self.sigma_n / self.sigma_f, 12)

    def noise_axis(self) -> str:
        return "noise_ratio" if self.profiled else "sigma_n"

    def position(self) -> tuple[float, float]:
        return self.lengthscale, self.noise_ratio() if self.profiled else self.sigma_n

    def move(self, lengthscale: float, noise: float) -> None:
        sigma_n = rounded(noise * self.sigma_f, 15) if self.profiled else noise
        self.change(lengthscale=lengthscale, sigma_n=sigma_n)

    # The numbers

    @derived
    def held_model(self) -> Any:
        """The model with the fields' own σ_f, whether or not that is the best."""
        base = self.own_model or gp.GP(gp.SquaredExponential(), mean=self.mean_function())
        return replace(base, kernel=self.covariance_function(), sigma_n=self.sigma_n)

    def guesses(self) -> list[str]:
        profiled = SYMBOLS["sigma_f"] if self.profiled else None
        return [symbol for symbol in super().guesses() if symbol != profiled]

    def fixed(self) -> list[str]:
        """The parameters of the student's model that have no slider."""
        params = self.held_model().params
        return [name for name in params if name not in slider_names(params).values()]

    @derived
    def obstacle(self) -> str:
        """Why σ_f has no closed form here, or else ""."""
        model, data = self.held_model(), self.dataset()
        if not np.ptp(data.y):
            return "y never varies"
        if data.y_err is not None and data.y_err.any():
            return "the error bars fix part of the noise in absolute units"
        if gp.profiling_obstacle(model, fixed=self.fixed()):
            return "your model has a variance that does not grow with σ_f"
        return ""

    def condition(self, model: Any) -> Any:
        data = self.dataset()
        return model.condition(data.x, data.y, data.y_err)

    def _model_at(self, lengthscale: float) -> Any:
        """The model at this ℓ, on the ring's row of the surface."""
        if not self.profiled:
            return with_sliders(self.held_model(), lengthscale=lengthscale)
        data, ratio = self.dataset(), self.sigma_n / self.sigma_f
        unit = with_sliders(self.held_model(), lengthscale=lengthscale, sigma_f=1.0, sigma_n=ratio)
        return gp.profile_likelihood(unit, data.x, data.y, fixed=self.fixed()).model

    @derived
    def model(self) -> Any:
        return self._model_at(self.lengthscale) if self.profiled else self.held_model()

    @derived
    def posterior(self) -> Any:
        return self.condition(self.model())

    def band(self) -> dict[str, Any]:
        grid = self.scales().grid
        return band_columns(grid, self.posterior().predict(grid, noisy=self.noisy))

    def terms(self, lengthscale: float) -> tuple[float, float, float]:
        """Data fit, complexity and constant at this ℓ: a model's own, however σ_f was chosen."""
        terms = self.condition(self._model_at(lengthscale)).likelihood_terms()
        return terms.data_fit, terms.complexity + terms.penalty, terms.constant

    def _for_surface(self) -> Self:
        """The scene without what the surface ranges over: ℓ, σ_n and, if it is profiled, σ_f."""
        scales = self.scales()
        signal = {"sigma_f": scales.spread} if self.profiled else {}
        return self.assuming(lengthscale=scales.width, sigma_n=scales.spread, **signal)

    def noise_unit(self) -> float:
        """What turns a height on the surface into the engine's noise level.

        The page's ratio is to the slider's σ_f, and the engine's to that of a whole product.
        """
        if not self.profiled:
            return 1.0
        scene = self._for_surface()
        return float(scene.sigma_f / amplitude(scene.covariance_function()))

    def surface(self, columns: int, rows: int) -> Surface:
        model, data, spans = self._for_surface().held_model(), self.dataset(), self.spans()
        lengths = cell_centres(spans["lengthscale"], columns)
        noises = cell_centres(spans[self.noise_axis()], rows)
        axes: dict[str, Any] = {
            "lengthscale": {slider_names(model.params)["lengthscale"]: lengths},
            self.noise_axis(): noises * self.noise_unit(),
        }
        return lengths, noises, gp.likelihood_surface(model, data.x, data.y, data.y_err, **axes)

    @derived
    def sharp_surface(self) -> Surface:
        return self.surface(*SHARP)

    def lesser_peaks(self) -> list[tuple[float, float]]:
        """The surface's other peaks, if they rival the best.

        A ridge that slants across the grid looks like a row of peaks, so a local fit confirms each.
        """
        lengths, noises, values = self.sharp_surface()
        nearby = sliding_window_view(np.pad(values, 1, "edge"), (3, 3)).max(axis=(2, 3))
        summits = (values == nearby) & (values > values.max() - RIVAL)
        cells = sorted(np.argwhere(summits), key=lambda cell: -values[tuple(cell)])[:MOST_PEAKS]
        data, held = self.dataset(), self._for_surface().held_model()
        if len(cells) < 2 or len(data.y) <= len(self.condition(held).coefficients):
            return []
        peaks: list[tuple[float, float]] = []
        for i, j in cells:
            fit = self._climb(lengths[i], noises[j])
            length, noise = self.position_of(fit.model)
            inside = lengths[1] < length < lengths[-2] and noises[1] < noise < noises[-2]
            new = not any(np.allclose((length, noise), peak, rtol=0.1, atol=0) for peak in peaks)
            beside = values[[max(i - 2, 0), min(i + 2, len(lengths) - 1)], j]
            level = values[i, j] - beside.max() < PLATEAU
            if not peaks or (fit.converged and inside and new and not level):
                peaks.append((length, noise))
        return peaks[1:]

    def position_of(self, model: Any) -> tuple[float, float]:
        values = slider_values(model.params)
        length, signal, noise = (values[name] for name in SLIDERS)
        return length, noise / signal if self.profiled else noise

    def _at(self, lengthscale: float, noise: float) -> Self:
        """The scene with the ring at this point of the surface."""
        scene = self._for_surface()
        sigma_n = noise * (scene.sigma_f if self.profiled else 1)
        return scene.assuming(lengthscale=lengthscale, sigma_n=sigma_n)

    def _climb(self, lengthscale: float, noise: float) -> gp.Fit:
        scene, data = self._at(lengthscale, noise), self.dataset()
        start = scene.held_model()
        fixed = scene.fixed() + [slider_names(start.params)["sigma_f"]] * (not self.profiled)
        return gp.fit(start, data.x, data.y, data.y_err, fixed=fixed, search="local")

    # The average

    def best_model(self) -> Any:
        """The model at the surface's peak, or in its best cell if the peak lies off the map."""
        lengths, noises, values = self.sharp_surface()
        i, j = np.unravel_index(values.argmax(), values.shape)
        peak, spans = self._climb(lengths[i], noises[j]).model, self.spans()
        length, noise = self.position_of(peak)
        nearest = spans["lengthscale"].nearest(length), spans[self.noise_axis()].nearest(noise)
        return peak if nearest == (length, noise) else self._at(lengths[i], noises[j]).model()

    def prior_ranges(self) -> dict[str, Any]:
        """The whole map, as the arguments of `average_over_surface`."""
        lengths, noises = (self.spans()[name] for name in ("lengthscale", self.noise_axis()))
        name = slider_names(self._for_surface().held_model().params)["lengthscale"]
        ends, unit = (lengths.low, lengths.high), self.noise_unit()
        return {
            "lengthscale": ends if name == "lengthscale" else {name: ends},
            self.noise_axis(): (noises.low * unit, noises.high * unit),
        }

    @derived
    def rivals(self) -> tuple[Any, Average]:
        """The best fit's posterior, and the average. Neither depends on the ring."""
        model, data = self._for_surface().held_model(), self.dataset()
        whole = average_over_surface(model, data.x, data.y, data.y_err, **self.prior_ranges())
        return self.condition(self.best_model()), whole

    @derived
    def comparison(self) -> average.Comparison:
        return average.compare(*self.rivals(), self.scales().grid, self.left_out(), self.noisy)

    # The race

    @derived
    def contest(self) -> race.Contest:
        """What a race fits, wherever the sliders stand."""
        scene = self.assuming(lengthscale=1.0, sigma_f=1.0, sigma_n=1.0)
        methods = race.METHODS[1:] if scene.obstacle() else race.METHODS
        return race.Contest(scene.held_model(), self.dataset(), methods, scene.fixed())

    def runners(self) -> list[race.Runner]:
        fits = self.contest().fits(self.race_start) if self.race_start else {}
        return [race.Runner(method, fit, self.race_clock) for method, fit in fits.items()]

    def run_race(self, show: Show) -> str:
        """Fit by both methods from the point on screen, then replay them side by side."""
        here = _six_digits(slider_values(self.model().params))
        start = tuple(here[name] for name in SLIDERS)
        slow = self.heavy()

        def progress(method: str, step: Any) -> bool:
            return slow and show({}, f"Working out the {method}: {step.evaluations} evaluations")

        fits = self.contest().fits(start, progress)
        leader = self.contest().methods[0]
        # The two-step method walks on the profiled surface, so that is where the race is drawn.
        scene = {"race_start": start, "profiled": not self.obstacle()}
        longest = max(fit.evaluations for fit in fits.values())
        for clock in (*range(1, longest), FINISHED):
            position = _six_digits(race.Runner(leader, fits[leader], clock).position)
            text = f"Racing: evaluation {min(clock, longest)}"
            if show({**scene, **position, "race_clock": clock}, text):
                break
        alone = f" There is no two-step method here: {self.obstacle()}."
        return race.result(fits) + alone * bool(self.obstacle())

    # Exports

    def table(self) -> Mapping[str, ArrayLike]:
        more = self.comparison().columns() if self.averaged else {}
        return band_table(self.band() | more, self.dataset())

    def script(self) -> str:
        lengths, noises = (self.spans()[name] for name in ("lengthscale", self.noise_axis()))
        name = slider_names(self.held_model().params)["lengthscale"]
        unit = self.noise_unit()
        axis = "lengths" if name == "lengthscale" else f"{{{name!r}: lengths}}"
        text = f"""{scripts.preamble(self.dataset())}
model = {scripts.source(self.model())}
post = model.condition(x, y, y_err)
xs = {scripts.grid(self.scales().grid)}
band = post.predict(xs, noisy={self.noisy})  # drawn as band.mean ± 1.96 band.std
print(f"log likelihood: {{post.log_likelihood():.2f}}")
print(post.likelihood_terms())

lengths = np.geomspace({lengths.low!r}, {lengths.high!r}, 40)
noises = np.geomspace({noises.low * unit!r}, {noises.high * unit!r}, 40)
surface = gp.likelihood_surface(model, x, y, y_err, lengthscale={axis}, {self.noise_axis()}=noises)
"""
        if self.averaged:
            text += average.script(self.rivals()[0].model, self.prior_ranges(), self.noisy)
        if self.race_start:
            fixed = f", fixed={self.fixed()}" * bool(self.fixed())
            text += f"""
start = {scripts.source(self.contest().start_model(self.race_start))}
for method in {list(self.contest().methods)}:
    best = gp.fit(
        start, x, y, y_err, method=method, search="local",
        max_iterations={race.MAX_ITERATIONS}{fixed},
    )
    print(f"{{method}}: {{best.log_likelihood:.2f}} in {{best.evaluations}} evaluations")
"""
        return text


def _six_digits(values: Mapping[str, float]) -> dict[str, float]:
    return {name: rounded(value, 6) for name, value in values.items()}
