"""Arrays as courses hand them out, and the formats that are refused by name."""

import io
import pickle
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal

from gplab import read_table
from gplab.tables import TableError
from gplab.tables.limits import MAX_CELLS, MAX_UNPACKED_BYTES

rng = np.random.default_rng(0)
X, Y = rng.normal(size=(7, 2)), rng.normal(size=7) * 1e-9


def saved(save, *args, **options):
    save(file := io.BytesIO(), *args, **options)
    return file.getvalue()


def npz(**arrays):
    return saved(np.savez, **arrays)


def mat(options=(), **arrays):
    return saved(scipy.io.savemat, arrays, **dict(options))


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


FILES = {
    "npy": lambda: saved(np.save, np.column_stack([X, Y])),
    "npy, one quantity a row": lambda: saved(np.save, [*X.T, Y]),
    "npy, big-endian": lambda: saved(np.save, np.asfortranarray(np.c_[X, Y]).astype(">f8")),
    "npy with fields": lambda: saved(np.save, np.rec.fromarrays([*X.T, Y], names="a,b,y")),
    "npz": lambda: npz(x=X, y=Y[:, None]),
    "npz, compressed": lambda: saved(np.savez_compressed, x=X.T, y=Y),
    "npz with more": lambda: npz(x=X, y=Y, xs=np.arange(30), n=7, z=1j * Y, cube=np.ones((2,) * 3)),
    "mat": lambda: mat(
        x=X, y=Y, title="run", s={"a": 1}, k=scipy.sparse.eye(7, dtype=bool).tocsc()
    ),
    "mat, compressed": lambda: mat({"do_compression": True}, x=X, y=Y),
    "mat, version 4": lambda: mat({"format": "4"}, x=X, y=Y),
}


@pytest.mark.parametrize("form", FILES)
def test_arrays_keep_every_digit(form):
    data = read_table(FILES[form](), name=f"course.{form[:3]}").select([1, 2], 3)
    assert_array_equal(data.x, X)
    assert_array_equal(data.y, Y)


def test_what_was_turned_or_not_read_is_said():
    assert (
        'Each of the 3 rows of "column"' in read_table(FILES["npy, one quantity a row"]()).notes[0]
    )
    table = read_table(FILES["npz with more"]())
    assert table.columns == ("x 1", "x 2", "y")
    assert 'as long as "x"' in table.notes[0] and '"n", "z", "cube"' in table.notes[1]


def test_labels_dates_and_gaps_in_arrays():
    days = np.datetime64("2031-01-30") + np.arange(4)
    file = npz(
        day=days, site=np.array(list("aaba"), "S"), y=np.float32([0.1, np.nan, 3, 4]), on=[True] * 4
    )
    data = read_table(file).select(["day", "on"], "y", where={"site": "a"})
    assert data.x.tolist() == [[0, 1], [3, 1]]
    assert data.y.tolist() == [float(np.float32(0.1)), 4]


def test_training_and_test_arrays_ask_which():
    file = npz(x=X[:, 0], y=Y, xs=X[:3, 1], ys=Y[:3])
    with pytest.raises(TableError, match=r"differ in length.*option sheet") as caught:
        read_table(file)
    assert caught.value.choices == ("x", "xs")
    assert_array_equal(read_table(file, sheet="xs").select("xs", "ys").y, Y[:3])


def test_in_a_browser_a_matlab_file_is_told_another_way(monkeypatch):
    file = mat(x=X)
    monkeypatch.setattr("sys.platform", "emscripten")
    with pytest.raises(TableError, match=r"does not run in a browser.*writematrix"):
        read_table(file)


class Trap:
    sprung = False

    def __reduce__(self):
        return setattr, (Trap, "sprung", True)


def test_nothing_is_unpickled():
    objects = np.array([Trap(), Trap()])
    for file in (saved(np.save, objects), npz(x=objects), pickle.dumps(objects)):
        with pytest.raises(TableError, match=r"plain values|pickle"):
            read_table(file)
    assert read_table(npz(x=X, trap=objects)).columns == ("x 1", "x 2")
    assert not Trap.sprung


def declaring(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


def inflating_mat():
    packed = zlib.compress(bytes(4 * MAX_UNPACKED_BYTES), 1)
    return mat()[:128] + struct.pack("<2i", 15, len(packed)) + packed


def changed(file, at, new):
    return file[:at] + new + file[at + len(new) :]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: declaring((10**6, 10**6)), f"{MAX_CELLS:,} cells"),
        (lambda: declaring((MAX_CELLS,)), "damaged"),
        (lambda: zipped(**{"x.npy": declaring((10**12,))}), f"{MAX_CELLS:,} cells"),
        (lambda: zipped(**{"x.npy": bytes(MAX_UNPACKED_BYTES + 1)}), "once unpacked"),
        (inflating_mat, "once unpacked"),
        (lambda: changed(mat(x=X), 160, struct.pack("<2i", 10**6, 10**6)), f"{MAX_CELLS:,} cells"),
        (lambda: changed(mat(x=X), 176, b"\x0e"), "damaged"),  # which crashes SciPy's loader
        (lambda: mat(x=X)[:-9], "damaged"),
        (lambda: npz(x=X)[:-9], "damaged"),
        (lambda: saved(np.save, np.zeros((600, 600), np.int8)), "500 columns"),
        (lambda: mat(s={"x": Y, "y": Y}), "-struct"),
    ],
)
def test_bad_arrays_are_refused_before_they_take_memory(make, cause):
    file = make()
    tracemalloc.start()
    try:
        with pytest.raises(TableError, match=cause):
            read_table(file)
        assert tracemalloc.get_traced_memory()[1] < MAX_UNPACKED_BYTES / 4
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (b"SIMPLE  =                    T / conforms", "FITS.*astropy"),
        (b"\x89HDF\r\n\x1a\n", "HDF5 or NetCDF-4.*h5py.*xarray"),
        (b"CDF\x01\0\0\0\0", "NetCDF.*xarray"),
        (b"PAR1\x15\x04", "Parquet.*read_parquet"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"\(xls\).*save it as xlsx"),
        (zipped(**{"mimetype": "", "content.xml": ""}), r"\(ods\).*save it as xlsx"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "version 7.3.*'-v7'"),
        (b"# Created by Octave\n# name: x\n1\n2\n# name: y\n3\n4\n", "Octave.*save -v7"),
    ],
)
def test_other_formats_are_named_with_a_way_to_export_a_table(file, message):
    with pytest.raises(TableError, match=message):
        read_table(file)


@pytest.mark.parametrize("name", ["PAR1", "CDF", "SIMPLE", "MATLAB"])
def test_text_that_starts_like_such_a_format_is_text(name):
    assert read_table(f"{name},y\n1,2\n".encode(), name="a.mat").columns == (name, "y")
