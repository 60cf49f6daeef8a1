"""L-BFGS-B (Byrd, Lu, Nocedal and Zhu, 1995).

A likelihood has many optima, and which one a fit reaches depends on every step. So the first step,
the tolerances and the rules for stopping are those of SciPy's, whose path this follows to rounding.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..checks import Array
from .line_search import Trial, line_search
from .quadratic_model import EPSILON, Curvature, model_minimum, steps_to_bounds

LONGEST_STEP = 1e10  # where no bound limits the line search


class Iterate(NamedTuple):
    x: Array
    value: float
    gradient: Array


def minimise(
    function: Callable, start: Array, bounds: tuple[Array, Array], callback: Callable, options: dict
) -> bool:
    """L-BFGS-B on a function that gives its gradient too. True if it ran out of iterations."""
    x = np.clip(start, *bounds)
    here, iterations = Iterate(x, *function(x)), 0
    S = Y = no_pairs = np.zeros((0, len(x)))  # the latest steps, and the changes of gradient
    while _projected_gradient(here, *bounds) > options["gtol"]:
        try:
            with np.errstate(all="ignore"):
                target = model_minimum(Curvature(S, Y), here.x, here.gradient, *bounds)
        except np.linalg.LinAlgError:
            new = None
        else:
            new = _search(function, here, target, bounds, iterations == 0, options["maxls"])
        if new is None:
            if not len(S):
                return False
            S = Y = no_pairs  # the model misled, so try steepest descent
            continue

        iterations += 1
        try:
            callback(new.x)
        except StopIteration:
            return False
        if iterations >= options["maxiter"]:
            return True
        if here.value - new.value <= options["ftol"] * max(abs(here.value), abs(new.value), 1):
            return False

        s, y = new.x - here.x, new.gradient - here.gradient
        if s @ y > EPSILON * abs(s @ here.gradient):  # or else B would not stay positive definite
            S = np.concatenate([S, s[None]])[-options["maxcor"] :]
            Y = np.concatenate([Y, y[None]])[-options["maxcor"] :]
        here = new
    return False


def _projected_gradient(here: Iterate, lower: Array, upper: Array) -> float:
    """The largest move of a variable, in a step of −gradient that stops at the bounds."""
    return np.abs(np.clip(here.gradient, here.x - upper, here.x - lower)).max()


def _search(
    function: Callable,
    here: Iterate,
    target: Array,
    bounds: tuple[Array, Array],
    first: bool,
    tries: int,
) -> Iterate | None:
    """The next iterate, on the line through `target`. None if the search finds none."""
    direction, latest = target - here.x, here

    def evaluate(step: float) -> Trial:
        nonlocal latest
        x = np.clip(target if step == 1 else here.x + step * direction, *bounds)
        if (x != latest.x).any():
            latest = Iterate(x, *function(x))
        return Trial(
            np.float64(step), np.float64(latest.value), np.float64(latest.gradient @ direction)
        )

    origin = Trial(0.0, here.value, np.float64(here.gradient @ direction))
    if not origin.slope < 0:
        return None
    step, longest = 1.0, min(LONGEST_STEP, steps_to_bounds(here.x, direction, *bounds).min())
    if first:  # nothing is known yet of the function's scale
        finite = np.isfinite(bounds)
        longest = 1.0 if finite.any() else LONGEST_STEP
        step = 1.0 if finite.all() else min(float(1 / np.sqrt(direction @ direction)), longest)
    return latest if line_search(evaluate, origin, min(step, longest), longest, tries) else None
