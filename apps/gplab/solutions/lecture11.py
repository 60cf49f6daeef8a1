"""Worked solutions for lecture 11, Vector fields."""

import numpy as np
from scipy.linalg import block_diag

Array = np.ndarray


def window_estimate(g: Array, t: Array, variance: Array) -> tuple[Array, Array]:
    """Exercise 11.1. Each pixel adds g gᵀ over its variance to the precision."""
    weighted = g.T / variance
    precision = weighted @ g
    return np.linalg.solve(precision, -weighted @ t), precision


def joint_covariance(K: Array, Sigma: Array, N: Array) -> Array:
    """Exercise 11.2. The first factor of np.kron picks the block, so it is K."""
    return np.kron(K, Sigma) + block_diag(*N)


def combine(Sigma: Array, precision: Array, y: Array) -> tuple[Array, Array]:
    """Exercise 11.3. Precisions add, and (Σ⁻¹ + N⁻¹)⁻¹ = (I + ΣN⁻¹)⁻¹Σ inverts neither."""
    cov = np.linalg.solve(np.eye(len(y)) + Sigma @ precision, Sigma)
    return cov @ precision @ y, cov


def weighted_sum(a: Array, mean: Array, cov: Array) -> tuple[float, float]:
    """Exercise 11.4. Laid out point by point, it is wᵀf, whose variance is wᵀCw."""
    w = a.ravel()
    return w @ mean.ravel(), np.sqrt(w @ cov.reshape(len(w), len(w)) @ w)
