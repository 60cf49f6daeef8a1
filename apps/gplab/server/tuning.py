"""Settings for a process that does nothing but serve the lab. A library must not make them."""

import asyncio
import contextvars
import gc
import sys
from collections.abc import Callable, Container
from typing import Any

from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.serialization import Serializer
from bokeh.model import Model
from bokeh.server.session import ServerSession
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


class PatchSerializer(Serializer):
    """Looks a model up when a change mentions it. Bokeh's lists the whole page each time."""

    def __init__(self, *, references: Container[Model] = (), **options: Any) -> None:
        super().__init__(**options)
        self._sent = references

    def has_ref(self, obj: Any) -> bool:
        return self.get_ref(obj) is not None

    def get_ref(self, obj: Any) -> Any:
        return obj.ref if isinstance(obj, Model) and obj in self._sent else super().get_ref(obj)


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


async def _at_once(function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """Bokeh 3.10 hands each step of a message to a thread. Ours take less than the handover."""
    return contextvars.copy_context().run(function, *args, **kwargs)


def _replace(owner: Any, name: str, substitute: Any) -> None:
    """With a release of Bokeh that has moved the name, the lab is merely slower."""
    owner = sys.modules.get(owner) if isinstance(owner, str) else owner
    if hasattr(owner, name):
        setattr(owner, name, substitute)


def tune_process() -> None:
    """Call this on the event loop, once everything is imported."""
    threadpool_limits(1)  # on small matrices, more BLAS threads are slower than one
    sys.setswitchinterval(0.0005)  # a fit in a thread then holds up a redraw only briefly
    _replace("bokeh.document.document", "gc", _Collector())
    _replace("bokeh.protocol.messages.patch_doc", "Serializer", PatchSerializer)
    _replace("bokeh.server.session", "_run_in_executor", _at_once)
    _replace(ServerSession, "_run_in_executor", staticmethod(_at_once))
    settings.perform_document_validation = False  # the pages are the same for every visitor
    remember_defaults()
    gc.collect()
    gc.freeze()  # later collections need not walk through the libraries again
    gc.set_threshold(20_000)  # and they come less often
