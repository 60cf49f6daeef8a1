"""The scene with two inputs: maps of the mean, its doubt, the improvement and the truth."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.models import LinearColorMapper
from bokeh.palettes import Blues256, Viridis256, interp_palette

from gplab.pages.surrogate import marks
from gplab.pages.surrogate.actions import run_on_click
from gplab.pages.surrogate.design import cell_centres, widths
from gplab.pages.surrogate.state import MAP_CELLS, SurrogateState
from gplab.ui import plots
from gplab.ui.plots import new_source, writer
from gplab.ui.plots.columns import compact, rounded_for_plot
from gplab.ui.runtime.view import Pace
from gplab.ui.shell.layout import PAIR_HEIGHT
from gplab.ui.state.bands import Columns
from gplab.ui.widgets.screen import Screen

Map = tuple[np.ndarray, tuple[float, float]]  # a value for each cell, and the ends of the colours

MARGIN = 0.03  # of an input's range, beyond each bound: a run on the edge is not cut in half
LEVELS = 20
# Level k takes 2k + 1 entries, so the steps are finest near the bottom, where the search is.
HEIGHTS = [Viridis256[255 * k // (LEVELS - 1)] for k in range(LEVELS) for _ in range(2 * k + 1)]
GAINS = interp_palette(["#fdfaf3", marks.GAIN, "#7a4a00"], 64)


def map_plots(screen: Screen[SurrogateState]) -> list[Any]:
    """The mean, the improvement, the truth in its place, and a smaller standard deviation."""

    def hidden(state: SurrogateState) -> bool:
        return state.is_map() and not state.truth

    def revealed(state: SurrogateState) -> bool:
        return state.is_map() and state.truth

    always = SurrogateState.is_map
    maps = [
        _map_plot(screen, "mean", "Mean", _mean, HEIGHTS, always),
        _map_plot(screen, "improvement", "Expected improvement", _improvement, GAINS, hidden),
        _map_plot(screen, "truth", "Truth", _truth, HEIGHTS, revealed),
        _map_plot(screen, "std", "Standard deviation", _std, Blues256[::-4], always, "side"),
    ]
    run_on_click(screen, maps, inputs=2)
    return maps


def _mean(state: SurrogateState) -> Map:
    mean, (low, high) = state.drawn()["mean"], marks.heights(state)
    return mean, (min(low, float(mean.min())), high)


def _truth(state: SurrogateState) -> Map:
    return state.simulator()(cell_centres(state.bounds(), MAP_CELLS)), marks.heights(state)


def _improvement(state: SurrogateState) -> Map:
    return _from_zero(state.drawn()["improvement"])


def _std(state: SurrogateState) -> Map:
    return _from_zero(state.drawn()["std"])


def _from_zero(values: np.ndarray) -> Map:
    return values, (0, plots.round_up(max(values.max(), 1e-100)))


def _map_plot(
    screen: Screen[SurrogateState],
    name: str,
    title: str,
    read: Callable[[SurrogateState], Map],
    palette: Any,
    shown: Callable[[SurrogateState], bool],
    pace: Pace = "live",
) -> Any:
    """The source `<name>_map`, under `<name>_runs`, `<name>_next` and `<name>_minima`."""
    plot: Any = plots.new_figure("x₁", "x₂", name=f"{name}_plot", title=title)
    plot.update(outline_line_color=None)
    plot.grid.visible = False
    image = new_source(f"{name}_map", "image", "x", "y", "dw", "dh")
    spots = [new_source(f"{name}_{part}", "x", "y") for part in ("runs", "next", "minima")]
    mapper = LinearColorMapper(palette=palette, low=0, high=1)
    plot.image("image", "x", "y", "dw", "dh", source=image, color_mapper=mapper)
    plots.add_colour_bar(plot, mapper)
    scale = 1 if pace == "live" else 0.7
    minima, runs, upcoming = (
        plot.scatter("x", "y", source=source, **style | {"size": scale * style["size"]})
        for source, style in (
            (spots[2], marks.MINIMUM),
            (spots[0], marks.RUN | {"size": 9}),
            (spots[1], marks.NEXT),
        )
    )
    if pace == "live":
        plot.styles |= {"height": PAIR_HEIGHT}
        keys = {"mean": {"runs": [runs]}, "improvement": {"next run": [upcoming]}}
        plots.add_legend(plot, keys.get(name, {"next run": [upcoming], "lowest": [minima]}))
    writers = [writer(source) for source in spots]

    def compute(state: SurrogateState) -> tuple[Any, ...]:
        values, ends = read(state)
        lowest = state.simulator().minima() if state.truth else np.zeros((0, 2))
        points = [{"x": x[:, 0], "y": x[:, 1]} for x in (state.x(), state.next_run()[None], lowest)]
        return _image(values, ends, state.bounds()), ends, state.bounds(), points

    def draw(result: tuple[Any, ...]) -> None:
        image.data, (mapper.low, mapper.high), bounds, points = result
        plots.set_axes(plot, *(bounds + np.outer(widths(bounds), [-MARGIN, MARGIN])))
        for write, columns in zip(writers, points, strict=True):
            write(columns)

    screen.view_if(shown, compute, draw, pace=pace, into=[image, *spots])
    screen.show_if(shown, plot)
    return plot


def _image(values: np.ndarray, ends: tuple[float, float], bounds: np.ndarray) -> Columns:
    cells = compact(rounded_for_plot(values.reshape(MAP_CELLS, MAP_CELLS), ends))
    (x, y), (dw, dh) = bounds[:, 0].tolist(), widths(bounds).tolist()
    return {"image": [cells], "x": [x], "y": [y], "dw": [dw], "dh": [dh]}
