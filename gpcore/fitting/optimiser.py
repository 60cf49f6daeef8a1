"""Runs of L-BFGS-B, each from one starting point, with a record of every step."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._internal.backend import minimise
from .._internal.checks import Array
from .._internal.parameters import Params
from .objective import Objective, Point
from .problem import Problem

# Differences in log p.
SAME_OPTIMUM = 1e-7  # runs that end this close differ only by rounding error
WORTH_A_RESTART = 1e-3  # a run that stalls after gaining this much starts again, with no curvature
NO_GAIN, NO_GAIN_STEPS = 1e-5, 10  # a run that gains less in so many iterations has converged
NO_GAIN_IN_A_STEP = 1e-11  # L-BFGS-B's own test, kept near rounding error so that it seldom acts
# Pseudo-inputs can go on gaining amounts that no prediction would show. Beyond this many
# observations, NO_GAIN rises as n⁴ for them, up to the second number for each observation.
SPARSE_ROWS, SPARSE_NO_GAIN = 200, 1e-4

# The largest entry of the gradient for t. It grows with n, so these are for each hundred rows.
GRADIENT_TOLERANCE = 1e-5  # L-BFGS-B stops here
CONVERGED_AT_LIMIT = 1e-4  # out of iterations, but so near that it counts as converged
CONVERGED_IF_STALLED = 0.05  # above this, a line search that fails means a kink or a wrong gradient

CURVATURE_PAIRS, LINE_SEARCH_STEPS = 30, 12  # evaluations are costly, so remember many and try few
INVALID = 1e3  # stands for the objective where the model fails; far above any value on the way
AT_BOUND = 1e-6  # in t, which is mostly a logarithm; the optimiser stops on a bound or far from it
REPORT_SECONDS = 0.25  # between calls of the callback during a scan, so that Stop feels prompt


@dataclass(frozen=True)
class Step:
    """Where a fit stood after one iteration.

    model, log_likelihood: the model then, and its log p(y).
    evaluations: how many likelihoods the fit had worked out by then.

    >>> best = gp.fit(gp.GP(gp.Matern()), [0, 1, 2, 3], [1.0, 2.0, 2.5, 2.0], search="local")
    >>> best.trace[0].log_likelihood < best.trace[-1].log_likelihood
    True
    """

    model: Any
    log_likelihood: float
    evaluations: int

    @property
    def params(self) -> Params:
        """The model's parameters, by name.

        >>> gp.Step(gp.GP(gp.Matern()), log_likelihood=-3.0, evaluations=1).params
        {'lengthscale': 1.0, 'sigma_f': 1.0, 'sigma_n': 0.1}
        """
        return self.model.params


@dataclass
class Run:
    """The path from one start. `outcome` is "converged", "stalled" or, until then, "limit"."""

    objective: Objective
    t: Array
    trace: list[Step] = field(default_factory=list)
    log_ps: list[float] = field(default_factory=list)  # the objective's value at each step
    outcome: str = "limit"

    def record(self, point: Point, evaluations: int) -> None:
        self.trace.append(Step(point.model, point.log_likelihood, evaluations))
        self.log_ps.append(point.log_p)

    def bounds_reached(self) -> Iterator[tuple[str, str, Any]]:
        """The side, the parameter's name, and which of its entries stand at that bound."""
        for name, transform, t in self.objective.split(self.t):
            for side, bound in (("lower", transform.lower), ("upper", transform.upper)):
                if (reached := np.abs(t - bound) < AT_BOUND).any():
                    yield side, name, reached

    @property
    def model(self) -> Any:
        return self.trace[-1].model

    @property
    def log_p(self) -> float:
        return self.log_ps[-1]

    @property
    def levelled_off(self) -> bool:
        problem, enough = self.objective.problem, NO_GAIN
        if "pseudo_inputs" in problem.free:
            enough = min(enough * max(1, problem.n / SPARSE_ROWS) ** 4, SPARSE_NO_GAIN * problem.n)
        earlier = self.log_ps[:-NO_GAIN_STEPS]
        return bool(earlier) and self.log_p - earlier[-1] < enough


class Stopped(Exception):
    """The callback asked for the fit to end."""


