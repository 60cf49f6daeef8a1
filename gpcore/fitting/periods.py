"""The part of the global search that looks for periods.

The likelihood has a narrow peak at each period, which no coarse scan would hit. So the periods to
try come from a periodogram of what the rest of the model leaves, along every input: first with the
rest at several length-scales, and again once it has been fitted.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._internal.outputs import output_model
from ..exact import GP
from ..kernels import Matern, Periodic
from ..trends import Polynomial
from .optimiser import Optimiser, Run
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
GIVEN_SHARES = (0.5, 0.1)  # of the size of y, for a cycle at the period that the caller gave
APERIODIC_LENGTHS, APERIODIC_LONGEST = 10, 3  # the ℓ of `Periodic`, tried with a very long period
# Differences in log p.
RIVAL = 3  # another period this close to the best is at least a twentieth as likely
TOLD_APART = 5  # inputs that are only near a grid can tell an alias that is better by this much


class Axis(NamedTuple):
    """A free period, and an input along which to look for it."""

    name: str
    column: int
    sampling: Sampling

    def of(self, model: Any) -> float:
        value = model.params[self.name]
        return float(value[self.column] if np.ndim(value) else value)

    def set(self, model: Any, period: float) -> Any:
        value = np.array(model.params[self.name])
        value[self.column if value.ndim else ()] = period
        return model.with_params({self.name: value})


def axes_of(problem: Problem) -> list[Axis]:
    found = []
    for name in (name for name, kind in problem.free.items() if kind == "period"):
        ends = problem.bounds.get(name, (0, np.inf))
        for column, x in enumerate(problem.points.T):
            if column not in problem.constant_inputs and len(np.unique(x)) >= FEWEST_INPUTS:
                low, high = (float(end[column] if np.ndim(end) else end) for end in ends)
                found.append(Axis(name, column, Sampling(x, low, high)))
    return found


class PeriodScanner:
    """Models with likely periods, for one problem."""

    def __init__(self, scanner: Scanner, axes: Sequence[Axis]) -> None:
        self.scanner, self.problem, self.axes = scanner, scanner.problem, axes
        self.sample = self.problem.subset(PERIODOGRAM_ROWS, PERIODOGRAM_ROWS)

    def likely(self, base: Any) -> list[Any]:
        """`base`, with one period at a time set to each of the likeliest."""
        found = []
        for axis in self.axes:
            line = self.scanner.line(axis.set(base, self._endless))
            rests = [ranked(line)[0], *line[1::EVERY]] if self.problem.scalar else line[:1]
            lists = [
                [(rest.log_p + peak.gain, rest, peak) for peak in self._cycles(rest.model, axis)]
                for rest in rests
            ]
            overall = sorted((item for items in lists for item in items), key=lambda item: -item[0])
            chosen = _distinct(overall, axis)[:STRONGEST] + [items[0] for items in lists if items]
            for _, rest, peak in _distinct(chosen, axis)[:MOST_PERIODS]:
                found.append(self._with_cycle(rest.model, axis, peak))
        return found

    def given(self, base: Any) -> Candidate:
        """The best model with the periods that the caller gave."""
        problem, params = self.problem, self.problem.model.params
        names = [name for name, kind in problem.free.items() if kind == "period"]
        base, options = base.with_params({name: params[name] for name in names}), []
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

    def alternatives(self, best: Any) -> Iterator[list[Any]]:
        """For a fitted model: cycles in what its other terms leave, and its period's relatives."""
        for axis in self.axes:
            period, sampling = axis.of(best), axis.sampling
            rest = self.scanner.score(axis.set(best, self._endless), factors=[1]).model
            rest = self._with_smoothness(axis.set(rest, self._endless), axis, lambda _: 1.0)
            cycles = self._cycles(rest, axis)[: STRONGEST + 1]
            yield [
                self._with_cycle(rest, axis, peak)
                for peak in cycles
                if not sampling.same_peak(peak.period, period)
            ]
            relatives = []
            for factor in (*MULTIPLES, *(1 / m for m in MULTIPLES)):
                other = sampling.longest_alias(period * factor)
                if sampling.low <= 1 / other <= sampling.high and other < sampling.span:
                    model = axis.set(best, other)  # with features as wide as they were
                    relatives.append(self._with_smoothness(model, axis, lambda v, f=factor: v / f))
            yield relatives

    @property
    def _endless(self) -> float:
        """A period so long that the kernel is constant over the data."""
        return BEYOND_SPAN * float(self.problem.span.max())

    def _cycles(self, rest: Any, axis: Axis) -> list[Peak]:
        sample, varying = self.sample, ~self.sample.flat
        if not varying.any():
            return []
        if sample.scalar:
            rest = output_model(axis.set(rest, self._endless), 0)  # even outside its bounds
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

    def _with_cycle(self, rest: Any, axis: Axis, peak: Peak) -> Any:
        return with_term_size(self.problem, axis.set(rest, peak.period), axis.name, peak.amplitude)

    def _with_smoothness(self, model: Any, axis: Axis, change: Any) -> Any:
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


def _distinct(items: list[Any], axis: Axis) -> list[Any]:
    """Without those whose peak, their last entry, is that of an earlier one."""
    kept: list[Any] = []
    for item in items:
        if not any(axis.sampling.same_peak(item[-1].period, old[-1].period) for old in kept):
            kept.append(item)
    return kept


def _longest_aliases(axes: Sequence[Axis], model: Any) -> Any:
    """A period that several inputs share is left alone, since each has aliases of its own."""
    for axis in axes:
        alias = axis.sampling.longest_alias(axis.of(model))
        shared = not np.ndim(model.params[axis.name]) and sum(a[0] == axis.name for a in axes) > 1
        if not (shared or axis.sampling.same_peak(alias, axis.of(model))):
            model = axis.set(model, alias)
    return model


def prefer_longest(optimiser: Optimiser, axes: Sequence[Axis]) -> None:
    """Of periods that the sampling cannot tell apart, leave the longest as the best run."""
    best = optimiser.best
    if (model := _longest_aliases(axes, best.model)) is best.model:
        return
    run = optimiser.advance(optimiser.begin(model))
    changed = (axis for axis in axes if axis.of(model) != axis.of(best.model))
    if all(axis.sampling.exact for axis in changed) or run.log_p > best.log_p - TOLD_APART:
        optimiser.runs[:] = [
            r for r in optimiser.runs if r is run or _longest_aliases(axes, r.model) is r.model
        ]


def notes_on_periods(runs: Sequence[Run], best: Run, axes: Sequence[Axis]) -> Iterator[str]:
    close = [run for run in ranked(runs) if run.log_p > best.log_p - RIVAL]
    for axis in axes:
        sampling, periods = axis.sampling, [axis.of(best.model)]
        for period in (axis.of(_longest_aliases(axes, run.model)) for run in close):
            if not any(sampling.same_peak(period, other) for other in periods):
                periods.append(period)
        label = axis.name
        if np.ndim(best.model.params[axis.name]):
            label += f" (at index {axis.column})"
        if rivals := [f"at {p:.6g}" for p in periods[1:] if p < sampling.span][:STRONGEST]:
            yield (
                f"{label} is uncertain: the likelihood is almost as high {' and '.join(rivals)} "
                f"as at {periods[0]:.6g}. If you know its range, give that in bounds."
            )
        if sampling.cut_short:
            yield (
                f"The search for {label} went down to {1 / sampling.high:.3g} only, although the "
                "data could show a shorter one. To look there, give a narrower range in bounds."
            )
