"""The global search: scan the likelihood over ranges taken from the data, then optimise its peaks.

A kernel with more scales than one is also tried at random points, and at likely periods. Its best
optimum is then tried with other periods, and with other roles for the terms of a sum. On large data
all this is done on a subset, and only the best go on.

The numbers here, in `scan` and in `periods` trade time against the chance of missing the best
optimum, which `benchmarks/optima.py` and `benchmarks/cycles.py` measure.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .optimiser import Optimiser, Run
from .periods import Axis, PeriodScanner, axes_of
from .problem import Problem
from .rivals import settle_periods
from .scan import Scanner, peaks, ranked
from .slopes import starts_from_slopes
from .starts import neutral_model, random_model, shared_out, spread_pseudo_inputs

# The rows to explore on, so that a scan takes seconds however large the data are.
SPARSE_ROWS = 2000  # a sparse model costs only O(n)
ONE_SCALE_ROWS = 500  # twice as many if σ_f is profiled, since it then needs no scan of its own
SEVERAL_SCALES_ROWS = 300  # fewer, since there are many more points to try

# How many starts go on to be optimised.
PEAKS, PERIODIC_PEAKS, APERIODIC_STARTS = 4, 6, 2
RANDOM_STARTS, FEWER_RANDOM_STARTS = (96, 8), (32, 4)  # tried and kept; fewer on the larger subset
ROUNDS = ((12, 4), (25, 2))  # many starts are thinned out: iterations, and the runs kept after them
MOST_CHANGES = 4  # how often the best optimum may give way to one with another period
SUBSET_ITERATIONS = 25  # enough to rank the runs; their optima move on all of the data anyway
FINALISTS, SPARSE_FINALISTS = 3, 1  # runs that go on from a subset to all of the data
FINER = 8  # one more starts from the best, with length-scales so many times shorter

# Differences in log p.
OUT_OF_REACH, OUT_OF_REACH_PER_ROW = 10, 0.1  # more than optimising a start is likely to gain
SAME_PEAK = 1e-3  # runs this close are taken to have found the same optimum
WORTH_ANOTHER_CHANGE = 0.5


def search_globally(optimiser: Optimiser) -> list[str]:
    """Leave the best optimum that can be found among the optimiser's runs, and return any notes."""
    whole = optimiser.problem
    optimiser.begin(whole.model)  # so that the result is never worse than the model as given
    if whole.flat.all():
        optimiser.runs.clear()
        optimiser.begin(whole.with_lengths(neutral_model(whole), whole.span)).outcome = "converged"
        return []
    one_scale, sparse = _has_one_scale(whole), "pseudo_inputs" in whole.model.kinds
    if sparse:
        problems = [whole.subset(SPARSE_ROWS, 0)]
    elif not one_scale:
        problems = [whole.subset(SEVERAL_SCALES_ROWS, SEVERAL_SCALES_ROWS)]
    elif whole.n <= ONE_SCALE_ROWS * (1 if whole.obstacle else 2):
        problems = [whole]
    else:
        problems = [whole.subset(ONE_SCALE_ROWS, 0), whole.subset(0, ONE_SCALE_ROWS)]

    axes = axes_of(whole)
    explorations = [_Exploration(optimiser, problem, axes) for problem in problems]
    found = [run for exploration in explorations for run in exploration.optima(one_scale)]
    if problems[0] is not whole:
        runs = [optimiser.begin(whole.model.with_params(run.model.params)) for run in found]
        for run in _distinct(runs)[: SPARSE_FINALISTS if sparse else FINALISTS]:
            if run.log_p > optimiser.best.log_p - OUT_OF_REACH_PER_ROW * whole.n:
                optimiser.advance(run)
        # A weak cycle, or fast variation beside a cycle, can pass for noise on a subset.
        best = optimiser.best.model
        if not all(axis.same_peak(best, whole.model) for axis in axes):
            given = whole.model.with_params(explorations[0].given.params)
            optimiser.advance(optimiser.begin(given), SUBSET_ITERATIONS)
        if axes and not sparse and "length" in whole.free.values():
            optimiser.advance(optimiser.begin(_with_finer_detail(whole, best)))
    optimiser.advance(optimiser.best)
    return settle_periods(optimiser, axes)


