"""The global search: scan the likelihood over ranges taken from the data, then optimise its peaks.

A likelihood often has several optima, one for each way of dividing the data into signal and noise.
Along the length-scale they show as peaks, and every noise level comes almost free (see `surface`).
A kernel with more scales than one is also tried at random points, and at the periods that a
periodogram suggests. On large data all this is done on a subset, and only the best go on.

The numbers below trade time against the chance of missing the best optimum, which
`benchmarks/optima.py` measures.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._internal.checks import Array
from .._internal.outputs import output_model
from .._internal.parameters import DISTANCE_KINDS
from ..surface import NoiseScan
from .objective import TwoStep, scaled_names
from .optimiser import Optimiser, Run
from .problem import SHORT_GAP, SHORTEST_GAP, Problem
from .starts import likely_periods, neutral_model, random_model, spread_pseudo_inputs

# The rows to explore on, so that a scan takes seconds however large the data are.
SPARSE_ROWS = 2000  # a sparse model costs only O(n)
ONE_SCALE_ROWS = 500  # twice as many if σ_f is profiled, since it then needs no scan of its own
SEVERAL_SCALES_ROWS = 300  # fewer, since there are many more points to try

# The scan.
NOISE_RATIOS = np.geomspace(1e-4, 30, 48)  # σ_n over the size of y: from interpolation to all noise
AMPLITUDE_FACTORS = (0.1, 0.4, 1.5, 6.0)  # σ_f over the size of y, where it cannot be profiled
LARGE_PRIOR_ERROR = 10  # a prior's error beyond those factors is tried as one more of them
BELOW_GAP, LONGEST = 3, 10  # ℓ goes from a gap over 3 to 10 spans; the likelihood is level beyond
FINE_SPACING, COARSE_SPACING = 0.35, 0.7  # in log ℓ: for one scale, and where random points help
FEWEST_LENGTHS, MOST_LENGTHS = 8, 50
REFINE_UP_TO, REFINEMENTS, REFINED_INTERVALS = 400, 2, 6  # rows; halving tells close peaks apart
BELOW_PSEUDO_GAP = 10  # pseudo-inputs cannot show an ℓ this many times shorter than their spacing
APERIODIC_LENGTHS, APERIODIC_LONGEST = 10, 3  # the ℓ of `Periodic`, tried with a very long period

# How many starts go on to be optimised.
PEAKS, PERIODIC_PEAKS, APERIODIC_STARTS = 4, 6, 2
RANDOM_STARTS, FEWER_RANDOM_STARTS = (96, 8), (32, 4)  # tried and kept; fewer on the larger subset
ROUNDS = ((12, 4), (25, 2))  # many starts are thinned out: iterations, and the runs kept after them
SUBSET_ITERATIONS = 25  # enough to rank the runs; their optima move on all of the data anyway
FINALISTS, SPARSE_FINALISTS = 3, 1  # runs that go on from a subset to all of the data

# Differences in log p.
OUT_OF_REACH, OUT_OF_REACH_PER_ROW = 10, 0.1  # more than optimising a start is likely to gain
SAME_PEAK = 1e-3  # runs this close are taken to have found the same optimum
DECIMALS = 6  # beyond these there is rounding error, which must not make a fit depend on units


class Candidate(NamedTuple):
    log_p: float
    model: Any


def search_globally(optimiser: Optimiser) -> None:
    """Leave the best optimum that can be found among the optimiser's runs."""
    whole = optimiser.problem
    optimiser.begin(whole.model)  # so that the result is never worse than the model as given
    if whole.flat.all():
        optimiser.runs.clear()
        optimiser.begin(whole.with_lengths(neutral_model(whole), whole.span)).outcome = "converged"
        return
    one_scale, sparse = _has_one_scale(whole), "pseudo_inputs" in whole.model.kinds
    if sparse:
        problems = [whole.subset(SPARSE_ROWS, 0)]
    elif not one_scale:
        problems = [whole.subset(SEVERAL_SCALES_ROWS, SEVERAL_SCALES_ROWS)]
    elif whole.n <= ONE_SCALE_ROWS * (1 if whole.obstacle else 2):
        problems = [whole]
    else:
        problems = [whole.subset(ONE_SCALE_ROWS, 0), whole.subset(0, ONE_SCALE_ROWS)]

    found = []
    for problem in problems:
        starts = _Scanner(optimiser, problem).starts(one_scale)
        if sparse or not one_scale:
            starts.append(problem.model)  # the caller may know something that a scan cannot see
        runs = [optimiser.begin(start, problem) for start in starts]
        for iterations, kept in ROUNDS if sparse or not one_scale else ():
            runs = _distinct([optimiser.advance(run, iterations) for run in runs])[:kept]
        limit = None if problem is whole else SUBSET_ITERATIONS
        found += _distinct([optimiser.advance(run, limit) for run in runs])
    if problems[0] is not whole:
        runs = [optimiser.begin(whole.model.with_params(run.model.params)) for run in found]
        for run in _distinct(runs)[: SPARSE_FINALISTS if sparse else FINALISTS]:
            if run.log_p > optimiser.best.log_p - OUT_OF_REACH_PER_ROW * whole.n:
                optimiser.advance(run)
    optimiser.advance(optimiser.best)


