"""Patches of Bokeh's server that skip work which it repeats. None changes what a page shows.

Each replaces a name inside Bokeh. If Bokeh lacks a name that one needs, it is left out and the lab
is only slower. docs/performance.md says how their gains were measured.
"""

import asyncio
import base64
import contextvars
import gc
import gzip
from collections.abc import Callable, Container
from pkgutil import resolve_name
from typing import Any

from bokeh.model import Model

from gplab.ui.runtime.load import is_busy
from gplab.ui.web.patch_switch import patches_off

Method = Callable[..., Any]

LONGEST_INLINE = 4096  # bytes: enough for a curve. An image would grow by a third in base64.
COLLECT_AFTER = 3  # seconds after a tab closes, in which the rest of a class can close theirs
COLLECT_BY = 120  # seconds, after which memory is freed even if the server is busy


class _Collector:
    """Stands in for `gc` where Bokeh collects garbage after every closed tab.

    A collection walks through all the open pages, and nobody is answered meanwhile. This makes one
    for all the tabs that close together, and puts it off while the server is busy.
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


def _lookup_sent(serializer: Any) -> type:
    """For each message, Bokeh tabulates every model that it has sent. This only looks them up."""

    class LookingUp(serializer):
        def __init__(self, *, references: Container[Model] = (), **options: Any) -> None:
            super().__init__(**options)
            self._sent = references

        def has_ref(self, obj: Any) -> bool:
            return self.get_ref(obj) is not None

        def get_ref(self, obj: Any) -> Any:
            return obj.ref if isinstance(obj, Model) and obj in self._sent else super().get_ref(obj)

    return LookingUp


def _inline_arrays(serializer: Any) -> type:
    """Bokeh sends two more websocket frames for each array. Short ones go inside the message."""

    class Inlining(serializer):
        def _encode_bytes(self, obj: Any) -> Any:
            if memoryview(obj).nbytes > LONGEST_INLINE:
                return super()._encode_bytes(obj)
            stored = gzip.compress(bytes(obj), compresslevel=0, mtime=0)
            return {"type": "bytes", "data": base64.b64encode(stored).decode()}

    return Inlining


def _cached_defaults(look_up: Method) -> Method:
    """Bokeh works out a property's default at every reading. This caches the constant ones."""
    known: dict[tuple[Any, type], Any] = {}

    def default(self: Any, model: Any) -> Any:
        key, themed = (self, type(model)), vars(model).get("__themed_values__")
        if key in known and not themed:
            return known[key]
        value = look_up(self, model)
        if not (themed or self.has_unstable_default(model)):
            known[key] = value
        return value

    return default


def _one_glyph(pop_visuals: Method) -> Method:
    """Bokeh also builds an unselected and a muted glyph for each curve. No page shows them."""

    def visuals(*args: Any, prefix: str = "", **options: Any) -> Any:
        unused = prefix in ("nonselection_", "muted_")
        return None if unused else pop_visuals(*args, prefix=prefix, **options)

    return visuals


async def _in_this_thread(function: Method, *args: Any, **kwargs: Any) -> Any:
    """Bokeh 3.10 hands each step of a message to a thread. Ours take less than that does."""
    return contextvars.copy_context().run(function, *args, **kwargs)


_SERIALIZER = "bokeh.protocol.messages.patch_doc:Serializer"
_DESCRIPTOR = "bokeh.core.property.descriptors:PropertyDescriptor"
_SESSION = "bokeh.server.session"

# For each patch, the names that it replaces, and what makes the replacement from the original.
PATCHES: dict[str, dict[str, Method]] = {
    # Without it, a new page takes 1.1 times as long.
    "cached_defaults": {f"{_DESCRIPTOR}._get_default": _cached_defaults},
    # Without it, a new page takes 1.2 times as long.
    "one_glyph": {"bokeh.plotting._renderer:pop_visuals": _one_glyph},
    # Without it, a move's delay is 1.1 times as long.
    "lookup_sent": {_SERIALIZER: _lookup_sent},
    # Without it, the last redraw of a drag is 1.3 times as late.
    "inline_arrays": {_SERIALIZER: _inline_arrays},
    # Without it, 60 students took up to 3.4 times as long to go on to the next page.
    "one_collection": {"bokeh.document.document:gc": lambda _: _Collector()},
    # Without it, a move's delay is 1.1 times as long. Bokeh 3.9 has no use for it.
    "no_threads": {
        f"{_SESSION}:_run_in_executor": lambda _: _in_this_thread,
        f"{_SESSION}:ServerSession._run_in_executor": lambda _: staticmethod(_in_this_thread),
    },
}
# The other names that a patch relies on.
NEEDS = {
    "cached_defaults": [f"{_DESCRIPTOR}.has_unstable_default"],
    "lookup_sent": [f"{_SERIALIZER}.has_ref", f"{_SERIALIZER}.get_ref"],
}


def apply_patches(put: Method = setattr, only: Container[str] = PATCHES) -> list[str]:
    """Returns the names of those applied. A test passes a `put` that it can undo."""
    applied = []
    for name, replaces in PATCHES.items():
        if name not in only or {name, "all"} & set(patches_off()):
            continue
        try:
            for path in NEEDS.get(name, ()):
                resolve_name(path)
            made = {path: make(resolve_name(path)) for path, make in replaces.items()}
        except (ImportError, AttributeError):
            continue
        for path, replacement in made.items():
            owner, _, attribute = path.replace(":", ".").rpartition(".")
            put(resolve_name(owner), attribute, replacement)
        applied.append(name)
    return applied
