"""Decompositions by reflections."""

import math
from typing import Any

import numpy as np

from ..checks import Array

BLOCK = 16  # reflections that are applied together
SMALL = 250  # up to this size, NumPy's eigendecomposition is quicker than a loop of reflections
ROUNDING = 1e-15  # as a share of a matrix's norm: about what one reflection adds to its error


def thin_qr(F: Array) -> tuple[Array, Array]:
    """Q with orthonormal columns and upper triangular R, with Q R = F, for a tall F."""
    return np.linalg.qr(F) if F.shape[1] else (F, np.zeros((0, 0)))


def pivoted_qr(A: Array) -> tuple[Array, Array, Any]:
    """Q, R and the order of the columns, with Q R = A[:, order]. The longest left comes next."""
    order, rest = np.arange(A.shape[1]), A
    for k in range(min(A.shape)):
        longest = int(np.hypot.reduce(rest, axis=0, initial=0).argmax())
        swap = np.arange(rest.shape[1])
        swap[[0, longest]] = longest, 0
        order[k:], rest = order[k:][swap], rest[:, swap]
        rest = np.asarray(np.linalg.qr(rest, mode="r"))[1:, 1:]
    Q, R = np.linalg.qr(A[:, order], mode="complete")
    return Q, R, order


@np.errstate(all="ignore")
def shifted_solves(K: Array, v: Array, shifts: Array) -> tuple[Array, Array]:
    """vᵀ(K + δI)⁻¹v and log|K + δI|, for each δ in `shifts`.

    With K = E T Eᵀ for an orthogonal E, and T + δI = L D Lᵀ, the first is wᵀD⁻¹w for w = L⁻¹Eᵀv.
    """
    beside: list[float] = []
    if len(K) <= SMALL:
        diagonal, E = np.linalg.eigh(K)
        v = E.T @ v
    else:
        diagonal, beside, v = _tridiagonalise(K, v)
    D, w = diagonal[:, None] + shifts, np.repeat(v[:, :, None], len(shifts), axis=2)
    for i, entry in enumerate(beside):
        ratio = entry / D[i]
        D[i + 1] -= entry * ratio
        w[i + 1] -= w[i] * ratio
    if (D <= 0).any():
        raise np.linalg.LinAlgError
    return w.T @ (w.T / D.T[:, None]).mT, np.log(D).sum(axis=0)


def _tridiagonalise(K: Array, v: Array) -> tuple[Array, list[float], Array]:
    """The diagonal of T, the entries beside it as far as they matter, and Eᵀv.

    A reflection I − uuᵀ takes A to A − uwᵀ − wuᵀ. Those terms are kept as the rows of two thin
    matrices, and are subtracted a block at a time. A smooth kernel's matrix has a low rank, so
    the work ends as soon as all that is left of it is rounding error.
    """
    scale = np.abs(K.diagonal()).max() or 1.0  # keeps squares from overflowing
    A, v = np.ascontiguousarray(np.tril(K) + np.tril(K, -1).T) / scale, v.copy()
    diagonal: list[float] = []
    beside, negligible = [], ROUNDING**2 * np.vdot(A, A)
    while len(A) > 1 and np.vdot(A, A) > negligible:
        size, rest = min(BLOCK, len(A) - 1), v[len(diagonal) :]
        left, right = np.zeros((2, 2 * size, len(A)))
        for i in range(size):
            before, after = left[: 2 * i, i + 1 :], right[: 2 * i, i + 1 :]
            row = A[i, i:] - left[: 2 * i, i] @ right[: 2 * i, i:]
            u = row[1:]
            length = math.copysign(math.sqrt(u @ u), u[0])
            diagonal.append(row[0])
            beside.append(-length * scale)
            if length**2 <= ROUNDING**2 * negligible:
                continue
            u[0] += length
            u /= math.sqrt(length * u[0])
            w = np.einsum("ij,j->i", A[i + 1 :, i + 1 :], u) - (after @ u) @ before
            w -= (w @ u / 2) * u
            left[2 * i, i + 1 :] = right[2 * i + 1, i + 1 :] = u
            left[2 * i + 1, i + 1 :] = right[2 * i, i + 1 :] = w
            rest[i + 1 :] -= u[:, None] * (u @ rest[i + 1 :])
        half = np.einsum("ki,kj->ij", left[::2, size:], right[::2, size:])
        A = A[size:, size:] - (half + half.T)
    return np.append(diagonal, A.diagonal()) * scale, beside, v