def _has_one_scale(problem: Problem) -> bool:
    """Whether all that is free is one length-scale, one amplitude, the noise and pseudo-inputs."""
    params = problem.model.params
    kinds = [
        "several" if kind == "length" and np.ndim(params[name]) else kind
        for name, kind in problem.free.items()
        if name not in ("sigma_n", "pseudo_inputs")
    ]
    return set(kinds) <= {"length", "amplitude"} and len(set(kinds)) == len(kinds)


def _ranked(items: Sequence[Any]) -> list[Any]:
    """Runs or candidates, the best first. Those that differ only by rounding keep their order."""
    return sorted(items, key=lambda item: -round(item.log_p - items[0].log_p, DECIMALS))


def _distinct(runs: Sequence[Run]) -> list[Run]:
    """The best first, without those that have reached the same optimum as another."""
    kept: list[Run] = []
    for run in _ranked(runs):
        if not kept or kept[-1].log_p - run.log_p > SAME_PEAK:
            kept.append(run)
    return kept


class _Scanner:
    """Scores many models cheaply, each at its best noise level and overall size."""

    def __init__(self, optimiser: Optimiser, problem: Problem) -> None:
        self.optimiser, self.problem = optimiser, problem
        self.scaled = [name for name in scaled_names(problem) if name != "sigma_n"]
        self.has_lengths = any(kind in DISTANCE_KINDS for kind in problem.free.values())
        if not problem.scalar:
            return
        y, y_err = problem.y.reshape(problem.n, -1), problem.y_err
        if problem.obstacle:
            y, y_err = y[:, :1], y_err if y_err is None or y_err.ndim == 1 else y_err[:, 0]
        else:
            y, y_err = y[:, ~problem.flat], None
        model = output_model(problem.model, 0)
        self.scan = NoiseScan(model, problem.x, y, y_err, problem.criterion, not problem.obstacle)

    def starts(self, one_scale: bool) -> list[Any]:
        """Models from which to optimise, the most promising first."""
        problem, neutral = self.problem, neutral_model(self.problem)
        bases = [neutral]
        if "pseudo_inputs" in problem.free:
            bases.append(spread_pseudo_inputs(problem, neutral))
        names = [name for name, kind in problem.free.items() if kind == "period"]
        periods = likely_periods(problem) if names else []
        if periods:
            bases = [
                base.with_params({names[0]: period + 0 * base.params[names[0]]})
                for base, period in product(bases, periods)
            ]
        peaks = [peak for base in bases for peak in self._peaks(base, fine=one_scale)]
        found = _ranked(peaks)[: PERIODIC_PEAKS if periods else PEAKS]
        if one_scale:
            margin = OUT_OF_REACH + OUT_OF_REACH_PER_ROW * problem.n
            found = [peak for peak in found if peak.log_p > found[0].log_p - margin]
        elif problem.scalar:
            tried, kept = RANDOM_STARTS if problem.n <= SEVERAL_SCALES_ROWS else FEWER_RANDOM_STARTS
            rng = np.random.default_rng(0)
            draws = [random_model(problem, bases[-1], periods, rng) for _ in range(tried)]
            found += _ranked([self._score(model) for model in draws])[:kept]
        if periods and not self.has_lengths:
            found += self._aperiodic(neutral, names[0])
        return [candidate.model for candidate in _ranked(found)]

    def _aperiodic(self, base: Any, period: str) -> list[Candidate]:
        """If nothing repeats, the best period is longer than the data, and only ℓ matters."""
        problem, params = self.problem, base.params
        names = [name for name in problem.free if name.endswith("lengthscale")]
        long = {period: problem.per_input(2 * problem.span, params[period])}
        models = (
            base.with_params(long | {name: value + 0 * params[name] for name in names})
            for value in np.geomspace(problem.gap(SHORT_GAP), APERIODIC_LONGEST, APERIODIC_LENGTHS)
        )
        return _ranked([self._score(model) for model in models])[:APERIODIC_STARTS]

    def _peaks(self, base: Any, fine: bool) -> list[Candidate]:
        """The local maxima along a line on which all the length-scales grow together."""
        problem = self.problem
        if not self.has_lengths:
            return [self._score(base)]
        gap = problem.gap(SHORTEST_GAP if fine else SHORT_GAP)
        if "pseudo_inputs" in base.kinds:
            gap = max(gap, len(base.pseudo_inputs) ** (-1 / len(problem.span)) / BELOW_PSEUDO_GAP)
        low, high = np.log(gap / BELOW_GAP), np.log(LONGEST)
        count = (high - low) / (FINE_SPACING if fine else COARSE_SPACING)
        grid = np.linspace(low, high, int(np.clip(count, FEWEST_LENGTHS, MOST_LENGTHS)))

        def at(t: float) -> Candidate:
            return self._score(problem.with_lengths(base, np.exp(t) * problem.span))

        line = _along(at, grid, REFINEMENTS if fine and problem.n <= REFINE_UP_TO else 0)
        rises = np.diff([-np.inf, *(point.log_p for point in line), -np.inf]) > 10.0**-DECIMALS
        return [line[i] for i in np.flatnonzero(rises[:-1] & ~rises[1:])]

    def _score(self, model: Any) -> Candidate:
        problem = self.problem
        self.optimiser.report_progress()
        if not problem.scalar:
            self.optimiser.evaluations += 1
            post = model.condition(problem.x, problem.y, problem.y_err)
            return Candidate(post.log_likelihood(problem.criterion), model)
        first, params = output_model(model, 0), model.params
        free_noise = "sigma_n" in problem.free
        noise = NOISE_RATIOS * problem.y_size[0] if free_noise else np.array([first.sigma_n])
        factors = [*AMPLITUDE_FACTORS] if problem.obstacle and self.scaled else [1.0]
        if len(factors) > 1 and problem.prior_error > LARGE_PRIOR_ERROR:
            factors.append(problem.prior_error)
        options = []
        for factor in factors:
            self.optimiser.evaluations += 1
            changes = {name: factor * params[name] for name in self.scaled}
            log_p, variances = self.scan(first.kernel.with_params(changes), noise)
            best = int(np.argmax(log_p))
            changes |= {"sigma_n": noise[best]} if free_noise else {}
            if self.optimiser.method is not TwoStep and not problem.flat[0]:
                changes = {name: np.sqrt(variances[best, 0]) * v for name, v in changes.items()}
            options.append(
                Candidate(_interpolated_maximum(log_p, best), model.with_params(changes))
            )
        return _ranked(options)[0]


def _interpolated_maximum(values: Array, best: int) -> float:
    """The top of the parabola through the best of some evenly spaced values and its neighbours."""
    if not 0 < best < len(values) - 1:
        return float(values[best])
    left, top, right = values[best - 1 : best + 2]
    return float(top + (right - left) ** 2 / (8 * (2 * top - left - right) + 1e-12))  # never 0/0


def _along(at: Callable[[float], Candidate], grid: Array, refinements: int) -> list[Candidate]:
    """Values along a grid, which is made finer where they are highest."""
    line = {t: at(t) for t in grid}
    for _ in range(refinements):
        ts = np.array(sorted(line))
        log_p = np.array([line[t].log_p for t in ts])
        order = np.argsort(-np.round(log_p[1:] + log_p[:-1] - 2 * log_p.max(), DECIMALS))
        line |= {t: at(t) for t in ((ts[:-1] + ts[1:]) / 2)[order[:REFINED_INTERVALS]]}
    return [line[t] for t in sorted(line)]
