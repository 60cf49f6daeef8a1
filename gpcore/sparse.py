"""The sparse Gaussian process: m pseudo-inputs z, O(nm²) time and O(nm) memory.

    L_z L_zᵀ = K_zz        V = L_z⁻¹K_zx        u = diag K_xx − column sums of V∘V

u is the variance that the pseudo-inputs leave unexplained. K_y gives way to C = VᵀV + Λ, which is
never formed. With s = σ_n² + y_err²:

    fitc    Λ = diag(s + u)
    dtc     Λ = diag(s)
    vfe     Λ = diag(s), and the trace term Σ u/s is added to the deviance

Read `exact.py` first: the steps, the helpers and `data` are the same, with C for K_y. There are two
more helpers. `in_blocks(f, x)` is f(x), and `sum_blocks(f, n)` is f(all n rows), each worked out
for a few rows at a time, to save time and memory.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ._internal.checks import Array
from ._internal.linalg import (
    add_to_diagonal,
    cholesky,
    column_squares,
    gram,
    log_determinant,
    solve_lower,
    solve_upper,
    thin_qr,
)
from ._internal.model import SparseModel
from ._internal.parameters import Params, Value
from ._internal.tiles import TiledKernel, add, in_blocks, sum_blocks
from ._internal.training_data import TrainingData
from .exact import LOG_2PI, Deviance
from .kernels import Kernel
from .noise import Noise, VaryingNoise
from .trends import Trend

# The jitters to try, as shares of the mean diagonal. K_zz always gets some: adding it only when two
# pseudo-inputs meet would put a step in the likelihood, and optimisers do bring them together.
K_ZZ_JITTERS = (1e-10, 1e-8, 1e-6)
M_JITTERS = (0.0, 1e-15, 1e-12)  # shares of tr M; since M ≥ I, only rounding error calls for any
NO_NOISE = 1e-2  # noise below this share of the jitter counts as zero


class PseudoInputs:
    """L_z L_zᵀ = K_zz, and what the function's values at z say about those elsewhere."""

    def __init__(self, k: TiledKernel, pseudo_inputs: Array) -> None:
        self.k, self.z = k, pseudo_inputs.reshape(len(pseudo_inputs), -1)
        K_zz = k.lower_triangle(self.z)
        self.trace_K_zz = float(K_zz.trace())
        self.L_z, self.jitter = cholesky(K_zz, self.trace_K_zz, K_ZZ_JITTERS)

    def V(self, x: Array) -> Array:
        """V = L_z⁻¹K_zx, of shape (m, n)."""
        return solve_lower(self.L_z, self.k(self.z, x))

    def V_and_u(self, x: Array) -> tuple[Array, Array]:
        V = self.V(x)
        u = self.k.diag(x) - column_squares(V)
        return V, np.maximum(u, 0)  # rounding can take it just below zero


