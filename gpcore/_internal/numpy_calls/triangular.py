"""Cholesky factors, and what is solved with them. Only lower triangles are read.

Large matrices go in blocks. That skips the zeros, which NumPy's own solver does not know of, and
keeps each call short, since a browser can stop a fit only between calls.
"""

import numpy as np

from ..checks import Array

BLOCK = 32  # rows that are solved, or columns that are factorised, at a time
PANEL = 64  # columns of an inverse that are worked out at a time
WHOLE = 600  # up to this size, one call of NumPy's Cholesky factorisation is the quickest
MANY_COLUMNS = 400  # beyond these, a loop over single rows is up to twice as fast as blocks
LOWER = np.tri(BLOCK, dtype=bool)


def inner(A: Array, B: Array) -> Array:
    """A Bᵀ. A browser's NumPy has no BLAS, and there `einsum` along rows is twice as fast as @."""
    return np.einsum("ik,jk->ij", A, B)


def factorise(A: Array) -> tuple[Array, int]:
    """The Cholesky factor, in the memory of A, and a status that is 0 on success."""
    try:
        A[:] = np.linalg.cholesky(A) if len(A) <= WHOLE else _cholesky_in_blocks(A)
    except np.linalg.LinAlgError:
        return A, 1
    return A, 0


@np.errstate(all="ignore")
def _cholesky_in_blocks(A: Array) -> Array:
    L = np.zeros(A.shape)
    for i in range(0, len(A), BLOCK):
        j = i + BLOCK
        rest = A[i:, i:j] - inner(L[i:, :i], L[i:j, :i])
        L[i:j, i:j] = np.linalg.cholesky(rest[:BLOCK])
        L[j:, i:j] = solve_triangular(L[i:j, i:j], rest[BLOCK:].T, False).T
    return L


@np.errstate(all="ignore")
def solve_triangular(L: Array, B: Array, transpose: bool) -> Array:
    """L⁻¹B, or L⁻ᵀB, for a matrix B."""
    if B.size == 0:
        return np.zeros(B.shape)
    if B.shape[1] > MANY_COLUMNS:
        return _by_rows(L.T[::-1, ::-1], B[::-1])[::-1].copy() if transpose else _by_rows(L, B)
    if len(L) <= BLOCK:
        return _solve_block(L, B, transpose)
    X, T = np.empty(B.shape, order="F"), L.T if transpose else L
    for i in range(0, len(L), BLOCK)[:: -1 if transpose else 1]:
        rows, known = slice(i, i + BLOCK), slice(i + BLOCK, None) if transpose else slice(i)
        taken = inner(np.ascontiguousarray(T[rows, known]), X[known].T)
        X[rows] = _solve_block(L[rows, rows], B[rows] - taken, transpose)
    return X


def _by_rows(L: Array, B: Array) -> Array:
    """Substitution, a row at a time."""
    weights, X = np.divide(L, -L.diagonal()[:, None], order="C"), np.array(B, float, order="C")
    np.fill_diagonal(weights, 1 / L.diagonal())
    for i in range(1, len(L) + 1):
        X[i - 1] = np.einsum("k,kj->j", weights[i - 1, :i], X[:i])
    return X


def _solve_block(L: Array, B: Array, transpose: bool) -> np.ndarray:
    """NumPy's solver exchanges no rows of an upper triangle, so on one it is plain substitution.

    L turned by half a circle is an upper triangle too.
    """
    if len(L) == 1:
        return B / L
    L = np.where(LOWER[: len(L), : len(L)], L, 0.0)
    try:
        if transpose:
            return np.linalg.solve(L.T, B)
        return np.linalg.solve(L[::-1, ::-1], B[::-1])[::-1].copy()
    except np.linalg.LinAlgError:  # BLAS divides by the zero, and callers check what comes out
        return np.full(B.shape, np.nan)


def inverse(L: Array) -> Array:
    """The lower triangle of (L Lᵀ)⁻¹, which is U Uᵀ for the upper triangle U = L⁻ᵀ."""
    n = len(L)
    U, P = np.zeros((n, n)), np.zeros((n, n), order="F")
    for i in range(0, n, PANEL):
        j = min(i + PANEL, n)
        U[i:j, i:] = solve_triangular(L[i:, i:], np.eye(n - i, j - i), False).T
        P[i:j, :j] = np.tril(inner(U[i:j, i:], U[:j, i:]), i)
    return P


@np.errstate(all="ignore")
def subtract_outer(P: Array, E: Array, q: float = 1.0) -> Array:
    """The lower triangle of q P − E Eᵀ, in the memory of P."""
    for i in range(0, len(P) if E.size else 0, PANEL):
        panel = P[i:, i : i + PANEL]
        np.copyto(
            panel,
            q * panel - (E[i : i + PANEL] @ E[i:].T).T,
            where=np.tri(len(panel), panel.shape[1], dtype=np.bool),
        )
    return P
