"""The site's Python side, which runs in a web worker: it opens pages, and exchanges their changes.

`web/worker.mjs` passes messages between this and the tab. Each names the page that it is about.
"""

import gc
import json
import logging
import signal
from types import FrameType
from typing import Any
from urllib.parse import parse_qsl

from bokeh.core.serialization import Buffer
from bokeh.document import Document
from bokeh.protocol.messages.patch_doc import patch_doc
from bokeh.settings import settings

from gplab.server.bokeh_patches import apply_patches
from gplab.ui.runtime.browser import BrowserHost
from gplab.ui.runtime.one_thread import Scheduler
from gplab.ui.shell.site import visitors_page
from gplab.ui.state import link

log = logging.getLogger(__name__)


class Worker:
    """`tab` has `take()`, `wait(seconds)` and `post(page, kind, text, data)`."""

    def __init__(self, tab: Any) -> None:
        self._tab = tab
        self._sessions: dict[int, _Session] = {}
        self.scheduler = Scheduler(self._receive, tab.wait)

    def _receive(self) -> None:
        while text := self._tab.take():
            self.scheduler.loop.call_soon(self._handle, json.loads(text))

    def _handle(self, message: dict[str, Any]) -> None:
        number = message["page"]
        try:
            if message["kind"] == "open":
                session = self._sessions[number] = _Session(number, self._tab, self.scheduler)
                session.host.lectures = message["lectures"]
                session.open(message["route"], message["scene"])
            elif message["kind"] == "close":
                self._sessions.pop(number).host.close()
            else:
                self._sessions[number].apply(message["patch"])
        except Exception as error:
            log.exception("a page failed")
            self._tab.post(number, "failed", f"{type(error).__name__}: {error}", b"")


class _Session:
    """One page's document, of which the tab has a copy."""

    def __init__(self, number: int, tab: Any, scheduler: Scheduler) -> None:
        self._number, self._tab = number, tab
        self._doc = Document()
        self._changes: list[Any] = []
        self.host = BrowserHost(scheduler, self._send_changes)

    def open(self, route: str, scene: str) -> None:
        page = visitors_page(route)
        link.open_link(page._state, dict(parse_qsl(scene, keep_blank_values=True)))
        self._doc.config.update(notifications=None)
        self._doc.add_root(page._show(self.host, served=True))
        self._post("document", self._doc.to_json().content)
        self._doc.on_change(self._note_change)

    def apply(self, patch: Any) -> None:
        self._doc.apply_json_patch(patch, setter=self)

    def _note_change(self, event: Any) -> None:
        if event.setter is not self:
            self._changes.append(event)

    def _send_changes(self) -> None:
        changes, self._changes = self._changes, []
        if changes:
            self._post("patch", patch_doc.create(changes).content)

    def _post(self, kind: str, content: Any) -> None:
        """The arrays travel as one block of bytes, with each one's id, start and end."""
        data, spans = bytearray(), []

        def place(buffer: Buffer) -> Any:
            start = len(data)
            data.extend(buffer.to_bytes())
            spans.append((buffer.id, start, len(data)))
            return buffer.ref

        text = json.dumps(content, default=place)
        self._tab.post(self._number, kind, f"[{text}, {json.dumps(spans)}]", data)


def start(tab: Any) -> Any:
    """Set up a Python that does nothing but run the site. Returns what the worker keeps calling."""
    apply_patches(only=("cached_defaults", "one_glyph", "lookup_sent"))
    settings.perform_document_validation = False
    gc.freeze()  # collections need not walk through the libraries
    gc.set_threshold(20_000)
    scheduler = Worker(tab).scheduler

    def interrupted(_: int, frame: FrameType | None) -> None:
        while frame and "importlib" not in frame.f_code.co_filename:
            frame = frame.f_back
        if frame is None:  # other work must not meet a module that is half imported
            scheduler.give_way()

    signal.signal(signal.SIGINT, interrupted)
    return scheduler.turn
