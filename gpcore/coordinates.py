"""Parameters as the optimiser sees them: one flat vector t, without units, zero at the start.

    positive        θ = θ₀ exp(pace · t)
    signed          θ = θ₀ + size · t
    matrix          θ = L Lᵀ, with L = L₀ T and T lower triangular: exp t on its diagonal, t below

Each has `value(t)`, and `chain(t, gradient)`, which turns a derivative for θ into one for t.
"""

from typing import Any

import numpy as np

from .parameters import MATRIX_KINDS, SIGNED_KINDS, Value
from .problem import Problem
from .validation import Array

AMPLITUDE_RANGE = 1e5
"""An amplitude stays within this factor of its natural size. Below that, noise is only jitter."""


class Positive:
    def __init__(self, start: Value, low: Value, high: Value, pace: Value = 1.0) -> None:
        self.start, self.high, self.pace = start, np.maximum(high, start), pace
        self.lower = np.ravel(np.minimum(np.log(low / start), 0) / pace)
        self.upper = np.ravel(np.log(self.high / start) / pace)

    def value(self, t: Array) -> Value:
        growth = np.exp(self.pace * t.reshape(np.shape(self.start)))
        return np.minimum(self.start * growth, self.high)

    def chain(self, t: Array, gradient: Value) -> Array:
        return np.ravel(gradient * self.pace * self.value(t))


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


Coordinate = Positive | Signed | Matrix


def coordinate(problem: Problem, model: Any, name: str, amplitude: float | None) -> Coordinate:
    """How one parameter moves from its value in `model`. An amplitude comes with its usual size."""
    kind, start = problem.free[name], model.params[name]
    if amplitude is not None:  # zero has no logarithm, and no slope on which to leave it
        start = np.where(start > 0, start, amplitude / 100)
        return Positive(
            start, amplitude / AMPLITUDE_RANGE, amplitude * problem.reach * AMPLITUDE_RANGE
        )
    if kind in MATRIX_KINDS:
        return Matrix(start)
    if kind == "location":
        reach = problem.span
        for other, value in model.params.items():
            if model.kinds[other] in ("length", "period"):
                reach = np.minimum(reach, np.maximum(value, problem.span / 100))
        return Signed(start, reach if np.ndim(start) else reach.min())
    if kind in SIGNED_KINDS:
        return Signed(start, problem.y_size.mean() if kind == "level" else np.abs(start) + 1)
    if kind in ("length", "period", "rate"):
        shortest = problem.gap(0.02) * (problem.span if np.ndim(start) else problem.span.min())
        low, high = shortest / 100, problem.per_input(problem.span, start) * 1e3
        if kind == "period":  # over thousands of cycles, its peak is far narrower than any other
            cycles = problem.per_input(problem.span, start) / start
            return Positive(start, low, high, pace=np.where(cycles > 100, 1 / cycles, 1.0))
        return Positive(start, high**-2, low**-2) if kind == "rate" else Positive(start, low, high)
    return Positive(start, 1e-3, 1.0 if kind == "fraction" else 1e4)
