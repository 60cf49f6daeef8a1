"""Tornado handlers for plain requests: the gallery, a page's HTML, and Bokeh's scripts."""

import gzip
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from bokeh.server.views.doc_handler import DocHandler
from bokeh.settings import settings
from tornado.web import RequestHandler

from gplab.server.origins import Origins
from gplab.ui.shell import site
from gplab.ui.state import link


@dataclass(frozen=True)
class Room:
    """Who may come in, and how many."""

    origins: Origins
    capacity: int

    def is_full(self, application: Any) -> bool:
        """Open tabs count, and so do pages that were sent and have not yet connected."""
        sessions = (s for path in application.app_paths for s in application.get_sessions(path))
        return sum(not session.expiration_requested for session in sessions) >= self.capacity


class Gallery(RequestHandler):
    def get(self) -> None:
        self.write(site.gallery())

    def head(self) -> None:
        """For a proxy's check that the server is up."""


class Script(RequestHandler):
    """Bokeh's two scripts, compressed once: a quarter of the bytes over the room's wifi."""

    def get(self, name: str) -> None:
        if origin := self.get_query_argument("origin", None):
            # A page with no connection asks this way whether the server is back, and admits it.
            room: Room = self.settings["room"]
            if not room.origins.admit(origin, self.request.host):
                self.set_header("Gplab-Origin", "refused")
            return
        self.set_header("Content-Type", "text/javascript; charset=utf-8")
        self.set_header("Vary", "Accept-Encoding")
        if "v" in self.request.arguments:
            self.set_header("Cache-Control", "public, max-age=31536000, immutable")
        if "gzip" in self.request.headers.get("Accept-Encoding", ""):
            self.set_header("Content-Encoding", "gzip")
            self.write(_compressed(name))
        else:
            self.write(_script(name))

    def head(self, name: str) -> None:
        """For a check that the server is up."""


def _script(name: str) -> bytes:
    return (Path(settings.bokehjs_path()) / "js" / name).read_bytes()


@cache
def _compressed(name: str) -> bytes:
    return gzip.compress(_script(name), 6)


class PageHandler(DocHandler):
    async def get(self, *args: Any, **kwargs: Any) -> None:
        room: Room = self.settings["room"]
        self.set_header("Cache-Control", "no-store")
        if room.is_full(self.application):
            self.set_status(503)
            self.set_header("Retry-After", "15")
            self.set_header("Refresh", "15")
            self.write(
                site.plain_page(
                    "The lab is full",
                    f"<p>This server takes {room.capacity} open pages at a time. If you have the "
                    "lab open in other tabs, close them. This page tries again by itself.</p>",
                )
            )
            return
        arguments = self.request.arguments
        if len(self.request.query) > link.MAX_LENGTH + 500:
            arguments.clear()  # they would travel on in a header of the websocket, and break it
            arguments[link.OVERSIZED] = [b""]
        for name in ("bokeh-session-id", "bokeh-token"):
            arguments.pop(name, None)  # a link must not lead two visitors into one session
        await super().get(*args, **kwargs)
