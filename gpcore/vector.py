"""A field of q correlated components, such as a wind or the motion between two pictures.

    cov(f(x), f(x′)) = k(x, x′) Σ        K_y = K ⊗ Σ + blockdiag(Nᵢ)

`vector_rows` turns each observation into scalar rows, and the exact GP is conditioned on those.
Time is O((nq)³) and memory O((nq)²).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._internal.cautions import check_column_order, column_names
from ._internal.checks import Array, as_error_bars, as_floats, as_inputs, as_rows, check_size
from ._internal.linalg import inverse, solve_upper
from ._internal.model import Model
from ._internal.parameters import Kind, Params, Value
from ._internal.posterior import Posterior, describe
from ._internal.results import LikelihoodTerms, Prediction
from ._internal.tiles import BLOCK, slices
from ._internal.vector_rows import RowKernel, RowTrend, VectorNoise, as_rows_of
from .exact import GP
from .kernels import Kernel
from .trends import Trend

_OWN_KINDS: dict[str, Kind] = {"Sigma": "definite", "sigma_n": "amplitude", "mean": "level"}


@dataclass(frozen=True, eq=False)
class VectorPrediction(Prediction):
    """`mean`, `var` and `std` are (len(xs), q), and `cov` is each point's q × q covariance."""

    cov: Array


@dataclass(frozen=True, eq=False, repr=False)
class VectorGP(Model):
    """A Gaussian process whose value at each point is a vector.

    kernel: k. Σ carries the scale, so the kernel's first amplitude is held, and is not in `params`.
    Sigma: Σ, a q × q positive definite matrix.
    sigma_n: a noise level common to all components, on top of `y_err`; None for no such noise.
    mean: None for zero; q numbers, which are then the parameter "mean"; or a trend such as
        `Polynomial(0)`, whose coefficients are estimated for each component.

    >>> wind = gp.VectorGP(gp.Matern(), Sigma=[[4.0, 1.0], [1.0, 2.0]])
    >>> wind.condition([], []).predict([0.0]).cov[0]  # the prior at one point
    array([[4., 1.],
           [1., 2.]])
    """

    kernel: Kernel
    Sigma: Value = ((1.0, 0.0), (0.0, 1.0))
    sigma_n: Value = None
    mean: Any = None

    def _check_arguments(self) -> None:
        if self.kernel._per_output:
            raise ValueError("the kernel must have one sigma_f; give each component's in Sigma")
        for name in _OWN_KINDS:
            self._check_name(name)

    def __post_init__(self) -> None:
        super().__post_init__()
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
        """The kind of each parameter, by name. A kernel's further amplitudes are mere ratios.

        >>> gp.VectorGP(gp.Matern()).kinds
        {'lengthscale': 'length', 'Sigma': 'definite'}
        """
        kinds = dict(self.kernel.kinds)
        amplitudes = [name for name, kind in kinds.items() if kind == "amplitude"]
        in_use = [name for name in amplitudes if self.kernel.params[name]]
        for name in amplitudes:
            if name in in_use[1:]:
                kinds[name] = "positive"
            else:
                del kinds[name]
        return kinds | self._own_kinds

    def condition(
        self, x: ArrayLike, y: ArrayLike, y_err: ArrayLike | VectorNoise | None = None
    ) -> VectorPosterior:
        """The posterior given the vectors y, (n, q), at x, (n,) or (n, d); with no data, the prior.

        y_err is a `VectorNoise`, or standard deviations: one number, (n,) or (n, q).

        >>> gp.VectorGP(gp.Matern()).condition([0.0], [[2.0, 4.0]], y_err=1.0).predict([0.0]).mean
        array([[1., 2.]])
        """
        names = column_names(x)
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
            return VectorPosterior(self, x, y, y_err, *y_err._for(n, q), names)
        if y_err is not None and as_floats(y_err, "y_err").ndim > 2:
            raise ValueError(
                "y_err holds standard deviations; for a matrix at each observation, pass "
                "VectorNoise(covariance=...) or VectorNoise(precision=...)"
            )
        std = as_error_bars(y_err, y)
        each = np.zeros((q, n)) + (0 if std is None else std.T)
        return VectorPosterior(self, x, y, std, _plain_axes(n, q), each.T, names)


