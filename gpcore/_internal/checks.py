"""What callers pass in becomes a private, read-only array of finite floats, or a clear error."""

import os
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

MAX_MATRIX_SIDE = 20_000
"""No matrix is built with more entries than a square of this side (3.2 GB)."""
LARGEST = 1e150
"""Numbers get squared, and the squares must not overflow."""
SAME_NUMBER = 1e-14
"""Numbers that differ by less than this share of their size differ only by rounding error."""


def read_only(array: Array) -> Array:
    """Lock an array that is kept, so that nobody changes a result by writing into it."""
    array.setflags(write=False)
    return array


def as_floats(value: ArrayLike, name: str) -> Array:
    """A read-only copy of `value` as finite float64, whatever kind of numbers it held."""
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked values; leave those rows out")
    try:
        raw = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of numbers, in rows of one length") from error
    if raw.dtype.kind in "mM":
        raise ValueError(f"{name} holds dates or times; convert them to numbers, such as days")
    if raw.dtype.kind == "c":
        raise ValueError(f"{name} holds complex numbers; pass its real or imaginary part")
    if raw.dtype.kind not in "biuf":
        for item in raw.flat:
            if isinstance(item, str | bytes | complex | np.generic) and not _is_real(item):
                raise ValueError(f"{name} must hold real numbers, but holds {item!r}")
    try:
        array = raw.astype(np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must hold real numbers only ({error})") from error
    # Either test fails on a NaN. The first is the quicker, and settles all ordinary data.
    if not (np.vdot(array, array) < LARGEST or np.abs(array).max(initial=0) <= LARGEST):
        finite = np.isfinite(array)
        if finite.all():
            raise ValueError(f"{name} must be at most 1e150 in size; change its units")
        if array.ndim == 0:
            raise ValueError(f"{name} must be a finite number, not {value!r}")
        raise ValueError(
            f"{name} has {np.count_nonzero(~finite)} missing (NaN) or infinite value(s), the first "
            f"at index {np.argwhere(~finite)[0, 0]}; leave those rows out or fill them in"
        )
    return read_only(array)


def _is_real(item: Any) -> bool:
    return np.asarray(item).dtype.kind in "biuf"


def as_inputs(value: ArrayLike, name: str, d: int | None = None) -> Array:
    """Inputs as (n, d), one point a row. A flat array is n points in one dimension."""
    return as_rows(as_floats(value, name), name, d)


def as_rows(x: Array, name: str, d: int | None = None) -> Array:
    """The shape rule of `as_inputs`, for an array whose values are already checked."""
    if x.ndim > 2 or (x.ndim == 2 and x.shape[1] == 0):
        raise ValueError(f"{name} must have shape (n,) or (n, d), not {x.shape}")
    if x.ndim < 2:
        x = x.reshape(x.size, d if d and not x.size else 1)
    if d is not None and x.shape[1] != d:
        raise ValueError(
            f"{name} has {x.shape[1]} column(s) where {d} are expected; "
            f"pass shape (n, {d}), one point a row"
        )
    return x


def spans(x: Array) -> Array:
    """The range of each column. It is 0 for one that varies only as 0.3 does from 0.1 + 0.2."""
    low, high = x.min(axis=0), x.max(axis=0)
    return np.where(high - low > SAME_NUMBER * np.abs(high), high - low, 0.0)


def as_outputs(value: ArrayLike, n: int) -> Array:
    """Observations as (n,), or as (n, q) when there are several outputs."""
    y = as_floats(value, "y")
    if y.ndim > 2 or (y.ndim == 2 and y.shape[1] == 0):
        raise ValueError(f"y must have shape (n,) or (n, q), not {y.shape}")
    if y.ndim == 0 or y.shape[1:] == (1,):
        y = y.reshape(-1)
    if len(y) != n:
        raise ValueError(f"x has {n} rows but y has {len(y)}; give one y for each x")
    return y


def as_error_bars(value: ArrayLike | None, y: Array) -> Array | None:
    """Known standard deviations as (n,), or as (n, q) when each output has its own."""
    if value is None:
        return None
    y_err = as_floats(value, "y_err")
    if y_err.ndim == 0:
        y_err = read_only(np.full(len(y), y_err))
    if y_err.shape[1:] == (1,):
        y_err = y_err.reshape(-1)
    if y_err.shape not in (y.shape, y.shape[:1]):
        raise ValueError(
            f"y_err has shape {y_err.shape} but y has shape {y.shape}; "
            "give one error bar for each observation, or one number for all"
        )
    if (y_err < 0).any():
        raise ValueError("y_err has negative values; error bars are standard deviations, >= 0")
    return y_err


def as_count(value: Any, name: str, least: int = 0) -> int:
    """A whole number, no smaller than `least`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise ValueError(f"{name} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def as_generator(rng: Any) -> np.random.Generator:
    """Random numbers from a seed, from a generator, or fresh ones from None."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a seed (a whole number, 0 or more) or a NumPy generator, not {rng!r}"
        ) from None


def as_list(value: Any, name: str) -> list[Any]:
    """Parameter names as a list. One name alone is a list of one, and None is a list of none."""
    if value is None:
        return []
    if not isinstance(value, Iterable):
        raise ValueError(f"{name} must be a list of names from model.params, not {value!r}")
    return [value] if isinstance(value, str) else list(value)


def check_choice(value: Any, name: str, choices: Collection[str]) -> None:
    """Refuse an option that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def check_names(names: Iterable[str], known: Collection[str], argument: str) -> None:
    """Refuse a parameter name that is not among the `known` ones."""
    for name in names:
        if not isinstance(name, str) or name not in known:
            raise ValueError(
                f"{argument} names {name!r}, which is not a parameter; "
                f"choose from {', '.join(known)}"
            )


def check_params(params: Any, known: Collection[str]) -> None:
    """Refuse anything but a dictionary of `known` parameters."""
    if not isinstance(params, Mapping):
        raise ValueError(f"params must be a dictionary of names and values, not {params!r}")
    check_names(params, known, "params")


@cache
def _most_entries() -> int:
    """The stated limit, lowered where three such matrices would not fit in physical memory."""
    try:
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):  # Windows has no sysconf
        memory = 0
    return min(MAX_MATRIX_SIDE**2, memory // (3 * 8)) if memory > 0 else MAX_MATRIX_SIDE**2


def check_size(rows: int, columns: int, what: str, advice: str) -> None:
    """Refuse a matrix that is too large, before it is allocated."""
    if rows * columns > _most_entries():
        raise ValueError(
            f"{what} needs {rows:,} x {columns:,} matrices of {rows * columns * 8e-9:.1f} GB each, "
            f"and the limit here is {int(_most_entries() ** 0.5):,} squared; {advice}"
        )
