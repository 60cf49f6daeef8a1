"""The global search: scan the likelihood over ranges taken from the data, then climb its peaks.

A likelihood often has several optima, one for each way of dividing the data into signal and noise.
Along the length-scale they show as peaks, and every noise level comes almost free (see `surface`).
A kernel with more scales than one is also tried at scattered points, and at the periods that a
periodogram suggests. On large data all this is done on a subset, and only the winners go on.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .climbing import Climb, Climber
from .objective import TwoStep, scaled_names
from .problem import Problem
from .starts import likely_periods, neutral_model, scattered_model, spread_pseudo_inputs
from .surface import NoiseScan
from .two_step import profiling_obstacle
from .validation import Array

SCALE_KINDS = ("length", "rate", "metric")
NOISE_RATIOS = np.geomspace(1e-4, 30, 48)


class Candidate(NamedTuple):
    height: float
    model: Any


def search_globally(climber: Climber) -> None:
    """Leave the best optimum that can be found among the climber's climbs."""
    whole = climber.problem
    climber.begin(whole.model)  # so that the result is never worse than the model as given
    if whole.flat.all():
        climber.climbs.clear()
        neutral = whole.with_lengths(neutral_model(whole), whole.span)
        climber.begin(neutral).outcome = "converged"
        return
    simple, sparse = _has_one_scale(whole), "pseudo_inputs" in whole.model.kinds
    if sparse:
        problems = [whole.subset(2000, 0)]
    elif not simple:
        problems = [whole.subset(300, 300)]
    elif whole.n <= (500 if profiling_obstacle(whole.model, whole.y_err, whole.fixed) else 1000):
        problems = [whole]
    else:
        problems = [whole.subset(500, 0), whole.subset(0, 500)]

    climbs = []
    for problem in problems:
        starts = _Explorer(climber, problem).starts(simple)
        if not simple or sparse:
            starts.append(problem.model)  # the caller may know something that a scan cannot see
        runners = [climber.begin(start, problem) for start in starts]
        for iterations, survivors in [(12, 4), (25, 2)] if sparse or not simple else []:
            runners = _distinct([climber.advance(c, iterations) for c in runners])[:survivors]
        climbs += _distinct([climber.advance(c, None if problem is whole else 25) for c in runners])
    if problems[0] is not whole:
        finalists = [climber.begin(whole.model.with_params(c.model.params)) for c in climbs]
        for climb in _distinct(finalists)[: 1 if sparse else 3]:
            if climb.height > climber.best.height - 0.1 * whole.n:
                climber.advance(climb)
    climber.advance(climber.best)


def _has_one_scale(problem: Problem) -> bool:
    """Whether all that is free is one length-scale, one amplitude, the noise and pseudo-inputs."""
    params = problem.model.params
    kinds = [
        "several" if kind == "length" and np.ndim(params[name]) else kind
        for name, kind in problem.free.items()
        if name not in ("sigma_n", "pseudo_inputs")
    ]
    return set(kinds) <= {"length", "amplitude"} and len(set(kinds)) == len(kinds)


def _distinct(climbs: Sequence[Climb]) -> list[Climb]:
    """The highest first, without those that have reached the same height as another."""
    kept: list[Climb] = []
    for climb in sorted(climbs, key=lambda climb: -round(climb.height - climbs[0].height, 6)):
        if not kept or kept[-1].height - climb.height > 1e-3:
            kept.append(climb)
    return kept


