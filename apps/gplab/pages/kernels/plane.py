"""The main plots in two dimensions: a draw, and the covariance of every point with x′."""

from functools import partial
from typing import Any

import numpy as np
from bokeh.palettes import Viridis256

from gplab.pages.kernels import probe
from gplab.pages.kernels.draws import COARSE, FINE, enlarged
from gplab.pages.kernels.pictures import COVARIANCES, Picture, covariance_limit, picture_columns
from gplab.pages.kernels.state import KernelsState
from gplab.ui.plots import new_source
from gplab.ui.plots.columns import compact
from gplab.ui.plots.dragging import draggable
from gplab.ui.shell.layout import PAIR_HEIGHT
from gplab.ui.state.bands import Columns
from gplab.ui.state.tracking import Result
from gplab.ui.widgets.screen import Screen

MAP_POINTS = 121
_SIDE_BY_SIDE = {  # but on a phone one above the other, where halves would be too small to read
    "flex": "0 1 auto",
    "width": "auto",
    "aspect-ratio": "1.06",
    "max-width": "max(50% - 7px, 260px)",
    "height": f"max(min({PAIR_HEIGHT}, 46cqw), 245px)",
}


def plane_plots(screen: Screen[KernelsState]) -> list[Any]:
    field = Picture("field", Viridis256, "x₁", "x₂")
    reach = Picture("reach", COVARIANCES, "x₁", "x₂")
    field.plot.title.text = "A draw from the prior, f(x₁, x₂)"
    reach.plot.title.text = "k(x, x′) for every x"
    _field_views(screen, field)
    screen.view(_reach_columns, reach.draw, into=[reach.source])

    def position(state: KernelsState) -> Any:
        return state.probe_2d[::2], state.probe_2d[1::2]

    def move(x: Any, y: Any) -> None:
        if not screen.state.on_line():
            probe.place(screen.state, np.column_stack([x, y]).ravel().tolist())

    for picture, colour in ((field, "white"), (reach, "#52606d")):
        plot, ends = picture.plot, new_source(f"{picture.source.name}_probe", "x", "y")
        plot.line("x", "y", source=ends, color=colour, line_width=2, line_dash=[5, 4])
        probe.handles(plot, ends)
        draggable(screen, plot, ends, position, move, mode="marker", noun="input")
        screen.show_if(lambda state: not state.on_line(), plot)
        plot.styles = {**plot.styles, **_SIDE_BY_SIDE}
    return [field.plot, reach.plot]


def _field_views(screen: Screen[KernelsState], field: Picture) -> None:
    """The draw follows a slider on a coarse grid, and is refined at the next pause."""
    fine: Result[Columns | None] | None = None

    def draw_best(columns: Columns | None) -> None:
        field.draw(fine.value if fine and screen.state.still_has(fine.reads) else columns)

    def draw_fine(result: Result[Columns | None]) -> None:
        nonlocal fine
        fine = result
        draw_best(None)

    screen.view(partial(_field_columns, side=COARSE), draw_best, pace="live", into=[field.source])
    screen.view(
        lambda state: state.track(partial(_field_columns, side=FINE)),
        draw_fine,
        pace="slow",
        draft=lambda _: None,
    )


def _field_columns(state: KernelsState, side: int) -> Columns | None:
    if state.on_line():
        return None
    extent, values = state.extent(), state.plane_draw(side)
    span = extent.plane_span
    columns = picture_columns(enlarged(values), 3 * extent.height, span.low, span.high)
    return {**columns, "values": [compact(values)]}


def _reach_columns(state: KernelsState) -> Columns | None:
    if state.on_line():
        return None
    span, points = state.extent().plane_span, state.plane_points(MAP_POINTS)
    values = state.covariance_function()(points, state.pair()[1:]).reshape(MAP_POINTS, -1)
    return picture_columns(values, covariance_limit(state), span.low, span.high)
