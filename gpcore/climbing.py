"""One climb from one starting point, by L-BFGS-B, with a record of every step."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from .objective import Objective, Point
from .parameters import Params
from .problem import Problem
from .validation import Array


@dataclass(frozen=True)
class Step:
    """Where a fit stood after one iteration, and how many evaluations it had spent by then."""

    model: Any
    log_likelihood: float
    evaluations: int

    @property
    def params(self) -> Params:
        return self.model.params


@dataclass
class Climb:
    """The path from one start. `outcome` is "converged", "limit", "stuck" or "stopped"."""

    objective: Objective
    t: Array
    trace: list[Step] = field(default_factory=list)
    outcome: str = "limit"

    @property
    def model(self) -> Any:
        return self.trace[-1].model

    @property
    def height(self) -> float:
        return self.trace[-1].log_likelihood


class Stopped(Exception):
    """The callback asked for the fit to end."""


class Climber:
    """Climbs from start after start, counts the evaluations, and keeps the callback informed."""

    def __init__(
        self,
        problem: Problem,
        method: type[Objective],
        numeric: bool,
        callback: Callable[[Step], Any] | None,
        max_iterations: int,
    ) -> None:
        self.problem, self.method, self.numeric = problem, method, numeric
        self.callback, self.max_iterations = callback, max_iterations
        self.evaluations = 0
        self.climbs: list[Climb] = []  # those on all of the data
        self._last_call = time.monotonic()

    @property
    def best(self) -> Climb:
        """The highest climb. Of those that reach one summit, the first."""
        top = max(climb.height for climb in self.climbs)
        level = [climb for climb in self.climbs if climb.height >= top - 1e-7]
        return next((climb for climb in level if climb.outcome == "converged"), level[0])

    def begin(self, start: Any, problem: Problem | None = None) -> Climb:
        """A climb that has only looked at its starting point; by default, on all of the data."""
        objective = self.method(problem or self.problem, start)
        climb = Climb(objective, np.zeros(len(objective.lower)))
        point = self._evaluate(objective, climb.t, with_slope=False)
        climb.trace.append(Step(point.model, point.log_likelihood, self.evaluations))
        if objective.problem is self.problem:
            self.climbs.append(climb)
        return climb

    def advance(self, climb: Climb, iterations: int | None = None) -> Climb:
        """Climb on to the top, or for so many iterations."""
        limit = self.max_iterations
        if iterations is not None:
            limit = min(limit, len(climb.trace) - 1 + iterations)
        if not climb.t.size:
            climb.outcome = "converged"
        while climb.outcome == "limit" and len(climb.trace) <= limit:
            before = climb.height
            self._run(climb, limit + 1 - len(climb.trace))
            if climb.outcome == "stuck" and climb.height > before + 1e-3:
                climb.outcome = "limit"  # try again, without the curvature that led here
        return climb

    def heartbeat(self) -> None:
        """During long work that is no iteration, show the callback the best model so far."""
        if self.callback and self.climbs and time.monotonic() - self._last_call > 0.25:
            self._tell(Step(self.best.model, self.best.height, self.evaluations))

    def _tell(self, step: Step) -> None:
        answer = self.callback(step) if self.callback else None
        self._last_call = time.monotonic()
        if isinstance(answer, bool | np.bool_) and answer:
            raise Stopped

    def _run(self, climb: Climb, iterations: int) -> None:
        objective, n = climb.objective, climb.objective.problem.n
        start, first = climb.t, self._evaluate(objective, climb.t)
        latest = reached = first
        # L-BFGS-B's first step is as long as the gradient, and could land far out on a plateau.
        unit = max(1.0, 2 * float(np.linalg.norm(first.slope)))

        def descend(t: Array) -> tuple[float, Array]:
            nonlocal latest
            try:
                latest = first if np.array_equal(t, start) else self._evaluate(objective, t)
            except ValueError:  # no covariance out there, so the line search must turn back
                return 1e3, np.zeros_like(t)
            return (first.log_likelihood - latest.log_likelihood) / unit, -latest.slope / unit

        def record(t: Array) -> None:
            nonlocal reached
            climb.t, reached = t.copy(), latest
            climb.trace.append(Step(latest.model, latest.log_likelihood, self.evaluations))
            if objective.problem is self.problem:
                self._tell(climb.trace[-1])
            else:
                self.heartbeat()
            if _has_levelled_off(climb):
                raise StopIteration

        options = {"maxiter": iterations, "maxfun": 10**9, "maxcor": 30, "maxls": 12}
        options |= {"ftol": 1e-11 / unit, "gtol": 1e-5 * max(1, n / 100) / unit}  # type: ignore[dict-item]
        bounds = Bounds(objective.lower, objective.upper)
        result = minimize(
            descend,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            callback=record,
            options=options,
        )
        uphill = np.clip(climb.t + reached.slope, objective.lower, objective.upper) - climb.t
        steepness = np.abs(reached.slope[uphill != 0]).max(initial=0) / max(1, n / 100)
        if _has_levelled_off(climb) or steepness < (1e-4 if result.status == 1 else 0.05):
            climb.outcome = "converged"
        elif result.status != 1:
            climb.outcome = "stuck"

    def _evaluate(self, objective: Objective, t: Array, with_slope: bool = True) -> Point:
        self.evaluations += 1
        point = objective(t, with_slope and not self.numeric)
        if not (with_slope and self.numeric):
            return point
        slope = np.empty(len(t))
        for i, h in enumerate(1e-5 * np.eye(len(t))):
            up, down = np.minimum(t + h, objective.upper), np.maximum(t - h, objective.lower)
            rise = [self._evaluate(objective, s, False).log_likelihood for s in (up, down)]
            slope[i] = (rise[0] - rise[1]) / (up[i] - down[i])
        return Point(point.model, point.log_likelihood, slope)


def _has_levelled_off(climb: Climb) -> bool:
    """Whether ten iterations have gained next to nothing, which is 10⁻⁵ in log p.

    Pseudo-inputs can creep uphill for ever, by amounts that no prediction would show. So on large
    data the figure for them rises, to 10⁻⁴ for each observation.
    """
    problem, enough = climb.objective.problem, 1e-5
    if "pseudo_inputs" in problem.free:
        enough = min(1e-5 * max(1, problem.n / 200) ** 4, 1e-4 * problem.n)
    return len(climb.trace) > 10 and climb.height - climb.trace[-11].log_likelihood < enough
