"""The prediction of many models together, each weighted by how probable it is.

Each cell c of the likelihood surface is a model. Its weight w_c is its likelihood times its prior,
scaled so that Σ w_c = 1. At each input, the prediction is the mixture of the cells' own:

    mean = Σ w_c μ_c        P(f < t) = Σ w_c F((t − μ_c) / s_c)

With σ_f held, F is the Gaussian distribution function and s_c the cell's standard deviation.

σ_f can be averaged out as well, if K_y = σ_f² K̃ and its prior is flat in log σ_f. With n
observations and p coefficients in the trend, F is then Student's t with N = n − p degrees of
freedom, and s_c is the standard deviation at σ̂_f² = rᵀK̃⁻¹r / N.

A mixture is not a Gaussian, so its band comes from its quantiles, and not from its variance.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

BISECTIONS = 20  # which find a quantile to a millionth of the spread of the cells' own
TABLE_POINTS = 8001  # of F, which keep it within 10⁻⁶


@dataclass(frozen=True, eq=False)
class Mixture:
    """weights: (c,). centres, scales: μ_c and s_c, each (c, s). dof: N, or inf for Gaussians."""

    weights: np.ndarray
    centres: np.ndarray
    scales: np.ndarray
    dof: float

    @property
    def mean(self) -> np.ndarray:
        return self.weights @ self.centres

    def cdf(self, values: ArrayLike) -> np.ndarray:
        """The probability of lying below `values`, at each of the s inputs."""
        t = (np.asarray(values) - self.centres) / self.scales
        return self.weights @ np.interp(t, *_student_t(self.dof))

    def quantile(self, probability: float) -> np.ndarray:
        """The inverse of `cdf`. It lies between the least and the greatest of the cells' own."""
        if not 0 < probability < 1:
            raise ValueError(f"probability must lie between 0 and 1, not {probability}")
        t, F = _student_t(self.dof)
        own = self.centres + np.interp(probability, F, t) * self.scales
        low, high = own.min(axis=0), own.max(axis=0)
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            below = self.cdf(middle) < probability
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return (low + high) / 2


@dataclass(frozen=True, eq=False)
class Average:
    """The cells' models and weights, and the data. If `profiled`, σ_f is averaged out too."""

    models: Sequence[Any]
    weights: np.ndarray
    x: ArrayLike
    y: ArrayLike
    y_err: ArrayLike | None
    profiled: bool

    def predict(self, xs: ArrayLike, noisy: bool = False) -> Mixture:
        """The `Mixture` at xs: of the function, or if `noisy` of a new observation."""
        centres, variances, dof = [], [], math.inf
        for model in self.models:
            post = model.condition(self.x, self.y, self.y_err)
            cell, factor = post.predict(xs, noisy=noisy), 1.0
            if self.profiled:
                dof = len(post.y) - len(post.coefficients)
                factor = -2 * post.likelihood_terms().data_fit / dof  # σ̂_f² ÷ the model's σ_f²
            centres.append(cell.mean)
            variances.append(factor * cell.var)
        scales = np.sqrt(np.maximum(variances, np.finfo(float).tiny))
        return Mixture(self.weights, np.array(centres), scales, dof)


@lru_cache(maxsize=8)
def _student_t(dof: float) -> tuple[np.ndarray, np.ndarray]:
    """A table of t and F(t), from adding up the density, since a browser has no SciPy.

    t = sinh u puts the entries close together near 0, and still reaches far into the tails.
    """
    u = np.linspace(-1, 1, 2 * TABLE_POINTS - 1) * (3 + 15 / dof)
    t = np.sinh(u)
    log_density = -(t**2) / 2 if dof == math.inf else -(dof + 1) / 2 * np.log1p(t**2 / dof)
    F = np.append(0, np.cumsum((np.exp(log_density) * np.cosh(u))[1::2]))
    return t[::2], F / F[-1]
