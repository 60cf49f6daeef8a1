"""Figures in the lab's one style, and the layers that several pages draw."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh.core.properties import value
from bokeh.models import (
    BasicTicker,
    BasicTickFormatter,
    ColumnDataSource,
    Legend,
    LegendItem,
    Range1d,
)
from bokeh.models.annotations.legends import ColorBar
from bokeh.plotting import figure

from gplab import colours
from gplab.ui.plots.columns import Writer
from gplab.ui.state.bands import BAND, Columns
from gplab.ui.web import asset, script, when_shown
from gplab.ui.widgets.screen import Screen

BAND_LABELS = {False: "95%, function", True: "95%, new observation"}
FONT = "Helvetica, Arial, sans-serif"
INK = "#3e4c59"
STILL = {"level": "underlay"}  # for what holds still in a drag, so that it is not painted again


def new_figure(
    x_label: str = "",
    y_label: str = "",
    *,
    name: str | None = None,
    title: str = "",
    **options: Any,
) -> figure:
    """A figure with no tools, whose axes move only when `set_axes` moves them."""
    plot = figure(
        name=name,
        title=title or None,
        tools="",
        toolbar_location=None,
        x_range=Range1d(1, 10),
        y_range=Range1d(1, 10),
        x_axis_label=x_label,
        y_axis_label=y_label,
        sizing_mode="stretch_width",
        outline_line_color="#c9d3dc",
        **options,
    )
    plot.styles = {"clip-path": "inset(2px 0 0 2px)", **plot.styles}  # which Bokeh never clears
    when_shown(plot, script("fit_text"))
    size = 15 if name == "main" else 13
    for axis in (*plot.below, *plot.left):
        axis.update(
            axis_label_text_font=FONT,
            axis_label_text_font_size=f"{size}px",
            axis_label_text_font_style="normal",
            axis_label_text_color=INK,
            axis_label_standoff=3,
            major_label_text_font=FONT,
            major_label_text_font_size=f"{size - 1}px",
            axis_line_color=None,
            major_tick_line_color="#9aa5b1",
            major_tick_in=0,
            minor_tick_line_color=None,
        )
    for grid in plot.center:
        grid.grid_line_color = "#eef1f4"
    if title:
        plot.title.update(text_font=FONT, text_font_size="14px", text_color=colours.OBSERVATIONS)
    return plot


def plain_log_ticks(*axes: Any) -> None:
    """Label logarithmic axes 0.1, 1, 10, as their sliders are."""
    for axis in axes:
        axis.formatter = BasicTickFormatter()


def round_log_ticks(axis: Any, low: float, high: float, digits: Sequence[int] = (1, 2, 5)) -> None:
    """Ticks at 1, 2, 5 … on a short logarithmic axis, where Bokeh would space them evenly."""
    leading = digits if high / low < 2000 else (1,)
    powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
    ticks = {float(f"{digit}e{power}") for power in powers for digit in leading}
    labels: Any = {tick: f"{tick:g}" for tick in ticks}
    if labels != axis.major_label_overrides:  # a new ticker makes the browser lay the page out
        axis.update(ticker=sorted(ticks), major_label_overrides=labels)


def set_axes(
    plot: Any,
    x: tuple[float, float] | None = None,
    y: tuple[float, float] | None = None,
    x_label: str | None = None,
    y_label: str | None = None,
) -> None:
    for extent, axis_range in ((x, plot.x_range), (y, plot.y_range)):
        if extent is not None:
            axis_range.update(start=float(extent[0]), end=float(extent[1]))
    for label, (axis, *_) in ((x_label, plot.below), (y_label, plot.left)):
        if label is not None:
            axis.axis_label = as_text(label)


def round_up(size: float) -> float:
    """The next of … 1, 2, 3, 6, 10 …, for an axis that has to grow but should seldom move."""
    decade = 10.0 ** np.floor(np.log10(size))
    return float(decade * next(step for step in (1, 2, 3, 6, 10, 20) if step * decade >= size))


def range_without_cliffs(heights: np.ndarray, least_depth: float = 0) -> tuple[float, float]:
    """An axis for a curve whose peak matters. A plunge would flatten the rest, and is cut off."""
    low, middle, high = np.quantile(heights, [0, 0.5, 1])
    low = max(low, high - max(9 * (high - middle), least_depth))
    margin = max(0.2 * (high - low), 1e-9 * abs(high)) or 1
    return low - margin, high + margin


def as_text(label: str) -> str:
    """A user's label, with the marks broken up that would make Bokeh read it as TeX."""
    return label[:80].replace("$", "$\u200b").replace("\\", "\\\u200b")


