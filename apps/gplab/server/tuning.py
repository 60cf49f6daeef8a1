"""Settings for a process that does nothing but serve the lab. A library must not make them."""

import asyncio
import gc
import sys

import bokeh.document.document
from threadpoolctl import threadpool_limits

COLLECT_AFTER = 3  # seconds


class _Collector:
    """Stands in for `gc` where Bokeh collects after every closed tab.

    A collection walks through all the open pages, and nobody is answered meanwhile. When a class
    moves on to the next page, one collection does for all of them.
    """

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._due = False

    def collect(self) -> None:
        if not self._due:
            self._due = True
            self._loop.call_soon_threadsafe(self._loop.call_later, COLLECT_AFTER, self._collect)

    def _collect(self) -> None:
        self._due = False
        gc.collect()


def tune_process() -> None:
    """Call this on the event loop, once everything is imported."""
    threadpool_limits(1)  # on small matrices, more BLAS threads are slower than one
    sys.setswitchinterval(0.0005)  # a fit in a thread then holds up a redraw only briefly
    vars(bokeh.document.document)["gc"] = _Collector()
    gc.collect()
    gc.freeze()  # later collections need not walk through the libraries again
