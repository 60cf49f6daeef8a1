"""Distances between points."""

import numpy as np

from ..checks import Array

PAIRS_AT_ONCE = 2**16  # bounds the memory of the search for neighbours


@np.errstate(all="ignore")
def squared_distances(a: Array, b: Array, weights: Array | None = None) -> Array:
    """Σₖ weightₖ (aᵢₖ − bⱼₖ)², of shape (n, m)."""
    total = np.zeros((len(a), len(b)))
    for k in range(a.shape[1]):
        term = a[:, k, None] - b[:, k]
        term *= term
        if weights is not None:
            term *= weights[k]
        total += term
    return total


def neighbour_distances(points: Array, sample: Array) -> Array:
    """For each row of `sample`, which is one of `points`, the distance to the nearest other."""
    squares, rows = np.empty(len(sample)), PAIRS_AT_ONCE // len(points) + 1
    for i in range(0, len(sample), rows):
        block = squared_distances(sample[i : i + rows], points)
        block[np.arange(len(block)), block.argmin(axis=1)] = np.inf  # the point itself
        squares[i : i + rows] = block.min(axis=1)
    return np.sqrt(squares)
