"""The squared exponential kernel."""

import numpy as np

from .._internal.checks import Array
from .._internal.fast_paths import FastSquaredExponential
from .stationary import Stationary


class SquaredExponential(Stationary):
    """k = σ_f² exp(−ρ²/2), where ρ is the distance in length-scales. Its functions are smooth.

    lengthscale: ℓ, a number or one for each input.
    sigma_f: the prior standard deviation of the function.
    metric: in place of `lengthscale`, a positive definite (d, d) matrix M, with ρ² = ΔᵀMΔ.

    >>> gp.SquaredExponential(lengthscale=2.0)([0], [0, 2, 4]).round(3)
    array([[1.   , 0.607, 0.135]])
    """

    def correlation(self, rho: Array) -> Array:
        return np.exp(-(rho**2) / 2)

    def derivative(self, rho: Array) -> Array:
        return -rho * np.exp(-(rho**2) / 2)

    _fast_path = FastSquaredExponential  # optional: the same numbers in less time
