"""Points that the student drags, adds and removes, with the state following every move."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

from bokeh.models import ColumnDataSource

from gplab.ui.state.placed import Points
from gplab.ui.web import script, when_shown
from gplab.ui.widgets.screen import Screen

Mode = Literal["free", "rail", "marker", "cursor"]


def draggable(
    screen: Screen[Any],
    figure: Any,
    source: ColumnDataSource,
    read: Callable[[Any], Points],
    change: Callable[[Sequence[float], Sequence[float]], None],
    *,
    mode: Mode,
    fewest: int = 0,
    noun: str = "",
    handles: ColumnDataSource | None = None,
) -> None:
    """Show `read(state)` in a source's x and y, and call `change(x, y)` as the student edits it.

    "free"    Points move both ways. A click on an empty spot adds one.
    "rail"    Points keep their y. A click near the rail adds one.
    "marker"  The nearest point jumps to wherever the figure is pressed, and follows from there.
    "cursor"  As "marker", but points keep their y.

    A double click removes a point, and so does dropping it outside the plot, while more than
    `fewest` remain. Setting `source.tags` to ["locked"] switches all this off. Where two sources
    share a figure, one has the tag "aside": it leaves empty spots and the keys to the other.

    A finger drags only from a point, and scrolls the page from anywhere else; its tap is a click.
    If `source` is not drawn, `handles` has the points that are, or with no y the upright lines.
    Points with a `noun`, by which a screen reader names them, also take the keyboard.
    """
    note_shown = screen.bind(
        read, lambda xy: source.update(data={"x": list(xy[0]), "y": list(xy[1])})
    )

    def edited(data: Any) -> None:  # not `source.data`, which a redraw may have written since
        x, y = (tuple(data.get(axis, ())) for axis in "xy")
        note_shown((x, y))
        change(x, y)

    screen.listen(source, "data", edited)
    points = {"source": source, "mode": mode, "fewest": fewest}
    when_shown(figure, script("drag", handles=handles or source, **points))
    if noun:
        when_shown(figure, script("point_keys", noun=noun, **points))


def hovering(
    screen: Screen[Any], figure: Any, shown: ColumnDataSource, change: Callable[[float], None]
) -> None:
    """Call `change(x)` as the mouse moves over the figure with no button down.

    When it leaves, x goes back to where it last rested. `shown` holds the present x.
    """
    pointer = ColumnDataSource({"x": [0.0]})
    screen.listen(pointer, "data", lambda data: change(data["x"][0]), interrupts=False)
    when_shown(figure, script("hover", pointer=pointer, shown=shown))
