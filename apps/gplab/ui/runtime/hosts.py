"""Where a screen is shown: how to reach its event loop, and how to write to its document."""

import asyncio
from collections.abc import Callable
from typing import Any

from bokeh.document import Document
from panel.io.notebook import push


class Host:
    """No browser and no event loop: everything happens at once, as tests want."""

    @property
    def closed(self) -> bool:
        return False

    def loop(self) -> asyncio.AbstractEventLoop | None:
        return None

    def call(self, action: Callable[[], None]) -> None:
        """Run `action` on the loop, which is the one place where a state changes."""
        loop = self.loop()
        if loop is None:
            action()
        else:
            loop.call_soon_threadsafe(action)

    async def write(self, draw: Callable[[], None]) -> None:
        """Let `draw` change the Bokeh models, and send the changes to the browser."""
        draw()


class ServerHost(Host):
    """One visitor's session on a Bokeh or Panel server."""

    def __init__(self, doc: Document) -> None:
        self._context: Any = doc.session_context
        self._loop = self._context.server_context.application_context.io_loop.asyncio_loop

    @property
    def closed(self) -> bool:
        return self._context.destroyed

    def loop(self) -> asyncio.AbstractEventLoop:
        return self._loop

    async def write(self, draw: Callable[[], None]) -> None:
        async def locked(_: Document) -> None:
            draw()

        if not self.closed:
            await self._context.with_locked_document(locked)


class NotebookHost(Host):
    """The output of a notebook cell, reached through Panel's comm."""

    def __init__(self, doc: Document, comm: Any) -> None:
        self._doc, self._comm = doc, comm
        self._loop: asyncio.AbstractEventLoop | None = None
        self.loop()

    def loop(self) -> asyncio.AbstractEventLoop | None:
        # A kernel may take the browser's messages on another thread than it runs cells on.
        # Answering on that same thread keeps a redraw from overlapping the next message.
        try:
            self._loop = asyncio.get_running_loop()
        except RuntimeError:
            return self._loop
        return self._loop

    async def write(self, draw: Callable[[], None]) -> None:
        self._doc.hold("combine")
        draw()
        push(self._doc, self._comm)
