"""Writing numbers into data sources, in no more bytes than a picture needs."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource

from gplab.ui.state.bands import Columns

SHORTEST_CURVE = 32  # numbers; in a shorter column there is little to save
ACCURACY = 1e-6  # of a column's range, which single precision has to keep
PLOT_STEPS = 2048  # at least, along an axis: several to a pixel


class Writer:
    """A view's `draw` for a source. A column that is the very same array is not sent again."""

    def __init__(self, source: ColumnDataSource) -> None:
        self.sources = [source]
        self._given: Columns = {}

    def __call__(self, columns: Columns) -> None:
        (source,), before, self._given = self.sources, self._given, columns
        changed = {
            name: values if name == "x" else compact(values)  # the others belong to that very x
            for name, values in columns.items()
            if values is not before.get(name)
        }
        if len(changed) == len(source.data):
            source.data = changed
        elif changed:
            source.data.update(changed)


def compact(values: Any) -> Any:
    """A curve in single precision, unless it lies too far from zero for that to keep its shape."""
    if not isinstance(values, np.ndarray) or values.dtype != float or values.size < SHORTEST_CURVE:
        return values
    with np.errstate(over="ignore"):
        single = values.astype(np.float32)
    return single if np.abs(single - values).max() <= ACCURACY * np.ptp(values) else values


def rounded_for_plot(
    values: np.ndarray, axis: tuple[float, float], steps: int = PLOT_STEPS
) -> np.ndarray:
    """Rounded to less than can be seen on an axis with these ends. The zero bits compress well."""
    step = 2.0 ** np.floor(np.log2((axis[1] - axis[0]) / steps))
    return np.round(values / step) * step
