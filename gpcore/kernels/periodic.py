"""The periodic kernel."""

from __future__ import annotations

import numpy as np

from .._internal.checks import Array
from .._internal.fast_paths import ConstantVariance, differences, sine_and_cosine
from .._internal.parameters import Value
from .base import Kernel, parameter, summed_if_shared


class Periodic(Kernel):
    """k = σ_f² exp(−2 Σₖ sin²(πΔₖ/period)/ℓ²), with Δ = x − x′.

    The sum is over inputs, since the sine of a distance is no covariance for d > 1.

    lengthscale: ℓ, a number or one for each input. It has no units.
    sigma_f: the prior standard deviation of the function.
    period: a number, or one for each input.

    >>> gp.Periodic(period=12.0)([0], [0, 6, 12]).round(3)
    array([[1.   , 0.135, 1.   ]])
    """

    lengthscale: Value = parameter(1.0, "positive")
    sigma_f: Value = 1.0
    period: Value = 1.0

    def formula(self, a: Array, b: Array) -> Array:
        sine, _ = sine_and_cosine(a, b, self.period)  # of πΔ/period, each (n, m, d)
        return self.sigma_f**2 * np.exp((sine**2 * (-2 / self.lengthscale**2)).sum(axis=-1))

    def derivatives(self, a: Array, b: Array) -> dict[str, Array]:
        ell, period = self.lengthscale, self.period
        sine, cosine = sine_and_cosine(a, b, period)
        exponents = sine**2 * (-2 / ell**2)
        c = np.exp(exponents.sum(axis=-1))
        k = self.sigma_f**2 * c[:, :, None]
        by_Δ = k * sine * cosine * (-4 * np.pi / (ell**2 * period))
        return {
            "lengthscale": summed_if_shared(k * exponents * (-2 / ell), ell),
            "sigma_f": 2 * self.sigma_f * c,
            "period": summed_if_shared(by_Δ * differences(a, b) * (-1 / period), period),
            "x": by_Δ,
        }

    _fast_path = ConstantVariance  # optional: the same numbers in less time

    def _check_dimension(self, d: int) -> None:
        super()._check_dimension(d)
        if np.ndim(self.lengthscale) and len(self.lengthscale) != d:
            raise ValueError(f"lengthscale must be one number, or one for each of {d} input(s)")
