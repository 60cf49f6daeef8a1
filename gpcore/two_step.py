"""The likelihood with the common scale of the covariance at its best value."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .model import Model
from .results import LikelihoodTerms
from .validation import as_floats, as_list, as_rows, check_names


@dataclass(frozen=True, eq=False)
class ProfiledLikelihood:
    """The result of `profile_likelihood`."""

    model: Any
    log_likelihood: float
    terms: LikelihoodTerms


def profile_likelihood(
    model: Model, x: ArrayLike, y: ArrayLike, *, criterion: str = "ml", fixed: Iterable[str] = ()
) -> ProfiledLikelihood:
    """The likelihood of `model` once its covariance is multiplied by the best factor."""
    if obstacle := profiling_obstacle(model, None, fixed):
        raise ValueError(f"sigma_f cannot be profiled, since {obstacle}")
    unit = model._output(0)
    post = unit.condition(x, y)  # type: ignore[attr-defined]
    unit.kernel._check_scaling(as_rows(post.x, "x"))
    if post._design.flat.any():
        raise ValueError("y has no variation beyond the trend, so sigma_f cannot be profiled")
    held, N = post.likelihood_terms(criterion), post._count(criterion)
    sigma = np.sqrt(post._misfit / N)
    constant = held.constant - N * len(sigma) / 2
    terms = LikelihoodTerms(
        -N * float(np.log(sigma).sum()), held.complexity, constant, held.penalty
    )
    names = unit._scale_names(_free(model, fixed)) or []
    factor = sigma if len(sigma) > 1 else sigma[0]
    best = unit.with_params({name: unit.params[name] * factor for name in names})
    total = terms.data_fit + terms.complexity + terms.constant + terms.penalty
    return ProfiledLikelihood(best, total, terms)


def profiling_obstacle(
    model: Any, y_err: ArrayLike | None = None, fixed: Iterable[str] = ()
) -> str | None:
    """Why σ_f² has no closed form, if it has none: some variance is fixed in absolute units."""
    if not isinstance(model, Model):
        return f"a {type(model).__name__} has no common scale to profile"
    free = _free(model, fixed)
    if y_err is not None and as_floats(y_err, "y_err").any():
        return "y_err fixes part of the noise in absolute units"
    if model.mean is not None and model.mean.prior is not None:
        return "the trend's Gaussian prior fixes a variance in absolute units"
    if model.kernel._scale_names(free) is None:
        return "the kernel's amplitude (sigma_f) is fixed, or it has none"
    if model._scale_names(free) is None:
        return "sigma_n is fixed above zero"
    return None


def _free(model: Model, fixed: Iterable[str]) -> Mapping[str, Any]:
    fixed = as_list(fixed, "fixed")
    check_names(fixed, model.kinds, "fixed")
    return {name: kind for name, kind in model.kinds.items() if name not in fixed}