def add_legend(plot: Any, entries: dict[str, list[Any]]) -> list[LegendItem]:
    """A legend above the plot. Its items come back, for `relabel`."""
    items = [LegendItem(label=value(label), renderers=drawn) for label, drawn in entries.items()]
    plot.styles = {**plot.styles, "container-type": "inline-size"}
    legend = Legend(
        items=items,
        orientation="horizontal",
        location="left",
        label_text_font=FONT,
        label_text_font_size="14px" if plot.name == "main" else "12px",
        border_line_color=None,
        padding=0,
        margin=2,
        spacing=12,
        stylesheets=[asset("legend.css")],
    )
    plot.add_layout(legend, "above")
    when_shown(plot, script("follow_legend", legend=legend))
    return items


def add_colour_bar(plot: Any, mapper: Any, **options: Any) -> None:
    style = {
        "ticker": BasicTicker(desired_num_ticks=4),
        "major_label_text_font": FONT,
        "major_label_text_font_size": "12px",
        "major_tick_line_color": None,
        "width": 10,
        "padding": 4,
    }
    plot.add_layout(ColorBar(color_mapper=mapper, **style | options), "right")


def relabel(screen: Screen[Any], item: LegendItem, label: Callable[[Any], str]) -> None:
    """Keep a legend's item at `label(state)`. An empty label hides it."""
    screen.follow(label, lambda text: item.update(label=value(text), visible=bool(text)))


def keep_room(plot: Any, item: LegendItem, label: str) -> None:
    """Hold an entry as wide as `label`, so that the legend's rows, and so the axes, stay put."""
    (legend,) = plot.legend
    entry = f".bk-item:nth-child({legend.items.index(item) + 1}) .bk-label"
    hidden = f'content: "{label}"; display: block; height: 0; visibility: hidden;'
    rules = f"{entry} {{ display: block; }} {entry}::after {{ {hidden} }}"
    legend.stylesheets = [*legend.stylesheets, rules]


def new_source(name: str | None, *columns: str) -> ColumnDataSource:
    return ColumnDataSource({column: [] for column in columns}, name=name)


def writer(source: ColumnDataSource) -> Writer:
    return Writer(source)


def text_layer(plot: Any, source: ColumnDataSource, **style: Any) -> None:
    """The source's column `text` at its x and y, in the main plot's type."""
    plot.text(
        "x", "y", "text", source=source, text_font=value(FONT), text_font_size="15px", **style
    )


def band_layer(screen: Screen[Any], plot: Any, columns: Callable[[Any], Columns]) -> list[Any]:
    """The live source `band`, as an area with a line through it. Returns both renderers."""
    band = new_source("band", *BAND)
    area = plot.varea(
        "x", "lower", "upper", source=band, color=colours.POSTERIOR, alpha=colours.BAND_ALPHA
    )
    line = plot.line("x", "mean", source=band, color=colours.POSTERIOR, line_width=3)
    screen.view(columns, writer(band), pace="live")
    return [area, line]


def observations_layer(screen: Screen[Any], plot: Any) -> Any:
    """The source `observations` for data that stay where they are, with any error bars."""
    points, bars = new_source("observations", "x", "y"), new_source(None, "x", "low", "high")
    ink = {"color": colours.OBSERVATIONS, **STILL}
    plot.segment("x", "low", "x", "high", source=bars, alpha=0.35, **ink)
    dots = plot.scatter("x", "y", source=points, line_color=None, **ink)

    def draw(data: Any) -> None:
        points.data = {"x": data.x, "y": data.y}
        if data.y_err is None:
            bars.data = {"x": [], "low": [], "high": []}
        else:
            bars.data = {"x": data.x, "low": data.y - data.y_err, "high": data.y + data.y_err}
        dots.glyph.update(size=6 if len(data.y) < 400 else 3.5, fill_alpha=0.75)
        set_axes(plot, x_label=data.x_labels[0], y_label=data.y_label)

    screen.follow(lambda state: state.dataset(), draw)
    return dots
