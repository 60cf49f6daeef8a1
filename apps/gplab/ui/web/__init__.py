"""The style sheets and scripts in `web/`, which run in the browser."""

import re
from functools import cache
from importlib.resources import files
from typing import Any

from bokeh.models import CustomJS


@cache
def asset(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


@cache
def _module(name: str) -> str:
    """A callback has no address to import from, so what it imports is put in that line's place."""
    return re.sub(
        r'^import \{.*\} from "\./(.*)"$',
        lambda found: re.sub("^export ", "", asset(found[1]), flags=re.MULTILINE),
        asset(f"{name}.mjs"),
        flags=re.MULTILINE,
    )


def script(name: str, /, **args: Any) -> CustomJS:
    """The module `web/<name>.mjs` as a Bokeh callback. Its arguments are data, never code."""
    return CustomJS(code=_module(name), args=args, module=True)


def when_shown(figure: Any, *callbacks: CustomJS) -> None:
    """Run `callbacks` once the figure has been laid out, and whenever its width changes."""
    figure.js_on_change("inner_width", *callbacks)
