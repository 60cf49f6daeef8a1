"""Kernels with compact support: points more than one length-scale apart are independent."""

import numpy as np

from .._internal.checks import Array
from .stationary import Stationary


class PiecewisePolynomial(Stationary):
    """k = σ_f² (1 − ρ)₊^(j+1) ((j+1)ρ + 1), with j = ⌊d/2⌋ + 2 for d inputs.

    lengthscale, sigma_f, metric: as for `SquaredExponential`. ρ is the distance in length-scales.

    >>> gp.PiecewisePolynomial(lengthscale=2.0)([0], [0, 1, 2])
    array([[1.    , 0.3125, 0.    ]])
    """

    def correlation(self, rho: Array, d: int = 1) -> Array:
        j = d // 2 + 2
        return np.maximum(1 - rho, 0) ** (j + 1) * ((j + 1) * rho + 1)

    def derivative(self, rho: Array, d: int = 1) -> Array:
        j = d // 2 + 2
        return -(j + 1) * (j + 2) * rho * np.maximum(1 - rho, 0) ** j

    def _arguments(self, method: str, d: int) -> tuple[int, ...]:
        """A subclass's own correlation or derivative takes ρ alone, as any other kernel's does."""
        names = ("correlation", method)
        inherited = all(getattr(type(self), n) is getattr(PiecewisePolynomial, n) for n in names)
        return (d,) if inherited else ()


class Spherical(Stationary):
    """k = σ_f² (1 − 3ρ/2 + ρ³/2) up to ρ = 1, and then zero. It is for at most three inputs.

    lengthscale, sigma_f, metric: as for `SquaredExponential`. ℓ is the geostatistical range.

    >>> gp.Spherical(lengthscale=2.0)([0], [0, 1, 2])
    array([[1.    , 0.3125, 0.    ]])
    """

    def correlation(self, rho: Array) -> Array:
        return np.maximum(1 - rho, 0) ** 2 * (1 + rho / 2)

    def derivative(self, rho: Array) -> Array:
        return -1.5 * np.maximum(1 - rho**2, 0)

    def _check_dimension(self, d: int) -> None:
        if d > 3:
            raise ValueError(
                f"the Spherical kernel is a covariance for at most 3 inputs, and there are {d}; "
                "PiecewisePolynomial has compact support in any dimension"
            )
        super()._check_dimension(d)
