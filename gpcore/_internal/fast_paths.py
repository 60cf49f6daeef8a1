"""Quicker ways to the numbers that the built-in kernels' `formula` and `derivatives` define.

The tests compare each with those two methods, and `benchmarks/engine_tricks.py` measures it.
"""

from functools import cached_property
from typing import ClassVar

import numpy as np

from .backend import squared_distances
from .checks import Array
from .parameters import Params, Value
from .tiles import TiledKernel, add, weighted_sum

# exp of this is 10⁻¹⁵⁰. Arithmetic near underflow is many times slower, so less becomes zero.
LOWEST_EXPONENT = -345
NEARBY = 13  # points within so many length-scales of one point stay above that exponent
FEW_PAIRS = 2000  # up to so many, broadcasting takes less time than setting up a matrix product
MOST_CANCELLATION = 1e5  # terms may be this much larger than their sum, which leaves 11 digits


def differences(a: Array, b: Array) -> Array:
    """Δ = aᵢ − bⱼ, of shape (n, m, d). It is stored input by input, which makes NumPy faster."""
    Δ = np.ascontiguousarray(a.T)[:, :, None] - np.ascontiguousarray(b.T)[:, None, :]
    return Δ.transpose(1, 2, 0)


def rho_squared(a: Array, b: Array, lengthscale: Value, metric: Array | None) -> Array:
    """ΔᵀMΔ. Inputs are subtracted before they are scaled, so a large offset costs no digits."""
    if metric is not None:
        root = np.linalg.cholesky(metric)
        return squared_distances((a - b[0]) @ root, (b - b[0]) @ root)
    if a.shape[1] > 1:
        return squared_distances(a, b, np.ones(a.shape[1]) / lengthscale**2)
    if len(a) * len(b) <= FEW_PAIRS:
        rho = a - b.T
    else:  # the very same numbers, in under half the time
        left, right = np.empty((len(a), 2)), np.empty((2, len(b)))
        left[:, :1], left[:, 1], right[0], right[1] = a, 1.0, 1.0, -b[:, 0]
        rho = left @ right
    rho *= 1 / lengthscale
    return np.square(rho, out=rho)


def sine_and_cosine(a: Array, b: Array, period: Value) -> tuple[Array, Array]:
    """Those of πΔ/period, each (n, m, d), from the n + m phases of the points themselves."""
    s = np.ascontiguousarray((np.pi * (a - b[0]) / period).T)[:, :, None]
    t = np.ascontiguousarray((np.pi * (b - b[0]) / period).T)[:, None, :]
    sin_s, cos_s, sin_t, cos_t = np.sin(s), np.cos(s), np.sin(t), np.cos(t)
    sine, cosine = sin_s * cos_t - cos_s * sin_t, cos_s * cos_t + sin_s * sin_t
    return sine.transpose(1, 2, 0), cosine.transpose(1, 2, 0)


class ConstantVariance(TiledKernel):
    """For a kernel whose diagonal is the square of its amplitude."""

    replaces: ClassVar[tuple[str, ...]] = ("formula", "derivatives")
    amplitude = "sigma_f"

    def diag(self, a: Array) -> Array:
        return np.full(len(a), getattr(self.kernel, self.amplitude) ** 2)

    def contract_diag(self, w: Array, a: Array, inputs: bool = False) -> Params:
        by_amplitude = 2 * getattr(self.kernel, self.amplitude) * w.sum()
        return add(self.zeros(a, inputs), {self.amplitude: by_amplitude})


class FastStationary(TiledKernel):
    """Contracts without an array of derivatives for each parameter."""

    replaces: ClassVar[tuple[str, ...]] = ("formula", "derivatives")

    def correlation_and_slope(self, rho2: Array, d: int) -> tuple[Array, Array]:
        rho = np.sqrt(rho2)
        return self.kernel._correlation(rho, d), self.kernel._slope(rho, d)

    @cached_property
    def at_zero(self) -> Array:
        """c(0). It should be 1, but a kernel with a slip in it must show what it really does."""
        return self.kernel._correlation(np.zeros((1, 1)), 1)

    def diag(self, a: Array) -> Array:
        return np.full(len(a), self.kernel.sigma_f**2 * self.at_zero.item())

    def contract_tile(self, W: Array, a: Array, b: Array, inputs: bool) -> Params:
        """With G = −W c′(ρ)/ρ, and sums over all pairs:

        ∂/∂ℓₖ = σ_f² Σ G Δₖ²/ℓₖ³        ∂/∂M = −½ σ_f² Σ G ΔΔᵀ        ∂/∂aᵢ = −σ_f² Σⱼ Gᵢⱼ MΔ
        """
        d, ell, M = a.shape[1], self.kernel.lengthscale, self.kernel.metric
        variance, rho2 = self.kernel.sigma_f**2, rho_squared(a, b, ell, M)
        c, slope = self.correlation_and_slope(rho2, d)
        result, G = self._at_fixed_rho(W, c, rho2), W * slope
        isotropic = M is None and isinstance(ell, float)
        if isotropic:
            result["lengthscale"] = variance * np.vdot(G, rho2) / ell
            if not inputs:
                return result
        Δ = differences(a, b).transpose(2, 0, 1)
        if inputs:
            by_a = -variance * np.einsum("ij,kij->ik", G, Δ)
            result["x"] = by_a / ell**2 if M is None else by_a @ M
        if M is not None:
            result["metric"] = -variance / 2 * (G * Δ).reshape(d, -1) @ Δ.reshape(d, -1).T
        elif not isotropic:
            spread = np.square(Δ, out=Δ).reshape(d, -1) @ G.ravel()
            result["lengthscale"] = variance * (spread / ell**2) / ell
        return result

    def contract_diag(self, w: Array, a: Array, inputs: bool = False) -> Params:
        total = w.sum().reshape(1, 1)
        return add(self.zeros(a, inputs), self._at_fixed_rho(total, self.at_zero, np.zeros((1, 1))))

    def _at_fixed_rho(self, W: Array, c: Array, rho2: Array) -> Params:
        """The contraction for the parameters that leave ρ alone: σ_f, and the subclass's own."""
        result = {"sigma_f": 2 * self.kernel.sigma_f * np.vdot(W, c)}
        for name, by_shape in self.kernel._by_shape(rho2).items():
            result[name] = self.kernel.sigma_f**2 * weighted_sum(W, by_shape)
        return result


