"""Square roots of the covariance matrices from which the pages draw functions."""

from collections.abc import Sequence

import numpy as np

from gplab.fallback import factorise

ROUNDING = 1e-13  # a pivot below this share of its diagonal entry is only rounding error


def cholesky(
    K: np.ndarray, variance: float, jitters: Sequence[float] = (1e-10, 1e-8, 1e-6)
) -> np.ndarray:
    """L with L Lᵀ = K + jitter·I, for the first of `jitters`, times `variance`, that works."""
    for share in jitters:
        raised = K.copy(order="K")
        np.fill_diagonal(raised, K.diagonal() + share * (variance or 1.0))
        try:
            L = factorise(raised)
        except np.linalg.LinAlgError:
            continue
        if (L.diagonal() ** 2 > ROUNDING * K.diagonal()).all():
            return L
    if not np.isfinite(K).all():
        raise ValueError("the kernel gave NaN or infinity; check its formula and the data's units")
    raise ValueError(
        "the kernel's matrix has a negative eigenvalue, too large for jitter to mend: "
        "its formula is not a valid covariance for these inputs"
    )


def times_symmetric_root(ξ: np.ndarray, K: np.ndarray) -> np.ndarray:
    """ξS, for the symmetric S with S Sᵀ = K, which is the one that `Posterior.sample` uses.

    A stationary kernel's K on an even grid is the same from either end. It then acts on the even
    and the odd part of ξ separately, and two matrices of half the size are a quarter of the work.
    """
    if not np.array_equal(K, K[::-1, ::-1]):
        return _times_root(ξ, K)
    pairs, half = len(K) // 2, (len(K) + 1) // 2
    weight = np.where(np.arange(half) < pairs, 1, np.sqrt(0.5))  # a middle point is its own mirror
    even, odd = (
        _times_root(
            (ξ + sign * ξ[:, ::-1])[:, :half] * weight,
            (K[:half] + sign * K[:half, ::-1])[:, :half] * np.outer(weight, weight),
        )
        for sign in (1, -1)
    )
    return np.hstack([(even + odd) / weight, (even - odd)[:, :pairs][:, ::-1]]) / 2


def _times_root(ξ: np.ndarray, K: np.ndarray) -> np.ndarray:
    λ, E = np.linalg.eigh(K)
    return (ξ @ E * np.sqrt(λ.clip(0))) @ E.T
