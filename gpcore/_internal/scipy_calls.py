"""Everything that the engine asks of SciPy, as functions from arrays to arrays.

LAPACK and BLAS are called directly: inputs were checked on the way in, and on the small matrices
of a live page the checks in `scipy.linalg` would cost more than the arithmetic. A symmetric or
triangular matrix is a lower triangle, stored by columns.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, optimize, spatial, special
from scipy.linalg import blas, lapack

from . import release_gil
from .checks import Array

gamma, bessel_k = special.gamma, special.kv

PACKED_SIZES = range(64, 400)  # where `potri` is slower than `pftri`, its form for packed matrices
WORKSPACE = 32  # columns of workspace for `sytrd`, which is its block size


def factorise(A: Array) -> tuple[Array, int]:
    """The Cholesky factor, in the memory of A, and a status that is 0 on success."""
    n, status = len(A), np.zeros(1, np.intc)
    if not release_gil.applies("dpotrf", n**3, A):
        return lapack.dpotrf(A, lower=True, overwrite_a=True)
    release_gil.call("dpotrf", b"L", n, A, n, status)
    for column in range(1, n):
        A[:column, column] = 0
    return A, int(status[0])


def solve_triangular(L: Array, B: Array, transpose: bool) -> Array:
    """L⁻¹B, or L⁻ᵀB, for a matrix B."""
    if B.size == 0:
        return np.zeros(B.shape)
    B = B.copy(order="K")
    by_rows = not B.flags.f_contiguous
    if by_rows:  # BLAS sees its transpose, and (L⁻¹B)ᵀ = BᵀL⁻ᵀ
        B, transpose = B.T, not transpose
    n, (rows, columns) = len(L), B.shape
    if L.shape == (B.shape[by_rows],) * 2 and release_gil.applies("dtrsm", n * B.size, L, B):
        side, form = b"R" if by_rows else b"L", b"T" if transpose else b"N"
        release_gil.call("dtrsm", side, b"L", form, b"N", rows, columns, 1.0, L, n, B, rows)
    else:
        B = blas.dtrsm(1.0, L, B, by_rows, lower=True, trans_a=transpose, overwrite_b=True)
    return B.T if by_rows else B


def inverse(L: Array) -> Array:
    """The lower triangle of (L Lᵀ)⁻¹, in a third of the work of solving against the identity."""
    n = len(L)
    if n in PACKED_SIZES:
        packed = lapack.dpftri(n, lapack.dtrttf(L, uplo="L")[0], uplo="L", overwrite_a=True)[0]
        return lapack.dtfttr(n, packed, uplo="L")[0]
    if not release_gil.applies("dpotri", n**3, L):
        return lapack.dpotri(L, lower=True)[0] if n else L.copy()
    result = L.copy(order="F")
    release_gil.call("dpotri", b"L", n, result, n, 0)
    return result


def subtract_outer(P: Array, E: Array, q: float = 1.0) -> Array:
    """The lower triangle of q P − E Eᵀ, in the memory of P."""
    return blas.dsyrk(-1.0, E, q, P, lower=True, overwrite_c=True) if E.size else P


def thin_qr(F: Array) -> tuple[Array, Array]:
    """Q with orthonormal columns and upper triangular R, with Q R = F, for a tall F."""
    p = F.shape[1]
    if p == 0:
        return F, np.zeros((0, 0))
    reflectors, tau, _, _ = lapack.dgeqrf(F)
    R = reflectors[:p].copy()
    for row in range(1, p):
        R[row, :row] = 0
    return lapack.dorgqr(reflectors, tau, overwrite_a=True)[0], R


def pivoted_qr(A: Array) -> tuple[Array, Array, Any]:
    """Q, R and the order of the columns, with Q R = A[:, order]."""
    return linalg.qr(A, pivoting=True)


def shifted_solves(K: Array, v: Array, shifts: Array) -> tuple[Array, Array]:
    """vᵀ(K + δI)⁻¹v and log|K + δI|, for each δ in `shifts`. K is overwritten.

    K = E T Eᵀ gives K + δI = E (T + δI) Eᵀ, with the same orthogonal E for every δ. An
    eigendecomposition would make T diagonal. Stopping when it is tridiagonal is a third of that
    work, and each δ still costs O(n). All the T + δI are solved as one long system.
    """
    n, work = len(K), WORKSPACE * len(K)
    if n == 1:
        return v.T * v / (K + shifts[:, None, None]), np.log(K[0, 0] + shifts)
    if release_gil.applies("dsytrd", 4 * n**3, K):
        diagonal, beside, tau = np.empty(n), np.empty(n - 1), np.empty(n - 1)
        release_gil.call("dsytrd", b"L", n, K, n, diagonal, beside, tau, np.empty(work), work, 0)
    else:
        K, diagonal, beside, tau, _ = lapack.dsytrd(K, lower=True, lwork=work, overwrite_a=True)
    v = v.copy()
    v[1:] = lapack.dormqr("L", "T", K[1:, :-1], tau, v[1:], v.shape[1])[0]  # Eᵀv
    pivots, _, solved, failed = lapack.dptsv(
        (diagonal + shifts[:, None]).ravel(),
        np.tile(np.append(beside, 0), len(shifts))[:-1],
        np.tile(v, (len(shifts), 1)),
    )
    if failed:
        raise np.linalg.LinAlgError
    return v.T @ solved.reshape(len(shifts), n, -1), np.log(pivots).reshape(-1, n).sum(axis=1)


def squared_distances(a: Array, b: Array, weights: Array | None = None) -> Array:
    """Σₖ weightₖ (aᵢₖ − bⱼₖ)², of shape (n, m)."""
    return spatial.distance.cdist(a, b, "sqeuclidean", w=weights)


def neighbour_distances(points: Array, sample: Array) -> Array:
    """For each row of `sample`, which is one of `points`, the distance to the nearest other."""
    return spatial.KDTree(points).query(sample, k=2)[0][:, 1]


def minimise(
    function: Callable, start: Array, bounds: tuple[Array, Array], callback: Callable, options: dict
) -> bool:
    """L-BFGS-B on a function that gives its gradient too. True if it ran out of iterations."""
    box, options = optimize.Bounds(*bounds), options | {"maxfun": 10**9}  # only iterations count
    result = optimize.minimize(
        function, start, jac=True, method="L-BFGS-B", bounds=box, callback=callback, options=options
    )
    return result.status == 1
