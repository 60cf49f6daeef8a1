"""Trends h(x)ᵀβ, with a vague prior on β or a Gaussian one."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._internal.checks import SAME_NUMBER, Array, as_count, as_floats, as_inputs
from ._internal.parameters import as_parameter
from ._internal.training_data import TrainingData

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
        """H, of shape (n, p), with rows h(xᵢ)ᵀ, for x of shape (n,) or (n, d).

        >>> gp.Polynomial(2)([3.0])
        array([[1., 3., 9.]])
        """
        return self._basis(as_inputs(x, "x"))

    def check_determined(self, x: ArrayLike) -> None:
        """Raise a `ValueError` unless observations at x, (n,) or (n, d), or the prior determine β.

        >>> gp.Polynomial(1).check_determined([0.0, 1.0])  # two points determine a line
        """
        x = as_inputs(x, "x")
        TrainingData(self, x, np.zeros((len(x), 1)))

    def _basis(self, x: Array) -> Array:
        raise NotImplementedError

    def _working_basis(self, x: Array) -> tuple[Callable[[Array], Array], Array | None]:
        """A basis for the same functions that is well conditioned near x, and S with H_w = H S."""
        return self._basis, None

    @property
    def _dimension(self) -> int | None:
        """The number of inputs, if the size of the prior gives it away."""
        return None

    def _prior_factor(self, p: int) -> tuple[Array, Any]:
        """β₀ and L_β, for p coefficients."""
        mean, cov = self.prior
        if mean.shape not in ((), (p,)) or cov.shape not in ((), (p,), (p, p)):
            raise ValueError(
                f"the trend has {p} coefficient(s), but its prior has a mean of shape {mean.shape} "
                f"and a covariance of shape {cov.shape}"
            )
        return mean * np.ones(p), np.linalg.cholesky(cov if cov.ndim == 2 else cov * np.eye(p))

    def _prior_repr(self) -> str:
        if self.prior is None:
            return ""
        return f", prior=({self.prior[0].tolist()!r}, {self.prior[1].tolist()!r})"


@dataclass(frozen=True, eq=False, repr=False)
class Basis(Trend):
    """A trend in any functions.

    h: maps inputs of shape (n, d) to a matrix of shape (n, p).
    prior: None for a vague one, or the (mean, covariance) of β. Either may be one number for all
        coefficients, and the covariance may be a list of variances.

    >>> decay = gp.Basis(lambda x: np.column_stack([np.ones(len(x)), 1 / x]))
    >>> decay([2.0])
    array([[1. , 0.5]])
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

    >>> gp.Polynomial(2)([[2.0, 3.0]])  # H, of shape (n, p)
    array([[1., 2., 3., 4., 6., 9.]])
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
        # An input that varies only by rounding error must not have that magnified.
        if (rounding := (high > low) & (high - low <= SAME_NUMBER * np.abs(high))).any():
            centre[rounding], scale[rounding] = 0, np.abs(high[rounding])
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
        return partial(self._centred_basis, centre, scale), S

    def _centred_basis(self, centre: Array, scale: Array, x: Array) -> Array:
        return self._basis((x - centre) / scale)

    @property
    def _dimension(self) -> int | None:
        p = max((len(part) for part in self.prior or () if part.ndim), default=0)
        return next((d for d in range(1, p) if math.comb(self.degree + d, d) == p), None)

    def __repr__(self) -> str:
        return f"Polynomial({self.degree}{self._prior_repr()})"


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
