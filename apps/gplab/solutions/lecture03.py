"""Worked solutions for lecture 3, Kernels."""

import numpy as np

Array = np.ndarray


def piecewise_polynomial(rho: Array, d: int) -> Array:
    """Exercise 3.1. Near zero the factors are 1 − (j+1)ρ and 1 + (j+1)ρ, so the slope cancels."""
    j = d // 2 + 2
    return np.maximum(1 - rho, 0) ** (j + 1) * ((j + 1) * rho + 1)


def lifted_brownian(x1: Array, x2: Array, a: Array, gamma: float, eta: float) -> Array:
    """Exercise 3.2. ψ sums over the last axis, so it serves for inputs and differences alike."""

    def psi(h: Array) -> Array:
        return (1 + np.sum(a * h**2, axis=-1) ** gamma) ** eta

    return psi(x1)[:, None] + psi(x2)[None, :] - psi(x1[:, None, :] - x2[None, :, :]) - 1


def rotated_metric(angle: float, along: float, across: float) -> Array:
    """Exercise 3.3. (uᵀΔ)² = Δᵀ(uuᵀ)Δ, so each direction adds an outer product."""
    u = np.array([np.cos(angle), np.sin(angle)])
    v = np.array([-np.sin(angle), np.cos(angle)])
    return np.outer(u, u) / along**2 + np.outer(v, v) / across**2


def component(K_1: Array, K_2: Array, y: Array, sigma_n: float) -> tuple[Array, Array]:
    """Exercise 3.4. Everything is in K_y, but only K_1 links the first term with the data.

    A term is often less certain than the sum, because the data cannot tell which of the two
    holds a feature that either could have.
    """
    L = np.linalg.cholesky(K_1 + K_2 + sigma_n**2 * np.eye(len(y)))
    A = np.linalg.solve(L, K_1)
    return A.T @ np.linalg.solve(L, y), K_1 - A.T @ A
