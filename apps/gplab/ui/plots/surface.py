"""A log likelihood over two logarithmic axes, as a picture with a marker on it."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from bokeh.models import CustomJSTickFormatter, FixedTicker, LinearColorMapper
from bokeh.palettes import Viridis256

from gplab import colours
from gplab.ui.plots import add_colour_bar, new_source, plain_log_ticks, round_log_ticks, set_axes
from gplab.ui.plots.dragging import draggable
from gplab.ui.state.fields import Span
from gplab.ui.state.rounding import rounded
from gplab.ui.state.surface import Surface, cell_centres
from gplab.ui.widgets.screen import Screen

# A likelihood falls by thousands away from its peak. Colour follows log₁₀(1 + drop), in steps
# that act as contours, so that both the peak and the far slopes show their shape.
DEEPEST = 3
PALETTE = Viridis256[::17]
FINE_PALETTE = Viridis256[7::8]
SMOOTH_PIXELS = 280
_MARGIN = 16  # cells by which the edges are continued, so that the spline's own ends do not show
_TICK_LABEL = "return tick == 0 ? 'best' : '−' + 10 ** Math.round(-tick)"


def surface_layer(
    screen: Screen[Any],
    plot: Any,
    compute: Callable[[Any], Surface],
    *,
    smooth: bool = False,
    **pacing: Any,
) -> None:
    """Draw `compute(state)`, evaluated at `cell_centres`, on a figure with logarithmic axes.

    `smooth` is for a large figure: it interpolates between the cells, and draws finer contours.
    """
    source = new_source("surface", "image", "x", "y", "dw", "dh")
    best = new_source("surface_best", "x", "y")
    palette = FINE_PALETTE if smooth else PALETTE
    mapper = LinearColorMapper(palette=palette, low=-DEEPEST, high=0)
    by_level = LinearColorMapper(palette=palette, low=0, high=len(palette))
    plot.image("image", "x", "y", "dw", "dh", source=source, color_mapper=by_level)
    plot.scatter(
        "x", "y", source=best, marker="x", size=9, line_width=2, color=colours.OBSERVATIONS
    )
    plain_log_ticks(*plot.below, *plot.left)
    add_colour_bar(
        plot,
        mapper,
        ticker=FixedTicker(ticks=[-math.log10(1 + drop) for drop in (999, 100, 10, 0)]),
        formatter=CustomJSTickFormatter(code=_TICK_LABEL),
    )

    def draw(surface: Surface) -> None:
        first, second, values = surface
        (left, right), (bottom, top) = _edges(first), _edges(second)
        depth = np.log10(1 + values.max() - values)
        if smooth:
            depth = _spline(len(first)) @ depth @ _spline(len(second)).T
            first = cell_centres(Span(left, right), SMOOTH_PIXELS)
            second = cell_centres(Span(bottom, top), SMOOTH_PIXELS)
            round_log_ticks(plot.below[0], left, right)
            round_log_ticks(plot.left[0], bottom, top)
        level = (len(palette) * (1 - depth / DEEPEST)).clip(0, len(palette) - 1)
        source.data = {
            "image": [np.ascontiguousarray(level.T, dtype=np.uint8)],
            "x": [left],
            "y": [bottom],
            "dw": [right - left],
            "dh": [top - bottom],
        }
        i, j = np.unravel_index(depth.argmin(), depth.shape)
        best.data = {"x": [first[i]], "y": [second[j]]}
        set_axes(plot, (left, right), (bottom, top))

    screen.view(compute, draw, into=[source, best], **pacing)


def marker_layer(
    screen: Screen[Any],
    plot: Any,
    read: Callable[[Any], tuple[float, float]],
    change: Callable[[float, float], None],
) -> None:
    """A ring on the surface, which shows the sliders' position and can be dragged to set it."""
    marker = new_source("surface_marker", "x", "y")
    for colour, width in (("white", 6), (colours.PSEUDO_INPUTS, 3)):
        plot.scatter(
            "x", "y", source=marker, size=14, fill_color=None, color=colour, line_width=width
        )

    def position(state: Any) -> tuple[tuple[float], tuple[float]]:
        x, y = read(state)
        return (max(x, 1e-300),), (max(y, 1e-300),)

    draggable(
        screen, plot, marker, position, lambda x, y: change(x[0], y[0]), mode="marker", noun="ring"
    )


@cache
def _spline(cells: int) -> np.ndarray:
    """The matrix that takes a row of cells to their quadratic spline at every pixel."""
    centres = np.arange(-_MARGIN, cells + _MARGIN)
    pixels = (np.arange(SMOOTH_PIXELS) + 0.5) * cells / SMOOTH_PIXELS - 0.5
    at_centres, at_pixels = (
        np.maximum(1.5 - gap, 0) ** 2 - 3 * np.maximum(0.5 - gap, 0) ** 2  # twice the B-spline
        for gap in (np.abs(x[:, None] - centres) for x in (centres, pixels))
    )
    return at_pixels @ np.linalg.solve(at_centres, np.eye(cells)[centres.clip(0, cells - 1)])


def _edges(centres: np.ndarray) -> tuple[float, float]:
    half = np.sqrt(centres[1] / centres[0])
    return rounded(centres[0] / half, 12), rounded(centres[-1] * half, 12)
