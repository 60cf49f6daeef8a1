"""`fit`: the parameters with the highest marginal likelihood, and an account of how it went."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._internal.checks import as_count, check_choice
from .._internal.parameters import Fittable, check_model
from ..exact import GP
from ..kernels import Sum, White
from .objective import OneStep, TwoStep, scaled_names
from .optimiser import Optimiser, Run, Step, Stopped
from .problem import Problem
from .search import search_globally

AT_BOUND = 1e-6  # in t, which is mostly a logarithm; the optimiser stops on a bound or far from it
FAR_FROM_ZERO = 10  # standard deviations of y, beyond which σ_f is spent on the mean alone
METHODS = {"two-step": TwoStep, "one-step": OneStep}


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `fit`.

    model, posterior, log_likelihood: the best found.
    trace: the steps of the run that led there, from its starting point on.
    method: "two-step" or "one-step".
    evaluations: how often the likelihood was worked out, in all runs and scans together.
    converged: whether that run reached an optimum. stopped: whether the callback ended the fit.
    notes: a sentence for each thing that the caller should know, such as a bound reached.

    >>> best = gp.fit(gp.GP(gp.Matern()), [0, 1, 2, 3], [1.0, 2.0, 2.5, 2.0], y_err=0.1)
    >>> best.method, best.posterior
    ('one-step', <posterior of GP on 4 observations>)
    """

    model: Any
    posterior: Any
    log_likelihood: float
    trace: tuple[Step, ...]
    method: str
    evaluations: int
    converged: bool
    stopped: bool
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        state = "converged" if self.converged else "stopped" if self.stopped else "not converged"
        lines = [f"{self.method} fit, {state}: log likelihood {self.log_likelihood:.4f}"]
        for name, value in self.model.params.items():
            text = np.array2string(
                np.ravel(value), threshold=12, formatter={"all": "{:.5g}".format}
            )
            lines.append(f"  {name} = {text if np.ndim(value) else text[1:-1]}")
        return "\n".join([*lines, *self.notes])


def fit(
    model: Fittable,
    x: ArrayLike,
    y: ArrayLike,
    y_err: Any = None,
    *,
    method: str | None = None,
    criterion: str = "ml",
    fixed: Iterable[str] = (),
    search: str = "global",
    gradient: str = "analytic",
    callback: Callable[[Step], Any] | None = None,
    max_iterations: int = 1000,
) -> Fit:
    """Maximise the log likelihood over the model's parameters, and return the `Fit`.

    model: a `GP`, a `SparseGP` or a `VectorGP`.
    x, y, y_err: as for `model.condition`: (n,) or (n, d); (n,) or (n, q); any units will do.
    method: "two-step" finds σ_f² and β in closed form, and optimises the rest. "one-step"
        optimises everything. By default it is two-step wherever that is possible.
    criterion: "ml" or "reml".
    fixed: names from `model.params` that keep their values.
    search: "global" scans ranges taken from the data and starts from several peaks, with the same
        result every time. "local" starts from the model's own parameters.
    gradient: "analytic", or "numeric" for central differences.
    callback: called with a `Step` after every iteration, and a few times a second during a long
        scan. If it returns True the fit ends, and the best so far comes back.
    max_iterations: the limit for each run of the optimiser.

    >>> x = np.linspace(0, 10, 40)
    >>> y = np.sin(x) + 0.2 * np.random.default_rng(0).standard_normal(40)
    >>> best = gp.fit(gp.GP(gp.SquaredExponential()), x, y)
    >>> round(best.model.sigma_n, 1), best.converged
    (0.1, True)
    """
    check_model(model)
    check_choice(search, "search", ("global", "local"))
    check_choice(gradient, "gradient", ("analytic", "numeric"))
    if callback is not None and not callable(callback):
        raise ValueError(f"callback must be a function of one step, not {callback!r}")
    max_iterations = as_count(max_iterations, "max_iterations")
    whole = Problem(model, x, y, y_err, criterion, fixed)
    method = _choose_method(whole, method)
    problem, restore = _without_flat_outputs(whole)
    report = None if callback is None else lambda step: callback(restore(step))
    optimiser = Optimiser(problem, METHODS[method], gradient == "numeric", report, max_iterations)

    stopped = False
    try:
        if search == "global" and problem.free:
            search_globally(optimiser)
        else:
            optimiser.advance(optimiser.begin(problem.model))
    except Stopped:
        stopped = True
    best = optimiser.best
    trace = tuple(map(restore, best.trace))
    posterior = trace[-1].model.condition(whole.x, whole.y, whole.y_err)
    return Fit(
        model=trace[-1].model,
        posterior=posterior,
        log_likelihood=posterior.log_likelihood(criterion),
        trace=trace,
        method=method,
        evaluations=optimiser.evaluations,
        converged=best.outcome == "converged" and not stopped,
        stopped=stopped,
        notes=(*_notes_on_run(best, stopped), *_notes_on_data(whole, posterior)),
    )


