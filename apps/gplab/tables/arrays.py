"""From the arrays in a .npy, .npz or .mat file to rows of cells. Nothing is ever unpickled."""

import io
import math
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from gplab.tables.cells import to_cell
from gplab.tables.formats import damaged
from gplab.tables.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, refuse_beyond
from gplab.tables.messages import TableError, counted, listed, printable, quoted
from gplab.tables.splitting import Sheet

# SciPy's loader can crash on a damaged file, so it runs apart, and turns the file into an npz.
# What is no plain array is never loaded, since its size cannot be known beforehand.
_MAT_TO_NPZ = f"""
import io, math, sys, zipfile, numpy, scipy.io
file, out = io.BytesIO(sys.stdin.buffer.read()), io.BytesIO()
listing = [entry for entry in scipy.io.whosmat(file) if not entry[0].startswith("__")]
plain = {{name: kind.startswith(("double", "single", "int", "uint", "logical"))
         for name, _, kind in listing}}
if sum(math.prod(shape) for name, shape, _ in listing if plain[name]) > {MAX_CELLS}:
    sys.exit(3)
if len(plain) < len(listing):
    sys.exit(1)
arrays = scipy.io.loadmat(file, variable_names=[name for name in plain if plain[name]])
with zipfile.ZipFile(out, "w") as archive:
    for name in plain:
        with archive.open(name + ".npy", "w") as member:
            array = arrays.get(name)
            numpy.save(member, array if isinstance(array, numpy.ndarray) else 0, allow_pickle=False)
sys.stdout.buffer.write(out.getvalue())
"""
_TOO_MANY_CELLS, _MAT_SECONDS = 3, 60
_BATCH = 1_000  # values turned into text at a time
_ADVICE = {
    "mat": "In MATLAB, save('table.mat', '-struct', 's') saves the fields of a struct s as arrays.",
    "npz": 'Save them as numpy.savez("table.npz", x=x.astype(float), y=y.astype(float)).',
}

Columns = dict[str, NDArray[Any]]


def read_arrays(data: bytes, form: str) -> dict[str, Sheet]:
    """One sheet for each set of equally long arrays, under the name of the first of them."""
    found = load_arrays(data, form)
    arrays = {name: array for name, array in found.items() if array is not None}
    others = listed([quoted(name) for name in found if name not in arrays])
    notes = [f"Did not read {others}: not a vector or a matrix of plain values."] * bool(others)
    if not arrays:
        advice = _ADVICE.get(form, _ADVICE["npz"])
        raise TableError(" ".join(["The file has no array of numbers.", *notes, advice]))
    lengths = {array.size for array in arrays.values() if array.size in array.shape}
    tables: dict[int, Columns] = {}
    titles: dict[int, str] = {}
    for name, array in arrays.items():
        if array.size in array.shape:
            array = array.ravel()
        elif len(array) not in lengths and (array.shape[1] in lengths or len(array.T) > len(array)):
            notes.append(f"Each of the {counted(len(array), 'row')} of {quoted(name)} is a column.")
            array = array.T
        refuse_beyond(MAX_ROWS, len(array), "rows")
        columns = tables.setdefault(len(array), {})
        refuse_beyond(MAX_COLUMNS, len(columns) + array[0].size, "columns")
        titles.setdefault(len(array), name)
        if array.ndim == 2:
            columns |= {f"{name} {j + 1}": column for j, column in enumerate(array.T)}
        else:
            columns[name] = array
    return {titles[n]: _sheet(columns, notes) for n, columns in tables.items()}


def _sheet(columns: Columns, notes: list[str]) -> Sheet:
    rows = enumerate(map(list, zip(*map(_cells, columns.values()), strict=True)), 1)
    return Sheet(rows, notes=notes, names=[(name, "") for name in columns])


def _cells(column: NDArray[Any]) -> Iterator[str]:
    plain = {"b": int, "f": float, "M": str, "S": str}.get(column.dtype.kind, column.dtype)
    for start in range(0, len(column), _BATCH):
        part = column[start : start + _BATCH]
        part = np.char.decode(part, "utf-8", "replace") if part.dtype.kind == "S" else part
        yield from map(to_cell, part.astype(plain).tolist())


def load_arrays(data: bytes, form: str) -> dict[str, NDArray[Any] | None]:
    """Each array, or field of one, by name; None for one that cannot be columns of a table."""
    try:
        return _load(_mat_to_npz(data) if form == "mat" else data, form)
    except TableError:
        raise
    except Exception as error:  # zipfile, zlib and NumPy each have their own
        raise damaged() from error


def _load(data: bytes, form: str) -> dict[str, NDArray[Any] | None]:
    files = {"column": data}
    if form != "npy":
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            refuse_beyond(MAX_COLUMNS, len(names := archive.namelist()), "arrays")
            files = {printable(name.removesuffix(".npy")): archive.read(name) for name in names}
    arrays: dict[str, NDArray[Any] | None] = {}
    cells = 0
    for name, contents in files.items():
        file = io.BytesIO(contents)
        first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
        if dtype.hasobject:
            arrays[name] = None
            continue
        cells += math.prod(shape) * len(dtype.names or [name])
        refuse_beyond(MAX_CELLS, cells, "cells")
        if math.prod(shape) * dtype.itemsize > len(contents):  # NumPy would first make room for it
            raise damaged()
        array = np.load(io.BytesIO(contents), allow_pickle=False)
        for key, part in [(f, array[f]) for f in array.dtype.names or ()] or [(name, array)]:
            usable = part.dtype.kind in "biufMSU" and part.size > 1 and part.squeeze().ndim < 3
            arrays[f"{name} {key}" if key in arrays else key] = part.squeeze() if usable else None
    return arrays


def _mat_to_npz(data: bytes) -> bytes:
    if sys.platform == "emscripten":
        raise TableError(
            "A MATLAB file needs SciPy, which does not run in a browser. Use the installed gplab, "
            "or in MATLAB export the arrays: writematrix([x(:) y(:)], 'table.csv')."
        )
    command = [sys.executable, "-P", "-c", _MAT_TO_NPZ]
    done = subprocess.run(command, input=data, capture_output=True, timeout=_MAT_SECONDS)
    if done.returncode == _TOO_MANY_CELLS:
        refuse_beyond(MAX_CELLS, MAX_CELLS + 1, "cells")
    done.check_returncode()
    return done.stdout
