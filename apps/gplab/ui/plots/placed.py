"""The observations of a page on which the student places and drags them."""

from collections.abc import Callable
from typing import Any

from gplab import colours
from gplab.datasets import Dataset
from gplab.ui import plots
from gplab.ui.plots.dragging import draggable
from gplab.ui.state.bands import Columns
from gplab.ui.state.placed import PlacedState
from gplab.ui.widgets.screen import Screen


def placed_layer(
    screen: Screen[Any], plot: Any, noise: Callable[[Any], Any] = lambda state: state.sigma_n
) -> list[Any]:
    """The source `observations`, and the plot's axes. Returns the error bars and the dots.

    A bar is one standard deviation to each side: `noise` on a placed point, y_err in a table.
    """
    points = plots.new_source("observations", "x", "y")
    bars = plots.new_source("error_bars", "x", "low", "high")
    ink = colours.OBSERVATIONS
    whiskers = plot.segment("x", "low", "x", "high", source=bars, color=ink, alpha=0.6)
    dots = plot.scatter("x", "y", source=points, fill_color=ink, line_color="white")

    def bar_columns(state: PlacedState) -> Columns:
        data = state.dataset()
        error = noise(state) if state.by_hand() else data.y_err
        if error is None:
            return {"x": [], "low": [], "high": []}
        return {"x": state.inputs()[:, 0], "low": data.y - error, "high": data.y + error}

    def set_up(_: Any) -> None:
        state = screen.state
        data, scales, by_hand = state.dataset(), state.scales(), state.by_hand()
        dots.glyph.update(size=dot_size(state), line_width=1.5, line_alpha=float(by_hand))
        whiskers.glyph.line_width = 2 if by_hand else 1
        points.tags = [] if by_hand else ["locked"]
        plots.set_axes(plot, scales.x_range, scales.y_range, data.x_labels[0], data.y_label)

    screen.follow(which_data, set_up)
    screen.view(bar_columns, plots.writer(bars), pace="live")
    draggable(
        screen,
        plot,
        points,
        PlacedState.points,
        screen.state.place,
        mode="free",
        noun="observation",
    )
    return [whiskers, dots]


def dot_size(state: PlacedState) -> float:
    """In pixels: large enough to grab, or small enough to tell apart."""
    rows = len(state.dataset().y)
    return 13 if state.by_hand() else 9 if rows < 40 else 6 if rows < 400 else 3.5


def which_data(state: PlacedState) -> tuple[str, Dataset | None]:
    """A value that changes with the choice of data, and not when a point moves."""
    return state.data, state.own_data
