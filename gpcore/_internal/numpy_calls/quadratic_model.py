"""L-BFGS-B's model of the function, gᵀp + ½ pᵀBp for a step p, and its minimum within bounds."""

import numpy as np
from numpy.typing import NDArray

from ..checks import Array

Mask = NDArray[np.bool]

EPSILON = float(np.finfo(float).eps)


class Curvature:
    """B = θI + Uᵀ diag(signs) U: θI after a BFGS update for each step s and change of gradient y.

    Each update adds yyᵀ/sᵀy and takes away (Bs)(Bs)ᵀ/sᵀBs. One Cholesky factorisation gives all
    the second terms at once (Byrd, Nocedal and Schnabel, 1994). It raises LinAlgError if rounding
    has left B indefinite.
    """

    def __init__(self, S: Array, Y: Array) -> None:
        self.theta, self.U, self.signs = 1.0, S, np.repeat([1.0, -1.0], len(S))
        if len(S):
            added = Y / np.sqrt((S * Y).sum(axis=1))[:, None]
            self.theta = added[-1] @ added[-1]
            earlier = np.tril(S @ added.T, -1)
            J = np.linalg.cholesky(self.theta * (S @ S.T) + earlier @ earlier.T)
            self.U = np.concatenate([added, np.linalg.solve(J, self.theta * S + earlier @ added)])

    def times(self, v: Array) -> Array:
        return self.theta * v + (self.signs * (self.U @ v)) @ self.U

    def solve(self, free: Mask, v: Array) -> Array:
        """B⁻¹v, for the rows and columns of B that are `free`, by the smaller of two systems."""
        U = self.U[:, free]
        if len(v) <= len(U):
            return np.linalg.solve(self.theta * np.eye(len(v)) + (U.T * self.signs) @ U, v)
        inner = np.diag(self.theta * self.signs) + U @ U.T  # of the Woodbury identity
        return (v - np.linalg.solve(inner, U @ v) @ U) / self.theta


def model_minimum(B: Curvature, x: Array, g: Array, lower: Array, upper: Array) -> Array:
    """The point to head for: the model's minimum over all that is free at the Cauchy point."""
    corner, free = _cauchy_point(B, x, g, lower, upper)
    if not (free.any() and len(B.U)):
        return corner
    newton = np.zeros(len(x))
    newton[free] = -B.solve(free, (g + B.times(corner - x))[free])
    projected = np.clip(corner + newton, lower, upper)
    if g @ (projected - x) <= 0:  # Morales and Nocedal (2011): project, unless that leads uphill
        return projected
    room = steps_to_bounds(corner, newton, lower, upper)
    return _advance(corner, newton, min(1.0, room.min()), room, lower, upper)


def steps_to_bounds(x: Array, direction: Array, lower: Array, upper: Array) -> Array:
    """For each variable, the multiple of `direction` that takes it to its bound."""
    gap = np.where(direction > 0, upper, lower) - x
    return np.divide(gap, direction, out=np.full(len(x), np.inf), where=direction != 0)


def _advance(
    x: Array, direction: Array, step: float, room: Array, lower: Array, upper: Array
) -> Array:
    """x + step · direction, where a variable with no more `room` stops exactly on its bound."""
    return np.where(room <= step, np.where(direction > 0, upper, lower), x + step * direction)


def _cauchy_point(
    B: Curvature, x: Array, g: Array, lower: Array, upper: Array
) -> tuple[Array, Mask]:
    """The model's first minimum along −g as the bounds bend it, and which variables are free."""
    room = steps_to_bounds(x, -g, lower, upper)
    step, least_bend = 0.0, 0.0
    while (direction := np.where(room > step, -g, 0.0)).any():
        change = B.times(direction)
        slope = float(g @ direction - change @ (np.minimum(room, step) * g))
        bend = max(np.float64(direction @ change), least_bend)
        least_bend = least_bend or EPSILON * bend  # rounding must not make a later piece concave
        minimum, turn = step + max(0.0, -slope / bend), room[room > step].min()
        step = min(turn, minimum)
        if minimum < turn:
            break
    resting = (g == 0) & ((x == lower) | (x == upper))
    return _advance(x, -g, step, room, lower, upper), (room > step) & ~resting
