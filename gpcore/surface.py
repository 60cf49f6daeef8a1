"""The log likelihood over a grid of length-scales and noise levels.

Noise only adds to a diagonal, so for each ℓ the expensive step is done once and serves every
noise level. What each level needs is log|K_y| and the small matrix [H y]ᵀK_y⁻¹[H y].
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from . import unlocked
from .kernels import Kernel
from .kernels.base import slices
from .linalg import log_determinant, thin_qr
from .model import Model
from .parameters import CRITERIA
from .posterior import LOG_2PI
from .sparse import SparseGP, explain, factor_pseudo_inputs
from .trends import Design
from .two_step import profiling_obstacle
from .validation import Array, as_floats, as_rows, check_choice, check_names


def likelihood_surface(
    model: Model,
    x: ArrayLike,
    y: ArrayLike,
    y_err: ArrayLike | None = None,
    *,
    lengthscale: ArrayLike | Mapping[str, ArrayLike],
    sigma_n: ArrayLike | None = None,
    noise_ratio: ArrayLike | None = None,
    criterion: str = "ml",
) -> Array:
    """log p(y), with a row for each length-scale and a column for each noise level.

    lengthscale: the values to try. Where the kernel has several length-scales, say which, as in
        {"matern.lengthscale": values}; any other kernel parameter can be named in that way too.
    sigma_n: noise levels, with σ_f held at the model's value.
    noise_ratio: instead, values of σ_n/σ_f, with σ_f at its best for each cell.
    """
    if not isinstance(model, Model):
        raise ValueError(f"model must be a GP or a SparseGP, not {type(model).__name__}")
    if (sigma_n is None) == (noise_ratio is None):
        raise ValueError("give either sigma_n (sigma_f held) or noise_ratio (sigma_f profiled)")
    x, y, y_err = model._accept(x, y, y_err)
    y = model._match_outputs(y)
    name, values = _row_axis(model.kernel, lengthscale)
    profiled = sigma_n is None
    label = "noise_ratio" if profiled else "sigma_n"
    given: Any = noise_ratio if profiled else sigma_n
    levels = np.atleast_1d(as_floats(given, label))
    if levels.ndim > 1 or (levels < 0).any():
        raise ValueError(f"{label} must be a flat list of numbers, each zero or positive")
    if profiled:
        if obstacle := profiling_obstacle(model, y_err):
            raise ValueError(f"noise_ratio needs sigma_f profiled, but {obstacle}; pass sigma_n")
        model = model._output(0)
        model.kernel._check_scaling(as_rows(x, "x"))
        if not model.kernel._amplitude():
            raise ValueError("noise_ratio is sigma_n/sigma_f, so sigma_f must not be zero")
    elif y.ndim == 2 and (model._per_output() or (y_err is not None and y_err.ndim == 2)):
        errors = [None] * y.shape[1] if y_err is None else np.broadcast_to(y_err.T, y.T.shape)
        options: Any = {"lengthscale": lengthscale, "sigma_n": levels, "criterion": criterion}
        outputs = enumerate(zip(y.T, errors, strict=True))
        return np.sum(
            [likelihood_surface(model._output(j), x, *o, **options) for j, o in outputs], 0
        )

    scan = NoiseScan(model._output(0), x, y, y_err, criterion, profiled)
    surface = np.empty((len(values), len(levels)))
    for row, value in zip(surface, values, strict=True):
        kernel = scan.model.kernel.with_params({name: value})
        kernel._accept(x[:0], None)  # a value may be a list, with one entry for each input
        row[:] = scan(kernel, levels * kernel._amplitude() if profiled else levels)[0]
    return surface


def _row_axis(kernel: Kernel, lengthscale: Any) -> tuple[str, Array]:
    if isinstance(lengthscale, Mapping):
        check_names(lengthscale, kernel.kinds, "lengthscale")
        names, values = list(lengthscale), next(iter(lengthscale.values()), ())
    else:
        names = [name for name in kernel.kinds if name.endswith("lengthscale")]
        values = lengthscale
    if len(names) != 1:
        raise ValueError(
            "lengthscale must say which one parameter to vary, as {name: values}; "
            f"the kernel has {', '.join(kernel.kinds)}"
        )
    return names[0], np.atleast_1d(as_floats(values, "lengthscale"))


class NoiseScan:
    """The likelihood of fixed data at many noise levels, for one kernel after another."""

    def __init__(
        self, model: Model, x: Array, y: Array, y_err: Array | None, criterion: str, profiled: bool
    ) -> None:
        check_choice(criterion, "criterion", CRITERIA)
        self.model, self.criterion, self.profiled = model, criterion, profiled
        self.data, self.x = (x, y, y_err), as_rows(x, "x")
        self.known = np.zeros(len(y)) if y_err is None else y_err**2
        design = Design(model.mean, self.x, y[:, None] if y.ndim == 1 else y)
        n, self.p = design.H.shape
        self.integrated = criterion == "reml" or design.gaussian
        self.N = n - self.p if criterion == "reml" and not design.gaussian else n
        if profiled and design.flat.any():
            raise ValueError("y has no variation beyond the trend, so sigma_f cannot be profiled")
        # An orthonormal basis keeps HᵀK_y⁻¹H as well conditioned as K_y itself.
        Q, R = thin_qr(np.concatenate([design.H, design.prior_rows]))
        self.columns = np.hstack([Q[:n], design.y])
        prior = np.hstack([Q[n:], design.prior_target])
        self.prior_gram = prior.T @ prior
        self.basis_log_det = log_determinant(R) + design.log_det

    def __call__(self, kernel: Kernel, sigma_n: Array) -> tuple[Array, Array]:
        """log p for each σ_n, and the factor on each output's covariance: σ̂_f², if profiled."""
        k, q = len(sigma_n), self.columns.shape[1] - self.p
        misfit, rest = np.zeros((k, q)), np.zeros(k)  # rᵀα, and what D has besides, per output
        if len(self.x) == 0:
            return rest, misfit + 1
        # Where the noise is so low that jitter may come in, the model itself is asked.
        quick = sigma_n**2 + self.known.min() > 1e-9 * kernel._diag(self.x).max()
        if quick.any():
            try:
                misfit[quick], rest[quick] = self._all_at_once(kernel, sigma_n[quick] ** 2)
            except np.linalg.LinAlgError:
                quick[:] = False
            quick &= (misfit > 0).all(axis=1) & np.isfinite(rest)
        for i in np.flatnonzero(~quick):
            post = self.model._replace(kernel=kernel, sigma_n=sigma_n[i])._condition(*self.data)
            terms = post.likelihood_terms(self.criterion)
            misfit[i], rest[i] = post._misfit, -2 * (terms.complexity + terms.penalty) / q
        factor = misfit / self.N if self.profiled else np.ones((k, q))
        D = (misfit / factor + self.N * (np.log(factor) + LOG_2PI)).sum(axis=1) + q * rest
        return -D / 2, factor

    def _all_at_once(self, kernel: Kernel, noise: Array) -> tuple[Array, Array]:
        if isinstance(self.model, SparseGP):
            gram, rest = self._sparse(self.model, kernel, noise)
        else:
            gram, rest = self._exact(kernel, noise)
        gram, log_det = _eliminate(gram + self.prior_gram, self.p)
        if self.integrated:
            rest += log_det + self.basis_log_det
        return gram.diagonal(axis1=1, axis2=2), rest

    def _exact(self, kernel: Kernel, noise: Array) -> tuple[Array, Array]:
        """K = E T Eᵀ gives K + δI = E (T + δI) Eᵀ, with the same orthogonal E for every δ.

        An eigendecomposition would make T diagonal. Stopping when it is tridiagonal is a third of
        that work, and each δ still costs O(n). All the T + δI are solved as one long system.
        """
        K, v, n = kernel._lower(self.x), self.columns.copy(), len(self.x)
        np.fill_diagonal(K, K.diagonal() + self.known)
        if n == 1:
            return v.T * v / (K + noise[:, None, None]), np.log(K[0, 0] + noise)
        E, diagonal, beside, tau = unlocked.sytrd(K)
        v[1:] = lapack.dormqr("L", "T", E[1:, :-1], tau, v[1:], v.shape[1])[0]
        pivots, _, solved, failed = lapack.dptsv(
            (diagonal + noise[:, None]).ravel(),
            np.tile(np.append(beside, 0), len(noise))[:-1],
            np.tile(v, (len(noise), 1)),
        )
        if failed:
            raise np.linalg.LinAlgError
        return v.T @ solved.reshape(len(noise), n, -1), np.log(pivots).reshape(-1, n).sum(axis=1)

    def _sparse(self, model: SparseGP, kernel: Kernel, noise: Array) -> tuple[Array, Array]:
        """V and u do not depend on the noise. With Z = [V; Hᵀ; yᵀ], the top corner of ZΛ⁻¹Zᵀ is
        M − I, and eliminating M from it leaves [H y]ᵀC⁻¹[H y]."""
        z = as_rows(model.pseudo_inputs, "pseudo_inputs", self.x.shape[1])
        L_z, m = factor_pseudo_inputs(kernel, z)[0], len(z)
        size = m + self.columns.shape[1]
        gram, rest = np.zeros((len(noise), size, size)), np.zeros(len(noise))
        for block in slices(len(self.x), 1024):
            V, u = explain(kernel, z, L_z, self.x[block])
            Z = np.concatenate([V, self.columns[block].T])
            Λ = noise[:, None] + (self.known[block] + (u if model.approximation == "fitc" else 0))
            precision = 1 / Λ
            rest += np.log(Λ).sum(axis=1) + (precision @ u if model.approximation == "vfe" else 0)
            if size <= 32:  # one product for all noise levels
                gram += (precision @ (Z[:, None] * Z).reshape(size**2, -1).T).reshape(gram.shape)
            else:
                for level, root in zip(gram, np.sqrt(precision), strict=True):
                    level += (scaled := Z * root) @ scaled.T
        gram[:, :m, :m] += np.eye(m)
        gram, log_det_M = _eliminate(gram, m)
        return gram, rest + log_det_M


def _eliminate(G: Array, k: int) -> tuple[Array, Array]:
    """G₂₂ − G₂₁G₁₁⁻¹G₁₂ and log|G₁₁| for a stack of matrices, where G₁₁ is the first k × k block.

    The first k columns of a Cholesky factor hold all that is needed. They do not depend on G₂₂,
    whose diagonal is raised so that the factor exists even when the result is singular.
    """
    if k == 0:
        return G, np.zeros(len(G))
    if k == 1 and (G[:, 0, 0] > 0).all():
        return G[:, 1:, 1:] - G[:, 1:, :1] / G[:, :1, :1] * G[:, :1, 1:], np.log(G[:, 0, 0])
    raised = G.copy()
    diagonal = np.einsum("kii->ki", raised)[:, k:]
    diagonal += diagonal + 1
    L = np.linalg.cholesky(raised)
    log_det = 2 * np.log(L.diagonal(axis1=1, axis2=2)[:, :k]).sum(axis=1)
    return G[:, k:, k:] - L[:, k:, :k] @ L[:, k:, :k].mT, log_det
