"""The kernels that are not a function of one scaled distance."""

import numpy as np

from ..parameters import Params, Value
from ..validation import Array
from .base import INPUTS, Kernel, parameter


def _by_input(value: Value) -> Array:
    """A number, or one for each input, ready to broadcast against (d, n, m)."""
    return np.reshape(value, (-1, 1, 1))


def _differences(a: Array, b: Array) -> Array:
    """Δ, of shape (d, n, m)."""
    return np.ascontiguousarray(a.T)[:, :, None] - np.ascontiguousarray(b.T)[:, None, :]


class Periodic(Kernel):
    """k = σ_f² exp(−2 Σₖ sin²(πΔₖ/period)/ℓ²).

    The sum is over inputs, since the sine of a distance is no covariance for d > 1. Here ℓ has no
    units: it is measured against the period. Either may be a number, or one for each input.
    """

    lengthscale: Value = parameter(1.0, "positive")
    sigma_f: Value = 1.0
    period: Value = 1.0

    def _check_dimension(self, d: int) -> None:
        super()._check_dimension(d)
        if np.ndim(self.lengthscale) and len(self.lengthscale) != d:
            raise ValueError(f"lengthscale must be one number, or one for each of {d} input(s)")

    def _angles(self, a: Array, b: Array) -> tuple[Array, Array]:
        """The sine and cosine of πΔ/period, from those of each point's own phase."""
        period = np.reshape(self.period, (-1, 1))
        s = (np.pi * (a - b[0]).T / period)[:, :, None]
        t = (np.pi * (b - b[0]).T / period)[:, None, :]
        sin_s, cos_s, sin_t, cos_t = np.sin(s), np.cos(s), np.sin(t), np.cos(t)
        return sin_s * cos_t - cos_s * sin_t, cos_s * cos_t + sin_s * sin_t

    def _correlation(self, sine: Array) -> Array:
        return np.exp((sine**2 * (-2 / _by_input(self.lengthscale) ** 2)).sum(axis=0))

    def formula(self, a: Array, b: Array) -> Array:
        return self.sigma_f**2 * self._correlation(self._angles(a, b)[0])

    def _diag(self, a: Array) -> Array:
        return np.full(len(a), self.sigma_f**2)

    def _backward(self, W: Array, a: Array, b: Array, inputs: bool) -> Params:
        sine, cosine = self._angles(a, b)
        Wc = W * self._correlation(sine)
        variance, ell = self.sigma_f**2, self.lengthscale
        by_Δ = Wc * sine * cosine * _by_input(-4 * np.pi * variance / (ell**2 * self.period))
        result = {
            "lengthscale": 4 * variance * np.einsum("ij,kij->k", Wc, sine**2) / ell**3,
            "sigma_f": 2 * self.sigma_f * Wc.sum(),
            "period": -np.einsum("kij,kij->k", by_Δ, _differences(a, b)) / self.period,
        }
        return result | {INPUTS: by_Δ.sum(axis=2).T} if inputs else result

    def _backward_diag(self, w: Array, a: Array, inputs: bool) -> Params:
        return self._zeros(a, inputs) | {"sigma_f": 2 * self.sigma_f * w.sum()}


class Linear(Kernel):
    """k = σ_f² (x − c)ᵀ(x′ − c): straight lines through zero at c, with slopes of size σ_f."""

    sigma_f: Value = 1.0
    c: Value = parameter(0.0, "location")

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.ndim(self.c) > 1:
            raise ValueError("c must be a number, or one for each input")

    def formula(self, a: Array, b: Array) -> Array:
        return self.sigma_f**2 * ((a - self.c) @ (b - self.c).T)

    def _diag(self, a: Array) -> Array:
        return self.sigma_f**2 * ((a - self.c) ** 2).sum(axis=1)

    def _backward(self, W: Array, a: Array, b: Array, inputs: bool) -> Params:
        a, b = a - self.c, b - self.c
        Wb = W @ b
        result = {
            "sigma_f": 2 * self.sigma_f * np.vdot(a, Wb),
            "c": -(self.sigma_f**2) * (Wb.sum(axis=0) + W.sum(axis=1) @ a),
        }
        return result | {INPUTS: self.sigma_f**2 * Wb} if inputs else result


