"""The line search of Moré and Thuente (1994), for a step that meets the strong Wolfe conditions."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# These are the values with which L-BFGS-B was published.
DECREASE = 1e-3  # the value must fall by this share of what the first slope promises
FLATTER = 0.9  # and the slope must shrink to this share of the first
NARROW = 0.1  # a bracket this narrow, as a share of its far end, ends the search
SHRINK = 0.66  # a bracket that two trials do not shrink to this share is halved
GROWTH = 1.1, 4.0  # until there is a bracket, each advance is between these multiples of the last


class Trial(NamedTuple):
    """A point on the line. The numbers are NumPy's, so that dividing by zero raises nothing."""

    step: float
    value: float
    slope: float

    def tilted(self, slope: float) -> "Trial":
        return Trial(self.step, self.value - slope * self.step, self.slope - slope)


def line_search(
    evaluate: Callable[[float], Trial], origin: Trial, step: float, longest: float, tries: int
) -> Trial | None:
    """The trial that ends the search, which is the last one evaluated. None if `tries` run out."""
    required = DECREASE * origin.slope
    best = other = origin  # the ends of the interval that is searched
    bracketed = turned = exhausted = False
    reach, widths = (0.0, step + GROWTH[1] * step), [2 * longest, longest]
    for _ in range(tries):
        trial = evaluate(step)
        low_enough = trial.value <= origin.value + step * required
        flat_enough = abs(trial.slope) <= -FLATTER * origin.slope
        at_the_end = step == longest and trial.slope <= required
        if exhausted or step == 0 or (low_enough and (flat_enough or at_the_end)):
            return trial

        # Until a low trial slopes upwards, heights count from the line of sufficient decrease.
        turned = turned or (low_enough and trial.slope >= 0)
        tilt = required if not (turned or low_enough) and trial.value <= best.value else 0.0
        old, new, far = best.tilted(tilt), trial.tilted(tilt), other.tilted(tilt)
        step = _next_step(old, new, far if bracketed else None, reach)
        if new.value > old.value:
            other, bracketed = trial, True
        elif _slopes_differ(old, new):
            best, other, bracketed = trial, best, True
        else:
            best = trial

        if bracketed:
            low, high = sorted((best.step, other.step))
            widths.append(high - low)
            if widths[-1] >= SHRINK * widths[-3]:
                step = best.step + (other.step - best.step) / 2
        else:
            low, high = (step + growth * (step - best.step) for growth in GROWTH)
        step, reach = min(max(0.0, step), longest), (low, high)
        if bracketed and (not low < step < high or high - low <= NARROW * high):
            step, exhausted = best.step, True
    return None


@np.errstate(all="ignore")
def _next_step(best: Trial, new: Trial, far: Trial | None, reach: tuple[float, float]) -> float:
    """The paper's four cases. `far` is the other end of the bracket, if there is one."""
    span, cubic = new.step - best.step, _cubic_minimum(best, new)
    if new.value > best.value:
        chord = (new.value - best.value) / span
        parabola = best.step + span / 2 * best.slope / (best.slope - chord)
        nearer = abs(cubic - best.step) < abs(parabola - best.step)
        return cubic if nearer else (cubic + parabola) / 2

    def distance(step: float) -> float:
        return abs(step - new.step)

    secant = new.step + span * new.slope / (best.slope - new.slope)
    if _slopes_differ(best, new):
        return max(secant, cubic, key=distance)
    onwards = reach[1] if span > 0 else reach[0]
    if abs(new.slope) >= abs(best.slope):
        return onwards if far is None else _cubic_minimum(new, far)
    if not (cubic - new.step) * span > 0:  # the cubic has no minimum ahead
        cubic = onwards
    if far is None:
        return min(max(max(secant, cubic, key=distance), reach[0]), reach[1])
    return min(secant, cubic, new.step + SHRINK * (far.step - new.step), key=distance)


def _slopes_differ(a: Trial, b: Trial) -> bool:
    return a.slope < 0 < b.slope or b.slope < 0 < a.slope


def _cubic_minimum(a: Trial, b: Trial) -> float:
    """Where the cubic with these values and slopes has its local minimum, or NaN if it has none."""
    span = b.step - a.step
    bend = a.slope + b.slope - 3 * (b.value - a.value) / span
    size = max(abs(bend), abs(a.slope), abs(b.slope))  # keeps the squares from overflowing
    root = math.copysign(size, span) * np.sqrt((bend / size) ** 2 - a.slope / size * b.slope / size)
    return a.step + span * (root + bend - a.slope) / (2 * root + b.slope - a.slope)
