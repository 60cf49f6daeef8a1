"""Choosing one spot on a figure, by a click, a tap or the keys."""

from collections.abc import Callable, Sequence
from typing import Any

from bokeh.models import ColumnDataSource

from gplab.ui.web import script, when_shown
from gplab.ui.widgets.screen import Screen


def picking(
    screen: Screen[Any],
    figures: Sequence[Any],
    picked: Callable[[float, float], None],
    *,
    name: str,
    action: str,
    upright: bool,
) -> None:
    """Call `picked(x, y)` for each spot chosen on a figure. It comes through the source `name`.

    `action` ends the keys' help: "Enter …". The keys move up and down only if `upright`.
    """
    source = ColumnDataSource({"x": [], "y": []}, name=name)

    def chosen(data: Any) -> None:
        if len(data.get("x", ())) and len(data.get("y", ())):
            picked(data["x"][-1], data["y"][-1])

    screen.listen(source, "data", chosen)
    for figure in figures:
        when_shown(figure, script("pick", source=source, upright=upright, action=action))
