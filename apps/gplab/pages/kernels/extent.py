"""The part of the world that the page shows, and the ranges of sliders that suit it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

import gpcore as gp
from gplab.datasets import Dataset
from gplab.pages.kernels.menu import ACROSS
from gplab.pages.kernels.terms import inputs_needed, slider_numbers
from gplab.ui.state.data import scales_of
from gplab.ui.state.fields import Span
from gplab.ui.state.rounding import rounded, rounded_positions

LINE, PLANE = 5, 3  # half the width of each, in units of x
AHEAD = 1.5  # units more to the right of a table, so that a forecast runs on for a quarter of it
PER_CYCLE = 7.5  # points that a curve needs, to show a cycle
MOST_POINTS = 2561  # of a curve: a table's grid, with its step halved three times

# A step of this slider is a factor 3^(1/43), so it stops at 0.5, 1.5 and (to three digits) 2.5.
NU_SPAN = Span(0.5 * 3 ** (-36 / 43), 0.5 * 3 ** (164 / 43), log=True)


@dataclass(frozen=True)
class Extent:
    """Units of x and of y. They are 1 unless a table or a notebook's kernel has other sizes."""

    centre: float = 0.0
    unit: float = 1.0
    height: float = 1.0
    y_range: tuple[float, float] = (-4.0, 4.0)
    points: int = 161
    spacing: float = 0.0  # between a table's inputs, were they even; 0 without a table

    @cached_property
    def x_span(self) -> Span:
        right = LINE + AHEAD * bool(self.spacing)
        return Span(self.centre - LINE * self.unit, self.centre + right * self.unit)

    @cached_property
    def plane_span(self) -> Span:
        return Span(-PLANE * self.unit, PLANE * self.unit)

    @cached_property
    def grid(self) -> np.ndarray:
        return np.linspace(self.x_span.low, self.x_span.high, self.points)

    def points_for(self, period: float) -> int:
        """Enough points to draw such a cycle. The step is halved, so the grid seldom changes."""
        points, cycles = self.points, (self.x_span.high - self.x_span.low) / period
        while points < min(PER_CYCLE * cycles, MOST_POINTS):
            points = 2 * points - 1
        return points

    def positions(self, *units: float) -> tuple[float, ...]:
        return rounded_positions(self.centre + self.unit * np.array(units), self.unit)

    def starts(self, kind: str) -> dict[str, float]:
        """Where the sliders of a new term of this kind start."""
        slope = 0.3 / self.unit if kind == "linear" else 1
        lengths = {
            "periodic": 1.0,
            "spherical": 3 * self.unit,
            "piecewise-polynomial": 3 * self.unit,
        }
        length = lengths.get(kind, self.unit)
        sizes = {
            "lengthscale": length,
            "lengthscale" + ACROSS: 0.4 * length,
            "sigma_f": self.height * (0.6 if kind == "lifted-brownian" else slope),
            "sigma_m": 0.2 * self.height,
            "period": 2 * self.unit,
            "a": self.unit**-2 if kind == "lifted-brownian" else 1.0,
        }
        shapes = {"nu": 1.5, "angle": 30.0, "eta": 0.5, "gamma": 1.0, "c": self.centre}
        return {name: rounded(size) for name, size in sizes.items()} | shapes

    def spans(self, kind: str) -> dict[str, Span]:
        """The ranges of the sliders of a term from the menu."""
        return _spans(self, kind)

    def own_spans(self, term: gp.Kernel) -> dict[str, Span]:
        """The same for a student's term, around the values that it came with."""
        spans = {}
        for slider, value in slider_numbers(term).items():
            kind = term.kinds.get(slider) or term.kinds.get(slider.removesuffix(ACROSS))
            size = abs(value) or (self.height if kind in ("amplitude", "level") else 1.0)
            if kind is None:
                spans[slider] = Span(min(NU_SPAN.low, value), max(NU_SPAN.high, value), log=True)
            elif kind == "fraction":
                spans[slider] = Span(min(0.05, value), 1.0)
            elif kind in ("location", "level", "free"):
                reach = LINE * self.unit if kind == "location" else 3 * size
                spans[slider] = Span(value - reach, value + reach)
            else:
                spans[slider] = _logarithmic(size, 0.1, 10)
        return spans

    def noise_span(self) -> Span:
        return _logarithmic(self.height, 0.003 if self.spacing else 0.01, 2)

    def noise_start(self) -> float:
        return rounded(self.height * (0.3 if self.spacing else 0.1), 2)

    def long_lengthscale(self) -> float:
        """That of a squared exponential which joins other terms."""
        return rounded(4 * self.unit)


