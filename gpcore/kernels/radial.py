"""The stationary kernels of the course, each a correlation c(ρ) and its derivative."""

import numpy as np
from scipy import special

from ..parameters import Value, as_parameter
from ..validation import Array
from .base import setting
from .stationary import Stationary


class SquaredExponential(Stationary):
    """c = exp(−ρ²/2). Its functions are infinitely smooth."""

    def correlation(self, rho: Array) -> Array:
        return np.exp(-(rho**2) / 2)

    def derivative(self, rho: Array) -> Array:
        return -rho * np.exp(-(rho**2) / 2)

    # The same again from ρ², which saves a square root and a division in the commonest kernel.

    def _value(self, rho2: Array, d: int) -> Array:
        c = -0.5 * rho2
        if c.min(initial=0) > -345:
            return np.exp(c, out=c)
        # Arithmetic near underflow is many times slower, so what is below 10⁻¹⁵⁰ becomes zero.
        return np.exp(np.maximum(c, -345, out=c)) * (c > -345)

    def _value_and_slope(self, rho2: Array, d: int) -> tuple[Array, Array]:
        c = self._value(rho2, d)
        return c, c


class Matern(Stationary):
    """c = 2^(1−ν)/Γ(ν) · s^ν K_ν(s), with s = √(2ν) ρ, for any ν > 0.

    Its functions have ⌈ν⌉ − 1 derivatives. ν is chosen, not fitted. At 1/2, 3/2 and 5/2 the Bessel
    function has a closed form, which is many times faster.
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
        """From (s^ν K_ν)′ = −s^ν K_(ν−1), which for ν > 1 is a Matérn of one order less."""
        nu, s = self.nu, np.sqrt(2 * self.nu) * rho
        if nu > 1:
            return -nu / (nu - 1) * rho * _matern(nu - 1, s)
        if nu == 0.5:
            return -np.exp(-s)
        s = np.clip(s, 1e-150, 1e3)
        return -np.sqrt(2 * nu) * 2 ** (1 - nu) / special.gamma(nu) * s**nu * special.kv(1 - nu, s)


def _matern(nu: float, s: Array) -> Array:
    """2^(1−ν)/Γ(ν) · s^ν K_ν(s), without the overflow of its factors."""
    if nu == 0.5:
        return np.exp(-s)
    if nu == 1.5:
        return (1 + s) * np.exp(-s)
    if nu == 2.5:
        return (1 + s * (1 + s / 3)) * np.exp(-s)
    if nu > 30:
        return _matern_of_high_order(nu, s)
    s = np.minimum(s, 1e3)
    with np.errstate(over="ignore", invalid="ignore"):
        c = 2 ** (1 - nu) / special.gamma(nu) * s**nu * special.kv(nu, s)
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


class RationalQuadratic(Stationary):
    """c = (1 + ρ²/2a)^(−a): a mixture of length-scales, which narrows to one as a grows."""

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


class PiecewisePolynomial(Stationary):
    """c = (1 − ρ)₊^(j+1) ((j+1)ρ + 1), with j = ⌊d/2⌋ + 2. It is zero beyond ρ = 1."""

    def correlation(self, rho: Array, d: int = 1) -> Array:
        j = d // 2 + 2
        return np.maximum(1 - rho, 0) ** (j + 1) * ((j + 1) * rho + 1)

    def derivative(self, rho: Array, d: int = 1) -> Array:
        j = d // 2 + 2
        return -(j + 1) * (j + 2) * rho * np.maximum(1 - rho, 0) ** j

    def _value(self, rho2: Array, d: int) -> Array:
        return self.correlation(np.sqrt(rho2), d)

    def _value_and_slope(self, rho2: Array, d: int) -> tuple[Array, Array]:
        rho = np.sqrt(rho2)
        return self.correlation(rho, d), -self.derivative(rho, d) / np.where(rho > 0, rho, 1)


class Spherical(Stationary):
    """c = 1 − 3ρ/2 + ρ³/2 up to ρ = 1, then zero. ℓ is the geostatistical range; d ≤ 3."""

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
