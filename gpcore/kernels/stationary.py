"""Kernels that depend on a scaled distance alone:

    k(x, x′) = σ_f² c(ρ)        ρ² = ΔᵀMΔ        Δ = x − x′

M is I/ℓ² for one length-scale, diag(1/ℓₖ²) for one an input, or the matrix `metric`.
"""

from __future__ import annotations

from dataclasses import field

import numpy as np

from .._internal.checks import Array
from .._internal.fast_paths import FastStationary, differences, rho_squared
from .._internal.parameters import Kind, Value
from .base import Kernel, summed_if_shared


class Stationary(Kernel):
    """σ_f² c(ρ). A subclass defines `correlation` and `derivative`, and inherits the rest.

    lengthscale: a number, or one for each input (automatic relevance determination).
    sigma_f: the prior standard deviation of the function.
    metric: in place of `lengthscale`, a positive definite (d, d) matrix M, for rotated axes.

    >>> class Cauchy(gp.Stationary):
    ...     def correlation(self, rho):
    ...         return 1 / (1 + rho**2)
    ...     def derivative(self, rho):
    ...         return -2 * rho / (1 + rho**2) ** 2
    >>> Cauchy(lengthscale=2.0)([0], [0, 2, 4])
    array([[1. , 0.5, 0.2]])
    """

    lengthscale: Value = 1.0
    sigma_f: Value = 1.0
    metric: Value = field(default=None, kw_only=True, metadata={"kind": "metric"})

    _fast_path = FastStationary

    def __post_init__(self) -> None:
        if self.metric is not None and not np.array_equal(self.lengthscale, 1.0):
            raise ValueError("give lengthscale or metric, not both: the metric holds the scales")
        super().__post_init__()

    def correlation(self, rho: Array) -> Array:
        """c(ρ), element by element on an array of any shape, with c(0) = 1.

        >>> gp.Spherical().correlation(np.array([0, 0.5, 1]))
        array([1.    , 0.3125, 0.    ])
        """
        raise NotImplementedError(f"{type(self).__name__} must define correlation(self, rho)")

    def derivative(self, rho: Array) -> Array:
        """dc/dρ, element by element. Its value at ρ = 0 is never used.

        >>> gp.Spherical().derivative(np.array([0.5]))
        array([-1.125])
        """
        raise NotImplementedError(f"{type(self).__name__} must define derivative(self, rho)")

    def shape_derivatives(self, rho: Array) -> dict[str, Array]:
        """∂c/∂θ, shaped as rho, for each parameter θ that the subclass adds, if it adds any.

        >>> gp.RationalQuadratic().shape_derivatives(np.array([0.0]))
        {'a': array([0.])}
        """
        return {}

    def formula(self, a: Array, b: Array) -> Array:
        rho = np.sqrt(rho_squared(a, b, self.lengthscale, self.metric))
        return self.sigma_f**2 * self._correlation(rho, a.shape[1])

    def derivatives(self, a: Array, b: Array) -> dict[str, Array]:
        # The chain rule through ρ², with g = −σ_f² c′(ρ)/ρ = −2 ∂k/∂ρ².
        rho2, Δ, d = rho_squared(a, b, self.lengthscale, self.metric), differences(a, b), a.shape[1]
        g = self.sigma_f**2 * self._slope(np.sqrt(rho2), d)[:, :, None]
        result = {name: self.sigma_f**2 * by for name, by in self._by_shape(rho2).items()}
        result["sigma_f"] = 2 * self.sigma_f * self._correlation(np.sqrt(rho2), d)
        if self.metric is None:
            ell = self.lengthscale
            result["lengthscale"] = summed_if_shared(g * (Δ / ell) ** 2 / ell, ell)
            return result | {"x": -g * Δ / ell**2}
        result["metric"] = -(g * Δ)[..., None] * Δ[..., None, :] / 2
        return result | {"x": -g * (Δ @ self.metric)}

    @property
    def kinds(self) -> dict[str, Kind]:
        unused = "metric" if self.metric is None else "lengthscale"
        return {name: kind for name, kind in self._declared.items() if kind and name != unused}

    def _arguments(self, method: str, d: int) -> tuple[int, ...]:
        """What `correlation` or `derivative` takes after ρ, when there are d inputs."""
        return ()

    def _correlation(self, rho: Array, d: int) -> Array:
        return self.correlation(rho, *self._arguments("correlation", d))

    def _slope(self, rho: Array, d: int) -> Array:
        """−c′(ρ)/ρ. It only ever multiplies Δ, so at ρ = 0 any finite value will do."""
        with np.errstate(divide="ignore", invalid="ignore"):
            derivative = self.derivative(rho, *self._arguments("derivative", d))
            return np.where(rho > 0, -derivative / rho, 0.0)

    def _by_shape(self, rho2: Array) -> dict[str, Array]:
        """`shape_derivatives`, which must have each parameter that the subclass adds."""
        own = [name for name in self._unchecked.params if name not in Stationary._declared]
        derivatives = self.shape_derivatives(np.sqrt(rho2)) if own else {}
        for name in own:
            if name not in derivatives:
                raise ValueError(f"{type(self).__name__}.shape_derivatives must give {name!r}")
        return {name: derivatives[name] for name in own}
