"""Warnings about a result that could be computed, but is probably not the one that was meant."""

import inspect
import warnings
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from .checks import Array

JITTER_MATTERS = 0.1  # as a share of the noise variance; it then adds 5% to the noise

_quiet = ContextVar("quiet", default=False)  # unlike a warnings filter, it holds for one thread


@contextmanager
def quiet() -> Iterator[None]:
    """No warnings, for the models that a search only passes through."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def warn(message: str | None) -> None:
    """Issue the message, if there is one, from the first line outside the engine."""
    if message is None or _quiet.get():
        return
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("gpcore.", "functools")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def noise_variances(solution: Any) -> Array:
    return solution.noise.variance(solution.data.x) + solution.data.y_err**2


def kernel_variance(solution: Any) -> float:
    """The mean diagonal of the kernel's matrix that was factorised."""
    if hasattr(solution, "pseudo"):
        return solution.pseudo.trace_K_zz / len(solution.pseudo.z)
    return solution.trace_K_xx / len(solution.L)


def jitter_caution(solution: Any) -> str | None:
    """What to say if the jitter is not small beside the noise. With no noise, it is expected."""
    sigma_n, varying = solution.noise
    if not solution.jitter or (not varying and solution.jitter < JITTER_MATTERS * sigma_n**2):
        return None
    noise = noise_variances(solution)
    least = noise[noise > 0].min(initial=np.inf)
    if solution.jitter < JITTER_MATTERS * least:
        return None
    return (
        f"Jitter of {solution.jitter:.3g} was needed to factorise the covariance. It acts as more "
        f"noise, beside a noise variance of {least:.3g}, so the band is too wide and the "
        f"likelihood is off. The kernel's variance, {kernel_variance(solution):.3g}, is too large "
        "for so little noise. If it grows with x, as that of Linear does, centre x by subtracting "
        "its mean. Otherwise lower sigma_f or raise sigma_n."
    )


def column_names(x: Any) -> list[Hashable]:
    """The names of a data frame's columns, and none for anything else."""
    columns = getattr(x, "columns", None)
    if not isinstance(columns, Iterable):
        return []
    names = list(columns)
    return names if all(isinstance(name, Hashable) for name in names) else []


def check_column_order(names: list[Hashable], xs: Any) -> None:
    """Warn if a column of xs has the name of one that stood elsewhere in x."""
    new = column_names(xs) if names else []
    pairs = zip(names, new, strict=True) if len(new) == len(names) else ()
    if any(here != there and here in names for there, here in pairs):
        warn(
            f"xs has the columns {new}, but x had {names}. Columns are matched by position, and "
            "not by name, so put them in the order of x."
        )