def _choose_method(problem: Problem, method: str | None) -> str:
    obstacle = problem.obstacle
    if method is None:
        return "one-step" if obstacle else "two-step"
    check_choice(method, "method", METHODS)
    if method == "two-step" and obstacle:
        raise ValueError(
            f'method="two-step" needs a common scale to profile, but {obstacle}; '
            'use method="one-step"'
        )
    return method


def _without_flat_outputs(whole: Problem) -> tuple[Problem, Callable[[Step], Step]]:
    """The problem to optimise, and how to turn one of its steps into a step for all outputs.

    An output with no variation has no optimum: its likelihood grows for ever with the length-scale,
    and would bias the other outputs. So they are fitted alone, and it takes their parameters.
    """
    varying = np.flatnonzero(~whole.flat)
    if len(varying) in (0, whole.q) or whole.obstacle:
        return whole, lambda step: step
    own = whole.model._per_output
    narrow = whole.model.with_params({name: value[varying] for name, value in own.items()})
    problem = Problem(narrow, whole.x, whole.y[:, varying], None, whole.criterion, whole.fixed)

    def restore(step: Step) -> Step:
        params = {name: step.params[name] for name in whole.free}
        for name in scaled_names(whole):
            params[name] = np.ravel(params[name])[0] * whole.y_size / whole.y_size[varying[0]]
            params[name][varying] = step.params[name]
        return replace(step, model=whole.model.with_params(params))

    return problem, restore


def _notes_on_run(run: Run, stopped: bool) -> Iterator[str]:
    if stopped:
        yield "The fit was stopped early; this is the best so far."
    elif run.outcome == "limit":
        yield f"The fit had not converged after {len(run.trace) - 1} iterations (max_iterations)."
    elif run.outcome == "stalled":
        yield (
            "The fit could climb no further, although the gradient is not zero. The likelihood "
            "has a kink or rounding noise here, or the gradient is wrong: try check_gradient."
        )
    for name, transform, t in run.objective.split(run.t):
        for side, bound in (("lower", transform.lower), ("upper", transform.upper)):
            reached = np.flatnonzero(np.abs(t - bound) < AT_BOUND)
            if reached.size:
                where = f" (at index {', '.join(map(str, reached))})" if len(t) > 1 else ""
                meaning = _meaning(name, run.objective.problem.free.get(name), side)
                yield f"{name}{where} reached its {side} bound{meaning}."


def _meaning(name: str, kind: str | None, side: str) -> str:
    if name == "sigma_n":
        return (
            ": any noise is too small to measure"
            if side == "lower"
            else ": the data look like noise"
        )
    if kind == "length":
        lower = ": neighbouring observations look unrelated"
        return lower if side == "lower" else ": the function hardly changes over the data"
    return ": the fit has no use for this term" if (kind, side) == ("amplitude", "lower") else ""


def _notes_on_data(problem: Problem, posterior: Any) -> Iterator[str]:
    if problem.flat.any():
        columns = ", ".join(map(str, np.flatnonzero(problem.flat)))
        name = "y" if problem.flat.all() else f"y (column {columns})"
        yield f"{name} has no variation beyond the trend, so its amplitudes are set to almost zero."
    if isinstance(problem.model, GP) and _has_free_scatter(problem):
        yield "The data cannot tell sigma_m from sigma_n, only the sum of their squares; fix one."
    if problem.constant_inputs.size:
        columns = ", ".join(map(str, problem.constant_inputs))
        yield f"x never varies (column {columns}), so the data say nothing of a length-scale there."
    if problem.scalar and problem.model.mean is None and problem.n > 2:
        y = problem.residual
        if (np.abs(y.mean(axis=0)) > FAR_FROM_ZERO * y.std(axis=0)).any():
            yield "y lies far from zero, but the model's mean is zero; try mean=Polynomial(0)."
    if getattr(posterior, "jitter", 0) and "pseudo_inputs" not in problem.model.kinds:
        yield f"Jitter of {posterior.jitter:.2g} was added to the diagonal of the covariance."


def _has_free_scatter(problem: Problem) -> bool:
    """Whether `White` is added to the kernel, and both it and the noise are fitted."""
    kernel = problem.model.kernel
    terms = kernel.parts if isinstance(kernel, Sum) else [kernel]
    return {"sigma_m", "sigma_n"} <= set(problem.free) and White in map(type, terms)
