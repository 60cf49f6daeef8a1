"""Observations together with their labels and their origin."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Dataset:
    """Inputs `x`, (n,) or (n, d), outputs `y`, (n,), and optional error bars `y_err`, (n,).

    The arrays are read-only copies, so one Dataset can safely serve many pages at once.
    `x_labels` has a label for each input. `notes` say what was done to the numbers on loading, and
    `code` is a Python expression that loads them again, or "" if there is none.
    """

    x: Array = field(repr=False)
    y: Array = field(repr=False)
    y_err: Array | None = field(default=None, repr=False)
    name: str = ""
    title: str = ""
    x_labels: tuple[str, ...] = ()
    y_label: str = "y"
    source: str = field(default="", repr=False)
    credit: str = field(default="", repr=False)
    terms: str = field(default="", repr=False)
    notes: tuple[str, ...] = ()
    code: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        x, y = _read_only("x", self.x), _read_only("y", self.y)
        if x.ndim not in (1, 2):
            raise ValueError(f"x must have shape (n,) or (n, d), not {x.shape}")
        if y.shape != (len(x),):
            raise ValueError(f"y must have shape ({len(x)},), one value for each x, not {y.shape}")
        y_err = None if self.y_err is None else _read_only("y_err", self.y_err)
        if y_err is not None:
            if y_err.shape not in ((), y.shape):
                raise ValueError(f"y_err must have the shape of y, {y.shape}, not {y_err.shape}")
            if (y_err < 0).any():
                raise ValueError("y_err holds standard deviations, which cannot be negative")
            y_err = _read_only("y_err", np.broadcast_to(y_err, y.shape))
        d = 1 if x.ndim == 1 else x.shape[1]
        labels = (self.x_labels,) if isinstance(self.x_labels, str) else tuple(self.x_labels)
        labels = labels or (("x",) if d == 1 else tuple(f"x{k + 1}" for k in range(d)))
        if len(labels) != d:
            raise ValueError(f"x_labels must have one label an input: {d}, not {len(labels)}")
        checked = {"x": x, "y": y, "y_err": y_err, "x_labels": labels, "notes": tuple(self.notes)}
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def _read_only(name: str, values: ArrayLike) -> Array:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds NaN or infinity; leave those rows out")
    array.flags.writeable = False
    return array
