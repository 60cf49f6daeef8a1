"""One number of a model's parameters, and what the log likelihood does along it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any, TypeVar

import numpy as np

from gplab.pages.gradients.function import Function
from gplab.ui.state.data import Scales
from gplab.ui.state.fields import Span
from gplab.ui.state.model import SLIDER_TITLES
from gplab.ui.state.model import SYMBOLS as SLIDER_SYMBOLS
from gplab.ui.state.rounding import rounded

T = TypeVar("T")

MAX_ENTRIES = 60
SYMBOLS = {**SLIDER_SYMBOLS, "beta": "β", "eta": "η", "gamma": "γ"}
WORDS = {
    "lengthscale": "length-scale ℓ",
    "sigma_f": "signal σf",
    "sigma_n": "noise σₙ",
    "beta": "mean β",
    "eta": "η",
    "gamma": "γ",
}
TITLES = {**SLIDER_TITLES, "beta": "Mean β"}


@dataclass(frozen=True)
class Entry:
    """A parameter, or one element of it.

    unit: what a step is a share of; None for the value itself.
    """

    name: str
    index: tuple[int, ...]
    start: float
    span: Span
    unit: float | None

    @property
    def label(self) -> str:
        """As the engine's report names it."""
        return self.name + (str(list(self.index)) if self.index else "")

    @property
    def words(self) -> str:
        if self.name == "pseudo_inputs" and self.index:
            return f"pseudo-input {self.index[0] + 1}"
        return WORDS.get(self.label, self.label)

    @property
    def title(self) -> str:
        """For its slider."""
        return TITLES.get(self.label, "Value of θ")

    @property
    def symbol(self) -> str:
        """HTML."""
        if self.name == "pseudo_inputs" and self.index:
            return f"<i>z</i><sub>{self.index[0] + 1}</sub>"
        return SYMBOLS.get(self.label) or escape(self.label)


def entries_of(model: Any, scales: Scales) -> tuple[Entry, ...]:
    """Every number of the model's parameters, each with a range around its present value."""
    count = sum(map(np.size, model.params.values()))
    if not 0 < count <= MAX_ENTRIES:
        raise ValueError(
            f"this page checks 1 to {MAX_ENTRIES} numbers, and there are {count}; "
            "gpcore.check_gradient takes more"
        )
    entries = []
    for name, values in model.params.items():
        kind = "own" if isinstance(model, Function) else model.kinds[name]
        if kind in ("metric", "definite"):
            raise ValueError(f"{name} is a matrix; use gpcore.check_gradient for this model")
        for index, value in np.ndenumerate(values):
            entries.append(Entry(name, index, float(value), *_range(kind, float(value), scales)))
    return tuple(entries)


def _range(kind: str, value: float, scales: Scales) -> tuple[Span, float | None]:
    if kind in ("location", "level", "free") or value == 0:
        units = {"location": scales.width / 10, "level": scales.spread}
        unit = rounded(units.get(kind, max(abs(value), 1)), 2)
        if kind == "amplitude":
            return Span(0, scales.spread), rounded(scales.spread, 2)
        reach = unit * (3 if kind == "level" else 1.5)
        return Span(value - reach, value + reach), unit
    if kind == "fraction":
        return Span(value / 4, 1), None
    low, high = sorted((rounded(0.35 * value), rounded(3.5 * value)))
    return Span(low, high), None


def moved(model: Any, entries: Sequence[Entry], values: Sequence[float]) -> Any:
    """`model`, with these entries at these values."""
    params = {entry.name: np.array(model.params[entry.name]) for entry in entries}
    for entry, value in zip(entries, values, strict=True):
        params[entry.name][entry.index] = value
    return model.with_params({name: v if v.ndim else float(v) for name, v in params.items()})


def attempt(compute: Callable[[], T]) -> tuple[T | None, str]:
    """The result, or else why there is none. The page shows such failures."""
    try:
        return compute(), ""
    except ValueError as error:
        return None, str(error)
    except Exception as error:  # from a student's own kernel or model
        return None, f"your code raised {type(error).__name__}: {error}"


@dataclass(frozen=True)
class Secant:
    """The line through the heights at θ − h and θ + h."""

    h: float
    below: float
    above: float

    @property
    def slope(self) -> float:
        return (self.above - self.below) / (2 * self.h)


@dataclass(frozen=True)
class Probe:
    """The height of a model as one entry alone moves away from `value`."""

    model: Any
    observations: tuple[Any, ...]
    entry: Entry
    value: float

    @cached_property
    def posterior(self) -> Any:
        return self.model.condition(*self.observations)

    def height(self, value: float) -> float:
        if value == self.value:
            post = self.posterior
        else:
            post = moved(self.model, [self.entry], [value]).condition(*self.observations)
        return _finite(post.log_likelihood(), "log likelihood")

    def slope(self) -> float:
        gradient = self.posterior.gradient()
        return _finite(np.asarray(gradient[self.entry.name])[self.entry.index], "gradient")

    def step(self, share: float) -> float:
        """h for this share of the entry's size: one that can be added without rounding."""
        size = abs(self.value)
        return float(max((size + share * (self.entry.unit or size)) - size, np.spacing(size)))

    def secant(self, share: float) -> Secant:
        h = self.step(share)
        return Secant(h, self.height(self.value - h), self.height(self.value + h))


def _finite(value: float, what: str) -> float:
    if not np.isfinite(value):
        raise ValueError(f"the {what} is NaN or infinity")
    return float(value)
