"""A model given data: the trend, predictions and the likelihood, for exact and sparse models alike.

All that differs between them is how they whiten: a linear map v → ṽ with ṽᵀṽ = vᵀK_y⁻¹v, which
for the exact model is L⁻¹v. After it, finding the trend is ordinary least squares:

    Q R = F = L⁻¹H        β̂ = R⁻¹QᵀL⁻¹y        r = y − Hβ̂        α = K_y⁻¹r

A Gaussian prior on β is p more rows under F. Inside, y is always (n, q), and output j is divided
by its scale sⱼ, so that one factorisation serves them all.
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .kernels.base import slices
from .linalg import column_squares, log_determinant, solve_lower, symmetric_root, thin_qr
from .outputs import combine_gradients
from .parameters import CRITERIA, Params
from .results import LikelihoodTerms, Prediction
from .trends import Design
from .validation import (
    Array,
    as_count,
    as_generator,
    as_inputs,
    as_rows,
    check_choice,
    check_size,
    read_only,
)

if TYPE_CHECKING:
    from .model import Model

LOG_2PI = float(np.log(2 * np.pi))


class Posterior:
    """What `model.condition(x, y)` returns. With q outputs, results gain a last axis of length q.

    model, x, y, y_err: what it was made from.
    jitter: the variance added to a diagonal so that it could be factorised; 0.0 if none was.
    """

    jitter: float
    _log_det: float  # log|K_y|
    _penalty = 0.0  # what VFE adds to the deviance
    _rows = slice(None)  # the part of a whitened vector that pairs with A

    def __init__(
        self, model: "Model", x: Array, y: Array, y_err: Array | None, scale: Array | None
    ) -> None:
        self.model: Any = model
        self.x, self.y, self.y_err = x, y, y_err
        self._x = as_rows(x, "x", self._dimension_without_data() if not x.size else None)
        Y = y[:, None] if y.ndim == 1 else y
        first = model._output(0)
        self._kernel, self._sigma_n = first.kernel, first.sigma_n
        self._scale = np.ones(Y.shape[1]) if scale is None else scale
        self._noise = np.full(len(y), self._sigma_n**2) + (0 if y_err is None else y_err**2)
        self._design = design = Design(model.mean, self._x, Y / self._scale)
        self._factorise()

        p = design.H.shape[1]
        whitened = self._whiten(np.concatenate([design.H, design.y], axis=1))
        self._F, self._residual = whitened[:, :p], whitened[:, p:]
        self._R, self._beta, prior_misfit = np.zeros((0, 0)), design.offset, np.zeros(1)
        if p:
            Q, self._R = thin_qr(np.concatenate([self._F, design.prior_rows]))
            target = np.concatenate([self._residual, design.prior_target])
            step = solve_lower(self._R.T, Q.T @ target, transpose=True)
            self._beta = design.offset + step
            self._residual = self._residual - self._F @ step
            if design.gaussian:
                prior_misfit = column_squares(design.prior_rows @ step - design.prior_target)
        self._misfit = column_squares(self._residual) + prior_misfit  # rᵀα, for each output
        if not np.isfinite(self._misfit).all():
            raise ValueError(
                "y is too large for this model's sigma_f and sigma_n; change its units"
            )

    def _factorise(self) -> None:
        """Set `jitter`, `_log_det`, and the factors that the methods below need."""
        raise NotImplementedError

    def _whiten(self, v: Array) -> Array:
        raise NotImplementedError

    def _solve_whitened(self, whitened: Array) -> Array:
        """K_y⁻¹v, from the whitened v."""
        raise NotImplementedError

    def _project(self, xs: Array) -> tuple[Array, Array]:
        """A and T, with which the covariance given β is K_** − AᵀA + TᵀT."""
        raise NotImplementedError

    def _cross_covariance(self, xs: Array) -> Array:
        """K_x*, as the model has it."""
        raise NotImplementedError

    def _precision_diagonal(self) -> Array:
        """The diagonal of K_y⁻¹."""
        raise NotImplementedError

    def _backward(self, whitened: Array, outputs: int) -> Params:
        """∂D/∂θ for W = outputs·K_y⁻¹ − E Eᵀ, where E = `_solve_whitened(whitened)`."""
        raise NotImplementedError

    # Predictions

    def predict(
        self, xs: ArrayLike, noisy: bool = False, trend_uncertainty: bool = True
    ) -> Prediction:
        """The mean and variance of the function at each point of xs.

            mean = H_* β̂ + K_*x α        var = diag(K_** − AᵀA + GᵀG)

        noisy: add σ_n², for the band of a new observation.
        trend_uncertainty: False leaves out GᵀG, the price of not knowing β.
        """
        xs = self._accept(xs)
        mean, var = np.empty((len(xs), len(self._scale))), np.empty(len(xs))
        for s in slices(len(xs), 2048):
            mean[s], A, T, G = self._moments(xs[s], trend_uncertainty)
            var[s] = self._kernel._diag(xs[s]) - column_squares(A)
            var[s] += column_squares(T) + column_squares(G)
        if not np.isfinite(var).all():
            raise ValueError("xs lies so far out that the variance there overflows")
        var = np.maximum(var, 0) + (self._sigma_n**2 if noisy else 0)
        return Prediction(self._in_units(mean), self._in_units(var[:, None], power=2))

    def covariance(
        self, xs: ArrayLike, noisy: bool = False, trend_uncertainty: bool = True
    ) -> Array:
        """K_** − AᵀA + GᵀG, of shape (len(xs), len(xs)). The options are those of `predict`."""
        return self._in_units(self._joint(xs, noisy, trend_uncertainty)[1][..., None], power=2)

    def mean_and_factors(self, xs: ArrayLike) -> tuple[Array, Array, Array]:
        """The mean, and A and G with covariance = K_** − AᵀA + GᵀG."""
        mean, A, T, G = self._moments(self._accept(xs), True)
        G = np.concatenate([T, G])
        return self._in_units(mean), self._in_units(A[..., None]), self._in_units(G[..., None])

    def sample(
        self,
        xs: ArrayLike,
        size: int = 1,
        rng: Any = None,
        noisy: bool = False,
        trend_uncertainty: bool = True,
    ) -> Array:
        """Draws mean + Sξ, with S Sᵀ the covariance and ξ ~ N(0, I); shape (size, len(xs)).

        rng is a seed or a NumPy generator. For one seed the draws change continuously with the
        parameters and the data. The other options are those of `predict`.
        """
        size, rng = as_count(size, "size"), as_generator(rng)
        mean, covariance = self._joint(xs, noisy, trend_uncertainty)
        check_size(size, mean.size, "this sample", "lower its size")
        xi = rng.standard_normal((mean.shape[1], size, len(mean)))
        return self._in_units(mean + np.moveaxis(xi @ symmetric_root(covariance), 0, -1))

    def trend(self, xs: ArrayLike) -> Array:
        """H_* β̂, the trend's share of the mean."""
        xs = self._accept(xs)
        post = self._in_dimension_of(xs)
        return self._in_units(post._design.at(xs) @ post._beta)

    def weights(self, xs: ArrayLike) -> Array:
        """How much each observation counts at each point: mean = weights @ y, shape (len(xs), n).

        Without a trend this is K_*x K_y⁻¹. A Gaussian prior adds its own mean's share to the sum.
        """
        xs = self._accept(xs)
        check_size(len(xs), len(self._x), "weights", "pass fewer points in xs")
        post = self._in_dimension_of(xs)
        G = post._moments(xs, True)[3]
        whitened = post._whiten(post._cross_covariance(xs)) + post._trend_directions @ G
        weights = post._solve_whitened(whitened).T
        return self._in_units(weights[..., None], power=0)

    def leave_one_out(self) -> Prediction:
        """Each observation as predicted from all the others, with its noise, and β found afresh.

        mean = yᵢ − αᵢ/Pᵢᵢ        var = 1/Pᵢᵢ        P = K_y⁻¹ − K_y⁻¹H (RᵀR)⁻¹ HᵀK_y⁻¹
        """
        precision = self._precision_diagonal()
        P = precision - column_squares(self._solve_whitened(self._trend_directions).T)
        if not self._design.gaussian and (P / precision <= 1e-12).any():
            raise ValueError(
                f"without observation {np.argmin(P / precision)} the others cannot determine the "
                "trend; add observations, use a smaller mean, or give it a prior"
            )
        mean = self.y - self._in_units(self._alpha / P[:, None])
        return Prediction(mean, self._in_units((1 / P + self._left_out_variance())[:, None], 2))

    @property
    def coefficients(self) -> Array:
        """β̂, of shape (p,), for the basis as it was given."""
        return self._in_units(self._design.S @ self._beta)

    @property
    def coefficient_covariance(self) -> Array:
        """cov β̂ = (RᵀR)⁻¹, of shape (p, p)."""
        root = solve_lower(self._R.T, self._design.S.T)
        return self._in_units((root.T @ root)[..., None], power=2)

    # The likelihood

    def likelihood_terms(self, criterion: str = "ml") -> LikelihoodTerms:
        """log p(y) = −D/2, term by term.

            ml      D = rᵀα + log|K_y| + n log 2π
            reml    D = rᵀα + log|K_y| + log|RᵀR| + (n − p) log 2π

        A Gaussian prior leaves no choice to make, and both criteria give

            D = rᵀα + ‖L_β⁻¹(β̂ − β₀)‖² + log|K_y| + log|RᵀR| + 2 log|L_β| + n log 2π
        """
        q, N, log_det = len(self._scale), self._count(criterion), self._log_det
        if self._integrates_trend(criterion):
            log_det += log_determinant(self._R) + self._design.log_det
        return LikelihoodTerms(
            data_fit=-float(self._misfit.sum()) / 2,
            complexity=-q * log_det / 2 - N * float(np.log(self._scale).sum()),
            constant=-q * N * LOG_2PI / 2,
            penalty=0.0 - q * self._penalty / 2,
        )

    def log_likelihood(self, criterion: str = "ml") -> float:
        """log p(y), by "ml" or "reml": the sum of `likelihood_terms`."""
        terms = self.likelihood_terms(criterion)
        return terms.data_fit + terms.complexity + terms.constant + terms.penalty

    def gradient(self, criterion: str = "ml") -> Params:
        """The derivatives of `log_likelihood`, keyed and shaped as `model.params`.

            ∂D/∂θ = Σᵢⱼ Wᵢⱼ (∂K_y/∂θ)ᵢⱼ        W = P − ααᵀ

        P is K_y⁻¹ for ML. Where β is integrated out it is less J Jᵀ, with J = K_y⁻¹HR⁻¹.
        """
        own = self.model._per_output()
        if not own:
            return self._gradient_for(self._residual, criterion)
        by_output = [self._gradient_for(r[:, None], criterion) for r in self._residual.T]
        gradient = combine_gradients(self.model, by_output)
        return gradient | {name: gradient[name] / self._scale for name in own}

    def _gradient_for(self, residual: Array, criterion: str) -> Params:
        q = residual.shape[1]
        if self._integrates_trend(criterion):
            residual = np.hstack([residual, np.sqrt(q) * self._trend_directions])
        gradient = {name: -value / 2 for name, value in self._backward(residual, q).items()}
        for name, value in gradient.items():
            if not (math.isfinite(value) if isinstance(value, float) else np.isfinite(value).all()):
                raise ValueError(f"the kernel's derivative for {name} gave NaN or infinity")
        return gradient

    def _integrates_trend(self, criterion: str) -> bool:
        check_choice(criterion, "criterion", CRITERIA)
        return criterion == "reml" or self._design.gaussian

    def _count(self, criterion: str) -> int:
        """N: the observations, less the coefficients for REML."""
        n, p = self._design.H.shape
        return n - p if criterion == "reml" and not self._design.gaussian else n

    # Shared steps

    @cached_property
    def _alpha(self) -> Array:
        return read_only(self._solve_whitened(self._residual))

    @property
    def _trend_directions(self) -> Array:
        """F R⁻¹: the whitened basis, made orthonormal."""
        return solve_lower(self._R.T, self._F.T).T

    def _left_out_variance(self) -> Array | float:
        """Prior variance that a prediction has but the model's K_y lacks."""
        return 0.0

    def _dimension_without_data(self) -> int | None:
        """With x = [] the parameters may still say how many inputs there are."""
        if self.x.ndim == 2:
            return None
        model = self.model
        if "pseudo_inputs" in model.kinds:
            return as_rows(model.pseudo_inputs, "pseudo_inputs").shape[1]
        return model.kernel._dimension or (model.mean and model.mean._dimension)

    def _in_dimension_of(self, xs: Array) -> "Posterior":
        """This posterior, unless it is a prior whose trend was laid out for another dimension."""
        return self if xs.shape[1] == self._x.shape[1] else self.model.condition(xs[:0], self.y)

    def _accept(self, xs: ArrayLike) -> Array:
        if self.x.shape != (0,):
            return as_inputs(xs, "xs", self._x.shape[1])
        xs = as_inputs(xs, "xs", self._dimension_without_data())
        self._kernel._check_dimension(xs.shape[1])
        return xs

    def _moments(self, xs: Array, trend_uncertainty: bool) -> tuple[Array, Array, Array, Array]:
        """The mean at xs, and the factors A, T and G = R⁻ᵀ(H_*ᵀ − FᵀA) of the covariance."""
        if (post := self._in_dimension_of(xs)) is not self:
            return post._moments(xs, trend_uncertainty)
        A, T = self._project(xs)
        mean, G = A.T @ self._residual[self._rows], A[:0]
        if not np.isfinite(mean).all():
            raise ValueError("the kernel gave NaN or infinity at xs; check its formula")
        if self._R.size:
            H = self._design.at(xs)
            mean += H @ self._beta
            if trend_uncertainty:
                G = solve_lower(self._R.T, H.T - self._F[self._rows].T @ A)
        return mean, A, T, G

    def _joint(self, xs: ArrayLike, noisy: bool, trend_uncertainty: bool) -> tuple[Array, Array]:
        xs = self._accept(xs)
        check_size(
            len(xs), len(xs), "a joint covariance", "pass fewer points in xs, or use predict"
        )
        mean, A, T, G = self._moments(xs, trend_uncertainty)
        extra = np.concatenate([T, G])
        covariance = self._kernel._full(xs) - A.T @ A + extra.T @ extra
        covariance = (covariance + covariance.T) / 2
        noise = self._sigma_n**2 if noisy else 0
        np.fill_diagonal(covariance, np.maximum(covariance.diagonal(), 0) + noise)
        return mean, covariance

    def _in_units(self, values: Array, power: int = 1) -> Array:
        """Undo each output's scale along the last axis, and drop that axis if y has none."""
        values = values * self._scale**power
        return values[..., 0] if self.y.ndim == 1 else values

    def __repr__(self) -> str:
        jitter = f", with jitter {self.jitter:.2g}" if self.jitter else ""
        return f"<posterior of {type(self.model).__name__} on {len(self.y)} observations{jitter}>"
