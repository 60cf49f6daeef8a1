"""The style sheets and scripts in `web/`, which run in the browser."""

from functools import cache
from importlib.resources import files
from typing import Any

from bokeh.models import CustomJS


@cache
def asset(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


def script(name: str, /, **args: Any) -> CustomJS:
    """The module `web/<name>.mjs` as a Bokeh callback. Its arguments are data, never code."""
    return CustomJS(code=asset(f"{name}.mjs"), args=args, module=True)


def when_shown(figure: Any, callback: CustomJS) -> None:
    """Run `callback` once the figure has been laid out, and whenever its width changes."""
    figure.js_on_change("inner_width", callback)
