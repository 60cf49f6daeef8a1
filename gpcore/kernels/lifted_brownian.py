"""The lifted Brownian kernel."""

from __future__ import annotations

import numpy as np

from .._internal.checks import Array
from .._internal.fast_paths import FastLiftedBrownian, differences
from .._internal.parameters import Value
from .base import Kernel, parameter, summed_if_shared


class LiftedBrownian(Kernel):
    """k = σ_f² (ψ(x) + ψ(x′) − ψ(Δ) − 1), with ψ(h) = (1 + (Σₖ aₖhₖ²)^γ)^η and Δ = x − x′.

    The function is zero at the origin, and its variance grows from there.

    a: a positive number, or one for each input.
    eta, gamma: each in (0, 1]. γ sets the roughness, and γη how fast the variance grows.
    sigma_f: the amplitude.

    >>> gp.LiftedBrownian(eta=1.0, gamma=0.5).diag([0, 1, 2])  # Brownian motion: 2|x|
    array([0., 2., 4.])
    """

    a: Value = parameter(1.0, "rate")
    eta: Value = parameter(0.5, "fraction")
    gamma: Value = parameter(1.0, "fraction")
    sigma_f: Value = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.ndim(self.eta) or np.ndim(self.gamma):
            raise ValueError("eta and gamma must each be one number")

    def formula(self, a: Array, b: Array) -> Array:
        at_a, at_b, between = map(self._psi_less_one, (a[:, None], b[None, :], differences(a, b)))
        return self.sigma_f**2 * (at_a + at_b - between)

    def derivatives(self, a: Array, b: Array) -> dict[str, Array]:
        at_a, at_b, between = map(self._psi_derivatives, (a[:, None], b[None], differences(a, b)))
        result = {name: at_a[name] - between[name] for name in between}
        return result | {name: result[name] + at_b[name] for name in between if name != "x"}

    _fast_path = FastLiftedBrownian  # optional: the same numbers in less time

    def _psi_less_one(self, h: Array) -> Array:
        """ψ(h) − 1, with the inputs along the last axis of h. It keeps its digits near h = 0."""
        t = (self.a * h**2).sum(axis=-1)
        return np.expm1(self.eta * np.log1p(t**self.gamma))

    def _psi_derivatives(self, h: Array) -> dict[str, Array]:
        """Those of σ_f² (ψ(h) − 1), by the chain rule through t = Σₖ aₖhₖ² and power = t^γ."""
        squares = h**2
        t = (self.a * squares).sum(axis=-1)
        power = t**self.gamma
        log_base = np.log1p(power)
        psi_less_one = np.expm1(self.eta * log_base)
        by_log_psi = self.sigma_f**2 * (psi_less_one + 1)
        by_log_power = by_log_psi * self.eta * (power / (1 + power))
        t[t == 0] = 1  # there by_log_power is zero, and so is every limit below
        by_t = (by_log_power * self.gamma / t)[..., None]
        return {
            "a": summed_if_shared(by_t * squares, self.a),
            "eta": by_log_psi * log_base,
            "gamma": by_log_power * np.log(t),
            "sigma_f": 2 * self.sigma_f * psi_less_one,
            "x": by_t * h * (2 * self.a),
        }
