"""Covariance matrices on even grids, and draws from them, quickly enough to follow a slider.

On an even grid a stationary kernel has one value for each lag, so it is evaluated once a lag and
the matrix is filled by looking up. That is what lets the Matérn's Bessel function be live.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import gpcore as gp
from gplab.pages.factors import cholesky
from gplab.pages.kernels.terms import evaluate, known_stationary

DRAWS = 3  # along a line
COARSE, FINE = 21, 41  # points along each side of the plane
PIXELS = 161
JITTER = 1e-9  # of the largest variance


def _assemble(kernel: gp.Kernel, points: np.ndarray, by_lags: Any) -> np.ndarray:
    def whole(part: gp.Kernel) -> np.ndarray | None:
        if known_stationary(part):
            K = by_lags(part)
            np.fill_diagonal(K, part.diag(points[:1]))
            return K
        return None if isinstance(part, gp.Sum | gp.Product) else part(points)

    return evaluate(kernel, whole)


def line_matrix(kernel: gp.Kernel, points: np.ndarray) -> np.ndarray:
    """`kernel(points)`, for points that are evenly spaced along a line."""
    return _assemble(kernel, points, lambda part: _toeplitz(part(points, points[:1])[:, 0]))


def _toeplitz(by_lag: np.ndarray) -> np.ndarray:
    return sliding_window_view(np.concatenate([by_lag[:0:-1], by_lag]), len(by_lag))[::-1].copy()


def square(axis: np.ndarray) -> np.ndarray:
    """Every point of axis × axis, row by row of a picture."""
    return np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)


@cache
def _draw_order() -> np.ndarray:
    """The order in which the fine grid's points are drawn: the coarse grid first, each shuffled.

    With a Cholesky factor the first points do not depend on the later ones. So the coarse draw is
    a part of the fine one, and the scattered first points hold the picture steady as it morphs.
    """
    order = np.random.default_rng(0).permutation(FINE**2)
    between = (square(np.arange(FINE)) % 2).any(axis=1)
    return order[np.argsort(between[order], kind="stable")]


@cache
def _lookup(side: int) -> tuple[np.ndarray, np.ndarray]:
    """The grid's cells in the order of `_draw_order`, and each pair's place in a table of lags."""
    cells = square(np.arange(FINE))[_draw_order()[: side**2]] // ((FINE - 1) // (side - 1))
    place = (cells[:, 1] * (2 * side - 1) + cells[:, 0]).astype(np.int16)
    return cells, place[:, None] - place + np.int16((2 * side - 1) ** 2 // 2)


def plane_draw(kernel: gp.Kernel, half_width: float, side: int, seed: int) -> np.ndarray:
    """One draw Lξ on a square grid, with `side` either COARSE or FINE."""
    cells, lags = _lookup(side)
    points = np.linspace(-half_width, half_width, side)[cells]
    table = square(np.linspace(-2 * half_width, 2 * half_width, 2 * side - 1))
    K = _assemble(kernel, points, lambda part: part(table, [[0, 0]])[:, 0][lags])
    L = cholesky(K.T, K.diagonal().max(), (JITTER,))
    draw = np.empty((side, side))
    draw[cells[:, 1], cells[:, 0]] = L @ np.random.default_rng(seed).standard_normal(len(K))
    return draw


def plane_script(half_width: float, seed: int) -> str:
    """The same draw written plainly, for "Copy as Python"."""
    return f"""axis = np.linspace({-half_width!r}, {half_width!r}, {FINE})
points = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)

# Any order of the points gives a true draw. The page takes every other row and column first.
order = np.random.default_rng(0).permutation(len(points))
order = order[np.argsort((order // {FINE} | order % {FINE}) % 2, kind="stable")]
K = kernel(points[order])
L = np.linalg.cholesky(K + {JITTER} * K.max() * np.eye(len(K)))
draw = np.empty(len(K))
draw[order] = L @ np.random.default_rng({seed}).standard_normal(len(K))
draw = draw.reshape({FINE}, {FINE})  # rows go up x2, and columns along x1
"""


@cache
def _spline(side: int) -> np.ndarray:
    """The matrix that takes `side` values to their not-a-knot cubic spline at every pixel."""
    nodes, pixels = np.linspace(-1, 1, side)[:, None], np.linspace(-1, 1, PIXELS)[:, None]
    at_nodes, at_pixels = (
        np.hstack([x ** np.arange(4), np.abs(x - nodes[2:-2].T) ** 3]) for x in (nodes, pixels)
    )
    return np.linalg.solve(at_nodes.T, at_pixels.T).T


def enlarged(values: np.ndarray) -> np.ndarray:
    """A grid's values with a spline between them, since a browser would show square cells."""
    spline = _spline(len(values))
    return spline @ values @ spline.T
