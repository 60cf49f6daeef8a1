"""Draws from a posterior that bend smoothly under a drag, in well under a millisecond.

`Posterior.sample` decomposes the whole covariance, which is too slow for every move of the mouse.
A Cholesky factor of it is quick, but flips whenever an observation crosses a grid point. So the
prior is factorised, once for each kernel, and the observations only correct that factor:

    L Lᵀ = K_**        B = L⁻¹Aᵀ        K_** − AᵀA = L (I − BBᵀ) Lᵀ
    (I − BBᵀ)^½ = I − B φ(BᵀB) Bᵀ       φ(λ) = 1 / (1 + √(1 − λ))
    draw = mean + Lξ − Aᵀ φ(BᵀB) Bᵀξ + Gᵀη

BᵀB has one row for each observation. No random number belongs to an observation, so adding or
removing one leaves the draws as they were, except near it.
"""

from typing import Any

import numpy as np

from gplab.fallback import solve_lower
from gplab.pages.factors import cholesky

# Streams of random numbers. With this ξ, the five draws of seed 0 fill the prior's band evenly.
_XI, _ETA = 90, 1


class Sampler:
    """`count` draws at the points `grid`, for any posterior with this kernel."""

    def __init__(self, kernel: Any, grid: np.ndarray, count: int, seed: int) -> None:
        # Coarse to fine, so that a shorter ℓ adds detail to a curve and leaves its outline.
        order = np.argsort(_reversed_bits(len(grid)))
        self._xs, self._back, self._seed = grid[order, None], np.argsort(order), seed
        K = kernel(self._xs)
        self._L = cholesky(K, float(K.diagonal().mean()))
        self._xi = np.random.default_rng([seed, _XI]).standard_normal((len(grid), count))
        self._prior = self._L @ self._xi

    def draw(self, posterior: Any) -> np.ndarray:
        """The draws, of shape (count, len(grid))."""
        mean, A, G = posterior.mean_and_factors(self._xs)
        if len(A) > A.shape[1]:
            A = np.linalg.qr(A, mode="r")  # the same AᵀA from fewer rows
        B = solve_lower(self._L, A.T)
        λ, E = np.linalg.eigh(B.T @ B)
        φ = 1 / (np.maximum(λ, 1) + np.sqrt(np.maximum(1 - λ, 0)))  # rounding can push λ past 1
        draws = mean[:, None] + self._prior - A.T @ ((E * φ) @ (E.T @ (B.T @ self._xi)))
        if len(G):
            rng = np.random.default_rng([self._seed, _ETA])
            draws += G.T @ rng.standard_normal((len(G), draws.shape[1]))
        return np.ascontiguousarray(draws[self._back].T)


def _reversed_bits(count: int) -> np.ndarray:
    """0, ½, ¼, ¾, ⅛ …: each index with its binary digits mirrored behind the point."""
    places = np.arange(count.bit_length())
    return (np.arange(count)[:, None] >> places & 1) @ 0.5 ** (places + 1)
