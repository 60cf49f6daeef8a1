"""Starting values taken from the data, for the global search."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .problem import Problem
from .validation import Array


def neutral_model(problem: Problem) -> Any:
    """The model with each free parameter that has units set to the size of the data."""
    model = problem.with_lengths(problem.model, problem.span / 4)
    params, changes = model.params, {}
    for name, kind in problem.free.items():
        shape = np.shape(params[name])
        if kind == "location" and name != "pseudo_inputs":
            centre = problem.points.mean(axis=0)
            changes[name] = centre if shape else centre.mean()
        elif kind == "period":
            changes[name] = problem.per_input(problem.span / 4, params[name])
        elif kind == "level" and shape == (problem.q,):
            changes[name] = np.nanmean(problem.y.reshape(problem.n, -1), axis=0)
        elif kind == "definite" and shape == (problem.q, problem.q):
            changes[name] = np.diag(problem.y_size**2)
    model = model.with_params(changes)
    amplitudes = problem.amplitudes(model)
    if "sigma_n" in amplitudes:
        amplitudes["sigma_n"] /= 3
    return model.with_params(amplitudes)


def scattered_model(
    problem: Problem, base: Any, periods: Sequence[float], rng: np.random.Generator
) -> Any:
    """`base` with its free scales, shapes and amplitudes drawn at random, each on its own."""
    params, changes = base.params, {}
    for name, kind in problem.free.items():
        like = params[name]
        if kind == "period" and periods:
            changes[name] = rng.choice(periods) + 0 * like
        elif kind in ("length", "period", "rate", "metric"):
            shortest = min(problem.gap(0.2), 0.1)
            shares = _log_uniform(rng, shortest, 4, len(problem.span) if np.ndim(like) else 1)
            changes[name] = problem.from_lengths(kind, shares * problem.span, like)
            if kind == "metric":
                turn = np.linalg.qr(rng.standard_normal(like.shape))[0] / problem.span[:, None]
                changes[name] = (turn / shares**2) @ turn.T
        elif kind in ("positive", "fraction"):
            changes[name] = _log_uniform(rng, 0.2, 5 if kind == "positive" else 1, np.shape(like))
    model = base.with_params(changes)
    sizes = problem.amplitudes(model)
    return model.with_params(
        {n: size * _log_uniform(rng, 0.05, 1, ()) for n, size in sizes.items()}
    )


def _log_uniform(rng: np.random.Generator, low: float, high: float, shape: Any) -> Array:
    return low * (high / low) ** rng.random(shape)


def likely_periods(problem: Problem) -> list[float]:
    """The strongest periods in y along the first input, and twice the very strongest.

    The likelihood has a narrow peak at each period, which no coarse scan would hit. The periodogram
    is an FFT of the data, less a cubic, dropped on to a fine grid.
    """
    x = problem.points[:, 0]
    gaps = np.diff(np.unique(x)) / problem.span[0]
    if len(gaps) < 4:
        return []
    unit, y = (x - x.min()) / problem.span[0], problem.residual[:, 0]
    y = y - np.polynomial.Legendre.fit(unit, y, 3)(unit)
    most_cycles = min(0.5 / np.quantile(gaps, 0.05), 2**15)
    cells = 2 ** int(np.ceil(np.log2(8 * most_cycles)))
    power = np.abs(np.fft.rfft(np.bincount(np.rint(unit * cells).astype(int), y), 8 * cells))
    power = power[: int(8 * most_cycles) + 2]  # entry i is for i/8 cycles over the span
    peaks = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
    periods = [8 * float(problem.span[0]) / i for i in peaks[np.argsort(-power[peaks])[:4]]]
    return periods + [2 * period for period in periods[:1]]


def spread_pseudo_inputs(problem: Problem, model: Any) -> Any:
    """The model with its pseudo-inputs moved to the centres of as many clusters of the inputs."""
    unit = (problem.points - problem.points.min(axis=0)) / problem.span
    unit = unit[np.lexsort(unit.T)]
    m = len(model.pseudo_inputs)
    centres = unit[((np.arange(m) + 0.5) * len(unit) / m).astype(int)]
    for _ in range(10):  # k-means
        nearest = np.round((centres**2).sum(axis=1) - 2 * unit @ centres.T, 10).argmin(axis=1)
        for j in np.unique(nearest):
            centres[j] = unit[nearest == j].mean(axis=0)
    z = problem.points.min(axis=0) + centres * problem.span
    return model.with_params({"pseudo_inputs": z.reshape(model.pseudo_inputs.shape)})
