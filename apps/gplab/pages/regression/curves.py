"""The draws on the main plot, which stand still or glide through the posterior."""

from typing import Any

from gplab import colours
from gplab.pages.regression.state import DRAWS, RegressionState
from gplab.ui.plots import new_source, writer
from gplab.ui.plots.columns import rounded_for_plot
from gplab.ui.state.bands import Columns
from gplab.ui.web import script, when_shown
from gplab.ui.widgets.screen import Screen

PERIOD = 8  # seconds, after which a moving draw is back where it began
_ORBITS = [f"{name}_{part}" for name in DRAWS for part in "uw"]


def draws_layer(screen: Screen[RegressionState], plot: Any) -> list[Any]:
    """Returns a still and a moving curve, for the legend. The browser alone writes the moving."""
    still, moving = new_source("draws", "x", *DRAWS), new_source("moving_draws", "x", *DRAWS)
    orbits = new_source("orbits", "x", "mean", *_ORBITS)
    still_curves, moving_curves = (
        [plot.line("x", name, source=source, color=colours.DRAWS, line_width=1.7) for name in DRAWS]
        for source in (still, moving)
    )
    screen.view_if(_still, _draw_columns, writer(still), pace="live")
    screen.view_if(_moving, _orbit_columns, writer(orbits), pace="live", into=[orbits, moving])
    screen.show_if(_still, *still_curves)
    screen.show_if(_moving, *moving_curves)
    sources = {"orbits": orbits, "moving": moving, "shown": moving_curves[0]}
    when_shown(plot, script("moving_draws", **sources, names=list(DRAWS), period=PERIOD))
    return [still_curves[0], moving_curves[0]]


def _still(state: RegressionState) -> bool:
    return state.show_draws and not state.move_draws


def _moving(state: RegressionState) -> bool:
    return state.show_draws and state.move_draws


def _draw_columns(state: RegressionState) -> Columns:
    return _rounded(state, state.draw_columns(), DRAWS)


def _orbit_columns(state: RegressionState) -> Columns:
    return _rounded(state, state.orbit_columns(), _ORBITS)


def _rounded(state: RegressionState, columns: Columns, names: Any) -> Columns:
    axis = state.scales().y_range
    return columns | {name: rounded_for_plot(columns[name], axis) for name in names}