class SparseSolution:
    """A kernel k, noise and pseudo-inputs, conditioned on `data`."""

    # Conditioning

    def __init__(
        self, k: TiledKernel, data: TrainingData, noise: Noise, z: Array, approximation: str
    ) -> None:
        """L_M L_Mᵀ = M = I + VΛ⁻¹Vᵀ, and then the trend as in the exact model."""
        self.k, self.data, self.noise, self.approximation = k, data, noise, approximation
        (n, p), m = data.H.shape, len(z)
        self.pseudo, self.z_shape = PseudoInputs(k, z), z.shape
        V, u = in_blocks(self.pseudo.V_and_u, data.x)

        # Λ must have an inverse, so where there is no noise it gets the jitter as well.
        s, self.jitter = noise.variance(data.x) + data.y_err**2, self.pseudo.jitter
        self.noiseless = s < self.jitter * NO_NOISE
        s = s + self.jitter * self.noiseless
        Λ = s + u if approximation == "fitc" else s  # just its diagonal
        M = np.eye(m) + sum_blocks(lambda i: gram(V[:, i] / np.sqrt(Λ[i])), n)  # gram(A) is A Aᵀ
        L_M, _ = cholesky(M, m * float(M.trace()), M_JITTERS)
        self.V, self.u, self.s, self.Λ, self.L_M = V, u, s, Λ, L_M

        whitened = self.whiten(np.concatenate([data.H, data.y], axis=1))
        F, y_w = whitened[:, :p], whitened[:, p:]
        Q, R = thin_qr(np.concatenate([F, data.prior_rows]))
        beta = solve_upper(R, Q.T @ np.concatenate([y_w, data.prior_target]))
        r_w = y_w - F @ beta  # r = y − Hβ̂, whitened

        from_prior = data.prior_rows @ beta - data.prior_target
        self.data_fit = column_squares(r_w) + column_squares(from_prior)
        self.F, self.Q, self.R, self.beta, self.r_w = F, Q[: len(F)], R, beta, r_w
        self.t = r_w[n:]  # the last m rows: see `whiten`

    def whiten(self, v: Array) -> Array:
        """What L⁻¹v is to the exact model: a v_w with v_wᵀv_w = vᵀC⁻¹v. It has n + m rows.

            c = L_M⁻¹VΛ⁻¹v        t = L_M⁻ᵀc        v_w = Λ^(−1/2) (v − Vᵀt), stacked on t

        Its squares add up to the lectures' vᵀΛ⁻¹v − cᵀc, but without that subtraction, which loses
        digits when the noise is small. The rows t also equal VC⁻¹v.
        """
        Λ = self.Λ[:, None]
        c = solve_lower(self.L_M, self.V @ (v / Λ))
        t = solve_upper(self.L_M.T, c)
        return np.concatenate([(v - self.V.T @ t) / np.sqrt(Λ), t])

    def solve(self, v_w: Array) -> Array:
        """C⁻¹v = Λ⁻¹(v − Vᵀt), from the first n rows of v_w."""
        return v_w[: len(self.Λ)] / np.sqrt(self.Λ)[:, None]

    def alpha(self) -> Array:
        """α = C⁻¹r."""
        return self.solve(self.r_w)

    def bump_heights(self) -> Array:
        """b = L_z⁻ᵀL_M⁻ᵀc: the mean is the trend plus Σⱼ bⱼ k(·, zⱼ)."""
        return solve_upper(self.pseudo.L_z.T, self.t)

    # Prediction

    def mean_and_factors(self, xs: Array, H_s: Array) -> tuple[Array, Array, Array, Array]:
        """V_* = L_z⁻¹K_z*        T = L_M⁻¹V_*        mean = H_* β̂ + Tᵀc

        G = R⁻ᵀ(H_*ᵀ − HᵀC⁻¹VᵀV_*) is the exact model's, with VᵀV_* for K_x*.
        """
        V_s = self.pseudo.V(xs)
        T = solve_lower(self.L_M, V_s)
        G = solve_lower(self.R.T, H_s.T - self.F[len(self.Λ) :].T @ V_s)  # those rows are VC⁻¹H
        mean = H_s @ self.beta + V_s.T @ self.t  # V_*ᵀt is Tᵀc
        return mean, V_s, T, G

    def covariance(self, xs: Array, H_s: Array, trend_uncertainty: bool) -> tuple[Array, Array]:
        """cov = K_** − V_*ᵀV_* + TᵀT + GᵀG."""
        mean, V_s, T, G = self.mean_and_factors(xs, H_s)
        T_and_G = np.concatenate([T, G]) if trend_uncertainty else T
        cov = self.k(xs) - V_s.T @ V_s + T_and_G.T @ T_and_G
        return mean, cov

    def variance(self, xs: Array, H_s: Array, trend_uncertainty: bool) -> tuple[Array, Array]:
        """The diagonal of cov, without the rest of it."""
        mean, V_s, T, G = self.mean_and_factors(xs, H_s)
        var = self.k.diag(xs) - column_squares(V_s) + column_squares(T)
        return mean, var + column_squares(G) if trend_uncertainty else var

    def weights(self, xs: Array, H_s: Array) -> Array:
        """The mean is a weighted sum of y. Without a trend, the weights are V_*ᵀVC⁻¹."""
        _, V_s, _, G = self.mean_and_factors(xs, H_s)
        return self.solve(self.whiten(self.V.T @ V_s) + self.Q @ G).T

    def part(self, k_j: TiledKernel, xs: Array) -> tuple[Array, Array]:
        """One term k_j of a sum: as above, with its K_z* and K_**, the whole L_z, and no H_*."""
        V_s = solve_lower(self.pseudo.L_z, k_j(self.pseudo.z, xs))
        T, G = solve_lower(self.L_M, V_s), self.Q[len(self.Λ) :].T @ V_s
        var = k_j.diag(xs) - column_squares(V_s) + column_squares(T) + column_squares(G)
        return V_s.T @ self.t, var

    # The likelihood and its gradient

    def deviance(self, criterion: str) -> Deviance:
        """As for the exact model, with log|C| = Σ log Λᵢᵢ + log|M|, and VFE's trace term."""
        (n, p), q = self.data.H.shape, len(self.data_fit)
        N = n - p if criterion == "reml" else n
        log_det = float(np.log(self.Λ).sum()) + log_determinant(self.L_M)
        if criterion != "ml":
            log_det += log_determinant(self.R) + self.data.log_det
        trace_term = float((self.u / self.s).sum()) if self.approximation == "vfe" else 0.0
        D = Deviance(float(self.data_fit.sum()), q * log_det, q * N * LOG_2PI, q * trace_term)
        return D

    def deviance_gradient(self, criterion: str, r_w: Array) -> Params:
        """One backward pass, for every kernel parameter and every pseudo-input (lecture 10).

            U = L_z⁻ᵀV        B = L_z⁻ᵀL_M⁻ᵀL_M⁻¹VΛ⁻¹        b = L_z⁻ᵀt        e = C⁻¹r
            wᵢ = 1/Λᵢᵢ − ‖L_M⁻¹Vᵢ‖²/Λᵢᵢ² − eᵢ²               g = w (fitc), 0 (dtc) or 1/s (vfe)

            ∂D/∂K_zx = 2 (B − b eᵀ − U diag g)        ∂D/∂diag K_xx = g
            ∂D/∂K_zz = −½ (∂D/∂K_zx) Uᵀ               ∂D/∂s = w, less u/s² for vfe

        U, B and b all start with L_z⁻ᵀ, which magnifies rounding error. So Lz_U, Lz_B and Lz_b
        leave it off, and it is applied once, after the subtraction. Each of the q outputs has its
        own column of e and b, and the other terms count q times.

        by_A means ∂D/∂A. `k.contract(by_A, …)` turns it into ∂D/∂θ for each θ, by name. With
        inputs=True it also gives the derivative for its first inputs, z, under the key "x".
        """
        k, z, L_z, L_M = self.k, self.pseudo.z, self.pseudo.L_z, self.L_M
        n, q = len(self.Λ), r_w.shape[1]
        if criterion != "ml":  # each column of C⁻¹HR⁻¹ then acts as e does, and Q is those whitened
            r_w = np.hstack([r_w, np.sqrt(q) * self.Q])
        all_e, Lz_b, by_s = self.solve(r_w), r_w[n:], np.empty(n)

        def backward(i: slice) -> Params:
            """The share of the observations i in ∂D/∂θ, and in the product X Vᵀ."""
            x, e, s, u, Λ = self.data.x[i], all_e[i], self.s[i], self.u[i], self.Λ[i]
            V = Lz_U = np.ascontiguousarray(self.V[:, i])
            T = solve_lower(L_M, V)
            Lz_B = solve_upper(L_M.T, T) * (q / Λ)
            w = q * (1 - column_squares(T) / Λ) / Λ - column_squares(e.T)
            g = {"fitc": w, "dtc": 0 * w, "vfe": q / s}[self.approximation]
            by_s[i] = w - g * u / s if self.approximation == "vfe" else w
            X = Lz_B - Lz_b @ e.T - Lz_U * g
            by_K_zx = 2 * solve_upper(L_z.T, X)
            by_theta = add(k.contract(by_K_zx, z, x, inputs=True), k.contract_diag(g, x))
            return by_theta | {"X Vᵀ": X @ V.T}

        by_theta = sum_blocks(backward, n)
        by_K_zz = -solve_upper(L_z.T, solve_upper(L_z.T, by_theta.pop("X Vᵀ")).T)  # −L_z⁻ᵀX Uᵀ
        by_K_zz = (by_K_zz + by_K_zz.T) / 2  # symmetric but for rounding
        if self.pseudo.trace_K_zz:  # the jitter is a share of tr K_zz, so it moves with θ
            by_jitter = by_K_zz.trace() + by_s[self.noiseless].sum()
            add_to_diagonal(by_K_zz, by_jitter * self.jitter / self.pseudo.trace_K_zz)
        by_theta = add(by_theta, k.contract(by_K_zz, z, inputs=True))

        by_z = by_theta.pop("x").reshape(self.z_shape)
        return by_theta | self.noise.contract(by_s, self.data.x) | {"pseudo_inputs": by_z}

    # Leaving one out

    def leave_one_out(self) -> tuple[Array, Array]:
        """As for the exact model. A prediction also has the variance u, which only FITC's C has."""
        precision = (1 - column_squares(solve_lower(self.L_M, self.V)) / self.Λ) / self.Λ
        P_ii = precision - column_squares(self.solve(self.Q).T)
        self.data.check_leaving_out(P_ii / precision)
        missing = 0.0 if self.approximation == "fitc" else self.u
        return self.alpha() / P_ii[:, None], 1 / P_ii + missing


@dataclass(frozen=True, eq=False, repr=False)
class SparseGP(SparseModel):
    """A Gaussian process summarised by its values at a few pseudo-inputs.

    kernel, sigma_n, mean, noise: as for `GP`.
    pseudo_inputs: (m,) or (m, d). They are parameters, so `fit` moves them unless they are fixed.
    approximation: "fitc", "dtc" or "vfe".

    >>> x = np.linspace(0, 6, 5000)
    >>> model = gp.SparseGP(gp.SquaredExponential(), pseudo_inputs=np.linspace(0, 6, 10))
    >>> model.condition(x, np.sin(x)).predict([np.pi / 2]).mean.round(2)
    array([1.])
    """

    kernel: Kernel
    pseudo_inputs: Value
    sigma_n: Value = 0.1
    mean: Trend | None = None
    approximation: str = "fitc"
    noise: VaryingNoise | None = None

    _solution = SparseSolution  # `condition` checks the data, and wraps one in a Posterior
