"""A gpcore model as a scikit-learn estimator, for pipelines and cross-validation."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from numpy.typing import ArrayLike

import gpcore as gp

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        'gplab.sklearn needs scikit-learn 1.6 or later: pip install "scikit-learn>=1.6"',
        name="sklearn",
    ) from error

from gplab import default_model

__all__ = ["GPRegressor"]


class GPRegressor(RegressorMixin, BaseEstimator):
    """Fits a model with `gpcore.fit`, and predicts from its posterior.

    model: a `GP` or a `SparseGP`. By default it is that of `gplab fit`: a squared exponential with
        a length-scale for each input, and a constant mean; above 3,000 rows, sparse.
    criterion, fixed, bounds, search: as for `gpcore.fit`.

    After `fit`, `result_` is the `Fit`, with its model, notes and standard errors.

    >>> import numpy as np
    >>> X = np.linspace(0, 6, 30)[:, None]
    >>> GPRegressor().fit(X, np.sin(X[:, 0])).predict([[np.pi / 2]]).round(3)
    array([1.])
    """

    def __init__(
        self,
        model: gp.GP | gp.SparseGP | None = None,
        *,
        criterion: str = "ml",
        fixed: Iterable[str] = (),
        bounds: Mapping | None = None,
        search: str = "global",
    ) -> None:
        self.model, self.criterion, self.search = model, criterion, search
        self.fixed, self.bounds = fixed, bounds

    def fit(self, X: ArrayLike, y: ArrayLike, y_err: ArrayLike | None = None) -> Self:
        """X is (n, d) and y is (n,). y_err holds any known error bars, (n,)."""
        if not isinstance(self.model, gp.GP | gp.SparseGP | None):
            raise ValueError(f"model must be a gpcore.GP or a gpcore.SparseGP, not {self.model!r}")
        x, y = validate_data(self, X, y, dtype=float, y_numeric=True, ensure_min_samples=2)
        model = self.model or default_model.for_inputs(x)
        options = {name: getattr(self, name) for name in ("criterion", "fixed", "bounds", "search")}
        self.result_ = gp.fit(model, x, y, y_err, **options)
        return self

    def predict(
        self, X: ArrayLike, return_std: bool = False, return_cov: bool = False, noisy: bool = False
    ) -> Any:
        """The mean at X, or that and either its standard deviation or its covariance.

        Those are the function's. With `noisy` they are a new observation's, which is what
        scikit-learn's own GP gives if its kernel has a `WhiteKernel`.
        """
        check_is_fitted(self)
        if return_std and return_cov:
            raise ValueError("ask for return_std or for return_cov, not both")
        post, xs = self.result_.posterior, validate_data(self, X, dtype=float, reset=False)
        band = post.predict(xs, noisy=noisy)
        if return_cov:
            return band.mean, post.covariance(xs, noisy=noisy)
        return (band.mean, band.std) if return_std else band.mean
