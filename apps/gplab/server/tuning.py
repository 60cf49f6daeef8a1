"""Settings for a process that does nothing but serve the lab. A library must not make them."""

import asyncio
import gc
import sys
from typing import Any

import bokeh.document.document
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.settings import settings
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


def remember_defaults() -> None:
    """Bokeh works a constant default out again at every look: half the cost of a new page."""
    look_up = getattr(PropertyDescriptor, "_get_default", None)
    if look_up is None:
        return
    known: dict[tuple[Any, type], Any] = {}

    def default(self: Any, model: Any) -> Any:
        key, themed = (self, type(model)), vars(model).get("__themed_values__")
        if key in known and not themed:
            return known[key]
        value = look_up(self, model)
        if not (themed or self.has_unstable_default(model)):
            known[key] = value
        return value

    PropertyDescriptor._get_default = default


def tune_process() -> None:
    """Call this on the event loop, once everything is imported."""
    threadpool_limits(1)  # on small matrices, more BLAS threads are slower than one
    sys.setswitchinterval(0.0005)  # a fit in a thread then holds up a redraw only briefly
    vars(bokeh.document.document)["gc"] = _Collector()
    settings.perform_document_validation = False  # the pages are the same for every visitor
    remember_defaults()
    gc.collect()
    gc.freeze()  # later collections need not walk through the libraries again
