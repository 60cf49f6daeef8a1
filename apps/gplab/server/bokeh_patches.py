"""Ways round the work that Bokeh repeats for every page and message, with the same result.

Each replaces a name inside Bokeh. With a release that has moved the name, it is left out and the
lab is merely slower.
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

LONGEST_INLINE = 4096  # bytes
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


def _lookup_sent(serializer: Any) -> type:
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
    class Inlining(serializer):
        def _encode_bytes(self, obj: Any) -> Any:
            if memoryview(obj).nbytes > LONGEST_INLINE:
                return super()._encode_bytes(obj)
            stored = gzip.compress(bytes(obj), compresslevel=0, mtime=0)
            return {"type": "bytes", "data": base64.b64encode(stored).decode()}

    return Inlining


def _remembering(look_up: Method) -> Method:
    """Bokeh works a constant default out again at every look: half the cost of a new page."""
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


def _without_twins(pop_visuals: Method) -> Method:
    """Each curve is built three times: also as unselected, and as muted. No page does either."""

    def visuals(*args: Any, prefix: str = "", **options: Any) -> Any:
        twin = prefix in ("nonselection_", "muted_")
        return None if twin else pop_visuals(*args, prefix=prefix, **options)

    return visuals


async def _at_once(function: Method, *args: Any, **kwargs: Any) -> Any:
    """Bokeh 3.10 hands each step of a message to a thread. Ours take less than the handover."""
    return contextvars.copy_context().run(function, *args, **kwargs)


_SERIALIZER = "bokeh.protocol.messages.patch_doc:Serializer"

# For each patch, the names that it replaces, and what makes the replacement from the original.
PATCHES: dict[str, dict[str, Method]] = {
    "cached_defaults": {
        "bokeh.core.property.descriptors:PropertyDescriptor._get_default": _remembering
    },
    "one_glyph": {"bokeh.plotting._renderer:pop_visuals": _without_twins},
    "lookup_sent": {_SERIALIZER: _lookup_sent},
    "inline_arrays": {_SERIALIZER: _inline_arrays},
    "one_collection": {"bokeh.document.document:gc": lambda _: _Collector()},
    "no_threads": {
        "bokeh.server.session:_run_in_executor": lambda _: _at_once,
        "bokeh.server.session:ServerSession._run_in_executor": lambda _: staticmethod(_at_once),
    },
}


def apply_patches(put: Method = setattr) -> list[str]:
    """Returns the names of those applied. A test passes a `put` that it can undo."""
    applied = []
    for name, replaces in PATCHES.items():
        if {name, "all"} & set(patches_off()):
            continue
        try:
            made = {path: make(resolve_name(path)) for path, make in replaces.items()}
        except (ImportError, AttributeError, RuntimeError):
            continue
        for path, replacement in made.items():
            owner, _, attribute = path.replace(":", ".").rpartition(".")
            put(resolve_name(owner), attribute, replacement)
        applied.append(name)
    return applied
