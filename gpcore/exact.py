"""The exact Gaussian process: one Cholesky factor, O(n³) time and O(n²) memory.

L Lᵀ = K_y = K_xx + diag(σ_n² + y_err²)
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .kernels import Kernel
from .linalg import cholesky, log_determinant, lower_inverse, solve_lower, subtract_outer
from .model import Model
from .parameters import Params, Value, call_repr
from .posterior import Posterior
from .trends import Trend
from .validation import Array, check_size


@dataclass(frozen=True, eq=False, repr=False)
class GP(Model):
    """A Gaussian process with measurement noise and, if wanted, a trend.

    kernel: the covariance function.
    sigma_n: the standard deviation of the noise; 0 interpolates.
    mean: None for zero, `Polynomial(k)` or `Basis(h)`.
    """

    kernel: Kernel
    sigma_n: Value = 0.1
    mean: Trend | None = None

    def condition(
        self, x: ArrayLike, y: ArrayLike, y_err: ArrayLike | None = None
    ) -> "ExactPosterior":
        """The posterior given y at x; with no data, the prior.

        x is (n,) or (n, d). y is (n,), or (n, q) for q independent outputs. y_err holds known
        error bars, which add to σ_n in quadrature.
        """
        return self._condition(x, y, y_err)

    def _posterior(self, x: Array, y: Array, y_err: Array | None, scale: Array | None) -> Posterior:
        return ExactPosterior(self, x, y, y_err, scale)

    def _check_size(self, n: int) -> None:
        check_size(n, n, f"an exact GP on these {n:,} rows of x", "use SparseGP")

    def __repr__(self) -> str:
        return call_repr("GP", {"kernel": self.kernel, "sigma_n": self.sigma_n, "mean": self.mean})


class ExactPosterior(Posterior):
    """The posterior of a `GP`."""

    @property
    def bump_heights(self) -> Array:
        """α = K_y⁻¹r, of shape (n,): the mean is the trend plus Σᵢ αᵢ k(·, xᵢ)."""
        return self._in_units(self._alpha, power=-1)

    def _factorise(self) -> None:
        K = self._kernel._lower(self._x)
        self._prior_variance = float(K.trace())
        np.fill_diagonal(K, K.diagonal() + self._noise)
        self._L, self.jitter = cholesky(K, self._prior_variance / max(len(K), 1))
        self._log_det = log_determinant(self._L)

    def _whiten(self, v: Array) -> Array:
        return solve_lower(self._L, np.asfortranarray(v))

    def _solve_whitened(self, whitened: Array) -> Array:
        return solve_lower(self._L, whitened, transpose=True)

    def _cross_covariance(self, xs: Array) -> Array:
        return self._kernel._cross(xs, self._x).T

    def _project(self, xs: Array) -> tuple[Array, Array]:
        """A = L⁻¹K_x*, and there is no T."""
        A = solve_lower(self._L, self._cross_covariance(xs), overwrite=True)
        return A, A[:0]

    def _precision_diagonal(self) -> Array:
        return lower_inverse(self._L).diagonal()

    def _backward(self, whitened: Array, outputs: int) -> Params:
        W = lower_inverse(self._L)
        if outputs > 1:
            W *= outputs
        W = subtract_outer(W, self._solve_whitened(whitened))
        trace = float(W.trace())
        if self.jitter and self._prior_variance:  # it is a share of the kernel's mean diagonal
            np.fill_diagonal(W, W.diagonal() + trace * self.jitter / self._prior_variance)
        return self._kernel._contract_lower(W, self._x) | {"sigma_n": 2 * self._sigma_n * trace}