class LiftedBrownian(Kernel):
    """k = σ_f² (ψ(x) + ψ(x′) − ψ(Δ) − 1), with ψ(h) = (1 + (Σₖ aₖhₖ²)^γ)^η.

    The function is pinned to zero at the origin and wanders off from there. γ sets its roughness
    and γη how fast it spreads; both lie in (0, 1]. `a` is a number, or one for each input.
    """

    a: Value = parameter(1.0, "rate")
    eta: Value = parameter(0.5, "fraction")
    gamma: Value = parameter(1.0, "fraction")
    sigma_f: Value = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.ndim(self.eta) or np.ndim(self.gamma):
            raise ValueError("eta and gamma must each be one number")

    def _lift(self, h: Array) -> Array:
        """ψ(h) − 1, for h of shape (d, n, m)."""
        t = (_by_input(self.a) * h**2).sum(axis=0)
        return np.expm1(self.eta * np.log1p(t**self.gamma))

    def formula(self, a: Array, b: Array) -> Array:
        at_a, at_b = self._lift(a.T[:, :, None]), self._lift(b.T[:, None, :])
        return self.sigma_f**2 * (at_a + at_b - self._lift(_differences(a, b)))

    def _diag(self, a: Array) -> Array:
        return 2 * self.sigma_f**2 * self._lift(a.T[:, :, None])[:, 0]

    def _backward_psi(self, W: Array, h: Array) -> Params:
        """The contraction of W with the derivatives of σ_f² (ψ(h) − 1)."""
        t = (_by_input(self.a) * h**2).sum(axis=0)
        power = t**self.gamma
        log_base = np.log1p(power)
        by_log_psi = self.sigma_f**2 * W * np.exp(self.eta * log_base)
        by_log_power = by_log_psi * self.eta * power / (1 + power)
        t[t == 0] = 1  # there by_log_power is zero, and so is every limit below
        by_t = by_log_power * self.gamma / t
        return {
            "a": np.einsum("ij,kij->k", by_t, h**2),
            "eta": np.vdot(by_log_psi, log_base),
            "gamma": np.vdot(by_log_power, np.log(t)),
            "sigma_f": 2 * self.sigma_f * np.vdot(W, np.expm1(self.eta * log_base)),
            INPUTS: 2 * self.a * np.einsum("ij,kij->ik", by_t, h),
        }

    def _backward(self, W: Array, a: Array, b: Array, inputs: bool) -> Params:
        at_a = self._backward_psi(W.sum(axis=1)[:, None], a.T[:, :, None])
        at_b = self._backward_psi(W.sum(axis=0)[:, None], b.T[:, :, None])
        between = self._backward_psi(W, _differences(a, b))
        result = {name: at_a[name] + at_b[name] - between[name] for name in self.kinds}
        return result | {INPUTS: at_a[INPUTS] - between[INPUTS]} if inputs else result


class White(Kernel):
    """Model scatter: σ_m² on the diagonal of `kernel(a)`, and never in a cross matrix.

    Unlike measurement noise it belongs to the function, so it widens the function's own band.
    """

    sigma_m: Value = parameter(1.0, "amplitude")

    def formula(self, a: Array, b: Array) -> Array:
        return np.zeros((len(a), len(b)))

    def _diag(self, a: Array) -> Array:
        return np.full(len(a), self.sigma_m**2)

    def _backward(self, W: Array, a: Array, b: Array, inputs: bool) -> Params:
        return self._zeros(a, inputs)

    def _backward_diag(self, w: Array, a: Array, inputs: bool) -> Params:
        return self._zeros(a, inputs) | {"sigma_m": 2 * self.sigma_m * w.sum()}
