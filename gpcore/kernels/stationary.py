"""Kernels that depend on a scaled distance alone:

    k(x, x′) = σ_f² c(ρ)        ρ² = ΔᵀMΔ        Δ = x − x′

M is I/ℓ² for one length-scale, diag(1/ℓₖ²) for one an input, or the matrix `metric`.
"""

from dataclasses import field
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from ..parameters import Kind, Params, Value
from ..validation import Array
from .base import INPUTS, Kernel, drop_shortcuts


class Stationary(Kernel):
    """σ_f² c(ρ). A subclass defines `correlation` and `derivative`, and inherits the rest.

    lengthscale: a number, or one for each input (automatic relevance determination).
    sigma_f: the prior standard deviation of the function.
    metric: in place of `lengthscale`, a positive definite (d, d) matrix M, for rotated axes.
    """

    lengthscale: Value = 1.0
    sigma_f: Value = 1.0
    metric: Value = field(default=None, kw_only=True, metadata={"kind": "metric"})

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        drop_shortcuts(cls, Stationary, "correlation", "_value", "_value_and_slope")
        drop_shortcuts(cls, Stationary, "derivative", "_value_and_slope")

    def __post_init__(self) -> None:
        if self.metric is not None and not np.array_equal(self.lengthscale, 1.0):
            raise ValueError("give lengthscale or metric, not both: the metric holds the scales")
        super().__post_init__()

    def correlation(self, rho: Array) -> Array:
        """c(ρ), element by element, with c(0) = 1."""
        raise NotImplementedError(f"{type(self).__name__} must define correlation(self, rho)")

    def derivative(self, rho: Array) -> Array:
        """dc/dρ, element by element. Its value at ρ = 0 is never used."""
        raise NotImplementedError(f"{type(self).__name__} must define derivative(self, rho)")

    def shape_derivatives(self, rho: Array) -> dict[str, Array]:
        """∂c/∂θ for each parameter θ that the subclass adds, if it adds any."""
        return {}

    @property
    def kinds(self) -> dict[str, Kind]:
        unused = "metric" if self.metric is None else "lengthscale"
        return {name: kind for name, kind in self._declared.items() if kind and name != unused}

    def formula(self, a: Array, b: Array) -> Array:
        return self.sigma_f**2 * self._value(self._rho_squared(a, b), a.shape[1])

    def _rho_squared(self, a: Array, b: Array) -> Array:
        """Inputs are subtracted before they are scaled, so that a large offset costs no digits."""
        if self.metric is not None:
            root = np.linalg.cholesky(self.metric)
            return cdist((a - b[0]) @ root, (b - b[0]) @ root, "sqeuclidean")
        if a.shape[1] > 1:
            return cdist(a, b, "sqeuclidean", w=np.ones(a.shape[1]) / self.lengthscale**2)
        left, right = np.empty((len(a), 2)), np.empty((2, len(b)))
        left[:, :1], left[:, 1], right[0], right[1] = a, 1.0, 1.0, -b[:, 0]
        rho = left @ right  # exactly a − bᵀ, in under half the time that broadcasting takes
        rho *= 1 / self.lengthscale
        return np.square(rho, out=rho)

    def _value(self, rho2: Array, d: int) -> Array:
        """c, from ρ², in d dimensions."""
        return self.correlation(np.sqrt(rho2))

    def _value_and_slope(self, rho2: Array, d: int) -> tuple[Array, Array]:
        """c and −c′(ρ)/ρ. The second only ever multiplies Δ, so at ρ = 0 any finite value does."""
        rho = np.sqrt(rho2)
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.correlation(rho), np.where(rho > 0, -self.derivative(rho) / rho, 0.0)

    @cached_property
    def _peak(self) -> Array:
        """c(0). It should be 1, but a kernel with a slip in it must show what it really does."""
        return self._value(np.zeros((1, 1)), 1)

    def _diag(self, a: Array) -> Array:
        return np.full(len(a), self.sigma_f**2 * self._peak.item())

    def _backward(self, W: Array, a: Array, b: Array, inputs: bool) -> Params:
        """With G = −W σ_f² c′(ρ)/ρ, and sums over all pairs:

        ∂/∂ℓₖ = Σ G Δₖ²/ℓₖ³        ∂/∂M = −½ Σ G ΔΔᵀ        ∂/∂aᵢ = −Σⱼ Gᵢⱼ MΔ
        """
        d, variance = a.shape[1], self.sigma_f**2
        rho2 = self._rho_squared(a, b)
        c, slope = self._value_and_slope(rho2, d)
        result = self._backward_height(W, c, rho2)
        G = W * slope
        isotropic = self.metric is None and isinstance(self.lengthscale, float)
        if isotropic:
            result["lengthscale"] = variance * np.vdot(G, rho2) / self.lengthscale
            if not inputs:
                return result
        Δ = np.ascontiguousarray(a.T)[:, :, None] - np.ascontiguousarray(b.T)[:, None, :]
        if self.metric is not None:
            result["metric"] = -variance / 2 * (G * Δ).reshape(d, -1) @ Δ.reshape(d, -1).T
        if inputs:
            pull = -variance * np.einsum("ij,kij->ik", G, Δ)
            result[INPUTS] = (
                pull / self.lengthscale**2 if self.metric is None else pull @ self.metric
            )
        if self.metric is None and not isotropic:
            spread = np.square(Δ, out=Δ).reshape(d, -1) @ G.ravel()
            result["lengthscale"] = variance * (spread / self.lengthscale**2) / self.lengthscale
        return result

    def _backward_height(self, W: Array, c: Array, rho2: Array) -> Params:
        """The contraction for the parameters that leave ρ alone: σ_f, and the subclass's own."""
        result = {"sigma_f": 2 * self.sigma_f * np.vdot(W, c)}
        own = [n for n, kind in self._declared.items() if kind and n not in Stationary._declared]
        derivatives = self.shape_derivatives(np.sqrt(rho2)) if own else {}
        for name in own:
            if name not in derivatives:
                raise ValueError(f"{type(self).__name__}.shape_derivatives must give {name!r}")
            result[name] = self.sigma_f**2 * np.tensordot(W, derivatives[name], 2)
        return result

    def _backward_diag(self, w: Array, a: Array, inputs: bool) -> Params:
        height = self._backward_height(w.sum().reshape(1, 1), self._peak, np.zeros((1, 1)))
        return self._zeros(a, inputs) | height
