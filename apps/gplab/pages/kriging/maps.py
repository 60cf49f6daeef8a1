"""The scene with two inputs: maps of the mean and its standard deviation, trend and residual."""

from typing import Any

import numpy as np
from bokeh.models import DataRange1d, LinearColorMapper
from bokeh.palettes import Blues256, PuOr11, Viridis256, interp_palette

from gplab import colours
from gplab.pages.kriging.state import MAP_CELLS, KrigingState
from gplab.ui import plots
from gplab.ui.plots import new_source
from gplab.ui.plots.columns import compact, rounded_for_plot
from gplab.ui.plots.placed import which_data
from gplab.ui.runtime.view import Pace
from gplab.ui.shell.layout import PAIR_HEIGHT, PANEL_HEIGHT
from gplab.ui.state.bands import Columns
from gplab.ui.widgets.screen import Screen

MOST_OBLONG = 4  # a map whose sides differ by more than this is stretched to fill its figure
_TRIM_HEIGHT, _TRIM_WIDTH = 70, 105  # pixels that a title, axes and colour bar take from a figure
_PALETTES = {
    "mean": Viridis256,
    "std": Blues256[::-1],
    "trend": Viridis256,
    "residual": interp_palette(PuOr11[1:-1], 255),
}


def map_plot(screen: Screen[KrigingState], kind: str, title: str, pace: Pace) -> Any:
    """One of `KrigingState.maps`, in the source `<kind>_map`, under the observations."""
    plot: Any = plots.new_figure(name=f"{kind}_plot", title=title)
    plot.update(x_range=DataRange1d(range_padding=0), y_range=DataRange1d(range_padding=0))
    plot.update(outline_line_color=None)
    height = PAIR_HEIGHT if pace == "live" else PANEL_HEIGHT
    plot.styles |= {"height": height}
    dot_scale = 1 if pace == "live" else 0.7
    plot.grid.visible = False
    for axis in plot.axis:  # survey coordinates have six or seven digits
        axis.formatter.update(power_limit_high=8)
    source = new_source(f"{kind}_map", "image", "x", "y", "dw", "dh")
    sites = new_source(None, "x", "y")
    mapper = LinearColorMapper(palette=_PALETTES[kind], low=0, high=1)
    plot.image("image", "x", "y", "dw", "dh", source=source, color_mapper=mapper)
    dots = plot.scatter("x", "y", source=sites, fill_color=colours.OBSERVATIONS, line_color="white")
    plots.add_colour_bar(plot, mapper)

    def frame(_: Any) -> None:
        state = screen.state
        if state.is_map():
            (x, y), data = state.inputs().T, state.dataset()
            sites.data = {"x": x, "y": y}
            dots.glyph.size = (7 if len(x) < 80 else 4.5 if len(x) < 300 else 3) * dot_scale
            sides = np.ptp(state.map_axes(), axis=1)
            plot.match_aspect = bool(sides.max() < MOST_OBLONG * sides.min())
            shape = sides[0] / sides[1] if plot.match_aspect else MOST_OBLONG
            widest = f"calc(({height} - {_TRIM_HEIGHT}px) * {shape:.3f} + {_TRIM_WIDTH}px)"
            plot.styles = {**plot.styles, "max-width": widest, "margin-inline": "auto"}
            long_labels = np.abs(x).max() >= 1000
            plot.below[0].ticker.desired_num_ticks = (
                (3 if pace == "live" else 2) if long_labels else 5
            )
            plot.title.text = plots.as_text(title.format(y=data.y_label))
            plots.set_axes(plot, x_label=data.x_labels[0], y_label=data.x_labels[1])

    def compute(state: KrigingState) -> tuple[Columns, tuple[float, float]]:
        values, (first, second) = state.maps()[kind], state.map_axes()
        (x, dw), (y, dh) = _extent(first), _extent(second)
        ends = _colour_range(state, kind, values)
        image = compact(
            rounded_for_plot(values.reshape(MAP_CELLS, MAP_CELLS), ends, len(_PALETTES[kind]))
        )
        columns = {"image": [image], "x": [x], "y": [y], "dw": [dw], "dh": [dh]}
        return columns, ends

    def draw(result: tuple[Columns, tuple[float, float]]) -> None:
        source.data, (mapper.low, mapper.high) = result

    screen.follow(which_data, frame)
    screen.view_if(KrigingState.is_map, compute, draw, pace=pace, into=[source])
    return plot


def _extent(centres: np.ndarray) -> tuple[float, float]:
    """The first cell's edge, and the length of all cells."""
    step = (centres[-1] - centres[0]) / (len(centres) - 1)
    return float(centres[0] - step / 2), float(step * len(centres))


def _colour_range(state: KrigingState, kind: str, values: np.ndarray) -> tuple[float, float]:
    """Heights keep the data's range. The other two scales move in steps, and so seldom."""
    scales = state.scales()
    if kind in ("mean", "trend"):
        margin = (scales.y_high - scales.y_low) / 10
        return scales.y_low - margin, scales.y_high + margin
    top = plots.round_up(max(np.abs(values).max(), scales.spread / 100))
    return (0 if kind == "std" else -top), top
