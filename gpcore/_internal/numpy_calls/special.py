"""Γ, and the Bessel function K_ν for orders up to the Matérn kernel's `HIGH_ORDER`."""

import math
from functools import lru_cache

import numpy as np

from ..checks import Array

gamma = math.gamma

TERMS = 16  # of the polynomial for one octave of x, which is then exact to rounding
NODES = np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)  # Chebyshev's, in (−1, 1)
POWERS = np.vander(NODES)
UNDERFLOW = 1e3  # K_ν is zero in floating point from here on
TAIL = 200  # once eᵗ exceeds x by this much, the integrand is far below rounding error


@np.errstate(all="ignore")
def bessel_k(nu: float, x: Array) -> Array:
    """K_ν(x) for x ≥ 0, from a polynomial in log x for each octave in which some x lies."""
    nu, x = abs(nu), np.minimum(x, UNDERFLOW)
    mantissa, octave = np.frexp(np.where(x > 0, x, 1.0))
    lowest = int(octave.min(initial=0))
    column = (octave - lowest).astype(np.intp)
    counts = np.bincount(column.ravel())
    table = np.empty((1 + TERMS, len(counts)))
    for i in np.flatnonzero(counts).tolist():
        table[:, i] = _octave(nu, lowest + i)
    z, log_ratio = 2 * np.log2(mantissa) + 1, table[1][column]
    for coefficients in table[2:]:
        log_ratio *= z
        log_ratio += coefficients[column]
    return table[0][column] * x**-nu * np.exp(log_ratio - x)


@lru_cache(maxsize=1024)
def _octave(nu: float, octave: int) -> Array:
    """A value g₀ of g = xᵛ eˣ K_ν(x), then log(g/g₀) as a polynomial, for one octave of x.

    g = 2^(ν−1) ∫ exp(νt − (u − x/2u)²) dt, with u² = eᵗ. The integrand is a smooth bell whose
    logarithm has the curvature √(x² + ν²), and on it the trapezoidal rule is exact to rounding.
    """
    top, x = 2.0**octave, np.ldexp(2 ** ((NODES - 1) / 2), octave)
    step = 0.6 / math.sqrt(math.hypot(top, nu) + 9)
    last = math.log(top + TAIL)
    first = 2 * (octave - 2) * math.log(2) - last  # the bell's other end, by u → x/2u
    u = np.exp(np.arange(math.floor(first / step), math.ceil(last / step)) * (step / 2))
    g = np.exp(-((u - x[:, None] / (2 * u)) ** 2)) @ u ** (2 * nu) * (step * 2 ** (nu - 1))
    middle = g[TERMS // 2]
    return np.append(middle, np.linalg.solve(POWERS, np.log(g / middle)))
