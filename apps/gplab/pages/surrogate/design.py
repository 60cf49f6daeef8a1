"""Sets of inputs in a box. `bounds` is (d, 2): the low and the high end of each input."""

import numpy as np

DIGITS = 4  # of an input's range that a run keeps: finer than a pixel, and short in a link


def latin_hypercube(n: int, bounds: np.ndarray, seed: int) -> np.ndarray:
    """n random inputs, (n, d). Cut any input's range into n equal parts, and each holds one."""
    rng = np.random.default_rng(seed)
    parts = np.column_stack([rng.permutation(n) for _ in bounds])
    return bounds[:, 0] + widths(bounds) * (parts + rng.random(parts.shape)) / n


def grid(bounds: np.ndarray, points: int) -> np.ndarray:
    """So many points from end to end of each input, (pointsᵈ, d). The first input runs fastest."""
    axes = np.meshgrid(*(np.linspace(low, high, points) for low, high in bounds))
    return np.column_stack([axis.ravel() for axis in axes])


def cell_centres(bounds: np.ndarray, cells: int) -> np.ndarray:
    """As `grid`, but each point stands for an equal share of the box."""
    return grid(bounds + np.outer(widths(bounds) / cells, [0.5, -0.5]), cells)


def snapped(x: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """The inputs x, (n, d), rounded to `DIGITS` and kept inside the box."""
    decimals = DIGITS - np.floor(np.log10(widths(bounds))).astype(int)
    columns = [column.round(places) for column, places in zip(x.T, decimals, strict=True)]
    return np.column_stack(columns).clip(*bounds.T) + 0.0  # −0 becomes 0


def widths(bounds: np.ndarray) -> np.ndarray:
    return bounds[:, 1] - bounds[:, 0]