class _Explorer:
    """Rates many models cheaply, each at its best noise level and overall size."""

    def __init__(self, climber: Climber, problem: Problem) -> None:
        self.climber, self.problem = climber, problem
        self.scaled = [name for name in scaled_names(problem) if name != "sigma_n"]
        self.has_lengths = any(kind in SCALE_KINDS for kind in problem.free.values())
        if not problem.scalar:
            return
        model, y, y_err = problem.model._output(0), problem.y.reshape(problem.n, -1), problem.y_err
        self.profiled = not profiling_obstacle(problem.model, y_err, problem.fixed)
        if self.profiled:
            y, y_err = y[:, ~problem.flat], None
        else:
            y, y_err = y[:, :1], y_err if y_err is None or y_err.ndim == 1 else y_err[:, 0]
        self.scan = NoiseScan(model, problem.x, y, y_err, problem.criterion, self.profiled)

    def starts(self, simple: bool) -> list[Any]:
        """Models from which to climb, the most promising first."""
        problem, neutral = self.problem, neutral_model(self.problem)
        bases = [neutral]
        if "pseudo_inputs" in problem.free:
            bases.append(spread_pseudo_inputs(problem, neutral))
        periods = likely_periods(problem) if "period" in problem.free.values() else []
        if periods:
            names = [name for name, kind in problem.free.items() if kind == "period"]
            bases = [
                base.with_params({names[0]: period + 0 * base.params[names[0]]})
                for base, period in product(bases, periods)
            ]
        peaks = [peak for base in bases for peak in self._peaks(base, fine=simple)]
        found = _highest(peaks, 6 if periods else 4)
        if simple:  # a peak this far down cannot be the summit, however coarse the scan
            found = [c for c in found if c.height > found[0].height - 10 - 0.1 * problem.n]
        if not simple and problem.scalar:
            rng, small = np.random.default_rng(0), problem.n <= 300
            draws = [
                scattered_model(problem, bases[-1], periods, rng)
                for _ in range(96 if small else 32)
            ]
            found += _highest([self._rate(model) for model in draws], 8 if small else 4)
        if periods and not self.has_lengths:
            found += self._without_repeats(neutral, names[0])
        return [candidate.model for candidate in _highest(found, len(found))]

    def _without_repeats(self, base: Any, period: str) -> list[Candidate]:
        """Where nothing repeats, the best period outlasts the data, and ℓ does all the work."""
        problem, params = self.problem, base.params
        names = [name for name in problem.free if name.endswith("lengthscale")]
        long = {period: problem.per_input(2 * problem.span, params[period])}
        models = (
            base.with_params(long | {name: value + 0 * params[name] for name in names})
            for value in np.geomspace(problem.gap(0.2), 3, 10)
        )
        return _highest([self._rate(model) for model in models], 2)

    def _peaks(self, base: Any, fine: bool) -> list[Candidate]:
        """The local maxima along a line on which all the length-scales grow together."""
        problem = self.problem
        if not self.has_lengths:
            return [self._rate(base)]
        shortest = problem.gap(0.02 if fine else 0.2)
        if "pseudo_inputs" in base.kinds:  # they cannot show what is much finer than themselves
            shortest = max(shortest, len(base.pseudo_inputs) ** (-1 / len(problem.span)) / 10)
        low, high = np.log(shortest / 3), np.log(10)
        count = int(np.clip((high - low) / (0.35 if fine else 0.7), 8, 50))

        def at(t: float) -> Candidate:
            return self._rate(problem.with_lengths(base, np.exp(t) * problem.span))

        line = _profile(at, np.linspace(low, high, count), 2 if fine and problem.n <= 400 else 0)
        heights = np.array([-np.inf, *(candidate.height for candidate in line), -np.inf])
        rises = np.diff(heights) > 1e-6
        return [line[i] for i in np.flatnonzero(rises[:-1] & ~rises[1:])]

    def _rate(self, model: Any) -> Candidate:
        problem = self.problem
        self.climber.heartbeat()
        if not problem.scalar:
            self.climber.evaluations += 1
            post = model.condition(problem.x, problem.y, problem.y_err)
            return Candidate(post.log_likelihood(problem.criterion), model)
        first, params = model._output(0), model.params
        free_noise = "sigma_n" in problem.free
        noise = NOISE_RATIOS * problem.y_size[0] if free_noise else np.array([first.sigma_n])
        factors, options = (
            [0.1, 0.4, 1.5, 6.0] + ([problem.reach] if problem.reach > 10 else []),
            [],
        )
        for factor in [1.0] if self.profiled or not self.scaled else factors:
            self.climber.evaluations += 1
            changes = {name: factor * params[name] for name in self.scaled}
            heights, variances = self.scan(first.kernel.with_params(changes), noise)
            best = int(np.argmax(heights))
            changes |= {"sigma_n": noise[best]} if free_noise else {}
            if self.climber.method is not TwoStep and not problem.flat[0]:
                changes = {name: np.sqrt(variances[best, 0]) * v for name, v in changes.items()}
            options.append(Candidate(_summit(heights, best), model.with_params(changes)))
        return _highest(options, 1)[0]


def _summit(heights: Array, best: int) -> float:
    """The top of the parabola through the best of some evenly spaced values and its neighbours."""
    if not 0 < best < len(heights) - 1:
        return float(heights[best])
    left, top, right = heights[best - 1 : best + 2]
    return float(top + (right - left) ** 2 / (8 * (2 * top - left - right) + 1e-12))


def _profile(at: Callable[[float], Candidate], grid: Array, refinements: int) -> list[Candidate]:
    """Values along a grid, which is made finer where it is highest, to tell close peaks apart."""
    line = {t: at(t) for t in grid}
    for _ in range(refinements):
        ts = np.array(sorted(line))
        heights = np.array([line[t].height for t in ts])
        highest = np.argsort(-np.round(heights[1:] + heights[:-1] - 2 * heights.max(), 6))[:6]
        line |= {t: at(t) for t in (ts[highest] + ts[highest + 1]) / 2}
    return [line[t] for t in sorted(line)]


def _highest(candidates: Sequence[Candidate], count: int) -> list[Candidate]:
    """Heights that differ only by rounding keep their order, so that units change nothing."""
    return sorted(candidates, key=lambda c: -round(c.height - candidates[0].height, 6))[:count]
