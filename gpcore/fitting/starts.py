"""Starting values taken from the data, for the global search."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._internal.checks import Array
from .._internal.parameters import DISTANCE_KINDS
from .problem import SHORT_GAP, TIE_DECIMALS, Problem

NEUTRAL_LENGTHS, NEUTRAL_SIGNAL_TO_NOISE = 4, 3  # four length-scales in the span; a clear signal
# The ranges of random starts. They are narrower than the bounds, whose ends are seldom optima.
RANDOM_LENGTHS = (0.1, 4)  # shares of the span; the first gives way to a shorter gap between points
RANDOM_SHAPES = {"positive": (0.2, 5), "fraction": (0.2, 1)}
RANDOM_AMPLITUDES = (0.05, 1)  # shares of the size of y

FEWEST_GAPS, TREND_DEGREE = 4, 3  # the periodogram first takes out a cubic, which needs 5 points
NYQUIST_GAP, MOST_CYCLES = 0.05, 2**15  # the quantile of the gaps that limits the frequency; a cap
OVERSAMPLING = 8  # grid cells in the shortest cycle, and frequencies within the width of a peak
STRONGEST_PERIODS = 4
K_MEANS_ROUNDS = 10  # the optimiser moves the pseudo-inputs afterwards, so rough centres will do


def neutral_model(problem: Problem) -> Any:
    """The model with each free parameter that has units set to the size of the data."""
    model = problem.with_lengths(problem.model, problem.span / NEUTRAL_LENGTHS)
    params, changes = model.params, {}
    for name, kind in problem.free.items():
        shape = np.shape(params[name])
        if kind == "location" and name != "pseudo_inputs":
            centre = problem.points.mean(axis=0)
            changes[name] = centre if shape else centre.mean()
        elif kind == "period":
            changes[name] = problem.per_input(problem.span / NEUTRAL_LENGTHS, params[name])
        elif kind == "level" and shape == (problem.q,):
            changes[name] = np.nanmean(problem.y.reshape(problem.n, -1), axis=0)
        elif kind == "definite" and shape == (problem.q, problem.q):
            changes[name] = np.diag(problem.y_size**2)
    model = model.with_params(changes)
    amplitudes = problem.amplitudes(model)
    if "sigma_n" in amplitudes:
        amplitudes["sigma_n"] /= NEUTRAL_SIGNAL_TO_NOISE
    return model.with_params(amplitudes)


def random_model(
    problem: Problem, base: Any, periods: Sequence[float], rng: np.random.Generator
) -> Any:
    """`base` with its free scales, shapes and amplitudes drawn at random, each on its own."""
    params, changes = base.params, {}
    for name, kind in problem.free.items():
        like = params[name]
        if kind == "period" and periods:
            changes[name] = rng.choice(periods) + 0 * like
        elif kind in (*DISTANCE_KINDS, "period"):
            shortest = min(problem.gap(SHORT_GAP), RANDOM_LENGTHS[0])
            count = len(problem.span) if np.ndim(like) else 1
            shares = _log_uniform(rng, shortest, RANDOM_LENGTHS[1], count)
            changes[name] = problem.from_lengths(kind, shares * problem.span, like)
            if kind == "metric":
                rotation = np.linalg.qr(rng.standard_normal(like.shape))[0] / problem.span[:, None]
                changes[name] = (rotation / shares**2) @ rotation.T
        elif kind in RANDOM_SHAPES:
            changes[name] = _log_uniform(rng, *RANDOM_SHAPES[kind], np.shape(like))
    model = base.with_params(changes)
    sizes = problem.amplitudes(model)
    return model.with_params(
        {n: size * _log_uniform(rng, *RANDOM_AMPLITUDES, ()) for n, size in sizes.items()}
    )


def _log_uniform(rng: np.random.Generator, low: float, high: float, shape: Any) -> Array:
    return low * (high / low) ** rng.random(shape)


def likely_periods(problem: Problem) -> list[float]:
    """The strongest periods in y along the first input, and twice the very strongest.

    The likelihood has a narrow peak at each period, which no coarse scan would hit. The periodogram
    is an FFT of the data, less a cubic, binned on a fine grid.
    """
    x = problem.points[:, 0]
    gaps = np.diff(np.unique(x)) / problem.span[0]
    if len(gaps) < FEWEST_GAPS:
        return []
    unit, y = (x - x.min()) / problem.span[0], problem.residual[:, 0]
    y = y - np.polynomial.Legendre.fit(unit, y, TREND_DEGREE)(unit)
    most_cycles = min(0.5 / np.quantile(gaps, NYQUIST_GAP), MOST_CYCLES)
    cells = 2 ** int(np.ceil(np.log2(OVERSAMPLING * most_cycles)))
    binned = np.bincount(np.rint(unit * cells).astype(int), y)
    # Entry i is for i/OVERSAMPLING cycles over the span.
    power = np.abs(np.fft.rfft(binned, OVERSAMPLING * cells))[: int(OVERSAMPLING * most_cycles) + 2]
    peaks = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
    strongest = peaks[np.argsort(-power[peaks])[:STRONGEST_PERIODS]]
    periods = [OVERSAMPLING * float(problem.span[0]) / i for i in strongest]
    return periods + [2 * period for period in periods[:1]]


def spread_pseudo_inputs(problem: Problem, model: Any) -> Any:
    """The model with its pseudo-inputs at the centres of k-means clusters of the inputs."""
    unit = (problem.points - problem.points.min(axis=0)) / problem.span
    unit = unit[np.lexsort(unit.T)]
    m = len(model.pseudo_inputs)
    centres = unit[((np.arange(m) + 0.5) * len(unit) / m).astype(int)]
    for _ in range(K_MEANS_ROUNDS):
        distances = (centres**2).sum(axis=1) - 2 * unit @ centres.T  # squared, less a constant
        nearest = np.round(distances, TIE_DECIMALS).argmin(axis=1)
        for j in np.unique(nearest):
            centres[j] = unit[nearest == j].mean(axis=0)
    z = problem.points.min(axis=0) + centres * problem.span
    return model.with_params({"pseudo_inputs": z.reshape(model.pseudo_inputs.shape)})
