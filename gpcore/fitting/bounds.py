"""The `bounds` that a caller gives to `fit`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._internal.checks import Array, as_floats, check_names
from .._internal.parameters import MATRIX_KINDS, SIGNED_KINDS, Kind, Params

Bounds = dict[str, tuple[Array, Array]]
"""The lower and upper ends, each shaped as its parameter. An open end is infinite."""


def checked_bounds(bounds: Any, params: Params, free: Mapping[str, Kind], outputs: int) -> Bounds:
    """Those of the caller's bounds that rule something out."""
    if bounds is None:
        return {}
    if not isinstance(bounds, Mapping):
        raise ValueError(
            f'bounds must be a dictionary, such as {{"period": (20, 30)}}, not {bounds!r}'
        )
    check_names(bounds, params, "bounds")
    checked = {}
    for name, pair in bounds.items():
        if name not in free:
            raise ValueError(f"{name} is both in fixed and in bounds; leave it out of one")
        low, high = _checked_pair(pair, name, free[name], np.shape(params[name]))
        if np.isfinite([low, high]).any():
            checked[name] = low, high
            if free[name] == "amplitude" and outputs > 1:
                raise ValueError(f"bounds on {name} need a y of one column; fit each on its own")
    return checked


def _checked_pair(pair: Any, name: str, kind: Kind, shape: tuple[int, ...]) -> tuple[Array, Array]:
    label = f"the bounds of {name}"
    if kind in MATRIX_KINDS:
        raise ValueError(f"bounds cannot limit {name}, which is a matrix")
    listed = isinstance(pair, tuple | list) or (isinstance(pair, np.ndarray) and pair.ndim)
    if not listed or len(pair) != 2:
        raise ValueError(f"{label} must be (low, high), with None for an open end, not {pair!r}")
    low, high = _end(pair[0], -np.inf, label, shape), _end(pair[1], np.inf, label, shape)
    if (low >= high).any():
        raise ValueError(f"{label} must have low < high, not {pair!r}; to hold it, use fixed")
    if kind not in SIGNED_KINDS:
        largest = 1 if kind == "fraction" else np.inf
        if (high <= 0).any() or (low >= largest).any():
            allowed = "lies in (0, 1]" if kind == "fraction" else "is positive"
            raise ValueError(f"{label}, {pair!r}, leave it no room, since it {allowed}")
        low, high = np.where(low > 0, low, -np.inf), np.where(high <= largest, high, np.inf)
    return low, high


def _end(end: Any, unbounded: float, label: str, shape: tuple[int, ...]) -> Array:
    """One end for each entry. None and infinity leave it open."""
    items = np.array(end, dtype=object)
    is_open = np.equal(items, np.array(None)) | np.equal(items, unbounded)
    values = as_floats(np.where(is_open, 0.0, items), label)
    try:
        return np.broadcast_to(np.where(is_open, unbounded, values), shape)
    except ValueError:
        raise ValueError(f"{label} must each be one number, or of its shape, {shape}") from None
