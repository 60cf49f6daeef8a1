"""The few matrix operations that everything else is made of.

They call LAPACK and BLAS directly: inputs were checked on the way in, and on the small matrices of
a live page the checks in `scipy.linalg` would cost more than the arithmetic.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import blas, lapack

from .validation import Array

JITTERS = (0.0, 1e-10, 1e-8, 1e-6)
"""What `cholesky` tries adding to the diagonal, in turn, as a share of the prior variance."""


class NotPositiveDefiniteError(ValueError):
    """A covariance matrix has a negative eigenvalue that rounding cannot explain."""


def cholesky(K: Array, variance: float, jitters: Sequence[float] = JITTERS) -> tuple[Array, float]:
    """L and the jitter, with L Lᵀ = K + jitter·I. Only the lower triangle of K is read.

    The jitter is the first of `jitters`, times `variance`, that works. A pivot that is all rounding
    error counts as a failure even if it happens to be positive.
    """
    diagonal = K.diagonal()
    for share in jitters:
        jitter = share * (variance or 1.0)
        L = np.array(K, order="F")
        if jitter:
            np.fill_diagonal(L, diagonal + jitter)
        L, failed = lapack.dpotrf(L, lower=True, overwrite_a=True)
        if not failed and (L.diagonal() ** 2 > 1e-13 * diagonal).all():
            return L, jitter
    if not np.isfinite(np.tril(K)).all():
        raise ValueError("the kernel gave NaN or infinity; check its formula and the data's units")
    raise NotPositiveDefiniteError(
        "the kernel's matrix has a negative eigenvalue, too large for jitter to mend: "
        "its formula is not a valid covariance for these inputs"
    )


def solve_lower(L: Array, B: Array, *, transpose: bool = False, overwrite: bool = False) -> Array:
    """L⁻¹B, or L⁻ᵀB, by substitution. B is a matrix; with `overwrite` its memory may be reused."""
    if B.size == 0:
        return np.zeros(B.shape)
    if B.flags.f_contiguous:
        return blas.dtrsm(1.0, L, B, lower=True, trans_a=transpose, overwrite_b=overwrite)
    # BLAS sees a matrix stored by rows as its transpose, and (L⁻¹B)ᵀ = BᵀL⁻ᵀ.
    return blas.dtrsm(1.0, L, B.T, 1, lower=True, trans_a=not transpose, overwrite_b=overwrite).T


def log_determinant(L: Array) -> float:
    """log|L Lᵀ| = 2 Σ log |Lᵢᵢ|, for a triangular L."""
    return 2 * float(np.log(np.abs(L.diagonal())).sum())


def lower_inverse(L: Array) -> Array:
    """The lower triangle of (L Lᵀ)⁻¹, in a third of the work of solving against the identity."""
    return lapack.dpotri(L, lower=True)[0] if L.size else np.zeros(L.shape)


def subtract_outer(W: Array, E: Array) -> Array:
    """The lower triangle of W − E Eᵀ, in the memory of W."""
    return blas.dsyrk(-1.0, E, 1.0, W, lower=True, overwrite_c=True) if E.size else W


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


def column_squares(A: Array) -> Array:
    """The diagonal of AᵀA, without the rest of it."""
    return np.einsum("ij,ij->j", A, A)


def symmetric_root(covariance: Array) -> Array:
    """The symmetric S with S Sᵀ = covariance, which may be singular.

    Unlike a Cholesky factor it needs no jitter, and it changes continuously with the matrix.
    """
    eigenvalues, E = np.linalg.eigh(covariance)
    return (E * np.sqrt(np.maximum(eigenvalues, 0))) @ E.T
