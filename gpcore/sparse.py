"""The sparse Gaussian process: m pseudo-inputs z, O(nm²) time and O(nm) memory.

    L_z L_zᵀ = K_zz        V = L_z⁻¹K_zx        u = diag K_xx − column sums of V∘V

K_y gives way to C = VᵀV + Λ, which is never formed. With s = σ_n² + y_err²:

    fitc    Λ = diag(s + u)
    dtc     Λ = diag(s)
    vfe     Λ = diag(s), and Σ u/s is added to the deviance
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .kernels import Kernel
from .kernels.base import INPUTS, accumulate, slices
from .linalg import JITTERS, cholesky, column_squares, log_determinant, solve_lower
from .model import Model
from .parameters import Kind, Params, Value, call_repr
from .posterior import Posterior
from .trends import Trend
from .validation import Array, as_rows, check_choice, check_size

APPROXIMATIONS = ("fitc", "dtc", "vfe")
BLOCK = 2048
"""Observations are taken this many at a time, so that the work on them stays in the cache."""


@dataclass(frozen=True, eq=False, repr=False)
class SparseGP(Model):
    """A Gaussian process summarised by its values at a few pseudo-inputs.

    pseudo_inputs: (m,) or (m, d). They are parameters, so `fit` moves them unless they are fixed.
    approximation: "fitc", "dtc" or "vfe".
    The other arguments are those of `GP`.
    """

    kernel: Kernel
    pseudo_inputs: Value
    sigma_n: Value = 0.1
    mean: Trend | None = None
    approximation: str = "fitc"

    _own_kinds: ClassVar[dict[str, Kind]] = {"sigma_n": "amplitude", "pseudo_inputs": "location"}

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice(self.approximation, "approximation", APPROXIMATIONS)
        if isinstance(self.pseudo_inputs, float):
            raise ValueError(
                "pseudo_inputs must list positions, of shape (m,) or (m, d), and not be one "
                "number; for m of them try np.linspace(x.min(), x.max(), m)"
            )
        as_rows(self.pseudo_inputs, "pseudo_inputs")

    def condition(
        self, x: ArrayLike, y: ArrayLike, y_err: ArrayLike | None = None
    ) -> "SparsePosterior":
        """The posterior given y at x. The arguments are those of `GP.condition`."""
        return self._condition(x, y, y_err)

    def _posterior(self, x: Array, y: Array, y_err: Array | None, scale: Array | None) -> Posterior:
        return SparsePosterior(self, x, y, y_err, scale)

    def _check_size(self, n: int) -> None:
        m = len(self.pseudo_inputs)
        check_size(m, max(m, n), f"a SparseGP on these {n:,} rows of x", "use fewer pseudo_inputs")

    def __repr__(self) -> str:
        names = ("kernel", "pseudo_inputs", "sigma_n", "mean", "approximation")
        return call_repr("SparseGP", {name: getattr(self, name) for name in names})


def factor_pseudo_inputs(kernel: Kernel, z: Array) -> tuple[Array, float, float]:
    """L_z, its jitter, and the mean prior variance at z, of which the jitter is a share.

    K_zz always gets a little jitter. Adding it only when two pseudo-inputs meet would put a step
    in the likelihood just where an optimiser, or a student's mouse, likes to go.
    """
    K_zz = kernel._lower(z)
    variance = float(K_zz.trace()) / len(z)
    return *cholesky(K_zz, variance, JITTERS[1:]), variance


def explain(kernel: Kernel, z: Array, L_z: Array, x: Array) -> tuple[Array, Array]:
    """V = L_z⁻¹K_zx, and the variance u that it leaves unexplained."""
    V = solve_lower(L_z, kernel._cross(z, x), overwrite=True)
    return V, np.maximum(kernel._diag(x) - column_squares(V), 0)


class SparsePosterior(Posterior):
    """The posterior of a `SparseGP`."""

    @property
    def bump_heights(self) -> Array:
        """b = L_z⁻ᵀL_M⁻ᵀc, of shape (m,): the mean is the trend plus Σⱼ bⱼ k(·, zⱼ)."""
        b = solve_lower(self._L_z, self._residual[self._rows], transpose=True)
        return self._in_units(b, power=-1)

    def unexplained_variance(self, xs: ArrayLike | None = None) -> Array:
        """u: the prior variance that the pseudo-inputs cannot account for, at xs or else at x."""
        u = (
            self._u
            if xs is None
            else explain(self._kernel, self._z, self._L_z, self._accept(xs))[1]
        )
        return self._in_units(u[:, None], power=2)

    def _factorise(self) -> None:
        """L_M L_Mᵀ = M = I + VΛ⁻¹Vᵀ, and log|C| = Σ log Λᵢᵢ + log|M|."""
        (n, d), approximation = self._x.shape, self.model.approximation
        self._z = as_rows(self.model.pseudo_inputs, "pseudo_inputs", d)
        self._kernel._check_dimension(d)
        self._L_z, self.jitter, self._variance = factor_pseudo_inputs(self._kernel, self._z)
        # Λ must have an inverse, so noise that is as good as zero gets the jitter as well.
        self._noiseless = self._noise < self.jitter * 1e-2
        self._s = self._noise + self.jitter * self._noiseless
        self._V, self._u = np.empty((len(self._z), n)), np.empty(n)
        self._Λ, M = self._s.copy(), np.eye(len(self._z))
        for block in slices(n, BLOCK):
            V, u = explain(self._kernel, self._z, self._L_z, self._x[block])
            self._V[:, block], self._u[block] = V, u
            if approximation == "fitc":
                self._Λ[block] += u
            V /= np.sqrt(self._Λ[block])
            M += V @ V.T
        self._L_M = cholesky(M, float(M.trace()), (0.0, 1e-15, 1e-12))[0]
        self._log_det = float(np.log(self._Λ).sum()) + log_determinant(self._L_M)
        self._penalty = float((self._u / self._s).sum()) if approximation == "vfe" else 0.0
        self._rows = slice(n, None)

    def _whiten(self, v: Array) -> Array:
        """Λ^(−1/2) (v − Vᵀt) stacked on t = L_M⁻ᵀc, where c = L_M⁻¹VΛ⁻¹v.

        Its squares add up to vᵀC⁻¹v = vᵀΛ⁻¹v − cᵀc, without the cancellation in that difference.
        """
        Λ = self._Λ[:, None]
        c = solve_lower(self._L_M, self._V @ (v / Λ))
        t = solve_lower(self._L_M, c, transpose=True)
        return np.concatenate([(v - self._V.T @ t) / np.sqrt(Λ), t])

    def _solve_whitened(self, whitened: Array) -> Array:
        """C⁻¹v = Λ⁻¹(v − Vᵀt)."""
        return whitened[: len(self._Λ)] / np.sqrt(self._Λ)[:, None]

    def _cross_covariance(self, xs: Array) -> Array:
        return self._V.T @ self._project(xs)[0]

    def _project(self, xs: Array) -> tuple[Array, Array]:
        """V_* = L_z⁻¹K_z* stands for A, and T = L_M⁻¹V_*."""
        V = solve_lower(self._L_z, self._kernel._cross(self._z, xs), overwrite=True)
        return V, solve_lower(self._L_M, V)

    def _precision_diagonal(self) -> Array:
        return (1 - column_squares(solve_lower(self._L_M, self._V)) / self._Λ) / self._Λ

    def _left_out_variance(self) -> Array | float:
        return 0.0 if self.model.approximation == "fitc" else self._u

    def _backward(self, whitened: Array, outputs: int) -> Params:
        """One backward pass, for every kernel parameter and every pseudo-input.

            U = L_z⁻ᵀV        B = L_z⁻ᵀM⁻¹VΛ⁻¹        e = C⁻¹r        b = L_z⁻ᵀt
            wᵢ = 1/Λᵢᵢ − ‖L_M⁻¹Vᵢ‖²/Λᵢᵢ² − eᵢ²        g = w (fitc), 0 (dtc) or 1/s (vfe)

            ∂D/∂K_zx = 2 (B − b eᵀ − U diag g)        ∂D/∂diag K_xx = g
            ∂D/∂K_zz = −½ (∂D/∂K_zx) Uᵀ               ∂D/∂s = w, less u/s² for vfe

        B, b and U all start with L_z⁻ᵀ, so it is applied once, to X = M⁻¹VΛ⁻¹ − t eᵀ − V diag g.
        """
        kernel, z, approximation = self._kernel, self._z, self.model.approximation
        e, t = self._solve_whitened(whitened), whitened[self._rows]
        total = kernel._zeros(z, inputs=True)
        by_s, XVt = np.empty(len(e)), np.zeros((len(z), len(z)))
        for block in slices(len(e), BLOCK):
            x, s, Λ = self._x[block], self._s[block], self._Λ[block]
            V = np.ascontiguousarray(self._V[:, block])
            T = solve_lower(self._L_M, V)
            w = outputs * (1 - column_squares(T) / Λ) / Λ - column_squares(e[block].T)
            g = w if approximation == "fitc" else (approximation == "vfe") * outputs / s
            by_s[block] = w - g * self._u[block] / s if approximation == "vfe" else w
            X = solve_lower(self._L_M, T, transpose=True, overwrite=True)
            X *= outputs / Λ
            X -= t @ e[block].T
            X -= V * g
            XVt += X @ V.T
            by_K_zx = solve_lower(self._L_z, X, transpose=True, overwrite=True)
            by_K_zx *= 2
            accumulate(total, kernel._contract_cross(by_K_zx, z, x, inputs=True))
            accumulate(total, kernel._backward_diag(g, x, inputs=False))

        half_way = solve_lower(self._L_z, XVt, transpose=True)
        by_K_zz = -solve_lower(self._L_z, half_way.T, transpose=True)
        by_K_zz = (by_K_zz + by_K_zz.T) / 2
        by_diagonal = by_K_zz.diagonal().copy()
        if self._variance:  # the jitter is a share of the kernel's mean diagonal
            by_jitter = by_diagonal.sum() + by_s[self._noiseless].sum()
            by_diagonal += by_jitter * self.jitter / (self._variance * len(z))
        np.fill_diagonal(by_K_zz, 0)
        off_diagonal = kernel._contract_cross(by_K_zz, z, z, inputs=True)
        off_diagonal[INPUTS] *= 2  # a pseudo-input enters both a row and a column
        accumulate(total, off_diagonal)
        accumulate(total, kernel._backward_diag(by_diagonal, z, inputs=True))

        by_z = total.pop(INPUTS).reshape(self.model.pseudo_inputs.shape)
        return total | {"sigma_n": 2 * self._sigma_n * float(by_s.sum()), "pseudo_inputs": by_z}
