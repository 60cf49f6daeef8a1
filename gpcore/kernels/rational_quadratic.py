"""The rational quadratic kernel."""

from __future__ import annotations

import numpy as np

from .._internal.checks import Array
from .._internal.parameters import Value
from .stationary import Stationary


class RationalQuadratic(Stationary):
    """k = σ_f² (1 + ρ²/2a)^(−a), where ρ is the distance in length-scales.

    lengthscale, sigma_f, metric: as for `SquaredExponential`.
    a: a positive number. The kernel is a mixture of length-scales, which narrows as a grows.

    >>> gp.RationalQuadratic(a=1.0)([0], [0, 1, 2]).round(3)
    array([[1.   , 0.667, 0.333]])
    """

    a: Value = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.a, float):
            raise ValueError("a must be one number")

    def correlation(self, rho: Array) -> Array:
        return np.exp(-self.a * np.log1p(rho**2 / (2 * self.a)))

    def derivative(self, rho: Array) -> Array:
        return -rho * self.correlation(rho) / (1 + rho**2 / (2 * self.a))

    def shape_derivatives(self, rho: Array) -> dict[str, Array]:
        t = rho**2 / (2 * self.a)
        return {"a": self.correlation(rho) * (t / (1 + t) - np.log1p(t))}
