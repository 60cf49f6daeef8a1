"""The log likelihood over a grid of length-scales and noise levels.

Noise only adds to a diagonal, so for each ℓ the expensive step is done once and serves every
noise level. What each level needs is log|K_y| and the small matrix [H y]ᵀK_y⁻¹[H y].
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._internal.backend import shifted_solves
from ._internal.cautions import jitter_caution, warn
from ._internal.checks import Array, as_floats, as_rows, check_choice, check_names
from ._internal.linalg import add_to_diagonal, gram, log_determinant, thin_qr
from ._internal.model import ScalarModel
from ._internal.outputs import check_data_fit, output_model
from ._internal.parameters import CRITERIA
from ._internal.profiling import profiling_obstacle
from ._internal.tiles import BLOCK, TiledKernel, slices
from ._internal.training_data import TrainingData
from .exact import LOG_2PI
from .kernels import Kernel
from .noise import Noise
from .sparse import PseudoInputs, SparseGP
from .two_step import profile

LOW_NOISE = 1e-9  # below this share of the prior variance, a model may need jitter
FEW_ROWS = 32  # up to so many rows of Z, one matrix product for all noise levels is faster


def likelihood_surface(
    model: ScalarModel,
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

    model, x, y, y_err, criterion: as for `fit`. The model is a `GP` or a `SparseGP`.
    lengthscale: the values to try. Where the kernel has several length-scales, say which, as in
        {"matern.lengthscale": values}; any other kernel parameter can be named in that way too.
    sigma_n: noise levels, with σ_f held at the model's value.
    noise_ratio: instead, values of σ_n/σ_f, with σ_f at its best for each cell.

    >>> model, x, y = gp.GP(gp.Matern()), [0, 1, 2], [1.0, 3.0, 2.0]
    >>> gp.likelihood_surface(model, x, y, lengthscale=[1, 2, 4], sigma_n=[0.1, 1]).shape
    (3, 2)
    """
    if not isinstance(model, ScalarModel):
        raise ValueError(f"model must be a GP or a SparseGP, not {type(model).__name__}")
    if (sigma_n is None) == (noise_ratio is None):
        raise ValueError("give either sigma_n (sigma_f held) or noise_ratio (sigma_f profiled)")
    x, y, y_err = model._check_data(x, y, y_err)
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
        model = output_model(model, 0)
        model.kernel._check_scaling(as_rows(x, "x"))
        if not model.kernel._amplitude():
            raise ValueError("noise_ratio is sigma_n/sigma_f, so sigma_f must not be zero")
    elif y.ndim == 2 and (model._per_output or (y_err is not None and y_err.ndim == 2)):
        errors = [None] * y.shape[1] if y_err is None else np.broadcast_to(y_err.T, y.T.shape)
        options: Any = {"lengthscale": lengthscale, "sigma_n": levels, "criterion": criterion}
        outputs = enumerate(zip(y.T, errors, strict=True))
        return np.sum(
            [likelihood_surface(output_model(model, j), x, *o, **options) for j, o in outputs], 0
        )

    scan = NoiseScan(output_model(model, 0), x, y, y_err, criterion, profiled)
    surface = np.empty((len(values), len(levels)))
    for row, value in zip(surface, values, strict=True):
        kernel = scan.model.kernel.with_params({name: value})
        kernel._check_points(x[:0], None)  # a value may be a list, with one entry for each input
        row[:] = scan(kernel, levels * kernel._amplitude() if profiled else levels)[0]
    warn(scan.jitter_caution and f"In some cells of this surface: {scan.jitter_caution}")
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
        self,
        model: ScalarModel,
        x: Array,
        y: Array,
        y_err: Array | None,
        criterion: str,
        profiled: bool,
    ) -> None:
        check_choice(criterion, "criterion", CRITERIA)
        self.profiled, self.x = profiled, as_rows(x, "x")
        self.model = model._for_data(self.x)
        self.factor = Noise(1.0, self.model.noise).factor(self.x) + np.zeros(len(self.x))  # on σ_n²
        self.jitter_caution: str | None = None
        self.data = data = TrainingData(model.mean, self.x, y[:, None] if y.ndim == 1 else y, y_err)
        self.criterion, self.N = data.criterion(criterion), data.count(criterion)
        (n, self.p), self.known = data.H.shape, data.y_err**2
        if profiled:
            data.check_variation()
        # An orthonormal basis keeps HᵀK_y⁻¹H as well conditioned as K_y itself.
        Q, R = thin_qr(np.concatenate([data.H, data.prior_rows]))
        self.columns = np.hstack([Q[:n], data.y])
        self.from_prior = gram(np.hstack([Q[n:], data.prior_target]).T)
        self.basis_log_det = log_determinant(R) + data.log_det

    def __call__(self, kernel: Kernel, sigma_n: Array) -> tuple[Array, Array]:
        """log p for each σ_n, and the factor on each output's covariance: σ̂_f², if profiled."""
        k, q = kernel._unchecked, self.columns.shape[1] - self.p
        # rᵀα for each output, and the log-determinants and the penalty, which all outputs share
        data_fit, rest = np.zeros((len(sigma_n), q)), np.zeros(len(sigma_n))
        if len(self.x) == 0:
            return rest, data_fit + 1
        least_noise = sigma_n**2 * self.factor.min() + self.known.min()
        together = least_noise > LOW_NOISE * k.diag(self.x).max()
        if together.any():
            try:
                data_fit[together], rest[together] = self._together(k, sigma_n[together] ** 2)
            except np.linalg.LinAlgError:
                together[:] = False
            together &= (data_fit > 0).all(axis=1) & np.isfinite(rest)
        for i in np.flatnonzero(~together):  # one at a time, with the model's own jitter
            solution = self.model._replace(kernel=kernel, sigma_n=sigma_n[i])._solve(self.data)
            check_data_fit(solution)
            self.jitter_caution = self.jitter_caution or jitter_caution(solution)
            terms = solution.deviance(self.criterion)
            data_fit[i], rest[i] = solution.data_fit, (terms.complexity + terms.penalty) / q
        factor, with_sigma = profile(data_fit, self.N, None if self.profiled else np.ones(q))
        D = with_sigma + q * (rest + self.N * LOG_2PI)
        return -D / 2, factor

    def _together(self, k: TiledKernel, noise: Array) -> tuple[Array, Array]:
        if isinstance(self.model, SparseGP):
            products, rest = self._sparse(self.model, k, noise)
        else:
            K = k.lower_triangle(self.x)
            add_to_diagonal(K, self.known)
            products, rest = self._exact(K, noise)
        products, log_det = _eliminate(products + self.from_prior, self.p)
        if self.criterion != "ml":
            rest += log_det + self.basis_log_det
        return products.diagonal(axis1=1, axis2=2), rest

    def _exact(self, K: Array, noise: Array) -> tuple[Array, Array]:
        if self.model.noise is None:
            return shifted_solves(K, self.columns, noise)
        root = np.sqrt(self.factor)[:, None]  # rows divided by this all have the same noise
        K /= root * root.T
        products, log_det = shifted_solves(K, self.columns / root, noise)
        return products, log_det + np.log(self.factor).sum()

    def _sparse(self, model: SparseGP, k: TiledKernel, noise: Array) -> tuple[Array, Array]:
        """V and u do not depend on the noise. With Z = [V; Hᵀ; yᵀ], the top corner of ZΛ⁻¹Zᵀ is
        M − I, and eliminating M from it leaves [H y]ᵀC⁻¹[H y]."""
        z = as_rows(model.pseudo_inputs, "pseudo_inputs", self.x.shape[1])
        pseudo, m = PseudoInputs(k, z), len(z)
        size = m + self.columns.shape[1]
        G, rest = np.zeros((len(noise), size, size)), np.zeros(len(noise))
        for block in slices(len(self.x), BLOCK // 2):
            V, u = pseudo.V_and_u(self.x[block])
            Z = np.concatenate([V, self.columns[block].T])
            Λ = np.outer(noise, self.factor[block])
            Λ += self.known[block] + (u if model.approximation == "fitc" else 0)
            precision = 1 / Λ
            rest += np.log(Λ).sum(axis=1) + (precision @ u if model.approximation == "vfe" else 0)
            if size <= FEW_ROWS:
                G += (precision @ (Z[:, None] * Z).reshape(size**2, -1).T).reshape(G.shape)
            else:
                for level, root in zip(G, np.sqrt(precision), strict=True):
                    level += gram(Z * root)
        G[:, :m, :m] += np.eye(m)
        products, log_det_M = _eliminate(G, m)
        return products, rest + log_det_M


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
