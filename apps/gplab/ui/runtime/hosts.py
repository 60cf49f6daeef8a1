"""Where a screen is shown: its event loop, its document, and how it works in the background."""

import asyncio
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

from bokeh.document import Document

T = TypeVar("T")

IDLE_TIME, LONGEST_WAIT = 0.002, 0.3  # seconds of idleness that a side view waits for, and how long


class Host:
    """No browser and no event loop: everything happens at once, as tests want."""

    place = "notebook"  # where Python runs, for a page that has to say why it gets no answer
    lectures = ""  # their address, on a host that has them as web pages
    _closed = False

    @property
    def closed(self) -> bool:
        return self._closed

    def close(self) -> None:
        self._closed = True

    def loop(self) -> asyncio.AbstractEventLoop | None:
        return None

    def call(self, action: Callable[[], None]) -> None:
        """Run `action` on the loop, which is the one place where a state changes."""
        loop = self.loop()
        if loop is None:
            action()
        else:
            loop.call_soon_threadsafe(action)

    def call_in_session(self, action: Callable[[], None]) -> None:
        """Run `action` as a widget's callback runs, so that Panel draws its effects at once."""
        action()

    async def write(self, draw: Callable[[], None]) -> None:
        """Let `draw` change the Bokeh models, and send the changes to the browser."""
        draw()

    # Background work. Where there are threads it runs to its end, whether `wanted` or not.

    async def idle(self) -> None:
        """Wait until the event loop has had next to nothing to do for a moment."""
        deadline = time.perf_counter() + LONGEST_WAIT
        while time.perf_counter() < deadline:
            before = time.thread_time()
            await asyncio.sleep(IDLE_TIME)
            if time.thread_time() - before < IDLE_TIME / 2:
                return

    async def compute(
        self, work: Callable[[], T], *, live: bool, wanted: Callable[[], bool]
    ) -> T | None:
        """A view's `work()`, done without holding up the loop. None if it was abandoned."""
        return await asyncio.to_thread(work)

    def start(
        self, work: Callable[[], None], *, wanted: Callable[[], bool], ended: Callable[[], None]
    ) -> None:
        """Begin a job's `work()`. A host that may abandon it calls `ended` afterwards."""
        if self.loop() is None:
            work()
        else:
            threading.Thread(target=work, daemon=True).start()

    def rest(self, seconds: float, over: threading.Event) -> None:
        """Pause a job for so long, or until it is `over`."""
        over.wait(seconds)


class ServerHost(Host):
    """One visitor's session on a Bokeh or Panel server."""

    place = "server"

    def __init__(self, doc: Document) -> None:
        self._doc = doc
        self._context: Any = doc.session_context
        self._loop = self._context.server_context.application_context.io_loop.asyncio_loop

    @property
    def closed(self) -> bool:
        return self._closed or self._context.destroyed

    def loop(self) -> asyncio.AbstractEventLoop:
        return self._loop

    def call_in_session(self, action: Callable[[], None]) -> None:
        if self._context.destroyed:
            action()
        else:
            self._doc.add_next_tick_callback(action)

    async def write(self, draw: Callable[[], None]) -> None:
        async def locked(_: Document) -> None:
            draw()

        if not self.closed:
            await self._context.with_locked_document(locked)
