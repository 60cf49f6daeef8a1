"""Is an analytic gradient right? Compare it with central differences.

    (log p(θ + h) − log p(θ − h)) / 2h

has a truncation error ∝ h² and a rounding error ∝ 1/h, and how large those are depends on the
model. So where the usual step does not agree with the gradient, the check measures both errors over
a range of steps. It calls a gradient wrong only if they cannot explain the gap.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._internal.cautions import quiet
from ._internal.checks import as_inputs, as_list, check_names, spans
from ._internal.parameters import (
    MATRIX_KINDS,
    SIGNED_KINDS,
    Fittable,
    Likelihood,
    as_parameter,
    check_model,
)

USUAL_STEP = 6e-6  # the cube root of the machine precision
RELATIVE_TOLERANCE = 1e-5  # far above the usual error of a difference, and far below that of a slip
STEPS = 0.03 * 0.25 ** np.arange(14)  # from where truncation dominates to where rounding does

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
    """The result of `check_gradient`. It prints as a table, and is true if all its rows are ok.

    rows: each has `name`, `analytic`, `numeric`, `error`, `tolerance`, `step`, `ok`.

    >>> report = gp.check_gradient(gp.GP(gp.Matern()), [0, 1, 2], [1.0, 3.0, 2.0])
    >>> [row.name for row in report.rows]
    ['lengthscale', 'sigma_f', 'sigma_n']
    """

    rows: tuple[GradientRow, ...]

    @property
    def ok(self) -> bool:
        """Whether every derivative is within its tolerance.

        >>> gp.check_gradient(gp.GP(gp.Linear()), [0, 1, 2], [1.0, 3.0, 2.0]).ok
        True
        """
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
            "  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in cells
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
    """A `GradientReport`: each derivative of the log likelihood beside its central difference.

    Check away from the optimum: there a wrong gradient can be zero too.

    model, x, y, y_err, criterion: as for `fit`.
    step: h, as a share of each parameter's size (of the length-scale, for a position). By default
        it is chosen for each row. A poor step shows as a large error and a wide tolerance.
    parameters: which to check, as names or (name, index) pairs; by default all.

    >>> model = gp.SparseGP(gp.Matern(), pseudo_inputs=[0.5, 1.5])
    >>> gp.check_gradient(model, [0, 1, 2], [1.0, 3.0, 2.0], parameters=["pseudo_inputs"]).ok
    True
    """
    check_model(model)
    if step is not None and (np.ndim(step) or as_parameter(step, "step", "positive") >= 0.5):
        raise ValueError(f"step is a share of each parameter's size, so below 0.5, not {step}")
    entries = list(_entries(model, parameters))
    gradient = model.condition(x, y, y_err).gradient(criterion)

    def condition(changed: Fittable) -> Likelihood:
        with quiet():  # the model itself has given any warning already
            return changed.condition(x, y, y_err)

    rows = []
    for name, index in entries:
        label = f"{name}[{', '.join(map(str, index))}]" if index else name
        line = _Line(model, name, index, condition, criterion, _size(model, name, index, x, y))
        rows.append(_judge(label, float(np.asarray(gradient[name])[index]), line, step))
    return GradientReport(tuple(rows))


def _entries(model: Fittable, chosen: Any) -> Iterator[tuple[str, Index]]:
    params = model.params
    for item in params if chosen is None else as_list(chosen, "parameters"):
        pair: Any = item if isinstance(item, tuple | list) and len(item) == 2 else (item, ())
        name, wanted = pair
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
        span = spans(points)
        scales = np.where(span > 0, span, np.inf)
        for other, kind in kinds.items():
            if kind in ("length", "period"):
                scales = np.minimum(scales, params[other])
        size = scales[index[-1]] if index and value.shape[-1] == len(scales) else scales.min()
        return float(size) if np.isfinite(size) else 1.0
    if kinds[name] == "level" and np.size(y):
        return float(np.std(np.asarray(y, dtype=float))) or 1.0
    size = abs(float(value[index]))
    return max(size, 1.0) if kinds[name] in SIGNED_KINDS else size or 1.0


class _Line:
    """log p along one entry of one parameter. `condition` conditions a model on the data."""

    def __init__(
        self,
        model: Fittable,
        name: str,
        index: Index,
        condition: Callable,
        criterion: str,
        size: float,
    ) -> None:
        self.model, self.name, self.index = model, name, index
        self.condition, self.criterion, self.size = condition, criterion, size
        self.kind, self.value = model.kinds[name], float(np.asarray(model.params[name])[index])
        self.at = cache(lambda h: self._moved(h).log_likelihood(criterion))

    def _moved(self, h: float) -> Likelihood:
        values = np.array(self.model.params[self.name])
        if self.kind in MATRIX_KINDS:  # both mirror images move, by half each
            values[self.index] += h / 2
            values[self.index[::-1]] += h / 2
        else:
            values[self.index] += h
        if self.kind == "amplitude":  # only its square matters, so zero is no edge
            values = np.abs(values)
        return self.condition(self.model.with_params({self.name: values}))

    def _at_edge(self, h: float) -> bool:
        return self.kind == "fraction" and self.value + h > 1

    def step(self, share: float) -> float:
        """A step that can be added to the value without rounding."""
        magnitude = abs(self.value)
        return float(max((magnitude + share * self.size) - magnitude, 2 * np.spacing(magnitude)))

    def slope(self, h: float) -> float:
        if self._at_edge(h):  # one-sided, of the same order
            return (3 * self.at(0.0) - 4 * self.at(-h) + self.at(-2 * h)) / (2 * h)
        return (self.at(h) - self.at(-h)) / (2 * h)

    def curvature(self, h: float) -> float:
        """The second derivative, by differences."""
        middle = -h if self._at_edge(h) else 0.0
        return (self.at(middle + h) - 2 * self.at(middle) + self.at(middle - h)) / h**2

    def nonlinearity(self, h: float, at_centre: float) -> float:
        """How far the analytic gradient is from a straight line over the step."""
        if self._at_edge(h) or (self.value == 0 and self.kind == "amplitude"):
            return 0.0
        ends = (self._moved(step).gradient(self.criterion)[self.name] for step in (-h, h))
        return abs(sum(float(np.asarray(end)[self.index]) for end in ends) - 2 * at_centre)


def _judge(label: str, analytic: float, line: _Line, step: float | None) -> GradientRow:
    h = line.step(step or USUAL_STEP)
    numeric = line.slope(h)
    plain = GradientRow(label, analytic, numeric, RELATIVE_TOLERANCE * abs(numeric), h)
    if plain.ok:
        return plain
    rows = []
    for slope, best_h, uncertainty in _best_differences(line):
        tolerance = RELATIVE_TOLERANCE * abs(slope) + uncertainty
        if abs(analytic - slope) > tolerance:
            # A difference gives the mean slope over its step, which need not be that at its centre.
            tolerance += line.nonlinearity(best_h, analytic)
        rows.append(GradientRow(label, analytic, slope, tolerance, best_h))
    best = min(rows, key=lambda row: (not row.ok, row.tolerance))
    if step is None:
        return best
    if not best.ok:
        return GradientRow(label, analytic, numeric, min(best.tolerance, plain.tolerance), h)
    return GradientRow(label, analytic, numeric, best.tolerance + abs(numeric - best.numeric), h)


def _best_differences(line: _Line) -> list[tuple[float, float, float]]:
    """The slope, step and uncertainty at the bottom of the V of error against step.

    There can be several Vs, as when two pseudo-inputs almost touch: fine steps see the narrow dip
    between them, and coarse steps miss it.
    """
    h = np.unique([line.step(share) for share in STEPS])  # from fine to coarse
    slopes = np.array([line.slope(step) for step in h])
    if len(h) < 3:
        return [(float(slopes[0]), float(h[0]), float(np.abs(slopes).max()))]
    # The error of a step is how far log p there lies from the parabola through the next coarser
    # step. That is rounding error at fine steps, and truncation error at coarse ones.
    curvatures = np.array([line.curvature(step) for step in h])
    errors = np.maximum(np.abs(np.diff(slopes)), np.abs(np.diff(curvatures)) * h[:-1] / 4) * h[:-1]
    errors[0] = max(*errors[:4], 4 * np.spacing(abs(line.at(0.0))))
    uncertainty = 4 * np.maximum.accumulate(errors) / h[:-1]
    around = np.array([np.inf, *uncertainty, np.inf])
    bottoms = np.flatnonzero((uncertainty < around[:-2]) & (uncertainty <= around[2:]))
    return [(float(slopes[i]), float(h[i]), float(uncertainty[i])) for i in bottoms]
