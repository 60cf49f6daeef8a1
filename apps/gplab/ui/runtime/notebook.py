"""A screen in a notebook. This imports Panel, which provides the connection to the browser."""

import asyncio
from collections.abc import Callable
from typing import Any

from bokeh.document import Document
from panel.io.notebook import push

from gplab.ui.runtime.hosts import Host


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
