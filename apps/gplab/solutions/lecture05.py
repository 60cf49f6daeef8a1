"""Worked solutions for lecture 5, Computing it safely."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve_triangular

Array = np.ndarray


def forward_substitute(L: Array, b: Array) -> Array:
    """Exercise 5.1. Row i holds v[i] and the entries before it, which are known by then."""
    v = np.zeros(len(b))
    for i in range(len(b)):
        v[i] = (b[i] - L[i, :i] @ v[:i]) / L[i, i]
    return v


def log_density(K: Array, y: Array) -> float:
    """Exercise 5.2. yᵀK⁻¹y is the squared length of L⁻¹y, and ½ log|K| is Σ log Lᵢᵢ."""
    L = np.linalg.cholesky(K)
    v = solve_triangular(L, y, lower=True)
    return float(-v @ v / 2 - np.log(np.diag(L)).sum() - len(y) * np.log(2 * np.pi) / 2)


def detrend(K_y: Array, H: Array, y: Array) -> tuple[Array, float]:
    """Exercise 5.3. HᵀK_y⁻¹H = RᵀR is never formed.

    Unlike a Cholesky factor, R may have negative entries on its diagonal.
    """
    L = np.linalg.cholesky(K_y)
    Q, R = np.linalg.qr(solve_triangular(L, H, lower=True))
    beta = solve_triangular(R, Q.T @ solve_triangular(L, y, lower=True))
    return y - H @ beta, 2 * float(np.log(abs(np.diag(R))).sum())


def least_jitter(K: Array, shares: Sequence[float]) -> float:
    """Exercise 5.4. Trying the factorisation is the cheapest test of positive definiteness."""
    for share in shares:
        jitter = share * float(np.diag(K).mean())
        try:
            np.linalg.cholesky(K + jitter * np.eye(len(K)))
        except np.linalg.LinAlgError:
            continue
        return jitter
    raise ValueError("no jitter was enough, so K is not a covariance matrix")
