"""Middlebury .flo files: a tag, the width and height, then (u, v) row by row, little-endian."""

import os
import struct
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

_HEADER = struct.Struct("<4sii")
_TAG = b"PIEH"
_UNKNOWN_ABOVE = 1e9


def write_flo(path: str | os.PathLike[str], flow: ArrayLike) -> None:
    """Write an (h, w, 2) flow. NaN is written as the format's mark for unknown."""
    values = np.asarray(flow, dtype="<f4")
    if values.ndim != 3 or values.shape[2] != 2 or not values.size:
        raise ValueError(f"flow must have shape (height, width, 2), not {values.shape}")
    values = np.where(np.isfinite(values), values, 10 * _UNKNOWN_ABOVE).astype("<f4")
    height, width, _ = values.shape
    Path(path).write_bytes(_HEADER.pack(_TAG, width, height) + values.tobytes())


def read_flo(path: str | os.PathLike[str]) -> np.ndarray:
    """Read an (h, w, 2) flow. Pixels that the file marks as unknown are NaN."""
    with open(path, "rb") as file:
        header = file.read(_HEADER.size)
        if len(header) < _HEADER.size or not header.startswith(_TAG):
            raise ValueError(f"{path} is not a Middlebury .flo file: it does not start with PIEH")
        _, width, height = _HEADER.unpack(header)
        size = os.fstat(file.fileno()).st_size - _HEADER.size
        if width < 1 or height < 1 or size != 8 * width * height:
            raise ValueError(
                f"{path} is damaged: it declares {width} x {height} pixels "
                f"but holds {size} bytes of flow"
            )
        flow = np.fromfile(file, dtype="<f4").reshape(height, width, 2).astype(float)
    flow[~(np.abs(flow) <= _UNKNOWN_ABOVE).all(axis=-1)] = np.nan
    return flow