def _logarithmic(size: float, low: float, high: float) -> Span:
    return Span(rounded(low * size), rounded(high * size), log=True)


@lru_cache(maxsize=64)
def _spans(extent: Extent, kind: str) -> dict[str, Span]:
    unit, height = extent.unit, extent.height
    lengths, shapes, signals, shortest_period = (0.1, 10.0), (0.2, 5.0), (0.05, 2.0), 0.5
    if finest := max(extent.spacing / unit, 0.01) * bool(extent.spacing):
        # A table may hold a slight wiggle on a tall trend, and many cycles.
        lengths, shapes, signals = (min(finest, 0.1), 30), (0.1, 10), (0.005, 10)
        shortest_period = min(2 * finest, 0.5)
    length = _logarithmic(1, *shapes) if kind == "periodic" else _logarithmic(unit, *lengths)
    return {
        "lengthscale": length,
        "lengthscale" + ACROSS: length,
        "angle": Span(-100, 100),
        "gamma": Span(0.05, 1),
        "eta": Span(0.05, 1),
        "sigma_f": _logarithmic(height / unit if kind == "linear" else height, *signals),
        "sigma_m": _logarithmic(height, min(0.02, signals[0]), 2),
        "nu": NU_SPAN,
        "a": _logarithmic(unit**-2 if kind == "lifted-brownian" else 1, 0.05, 20),
        "period": _logarithmic(unit, shortest_period, 8),
        "c": extent.x_span,
    }


@lru_cache(maxsize=16)
def extent_of(data: Dataset | None, kernel: gp.Kernel | None) -> Extent:
    """The extent of a table; without one, an extent that shows the student's kernel well."""
    if data is not None:
        scales = scales_of(data)
        (left, right), (low, high) = scales.x_range, scales.y_range
        margin = 0.15 * (high - low)
        shift = float(np.clip(_slope(data) * scales.width / 6, -margin, margin))
        y_range = (low - margin + shift, high + margin + shift)  # with room for a trend to run on
        centre, unit = (left + right) / 2, (right - left) / (2 * LINE)
        return Extent(centre, unit, scales.spread, y_range, 321, scales.spacing)
    if kernel is None:
        return Extent()
    lengths: dict[str, list[float]] = {"period": [], "length": []}
    for name, value in kernel.params.items():
        if kernel.kinds[name] == "metric":
            lengths["length"] += list(np.linalg.eigvalsh(value) ** -0.5)
        elif kernel.kinds[name] in lengths:
            lengths[kernel.kinds[name]] += list(np.ravel(value))
    unit = _unit(np.exp(np.log(lengths["period"] or lengths["length"] or [1]).mean()), 0.3, 4)
    across = np.linspace(-LINE * unit, LINE * unit, 21)[:, None].repeat(inputs_needed(kernel), 1)
    variance = kernel.diag(across).max()
    height = _unit(np.sqrt(variance), 0.5, 1.6) if 0 < variance < np.inf else 1.0
    return Extent(0.0, unit, height, (-4 * height, 4 * height))


def _slope(data: Dataset) -> float:
    x = data.x.ravel() - data.x.mean()
    return float(x @ (data.y - data.y.mean()) / (x @ x)) if x @ x else 0.0


def _unit(size: float, low: float, high: float) -> float:
    return 1.0 if low <= size <= high else rounded(size, 1)
