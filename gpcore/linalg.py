"""The few matrix operations that everything else is made of.

They call LAPACK and BLAS directly: inputs were checked on the way in, and on the small matrices of
a live page the checks in `scipy.linalg` would cost more than the arithmetic.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import blas, lapack

from . import unlocked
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
        L, failed = unlocked.potrf(L)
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
    if B.shape[1] == 1:
        return blas.dtrsv(L, B[:, 0], lower=True, trans=transpose)[:, None]
    B = B if overwrite else B.copy(order="K")
    if B.flags.f_contiguous:
        return unlocked.trsm(L, B, False, transpose)
    # BLAS sees a matrix stored by rows as its transpose, and (L⁻¹B)ᵀ = BᵀL⁻ᵀ.
    return unlocked.trsm(L, B.T, True, not transpose).T


def log_determinant(L: Array) -> float:
    """log|L Lᵀ| = 2 Σ log |Lᵢᵢ|, for a triangular L."""
    return 2 * float(np.log(np.abs(L.diagonal())).sum())


def lower_inverse(L: Array) -> Array:
    """The lower triangle of (L Lᵀ)⁻¹, in a third of the work of solving against the identity."""
    inverse = np.array(L, order="F")
    if len(L) > 400:
        return unlocked.potri(inverse)
    if L.size:  # potri's two stages: L⁻¹, which it is slow at when L is small, and then L⁻ᵀL⁻¹
        _invert_triangle(inverse)
        inverse = lapack.dlauum(inverse, lower=True, overwrite_c=True)[0]
    return inverse


def _invert_triangle(L: Array) -> None:
    """In place, by halves: the inverse of [A 0; B C] is [A⁻¹ 0; −C⁻¹BA⁻¹ C⁻¹]."""
    if len(L) <= 64:
        L[:] = lapack.dtrtri(L, lower=True)[0]
        return
    half = len(L) // 2
    A, B, C = L[:half, :half], L[half:, :half], L[half:, half:]
    _invert_triangle(A)
    _invert_triangle(C)
    np.negative(C @ (B @ A), out=B)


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
