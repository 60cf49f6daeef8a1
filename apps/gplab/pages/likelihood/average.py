"""The best fit's band beside the average over the surface, and observations to try both on."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gplab.averaging.mixture import Average
from gplab.datasets import Dataset
from gplab.ui.state import scripts
from gplab.ui.state.bands import BAND, Columns, band_columns

EDGES = (0.025, 0.975)
GOLDEN = (5**0.5 - 1) / 2


def split(data: Dataset, count: int) -> tuple[Dataset, Dataset]:
    """`count` observations spread through the record, and the rest. A larger count only adds."""
    turn = np.arange(1, len(data.y) + 1) * GOLDEN % 1  # its least entries are evenly spread
    rows = np.argsort(data.x.ravel(), kind="stable")[np.argsort(turn)]

    def part(chosen: np.ndarray) -> Dataset:
        y_err = None if data.y_err is None else data.y_err[chosen]
        return replace(data, x=data.x[chosen], y=data.y[chosen], y_err=y_err, code="")

    return part(np.sort(rows[:count])), part(np.sort(rows[count:]))


@dataclass(frozen=True)
class Comparison:
    """Two bands, and how many of the left-out observations each holds, where that means much."""

    best: Columns
    averaged: Columns
    held: tuple[int, int] | None

    def widening(self) -> np.ndarray:
        """The averaged band's width over the best fit's: the least, the median and the most."""
        wide, narrow = (band["upper"] - band["lower"] for band in (self.averaged, self.best))
        return np.quantile(wide / np.maximum(narrow, 1e-12 * wide.max()), [0, 0.5, 1])

    def columns(self) -> Columns:
        bands = {"best fit's": self.best, "averaged": self.averaged}
        return {f"{title} {name}": band[name] for title, band in bands.items() for name in BAND[1:]}


def compare(
    best: Any, average: Average, grid: np.ndarray, left_out: Dataset, noisy: bool
) -> Comparison:
    # Only the band of a new observation should hold observations, and it has no error bar.
    tried = noisy and len(left_out.y) > 0 and left_out.y_err is None
    xs = np.append(grid, left_out.x) if tried else grid
    mixture = average.predict(xs, noisy)
    lower, upper = map(mixture.quantile, EDGES)
    bands = (
        band_columns(xs, best.predict(xs, noisy=noisy)),
        {"x": xs, "mean": mixture.mean, "lower": lower, "upper": upper},
    )

    def on_grid(band: Columns) -> Columns:
        return {name: column[: len(grid)] for name, column in band.items()}

    def holds(band: Columns) -> int:
        low, high = (band[edge][len(grid) :] for edge in ("lower", "upper"))
        return int(np.sum((low <= left_out.y) & (left_out.y <= high)))

    held = (holds(bands[0]), holds(bands[1])) if tried else None
    return Comparison(on_grid(bands[0]), on_grid(bands[1]), held)


def script(best: Any, ranges: dict[str, Any], noisy: bool) -> str:
    """The lines that the average adds to the page's script."""
    arguments = ", ".join(f"{name}={ends!r}" for name, ends in ranges.items())
    return f"""
from gplab.averaging import average_over_surface

# The prior is flat in the logarithm over each range.
average = average_over_surface(model, x, y, y_err, {arguments})
mixture = average.predict(xs, noisy={noisy})
lower, upper = mixture.quantile({EDGES[0]}), mixture.quantile({EDGES[1]})
peak = {scripts.source(best)}
widening = (upper - lower) / (2 * 1.959964 * peak.condition(x, y, y_err).predict(xs, {noisy}).std)
print("averaged / best fit: least, median, most:", np.quantile(widening, [0, 0.5, 1]).round(2))
"""