@dataclass
class Optimiser:
    """Makes run after run, counts the evaluations, and reports to the callback."""

    problem: Problem
    method: type[Objective]
    numeric: bool
    callback: Callable[[Step], Any] | None
    max_iterations: int
    evaluations: int = 0
    runs: list[Run] = field(default_factory=list)  # those on all of the data
    last_report: float = field(default_factory=time.monotonic)

    @property
    def best(self) -> Run:
        """The run with the highest likelihood. Of those that reach one optimum, the first."""
        top = max(run.log_p for run in self.runs)
        level = [run for run in self.runs if run.log_p >= top - SAME_OPTIMUM]
        return next((run for run in level if run.outcome == "converged"), level[0])

    def begin(self, start: Any, problem: Problem | None = None) -> Run:
        """A run that has only evaluated its starting point; by default, on all of the data."""
        objective = self.method(problem or self.problem, start)
        run = Run(objective, np.zeros(len(objective.lower)))
        run.record(self._evaluate(objective, run.t, with_gradient=False), self.evaluations)
        if objective.problem is self.problem:
            self.runs.append(run)
        return run

    def advance(self, run: Run, iterations: int | None = None) -> Run:
        """Go on to the optimum, or for so many iterations."""
        limit = self.max_iterations
        if iterations is not None:
            limit = min(limit, len(run.trace) - 1 + iterations)
        if not run.t.size:
            run.outcome = "converged"
        while run.outcome == "limit" and len(run.trace) <= limit:
            before = run.log_p
            self._iterate(run, limit + 1 - len(run.trace))
            if run.outcome == "stalled" and run.log_p > before + WORTH_A_RESTART:
                run.outcome = "limit"
        return run

    def report_progress(self) -> None:
        """During long work that is no iteration, show the callback the best model so far."""
        if self.callback and self.runs and time.monotonic() - self.last_report > REPORT_SECONDS:
            self._report(replace(self.best.trace[-1], evaluations=self.evaluations))

    def _report(self, step: Step) -> None:
        answer = self.callback(step) if self.callback else None
        self.last_report = time.monotonic()
        if isinstance(answer, bool | np.bool_) and answer:
            raise Stopped

    def _iterate(self, run: Run, iterations: int) -> None:
        objective, hundreds = run.objective, max(1, run.objective.problem.n / 100)
        start, first = run.t, self._evaluate(objective, run.t)
        latest = reached = first
        # L-BFGS-B's first step is as long as the gradient, and could land far out on a plateau.
        unit = max(1.0, 2 * float(np.linalg.norm(first.gradient)))

        def loss(t: Array) -> tuple[float, Array]:
            nonlocal latest
            try:
                latest = first if np.array_equal(t, start) else self._evaluate(objective, t)
            except ValueError:  # no valid covariance at t, so the line search must turn back
                return INVALID, np.zeros_like(t)
            return (first.log_p - latest.log_p) / unit, -latest.gradient / unit

        def record(t: Array) -> None:
            nonlocal reached
            run.t, reached = t.copy(), latest
            run.record(latest, self.evaluations)
            if objective.problem is self.problem:
                self._report(run.trace[-1])
            else:
                self.report_progress()
            if run.levelled_off:
                raise StopIteration

        options = {"maxiter": iterations, "maxcor": CURVATURE_PAIRS, "maxls": LINE_SEARCH_STEPS}
        tolerances = {
            "ftol": NO_GAIN_IN_A_STEP / unit,
            "gtol": GRADIENT_TOLERANCE * hundreds / unit,
        }
        bounds = objective.lower, objective.upper
        at_limit = minimise(loss, start, bounds, record, options | tolerances)
        can_move = np.clip(run.t + reached.gradient, *bounds) != run.t
        largest = np.abs(reached.gradient[can_move]).max(initial=0) / hundreds
        if run.levelled_off or largest < (CONVERGED_AT_LIMIT if at_limit else CONVERGED_IF_STALLED):
            run.outcome = "converged"
        elif not at_limit:
            run.outcome = "stalled"

    def _evaluate(self, objective: Objective, t: Array, with_gradient: bool = True) -> Point:
        self.evaluations += 1
        point = objective(t, with_gradient and not self.numeric)
        if not (with_gradient and self.numeric):
            return point
        self.evaluations += 2 * len(t)
        return point._replace(gradient=objective.by_differences(t))
