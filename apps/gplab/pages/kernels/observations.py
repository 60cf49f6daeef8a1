"""The observations on the main plot, with the hidden ones set apart."""

from typing import Any

from gplab import colours
from gplab.pages.kernels.state import KernelsState
from gplab.ui.plots import STILL, new_source, writer
from gplab.ui.plots.dragging import draggable
from gplab.ui.plots.placed import dot_size, which_data
from gplab.ui.state.bands import Columns
from gplab.ui.widgets.screen import Screen

HIDDEN = colours.PSEUDO_INPUTS
_SHADE = {"fill_color": HIDDEN, "fill_alpha": 0.07, "line_color": None, **STILL}


def observations_layer(screen: Screen[Any], plot: Any) -> tuple[Any, Any]:
    """Returns the dots, and the hollow squares that cover the hidden ones."""
    points, hidden = new_source("observations", "x", "y"), new_source("hidden_points", "x", "y")
    bars = new_source("error_bars", "x", "low", "high")
    ink = colours.OBSERVATIONS
    whiskers = plot.segment("x", "low", "x", "high", source=bars, color=ink, alpha=0.35)
    dots = plot.scatter("x", "y", source=points, fill_color=ink, line_color="white")
    squares = plot.scatter(
        "x", "y", source=hidden, marker="square", fill_color="white", line_color=HIDDEN
    )

    def set_up(_: Any) -> None:
        state, data = screen.state, screen.state.dataset()
        size, by_hand = dot_size(state), state.by_hand()
        dots.glyph.update(size=size, line_width=1.5, line_alpha=float(by_hand))
        squares.glyph.update(size=size, line_width=2.5 if by_hand else 1.2)
        points.tags = [] if by_hand else ["locked", "aside"]
        bars.data = {"x": [], "low": [], "high": []}
        if data.y_err is not None:
            bars.data = {
                "x": data.x.ravel(),
                "low": data.y - data.y_err,
                "high": data.y + data.y_err,
            }

    def hidden_columns(state: KernelsState) -> Columns:
        data = state.split()[1]
        return {"x": data.x.ravel(), "y": data.y}

    screen.follow(which_data, set_up)
    screen.view(hidden_columns, writer(hidden), pace="live")
    screen.show_if(KernelsState.has_data, whiskers, dots, squares)
    place = screen.state.place
    draggable(screen, plot, points, KernelsState.points, place, mode="free", noun="observation")
    return dots, squares


def shade_hidden(screen: Screen[KernelsState], plot: Any, shown: Any) -> None:
    """Tint the plot from the last visible observation on, while `shown(state)`."""
    strip = new_source(None, "left", "right")
    tint = plot.vstrip("left", "right", source=strip, **_SHADE)

    def columns(state: KernelsState) -> Columns:
        if not (shown(state) and len(state.split()[1].y)):
            return {"left": [], "right": []}
        return {"left": [state.cut()], "right": [float(state.dataset().x.max())]}

    screen.view(columns, writer(strip), pace="live")
    screen.show_if(KernelsState.has_data, tint)
