"""Ways round the work that Bokeh repeats for every page and message, with the same result.

Each replaces a name inside Bokeh. With a release that has moved the name, it is left out and the
lab is merely slower.
"""

import base64
import contextvars
import gzip
from collections import ChainMap
from collections.abc import Callable, Container
from importlib import import_module
from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.serialization import Deserializer, Serializer
from bokeh.model import Model
from bokeh.server.session import ServerSession

Method = Callable[..., Any]

LONGEST_INLINE = 4096  # bytes


class PatchSerializer(Serializer):
    """Looks a model up when a change mentions it. Bokeh's lists the whole page each time."""

    def __init__(self, *, references: Container[Model] = (), **options: Any) -> None:
        super().__init__(**options)
        self._sent = references

    def has_ref(self, obj: Any) -> bool:
        return self.get_ref(obj) is not None

    def get_ref(self, obj: Any) -> Any:
        return obj.ref if isinstance(obj, Model) and obj in self._sent else super().get_ref(obj)

    def _encode_bytes(self, obj: Any) -> Any:
        """A short array goes inside the message. Bokeh gives each two frames of its own."""
        if memoryview(obj).nbytes > LONGEST_INLINE:
            return super()._encode_bytes(obj)
        stored = gzip.compress(bytes(obj), compresslevel=0, mtime=0)
        return {"type": "bytes", "data": base64.b64encode(stored).decode()}


class PatchDeserializer(Deserializer):
    """Likewise for a change that comes in: the document already has its models by id."""

    def __init__(self, references: Any = None, *, setter: Any = None) -> None:
        models = getattr(getattr(setter, "document", None), "models", None)
        by_id = getattr(models, "_models", None)
        super().__init__(None if by_id else references, setter=setter)
        if by_id:
            self._references = ChainMap({}, by_id)  # type: ignore[assignment]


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


def _set_ones_only(query_values: Method) -> Method:
    """To send the properties that were set, Bokeh prepares them all and then discards the rest."""

    def values(self: Any, query: Method, *, include_defaults: bool = True, **options: Any) -> Any:
        chosen = getattr(self, "_property_values", None)
        made = getattr(self, "_unstable_default_values", None)
        if include_defaults or chosen is None or made is None or self.themed_values():
            return query_values(self, query, include_defaults=include_defaults, **options)

        def narrower(prop: Any) -> bool:
            return (prop.name in chosen or prop.name in made) and query(prop)

        return query_values(self, narrower, include_defaults=False, **options)

    return values


def _without_twins(pop_visuals: Method) -> Method:
    """Each curve is built three times: also as unselected, and as muted. No page does either."""

    def visuals(*args: Any, prefix: str = "", **options: Any) -> Any:
        twin = prefix in ("nonselection_", "muted_")
        return None if twin else pop_visuals(*args, prefix=prefix, **options)

    return visuals


async def _at_once(function: Method, *args: Any, **kwargs: Any) -> Any:
    """Bokeh 3.10 hands each step of a message to a thread. Ours take less than the handover."""
    return contextvars.copy_context().run(function, *args, **kwargs)


def replace(owner: Any, name: str, make: Callable[[Any], Any], put: Method = setattr) -> None:
    """Put `make(original)` in the place of a name in a class, or in the module so named."""
    try:
        owner = import_module(owner) if isinstance(owner, str) else owner
        original = getattr(owner, name)
    except (ImportError, AttributeError):
        return
    put(owner, name, make(original))


def take_shortcuts(put: Method = setattr) -> None:
    """A test passes a `put` that it can undo."""
    shortcuts: list[tuple[Any, str, Callable[[Any], Any]]] = [
        (PropertyDescriptor, "_get_default", _remembering),
        (HasProps, "query_properties_with_values", _set_ones_only),
        ("bokeh.plotting._renderer", "pop_visuals", _without_twins),
        ("bokeh.protocol.messages.patch_doc", "Serializer", lambda _: PatchSerializer),
        ("bokeh.document.document", "Deserializer", lambda _: PatchDeserializer),
        ("bokeh.server.session", "_run_in_executor", lambda _: _at_once),
        (ServerSession, "_run_in_executor", lambda _: staticmethod(_at_once)),
    ]
    for owner, name, make in shortcuts:
        replace(owner, name, make, put)
