"""Columns of numbers to CSV."""

import csv
import io
import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from gplab.tables.messages import printable

# A spreadsheet takes a cell that starts with - = + or @ for a formula. A cell may start at a ;
_FORMULA = re.compile(r'(^|;)(?=[ "]{0,200}[-=+@])')


def to_csv(columns: Mapping[str, ArrayLike]) -> str:
    """CSV text that reads back to the same numbers, and whose names no spreadsheet will run."""
    arrays = [np.asarray(values, dtype=float) for values in columns.values()]
    if any(array.ndim != 1 or array.shape != arrays[0].shape for array in arrays):
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise ValueError(f"columns must be one-dimensional and equally long, not {shapes}")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_FORMULA.sub(r"\1'", printable(name, 300)) for name in columns)
    writer.writerows(zip(*(array.tolist() for array in arrays), strict=True))
    return text.getvalue()