def _has_one_scale(problem: Problem) -> bool:
    """Whether all that is free is one length-scale, one amplitude, the noise and pseudo-inputs."""
    params = problem.model.params
    kinds = [
        "several" if kind == "length" and np.ndim(params[name]) else kind
        for name, kind in problem.free.items()
        if name not in ("sigma_n", "noise_weights", "pseudo_inputs")
    ]
    return set(kinds) <= {"length", "amplitude"} and len(set(kinds)) == len(kinds)


def _with_finer_detail(problem: Problem, model: Any) -> Any:
    names = (name for name, kind in problem.free.items() if kind == "length")
    return model.with_params({name: model.params[name] / FINER for name in names})


def _distinct(runs: Sequence[Run]) -> list[Run]:
    """The best first, without those that have reached the same optimum as another."""
    kept: list[Run] = []
    for run in ranked(runs):
        if not kept or kept[-1].log_p - run.log_p > SAME_PEAK:
            kept.append(run)
    return kept


class _Exploration:
    """The search on all of the data, or on one subset."""

    def __init__(self, optimiser: Optimiser, problem: Problem, axes: Sequence[Axis]) -> None:
        self.optimiser, self.problem = optimiser, problem
        self.scanner = Scanner(optimiser, problem)
        self.has_periods = "period" in problem.free.values()
        self.periods = PeriodScanner(self.scanner, axes)
        self.limit = None if problem is optimiser.problem else SUBSET_ITERATIONS
        self.bases = [problem.within_bounds(neutral_model(problem))]
        if "pseudo_inputs" in problem.free:
            self.bases.append(spread_pseudo_inputs(problem, self.bases[0]))

    @cached_property
    def given(self) -> Any:
        """The start at the periods that the caller gave."""
        return self.periods.given(self.bases[-1]).model

    def optima(self, one_scale: bool) -> list[Run]:
        """Finished runs, the best first."""
        starts = self._starts(one_scale)
        if one_scale and "pseudo_inputs" not in self.problem.model.kinds:
            return self._climb(starts, rounds=())
        # The caller may know something that a scan cannot see.
        runs = self._climb([*starts, self.problem.model])
        sure = starts_from_slopes(self.problem, self.bases[-1])
        if self.has_periods:
            sure.append(self.given)
        runs = _distinct(runs + self._climb(sure, rounds=()))
        for _ in range(MOST_CHANGES):
            best = runs[0]
            model = self.problem.first_output(best.model)
            runs = _distinct(runs + self._climb(list(self.periods.alternatives(model))))
            if runs[0].log_p < best.log_p + WORTH_ANOTHER_CHANGE:
                break
        if self.problem.scalar:
            runs = _distinct(runs + self._climb(shared_out(self.problem, runs[0].model)))
        return runs

    def _climb(self, starts: list[Any], rounds: Sequence[tuple[int, int]] = ROUNDS) -> list[Run]:
        optimiser = self.optimiser
        runs = [optimiser.begin(start, self.problem) for start in starts]
        for iterations, kept in rounds:
            runs = _distinct([optimiser.advance(run, iterations) for run in runs])[:kept]
        return _distinct([optimiser.advance(run, self.limit) for run in runs])

    def _starts(self, one_scale: bool) -> list[Any]:
        """Models from which to optimise, the most promising first."""
        problem, scanner = self.problem, self.scanner
        cycles = self.periods.likely(self.bases[-1])
        tops = [
            top for base in cycles or self.bases for top in peaks(scanner.line(base, one_scale))
        ]
        found = ranked(tops)[: PERIODIC_PEAKS if cycles else PEAKS]
        if one_scale:
            margin = OUT_OF_REACH + OUT_OF_REACH_PER_ROW * problem.n
            found = [peak for peak in found if peak.log_p > found[0].log_p - margin]
        elif problem.scalar:
            tried, kept = RANDOM_STARTS if problem.n <= SEVERAL_SCALES_ROWS else FEWER_RANDOM_STARTS
            rng, bases = np.random.default_rng(0), [*cycles, self.bases[-1]]
            draws = [random_model(problem, bases[i % len(bases)], rng) for i in range(tried)]
            found += ranked([scanner.score(model) for model in draws])[:kept]
        if self.has_periods and not scanner.has_lengths:
            found += ranked(self.periods.aperiodic(self.bases[-1]))[:APERIODIC_STARTS]
        return [candidate.model for candidate in ranked(found)]
