"""A prediction as the columns that a page draws and saves."""

from typing import Any

import numpy as np

from gplab.datasets import Dataset

Z95 = 1.959963984540054  # standard deviations that hold 95% of a Gaussian
BAND = ("x", "mean", "lower", "upper")

Columns = dict[str, Any]


def band_columns(x: np.ndarray, prediction: Any) -> Columns:
    half = Z95 * prediction.std
    mean = prediction.mean
    return {"x": x, "mean": mean, "lower": mean - half, "upper": mean + half}


def no_band() -> Columns:
    return {name: [] for name in BAND}


def band_table(band: Columns, data: Dataset) -> Columns:
    """Columns along x, under the data's own labels, for a saved table."""
    curves = {f"{name} of {data.y_label}": values for name, values in band.items() if name != "x"}
    return {data.x_labels[0]: band["x"], **curves}
