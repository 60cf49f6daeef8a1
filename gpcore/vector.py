"""A field of q correlated components, such as a wind or the motion between two pictures.

    cov(f(x), f(x′)) = k(x, x′) Σ        K_y = K ⊗ Σ + blockdiag(Nᵢ)

`vector_rows` turns each observation into scalar rows, and the exact GP is conditioned on those.
Time is O((nq)³) and memory O((nq)²).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .exact import GP
from .kernels import Kernel
from .kernels.base import slices
from .linalg import lower_inverse
from .parameters import Kind, Params, Value, as_parameter, call_repr
from .results import LikelihoodTerms, Prediction
from .trends import Trend
from .validation import (
    Array,
    as_error_bars,
    as_floats,
    as_inputs,
    as_rows,
    check_params,
    check_size,
)
from .vector_rows import RowKernel, RowTrend, VectorNoise, as_rows_of

_OWN_KINDS: dict[str, Kind] = {"Sigma": "definite", "sigma_n": "amplitude", "mean": "level"}


@dataclass(frozen=True, eq=False)
class VectorPrediction(Prediction):
    """`mean`, `var` and `std` are (len(xs), q), and `cov` is each point's q × q covariance."""

    cov: Array


@dataclass(frozen=True, eq=False, repr=False)
class VectorGP:
    """A Gaussian process whose value at each point is a vector.

    kernel: k. Σ carries the scale, so the kernel's first amplitude is held, and is not in `params`.
    Sigma: Σ, a q × q positive definite matrix.
    sigma_n: a noise level common to all components, on top of `y_err`; None for no such noise.
    mean: None for zero; q numbers, which are then the parameter "mean"; or a trend such as
        `Polynomial(0)`, whose coefficients are estimated for each component.
    """

    kernel: Kernel
    Sigma: Value = ((1.0, 0.0), (0.0, 1.0))
    sigma_n: Value = None
    mean: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.kernel, Kernel):
            raise ValueError(f"kernel must be a kernel, such as Matern(), not {self.kernel!r}")
        if self.kernel._per_output:
            raise ValueError("the kernel must have one sigma_f; give each component's in Sigma")
        for name in _OWN_KINDS:
            if name in self.kernel.kinds:
                raise ValueError(f"the kernel has a parameter {name}, as the model does; rename it")
        for name, kind in self._own_kinds.items():
            vars(self)[name] = as_parameter(getattr(self, name), name, kind)
        if np.ndim(self.sigma_n):
            raise ValueError("sigma_n must be one number; give each component's noise in y_err")
        if "mean" in self._own_kinds and np.shape(self.mean) != self.Sigma.shape[:1]:
            raise ValueError(
                f"mean must be None, a trend, or {len(self.Sigma)} numbers, as Sigma has rows"
            )

    @property
    def _own_kinds(self) -> dict[str, Kind]:
        absent = {"sigma_n": self.sigma_n is None, "mean": isinstance(self.mean, Trend | None)}
        return {name: kind for name, kind in _OWN_KINDS.items() if not absent.get(name)}

    @property
    def kinds(self) -> dict[str, Kind]:
        """The kind of each parameter, by name. A kernel's further amplitudes are mere ratios."""
        kinds = dict(self.kernel.kinds)
        amplitudes = [name for name, kind in kinds.items() if kind == "amplitude"]
        in_use = [name for name in amplitudes if self.kernel.params[name]]
        for name in amplitudes:
            if name in in_use[1:]:
                kinds[name] = "positive"
            else:
                del kinds[name]
        return kinds | self._own_kinds

    @property
    def params(self) -> Params:
        """The value of each parameter, by name: the kernel's, then the model's own."""
        values = self.kernel.params | {name: getattr(self, name) for name in self._own_kinds}
        return {name: values[name] for name in self.kinds}

    def with_params(self, params: Mapping[str, ArrayLike]) -> Self:
        """A new model, with these parameters changed."""
        check_params(params, self.kinds)
        own: Params = {name: value for name, value in params.items() if name in _OWN_KINDS}
        others = {name: value for name, value in params.items() if name not in own}
        return replace(self, kernel=self.kernel.with_params(others), **own)

    def condition(
        self, x: ArrayLike, y: ArrayLike, y_err: ArrayLike | VectorNoise | None = None
    ) -> "VectorPosterior":
        """The posterior given the vectors y, (n, q), at x, (n,) or (n, d); with no data, the prior.

        y_err is a `VectorNoise`, or standard deviations: one number, (n,) or (n, q).
        """
        x, y, q = as_floats(x, "x"), as_floats(y, "y"), len(self.Sigma)
        n = len(as_rows(x, "x"))
        if y.size == n * q and y.ndim == 1 and (q == 1 or n == 0):
            y = y.reshape(n, q)
        if y.shape != (n, q):
            raise ValueError(
                f"y has shape {y.shape}, but x has {n} rows and Sigma is {q} x {q}, "
                f"so it must have shape {(n, q)}"
            )
        check_size(n * q, n * q, f"a vector GP on these {n:,} rows of x", "use fewer rows")
        if isinstance(y_err, VectorNoise):
            return VectorPosterior(self, x, y, y_err, *y_err._for(n, q))
        if y_err is not None and as_floats(y_err, "y_err").ndim > 2:
            raise ValueError(
                "y_err holds standard deviations; for a matrix at each observation, pass "
                "VectorNoise(covariance=...) or VectorNoise(precision=...)"
            )
        std = as_error_bars(y_err, y)
        each = np.zeros((q, n)) + (0 if std is None else std.T)
        return VectorPosterior(self, x, y, std, _plain_axes(n, q), each.T)

    def __repr__(self) -> str:
        names = ("kernel", "Sigma", "sigma_n", "mean")
        return call_repr("VectorGP", {name: getattr(self, name) for name in names})


