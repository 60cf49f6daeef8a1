"""The matrix operations in which the mathematics is written."""

from collections.abc import Sequence

import numpy as np

from .backend import factorise, inverse, solve_triangular, subtract_outer, thin_qr  # noqa: F401
from .checks import Array

JITTERS = (0.0, 1e-10, 1e-8, 1e-6)  # what `cholesky` tries in turn, as shares of the variance
SMALLEST_PIVOT = 1e-13  # below this share of its diagonal entry, a pivot is only rounding error


class NotPositiveDefiniteError(ValueError):
    """A covariance matrix has a negative eigenvalue that rounding cannot explain."""


def cholesky(K: Array, trace: float, jitters: Sequence[float] = JITTERS) -> tuple[Array, float]:
    """L and the jitter, with L Lᵀ = K + jitter·I. Only the lower triangle of K is read.

    The jitter is the first of `jitters` that works, times the mean variance, which is trace/n.
    """
    for share in jitters:
        jitter = share * (trace / len(K) if trace else 1.0)
        L = np.array(K, order="F")
        if jitter:
            add_to_diagonal(L, jitter)
        L, failed = factorise(L)
        if not failed and (L.diagonal() ** 2 > SMALLEST_PIVOT * K.diagonal()).all():
            return L, jitter
    if not np.isfinite(np.tril(K)).all():
        raise ValueError("the kernel gave NaN or infinity; check its formula and the data's units")
    raise NotPositiveDefiniteError(
        "the kernel's matrix has a negative eigenvalue, too large for jitter to mend: "
        "its formula is not a valid covariance for these inputs"
    )


def solve_lower(L: Array, B: Array) -> Array:
    """L⁻¹B, for a lower triangular L."""
    return solve_triangular(L, B, transpose=False)


def solve_upper(R: Array, B: Array) -> Array:
    """R⁻¹B, for an upper triangular R."""
    return solve_triangular(R.T, B, transpose=True)


def gram(A: Array) -> Array:
    return A @ A.T


def add_to_diagonal(A: Array, values: Array | float) -> None:
    A.flat[:: len(A) + 1] = A.diagonal() + values


def log_determinant(L: Array) -> float:
    """log|L Lᵀ| = 2 Σ log |Lᵢᵢ|, for a triangular L."""
    return 2 * float(np.log(np.abs(L.diagonal())).sum())


def column_squares(A: Array) -> Array:
    """The diagonal of AᵀA, without the rest of it."""
    return np.einsum("ij,ij->j", A, A) if len(A) else np.zeros(A.shape[1])


def symmetric_root(covariance: Array) -> Array:
    """The symmetric S with S Sᵀ = covariance, which may be singular.

    Unlike a Cholesky factor it needs no jitter, and it changes continuously with the matrix.
    """
    eigenvalues, E = np.linalg.eigh(covariance)
    return (E * np.sqrt(np.maximum(eigenvalues, 0))) @ E.T
