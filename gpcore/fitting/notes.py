"""The sentences in `Fit.notes`. Each is given only where it is true."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._internal.cautions import kernel_variance, noise_variances
from .._internal.linalg import inverse
from .._internal.parameters import Fittable
from ..exact import GP, ExactSolution
from ..kernels import Sum, White
from .optimiser import Run
from .problem import Problem
from .slopes import slopes_of, too_steep

FAR_FROM_ZERO = 10  # standard deviations of y, beyond which σ_f is spent on the mean alone
NEGLIGIBLE = 1e-3  # an amplitude below this share of the size of y
NEARLY_SINGULAR = 1e-8  # a share of the kernel's variance, at which half the digits are lost
RESCALE = "Standardise the columns of x, or use mean=Polynomial(1) in place of Linear"


def notes_on_run(run: Run, stopped: bool, posterior: Any) -> Iterator[str]:
    if stopped:
        yield "The fit was stopped early; this is the best so far."
    elif run.outcome == "limit":
        yield f"The fit had not converged after {len(run.trace) - 1} iterations (max_iterations)."
    elif run.outcome == "stalled":
        cause = _why_stalled(run.model, posterior)
        yield f"The fit could climb no further, although the gradient is not zero. {cause}"
    for side, name, reached in run.bounds_reached():
        where = ", ".join(map(str, np.flatnonzero(reached)))
        where = f" (at index {where})" if len(reached) > 1 else ""
        meaning = _meaning(run, name, side, reached, getattr(posterior, "jitter", 0.0))
        yield f"{name}{where} reached its {side} bound{meaning}."


def _why_stalled(model: Any, posterior: Any) -> str:
    doubt = "" if _is_built_in(model) else ", or the gradient is wrong: try check_gradient"
    if not any(map(_is_nearly_singular, _solutions(posterior))):
        return f"The likelihood has a kink or rounding noise here{doubt}."
    return (
        "With so little noise beside the kernel's variance, the covariance is almost singular, and "
        f"rounding error hides any further gain{doubt}."
    )


def _is_built_in(model: Fittable) -> bool:
    """Whether every derivative is the engine's own, and so has been tested."""
    kernel: Any = getattr(model, "kernel", None)
    things = [model, kernel, *(kernel._leaves() if hasattr(kernel, "_leaves") else ())]
    return all(type(thing).__module__.startswith("gpcore.") for thing in things)


def _solutions(posterior: Any) -> list[Any]:
    return getattr(getattr(posterior, "_scalar", posterior), "_solutions", [])


def _is_nearly_singular(solution: Any) -> bool:
    """Whether the other observations leave almost no doubt about one of them."""
    exact = isinstance(solution, ExactSolution)
    doubt = 1 / inverse(solution.L).diagonal() if exact else noise_variances(solution)
    return bool(doubt.min() < NEARLY_SINGULAR * kernel_variance(solution))


def _meaning(run: Run, name: str, side: str, reached: Any, jitter: float) -> str:
    problem, lower = run.objective.problem, side == "lower"
    if name in problem.bounds:
        ends = np.ravel(problem.bounds[name][not lower])[reached]
        if np.isfinite(ends).all():
            return f", {', '.join(f'{end:.6g}' for end in np.unique(ends))}, which you set"
    kind = problem.free.get(name)
    if name == "sigma_n" and lower:
        if not _is_negligible(problem, jitter**0.5):
            return ": jitter has taken its place"
        return _meaning_of_least_noise(problem, run.model)
    if name == "sigma_n":
        return ": the data look like noise"
    if kind == "length" and lower:
        return ": neighbouring observations look unrelated"
    if kind == "length":
        return ": the function hardly changes over the data"
    if kind == "amplitude" and lower:
        share = np.max(run.model.params[name]) / problem.amplitudes(run.model)[name]
        return ": the fit has no use for this term" if share < 10 * NEGLIGIBLE else ""
    return ""


def _meaning_of_least_noise(problem: Problem, model: Any) -> str:
    """The bound is a share of the kernel's variance, which can be far above that of y."""
    overstated = ", which rounding error sets, so the true noise may be smaller. "
    if _is_negligible(problem, np.ravel(model.params["sigma_n"])[0]):
        return ": any noise is too small to measure"
    if slopes_of(problem):
        return overstated + RESCALE
    return overstated + "The kernel's variance is far above that of y: try a larger trend"


def _is_negligible(problem: Problem, noise: float) -> bool:
    return bool(problem.flat[0] or noise < NEGLIGIBLE * problem.residual[:, 0].std())


def notes_on_data(problem: Problem, posterior: Any, caution: str | None) -> Iterator[str]:
    if problem.flat.any():
        columns = ", ".join(map(str, np.flatnonzero(problem.flat)))
        name = "y" if problem.flat.all() else f"y (column {columns})"
        yield f"{name} has no variation beyond the trend, so its amplitudes are set to almost zero."
    if isinstance(problem.model, GP) and _has_free_scatter(problem):
        yield "The data cannot tell sigma_m from sigma_n, only the sum of their squares; fix one."
    if steep := too_steep(problem):
        yield (
            f"Least squares finds slopes of about {steep.size:.3g}, and leaves a noise of "
            f"{steep.noise * problem.y_size[0]:.3g}. Rounding error keeps Linear from a variance "
            f"so large beside so little noise, so this is not the true optimum. {RESCALE}."
        )
    if problem.constant_inputs.size:
        columns = ", ".join(map(str, problem.constant_inputs))
        yield f"x never varies (column {columns}), so the data say nothing of a length-scale there."
    if problem.scalar and problem.model.mean is None and problem.n > 2:
        y = problem.residual
        if (np.abs(y.mean(axis=0)) > FAR_FROM_ZERO * y.std(axis=0)).any():
            yield "y lies far from zero, but the model's mean is zero; try mean=Polynomial(0)."
    if caution:
        yield caution
    elif getattr(posterior, "jitter", 0) and "pseudo_inputs" not in problem.model.kinds:
        yield f"Jitter of {posterior.jitter:.2g} was added to the diagonal of the covariance."


def jitter_caution(run: Run, posterior: Any) -> str | None:
    """The posterior's warning, unless the fit found no noise beside which jitter could matter."""
    problem = run.objective.problem
    if "sigma_n" in problem.free and problem.y_err is None:
        variance = np.ravel(run.model.params["sigma_n"])[0] ** 2 + getattr(posterior, "jitter", 0)
        if _is_negligible(problem, variance**0.5):
            return None
    return getattr(getattr(posterior, "_scalar", posterior), "_jitter_caution", None)


def _has_free_scatter(problem: Problem) -> bool:
    """Whether `White` is added to the kernel, and both it and a constant noise are fitted."""
    kernel = problem.model.kernel
    terms = kernel.parts if isinstance(kernel, Sum) else [kernel]
    both = {"sigma_m", "sigma_n"} <= set(problem.free) and White in map(type, terms)
    return both and problem.model.noise is None
