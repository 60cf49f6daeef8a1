"""Is an analytic gradient right? Compare it with central differences.

    (log p(θ + h) − log p(θ − h)) / 2h

has a truncation error ∝ h² and a rounding error ∝ 1/h, and how large those are depends on the
model. So where the usual step does not agree with the gradient, the check measures both errors on
a ladder of steps. It calls a gradient wrong only if they cannot explain the gap.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .parameters import MATRIX_KINDS, SIGNED_KINDS, Fittable, as_parameter
from .validation import as_inputs, check_names

USUAL_STEP = 6e-6  # the cube root of the machine precision
RELATIVE_TOLERANCE = 1e-5
LADDER = 0.03 * 0.25 ** np.arange(14)

Index = tuple[int, ...]


@dataclass(frozen=True)
class GradientRow:
    """One number of the gradient. `error` and `tolerance` are absolute, and `step` is h."""

    name: str
    analytic: float
    numeric: float
    tolerance: float
    step: float

    @property
    def error(self) -> float:
        return abs(self.analytic - self.numeric)

    @property
    def ok(self) -> bool:
        return self.error <= self.tolerance


@dataclass(frozen=True, repr=False)
class GradientReport:
    """The rows of a gradient check. It prints as a table, and is true if all of them are ok."""

    rows: tuple[GradientRow, ...]

    @property
    def ok(self) -> bool:
        return all(row.ok for row in self.rows)

    def __bool__(self) -> bool:
        return self.ok

    def _cells(self) -> list[list[str]]:
        cells = [["parameter", "analytic", "numeric", "error", "tolerance", "verdict"]]
        for r in self.rows:
            numbers = f"{r.analytic:.7g} {r.numeric:.7g} {r.error:.1e} {r.tolerance:.1e}".split()
            cells.append([r.name, *numbers, "ok" if r.ok else "WRONG"])
        return cells

    def __repr__(self) -> str:
        cells = self._cells()
        first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
        return "\n".join(
            "  ".join([name.ljust(first), *map(str.rjust, others, widths)])
            for name, *others in cells
        )

    def _repr_html_(self) -> str:
        lines = (
            "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in line)
            for i, line in enumerate(self._cells())
            for tag in ["td" if i else "th"]
        )
        return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def check_gradient(
    model: Fittable,
    x: ArrayLike,
    y: ArrayLike,
    y_err: Any = None,
    *,
    criterion: str = "ml",
    step: float | None = None,
    parameters: Iterable[str | tuple[str, int | Index]] | None = None,
) -> GradientReport:
    """The gradient of the log likelihood beside central differences, one row for each number.

    Check away from the optimum: there a wrong gradient can be zero too.

    step: h, as a share of each parameter's size (of the length-scale, for a position). By default
        it is chosen for each row. A poor step shows as a large error and a wide tolerance.
    parameters: which to check, as names or (name, index) pairs; by default all.
    """
    if step is not None and not as_parameter(step, "step", "positive") < 0.5:
        raise ValueError(f"step is a share of each parameter's size, so below 0.5, not {step}")
    entries = list(_entries(model, parameters))
    gradient = model.condition(x, y, y_err).gradient(criterion)

    def log_p(changed: Fittable) -> float:
        return changed.condition(x, y, y_err).log_likelihood(criterion)

    rows = []
    for name, index in entries:
        label = f"{name}[{', '.join(map(str, index))}]" if index else name
        line = _Line(model, name, index, log_p, _size(model, name, index, x, y))
        rows.append(_judge(label, float(np.asarray(gradient[name])[index]), line, step))
    return GradientReport(tuple(rows))


def _entries(model: Fittable, chosen: Any) -> Iterator[tuple[str, Index]]:
    params = model.params
    for item in params if chosen is None else [chosen] if isinstance(chosen, str) else chosen:
        name, wanted = (item, ()) if isinstance(item, str) else item
        check_names([name], params, "parameters")
        shape = np.shape(params[name])
        try:
            flat = np.arange(np.size(params[name])).reshape(shape)[wanted]
        except IndexError:
            raise ValueError(
                f"parameters: {name} has shape {shape}, so no index {wanted}"
            ) from None
        for position in np.ravel(flat):
            index = tuple(map(int, np.unravel_index(position, shape)))
            if model.kinds[name] not in MATRIX_KINDS or wanted != () or index[0] >= index[1]:
                yield name, index


def _size(model: Fittable, name: str, index: Index, x: ArrayLike, y: ArrayLike) -> float:
    """The distance over which the likelihood may be expected to change with this parameter."""
    params, kinds = model.params, model.kinds
    value = np.asarray(params[name])
    if kinds[name] in MATRIX_KINDS:  # no further than keeps the matrix positive definite
        precision = np.linalg.inv(value).diagonal()
        return float(1 / np.sqrt(precision[index[0]]) / np.sqrt(precision[index[1]]))
    if kinds[name] == "location" and (points := as_inputs(x, "x")).size:
        spans = np.ptp(points, axis=0)
        reach = np.where(spans > 0, spans, np.inf)
        for other, kind in kinds.items():
            if kind in ("length", "period"):
                reach = np.minimum(reach, params[other])
        size = reach[index[-1]] if index and value.shape[-1] == len(reach) else reach.min()
        return float(size) if np.isfinite(size) else 1.0
    if kinds[name] == "level" and np.size(y):
        return float(np.std(np.asarray(y, dtype=float))) or 1.0
    size = abs(float(value[index]))
    return max(size, 1.0) if kinds[name] in SIGNED_KINDS else size or 1.0


class _Line:
    """log p along one entry of one parameter."""

    def __init__(
        self, model: Fittable, name: str, index: Index, log_p: Callable[[Any], float], size: float
    ) -> None:
        self.model, self.name, self.index, self.log_p, self.size = model, name, index, log_p, size
        self.kind, self.value = model.kinds[name], float(np.asarray(model.params[name])[index])
        self.at = cache(self._at)

    def _at(self, h: float) -> float:
        values = np.array(self.model.params[self.name])
        if self.kind in MATRIX_KINDS:  # both mirror images move, by half each
            values[self.index] += h / 2
            values[self.index[::-1]] += h / 2
        else:
            values[self.index] += h
        if self.kind == "amplitude":  # only its square matters, so zero is no edge
            values = np.abs(values)
        return self.log_p(self.model.with_params({self.name: values}))

    def step(self, share: float) -> float:
        """A step that can be added to the value without rounding."""
        magnitude = abs(self.value)
        return float(max((magnitude + share * self.size) - magnitude, 2 * np.spacing(magnitude)))

    def slope(self, h: float) -> float:
        if self.kind == "fraction" and self.value + h > 1:  # one-sided, of the same order
            return (3 * self.at(0.0) - 4 * self.at(-h) + self.at(-2 * h)) / (2 * h)
        return (self.at(h) - self.at(-h)) / (2 * h)


def _judge(label: str, analytic: float, line: _Line, step: float | None) -> GradientRow:
    h = line.step(step or USUAL_STEP)
    numeric = line.slope(h)
    row = GradientRow(label, analytic, numeric, RELATIVE_TOLERANCE * abs(numeric), h)
    if row.ok:
        return row
    best, best_h, uncertainty = _best_difference(line)
    tolerance = RELATIVE_TOLERANCE * abs(best) + uncertainty
    if step is None:
        return GradientRow(label, analytic, best, tolerance, best_h)
    return GradientRow(label, analytic, numeric, tolerance + abs(numeric - best), h)


def _best_difference(line: _Line) -> tuple[float, float, float]:
    """The most trustworthy slope, its step and its uncertainty, found without the gradient."""
    h = np.unique([line.step(share) for share in LADDER])  # from fine to coarse
    slopes = np.array([line.slope(step) for step in h])
    if len(h) < 3:
        return float(slopes[0]), float(h[0]), float(np.abs(slopes).max())
    # On the finest steps, all that is not a straight line is rounding noise in log p.
    gaps = np.abs(np.diff(slopes))
    bends = [abs(line.at(0.0) - 2 * line.at(-step) + line.at(-2 * step)) / 2 for step in h[:3]]
    noise = max(*(gaps * h[:-1])[:4], *bends, 4 * np.spacing(abs(line.at(0.0))))
    uncertainty = 4 * np.maximum(noise / h[:-1], gaps)
    # A coarse step can stride over a narrow feature, so it must agree with every finer one.
    low = np.maximum.accumulate(slopes[:-1] - uncertainty)
    high = np.minimum.accumulate(slopes[:-1] + uncertainty)
    best = np.argmin(np.where(low <= high, uncertainty, np.inf))
    return float(slopes[best]), float(h[best]), float(uncertainty[best])
