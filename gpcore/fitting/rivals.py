"""Choosing among periods that fit the data about equally well, and saying so."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .optimiser import Optimiser, Run
from .periods import RIVAL, Axis
from .scan import Scanner, ranked

TOLD_APART = 5  # in log p: inputs only near a grid can tell an alias that is better by this much
FEWEST_CYCLES = 2  # with fewer in the data, a period is too vague to be called a multiple
MOST_RIVALS = 3  # that a note lists


def settle_periods(optimiser: Optimiser, axes: Sequence[Axis]) -> list[str]:
    """Leave the period to report as the optimiser's best run, and return the notes on it."""
    _drop(optimiser, lambda run: any(_only_an_alias(axis, axes, run.model) for axis in axes))
    runs = list(optimiser.runs)
    for axis in axes:
        _prefer_fraction(optimiser, axis, axes)
    _prefer_longest_alias(optimiser, axes)
    notes = [*_notes(runs, optimiser.best, axes), *_notes_on_chance(optimiser, axes)]
    return list(dict.fromkeys(notes))


def _prefer_fraction(optimiser: Optimiser, axis: Axis, axes: Sequence[Axis]) -> None:
    """What repeats after p also repeats after 2p, whose freedom can gain a little by chance.

    So a multiple must be clearly better, unless it is the period that the caller gave.
    """

    def period(run: Run) -> float:
        return axis.of(_longest_aliases(axes, run.model))

    best, given = optimiser.best, axis.of(optimiser.problem.model)
    close = (period(run) for run in optimiser.runs if run.log_p > best.log_p - RIVAL)
    if fractions := [p for p in close if _is_multiple(axis, period(best), p)]:
        _drop(
            optimiser,
            lambda run: (
                _is_multiple(axis, period(run), min(fractions))
                and not axis.sampling.same_peak(period(run), given)
            ),
        )


def _prefer_longest_alias(optimiser: Optimiser, axes: Sequence[Axis]) -> None:
    best = optimiser.best
    if (model := _longest_aliases(axes, best.model)) is best.model:
        return
    longest = optimiser.advance(optimiser.begin(model))
    changed = (axis for axis in axes if axis.of(model) != axis.of(best.model))
    if all(axis.sampling.exact for axis in changed) or longest.log_p > best.log_p - TOLD_APART:
        _drop(
            optimiser, lambda r: r is not longest and _longest_aliases(axes, r.model) is not r.model
        )


def _drop(optimiser: Optimiser, unwanted: Callable[[Run], bool]) -> None:
    optimiser.runs[:] = [run for run in optimiser.runs if not unwanted(run)] or optimiser.runs
    optimiser.advance(optimiser.best)  # it may be one that was left unfinished


def _longest_aliases(axes: Sequence[Axis], model: Any) -> Any:
    """The same model if there are none. A period that inputs share needs them all to agree."""
    for axis in axes:
        alias = axis.sampling.longest_alias(axis.of(model))
        shared = _sharing(axis, axes, model)
        agreed = (
            a.sampling.same_peak(alias, a.sampling.longest_alias(a.of(model))) for a in shared
        )
        if all(agreed) and not axis.sampling.same_peak(alias, axis.of(model)):
            model = axis.set(model, alias)
    return model


def _only_an_alias(axis: Axis, axes: Sequence[Axis], model: Any) -> bool:
    return all(a.sampling.only_an_alias(a.of(model)) for a in _sharing(axis, axes, model))


def _sharing(axis: Axis, axes: Sequence[Axis], model: Any) -> list[Axis]:
    """The axes that have the very same period as this one."""
    return [axis] if np.ndim(model.params[axis.name]) else [a for a in axes if a.name == axis.name]


def _is_multiple(axis: Axis, long: float, short: float) -> bool:
    times, sampling = round(long / short), axis.sampling
    repeats = FEWEST_CYCLES * long < sampling.span
    return times > 1 and repeats and sampling.same_peak(long / times, short)


def _label(axis: Axis, model: Any) -> str:
    listed = np.ndim(model.params[axis.name])
    return f"{axis.name} (at index {axis.column})" if listed else axis.name


def _notes_on_chance(optimiser: Optimiser, axes: Sequence[Axis]) -> Iterator[str]:
    """A search among thousands of periods finds a best one in any noise."""
    problem = optimiser.problem
    if not (axes and problem.scalar):
        return
    scanner, model = Scanner(optimiser, problem), problem.first_output(optimiser.best.model)
    with_cycles = scanner.score(model, factors=[1]).log_p
    for axis in axes:
        period = axis.of(model)
        if FEWEST_CYCLES * period < axis.sampling.span and not axis.same_peak(model, problem.model):
            gain = with_cycles - scanner.score(axis.without_cycle(model), factors=[1]).log_p
            if gain < axis.sampling.chance(period):
                yield (
                    f"There may be no cycle: at {_label(axis, model)} = {period:.6g} it gains so "
                    "little likelihood that the best of all those tried could do so in pure noise."
                )


def _notes(runs: Sequence[Run], best: Run, axes: Sequence[Axis]) -> Iterator[str]:
    close = [run for run in ranked(runs) if run.log_p > best.log_p - RIVAL]
    for axis in axes:
        sampling, periods = axis.sampling, [axis.of(_longest_aliases(axes, best.model))]
        for run in close:
            period = axis.of(_longest_aliases(axes, run.model))
            expected = run.log_p < best.log_p and _is_multiple(axis, period, periods[0])
            if not (expected or any(sampling.same_peak(period, other) for other in periods)):
                periods.append(period)
        label = _label(axis, best.model)
        if rivals := [f"at {p:.6g}" for p in periods[1:] if p < sampling.span][:MOST_RIVALS]:
            yield (
                f"{label} is uncertain: the likelihood is about as high {' and '.join(rivals)} "
                f"as at {axis.of(best.model):.6g}. If you know its range, give that in bounds."
            )
        if sampling.cut_short:
            yield (
                f"The search for {label} went down to {1 / sampling.high:.3g} only, although the "
                "data could show a shorter one. To look there, give a narrower range in bounds."
            )
