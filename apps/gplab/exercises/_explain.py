"""Messages for faults that any exercise can have: exceptions, shapes, NaNs, constant factors."""

import dis
import inspect
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from gplab.exercises._exercise import Exercise

_LEAST_FACTOR = 1e-3  # a factor closer to 1 than this would be printed as 1, or nearly


def agree(got: np.ndarray, want: np.ndarray, tolerance: float) -> bool:
    """Equal in shape, and in value to within a fraction of the largest entry."""
    scale = np.abs(want[np.isfinite(want)]).max(initial=0.0) or 1.0
    return got.shape == want.shape and np.allclose(
        got, want, rtol=0, atol=tolerance * scale, equal_nan=True
    )


def signature(function: Callable[..., Any], names: list[str]) -> str:
    try:
        inspect.signature(function).bind(*names)
    except TypeError:
        return f"Your function should take these arguments, in order: {', '.join(names)}."
    except ValueError:  # some built-ins have no signature; a wrong call will then raise
        pass
    return ""


def exception(error: Exception, function: Callable[..., Any], inputs: dict[str, Any]) -> str:
    lines = [f"Your function raised {type(error).__name__}: {error}"]
    home = getattr(getattr(function, "__code__", None), "co_filename", None)
    own = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == home and f.line]
    if own:
        lines.append(f"    at: {own[-1].line}")
    shapes = [f"{k} {v.shape}" for k, v in inputs.items() if isinstance(v, np.ndarray)]
    if shapes and isinstance(error, ValueError | IndexError):
        lines.append(f"The shapes of its arguments were: {', '.join(shapes)}.")
    return "\n".join(lines)


def mutation(before: dict[str, Any], after: dict[str, Any]) -> str:
    for name, value in before.items():
        if isinstance(value, np.ndarray) and not np.array_equal(value, after[name], equal_nan=True):
            return (
                f"Your function changed its argument {name}, so the caller's array is spoilt. "
                f"`{name} += ...` and `{name}[...] = ...` write into that array, "
                f"whereas `{name} = {name} + ...` makes a new one."
            )
    return ""


def difference(task: Exercise, gots: list[np.ndarray], wants: list[np.ndarray], part: int) -> str:
    """How one returned value differs from the right one, when no usual mistake explains it."""
    name, got, want = task.returns[part], gots[part], wants[part]
    for other, value in zip(task.returns, wants, strict=True):
        if agree(got, value, task.tolerance):
            order = ", ".join(task.returns)
            return f"The {other} stands where the {name} should. The order is: {order}."
    so_far = f"Your {' and '.join(task.returns[:part])}: right. " if part else ""
    return f"{so_far}Your {name} {_fault(got, want, task.tolerance)}"


def _fault(got: np.ndarray, want: np.ndarray, tolerance: float) -> str:
    if got.ndim == 2 and agree(got.T, want, tolerance):
        return "is the transpose of the right one: rows and columns have changed places."
    if got.shape != want.shape:
        wanted = f"have shape {want.shape}" if want.ndim else "be a single number"
        found = f"has shape {got.shape}" if got.ndim else "is a single number"
        advice = ""
        if agree(got.squeeze(), want.squeeze(), tolerance):
            advice = " The numbers themselves are right."
        elif want.ndim == 1 and got.shape == want.shape * 2:
            advice = " Is only its diagonal wanted, or did a column broadcast against a row?"
        return f"{found}, but should {wanted}.{advice}"
    if not np.isfinite(got).all():
        return (
            "holds NaN or infinity. Look for 0/0, for an overflow, "
            "or for the root or logarithm of a number that is not positive."
        )
    if agree(-got, want, tolerance):
        return "has the wrong sign."
    if np.ptp(want) > 0:  # any one number is a multiple of any other
        factor = np.vdot(got, want) / np.vdot(want, want)
        if factor and agree(got / factor, want, tolerance) and abs(factor - 1) > _LEAST_FACTOR:
            return f"is {factor:.4g} times the right one, in every entry."
        shift = np.mean(got - want)
        if agree(got - shift, want, tolerance):
            return f"is off by the same amount, {shift:.4g}, in every entry."
    for factor, words in ((2, "twice"), (0.5, "half")):
        if agree(got / factor, want, tolerance):
            return f"is {words} the right one."
    worst = np.unravel_index(np.argmax(np.abs(got - want)), want.shape)
    where = f" at index {[int(i) for i in worst]}" if want.ndim else ""
    return f"is {got[worst]:.8g}{where}, where it should be {want[worst]:.8g}."


def name_warnings(function: Callable[..., Any]) -> str:
    """Point out an argument that is never read, and a notebook's variable that is."""
    if not inspect.isfunction(function):
        return ""
    code = function.__code__
    read: set[str] = set(code.co_cellvars)
    outside = []
    for step in dis.get_instructions(code):
        if "LOAD_FAST" in step.opname:
            read.update(step.argval if isinstance(step.argval, tuple) else [step.argval])
        elif step.opname == "LOAD_GLOBAL":
            outside.append(step.argval)
    notes = [
        f"\nIt never uses its argument {name}."
        for name in code.co_varnames[: code.co_argcount]
        if name not in read
    ]
    notes += [
        f"\nIt reads {name} from the notebook, which knows nothing of the check's inputs."
        for name in dict.fromkeys(outside)
        if isinstance(function.__globals__.get(name), np.ndarray | float | int)
    ]
    return "".join(notes)
