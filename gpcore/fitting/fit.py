"""`fit`: the parameters with the highest marginal likelihood, and an account of how it went."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._internal.cautions import column_names, quiet, warn
from .._internal.checks import as_count, check_choice
from .._internal.parameters import Fittable, Params, check_model
from .notes import jitter_caution, notes_on_data, notes_on_run
from .objective import OneStep, TwoStep, scaled_names
from .optimiser import Optimiser, Step, Stopped
from .problem import Problem
from .search import search_globally
from .slopes import too_steep
from .standard_errors import standard_errors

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

    _find_errors = None  # `fit` sets it

    @cached_property
    def standard_errors(self) -> Params:
        """How well each fitted parameter is known, keyed and shaped as in `model.params`.

        They come from the curvature of the likelihood, at the cost of two gradients a number, and
        leave out pseudo-inputs. At a bound, along a flat ridge or short of an optimum they mean
        nothing: those entries are NaN, and a warning says why.

        >>> x, y = np.arange(50), np.tile([-3.0, 3.0], 25)
        >>> best = gp.fit(gp.GP(gp.Matern(sigma_f=0.0)), x, y, fixed=["lengthscale", "sigma_f"])
        >>> round(best.standard_errors["sigma_n"], 3)  # σ/√(2n)
        0.3
        """
        if self._find_errors is None:
            raise ValueError("only a Fit that came from `fit` has standard errors")
        errors, reasons = self._find_errors()
        for reason in reasons:
            warn(reason)
        return errors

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
    bounds: Any = None,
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
    bounds: (low, high) by name, in the units of the data, with None for an open end.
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
    whole = Problem(model, x, y, y_err, criterion, fixed, bounds)
    method = _choose_method(whole, method)
    problem, restore = _without_flat_outputs(whole)
    report = None if callback is None else lambda step: callback(restore(step))
    optimiser = Optimiser(problem, METHODS[method], gradient == "numeric", report, max_iterations)

    stopped, on_search = False, []
    try:
        with quiet():
            if search == "global" and problem.free:
                on_search = search_globally(optimiser)
            else:
                optimiser.advance(optimiser.begin(problem.model))
    except Stopped:
        stopped = True
    best = optimiser.best
    trace = tuple(map(restore, best.trace))
    model, converged = trace[-1].model, best.outcome == "converged" and not stopped
    with quiet():
        posterior = model.condition(x if column_names(x) else whole.x, whole.y, whole.y_err)
    caution = jitter_caution(best, posterior)
    warn(caution)
    result = Fit(
        model=model,
        posterior=posterior,
        log_likelihood=posterior.log_likelihood(criterion),
        trace=trace,
        method=method,
        evaluations=optimiser.evaluations,
        converged=converged,
        stopped=stopped,
        notes=(
            *notes_on_run(best, stopped, posterior),
            *on_search,
            *notes_on_data(whole, posterior, caution),
        ),
    )
    at_bound: dict[str, Any] = {}
    for _, name, entries in best.bounds_reached():
        at_bound[name] = at_bound.get(name, False) | entries
    find_errors = partial(_standard_errors, whole, model, at_bound, optimiser.numeric, converged)
    vars(result)["_find_errors"] = find_errors
    return result


def _choose_method(problem: Problem, method: str | None) -> str:
    obstacle = problem.obstacle
    if method is None:
        return "one-step" if obstacle or too_steep(problem) else "two-step"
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
    problem = whole.like(narrow, whole.x, whole.y[:, varying], None)

    def restore(step: Step) -> Step:
        params = {name: step.params[name] for name in whole.free}
        for name in scaled_names(whole):
            params[name] = np.ravel(params[name])[0] * whole.y_size / whole.y_size[varying[0]]
            params[name][varying] = step.params[name]
        return replace(step, model=whole.model.with_params(params))

    return problem, restore


def _standard_errors(
    whole: Problem, model: Any, at_bound: dict[str, Any], numeric: bool, converged: bool
) -> tuple[Params, list[str]]:
    """Pseudo-inputs are held: they serve the approximation, and say nothing about the function."""
    names = [name for name in whole.free if name != "pseudo_inputs"]
    if names and converged and not whole.flat.any():
        held = [name for name in model.kinds if name not in names]
        problem = Problem(model, whole.x, whole.y, whole.y_err, whole.criterion, held, whole.bounds)
        return standard_errors(problem, at_bound, numeric)
    why = "y has a column with no variation" if converged else "the fit did not reach an optimum"
    errors = {name: np.nan * model.params[name] for name in names}
    return errors, [f"There are no standard errors, since {why}."] if names else []
