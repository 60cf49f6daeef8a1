"""Scoring many models cheaply, to choose those from which to optimise.

A likelihood often has several optima, one for each way of dividing the data into signal and noise.
Along the length-scale they show as peaks, and every noise level comes almost free (see `surface`).
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._internal.checks import Array
from .._internal.outputs import output_model
from .._internal.parameters import DISTANCE_KINDS
from ..surface import NoiseScan
from .objective import TwoStep, scaled_names
from .optimiser import Optimiser
from .problem import SHORT_GAP, SHORTEST_GAP, Problem

NOISE_RATIOS = np.geomspace(1e-4, 30, 48)  # σ_n over the size of y: from interpolation to all noise
AMPLITUDE_FACTORS = (0.1, 0.4, 1.5, 6.0)  # σ_f over the size of y, where it cannot be profiled
LARGE_PRIOR_ERROR = 10  # a prior's error beyond those factors is tried as one more of them
BELOW_GAP, LONGEST = 3, 10  # ℓ goes from a gap over 3 to 10 spans; the likelihood is level beyond
FINE_SPACING, COARSE_SPACING = 0.35, 0.7  # in log ℓ: for one scale, and where random points help
FEWEST_LENGTHS, MOST_LENGTHS = 8, 50
REFINE_UP_TO, REFINEMENTS, REFINED_INTERVALS = 400, 2, 6  # rows; halving tells close peaks apart
BELOW_PSEUDO_GAP = 10  # pseudo-inputs cannot show an ℓ this many times shorter than their spacing
DECIMALS = 6  # of log p; beyond them is rounding error, which must not make a fit depend on units


class Candidate(NamedTuple):
    log_p: float
    model: Any


def ranked(items: Sequence[Any]) -> list[Any]:
    """Runs or candidates, the best first. Those that differ only by rounding keep their order."""
    return sorted(items, key=lambda item: -round(item.log_p - items[0].log_p, DECIMALS))


def peaks(line: list[Candidate]) -> list[Candidate]:
    """The local maxima along a line."""
    rises = np.diff([-np.inf, *(point.log_p for point in line), -np.inf]) > 10.0**-DECIMALS
    return [line[i] for i in np.flatnonzero(rises[:-1] & ~rises[1:])]


class Scanner:
    """Scores models of one problem, each at its best noise level and overall size."""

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

    def line(self, base: Any, fine: bool = False) -> list[Candidate]:
        """The scores along a line on which all the length-scales grow together."""
        problem = self.problem
        if not self.has_lengths:
            return [self.score(base)]

        def at(t: float) -> Candidate:
            return self.score(problem.with_lengths(base, np.exp(t) * problem.span))

        refinements = REFINEMENTS if fine and problem.n <= REFINE_UP_TO else 0
        return _along(at, self.log_lengths(fine), refinements)

    def log_lengths(self, fine: bool = False) -> Array:
        """The values of log ℓ to try, with the span as the unit."""
        problem = self.problem
        gap = problem.gap(SHORTEST_GAP if fine else SHORT_GAP)
        if "pseudo_inputs" in problem.model.kinds:
            m = len(problem.model.pseudo_inputs)
            gap = max(gap, m ** (-1 / len(problem.span)) / BELOW_PSEUDO_GAP)
        low, high = np.log(gap / BELOW_GAP), np.log(LONGEST)
        count = (high - low) / (FINE_SPACING if fine else COARSE_SPACING)
        return np.linspace(low, high, int(np.clip(count, FEWEST_LENGTHS, MOST_LENGTHS)))

    def score(self, model: Any, factors: Sequence[float] = AMPLITUDE_FACTORS) -> Candidate:
        """factors: on the kernel's amplitudes, to try where their scale cannot be profiled."""
        problem = self.problem
        self.optimiser.report_progress()
        model = problem.within_bounds(model, but="period")  # an endless one stands for no cycle
        if not problem.scalar:
            self.optimiser.evaluations += 1
            post = model.condition(problem.x, problem.y, problem.y_err)
            return Candidate(post.log_likelihood(problem.criterion), model)
        first, params = output_model(model, 0), model.params
        free_noise = "sigma_n" in problem.free
        noise = NOISE_RATIOS * problem.y_size[0] if free_noise else np.array([first.sigma_n])
        if "sigma_n" in problem.bounds:
            noise = np.unique(np.clip(noise, *problem.bounds["sigma_n"]))
        factors = [*factors] if problem.obstacle and self.scaled else [1.0]
        if len(factors) > 1 and problem.prior_error > LARGE_PRIOR_ERROR:
            factors.append(problem.prior_error)
        options = []
        for factor in factors:
            self.optimiser.evaluations += 1
            changes = {name: factor * params[name] for name in self.scaled}
            changes |= {
                n: np.clip(changes[n], *problem.bounds[n]) for n in changes.keys() & problem.bounds
            }
            log_p, variances = self.scan(first.kernel.with_params(changes), noise)
            best = int(np.argmax(log_p))
            changes |= {"sigma_n": noise[best]} if free_noise else {}
            if self.optimiser.method is not TwoStep and not problem.flat[0]:
                changes = {name: np.sqrt(variances[best, 0]) * v for name, v in changes.items()}
            options.append(
                Candidate(_interpolated_maximum(log_p, best), model.with_params(changes))
            )
        return ranked(options)[0]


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
