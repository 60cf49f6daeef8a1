"""The programs that "Copy as Python" writes for the gradients page."""

import inspect
import re
from typing import Any

import numpy as np

from gplab.pages.gradients import slips
from gplab.pages.gradients.function import Function
from gplab.pages.gradients.probe import Entry
from gplab.ui.state import scripts

_PRINT = 'print(f"tangent: {tangent:.8g}, secant: {secant:.8g}")\n'


def for_model(state: Any, h: float) -> str:
    """The check for a model. A class with a slip is written out, so that it can be mended."""
    model, entry = state.model(), state.entry()
    text = scripts.preamble(state.dataset())
    if state.example == "brownian":
        text += "x = x - x.min()\n"
    for owner in (type(model), type(getattr(model, "kernel", None))):
        if owner.__module__ == slips.__name__:
            code = re.sub(r": Any\b| -> (Any|dict\[str, Any\])", "", inspect.getsource(owner))
            text += f"\n\n{code}\n"
            if "SimpleNamespace" in code:
                text = f"from types import SimpleNamespace\n\n{text}"
    text += f"\nmodel = {scripts.source(model)}\n"
    if state.slip_in_kernel():
        text += 'print(f"least eigenvalue of K: {np.linalg.eigvalsh(model.kernel(x))[0]:.4g}")\n'
    return f"""{text}name, index, h = {entry.name!r}, {entry.index}, {h!r}


def log_p(step):
    values = np.array(model.params[name])
    values[index] += step
    return model.with_params({{name: values}}).condition(x, y, y_err).log_likelihood()


tangent = np.asarray(model.condition(x, y, y_err).gradient()[name])[index]
secant = (log_p(h) - log_p(-h)) / (2 * h)
{_PRINT}print(gp.check_gradient(model, x, y, y_err))
"""


def for_function(own: Function, entry: Entry, h: float) -> str:
    function, gradient = _name(own.function, "function"), _name(own.derivative, "gradient")
    index = str(list(entry.index)) if entry.index else ""
    pick = (f"[{entry.name!r}]" if own.named else "") + index
    values = {n: scripts.array(v) if np.ndim(v) else repr(v) for n, v in own.params.items()}
    named = "{" + ", ".join(f"{name!r}: {value}" for name, value in values.items()) + "}"
    return f"""# Run this where {function} and {gradient} are defined.
import numpy as np

h = {h!r}


def moved(step):
    at = {named if own.named else values[entry.name]}
    at{pick} += step
    return at


tangent = {gradient}(moved(0)){pick}
secant = ({function}(moved(h)) - {function}(moved(-h))) / (2 * h)
{_PRINT}"""


def _name(function: Any, otherwise: str) -> str:
    name = getattr(function, "__name__", "")
    return name if name.isidentifier() else otherwise
