"""A student's own function, from a notebook. Each call may be costly, so none is made twice."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from gplab.pages.surrogate.design import widths
from gplab.pages.surrogate.functions import FEWEST_STARTS, MOST_RUNS, STARTS, Simulator

SURVEY_CELLS = {1: 400, 2: 80}  # fewer than a bundled function gets, since each is a Python call
LARGEST = 1e50  # of a value or a range, and its inverse the smallest range: squares stay finite
NARROWEST = 1e-9  # range, as a share of its ends: runs are told apart to a ten-thousandth of it


class OwnFunction(Simulator):
    """`function(x)` or `function(x1, x2)` takes plain numbers, and returns one."""

    credit = "Your own function"
    minimum_name = "lowest value on a grid"

    def __init__(self, function: Callable[..., Any], bounds: Any, cheap: bool) -> None:
        self._function, self.bounds, self.cheap = function, _checked_bounds(bounds), cheap
        self._lock = threading.Lock()  # a stopped job may still be in the middle of a call
        self._known: dict[tuple[float, ...], float] = {}
        self.starts, self.seed = STARTS[len(self.bounds)], 0
        self._earlier: np.ndarray | None = None

    def resume(self, x: Any, y: Any) -> None:
        """Take runs that were made elsewhere as the starting runs."""
        inputs = len(self.bounds)
        try:
            x, y = np.array(x, dtype=float), np.array(y, dtype=float)
        except (TypeError, ValueError):
            raise ValueError("x and y must hold numbers") from None
        x = x[:, None] if x.ndim == 1 else x
        if y.ndim != 1 or x.shape != (len(y), inputs):
            shape = "(n,)" if inputs == 1 else "(n, 2)"
            raise ValueError(f"for these bounds, x must be of shape {shape} and y of shape (n,)")
        if not FEWEST_STARTS <= len(y) < MOST_RUNS:
            raise ValueError(f"x and y must hold from {FEWEST_STARTS} to {MOST_RUNS - 1} runs")
        if not (np.abs(y) <= LARGEST).all():
            raise ValueError(f"y must be finite, and no larger than {LARGEST:g}")
        self._known = dict(zip(map(tuple, x.tolist()), y.tolist(), strict=True))
        self._earlier, self.starts = x, len(x)

    def starting_runs(self, starts: int, seed: int) -> np.ndarray:
        return super().starting_runs(starts, seed) if self._earlier is None else self._earlier

    def survey_cells(self) -> int:
        return SURVEY_CELLS[len(self.bounds)]

    def paid_for(self) -> list[tuple[float, ...]]:
        """The inputs whose values are known, in the order of their runs."""
        return list(self._known)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        values: list[float] = []
        try:
            for row in x.tolist():
                values.append(self._value(tuple(row)))
        except ValueError as error:
            if values and not self.cheap:  # among the starting runs, when no page yet holds them
                made = x[: len(values)].tolist()
                error.add_note(f"The runs before it were x = {made}, y = {values}.")
            raise
        return np.array(values)

    def _value(self, at: tuple[float, ...]) -> float:
        if at not in self._known:  # a known value does not wait for a run that is under way
            with self._lock:
                if at not in self._known:
                    self._known[at] = self._run(at)
        return self._known[at]

    def _run(self, at: tuple[float, ...]) -> float:
        call = f"your function, called with {', '.join(map(repr, at))},"
        try:
            result = self._function(*at)
        except Exception as error:
            raise ValueError(f"{call} raised {type(error).__name__}: {error}") from error
        try:
            value = np.asarray(result)
        except (TypeError, ValueError):
            value = np.asarray(None)
        if value.dtype.kind not in "fiu":
            raise ValueError(f"{call} must return a real number, not {repr(result)[:60]}")
        if value.size != 1:
            raise ValueError(f"{call} must return one number, not an array of shape {value.shape}")
        if not abs(number := float(value.item())) <= LARGEST:
            raise ValueError(
                f"{call} returned {number:g}; it must be finite, and no larger than {LARGEST:g}"
            )
        return number


def _checked_bounds(bounds: Any) -> np.ndarray:
    form = "bounds must be (low, high) for one input, or two such pairs for two"
    try:
        box = np.atleast_2d(np.array(bounds, dtype=float))
    except (TypeError, ValueError):
        raise ValueError(form) from None
    if box.shape not in ((1, 2), (2, 2)):
        raise ValueError(form)
    if not (np.abs(box) <= LARGEST).all() or (widths(box) <= 0).any():
        raise ValueError("bounds must be finite, with each low end below its high end")
    if (widths(box) < np.maximum(NARROWEST * np.abs(box).max(axis=1), 1 / LARGEST)).any():
        raise ValueError("these bounds are too close together; shift or rescale the input")
    return box
