"""Several outputs that cannot share a factorisation, such as those with their own error bars."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .parameters import Params
from .results import LikelihoodTerms, Prediction
from .validation import Array, as_generator


class SeparateOutputs:
    """One posterior for each output, with the interface of a single one (see `Posterior`)."""

    def __init__(self, model: Any, parts: Sequence[Any], y: Array, y_err: Array | None) -> None:
        self.model, self.x, self.y, self.y_err = model, parts[0].x, y, y_err
        self.jitter = max(part.jitter for part in parts)
        self._parts = parts

    def __getattr__(self, name: str) -> Any:
        """Whatever is one array for one output is stacked along a last axis."""
        if name in ("coefficients", "coefficient_covariance", "bump_heights"):
            return np.stack([getattr(part, name) for part in self._parts], axis=-1)
        if name in ("covariance", "trend", "weights", "unexplained_variance"):
            methods = [getattr(part, name) for part in self._parts]
            return lambda *args, **options: np.stack([m(*args, **options) for m in methods], -1)
        raise AttributeError(f"a posterior has no attribute {name!r}")

    def predict(self, xs: ArrayLike, noisy: bool = False, trend_uncertainty: bool = True) -> Any:
        return _side_by_side([part.predict(xs, noisy, trend_uncertainty) for part in self._parts])

    def mean_and_factors(self, xs: ArrayLike) -> tuple[Array, ...]:
        by_output = [part.mean_and_factors(xs) for part in self._parts]
        return tuple(np.stack(arrays, -1) for arrays in zip(*by_output, strict=True))

    def leave_one_out(self) -> Prediction:
        return _side_by_side([part.leave_one_out() for part in self._parts])

    def sample(
        self, xs: ArrayLike, size: int = 1, rng: Any = None, *args: bool, **options: bool
    ) -> Array:
        rng = as_generator(rng)
        return np.stack([part.sample(xs, size, rng, *args, **options) for part in self._parts], -1)

    def likelihood_terms(self, criterion: str = "ml") -> LikelihoodTerms:
        terms = [astuple(part.likelihood_terms(criterion)) for part in self._parts]
        return LikelihoodTerms(*np.sum(terms, axis=0).tolist())

    def log_likelihood(self, criterion: str = "ml") -> float:
        return sum(part.log_likelihood(criterion) for part in self._parts)

    def gradient(self, criterion: str = "ml") -> Params:
        return combine_gradients(self.model, [part.gradient(criterion) for part in self._parts])

    def __repr__(self) -> str:
        return repr(max(self._parts, key=lambda part: part.jitter))


def combine_gradients(model: Any, by_output: Sequence[Params]) -> Params:
    """A shared parameter gets the sum over outputs; a per-output one gets each output's own."""
    own = model._per_output()
    return {
        name: (np.array if name in own else sum)([gradient[name] for gradient in by_output])
        for name in by_output[0]
    }


def _side_by_side(bands: Sequence[Prediction]) -> Prediction:
    return Prediction(
        np.column_stack([band.mean for band in bands]),
        np.column_stack([band.var for band in bands]),
    )
