"""Square roots of the covariance matrices from which the pages draw functions."""

from collections.abc import Sequence

import numpy as np

ROUNDING = 1e-13  # a pivot below this share of its diagonal entry is only rounding error


def cholesky(
    K: np.ndarray, variance: float, jitters: Sequence[float] = (1e-10, 1e-8, 1e-6)
) -> np.ndarray:
    """L with L Lᵀ = K + jitter·I, for the first of `jitters`, times `variance`, that works."""
    for share in jitters:
        raised = K.copy(order="K")
        np.fill_diagonal(raised, K.diagonal() + share * (variance or 1.0))
        try:
            L = np.linalg.cholesky(raised)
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


def symmetric_root(K: np.ndarray) -> np.ndarray:
    """The symmetric S with S Sᵀ = K, which is the one that `Posterior.sample` uses."""
    λ, E = np.linalg.eigh(K)
    return (E * np.sqrt(λ.clip(0))) @ E.T