class VectorPosterior:
    """The posterior of a `VectorGP`, with the methods and options of `Posterior`.

    Where a result pairs two vectors, its shape is (a, q, b, q): reshaped to (aq, bq), it is in the
    order of K ⊗ Σ.
    """

    def __init__(
        self, model: VectorGP, x: Array, y: Array, y_err: Any, axes: Array, std: Array
    ) -> None:
        self.model, self.x, self.y, self.y_err = model, x, y, y_err
        self._q = q = y.shape[1]
        self._level = model.mean if "mean" in model.kinds else np.zeros(q)
        self._seen = seen = np.isfinite(std)
        self._axes = axes[seen]
        trend = RowTrend(model.mean, q) if isinstance(model.mean, Trend) else None
        if trend and trend.prior is None and np.linalg.matrix_rank(self._axes) < q:
            raise ValueError(
                f"mean={trend!r} cannot be estimated: in some direction no observation says "
                "anything. Give the mean as numbers, or give the trend a prior"
            )
        self._rows_model = GP(RowKernel(model.kernel, model.Sigma), model.sigma_n or 0.0, trend)
        rows = as_rows_of(as_rows(x, "x"), axes)[seen.ravel()]
        values = np.einsum("ikq,iq->ik", axes, y - self._level)[seen]
        self._scalar = self._rows_model.condition(rows, values, std[seen])
        self.jitter = self._scalar.jitter

    def predict(
        self, xs: ArrayLike, noisy: bool = False, trend_uncertainty: bool = True
    ) -> VectorPrediction:
        """The mean and the q × q covariance of the field at each point of xs."""
        scalar, rows = self._at(xs)
        q, Sigma = self._q, self.model.Sigma
        mean, cov = np.empty((len(rows), 1)), np.empty((len(rows) // q, q, q))
        for s in slices(len(cov), 1024):
            part = slice(s.start * q, s.stop * q)
            mean[part], A, _, G = scalar._moments(rows[part], trend_uncertainty)
            cov[s] = self.model.kernel.diag(rows[part][::q, : -q - 1])[:, None, None] * Sigma
            for sign, factor in ((-1, A), (1, G)):
                blocks = factor.T.reshape(len(cov[s]), q, len(factor))
                cov[s] += sign * blocks @ blocks.mT
        var = np.maximum(np.einsum("iqq->iq", cov), 0) + noisy * (self.model.sigma_n or 0) ** 2
        cov[:, range(q), range(q)] = var
        return VectorPrediction(mean.reshape(-1, q) + self._level, var, cov)

    def covariance(
        self, xs: ArrayLike, noisy: bool = False, trend_uncertainty: bool = True
    ) -> Array:
        """The joint covariance, of shape (len(xs), q, len(xs), q)."""
        scalar, rows = self._at(xs)
        return self._paired(scalar.covariance(rows, noisy, trend_uncertainty))

    def sample(
        self,
        xs: ArrayLike,
        size: int = 1,
        rng: Any = None,
        noisy: bool = False,
        trend_uncertainty: bool = True,
    ) -> Array:
        """Draws of the whole field, of shape (size, len(xs), q)."""
        scalar, rows = self._at(xs)
        draws = scalar.sample(rows, size, rng, noisy, trend_uncertainty)
        return draws.reshape(size, len(rows) // self._q, self._q) + self._level

    def trend(self, xs: ArrayLike) -> Array:
        """The prior mean's or the trend's share of the mean, of shape (len(xs), q)."""
        scalar, rows = self._at(xs)
        return scalar.trend(rows).reshape(-1, self._q) + self._level

    def weights(self, xs: ArrayLike) -> Array:
        """How much each component of each observation counts: (len(xs), q, n, q)."""
        scalar, rows = self._at(xs)
        shape = (len(rows) // self._q, self._q, *self.y.shape)
        return self._by_observation(scalar.weights(rows)).reshape(shape)

    @property
    def bump_heights(self) -> Array:
        """α = K_y⁻¹r, of shape (n, q): the mean is the trend plus Σᵢ k(·, xᵢ) Σ αᵢ."""
        return self._by_observation(self._scalar.bump_heights)

    def leave_one_out(self) -> VectorPrediction:
        """Each whole vector as predicted from all the others, with its noise, and β found afresh.

        The scalar formulas, with Pᵢᵢ a q × q block:   mean = yᵢ − Pᵢᵢ⁻¹αᵢ        cov = Pᵢᵢ⁻¹
        """
        if not self._seen.all():
            raise ValueError(
                f"observation {np.argmin(self._seen.all(axis=1))} has a singular precision, so its "
                "predicted variance is infinite; condition without it and use predict"
            )
        scalar: Any = self._scalar
        n, q = self.y.shape
        axes = self._axes.reshape(n, q, q)
        lower = np.tril(np.einsum("iaib->iab", lower_inverse(scalar._L).reshape(n, q, n, q)))
        precision = lower + np.tril(lower, -1).mT
        trend = scalar._solve_whitened(scalar._trend_directions)
        trend = trend.reshape(n, q, trend.shape[1])
        P = precision - trend @ trend.mT
        left = np.linalg.eigvals(np.linalg.solve(precision, P)).real.min(axis=1)
        if not scalar._design.gaussian and (left <= 1e-12).any():
            raise ValueError(
                f"without observation {np.argmin(left)} the others cannot determine the trend; "
                "add observations, use a smaller mean, or give it a prior"
            )
        cov = axes.mT @ np.linalg.inv(P) @ axes
        mean = self.y - np.einsum("iab,ib->ia", cov, self.bump_heights)
        return VectorPrediction(mean, np.einsum("iqq->iq", cov).copy(), cov)

    @property
    def coefficients(self) -> Array:
        """β̂, of shape (p, q)."""
        return self._scalar.coefficients.reshape(-1, self._q)

    @property
    def coefficient_covariance(self) -> Array:
        """cov β̂, of shape (p, q, p, q)."""
        return self._paired(self._scalar.coefficient_covariance)

    def likelihood_terms(self, criterion: str = "ml") -> LikelihoodTerms:
        """`log_likelihood`, term by term."""
        return self._scalar.likelihood_terms(criterion)

    def log_likelihood(self, criterion: str = "ml") -> float:
        """log p(y). With a singular precision, it is the density of what was observed of y."""
        return self._scalar.log_likelihood(criterion)

    def gradient(self, criterion: str = "ml") -> Params:
        """The derivatives of `log_likelihood`, keyed and shaped as `model.params`.

        That for Σ is the symmetric G with d log p = Σᵢⱼ Gᵢⱼ dΣᵢⱼ. That for the mean is Σᵢ αᵢ.
        """
        gradient = self._scalar.gradient(criterion) | {"mean": self.bump_heights.sum(axis=0)}
        return {name: gradient[name] for name in self.model.kinds}

    def _at(self, xs: ArrayLike) -> tuple[Any, Array]:
        """The scalar posterior, and rows for all components at the points xs."""
        no_dimension = self.x.shape == (0,)
        points = as_inputs(xs, "xs", None if no_dimension else as_rows(self.x, "x").shape[1])
        rows = as_rows_of(points, _plain_axes(len(points), self._q))
        return self._rows_model.condition(rows[:0], []) if no_dimension else self._scalar, rows

    def _by_observation(self, values: Array) -> Array:
        """From one number for each row, along the last axis, back to the user's (n, q)."""
        result = np.zeros((*values.shape[:-1], *self._seen.shape, self._q))
        result[..., self._seen, :] = values[..., None] * self._axes
        return result.sum(axis=-2)

    def _paired(self, matrix: Array) -> Array:
        return matrix.reshape(2 * (len(matrix) // self._q, self._q))

    def __repr__(self) -> str:
        jitter = f", with jitter {self.jitter:.2g}" if self.jitter else ""
        return f"<posterior of VectorGP on {len(self.y)} observations{jitter}>"


def _plain_axes(n: int, q: int) -> Array:
    return np.broadcast_to(np.eye(q), (n, q, q))
