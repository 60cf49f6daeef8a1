"""Worked solutions for lecture 7, The two-step method."""

import numpy as np
from scipy.linalg import solve_triangular

Array = np.ndarray


def _pieces(K_tilde: Array, H: Array, y: Array) -> tuple[Array, float, float]:
    """rᵀK̃⁻¹r for each column of y, log|K̃| and log|RᵀR|.

    QQᵀ projects on to the whitened basis, so the whitened residual needs no β̂.
    """
    L = np.linalg.cholesky(K_tilde)
    Q, R = np.linalg.qr(solve_triangular(L, H, lower=True))
    white = solve_triangular(L, y, lower=True)
    misfit = np.sum((white - Q @ (Q.T @ white)) ** 2, axis=0)
    return misfit, 2 * np.log(np.diag(L)).sum(), 2 * np.log(abs(np.diag(R))).sum()


def profile_reml(K_tilde: Array, H: Array, y: Array) -> tuple[float, float]:
    """Exercise 7.1. log|K_y| holds n log σ_f², and log|HᵀK_y⁻¹H| holds −p log σ_f².

    So the algebra is that of ML, with N = n − p for n.
    """
    misfit, log_det_K, log_det_RtR = _pieces(K_tilde, H, y)
    N = H.shape[0] - H.shape[1]
    variance = float(misfit) / N
    return variance, N * np.log(variance) + log_det_K + log_det_RtR + N * (1 + np.log(2 * np.pi))


def step_two(mean: Array, var: Array, misfit: float, n: int, delta: float) -> tuple[Array, Array]:
    """Exercise 7.2. Every variance, the noise's included, is multiplied by σ̂_f²."""
    return mean, np.sqrt(misfit / n * (var + delta))


def profile_outputs(K_tilde: Array, H: Array, Y: Array) -> tuple[Array, float]:
    """Exercise 7.3. One factorisation, and then a deviance for each column."""
    misfit, log_det_K, _ = _pieces(K_tilde, H, Y)
    n = len(Y)
    each = n * np.log(misfit / n) + log_det_K + n * (1 + np.log(2 * np.pi))
    return misfit / n, float(each.sum())
