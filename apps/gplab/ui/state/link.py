"""A scene as the query of a URL, and back: `?data=nile&lengthscale=2.5&…&v=1`.

Every field is written, so a link does not depend on today's defaults. The format version comes
last, so a link that was cut short has lost it and is known to be damaged.
"""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

import param

from gplab.ui.state.base import OWN, State
from gplab.ui.state.data import DataState, fingerprint
from gplab.ui.state.fields import Numbers

VERSION = 1
MAX_LENGTH = 7000  # nginx and most mail programs pass 8,000 characters
OVERSIZED = "oversized"  # the server puts this key in the place of a query past the limit
# Keys that Bokeh, Jupyter or a web site may add to a link.
_FOREIGN = ("bokeh-", "utm_", "fbclid", "gclid", "token", "redirects")


def encode(state: State) -> str:
    """The query for this scene, without its question mark."""
    query = {name: _text(state.read(name)) for name in state.settings()}
    if isinstance(state, DataState) and state.data == OWN:
        query["table"] = fingerprint(state.own_data)
    return urlencode({**query, "v": VERSION}, safe=",")


def open_link(state: State, query: Mapping[str, str]) -> None:
    """Put a link's scene into a new state. A bad link leaves the default, and says why."""
    query = {name: text for name, text in query.items() if not name.startswith(_FOREIGN)}
    if not query:
        return
    try:
        values = _decode(state, query)
        if isinstance(state, DataState) and values.get("data") == OWN:
            state.awaited = (query.get("table", ""), values)
            state.say(
                "This scene used an uploaded table, and tables stay out of links. "
                "Open “Your data” and choose the same file and columns to get the scene back.",
                problem=True,
            )
            return
        preset = state.PRESETS.get(values.get("preset", ""))  # a hand-written link may stop there
        state.change(**state.opening({**(preset.values if preset else {}), **values}))
        state.posterior()
    except ValueError as error:
        state.reset()
        state.say(
            f"This link could not be opened: {error}. Here is the default scene.", problem=True
        )


def _decode(state: State, query: Mapping[str, str]) -> dict[str, Any]:
    if OVERSIZED in query or len(urlencode(query, safe=",")) > MAX_LENGTH:
        raise ValueError(f"it is too long (the limit is {MAX_LENGTH:,} characters)")
    if "v" not in query:
        raise ValueError(f"it is damaged or was cut short (it should end in v={VERSION})")
    if query["v"] != str(VERSION):
        raise ValueError(f"it is damaged or from a newer gplab (this one reads v={VERSION})")
    values = {}
    for name, text in query.items():
        if name in state.settings():
            values[name] = _value(state.fields[name], name, text)
        elif name not in ("v", "table"):
            raise ValueError(f"it has a setting that this page does not know, {name[:30]!r}")
    return values


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _value(declared: param.Parameter, name: str, text: str) -> Any:
    try:
        if isinstance(declared, Numbers):
            return tuple(map(float, text.split(","))) if text else ()
        if isinstance(declared, param.Boolean):
            return {"yes": True, "no": False}[text]
        return float(text) if isinstance(declared, param.Number) else text
    except (ValueError, KeyError):
        raise ValueError(f"its value for {name} is damaged") from None
