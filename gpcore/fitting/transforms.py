"""Parameters as the optimiser sees them: one flat vector t, without units, zero at the start.

    positive        θ = θ₀ exp(step · t)
    signed          θ = θ₀ + size · t
    matrix          θ = L Lᵀ, with L = L₀ T and T lower triangular: exp t on its diagonal, t below

Each has `value(t)`, and `chain(t, gradient)`, which turns a derivative for θ into one for t.
"""

from typing import Any

import numpy as np

from .._internal.checks import Array
from .._internal.parameters import MATRIX_KINDS, SIGNED_KINDS, Value
from .problem import SHORTEST_GAP, Problem
from .slopes import LINEAR_RANGE, slopes_of, too_steep

# The bounds lie where the likelihood has long been level, so they only keep the numbers finite.
AMPLITUDE_RANGE = 1e5  # a factor on an amplitude's natural size; noise below that is only jitter
BELOW_GAP, BEYOND_SPAN = 100, 1e3  # a length goes from a gap over the first to spans by the second
SMALLEST_SHAPE, LARGEST_SHAPE = 1e-3, 1e4  # for a positive parameter that has no units

FROM_ZERO = 100  # zero has no logarithm, so such an amplitude starts at its size over this
STEPS_IN_SPAN = 100  # a position moves in units of ℓ, but of no less than the span over this


class Positive:
    def __init__(self, start: Value, low: Value, high: Value, step: Value = 1.0) -> None:
        self.start, self.step = start, step
        self.low, self.high = np.minimum(low, start), np.maximum(high, start)
        self.lower = np.ravel(np.log(self.low / start) / step)
        self.upper = np.ravel(np.log(self.high / start) / step)

    def value(self, t: Array) -> Value:
        growth = np.exp(self.step * t.reshape(np.shape(self.start)))
        return np.minimum(np.maximum(self.start * growth, self.low), self.high)

    def chain(self, t: Array, gradient: Value) -> Array:
        return np.ravel(gradient * self.step * self.value(t))


class Signed:
    def __init__(self, start: Value, size: Value, low: Value = -np.inf, high: Value = np.inf):
        self.start, self.size, self.low, self.high = start, size, low, high
        self.lower, self.upper = np.ravel((low - start) / size), np.ravel((high - start) / size)

    def value(self, t: Array) -> Value:
        return np.clip(
            self.start + self.size * t.reshape(np.shape(self.start)), self.low, self.high
        )

    def chain(self, t: Array, gradient: Value) -> Array:
        return np.ravel(gradient * self.size)


class Matrix:
    def __init__(self, start: Array) -> None:
        self.L0, self.entries = np.linalg.cholesky(start), np.tril_indices(len(start))
        self.on_diagonal = np.equal(*self.entries)
        self.upper = np.where(self.on_diagonal, np.log(AMPLITUDE_RANGE), AMPLITUDE_RANGE)
        self.lower = -self.upper

    def _factor(self, t: Array) -> Array:
        T = np.zeros_like(self.L0)
        T[self.entries] = t
        np.fill_diagonal(T, np.exp(T.diagonal()))
        return self.L0 @ T

    def value(self, t: Array) -> Value:
        L = self._factor(t)
        return L @ L.T

    def chain(self, t: Array, gradient: Value) -> Array:
        by_T = (self.L0.T @ (gradient + gradient.T) @ self._factor(t))[self.entries]
        return by_T * np.exp(t * self.on_diagonal)


Transform = Positive | Signed | Matrix


def transform(problem: Problem, model: Any, name: str, amplitude: float | None) -> Transform:
    """How one parameter moves from its value in `model`. An amplitude comes with its usual size."""
    kind, start = problem.free[name], model.params[name]
    if kind in MATRIX_KINDS:
        return Matrix(start)
    low, high = problem.bounds.get(name, (-np.inf, np.inf))
    if kind in SIGNED_KINDS:
        return Signed(np.clip(start, low, high), _size(problem, model, name), low, high)
    if amplitude is not None:
        start = np.where(start > 0, start, amplitude / FROM_ZERO)
    start = np.clip(start, low, high)
    usual = _usual_bounds(problem, name, start, amplitude)
    low, high = np.where(np.isfinite(low), low, usual[0]), np.where(high < np.inf, high, usual[1])
    # The peak at a period is as narrow as its cycles are many, so its steps are as much shorter.
    cycles = problem.per_input(problem.span, start) / start if kind == "period" else 1.0
    return Positive(start, low, high, step=1 / np.maximum(cycles, 1))


def _size(problem: Problem, model: Any, name: str) -> Value:
    """The unit in which a signed parameter moves."""
    kind, params = problem.free[name], model.params
    if kind != "location":
        return problem.y_size.mean() if kind == "level" else np.abs(params[name]) + 1
    scales = problem.span
    for other, other_kind in model.kinds.items():
        if other_kind in ("length", "period"):
            scales = np.minimum(scales, np.maximum(params[other], problem.span / STEPS_IN_SPAN))
    return scales if np.ndim(params[name]) else scales.min()


def _usual_bounds(
    problem: Problem, name: str, start: Value, amplitude: float | None
) -> tuple[Value, Value]:
    """Those of a positive parameter, where the caller gives none."""
    kind = problem.free[name]
    if amplitude is not None:
        factor = LINEAR_RANGE if slopes_of(problem) else AMPLITUDE_RANGE
        if (steep := too_steep(problem)) and name == steep.names["sigma_f"]:
            return amplitude / factor, steep.limit(amplitude)
        return amplitude / factor, amplitude * problem.prior_error * factor
    if kind in ("length", "period", "rate"):
        gap = problem.gap(SHORTEST_GAP) * (problem.span if np.ndim(start) else problem.span.min())
        low, high = gap / BELOW_GAP, problem.per_input(problem.span, start) * BEYOND_SPAN
        if kind == "period":  # irregular inputs can show a cycle far shorter than their gaps
            low = np.minimum(low, start / 2)
        return (high**-2, low**-2) if kind == "rate" else (low, high)
    return SMALLEST_SHAPE, 1.0 if kind == "fraction" else LARGEST_SHAPE