class VectorPosterior:
    """The posterior of a `VectorGP`, with the methods and options of `Posterior`.

    Where a result pairs two vectors, its shape is (a, q, b, q): reshaped to (aq, bq), it is in the
    order of K ⊗ Σ.

    >>> gp.VectorGP(gp.Matern()).condition([0.0], [[2.0, 4.0]])
    <posterior of VectorGP on 1 observations>
    """

    def __init__(
        self, model: VectorGP, x: Array, y: Array, y_err: Any, axes: Array, std: Array, names: list
    ) -> None:
        self.model, self.x, self.y, self.y_err, self._names = model, x, y, y_err, names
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
        """The field at xs: `mean`, `var` and `std` are (s, q), and `cov` is (s, q, q).

        >>> post = gp.VectorGP(gp.Matern()).condition([0.0], [[2.0, 4.0]], 1.0)
        >>> post.predict([0.0]).mean
        array([[1., 2.]])
        """
        points, q = self._points(xs), self._q
        mean, cov = np.empty((len(points), q)), np.empty((len(points), q, q))
        for s in slices(len(points), BLOCK // 2):
            mean[s], A, G = self.mean_and_factors(points[s])
            cov[s] = self.model.kernel.diag(points[s])[:, None, None] * self.model.Sigma
            cov[s] -= A.transpose(1, 2, 0) @ A.transpose(1, 0, 2)
            if trend_uncertainty:
                cov[s] += G.transpose(1, 2, 0) @ G.transpose(1, 0, 2)
        var = np.maximum(np.einsum("iqq->iq", cov), 0) + noisy * (self.model.sigma_n or 0) ** 2
        cov[:, range(q), range(q)] = var
        return VectorPrediction(mean, var, cov)

    def mean_and_factors(self, xs: ArrayLike) -> tuple[Array, Array, Array]:
        """The mean at xs, (s, q), and A and G, each (rows, s, q), as for a scalar posterior.

        >>> post = gp.VectorGP(gp.Matern()).condition([0.0], [[2.0, 4.0]], 1.0)
        >>> [part.shape for part in post.mean_and_factors([0, 1, 2])]
        [(3, 2), (2, 3, 2), (0, 3, 2)]
        """
        scalar, rows = self._at(xs)
        mean, A, G = scalar.mean_and_factors(rows)
        shape = len(rows) // self._q, self._q
        return (
            mean.reshape(shape) + self._level,
            A.reshape(len(A), *shape),
            G.reshape(len(G), *shape),
        )

    def covariance(
        self, xs: ArrayLike, noisy: bool = False, trend_uncertainty: bool = True
    ) -> Array:
        """The joint covariance, of shape (len(xs), q, len(xs), q).

        >>> post = gp.VectorGP(gp.Matern()).condition([0.0], [[2.0, 4.0]], 1.0)
        >>> post.covariance([0, 1, 2]).shape
        (3, 2, 3, 2)
        """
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
        """Draws of the whole field, of shape (size, len(xs), q).

        >>> post = gp.VectorGP(gp.Matern()).condition([0.0], [[2.0, 4.0]], 1.0)
        >>> post.sample([0, 1, 2], size=5, rng=0).shape
        (5, 3, 2)
        """
        scalar, rows = self._at(xs)
        draws = scalar.sample(rows, size, rng, noisy, trend_uncertainty)
        return draws.reshape(size, len(rows) // self._q, self._q) + self._level

    def trend(self, xs: ArrayLike) -> Array:
        """The prior mean's or the trend's share of the mean, of shape (len(xs), q).

        >>> post = gp.VectorGP(gp.Matern(), mean=gp.Polynomial(0)).condition([0], [[2, 4]], 1.0)
        >>> post.trend([7.0])
        array([[2., 4.]])
        """
        scalar, rows = self._at(xs)
        return scalar.trend(rows).reshape(-1, self._q) + self._level

    def weights(self, xs: ArrayLike) -> Array:
        """How much each component of each observation counts: (len(xs), q, n, q).

        >>> post = gp.VectorGP(gp.Matern()).condition([0.0], [[2.0, 4.0]], 1.0)
        >>> post.weights([0.0])[0, :, 0].diagonal()
        array([0.5, 0.5])
        """
        scalar, rows = self._at(xs)
        shape = (len(rows) // self._q, self._q, *self.y.shape)
        return self._by_observation(scalar.weights(rows)).reshape(shape)

    @property
    def bump_heights(self) -> Array:
        """α = K_y⁻¹r, of shape (n, q): the mean is the trend plus Σᵢ k(·, xᵢ) Σ αᵢ.

        >>> post = gp.VectorGP(gp.Matern()).condition([0.0], [[2.0, 4.0]], 1.0)
        >>> post.bump_heights
        array([[1., 2.]])
        """
        return self._by_observation(self._scalar.bump_heights)

    def leave_one_out(self) -> VectorPrediction:
        """Each whole vector as predicted from all the others, with its noise, and β found afresh.

        The scalar formulas, with Pᵢᵢ a q × q block:   mean = yᵢ − Pᵢᵢ⁻¹αᵢ        cov = Pᵢᵢ⁻¹

        >>> post = gp.VectorGP(gp.Matern()).condition([0.0], [[2.0, 4.0]], 1.0)
        >>> post.leave_one_out().var  # with nothing else to go on: the prior, and the noise
        array([[2., 2.]])
        """
        if not self._seen.all():
            raise ValueError(
                f"observation {np.argmin(self._seen.all(axis=1))} has a singular precision, so its "
                "predicted variance is infinite; condition without it and use predict"
            )
        [solution], (n, q) = self._scalar._solutions, self.y.shape
        axes = self._axes.reshape(n, q, q)
        lower = np.tril(np.einsum("iaib->iab", inverse(solution.L).reshape(n, q, n, q)))
        precision = lower + np.tril(lower, -1).mT
        J = solve_upper(solution.L.T, solution.Q).reshape(n, q, solution.Q.shape[1])
        P = precision - J @ J.mT
        shares = np.linalg.eigvals(np.linalg.solve(precision, P)).real
        solution.data.check_leaving_out(shares.min(axis=1))
        cov = axes.mT @ np.linalg.inv(P) @ axes
        mean = self.y - np.einsum("iab,ib->ia", cov, self.bump_heights)
        return VectorPrediction(mean, np.einsum("iqq->iq", cov).copy(), cov)

    @property
    def coefficients(self) -> Array:
        """β̂, of shape (p, q).

        >>> post = gp.VectorGP(gp.Matern(), mean=gp.Polynomial(0)).condition([0], [[2, 4]], 1.0)
        >>> post.coefficients
        array([[2., 4.]])
        """
        return self._scalar.coefficients.reshape(-1, self._q)

    @property
    def coefficient_covariance(self) -> Array:
        """cov β̂, of shape (p, q, p, q).

        >>> post = gp.VectorGP(gp.Matern(), mean=gp.Polynomial(0)).condition([0], [[2, 4]], 1.0)
        >>> post.coefficient_covariance.shape
        (1, 2, 1, 2)
        """
        return self._paired(self._scalar.coefficient_covariance)

    def likelihood_terms(self, criterion: str = "ml") -> LikelihoodTerms:
        """`log_likelihood`, term by term.

        >>> post = gp.VectorGP(gp.Matern()).condition([0.0], [[2.0, 4.0]], 1.0)
        >>> round(post.likelihood_terms().data_fit, 6)
        -5.0
        """
        return self._scalar.likelihood_terms(criterion)

    def log_likelihood(self, criterion: str = "ml") -> float:
        """log p(y). With a singular precision, it is the density of what was observed of y.

        >>> post = gp.VectorGP(gp.Matern()).condition([0.0], [[2.0, 4.0]], 1.0)
        >>> round(post.log_likelihood(), 3)
        -7.531
        """
        return self._scalar.log_likelihood(criterion)

    def gradient(self, criterion: str = "ml") -> Params:
        """The derivatives of `log_likelihood`, keyed and shaped as `model.params`.

        That for Σ is the symmetric G with d log p = Σᵢⱼ Gᵢⱼ dΣᵢⱼ. That for the mean is Σᵢ αᵢ.

        >>> post = gp.VectorGP(gp.Matern(), mean=[0, 0]).condition([0.0], [[2.0, 4.0]], 1.0)
        >>> post.gradient()["mean"]
        array([1., 2.])
        """
        gradient = self._scalar.gradient(criterion) | {"mean": self.bump_heights.sum(axis=0)}
        return {name: gradient[name] for name in self.model.kinds}

    def _points(self, xs: ArrayLike) -> Array:
        check_column_order(self._names, xs)
        return as_inputs(xs, "xs", None if self.x.shape == (0,) else as_rows(self.x, "x").shape[1])

    def _at(self, xs: ArrayLike) -> tuple[Posterior, Array]:
        """The scalar posterior, and rows for all components at the points xs."""
        points = self._points(xs)
        rows = as_rows_of(points, _plain_axes(len(points), self._q))
        if self.x.shape == (0,):  # a prior takes its dimension from xs
            return self._rows_model.condition(rows[:0], []), rows
        return self._scalar, rows

    def _by_observation(self, values: Array) -> Array:
        """From one number for each row, along the last axis, back to the user's (n, q)."""
        result = np.zeros((*values.shape[:-1], *self._seen.shape, self._q))
        result[..., self._seen, :] = values[..., None] * self._axes
        return result.sum(axis=-2)

    def _paired(self, matrix: Array) -> Array:
        return matrix.reshape(2 * (len(matrix) // self._q, self._q))

    def __repr__(self) -> str:
        return describe(self)


def _plain_axes(n: int, q: int) -> Array:
    return np.broadcast_to(np.eye(q), (n, q, q))
