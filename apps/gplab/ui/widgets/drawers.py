"""Drawers, which open under a page's heading, and the choosing of files."""

import base64
import binascii
from collections.abc import Callable
from typing import Any

from bokeh.models import Column, CustomJS, FileInput, Toggle

from gplab.ui.web import asset, script
from gplab.ui.widgets.screen import Screen

MAX_UPLOAD = 7 * 2**20  # in base 64, under the 10 MiB that Jupyter allows a websocket message

_DRAWER = {
    "width": "100%",
    "gap": "8px",
    "margin-bottom": "8px",
    "padding": "10px 12px",
    "border": "1px solid #c9d3dc",
    "border-radius": "8px",
    "background": "#f8fafb",
}


def drawer(label: str, *children: Any) -> tuple[Toggle, Column]:
    """A button for the heading, and the box that it opens and closes."""
    toggle = Toggle(label=label, stylesheets=[asset("controls.css")])
    box = Column(children=list(children), visible=False, styles=_DRAWER)
    toggle.js_on_change("active", CustomJS(args={"box": box}, code="box.visible = cb_obj.active"))
    for chooser in box.select({"type": FileInput}):
        toggle.js_on_change("active", script("limit_upload", chooser=chooser, limit=MAX_UPLOAD))
    return toggle, box


def file_chooser(
    screen: Screen[Any], name: str, title: str, chosen: Callable[[str, bytes], None]
) -> FileInput:
    """For a `drawer`: calls `chosen(name, contents)`, unless the file is empty or too large."""
    chooser = FileInput(name=name, title=title, stylesheets=[asset("controls.css")])

    def refuse(size: int) -> None:
        if size == 0:
            raise ValueError("the file is empty")
        raise ValueError(
            f"the file has {size / 2**20:.1f} MB, and a page takes at most {MAX_UPLOAD >> 20} MB"
        )

    def received(encoded: str) -> None:
        if not encoded:  # the browser clears the value before each file
            return
        size = len(encoded) * 3 // 4 - encoded[-2:].count("=")
        if not 0 < size <= MAX_UPLOAD:
            refuse(size)
        try:
            contents = base64.b64decode(encoded)
        except binascii.Error:
            raise ValueError("the file was damaged on its way; choose it again") from None
        try:
            filename = str(chooser.filename)
        except ValueError:  # Bokeh's way of saying that no name has arrived
            filename = "upload"
        chosen(filename, contents)

    screen.listen(chooser, "value", received)
    screen.listen(chooser, "tags", lambda tags: refuse(tags[0]))
    return chooser
