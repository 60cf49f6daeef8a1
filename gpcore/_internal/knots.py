"""Where the knots of `VaryingNoise` stand, how wide they are, and the checks of those."""

from typing import Any

import numpy as np

from .backend import squared_distances
from .checks import Array, as_count, as_floats, as_rows, read_only, spans

MOST_KNOTS = 200
NEIGHBOURS = 2  # a knot's spacing is its mean distance from so many others: one each side on a line
K_MEANS_ROUNDS = 10  # rough centres will do, for knots and for the start of pseudo-inputs
TIE_DECIMALS = 10  # distances are rounded, so that ties break the same way in any units


def checked_knots(knots: Any, widths: Any, weights: Any) -> dict[str, Any]:
    """The arguments of `VaryingNoise`, with their defaults filled in."""
    counted = np.isscalar(knots)
    knots = as_count(knots, "knots", least=1) if counted else as_floats(knots, "knots")
    count = knots if counted else len(as_rows(knots, "knots"))
    if not 0 < count <= MOST_KNOTS:
        raise ValueError(f"there can be from 1 to {MOST_KNOTS} knots, not {count:,}")
    weights = as_floats(np.zeros(count) if weights is None else weights, "the noise's weights")
    if weights.shape != (count,):
        raise ValueError(f"the noise's weights must be {count} numbers, one for each knot")
    if counted and widths is not None:
        raise ValueError("widths go with positions: list the knots, or leave widths out")
    if not counted:
        widths = _checked_widths(widths, knots)
    return {"knots": knots, "widths": widths, "weights": weights}


def _checked_widths(widths: Any, knots: Array) -> Array:
    if widths is None:
        rows = as_rows(knots, "knots")
        if len(np.unique(rows, axis=0)) < max(len(rows), 2):
            raise ValueError("knots that repeat or stand alone have no spacing; give widths")
        return read_only(_spacing(rows, _spread(rows)).reshape(knots.shape))
    widths = as_floats(widths, "widths")
    if widths.shape not in ((), knots.shape) or (widths <= 0).any():
        raise ValueError(f"widths must be positive: one number, or of shape {knots.shape}")
    return read_only(widths + np.zeros(knots.shape))


def place_knots(x: Array, count: int) -> tuple[Array, Array]:
    """Positions and widths, (count, d), that follow the inputs x in any units and in any order."""
    spread = _spread(x)
    unit = np.unique((x - x.min(axis=0)) / spread * (spans(x) > 0), axis=0)
    if len(unit) < count:
        raise ValueError(
            f"noise has {count} knots, but x has only {len(unit)} distinct input(s); "
            "use fewer knots"
        )
    knots = x.min(axis=0) + cluster_centres(unit, count) * spread
    return knots, _spacing(knots, spread)


def _spread(x: Array) -> Array:
    """The unit of distance along each input: its standard deviation, if it varies at all."""
    return np.where(spans(x) > 0, x.std(axis=0), np.abs(x[0]) + (x[0] == 0))


def _spacing(knots: Array, spread: Array) -> Array:
    unit = (knots - knots[0]) / spread
    nearest = np.sqrt(np.sort(squared_distances(unit, unit))[:, 1 : NEIGHBOURS + 1])
    return np.outer(nearest.mean(axis=1) if nearest.size else 1.0, spread)


def cluster_centres(points: Array, count: int) -> Array:
    """The centres of k-means clusters, which do not depend on the order of the points."""
    points = points[np.lexsort(points.T)]
    centres = points[((np.arange(count) + 0.5) * len(points) / count).astype(int)]
    for _ in range(K_MEANS_ROUNDS):
        distances = (centres**2).sum(axis=1) - 2 * points @ centres.T  # squared, less a constant
        nearest = np.round(distances, TIE_DECIMALS).argmin(axis=1)
        for j in np.unique(nearest):
            centres[j] = points[nearest == j].mean(axis=0)
    return centres
