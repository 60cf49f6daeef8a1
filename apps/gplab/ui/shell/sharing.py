"""Taking a scene away: as a link, a script, a picture or a table."""

from itertools import count
from typing import Any

from bokeh.models import Column, Spacer, TextAreaInput

from gplab.tables import to_csv
from gplab.ui.runtime.hosts import ServerHost
from gplab.ui.runtime.view import Pace
from gplab.ui.state import link
from gplab.ui.state.base import OWN, Show, State
from gplab.ui.web import asset, script
from gplab.ui.widgets.rows import wrapping
from gplab.ui.widgets.screen import Screen


class Sharing:
    """A row of buttons, and a box that shows the copied script."""

    def __init__(
        self, screen: Screen[Any], route: str, figures: list[Any], line: Any, served: bool
    ) -> None:
        """`line` is where the page says what was done."""
        self._screen, self._route = screen, route
        self._serial = count()
        self._outgoing: dict[str, Any] = {}
        self._awaited: dict[str, Any] = {}  # a picture, until every view has caught up
        self._script = ""

        outbox = Spacer(name="outbox", visible=False)
        outbox.js_on_change("tags", script("deliver", outbox=outbox, figures=figures, line=line))
        screen.follow(self._ready, lambda item: outbox.update(tags=[item] if item else []))

        shown = TextAreaInput(
            name="script",
            title="This script prints the numbers on screen",
            rows=10,
            max_length=None,
            sizing_mode="stretch_width",
            stylesheets=[asset("controls.css")],
        )
        close = screen.button("Close", self._close, interrupts=False)
        box = Column(
            children=[shown, close], styles={"width": "100%", "gap": "6px"}, margin=(0, 0, 8, 0)
        )
        screen.follow(lambda _: self._script, lambda text: shown.update(value=text))
        screen.show_if(lambda _: bool(self._script), box)

        self.hidden = [outbox, box]
        buttons = [
            screen.button("Copy as Python", self._copy_script),
            screen.button("Save picture", self._save_picture, interrupts=False),
            screen.button("Save CSV", lambda: screen.run(self._save_table)),
        ]
        if served:
            buttons.insert(0, screen.button("Copy link", self._copy_link))
            address = Spacer(name="address", visible=False)
            address.js_on_change("tags", script("address"))
            # On the site it crosses no network, and a side panel could hold it up for seconds.
            pace: Pace = "side" if isinstance(screen.host, ServerHost) else "live"
            screen.view(link.encode, lambda query: address.update(tags=[query]), pace=pace)
            self.hidden.append(address)
        for button in buttons:
            button.styles = {"flex": "var(--share-flex, none)"}
        self.row = wrapping(*buttons, margin="var(--share-margin, 0) 0")

    def _send(self, kind: str, text: str = "", ending: str = "") -> None:
        filename = f"gplab-{self._route}.{ending}"
        item = {"kind": kind, "text": text, "filename": filename, "n": next(self._serial)}
        if kind == "picture":
            self._awaited = item
        else:
            self._outgoing = item
        self._screen.redrawer.wake()

    def _ready(self, state: State) -> dict[str, Any]:
        if self._awaited and not any(view.stale(state) for view in self._screen.redrawer.views):
            self._outgoing, self._awaited = self._awaited, {}
        return self._outgoing

    def _close(self) -> None:
        self._script = ""
        self._screen.redrawer.wake()

    def _copy_link(self) -> None:
        state = self._screen.state
        self._send("link", link.encode(state))
        own = state.values().get("data") == OWN
        state.say(
            f"Link copied. Your {state.UPLOAD} is not in it: the page will ask for the file again."
            if own
            else "Link copied. It opens this very scene."
        )

    def _copy_script(self) -> None:
        self._script = self._screen.state.script()
        self._send("script", self._script)
        self._screen.state.say("Script copied.")

    def _save_picture(self) -> None:
        self._send("picture", ending="png")

    def _save_table(self, state: State, show: Show) -> str:
        text = to_csv(state.table())
        self._screen.host.call(lambda: self._send("csv", text, "csv"))
        return f"Saved as gplab-{self._route}.csv."
