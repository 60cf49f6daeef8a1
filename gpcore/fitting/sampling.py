"""Which periods the values of one input can show, and which they cannot tell apart."""

import numpy as np

from .._internal.checks import SAME_NUMBER, Array

# Irregular inputs can show a cycle far shorter than their gaps, as in the light curve of a star.
# So the search always covers the first number of cycles over the span, and at most the second.
USUAL_CYCLES, MOST_CYCLES = 2**15, 2**17
CLOSE_GAP = 0.05  # a quantile of the gaps: enough pairs lie this close to show a cycle directly
GRID_GAP, LIKE_GAP = 0.2, 0.25  # a quantile to try as the step, and the share by which months vary
FINEST_GRID = 100  # steps in that gap
BEYOND_CHANCE = 2  # in log p. The best of N frequencies gains about log N by chance alone.
# The scatter about a grid, in steps. Calendar months are within the second.
ON_GRID, NEAR_GRID = 1e-3, 0.03


class Sampling:
    """The frequencies to search along an input x, for a period between `shortest` and `longest`.

    low, high       their range
    direct          the highest that neighbouring points show; a cycle beyond it needs more evidence
    cut_short       whether the range had to end below what those points, or the caller, ask for
    step, exact     the step of the grid on which x lies, or None, and whether it lies exactly so
    """

    def __init__(self, x: Array, shortest: float, longest: float) -> None:
        x = np.sort(x)
        x = x[np.diff(x, prepend=-np.inf) > SAME_NUMBER * np.abs(x).max()]
        self.span = float(x[-1] - x[0])
        self.step, self.exact = _grid(x - x[0])
        self.low = 1 / longest
        if shortest > 0:
            self.direct = wanted = 1 / shortest
        else:
            self.direct = self.low + 0.5 / float(np.quantile(np.diff(x), CLOSE_GAP))
            wanted = max(self.direct, self.low + USUAL_CYCLES / self.span)
        if self.step:  # f looks the same as m/step ± f, for any whole number m
            nyquist = 0.5 / self.step
            asked_beyond = self.low >= nyquist or (shortest > 0 and self.low > 0)
            wanted = min(wanted, self.low + 2 * nyquist if asked_beyond else nyquist)
        self.high = float(min(wanted, self.low + MOST_CYCLES / self.span))
        self.cut_short = self.high < wanted

    def longest_alias(self, period: float) -> float:
        """The longest period within the bounds that looks the same as this one at every x."""
        if not self.step:
            return period
        low = max(self.low, 1e-3 / self.span)  # an alias of a constant must still be finite
        both = np.array([1 / period, -1 / period])
        aliases = np.maximum(self.low + (both - self.low) % (1 / self.step), low)
        return max(period, 1 / float(aliases.min()))

    def chance(self, period: float) -> float:
        """The gain in log p that noise seldom exceeds, in the search that finds such a period."""
        high = min(self.direct, self.high) if 1 / period <= self.direct else self.high
        return float(np.log1p((high - self.low) * self.span)) + BEYOND_CHANCE

    def only_an_alias(self, period: float) -> bool:
        """Whether the period stands in, on an exact grid, for one that the bounds rule out."""
        beyond = (1 / self.longest_alias(period) - self.high) * self.span > 0.5
        return self.exact and beyond and not self.cut_short

    def same_peak(self, a: float, b: float) -> bool:
        """Whether two periods drift apart by under half a cycle over the data."""
        return abs(1 / a - 1 / b) * self.span < 0.5


def _grid(x: Array) -> tuple[float | None, bool]:
    """For sorted x that start at 0. The grid may have holes, and be finer than every gap."""
    gaps = np.diff(x)
    gap = np.quantile(gaps, GRID_GAP, method="lower")
    usual = gaps[np.abs(gaps / gap - 1) < LIKE_GAP].mean()
    for guess in (usual, *gap / np.arange(1, FINEST_GRID + 1)):
        index = np.append(0, np.cumsum(np.rint(gaps / guess)))
        step = np.cov(x, index)[0, 1] / index.var(ddof=1)
        scatter = np.std(x / step - index)
        if scatter < NEAR_GRID:
            return float(step), bool(scatter < ON_GRID)
    return None, False
