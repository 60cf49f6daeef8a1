"""The Matérn kernels, of any order ν."""

from __future__ import annotations

import numpy as np

from .._internal.backend import bessel_k, gamma
from .._internal.checks import Array
from .._internal.parameters import as_parameter
from .base import setting
from .stationary import Stationary

HIGH_ORDER = 30  # beyond it, K_ν overflows at distances where the correlation is not yet 1
NEAREST, FURTHEST = 1e-150, 1e3  # values of s between which s^ν and K_ν(s) stay finite


class Matern(Stationary):
    """k = σ_f² 2^(1−ν)/Γ(ν) · s^ν K_ν(s), with s = √(2ν) ρ and ρ the distance in length-scales.

    lengthscale, sigma_f, metric: as for `SquaredExponential`.
    nu: any ν > 0, which is never fitted. The functions have ⌈ν⌉ − 1 derivatives. At 1/2, 3/2 and
        5/2 the Bessel function has a closed form, which is many times faster.

    >>> gp.Matern(nu=0.5)([0], [0, 1, 2]).round(3)  # exp(−ρ)
    array([[1.   , 0.368, 0.135]])
    """

    nu: float = setting(1.5)

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["nu"] = as_parameter(self.nu, "nu", "positive")
        if not isinstance(self.nu, float):
            raise ValueError("nu must be one number")

    def correlation(self, rho: Array) -> Array:
        return _matern(self.nu, np.sqrt(2 * self.nu) * rho)

    def derivative(self, rho: Array) -> Array:
        # (s^ν K_ν)′ = −s^ν K_(ν−1), which for ν > 1 is a Matérn of one order less.
        nu, s = self.nu, np.sqrt(2 * self.nu) * rho
        if nu > 1:
            return -nu / (nu - 1) * rho * _matern(nu - 1, s)
        if nu == 0.5:
            return -np.exp(-s)
        s = np.clip(s, NEAREST, FURTHEST)
        return -np.sqrt(2 * nu) * 2 ** (1 - nu) / gamma(nu) * s**nu * bessel_k(1 - nu, s)


def _matern(nu: float, s: Array) -> Array:
    """2^(1−ν)/Γ(ν) · s^ν K_ν(s), without the overflow of its factors."""
    if nu == 0.5:
        return np.exp(-s)
    if nu == 1.5:
        return (1 + s) * np.exp(-s)
    if nu == 2.5:
        return (1 + s * (1 + s / 3)) * np.exp(-s)
    if nu > HIGH_ORDER:
        return _matern_of_high_order(nu, s)
    s = np.minimum(s, FURTHEST)
    with np.errstate(over="ignore", invalid="ignore"):
        c = 2 ** (1 - nu) / gamma(nu) * s**nu * bessel_k(nu, s)
    return np.where(np.isfinite(c), c, 1.0)  # K_ν overflows only where c is 1 to rounding


def _matern_of_high_order(nu: float, s: Array) -> Array:
    """The Matérn as a mixture of squared exponentials: the mean of exp(−s²/4g) for g ~ Gamma(ν).

    For a large ν, log g is a narrow bell, on which the trapezoidal rule is exact to rounding.
    """
    t = np.arange(-13, 9, 0.5) / np.sqrt(nu)  # log(g/ν)
    weights = np.exp(nu * (t - np.expm1(t)))
    exponent, c = -(s**2) / (4 * nu), np.zeros(np.shape(s))
    for weight, ratio in zip(weights / weights.sum(), np.exp(-t), strict=True):
        c += weight * np.exp(exponent * ratio)
    return c
