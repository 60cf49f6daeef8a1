"""The scene with one input: the band, and under it the expected improvement on the same axis."""

from typing import Any

import numpy as np
from bokeh.core.properties import value
from bokeh.models import Range1d

from gplab import colours
from gplab.pages.surrogate import marks
from gplab.pages.surrogate.actions import run_on_click
from gplab.pages.surrogate.design import cell_centres
from gplab.pages.surrogate.own import SURVEY_CELLS
from gplab.pages.surrogate.state import SurrogateState
from gplab.ui import plots
from gplab.ui.plots import new_source, writer
from gplab.ui.state.bands import BAND, Columns
from gplab.ui.state.rounding import number
from gplab.ui.widgets.screen import Screen

STRIP = 0.26  # of the figure's height, for the expected improvement
PEAK = 0.66  # of the strip's height, which leaves room for its caption
MARGIN = 0.012  # of the input's range, beyond each bound
PILE = 0.025  # of the input's range: dots that are closer hide each other, and so are counted
INSET = 0.07  # of that range: a count keeps so far from the edges, where it would be cut off
_IN_STRIP: dict[str, Any] = {"y_range_name": "strip"}


def main_plot(screen: Screen[SurrogateState]) -> Any:
    plot: Any = plots.new_figure("x", "f(x)", name="main")
    plot.extra_y_ranges = {"strip": Range1d(0, 1 / STRIP)}
    band = new_source("band", *BAND, "improvement", "height")
    points, piles = new_source("observations", "x", "y"), new_source("piles", "x", "y", "text")
    truth, lowest = new_source("truth_curve", "x", "y"), new_source("minimum", "x", "y")
    best, upcoming = new_source("best", "y"), new_source("next_run", "x", "height")
    caption = new_source("caption", "x", "text")

    blue = colours.POSTERIOR
    area = plot.varea("x", "lower", "upper", source=band, color=blue, alpha=colours.BAND_ALPHA)
    level = plot.hspan("y", source=best, color=colours.OBSERVATIONS, line_dash=[2, 4])
    mean = plot.line("x", "mean", source=band, color=blue, line_width=3)
    true = plot.line("x", "y", source=truth, color=colours.REFERENCE, line_width=2.5)
    true.glyph.line_dash = [9, 5]
    plot.scatter("x", "y", source=lowest, **marks.MINIMUM)
    dots = plot.scatter("x", "y", source=points, size=12, **marks.RUN)
    _text(plot, piles, y="y", y_offset=26, text_align="center", text_font_style="bold")

    plot.hstrip(y0=[0], y1=[1], fill_color="#fdfaf3", line_color="#c9d3dc", **_IN_STRIP)
    plot.varea("x", 0, "height", source=band, color=marks.GAIN, alpha=0.45, **_IN_STRIP)
    plot.line("x", "height", source=band, color=marks.NEXT["fill_color"], **_IN_STRIP)
    plot.vspan("x", source=upcoming, color=marks.NEXT["fill_color"], alpha=0.6)
    pointer = plot.scatter("x", "height", source=upcoming, **marks.NEXT, **_IN_STRIP)
    _text(plot, caption, y=1, x_offset=4, y_offset=18, background_fill_color="#fdfaf3", **_IN_STRIP)

    entries = {
        "runs": [dots],
        "mean": [mean],
        plots.BAND_LABELS[False]: [area],
        "best so far": [level],
        "next run": [pointer],
        "truth": [true],
    }
    *_, truth_item = plots.add_legend(plot, entries)
    plots.relabel(screen, truth_item, lambda s: "truth" * s.truth)

    def show(compute: Any, *sources: Any) -> None:
        writers = [writer(source) for source in sources]

        def draw(results: tuple[Columns, ...]) -> None:
            for write, columns in zip(writers, results, strict=True):
                write(columns)

        screen.view_if(SurrogateState.is_curve, compute, draw, pace="live", into=sources)

    def frame(axes: tuple[tuple[float, float], tuple[float, float]]) -> None:
        x, (low, high) = axes
        plots.set_axes(plot, x, (high - (high - low) / (1 - STRIP), high))
        plot.left[0].bounds = (low, high)

    show(_outlook, band, upcoming, caption)
    show(_runs, points, best, piles)
    show(_truth, truth, lowest)
    screen.view_if(SurrogateState.is_curve, _axes, frame, pace="live")
    run_on_click(screen, [plot], inputs=1)
    return plot


def _text(plot: Any, source: Any, **options: Any) -> None:
    font = {"text_font": value(plots.FONT), "text_font_size": "14px", "text_color": plots.INK}
    plot.text(x="x", text="text", source=source, **font, **options)


def _axes(state: SurrogateState) -> tuple[tuple[float, float], tuple[float, float]]:
    ((left, right),), (low, high) = state.bounds(), marks.heights(state)
    margin, room = MARGIN * (right - left), 0.4 * (high - low)
    return (left - margin, right + margin), (low - room, high + room)


def _outlook(state: SurrogateState) -> tuple[Columns, Columns, Columns]:
    """The improvement falls by many powers of ten in a search, so its peak keeps one height."""
    drawn, upcoming = state.drawn(), state.at_next_run()
    peak = drawn["improvement"].max()
    band = {name: drawn[name] for name in (*BAND, "improvement")}
    band["height"] = PEAK * (drawn["improvement"] / (peak or 1))
    height = max(PEAK * (upcoming["improvement"] / (peak or 1)), 0.12)
    text = f"Expected improvement, peak {number(peak, '.3g')}"
    return (
        band,
        {"x": [upcoming["x"]], "height": [height]},
        {"x": [state.bounds()[0, 0]], "text": [text]},
    )


def _runs(state: SurrogateState) -> tuple[Columns, Columns, Columns]:
    x, y = state.x()[:, 0], state.y()
    order = np.argsort(x)
    apart = np.diff(x[order]) > PILE * np.ptp(state.bounds())
    piles = [pile for pile in np.split(order, np.flatnonzero(apart) + 1) if len(pile) > 2]
    ((left, right),), inset = state.bounds(), INSET * np.ptp(state.bounds())
    counts = {
        "x": [np.clip(x[pile].mean(), left + inset, right - inset) for pile in piles],
        "y": [y[pile].min() for pile in piles],
        "text": [f"{len(pile)} runs" for pile in piles],
    }
    return {"x": x, "y": y}, {"y": [y.min()]}, counts


def _truth(state: SurrogateState) -> tuple[Columns, Columns]:
    """Until it is asked for, the truth does not reach the browser."""
    simulator = state.simulator()
    xs = cell_centres(simulator.bounds, SURVEY_CELLS[1]) if state.truth else np.zeros((0, 1))
    lowest = simulator.minima() if state.truth else xs
    return {"x": xs[:, 0], "y": simulator(xs)}, {"x": lowest[:, 0], "y": simulator(lowest)}
