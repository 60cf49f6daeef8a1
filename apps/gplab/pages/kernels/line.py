"""The main plot in one dimension: the band, the draws, the observations and the pair of inputs."""

from typing import Any

from bokeh.core.properties import field

from gplab import colours
from gplab.pages.kernels import probe
from gplab.pages.kernels.draws import DRAWS
from gplab.pages.kernels.observations import observations_layer, shade_hidden
from gplab.pages.kernels.state import MOST_DRAWN, KernelsState
from gplab.ui import plots
from gplab.ui.plots import new_source, writer
from gplab.ui.plots.dragging import draggable
from gplab.ui.shell.layout import MAIN_HEIGHT, PAIR_HEIGHT
from gplab.ui.state.bands import Columns, no_band
from gplab.ui.widgets.screen import Screen

_NAMES = [f"draw_{i + 1}" for i in range(DRAWS)]
_WIDTHS = (3, 2.2, 1.6)
_CROSSINGS = {  # hollow where they could be taken for observations
    False: {"size": 10, "fill_color": field("colour"), "line_color": "white", "line_width": 1},
    True: {"size": 6, "fill_color": "white", "line_color": field("colour"), "line_width": 1.5},
}


def line_plot(screen: Screen[KernelsState]) -> Any:
    plot = plots.new_figure("x", "f(x)", name="main")
    shade_hidden(screen, plot, KernelsState.on_line)
    area, mean = plots.band_layer(screen, plot, lambda s: s.band() if s.on_line() else no_band())
    entries = {"draws": _draws_layer(screen, plot), "band": [area], "mean": [mean]}
    _probe_layer(screen, plot)
    dots, squares = observations_layer(screen, plot)

    draws_item, band_item, *data_items, hidden_item = plots.add_legend(
        plot, entries | {"data": [dots], "hidden": [squares]}
    )
    plots.relabel(screen, draws_item, _draws_label)
    plots.relabel(screen, band_item, lambda s: plots.BAND_LABELS[s.noisy()])
    screen.show_if(KernelsState.has_data, mean, *data_items)
    screen.show_if(lambda s: s.has_data() and s.hidden > 0, hidden_item)

    def set_frame(frame: Any) -> None:
        extent, data = frame
        labels = (data.x_labels[0], data.y_label) if data else ("x", "f(x)")
        plots.set_axes(plot, (extent.x_span.low, extent.x_span.high), extent.y_range, *labels)

    screen.follow(lambda s: (s.extent(), s.dataset() if s.has_table() else None), set_frame)
    screen.follow(  # where there are draws, they are what matters
        lambda s: colours.BAND_ALPHA * (0.6 if s.has_data() else 0.5) if s.shows_draws() else 0.3,
        lambda alpha: area.glyph.update(fill_alpha=alpha),
    )
    screen.follow(
        lambda s: 3 if len(s.grid()) <= MOST_DRAWN else 1.5,
        lambda width: mean.glyph.update(line_width=width),
    )
    screen.follow(
        lambda s: PAIR_HEIGHT if s.shows("ellipse") else MAIN_HEIGHT,
        lambda height: plot.update(styles={**plot.styles, "height": height}),
    )
    screen.show_if(KernelsState.on_line, plot)
    return plot


def _draws_label(state: KernelsState) -> str:
    which = "posterior" if len(state.dataset().y) else "prior"
    return f"draws from the {which}" if state.shows_draws() else ""


def _draws_layer(screen: Screen[KernelsState], plot: Any) -> list[Any]:
    """Each draw has a shade and a weight of its own, so that the eye can follow it."""
    source = new_source("draws", "x", *_NAMES)

    def columns(state: KernelsState) -> Columns:
        if not state.shows_draws():
            return {name: [] for name in ("x", *_NAMES)}
        return {"x": state.grid(), **dict(zip(_NAMES, state.draws(), strict=True))}

    screen.view(columns, writer(source), pace="live")
    styles = zip(_NAMES, (colours.DRAWS, "#2b86bd", "#14466b"), _WIDTHS, strict=True)
    lines = [
        plot.line("x", name, source=source, color=colour, line_width=width, line_join="round")
        for name, colour, width in styles
    ]

    def set_widths(thin: bool) -> None:  # beside a mean, which has to stand out
        for line, width in zip(lines, _WIDTHS, strict=True):
            line.glyph.line_width = width / 2 if thin else width

    screen.follow(KernelsState.has_data, set_widths)
    return lines[1:2]


def _probe_layer(screen: Screen[KernelsState], plot: Any) -> None:
    ends = new_source("probe", "x", "y")
    lines = new_source(None, "x", "colour")
    dots = new_source("crossings", "x", "y", "colour")
    first = len(plot.renderers)
    plot.vspan("x", source=lines, line_color="colour", line_width=2, line_dash=[5, 4])
    marks = plot.scatter("x", "y", source=dots)
    screen.follow(KernelsState.has_data, lambda data: marks.glyph.update(**_CROSSINGS[data]))
    probe.handles(plot, ends)
    screen.show_if(lambda state: not state.shows("shares"), *plot.renderers[first:])

    def tags(state: KernelsState) -> list[str]:
        """Among placed points, a click on an empty spot adds one: only a disc moves the pair."""
        return ["locked"] * state.shows("shares") + ["aside"] * state.by_hand()

    def position(state: KernelsState) -> Any:
        low, high = state.extent().y_range
        return state.probe, (low + 0.06 * (high - low),) * 2

    def crossings(state: KernelsState) -> Columns:
        if not state.shows_draws():
            return {"x": [], "y": [], "colour": []}
        heights = state.crossings().ravel()
        return {"x": state.probe * DRAWS, "y": heights, "colour": probe.COLOURS * DRAWS}

    screen.follow(tags, lambda now: ends.update(tags=now))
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
