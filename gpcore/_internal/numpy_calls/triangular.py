"""Cholesky factors, and what is solved with them. Only lower triangles are read."""

import numpy as np

from ..checks import Array

BLOCK = 32
UPPER = ~np.tri(BLOCK, k=-1, dtype=bool)


def factorise(A: Array) -> tuple[Array, int]:
    """The Cholesky factor, in the memory of A, and a status that is 0 on success."""
    try:
        A[:] = np.linalg.cholesky(A)
    except np.linalg.LinAlgError:
        return A, 1
    return A, 0


@np.errstate(all="ignore")
def solve_triangular(L: Array, B: Array, transpose: bool) -> Array:
    """L⁻¹B, or L⁻ᵀB, for a matrix B."""
    if B.size == 0:
        return np.zeros(B.shape)
    if transpose:
        return _substitute(L.T, B)
    return _substitute(L[::-1, ::-1], B[::-1])[::-1].copy()


def _substitute(R: Array, B: Array) -> Array:
    n, X = len(R), np.empty(B.shape)
    for end in range(n, 0, -BLOCK):
        rows = slice(max(end - BLOCK, 0), end)
        block = R[rows, rows]
        block = np.where(UPPER[: len(block), : len(block)], block, 0.0)
        try:
            X[rows] = np.linalg.solve(block, B[rows] - R[rows, end:] @ X[end:])
        except np.linalg.LinAlgError:
            X[rows] = np.nan
    return X


def inverse(L: Array) -> Array:
    """The lower triangle of (L Lᵀ)⁻¹."""
    V = solve_triangular(L, np.eye(len(L)), False)
    return np.asfortranarray(np.tril(V.T @ V))


def subtract_outer(P: Array, E: Array, q: float = 1.0) -> Array:
    """The lower triangle of q P − E Eᵀ, in the memory of P."""
    if E.size:
        np.copyto(P, q * P - E @ E.T, where=np.tri(len(P), dtype=bool))
    return P
