"""Starting values taken from the data, for the global search."""

from itertools import islice, permutations
from typing import Any

import numpy as np

from .._internal.checks import Array
from .._internal.knots import cluster_centres
from .._internal.outputs import output_model
from .._internal.parameters import DISTANCE_KINDS
from ..kernels import Sum
from .problem import SHORT_GAP, VARIANCE_SAMPLE, Problem, terms

NEUTRAL_LENGTHS, NEUTRAL_SIGNAL_TO_NOISE = 4, 3  # four length-scales in the span; a clear signal
LONG_PERIOD = 2  # in spans: nothing repeats, and the kernel is much like a squared exponential
# The ranges of random starts. They are narrower than the bounds, whose ends are seldom optima.
RANDOM_LENGTHS = (0.1, 4)  # shares of the span; the first gives way to a shorter gap between points
RANDOM_SHAPES = {"positive": (0.2, 5), "fraction": (0.2, 1)}
RANDOM_AMPLITUDES = (0.05, 1)  # shares of the size of y
FASTEST_TERM, MOST_ORDERS = 2, 6  # its length-scale in gaps; all the orders of three terms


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
            changes[name] = problem.per_input(LONG_PERIOD * problem.span, params[name])
        elif kind == "level" and shape == (problem.q,):
            changes[name] = np.nanmean(problem.y.reshape(problem.n, -1), axis=0)
        elif kind == "definite" and shape == (problem.q, problem.q):
            changes[name] = np.diag(problem.y_size**2)
    model = model.with_params(changes)
    amplitudes = problem.amplitudes(model)
    if "sigma_n" in amplitudes:
        amplitudes["sigma_n"] /= NEUTRAL_SIGNAL_TO_NOISE
    return model.with_params(amplitudes)


def random_model(problem: Problem, base: Any, rng: np.random.Generator) -> Any:
    """`base` with each free length-scale, shape and amplitude drawn at random."""
    params, changes = base.params, {}
    for name, kind in problem.free.items():
        like = params[name]
        if kind in DISTANCE_KINDS:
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


def shared_out(problem: Problem, fitted: Any) -> list[Any]:
    """Starts in which the terms of a sum go from slow and large to fast and as small as the noise.

    Which term takes which scale is a choice that no climb can undo, so each order is a start. A
    term with a period keeps that, and repeats all through the data.
    """
    fitted, given, sharing = problem.first_output(fitted), problem.model.params, {}
    if not isinstance(fitted.kernel, Sum):
        return []
    for term, names in terms(fitted.kernel):
        free = {name: problem.free[name] for name in names.values() if name in problem.free}
        lengths = [name for name, kind in free.items() if kind == "length"]
        if "period" in term.kinds.values():
            long = LONG_PERIOD * problem.span
            fitted = fitted.with_params({n: problem.per_input(long, given[n]) for n in lengths})
        elif lengths:
            sharing[lengths[0]] = type(term)
            fitted = fitted.with_params({n: given[n] for n in free if free[n] in RANDOM_SHAPES})
    if not sharing:
        return []
    fastest = min(FASTEST_TERM * problem.gap(SHORT_GAP), 1 / NEUTRAL_LENGTHS)
    shares = np.geomspace(1, fastest, len(sharing))
    sizes = np.geomspace(problem.y_size[0], problem.noise_size(fitted), len(sharing))
    orders = {tuple(map(sharing.get, o)): o for o in islice(permutations(sharing), MOST_ORDERS)}
    starts = []
    for order in orders.values():  # like terms in another order are the same start
        model = fitted
        for name, share, size in zip(order, shares, sizes, strict=True):
            model = model.with_params({name: problem.per_input(share * problem.span, given[name])})
            model = with_term_size(problem, model, name, size)
        starts.append(model)
    return starts


def with_term_size(problem: Problem, model: Any, name: str, size: float) -> Any:
    """The model with the term of its sum that has this parameter scaled to a standard deviation."""
    if not (problem.scalar and isinstance(model.kernel, Sum)):
        return model
    term, names = next(
        found for found in terms(output_model(model, 0).kernel) if name in found[1].values()
    )
    scaled = term._scale_names({own: None for own in names if names[own] in problem.free})
    now = np.sqrt(term._unchecked.diag(problem.points[:: problem.n // VARIANCE_SAMPLE + 1]).mean())
    changes = {names[own]: term.params[own] * size / now for own in scaled or () if now}
    return model.with_params(changes)


def spread_pseudo_inputs(problem: Problem, model: Any) -> Any:
    """The model with its pseudo-inputs at the centres of k-means clusters of the inputs."""
    low = problem.points.min(axis=0)
    centres = cluster_centres((problem.points - low) / problem.span, len(model.pseudo_inputs))
    z = low + centres * problem.span
    return model.with_params({"pseudo_inputs": z.reshape(model.pseudo_inputs.shape)})
