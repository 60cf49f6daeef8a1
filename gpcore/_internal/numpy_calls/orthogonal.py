"""Decompositions by reflections."""

from typing import Any

import numpy as np

from ..checks import Array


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
        rest = np.linalg.qr(rest, mode="r")[1:, 1:]
    Q, R = np.linalg.qr(A[:, order], mode="complete")
    return Q, R, order


def shifted_solves(K: Array, v: Array, shifts: Array) -> tuple[Array, Array]:
    """vᵀ(K + δI)⁻¹v and log|K + δI|, for each δ in `shifts`. K is overwritten."""
    eigenvalues, E = np.linalg.eigh(K)
    pivots, v = eigenvalues + shifts[:, None], E.T @ v
    if (pivots <= 0).any():
        raise np.linalg.LinAlgError
    return v.T @ (v / pivots[:, :, None]), np.log(pivots).sum(axis=1)
