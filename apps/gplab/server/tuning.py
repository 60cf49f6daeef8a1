"""Settings for a process that does nothing but serve the lab. A library must not make them."""

import asyncio
import gc
import sys

from bokeh.settings import settings
from threadpoolctl import threadpool_limits

from gplab.server.shortcuts import replace, take_shortcuts
from gplab.ui.runtime.load import is_busy

COLLECT_AFTER, COLLECT_BY = 3, 120  # seconds


class _Collector:
    """Stands in for `gc` where Bokeh collects after every closed tab.

    A collection walks through all the open pages, and nobody is answered meanwhile. When a class
    moves on to the next page, one collection does for all of them. While a class is busy, it
    waits.
    """

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._due: float | None = None

    def collect(self) -> None:
        if self._due is None:
            self._due = self._loop.time() + COLLECT_BY
            self._loop.call_soon_threadsafe(self._loop.call_later, COLLECT_AFTER, self._collect)

    def _collect(self) -> None:
        if is_busy() and self._loop.time() < (self._due or 0):
            self._loop.call_later(COLLECT_AFTER, self._collect)
        else:
            self._due = None
            gc.collect()


def tune_process() -> None:
    """Call this on the event loop, once everything is imported."""
    threadpool_limits(1)  # on small matrices, more BLAS threads are slower than one
    sys.setswitchinterval(0.0005)  # a fit in a thread then holds up a redraw only briefly
    replace("bokeh.document.document", "gc", lambda _: _Collector())
    take_shortcuts()
    settings.perform_document_validation = False  # the pages are the same for every visitor
    gc.collect()
    gc.freeze()  # later collections need not walk through the libraries again
    gc.set_threshold(20_000)  # and they come less often