class FastSquaredExponential(ConstantVariance, FastStationary):
    """Works from ρ², with no square root, and knows that −c′(ρ)/ρ is c."""

    replaces = ("formula", "derivatives", "correlation", "derivative")

    def correlation_and_slope(self, rho2: Array, d: int) -> tuple[Array, Array]:
        c = _exp(-0.5 * rho2)
        return c, c

    def tile(self, a: Array, b: Array) -> Array:
        K = rho_squared(a, b, self.kernel.lengthscale, self.kernel.metric)
        K *= -0.5
        return np.multiply(_exp(K), self.kernel.sigma_f**2, out=K)

    def contract_tile(self, W: Array, a: Array, b: Array, inputs: bool) -> Params:
        ell, plain = self.kernel.lengthscale, list(self.params) == ["lengthscale", "sigma_f"]
        ard = plain and not isinstance(ell, float) and len(ell) > 1
        if ard and not inputs and (found := self._by_products(W, a, b, ell)):
            return found
        return super().contract_tile(W, a, b, inputs)

    def _by_products(self, W: Array, a: Array, b: Array, ell: Value) -> Params | None:
        """Δ²/ℓ² = u² − 2uv + v² turns the sums over pairs into matrix products.

        None if that subtraction costs too many digits, as it does for far points, or for repeated
        points with little noise, where W is huge and Δ is zero.
        """
        d, u, v = a.shape[1], _powers((a - b[0]) / ell), _powers((b - b[0]) / ell)
        largest = np.maximum(u[d + 2 :].max(axis=1), v[d + 2 :].max(axis=1))
        if largest.sum() > NEARBY**2:
            return None
        G = u[[*range(d), d + 1, d]].T @ v[: d + 2]  # uᵀv − ½‖v‖² − ½‖u‖² = −ρ²/2
        np.exp(G, out=G)
        G *= W
        sums, sigma_f = v @ G.T, self.kernel.sigma_f
        Gv, G1, Gv2 = sums[:d], sums[d + 1], sums[d + 2 :]
        spread = (u[d + 2 :] * G1 - 2 * u[:d] * Gv + Gv2).sum(axis=1)
        if not (np.sqrt(np.vdot(G, G)) * largest <= MOST_CANCELLATION * np.abs(spread)).all():
            return None
        return {"sigma_f": 2 * sigma_f * G1.sum(), "lengthscale": sigma_f**2 * spread / ell}


def _exp(t: Array) -> Array:
    """exp(t), which may be in the memory of t."""
    if t.min(initial=0) > LOWEST_EXPONENT:
        return np.exp(t, out=t)
    return np.exp(np.maximum(t, LOWEST_EXPONENT, out=t)) * (t > LOWEST_EXPONENT)


def _powers(points: Array) -> Array:
    """A column for each point u, with the rows u, −½‖u‖², 1 and u²."""
    u = np.ascontiguousarray(points.T)
    squares = u * u
    return np.vstack([u, squares.sum(axis=0) / -2, np.ones(len(points)), squares])


class FastLinear(TiledKernel):
    """Contracts by matrix products."""

    replaces = ("formula", "derivatives")

    def diag(self, a: Array) -> Array:
        return self.kernel.sigma_f**2 * ((a - self.kernel.c) ** 2).sum(axis=1)

    def contract_tile(self, W: Array, a: Array, b: Array, inputs: bool) -> Params:
        sigma_f, a, b = self.kernel.sigma_f, a - self.kernel.c, b - self.kernel.c
        Wb = W @ b
        result = {
            "sigma_f": 2 * sigma_f * np.vdot(a, Wb),
            "c": -(sigma_f**2) * (Wb.sum(axis=0) + W.sum(axis=1) @ a),
        }
        return result | {"x": sigma_f**2 * Wb} if inputs else result


class FastLiftedBrownian(TiledKernel):
    """Knows that k(x, x) = 2σ_f² (ψ(x) − 1), and contracts the three terms of k one by one."""

    replaces = ("formula", "derivatives")

    def diag(self, a: Array) -> Array:
        return 2 * self.kernel.sigma_f**2 * self.kernel._psi_less_one(a)

    def contract_tile(self, W: Array, a: Array, b: Array, inputs: bool) -> Params:
        if inputs:
            return super().contract_tile(W, a, b, inputs)
        ends = self.kernel._psi_derivatives(np.concatenate([a, b])[None])
        between = self.kernel._psi_derivatives(differences(a, b))
        w = np.concatenate([W.sum(axis=1), W.sum(axis=0)])
        return {n: weighted_sum(w, ends[n]) - weighted_sum(W, between[n]) for n in self.params}
