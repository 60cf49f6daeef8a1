"""The main plot in one dimension: the band, the draws, and the pair of inputs on them."""

from typing import Any

import numpy as np

from gplab import colours
from gplab.pages.kernels import probe
from gplab.pages.kernels.state import DRAWS, KernelsState
from gplab.ui import plots
from gplab.ui.plots import new_source, writer
from gplab.ui.plots.dragging import draggable
from gplab.ui.state.bands import Columns, no_band
from gplab.ui.state.base import OWN
from gplab.ui.widgets.screen import Screen

_NAMES = [f"draw_{i + 1}" for i in range(DRAWS)]


def line_plot(screen: Screen[KernelsState]) -> Any:
    plot = plots.new_figure("x", "f(x)", name="main")
    area, mean = plots.band_layer(
        screen, plot, lambda s: s.curves()[0] if s.on_line() else no_band()
    )
    area.glyph.fill_alpha = colours.BAND_ALPHA / 2  # here the draws are what matters
    entries = {"draws": _draws_layer(screen, plot), "band": [area], "mean": [mean]}
    if screen.state.own_data is not None:
        entries["data"] = [_data_layer(screen, plot)]
    _probe_layer(screen, plot)

    draws_item, band_item, *data_items = plots.add_legend(plot, entries)
    plots.relabel(
        screen, draws_item, lambda s: f"draws from the {'posterior' if s.data == OWN else 'prior'}"
    )
    plots.relabel(screen, band_item, lambda _: plots.BAND_LABELS[False])
    screen.show_if(lambda s: s.data == OWN, mean, *data_items)

    def set_frame(frame: Any) -> None:
        extent, data = frame
        labels = (data.x_labels[0], data.y_label) if data else ("x", "f(x)")
        plots.set_axes(plot, (extent.x_span.low, extent.x_span.high), extent.y_range, *labels)

    screen.follow(lambda s: (s.extent(), s.own_data if s.data == OWN else None), set_frame)
    screen.show_if(KernelsState.on_line, plot)
    return plot


def _draws_layer(screen: Screen[KernelsState], plot: Any) -> list[Any]:
    """Each draw has a shade and a weight of its own, so that the eye can follow it."""
    source = new_source("draws", "x", *_NAMES)

    def columns(state: KernelsState) -> Columns:
        if not state.on_line():
            return {name: [] for name in ("x", *_NAMES)}
        return {"x": state.extent().grid, **dict(zip(_NAMES, state.curves()[1], strict=True))}

    screen.view(columns, writer(source), pace="live")
    styles = zip(_NAMES, (colours.DRAWS, "#2b86bd", "#14466b"), (3, 2.2, 1.6), strict=True)
    lines = [
        plot.line("x", name, source=source, color=colour, line_width=width, line_join="round")
        for name, colour, width in styles
    ]
    return lines[1:2]


def _data_layer(screen: Screen[KernelsState], plot: Any) -> Any:
    first = len(plot.renderers)
    dots = plots.observations_layer(screen, plot)
    screen.show_if(lambda state: state.data == OWN, *plot.renderers[first:])
    return dots


def _probe_layer(screen: Screen[KernelsState], plot: Any) -> None:
    ends = new_source("probe", "x", "y")
    lines = new_source(None, "x", "colour")
    dots = new_source("crossings", "x", "y", "colour")
    plot.vspan("x", source=lines, line_color="colour", line_width=2, line_dash=[5, 4])
    plot.scatter("x", "y", source=dots, size=10, fill_color="colour", line_color="white")
    probe.handles(plot, ends)

    def position(state: KernelsState) -> Any:
        low, high = state.extent().y_range
        return state.probe, (low + 0.06 * (high - low),) * 2

    def crossings(state: KernelsState) -> Columns:
        if not state.on_line():
            return {"x": [], "y": [], "colour": []}
        heights = [np.interp(state.probe, state.extent().grid, f) for f in state.curves()[1]]
        return {"x": state.probe * DRAWS, "y": np.ravel(heights), "colour": probe.COLOURS * DRAWS}

    draggable(
        screen,
        plot,
        ends,
        position,
        lambda x, _: probe.place(screen.state, x),
        mode="cursor",
        noun="input",
    )
    screen.follow(lambda s: {"x": s.probe, "colour": probe.COLOURS}, writer(lines))
    screen.view(crossings, writer(dots), pace="live")
