"""A page's websocket: who may connect, and how its messages share the server with the others'."""

import asyncio
import time
from collections.abc import Awaitable
from typing import Any

from bokeh.server.views.ws import WSHandler
from bokeh.util.token import get_session_id, get_token_payload
from tornado.iostream import StreamClosedError
from tornado.web import HTTPError

from gplab.server.handlers import Room
from gplab.server.inbox import Frame, Inbox
from gplab.server.outbox import packed
from gplab.ui.runtime.load import is_busy

MOST_WAITING = 12  # messages, past which the socket is not read until they are dealt with
REST_WHEN_BUSY = 0.05  # seconds after a move, so that one student's drag leaves time for others
MESSAGES_A_SECOND = 90  # handled for one tab: more than a screen at 60 Hz can show
FRAMES_A_SECOND = 900  # read from one tab; a message is three websocket frames
FRAMES_A_SECOND_WHEN_BUSY = 450  # still enough for a mouse at 120 Hz, and the receipts


class RateLimit:
    """Holds events to an average rate, but lets a burst of BURST seconds' worth through."""

    BURST = 1 / 3

    def __init__(self) -> None:
        self._free_at = 0.0

    def delay(self, rate: float) -> float:
        """Count one event. Returns the seconds to wait before the next, which is usually 0."""
        now = time.monotonic()
        self._free_at = max(self._free_at, now - self.BURST) + 1 / rate
        return max(self._free_at - now, 0)


def _has_expired(token: str) -> bool:
    return time.time() >= get_token_payload(token).get("session_expiry", 0)


class SocketHandler(WSHandler):
    """A tab that sends too fast is made to wait, and nobody else is slowed."""

    def prepare(self) -> Any:
        self._inbox, self._gone = Inbox(), False
        self._worker: asyncio.Future[None] | None = None
        self._frames_read, self._messages_handled = RateLimit(), RateLimit()
        self._session_token: str | None = None
        self._receipt_id: str | None = None  # of the message that is being handled, if it is one
        self._outbox: list[Any] = []
        self._written: asyncio.Future[None] | None = None
        # Tornado 6.6 does not ask when Origin and Host agree, as they do on any name that a
        # stranger points at this machine. A client that sends no Origin is not a browser.
        origin = self.request.headers.get("Origin")
        if origin is not None and not self.check_origin(origin):
            raise HTTPError(403)
        return super().prepare()

    # Coming and going

    def check_origin(self, origin: str) -> bool:
        room: Room = self.settings["room"]
        return room.origins.admit(origin, self.request.host)

    def select_subprotocol(self, subprotocols: list[str]) -> str | None:
        """Bokeh's client offers two: "bokeh", and the token of its session."""
        self._session_token = subprotocols[1] if len(subprotocols) == 2 else None
        return super().select_subprotocol(subprotocols)

    def get_compression_options(self) -> dict[str, Any] | None:
        """jupyter-server-proxy passes on a browser's offer to compress, and fails if it is taken.

        It is known by the Accept-Encoding that it puts in the place of the browser's.
        """
        headers = self.request.headers
        relayed = headers.get("Accept-Encoding") == "gzip" and "Mozilla" in headers.get(
            "User-Agent", ""
        )
        return None if relayed else {"compression_level": 1}

    def open(self, *args: Any, **kwargs: Any) -> None:  # type: ignore[override]
        self.set_nodelay(True)  # Nagle's algorithm would hold each redraw back by up to 40 ms
        room: Room = self.settings["room"]
        session_id = get_session_id(self._session_token) if self._session_token else None
        session = next((s for s in self.application_context.sessions if s.id == session_id), None)
        if self._session_token and _has_expired(self._session_token):
            self.close(1008, "The page took too long to load")
        elif session is None and room.is_full(self.application):
            self.close(1013, "The lab is full")
        elif session is not None and (session.connection_count or session.expiration_requested):
            self.close(1008, "This session belongs to another tab")
        else:
            super().open(*args, **kwargs)

    def on_close(self) -> None:
        if self._gone:  # Tornado calls again if it was still reading what the tab had sent
            return
        self._gone = True
        self._inbox.waiting.clear()
        session = self.connection.session if self.connection else None
        super().on_close()
        if session is not None:
            session.request_expiration()

    # Receiving

    def on_message(self, frame: Frame) -> Awaitable[None] | None:  # type: ignore[override]
        """Returning None lets Tornado read on at once, so the inbox sees every waiting move."""
        if self._gone:
            return None
        self._inbox.add(frame)
        if self._worker is None or self._worker.done():
            self._worker = asyncio.ensure_future(self._work())
        if len(self._inbox.waiting) > MOST_WAITING:
            return self._worker
        delay = self._frames_read.delay(FRAMES_A_SECOND_WHEN_BUSY if is_busy() else FRAMES_A_SECOND)
        return asyncio.sleep(delay + 0.005) if delay else None

    async def _work(self) -> None:
        inbox = self._inbox
        while not self._gone and (message := inbox.take()):
            while inbox.overtaken and self.connection:
                reply = self.connection.protocol.create("OK", inbox.overtaken.pop(0))
                await self.send_message(reply)
            self._receipt_id = message.header["msgid"] if message.is_receipt else None
            for frame in message.frames:
                if not self._gone:
                    await super().on_message(frame)
            if not message.is_receipt:
                rest = REST_WHEN_BUSY if message.moves and is_busy() else 0
                await asyncio.sleep(max(self._messages_handled.delay(MESSAGES_A_SECOND), rest))

    # Sending

    async def send_message(self, message: Any) -> None:
        """Gather messages, so that a redraw is one write and a few packets, not twenty of each."""
        if self._receipt_id and message.header.get("reqid") == self._receipt_id:
            return  # a receipt needs no "OK" of its own
        if self._written is not None and not self._written.done():
            await asyncio.wait([self._written])  # for a client that sends no receipts
        if not self._outbox:
            asyncio.get_running_loop().call_soon(self._flush)
        self._outbox.append(message)

    def _flush(self) -> None:
        messages, self._outbox = self._outbox, []
        socket: Any = self.ws_connection
        if socket is not None and not socket.is_closing():
            compressor = getattr(socket, "_compressor", None)  # without it, frames are only longer
            try:
                data = packed(messages, compressor.compress if compressor else None)
                self._written = socket.stream.write(data)
            except StreamClosedError:
                return
            self._written.add_done_callback(lambda write: write.cancelled() or write.exception())
