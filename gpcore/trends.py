"""Trends h(x)ᵀβ, with a vague prior on β or a Gaussian one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import qr

from .linalg import log_determinant, solve_lower, thin_qr
from .parameters import as_parameter
from .validation import Array, as_count, as_floats, as_inputs, read_only

MAX_COEFFICIENTS = 2_000


class Trend:
    """Basis functions h, and `prior`: None for a vague one, or the mean and covariance of β."""

    prior: Any

    def __post_init__(self) -> None:
        if self.prior is None:
            return
        if not isinstance(self.prior, tuple | list) or len(self.prior) != 2:
            raise ValueError("prior must be a pair (mean, covariance), or None for a vague prior")
        mean = as_floats(self.prior[0], "the prior's mean")
        cov = as_floats(self.prior[1], "the prior's covariance")
        if mean.ndim > 1:
            raise ValueError("the prior's mean must be a number, or one for each coefficient")
        cov = as_parameter(
            cov, "the prior's covariance", "definite" if cov.ndim > 1 else "positive"
        )
        vars(self)["prior"] = (mean, np.asarray(cov))

    def __call__(self, x: ArrayLike) -> Array:
        """H, of shape (n, p), with rows h(xᵢ)ᵀ."""
        return self._basis(as_inputs(x, "x"))

    def check_determined(self, x: ArrayLike) -> None:
        """Raise a `ValueError` unless observations at x, or the prior, determine β."""
        x = as_inputs(x, "x")
        Design(self, x, np.zeros((len(x), 1)))

    def _basis(self, x: Array) -> Array:
        raise NotImplementedError

    def _working_basis(self, x: Array) -> tuple[Callable[[Array], Array], Array | None]:
        """A basis for the same functions that is well conditioned near x, and S with H_w = H S."""
        return self._basis, None

    @property
    def _dimension(self) -> int | None:
        """The number of inputs, if the size of the prior gives it away."""
        return None

    def _prior_repr(self) -> str:
        if self.prior is None:
            return ""
        return f", prior=({self.prior[0].tolist()!r}, {self.prior[1].tolist()!r})"


@dataclass(frozen=True, eq=False, repr=False)
class Basis(Trend):
    """A trend in any functions: `h` maps inputs of shape (n, d) to a matrix of shape (n, p).

    prior: (mean, covariance) of β. Either may be one number for all coefficients, and the
    covariance may be a list of variances.
    """

    h: Callable[[Array], ArrayLike]
    prior: Any = None

    def __post_init__(self) -> None:
        if not callable(self.h):
            raise ValueError("h must be a function from inputs (n, d) to a matrix (n, p)")
        super().__post_init__()

    def _basis(self, x: Array) -> Array:
        H = as_inputs(self.h(x.copy()), "the result of the basis h")
        if len(H) != len(x):
            raise ValueError(
                f"the basis h gave shape {H.shape} for {len(x)} points; it must give one row "
                "for each point, as np.column_stack does"
            )
        return H

    def __repr__(self) -> str:
        return f"Basis({getattr(self.h, '__name__', self.h)}{self._prior_repr()})"


@dataclass(frozen=True, eq=False, repr=False)
class Polynomial(Trend):
    """Every monomial of total degree ≤ `degree`, lowest first: 1, x₁ … x_d, x₁², x₁x₂ …

    Coefficients and `prior` (as for `Basis`) refer to the raw inputs. The arithmetic is done on
    centred and scaled ones, so that years or Unix times are as accurate as numbers near 1.
    """

    degree: int = 0
    prior: Any = None

    def __post_init__(self) -> None:
        vars(self)["degree"] = as_count(self.degree, "degree")
        super().__post_init__()

    def _basis(self, x: Array) -> Array:
        if self.degree == 0:
            return np.ones((len(x), 1))
        return np.prod(x[:, None, :] ** _exponents(self.degree, x.shape[1]), axis=2)

    def _working_basis(self, x: Array) -> tuple[Callable[[Array], Array], Array | None]:
        if self.degree == 0 or len(x) == 0:
            return self._basis, None
        low, high = x.min(axis=0), x.max(axis=0)
        centre, scale = (low + high) / 2, np.where(high > low, (high - low) / 2, 1.0)
        # The binomial theorem gives each ((x − centre)/scale)^e in powers x^f of the raw inputs.
        e = _exponents(self.degree, x.shape[1])
        f, S = e[:, None, :], np.ones((len(e), len(e)))
        for k in range(x.shape[1]):
            choices = _binomials(self.degree)[e[:, k], f[..., k]]
            shift = (-centre[k] / scale[k]) ** np.maximum(e[:, k] - f[..., k], 0)
            with np.errstate(all="ignore"):
                S *= choices * shift / scale[k] ** f[..., k]
        if not (np.isfinite(S).all() and S.diagonal().all()):
            raise ValueError(f"mean={self!r} has powers of x that overflow; change the units of x")
        return _Centred(self, centre, scale), S

    @property
    def _dimension(self) -> int | None:
        p = max((len(part) for part in self.prior or () if part.ndim), default=0)
        return next((d for d in range(1, p) if math.comb(self.degree + d, d) == p), None)

    def __repr__(self) -> str:
        return f"Polynomial({self.degree}{self._prior_repr()})"


@dataclass(frozen=True)
class _Centred:
    trend: Trend
    centre: Array
    scale: Array

    def __call__(self, x: Array) -> Array:
        return self.trend._basis((x - self.centre) / self.scale)


@cache
def _exponents(degree: int, d: int) -> Any:
    """(p, d): the power of each input in each monomial."""
    if math.comb(degree + d, d) > MAX_COEFFICIENTS:
        raise ValueError(
            f"mean=Polynomial({degree}) in {d} input(s) has more than {MAX_COEFFICIENTS:,} "
            "coefficients; lower the degree"
        )
    terms = (t for k in range(degree + 1) for t in combinations_with_replacement(range(d), k))
    return np.array([[term.count(k) for k in range(d)] for term in terms])


@cache
def _binomials(degree: int) -> Array:
    return np.array(
        [[float(math.comb(e, f)) for f in range(degree + 1)] for e in range(degree + 1)]
    )


def _no_basis(x: Array) -> Array:
    return np.zeros((len(x), 0))


class Design:
    """A trend laid out on the data: all that can be worked out before the kernel is known.

    H       (n, p) the working basis at x; the user's coefficients are S times the working ones
    offset  (p, q) a first guess at the working coefficients, by ordinary least squares
    y       (n, q) the data less H·offset; without that, a large mean would cost digits later
    prior_rows, prior_target    L_β⁻¹ and L_β⁻¹β₀, in those same terms; no rows if vague
    log_det     what to add to the working log|RᵀR|: the change of basis, and 2 log|L_β|

    With `use_prior=False`, a Gaussian prior only excuses a trend that the data cannot determine.
    """

    def __init__(self, trend: Trend | None, x: Array, y: Array, use_prior: bool = True) -> None:
        self.basis, S = (_no_basis, None) if trend is None else trend._working_basis(x)
        self.H = self.basis(x)
        p, q = self.H.shape[1], y.shape[1]
        self.S = np.eye(p) if S is None else S
        self.log_det = 0.0 if S is None else -log_determinant(S)
        self.offset, self.y = np.zeros((p, q)), y
        self.prior_rows, self.prior_target = np.zeros((0, p)), np.zeros((0, q))
        self.gaussian = trend is not None and trend.prior is not None
        self._to_standard: Array | None = None
        if trend is None:
            return
        if self.gaussian and use_prior:
            self._standardise(*prior_factor(trend, p))
        elif p == 1 and len(x) and (self.H == 1).all():  # a constant, and so just the average
            self.offset = y.mean(axis=0, keepdims=True)
            self.y = y - self.offset
        elif self._is_determined():
            self.offset = _least_squares(self.H, y)
            self.y = y - self.H @ self.offset
        elif not self.gaussian:
            raise ValueError(
                f"mean={trend!r} has {p} coefficient(s), which these {len(x)} observation(s) "
                "cannot determine: there are too few distinct inputs, or a basis function repeats "
                "the others. Add observations, use a smaller trend, or give it a prior"
            )
        read_only(self.H)

    def _standardise(self, mean: Array, L: Array) -> None:
        """Change to coefficients whose prior covariance is I, so that the prior's rows are I.

        On inputs such as years, L_β⁻¹ in the centred basis spans many orders of magnitude, and
        under F it would swamp the data. Here they all go into the scales of the columns of H, to
        which a QR is blind. That takes S⁻¹L_β = T Qᵀ, found from the largest entries down.
        """
        root = solve_lower(self.S.T, L, transpose=True)
        order = np.argsort(-np.abs(root).max(axis=0), kind="stable")
        Q, R, pivots = qr(root.T[order], pivoting=True)
        Q, T = Q[np.argsort(order)], R.T[np.argsort(pivots)]
        self.H, self.S, self._to_standard = self.H @ T, L @ Q, T
        self.prior_rows, self.log_det = np.eye(len(T)), 0.0
        centre = Q.T @ solve_lower(L, mean[:, None])
        y = self.y - self.H @ centre
        # The first guess heeds the prior, as if the data were good to four digits.
        error = 1e-4 * np.abs(y).max(initial=0) or 1.0
        rows = np.concatenate([self.H / error, self.prior_rows])
        step = _least_squares(rows, np.concatenate([y / error, self.offset]))
        self.offset, self.y, self.prior_target = centre + step, y - self.H @ step, -step

    @property
    def flat(self) -> Any:
        """For each output, whether all that the trend leaves of it is rounding error."""
        rounding = 4e-15 * (np.abs(self.H) @ np.abs(self.offset)).max(axis=0, initial=0)
        return np.abs(self.y).max(axis=0, initial=0) <= rounding

    def _is_determined(self) -> bool:
        n, p = self.H.shape
        if n < p or not (size := np.abs(self.H).max(axis=0)).all():
            return False
        singular_values = np.linalg.svd(self.H / size, compute_uv=False)
        return bool(singular_values[-1] > 1e-13 * singular_values[0])

    def at(self, xs: Array) -> Array:
        """H_*, the working basis at new inputs."""
        H = self.basis(xs)
        if H.shape[1] != self.H.shape[1]:
            raise ValueError(
                f"the trend has {H.shape[1]} basis function(s) at xs but {self.H.shape[1]} at x; "
                "both need the same number of columns"
            )
        return H if self._to_standard is None else H @ self._to_standard


def _least_squares(H: Array, y: Array) -> Array:
    Q, R = thin_qr(H)
    return solve_lower(R.T, Q.T @ y, transpose=True)


def prior_factor(trend: Trend, p: int) -> tuple[Array, Any]:
    """β₀ and L_β, for p coefficients."""
    mean, cov = trend.prior
    if mean.shape not in ((), (p,)) or cov.shape not in ((), (p,), (p, p)):
        raise ValueError(
            f"the trend has {p} coefficient(s), but its prior has a mean of shape {mean.shape} "
            f"and a covariance of shape {cov.shape}"
        )
    return mean * np.ones(p), np.linalg.cholesky(cov if cov.ndim == 2 else cov * np.eye(p))
