"""Importing Bokeh in the browser, where half of that time would go into help that nobody reads."""

from importlib import import_module
from inspect import Parameter
from typing import Any

from bokeh.model import Model


def import_bokeh() -> None:
    """Bokeh lists every property of every model, with its default, for signatures and docstrings.

    Only the positional arguments matter to a call, as in `figure.line(x, y)`.
    """
    original = vars(Model)["parameters"]
    Model.parameters = classmethod(_positional)
    try:
        import_module("bokeh.plotting")
    finally:
        Model.parameters = original


def _positional(model: Any) -> list[tuple[Parameter, str, None]]:
    return [(Parameter(name, Parameter.POSITIONAL_OR_KEYWORD), "", None) for name in model._args]
