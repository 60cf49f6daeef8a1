"""Pieces of the program that "Copy as Python" writes."""

import re
import textwrap
from typing import Any

import numpy as np

import gpcore as gp
from gplab.datasets import Dataset

_ENGINE_CALL = re.compile(rf"(?<![\w.])({'|'.join(gp.__all__)})\(")


def source(model: Any) -> str:
    """Python that builds a kernel, trend or model again."""
    return _ENGINE_CALL.sub(r"gp.\1(", repr(model))


def array(values: Any) -> str:
    """Python for an array, with every digit, in lines of a readable length."""
    text = repr(np.asarray(values).tolist())
    if len(text) > 70:
        lines = textwrap.wrap(text[1:-1], 84, break_long_words=False, break_on_hyphens=False)
        text = "[\n    " + "\n    ".join(lines) + "\n]"
    return f"np.array({text})"


def grid(xs: np.ndarray) -> str:
    return f"np.linspace({float(xs[0])!r}, {float(xs[-1])!r}, {len(xs)})"


def preamble(data: Dataset | None = None) -> str:
    """The imports, and lines that set `x`, `y` and `y_err`: loaded by name if they have one."""
    imports = "import numpy as np\n\nimport gpcore as gp\n"
    if data is None:
        return imports
    if data.code:
        columns = "x, y, y_err = data.x, data.y, data.y_err"
        return f"{imports}import gplab\n\ndata = {data.code}\n{columns}\n"
    y_err = None if data.y_err is None else array(data.y_err)
    return f"{imports}\nx = {array(data.x)}\ny = {array(data.y)}\ny_err = {y_err}\n"
