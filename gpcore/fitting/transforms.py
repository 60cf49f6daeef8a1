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

# The bounds lie where the likelihood has long been level, so they only keep the numbers finite.
AMPLITUDE_RANGE = 1e5  # a factor on an amplitude's natural size; noise below that is only jitter
BELOW_GAP, BEYOND_SPAN = 100, 1e3  # a length goes from a gap over the first to spans by the second
SMALLEST_SHAPE, LARGEST_SHAPE = 1e-3, 1e4  # for a positive parameter that has no units

FROM_ZERO = 100  # zero has no logarithm, so such an amplitude starts at its size over this
STEPS_IN_SPAN = 100  # a position moves in units of ℓ, but of no less than the span over this
MANY_CYCLES = 100  # with more, the peak at a period is so narrow that its steps are made shorter


class Positive:
    def __init__(self, start: Value, low: Value, high: Value, step: Value = 1.0) -> None:
        self.start, self.high, self.step = start, np.maximum(high, start), step
        self.lower = np.ravel(np.minimum(np.log(low / start), 0) / step)
        self.upper = np.ravel(np.log(self.high / start) / step)

    def value(self, t: Array) -> Value:
        growth = np.exp(self.step * t.reshape(np.shape(self.start)))
        return np.minimum(self.start * growth, self.high)

    def chain(self, t: Array, gradient: Value) -> Array:
        return np.ravel(gradient * self.step * self.value(t))


class Signed:
    def __init__(self, start: Value, size: Value) -> None:
        self.start, self.size = start, size
        self.upper = np.full(np.size(start), np.inf)
        self.lower = -self.upper

    def value(self, t: Array) -> Value:
        return self.start + self.size * t.reshape(np.shape(self.start))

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
    if amplitude is not None:
        start = np.where(start > 0, start, amplitude / FROM_ZERO)
        return Positive(
            start, amplitude / AMPLITUDE_RANGE, amplitude * problem.prior_error * AMPLITUDE_RANGE
        )
    if kind in MATRIX_KINDS:
        return Matrix(start)
    if kind == "location":
        scales = problem.span
        for other, value in model.params.items():
            if model.kinds[other] in ("length", "period"):
                scales = np.minimum(scales, np.maximum(value, problem.span / STEPS_IN_SPAN))
        return Signed(start, scales if np.ndim(start) else scales.min())
    if kind in SIGNED_KINDS:
        return Signed(start, problem.y_size.mean() if kind == "level" else np.abs(start) + 1)
    if kind in ("length", "period", "rate"):
        gap = problem.gap(SHORTEST_GAP) * (problem.span if np.ndim(start) else problem.span.min())
        low, high = gap / BELOW_GAP, problem.per_input(problem.span, start) * BEYOND_SPAN
        if kind == "period":
            cycles = problem.per_input(problem.span, start) / start
            return Positive(start, low, high, step=np.where(cycles > MANY_CYCLES, 1 / cycles, 1.0))
        return Positive(start, high**-2, low**-2) if kind == "rate" else Positive(start, low, high)
    return Positive(start, SMALLEST_SHAPE, 1.0 if kind == "fraction" else LARGEST_SHAPE)
