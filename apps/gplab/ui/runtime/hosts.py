"""Where a screen is shown: how to reach its event loop, and how to write to its document."""

import asyncio
from collections.abc import Callable
from typing import Any

from bokeh.document import Document


class Host:
    """No browser and no event loop: everything happens at once, as tests want."""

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


class ServerHost(Host):
    """One visitor's session on a Bokeh or Panel server."""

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
