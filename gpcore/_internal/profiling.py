"""The checks before the two-step method: whether a model has a common scale to profile."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from .checks import as_floats, check_choice
from .model import ScalarModel
from .outputs import output_model
from .parameters import CRITERIA, free_kinds


def profiling_obstacle(
    model: Any, y_err: ArrayLike | None = None, fixed: Iterable[str] = ()
) -> str | None:
    """Why σ̂ has no closed form, in a phrase, or None if it has one.

    K_y = σ² K̃ fails as soon as any variance is fixed in absolute units.

    model, y_err, fixed: as they would be passed to `fit`.

    >>> gp.profiling_obstacle(gp.GP(gp.Matern(), sigma_n=0.1), fixed=["sigma_n"])
    'sigma_n is fixed above zero'
    """
    if not isinstance(model, ScalarModel):
        return f"a {type(model).__name__} has no common scale to profile"
    free = free_kinds(model, fixed)
    if y_err is not None and as_floats(y_err, "y_err").any():
        return "y_err fixes part of the noise in absolute units"
    if model.mean is not None and model.mean.prior is not None:
        return "the trend's Gaussian prior fixes a variance in absolute units"
    if model.kernel._scale_names(free) is None:
        return "the kernel's amplitude (sigma_f) is fixed, or it has none"
    if model._scale_names(free) is None:
        return "sigma_n is fixed above zero"
    return None


def solve_for_profiling(
    model: ScalarModel, x: ArrayLike, y: ArrayLike, criterion: str, fixed: Iterable[str]
) -> tuple[ScalarModel, Any, list[str]]:
    """The model whose covariance is K̃, its solution, and the amplitudes that σ̂ multiplies."""
    check_choice(criterion, "criterion", CRITERIA)
    if obstacle := profiling_obstacle(model, None, fixed):
        raise ValueError(f"sigma_f cannot be profiled, since {obstacle}")
    model = output_model(model, 0)  # if each output has its own amplitudes, K̃ takes the first's
    [solution] = model.condition(x, y)._solutions
    model = model._for_data(solution.data.x)
    model.kernel._check_scaling(solution.data.x)
    solution.data.check_variation()
    return model, solution, model._scale_names(free_kinds(model, fixed)) or []
