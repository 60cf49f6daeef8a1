"""The one layout of every page: controls at the side, a main plot, and panels beneath it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bokeh.models import Column, Plot, Row, Slider

from gplab.ui.web import asset
from gplab.ui.widgets.rows import wrapping

# Set in layout.css. PAIR_HEIGHT is for two main plots that are shown together.
MAIN_HEIGHT, PAIR_HEIGHT = "var(--main-height)", "var(--pair-height)"
PANEL_HEIGHT = "var(--panel-height)"
# The window's height that is not left for plots, by where a page's Python runs.
_AROUND = {"server": "165px", "browser": "165px", "notebook": "250px"}


@dataclass(frozen=True)
class Parts:
    """What a page's views hand over to be laid out.

    `main` stand side by side, and one of them is named "main". Those that are visible are the
    picture that "Save picture" saves. They get `main_share` of the height, and `panels` the rest.
    """

    controls: Sequence[Any]
    main: Sequence[Any]
    panels: Sequence[Any] = ()
    main_share: float = 0.6


def arrange(parts: Parts, place: str, **around: Any) -> Column:
    """`around` has the other areas of layout.css: head, share, line, drawer and credit."""
    side = Column(
        children=list(parts.controls),
        styles={
            "display": "var(--control-display, block)",
            "columns": "var(--control-columns, auto)",
            "column-gap": "24px",
            "height": "fit-content",
        },
    )
    for control in parts.controls:
        order = "-1" if _moves_the_plot(control) else "0"  # which counts on a phone
        styles = {"break-inside": "avoid", "margin-bottom": "8px", "order": order, "flex": "none"}
        control.styles = styles | control.styles
    main, panels = _tiles(parts.main, MAIN_HEIGHT), _tiles(parts.panels, PANEL_HEIGHT)
    panels.styles |= {"flex-wrap": "var(--panel-wrap, nowrap)"}
    credit = around.pop("credit")
    areas = {**around, "main": main, "side": side, "panels": panels, "credit": credit}
    for name, area in areas.items():
        area.styles = {"grid-area": name, "width": "100%", "min-width": "0", **area.styles}
    grid = Column(
        children=list(areas.values()),
        sizing_mode="stretch_width",
        stylesheets=[asset("layout.css")],
        styles={"--around": _AROUND[place], "--main-share": str(parts.main_share)},
    )
    return Column(
        children=[grid], sizing_mode="stretch_width", styles={"container-type": "inline-size"}
    )


def _moves_the_plot(control: Any) -> bool:
    """Whether it holds a slider or starts a fit, and so is used with an eye on the main plot."""
    return any(
        isinstance(part, Slider) or getattr(part, "button_type", "") == "primary"
        for part in getattr(control, "children", [control])
    )


def _tiles(tiles: Sequence[Any], height: str) -> Row:
    """Tiles share a row. One that sets its own "flex" style takes a larger or smaller share."""
    for tile in tiles:
        if isinstance(tile, Plot):
            size = {"min-width": "0", "height": height}
        else:  # text is never cut off
            size = {"min-width": "min-content", "height": "auto"}
        tile.styles = {"flex": "1 1 250px", **size, **tile.styles}
    return wrapping(*tiles, gap="4px 12px", margin_bottom="4px")
