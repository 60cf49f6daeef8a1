"""The part of the global search that looks for periods.

The likelihood has a narrow peak at each period, which no coarse scan would hit. So the periods to
try come from a periodogram of what the rest of the model leaves, along every input: first with the
rest at several length-scales, and again once it has been fitted.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._internal.outputs import output_model
from ..exact import GP
from ..kernels import Matern, Periodic
from ..trends import Polynomial
from .periodogram import Peak, strongest_cycles
from .problem import SHORT_GAP, Problem, leaves
from .sampling import Sampling
from .scan import Candidate, Scanner, peaks, ranked
from .starts import NEUTRAL_LENGTHS, with_term_size
from .transforms import BEYOND_SPAN

FEWEST_INPUTS = 5  # distinct values, to look for a cycle along an input
PERIODOGRAM_ROWS = 500  # it needs an exact GP: so many from all over, and as many in patches
EVERY = 3  # of the length-scales scanned, every third gets a periodogram, and so does the best
STRONGEST, MOST_PERIODS = 3, 7  # the best periods overall, and then each periodogram's own best
MULTIPLES = (2, 3, 4, 5)  # a harmonic can be stronger than its cycle, and a multiple fits it too
NEIGHBOURS = (-1, -1 / 3, 1 / 3, 1)  # in cycles over the span: holes and harmonics split a peak
RIVAL = 3  # in log p: another period this close to the best is at least a twentieth as likely
ALTERNATIVES = 2  # of each kind, to a period that has been fitted
GIVEN_SHARES = (0.5, 0.1)  # of the size of y, for a cycle at the period that the caller gave
APERIODIC_LENGTHS, APERIODIC_LONGEST = 10, 3  # the ℓ of `Periodic`, tried with a very long period


class Axis(NamedTuple):
    """A free period, and an input along which to look for it."""

    name: str
    column: int
    sampling: Sampling

    def of(self, model: Any) -> float:
        value = model.params[self.name]
        return float(value[self.column] if np.ndim(value) else value)

    def same_peak(self, a: Any, b: Any) -> bool:
        return self.sampling.same_peak(self.of(a), self.of(b))

    def without_cycle(self, model: Any) -> Any:
        """The model with a period so long that its kernel is constant over the data."""
        return self.set(model, BEYOND_SPAN * self.sampling.span)

    def set(self, model: Any, period: float) -> Any:
        value = np.array(model.params[self.name])
        value[self.column if value.ndim else ()] = period
        return model.with_params({self.name: value})


def axes_of(problem: Problem) -> list[Axis]:
    found = []
    for name in (name for name, kind in problem.free.items() if kind == "period"):
        ends: Any = problem.bounds.get(name, (0, np.inf))
        for column, x in enumerate(problem.points.T):
            if column not in problem.constant_inputs and len(np.unique(x)) >= FEWEST_INPUTS:
                low, high = (float(end[column] if np.ndim(end) else end) for end in ends)
                found.append(Axis(name, column, Sampling(x, low, high)))
    return found


class PeriodScanner:
    """Models with likely periods, for one problem."""

    def __init__(self, scanner: Scanner, axes: Sequence[Axis]) -> None:
        self.scanner, self.problem, self.axes = scanner, scanner.problem, axes

    @cached_property
    def _sample(self) -> Problem:
        return self.problem.subset(PERIODOGRAM_ROWS, PERIODOGRAM_ROWS)

    def likely(self, base: Any) -> list[Any]:
        """`base`, with one period at a time set to each of the likeliest."""
        found = []
        for axis in self.axes:
            line = self.scanner.line(axis.without_cycle(base))
            rests = [ranked(line)[0], *line[1::EVERY]] if self.problem.scalar else line[:1]
            lists = [self._scored_cycles(rest.model, axis) for rest in rests]
            overall = _distinct(ranked([one for each in lists for one in each]), axis)
            chosen = overall[:STRONGEST] + [each[0] for each in lists if each]
            found += [one.model for one in _distinct(chosen, axis)[:MOST_PERIODS]]
        return found

    def given(self, base: Any) -> Candidate:
        """The best model with the periods that the caller gave."""
        problem, params = self.problem, self.problem.model.params
        names = [name for name, kind in problem.free.items() if kind == "period"]
        base = problem.within_bounds(base.with_params({name: params[name] for name in names}))
        options = []
        for share in GIVEN_SHARES:
            for name in names:
                base = with_term_size(problem, base, name, share * problem.y_size[0])
            options += self.scanner.line(base)
        return ranked(options)[0]

    def aperiodic(self, base: Any) -> list[Candidate]:
        """If nothing repeats, the best period is longer than the data, and only ℓ matters."""
        problem, params = self.problem, base.params
        names = [name for name in problem.free if name.endswith("lengthscale")]
        values = np.geomspace(problem.gap(SHORT_GAP), APERIODIC_LONGEST, APERIODIC_LENGTHS)
        models = (base.with_params({n: value + 0 * params[n] for n in names}) for value in values)
        return peaks([self.scanner.score(model) for model in models])

    def alternatives(self, best: Any) -> Iterator[Any]:
        """For a fitted model: cycles in what its other terms leave, and its period's relatives."""
        for axis in self.axes:
            rest = self._with_smoothness(axis.without_cycle(best), axis, lambda _: 1.0)
            cycles = self._scored_cycles(self._score(rest).model, axis)
            others = (c for c in cycles if not axis.same_peak(c.model, best))
            factors = (*MULTIPLES, *(1 / m for m in MULTIPLES))
            relatives = [self._score(m) for m in self._relatives(best, axis, factors)]
            relatives = ranked(relatives + self._behind_alias(best, axis))
            f, span = 1 / axis.of(best), axis.sampling.span
            beside = [axis.set(best, 1 / (f + c / span)) for c in NEIGHBOURS if f * span > 2]
            for candidates in (list(others), relatives, ranked([*map(self._score, beside)])):
                yield from (candidate.model for candidate in candidates[:ALTERNATIVES])

    def _behind_alias(self, best: Any, axis: Axis) -> list[Candidate]:
        """On a grid, the period may be the alias of a harmonic that is shorter than two steps.

        The cycles with such a harmonic fit about as well, so they must be clearly better.
        """
        if not (step := axis.sampling.step):
            return []
        harmonic = axis.set(best, step / (1 - step / axis.of(best) % 1))
        cycles, to_beat = self._relatives(harmonic, axis, MULTIPLES), self._score(best).log_p
        return [cycle for cycle in map(self._score, cycles) if cycle.log_p > to_beat + RIVAL]

    def _scored_cycles(self, rest: Any, axis: Axis) -> list[Candidate]:
        """`rest` with each of the strongest cycles that it leaves, the best first."""
        models = []
        for peak in self._cycles(rest, axis)[:STRONGEST]:
            model = axis.set(rest, peak.period)
            model = with_term_size(self.problem, model, axis.name, peak.amplitude)
            models += [model, *self._relatives(model, axis, MULTIPLES[:2])]
        return _distinct(ranked([self._score(model) for model in models]), axis)

    def _relatives(self, model: Any, axis: Axis, factors: Sequence[float]) -> Iterator[Any]:
        """The model with its period multiplied by each factor, and its features no wider."""
        sampling = axis.sampling
        for factor in factors:
            period = sampling.longest_alias(axis.of(model) * factor)
            if sampling.low <= 1 / period <= sampling.high and period < sampling.span:
                yield self._with_smoothness(
                    axis.set(model, period), axis, lambda v, f=factor: v / f
                )

    def _score(self, model: Any) -> Candidate:
        return self.scanner.score(model, factors=[1])  # its amplitudes already suit the data

    def _cycles(self, rest: Any, axis: Axis) -> list[Peak]:
        sample, varying = self._sample, ~self._sample.flat
        if not varying.any():
            return []
        if sample.scalar:
            rest = output_model(rest, 0)
            model = GP(rest.kernel, rest.sigma_n, sample.model.mean, rest.noise)
            y, y_err = sample.y.reshape(sample.n, -1)[:, varying], sample.y_err
            y_err = y_err[:, varying] if np.ndim(y_err) == 2 else y_err
        else:  # all that is known of such a model is its parameters, so another stands in for it
            model = GP(Matern(sample.span / NEUTRAL_LENGTHS), 0.3, Polynomial(0))
            y, y_err = sample.residual[:, varying], None
        self.scanner.optimiser.report_progress()
        solution = model.condition(sample.points, y, y_err)._solutions[0]
        found = strongest_cycles(solution, sample.points[:, axis.column], axis.sampling)
        return [peak._replace(period=axis.sampling.longest_alias(peak.period)) for peak in found]

    def _with_smoothness(self, model: Any, axis: Axis, change: Callable) -> Any:
        """The model with a function applied to the ℓ that goes with this period, if it is free."""
        if not self.problem.scalar:
            return model
        names = iter(model.kernel.kinds)
        for leaf in leaves(model.kernel):
            own = {name: next(names) for name in leaf.kinds}
            ell = own.get("lengthscale", "")
            if isinstance(leaf, Periodic) and axis.name in own.values():
                value = np.array(leaf.lengthscale)
                index = axis.column if value.ndim else ()
                value[index] = change(value[index])
                return model.with_params({ell: value} if ell in self.problem.free else {})
        return model


def _distinct(candidates: list[Candidate], axis: Axis) -> list[Candidate]:
    """Without those whose period is that of an earlier one."""
    kept: list[Candidate] = []
    for candidate in candidates:
        if not any(axis.same_peak(candidate.model, earlier.model) for earlier in kept):
            kept.append(candidate)
    return kept
