"""Worked solutions for lecture 1, From Gaussians to functions."""

import numpy as np

Array = np.ndarray


def linear_map(mean: Array, cov: Array, A: Array, b: Array) -> tuple[Array, Array]:
    """Exercise 1.1. The shift b cancels in a deviation from the mean, so it is not in cov."""
    return A @ mean + b, A @ cov @ A.T


def condition(mean: Array, cov: Array, seen: Array, values: Array) -> tuple[Array, Array]:
    """Exercise 1.2. The same matrix B moves the mean and shrinks the covariance.

    B = Σ_*x Σ_xx⁻¹ has its inverse on the right, and `solve` puts one on the left. Σ_xx is
    symmetric, so we solve for Bᵀ = Σ_xx⁻¹ Σ_x* and transpose.
    """
    rest = np.setdiff1d(np.arange(len(mean)), seen)
    cross = cov[np.ix_(seen, rest)]
    B = np.linalg.solve(cov[np.ix_(seen, seen)], cross).T
    return mean[rest] + B @ (values - mean[seen]), cov[np.ix_(rest, rest)] - B @ cross


def draw(mean: Array, cov: Array, xi: Array) -> Array:
    """Exercise 1.3. The transpose of the column Lξ is the row ξᵀLᵀ."""
    L = np.linalg.cholesky(cov)
    return mean + xi @ L.T


def squared_exponential(a: Array, b: Array, lengthscale: float, sigma_f: float) -> Array:
    """Exercise 1.4. Broadcasting makes every difference; the last axis holds its coordinates."""
    delta = a[:, None, :] - b[None, :, :]
    rho_squared = np.sum(delta**2, axis=-1) / lengthscale**2
    return sigma_f**2 * np.exp(-rho_squared / 2)
