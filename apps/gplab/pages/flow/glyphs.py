"""What the flow page's figures are made of: pictures, arrows, and regions of doubt."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import DataRange1d, LinearColorMapper
from bokeh.palettes import Greys256

from gplab import flow
from gplab.flow.scores import CHI2_95
from gplab.ui.plots import writer
from gplab.ui.state.bands import Columns

ARROW = ("x", "y", "u", "v", "tip_x", "tip_y", "head", "heading")
REGION = ("tip_x", "tip_y", "long", "short", "angle")
PICTURE = ("image", "x", "y", "dw", "dh")


def true_to_scale(plot: Any, renderer: Any) -> None:
    """Make the axes just hold this renderer, with square pixels and y downwards."""
    plot.x_range = DataRange1d(renderers=[renderer], range_padding=0.03)
    plot.y_range = DataRange1d(renderers=[renderer], range_padding=0.03, flipped=True)
    plot.match_aspect = True


def picture_layer(plot: Any, source: Any, alpha: float) -> None:
    greys = LinearColorMapper(palette=Greys256, low=0, high=255)
    drawn = plot.image(*PICTURE, source=source, color_mapper=greys, global_alpha=alpha)
    true_to_scale(plot, drawn)
    plot.grid.visible = False


def picture_columns(pictures: list[np.ndarray], gap: float = 0) -> Columns:
    """Pictures of one size, side by side, with the centre of the first pixel at (0, 0)."""
    (height, width), count = pictures[0].shape, len(pictures)
    return {
        "image": [np.round(255 * picture).astype(np.uint8) for picture in pictures],
        "x": [k * (width + gap) - 0.5 for k in range(count)],
        "y": [-0.5] * count,
        "dw": [width] * count,
        "dh": [height] * count,
    }


def arrow_layer(plot: Any, source: Any, colour: str) -> Any:
    plot.scatter(
        "tip_x",
        "tip_y",
        source=source,
        marker="triangle",
        size="head",
        angle="heading",
        color=colour,
        line_color=None,
    )
    return plot.segment("x", "y", "tip_x", "tip_y", source=source, color=colour, line_width=1.6)


def arrow_columns(x: np.ndarray, motion: np.ndarray, zoom: float, window: int) -> Columns:
    tip = x + zoom * motion
    return {
        "x": x[:, 0],
        "y": x[:, 1],
        "u": motion[:, 0],
        "v": motion[:, 1],
        "tip_x": tip[:, 0],
        "tip_y": tip[:, 1],
        "head": 6 * np.minimum(6 * zoom * np.hypot(*motion.T) / window, 1),
        "heading": np.arctan2(-motion[:, 0], -motion[:, 1]),  # from straight up, anticlockwise
    }


def region_layer(plot: Any, source: Any, colour: str, *, strip: bool = False) -> Any:
    """Ellipses, or for regions too long to draw, strips with no outline."""
    shape = plot.rect if strip else plot.ellipse
    return shape(
        "tip_x",
        "tip_y",
        "long",
        "short",
        angle="angle",
        source=source,
        color=colour,
        fill_alpha=0.45 if strip else 0.2,
        line_alpha=0.45 if strip else 0.9,
    )


def region_columns(centre: np.ndarray, long: Any, short: Any, angle: np.ndarray) -> Columns:
    """From half-axes in a plane whose y points down to Bokeh's widths and screen angles."""
    return {
        "tip_x": centre[:, 0],
        "tip_y": centre[:, 1],
        "long": 2 * long,
        "short": 2 * short,
        "angle": -angle,
    }


def doubt(precision: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As `flow.ellipses`, from precisions. A half-axis is infinite where nothing is known."""
    largest, least, across = flow.ellipses(precision)
    least = np.where(least > 1e-6 * largest, least, 0)
    with np.errstate(divide="ignore"):
        return CHI2_95 / least, CHI2_95 / largest, across + np.pi / 2


def local_regions(
    centre: np.ndarray, precision: np.ndarray, longest: float
) -> tuple[Columns, Columns]:
    """The 95% regions as ellipses, and as strips cut off at `longest` where they reach further."""
    long, short, angle = doubt(precision)
    whole, cut = long <= longest, (long > longest) & np.isfinite(short)
    cut_long = np.maximum(short[cut], longest)
    return (
        region_columns(centre[whole], long[whole], short[whole], angle[whole]),
        region_columns(centre[cut], cut_long, short[cut], angle[cut]),
    )


class Writers:
    """A view's `draw` for several sources at once."""

    def __init__(self, *sources: Any) -> None:
        self.sources = sources
        self._writers = list(map(writer, sources))

    def __call__(self, all_columns: Sequence[Columns]) -> None:
        for write, columns in zip(self._writers, all_columns, strict=True):
            write(columns)
