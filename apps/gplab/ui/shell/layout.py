"""The one layout of every page: controls at the side, a main plot, and panels beneath it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bokeh.models import Column, Row

from gplab.ui.web import asset
from gplab.ui.widgets.rows import wrapping

# Of the window's height, so that a laptop needs no scrolling and a projector is filled.
MAIN_HEIGHT = "clamp(280px, min(50vh - 20px, 52vw), 640px)"
PANEL_HEIGHT = "clamp(210px, min(50vh - 145px, 33vw), 400px)"


@dataclass(frozen=True)
class Parts:
    """What a page's views hand over to be laid out.

    `main` stand side by side, and one of them is named "main". The first of them that is
    visible is the picture that "Save picture" saves.
    """

    controls: Sequence[Any]
    main: Sequence[Any]
    panels: Sequence[Any] = ()


def arrange(head: Sequence[Any], drawers: Sequence[Any], parts: Parts, credit: Any) -> Column:
    side = Column(
        children=list(parts.controls),
        styles={
            "display": "block",
            "columns": "var(--control-columns, auto)",
            "column-gap": "24px",
            "height": "fit-content",
        },
    )
    for control in parts.controls:
        control.styles = {"break-inside": "avoid", "margin-bottom": "8px", **control.styles}
    areas = {
        "head": Column(children=list(head), styles={"margin-bottom": "6px"}),
        "drawer": Column(children=list(drawers)),
        "side": side,
        "main": _tiles(parts.main, MAIN_HEIGHT),
        "panels": _tiles(parts.panels, PANEL_HEIGHT),
        "credit": credit,
    }
    for name, area in areas.items():
        area.styles = {**area.styles, "grid-area": name, "width": "100%", "min-width": "0"}
    grid = Column(
        children=list(areas.values()),
        sizing_mode="stretch_width",
        stylesheets=[asset("layout.css")],
    )
    return Column(
        children=[grid], sizing_mode="stretch_width", styles={"container-type": "inline-size"}
    )


def _tiles(tiles: Sequence[Any], height: str) -> Row:
    """Tiles share a row. One that sets its own "flex" style takes a larger or smaller share."""
    for tile in tiles:
        tile.styles = {"flex": "1 1 250px", "min-width": "0", "height": height, **tile.styles}
    return wrapping(*tiles, gap="4px 14px", margin_bottom="4px")
