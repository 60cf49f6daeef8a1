"""Square pictures of signed numbers, in colours that hold still while a slider moves."""

from typing import Any

import numpy as np
from bokeh.models import DataRange1d, LinearColorMapper
from bokeh.palettes import RdBu11, interp_palette

from gplab.pages.kernels.state import KernelsState
from gplab.ui import plots
from gplab.ui.plots import new_source
from gplab.ui.state.bands import Columns

LEVELS = 255
COVARIANCES = interp_palette((*RdBu11[:5], "#ffffff", *RdBu11[6:])[::-1], LEVELS)


def covariance_limit(state: KernelsState) -> float:
    """The end of the scale for k. It moves, by a factor of 2, only when k would run off it."""
    extent = state.extent()
    points = extent.grid[::16] if state.on_line() else state.plane_points(3)
    largest, limit = state.covariance_function().diag(points).max(), 1.5 * extent.height**2
    return limit * 2 ** float(np.ceil(np.log2(max(largest / limit, 1))))


def picture_columns(values: np.ndarray, limit: float, low: float, high: float) -> Columns:
    """Values at even points from `low` to `high`, each way, as one byte a pixel."""
    levels = np.rint((np.clip(values / limit, -1, 1) + 1) * (LEVELS // 2)).astype(np.uint8)
    step = (high - low) / (len(values) - 1)
    return {
        "image": [levels],
        "low": [low - step / 2],
        "size": [high - low + step],
        "limit": [limit],
    }


class Picture:
    """A figure with equal axes, its image and its colour bar."""

    def __init__(self, name: str, palette: Any, *labels: str, flipped: bool = False) -> None:
        plot: Any = plots.new_figure(*labels, name=f"{name}_plot", title=" ")
        self.plot = plot
        self.source = new_source(name, "image", "low", "size", "limit")
        colours = LinearColorMapper(palette=palette, low=0, high=LEVELS - 1)
        image = plot.image("image", "low", "low", "size", "size", source=self.source)
        image.glyph.color_mapper = colours
        fitted: dict[str, Any] = {"renderers": [image], "range_padding": 0}
        plot.update(
            x_range=DataRange1d(**fitted),
            y_range=DataRange1d(**fitted, flipped=flipped),
            match_aspect=True,
        )
        plot.grid.visible = False
        self._scale = LinearColorMapper(palette=palette, low=-1, high=1)
        plots.add_colour_bar(plot, self._scale)

    def draw(self, columns: Columns | None) -> None:
        if columns:
            self.source.data = columns
            self._scale.update(low=-columns["limit"][0], high=columns["limit"][0])
