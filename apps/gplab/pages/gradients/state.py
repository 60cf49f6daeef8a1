"""The scene of the gradients page: a model, perhaps a slip, one parameter and a step."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import param
from numpy.typing import ArrayLike

import gpcore as gp
from gplab.pages.gradients import catalogue, script
from gplab.pages.gradients.catalogue import EXAMPLES, FUNCTION, NONE, SLIPS
from gplab.pages.gradients.function import Function
from gplab.pages.gradients.presets import PRESETS
from gplab.pages.gradients.probe import MAX_ENTRIES, Entry, Probe, attempt, entries_of, moved
from gplab.ui.state.base import OWN, Preset
from gplab.ui.state.data import DataState
from gplab.ui.state.fields import SLIDER_STEPS, Numbers, Span
from gplab.ui.state.tracking import by_value, derived

DATA_AND_OWN = {"data", "own_data", "own_model", "own_kernel", "own_function"}
STEPS = Span(1e-15, 0.5, log=True)
CURVE_POINTS = 61
FIT_ROWS, FIT_STEPS = 320, 60  # at most, so that the optimiser's panel keeps up with a drag


@dataclass(frozen=True)
class Tangent:
    """What is known at the point itself, and why the rest is not."""

    height: float | None
    slope: float | None
    problem: str


class GradientsState(DataState):
    PRESETS: ClassVar[Mapping[str, Preset]] = PRESETS

    data: Any = param.Selector(objects=["mcycle", "nile", OWN])
    example: Any = param.Selector(objects=list(EXAMPLES), doc="The model that is checked.")
    slip: Any = param.Selector(objects=[NONE, *SLIPS], doc="A mistake in its formulas.")
    parameter: Any = param.String("", doc="The one that is drawn, as the engine's report names it.")
    step: Any = param.Number(0.4, bounds=(STEPS.low, STEPS.high), doc="h, as a share of its size.")
    at: Any = Numbers(most=MAX_ENTRIES, doc="Every parameter's value, in the model's order.")
    minimise: Any = param.Boolean(False, doc="Whether the student's function is one to minimise.")
    own_model: Any = param.Parameter(None)
    own_kernel: Any = param.ClassSelector(class_=gp.Kernel, default=None)
    own_function: Any = param.ClassSelector(class_=Function, default=None)

    def implied(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        """A slip brings its model, and another model or other data bring their own parameters."""
        implied = dict(super().implied(values))
        slip = SLIPS.get(values.get("slip", NONE))
        if slip:
            implied["example"] = slip.example
        elif "example" in values:
            implied["slip"] = NONE
        scene = self.assuming(**{**values, **implied})
        if scene.example != self.example or values.keys() & DATA_AND_OWN:
            entries = scene.entries()
            implied["at"] = [entry.start for entry in entries]
            if scene.example != self.example or scene.parameter not in _labels(entries):
                implied["parameter"] = entries[0].label
        if slip and ("slip" in values):
            implied["parameter"] = slip.parameter
        if self.preset and values.keys() & {"example", "slip"}:
            implied["preset"] = ""  # its sentence would no longer be true
        return implied

    @derived
    def spans(self) -> Mapping[str, Span]:
        by_label = {entry.label: entry.span for entry in self.entries()}
        length = by_label.get("lengthscale", Span(0, 1))
        return {
            "step": STEPS,
            "lengthscale": replace(length, log=length.low > 0),
            "value": by_label.get(self.parameter, Span(0, 1)),
        }

    def check(self) -> None:
        if self.slip != NONE and SLIPS[self.slip].example != self.example:
            raise ValueError(f"the slip {self.slip} needs example={SLIPS[self.slip].example}")
        entries = self.entries()
        self._require_labels([self.parameter])
        if len(self.at) != len(entries):
            raise ValueError(f"at must hold {len(entries)} numbers: {', '.join(_labels(entries))}")
        for entry, value in zip(entries, self.at, strict=True):
            if not entry.span.admits(value):
                raise ValueError(
                    f"{entry.label} = {value:g} is outside this page's range, "
                    f"{entry.span.low:g} to {entry.span.high:g}"
                )

    def _require_labels(self, labels: Any) -> None:
        known = _labels(self.entries())
        if not set(labels) <= set(known):
            raise ValueError(f"the parameter must be one of {', '.join(known)}")

    @classmethod
    def from_kernel(cls, kernel: Any) -> dict[str, Any]:
        if not isinstance(kernel, gp.Kernel):
            raise ValueError("kernel must be one of gpcore's kernels, or a subclass of Kernel")
        return {"example": OWN, "own_kernel": kernel}

    @classmethod
    def from_model(cls, model: Any) -> dict[str, Any]:
        if not all(
            hasattr(model, name) for name in ("params", "kinds", "with_params", "condition")
        ):
            raise ValueError("model must be a model that gpcore.fit takes, such as a gpcore.GP")
        return {"example": OWN, "own_model": model}

    # The point

    @derived
    def first_model(self) -> Any:
        """The scene's model before any of its parameters has been moved."""
        if self.example not in (OWN, FUNCTION):
            return catalogue.build(self.example, self.dataset(), self.slip != NONE)
        if self.example == OWN and self.own_kernel is not None:
            return catalogue.with_noise(self.own_kernel, self.dataset())
        own = self.own_model if self.example == OWN else self.own_function
        if own is None:
            raise ValueError("a model or function of your own can only be given in a notebook")
        return own

    @derived
    def entries(self) -> tuple[Entry, ...]:
        return entries_of(self.first_model(), self.scales())

    def point(self) -> dict[str, float]:
        return dict(zip(_labels(self.entries()), self.at, strict=True))

    def entry(self) -> Entry:
        return next(entry for entry in self.entries() if entry.label == self.parameter)

    def value(self) -> float:
        return self.point()[self.parameter]

    @by_value
    def other_values(self) -> tuple[float, ...]:
        """`at`, with the chosen entry back at its start."""
        return tuple((self.point() | {self.parameter: self.entry().start}).values())

    def move(self, values: Mapping[str, float]) -> None:
        self._require_labels(values)
        self.change(at=list((self.point() | dict(values)).values()))

    def slide(self, value: float) -> None:
        """Move the chosen entry by hand: within its range, to the digits that its slider shows."""
        span = self.entry().span
        decimals = -math.floor(math.log10((span.high - span.low) / SLIDER_STEPS))
        self.move({self.parameter: span.nearest(round(value, max(decimals, 0)))})

    def start_at(self, values: Mapping[str, float]) -> None:
        """Move, and let Reset come back to here."""
        self.move(values)
        self._start = self.values()

    @derived
    def model(self) -> Any:
        return moved(self.first_model(), self.entries(), self.at)

    def observations(self) -> tuple[Any, ...]:
        """x, y and y_err. A lifted Brownian path starts at 0, so its x counts from the first."""
        data = self.dataset()
        x = data.x.ravel()
        return x - x.min() if self.example == "brownian" else x, data.y, data.y_err

    def posterior(self) -> Any:
        """None where there is none: a scene in which the model fails is still a scene."""
        return attempt(lambda: self.model().condition(*self.observations()))[0]

    # Along the chosen parameter

    def probe(self) -> Probe:
        return Probe(self.model(), self.observations(), self.entry(), self.value())

    @derived
    def tangent(self) -> Tangent:
        probe = self.probe()
        height, problem = attempt(lambda: probe.height(probe.value))
        slope, problem = (None, problem) if problem else attempt(probe.slope)
        return Tangent(height, slope, problem)

    @derived
    def secant(self) -> tuple[Any, str]:
        return attempt(lambda: self.probe().secant(self.step))

    def curve(self, count: int = CURVE_POINTS) -> tuple[np.ndarray, np.ndarray]:
        """Values across the parameter's range, and the height at each: NaN where there is none."""
        probe, span = self.assuming(at=self.other_values()).probe(), self.entry().span
        values = np.linspace(span.low, span.high, count)
        heights = [attempt(partial(probe.height, value))[0] for value in values]
        return values, np.array(heights, dtype=float)

    def secant_slopes(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Steps from the smallest to the largest, and the secant's slope at each that has one."""
        probe, shares = self.probe(), np.geomspace(STEPS.low, STEPS.high, count)
        secants = [attempt(partial(probe.secant, share))[0] for share in shares]
        slopes = np.array([secant.slope if secant else np.nan for secant in secants])
        found = np.isfinite(slopes)
        # Two heights that agree to the last digit give 0, which at a peak is right by luck.
        found &= (slopes != 0) | (np.count_nonzero(slopes[found]) < count / 3)
        return shares[found], slopes[found]

    # The whole model

    def verdicts(self) -> list[tuple[Entry, Any, str]]:
        """For each entry, the row of the engine's check or else why there is none."""

        def row(entry: Entry) -> Any:
            chosen = [(entry.name, entry.index)]
            report = gp.check_gradient(self.model(), *self.observations(), parameters=chosen)
            if not np.isfinite(report.rows[0].error):
                raise ValueError(f"the slope in {entry.label} is NaN or infinity")
            return report.rows[0]

        return [(entry, *attempt(partial(row, entry))) for entry in self.entries()]

    def right_model(self) -> Any:
        """The model without its slip, at the same point."""
        return moved(catalogue.build(self.example, self.dataset(), False), self.entries(), self.at)

    def stride(self) -> int:
        """The optimiser is given one row in so many."""
        return 1 if self.example == FUNCTION else -(-len(self.dataset().y) // FIT_ROWS)

    def sign(self) -> int:
        return -1 if self.example == FUNCTION and self.minimise else 1

    def fits(self) -> dict[str, tuple[Any, str]]:
        """Fits from this point: by the gradient as "given", and by a "sound" one to compare."""
        model = self.model()
        if self.example == FUNCTION:
            model = replace(model, sign=self.sign(), bounded=False)
        rows: Any = [v if v is None else v[:: self.stride()] for v in self.observations()]
        options: Any = {"method": "one-step", "search": "local", "max_iterations": FIT_STEPS}

        def fit(start: Any, gradient: str = "analytic") -> tuple[Any, str]:
            return attempt(lambda: gp.fit(start, *rows, gradient=gradient, **options))

        if self.example in (OWN, FUNCTION):
            return {"sound": fit(model, "numeric"), "given": fit(model)}
        if self.slip == NONE:
            return {"sound": fit(model)}
        return {"sound": fit(self.right_model()), "given": fit(model)}

    def slip_in_kernel(self) -> bool:
        return self.slip != NONE and SLIPS[self.slip].in_kernel

    @derived
    def eigenvalues(self) -> tuple[np.ndarray, np.ndarray]:
        """Those of K on the observed inputs, rising: of the right kernel, and of the one in use."""
        x = self.observations()[0]
        right, used = (np.linalg.eigvalsh(m.kernel(x)) for m in (self.right_model(), self.model()))
        return right, used

    # Exports

    def table(self) -> Mapping[str, ArrayLike]:
        values, heights = self.curve()
        found, tangent = np.isfinite(heights), self.tangent()
        name = "function" if self.example == FUNCTION else "log likelihood"
        columns = {f"value of {self.parameter}": values[found], name: heights[found]}
        if tangent.height is not None and tangent.slope is not None:
            columns["tangent"] = tangent.height + tangent.slope * (values[found] - self.value())
        return columns

    def script(self) -> str:
        h = self.probe().step(self.step)
        if self.example == FUNCTION:
            return script.for_function(self.model(), self.entry(), h)
        return script.for_model(self, h)


def _labels(entries: tuple[Entry, ...]) -> list[str]:
    return [entry.label for entry in entries]
