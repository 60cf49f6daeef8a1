"""Worked solutions for lecture 2, Regression."""

import numpy as np

Array = np.ndarray


def predict(K_xx: Array, K_sx: Array, k_ss: Array, y: Array, sigma_n: float) -> tuple[Array, Array]:
    """Exercise 2.1. The diagonal of AᵀA holds the squared length of each column of A.

    The mean K_*x K_y⁻¹ y is Aᵀ(L⁻¹y), so A serves for both.
    """
    L = np.linalg.cholesky(K_xx + sigma_n**2 * np.eye(len(y)))
    A = np.linalg.solve(L, K_sx.T)
    return A.T @ np.linalg.solve(L, y), k_ss - np.sum(A**2, axis=0)


def rise(mean: Array, cov: Array, i: int, j: int) -> tuple[float, float]:
    """Exercise 2.2. A difference is a linear map a·f, whose variance is aᵀ cov a.

    Written out, that is cov[i, i] + cov[j, j] − 2 cov[i, j].
    """
    a = np.zeros(len(mean))
    a[j] += 1
    a[i] -= 1
    return float(a @ mean), float(np.sqrt(a @ cov @ a))


def weights(K_xx: Array, K_sx: Array, sigma_n: float) -> Array:
    """Exercise 2.3. K_y is symmetric, so K_*x K_y⁻¹ is the transpose of K_y⁻¹ K_x*."""
    K_y = K_xx + sigma_n**2 * np.eye(len(K_xx))
    return np.linalg.solve(K_y, K_sx.T).T


def predict_with_scatter(
    K_xx: Array, K_sx: Array, k_ss: Array, y: Array, y_err: Array, sigma_n: float, sigma_m: float
) -> tuple[Array, Array]:
    """Exercise 2.4. Scatter goes on both diagonals, and error bars only on that of K_y."""
    return predict(K_xx + np.diag(sigma_m**2 + y_err**2), K_sx, k_ss + sigma_m**2, y, sigma_n)
