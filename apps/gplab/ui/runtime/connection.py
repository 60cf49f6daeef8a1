"""Python's end of the connection to one browser. `web/connection.mjs` is the other end.

Each redraw is a numbered frame, which the browser acknowledges. So Python knows how many are still
on their way, and holds the next one back until there is room: a slow link gets fewer frames, and
never old ones. The browser in turn pings while the student works, and says so if no answer comes.
"""

import asyncio
import contextlib
import time
from collections import deque
from typing import Any

from bokeh.models import CustomJS, Spacer

from gplab.ui.runtime.hosts import Host
from gplab.ui.web import script

FRAMES_IN_FLIGHT = 2  # one being sent while the other is acknowledged; a third would only queue
SLOW_ROUND_TRIP = 0.06  # seconds from a frame to its receipt, which no local browser takes for long
MARGIN = 0.2  # seconds by which a round trip may be longer than the last few
RECEIVED = "received"  # by which the server's inbox knows an acknowledgement


class Connection:
    """Messages travel as the `tags` of three models that are never shown."""

    def __init__(self, host: Host) -> None:
        self.gesture = 0  # counts the student's presses of a button or key, so far as they are told
        self._host = host
        self._frames = Spacer(name="frames")  # [frame, last ping, reader, *ids of lagging models]
        self._receipts = Spacer(name="receipts")  # [RECEIVED, frame]
        self._pings = Spacer(name="pings")  # [ping, gesture, reader]
        self._sent = self._ping = 0
        self._received: int | None = None  # None for a client that acknowledges nothing
        self._reader = ""  # the first copy of the page to have spoken
        self._lagging: list[str] = []
        self._sent_at: deque[float] = deque(maxlen=8)  # of the last frames
        self._round_trips: deque[float] = deque(maxlen=4)
        self._room = asyncio.Event()
        self._receipts.on_change("tags", lambda attr, old, new: self._note_receipt(new))
        self._pings.on_change("tags", lambda attr, old, new: host.call(lambda: self._answer(new)))

    def script(self, page: Any, live: list[Any]) -> CustomJS:
        """The browser's end, for the root `page`. `live` are the models that follow every move."""
        channels = {"frames": self._frames, "receipts": self._receipts, "pings": self._pings}
        return script("connection", page=page, live=live, place=self._host.place, **channels)

    def end_frame(self, lagging: list[Any]) -> None:
        """Call this last in a write. `lagging` are the models whose numbers are out of date."""
        self._sent += 1
        self._sent_at.append(time.perf_counter())
        self._lagging = [model.id for model in lagging]
        self._write()

    def is_slow(self) -> bool:
        return min(self._round_trips, default=0) > SLOW_ROUND_TRIP

    def may_have_crossed(self, written_at: float) -> bool:
        """Whether a message that comes now may have left before what was written then arrived."""
        return time.perf_counter() - written_at < max(self._round_trips, default=0) + MARGIN

    def _has_room(self) -> bool:
        return self._received is None or self._sent - self._received < FRAMES_IN_FLIGHT

    async def room(self) -> None:
        """Wait until another frame may be sent, or the page is closed."""
        while not (self._has_room() or self._host.closed):
            self._room.clear()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(1):
                    await self._room.wait()

    def _write(self) -> None:
        self._frames.tags = [self._sent, self._ping, self._reader, *self._lagging]

    def _note_receipt(self, message: list[Any]) -> None:
        match message:
            case [_, int(frame)]:
                if 0 <= (later := self._sent - frame) < len(self._sent_at):
                    self._round_trips.append(time.perf_counter() - self._sent_at[-1 - later])
                self._received = frame
                self._host.call(self._room.set)

    def _answer(self, message: list[Any]) -> None:
        match message:
            case [int(ping), int(gesture), str(reader)]:
                self._ping, self.gesture, self._reader = ping, gesture, self._reader or reader
                if self._host.loop() is None:
                    self._write()
                else:
                    self._answering = asyncio.ensure_future(self._host.write(self._write))
