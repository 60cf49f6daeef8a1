"""The scene that a lecture's cell `page = gplab.…Page(…)` opens, as the query of a link."""

import re
from typing import Any
from urllib.parse import parse_qsl

import numpy as np

import gplab
from gplab.ui.state import link
from gplab.ui.state.tracking import same


def shows_page(source: str) -> bool:
    return bool(re.search(r"^page = gplab\.\w+Page\(.*\npage\s*\Z", source, re.M | re.S))


def scene_of(source: str) -> tuple[str, str]:
    """The route and the query, which is empty for the page's opening scene.

    Raises `ValueError` if the cell does not run by itself, or if no link gives its very scene.
    """
    names: dict[str, Any] = {"np": np, "gplab": gplab}
    try:
        exec(source, names)
    except Exception as error:
        raise ValueError(f"its cell does not run by itself ({error})") from error
    page = names["page"]
    state, opened = page._state, type(page._state)()

    def agree() -> bool:
        return all(same(opened.read(name), value) for name, value in state.values().items())

    query = "" if agree() else link.encode(state)
    link.open_link(opened, dict(parse_qsl(query, keep_blank_values=True)))
    if not agree():
        raise ValueError("no link can hold its scene")
    return page._route, query
