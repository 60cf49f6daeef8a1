"""The main plots in two dimensions: a draw, and the covariance of every point with x′."""

from typing import Any

import numpy as np
from bokeh.palettes import Viridis256

from gplab.pages.kernels import probe
from gplab.pages.kernels.draws import COARSE, FINE, enlarged
from gplab.pages.kernels.pictures import COVARIANCES, Picture, covariance_limit, picture_columns
from gplab.pages.kernels.state import NOT_IN_DRAWS, KernelsState
from gplab.ui.plots import Columns, new_source
from gplab.ui.plots.dragging import draggable
from gplab.ui.shell.layout import MAIN_HEIGHT
from gplab.ui.state.base import Key, same
from gplab.ui.widgets.screen import Screen

MAP_POINTS = 121
_SIDE_BY_SIDE = {
    "flex": "0 1 auto",
    "width": "auto",
    "aspect-ratio": "1.06",
    "max-width": "calc(50% - 7px)",
    "height": f"min({MAIN_HEIGHT}, 46cqw)",
}

Drawn = tuple[Key, Columns | None]  # a picture, and the scene that it is for


def plane_plots(screen: Screen[KernelsState]) -> list[Any]:
    field = Picture("field", Viridis256, "x₁", "x₂")
    reach = Picture("reach", COVARIANCES, "x₁", "x₂")
    field.plot.title.text = "A draw from the prior, f(x₁, x₂)"
    reach.plot.title.text = "k(x, x′) for every x"
    _field_views(screen, field)
    screen.view(_reach_columns, reach.draw, ignoring=("term", "seed", "preset"))

    def position(state: KernelsState) -> Any:
        return state.probe_2d[::2], state.probe_2d[1::2]

    def move(x: Any, y: Any) -> None:
        if not screen.state.on_line():
            probe.place(screen.state, np.column_stack([x, y]).ravel().tolist())

    for picture, colour in ((field, "white"), (reach, "#52606d")):
        plot, ends = picture.plot, new_source(f"{picture.source.name}_probe", "x", "y")
        plot.line("x", "y", source=ends, color=colour, line_width=2, line_dash=[5, 4])
        probe.handles(plot, ends)
        draggable(screen, plot, ends, position, move, mode="marker")
        screen.show_if(lambda state: not state.on_line(), plot)
        plot.styles = {**plot.styles, **_SIDE_BY_SIDE}
    return [field.plot, reach.plot]


def _field_views(screen: Screen[KernelsState], field: Picture) -> None:
    """The draw follows a slider on a coarse grid, and gains the points between once it rests."""
    sharp: Drawn = ((), None)

    def key(state: KernelsState) -> Key:
        return () if state.on_line() else state.key(ignoring=NOT_IN_DRAWS)

    def compute(state: KernelsState, side: int) -> Drawn:
        if state.on_line():
            return (), None
        extent, values = state.extent(), state.plane_draw(side)
        span = extent.plane_span
        columns = picture_columns(enlarged(values), 3 * extent.height, span.low, span.high)
        return key(state), {**columns, "values": [values]}

    def draw_coarse(result: Drawn) -> None:
        field.draw(sharp[1] if same(result[0], sharp[0]) else result[1])

    def draw_fine(result: Drawn) -> None:
        nonlocal sharp
        sharp = result
        if same(result[0], key(screen.state)):
            field.draw(result[1])

    screen.view(lambda state: compute(state, COARSE), draw_coarse, pace="live", key=key)
    screen.view(
        lambda state: compute(state, FINE),
        draw_fine,
        pace="slow",
        key=key,
        draft=lambda _: ((), None),
    )


def _reach_columns(state: KernelsState) -> Columns | None:
    if state.on_line():
        return None
    span, points = state.extent().plane_span, state.plane_points(MAP_POINTS)
    values = state.covariance_function()(points, state.pair()[1:]).reshape(MAP_POINTS, -1)
    return picture_columns(values, covariance_limit(state), span.low, span.high)
