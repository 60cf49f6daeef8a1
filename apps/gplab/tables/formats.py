"""Kinds of file, told by their first bytes, and how to export those that are not read."""

import io
import zipfile

from gplab.tables.messages import TableError

SAVE_AS = "Save the table as CSV or xlsx."
_SPREADSHEET = "Open it in a spreadsheet program, and save it as xlsx or CSV."
_XARRAY = 'xarray.open_dataset(FILE).to_dataframe().to_csv("table.csv")'
_OTHERS = {
    "a FITS file": (
        (b"SIMPLE  =",),
        'In Python, astropy.table.Table.read(FILE).write("table.csv") exports its table.',
    ),
    "a MATLAB file of version 7.3": (
        (b"MATLAB 7.3",),
        "In MATLAB, save('table.mat', 'x', 'y', '-v7') writes x and y in a version that it does.",
    ),
    "an HDF5 or NetCDF-4 file": (
        (b"\x89HDF",),
        'In Python, f = h5py.File(FILE); numpy.savez("table.npz", x=f["x"], y=f["y"]) exports the '
        f"datasets x and y, and {_XARRAY} exports NetCDF.",
    ),
    "a NetCDF file": ((b"CDF\x01", b"CDF\x02", b"CDF\x05"), f"In Python, {_XARRAY} exports it."),
    "a Parquet file": (
        (b"PAR1\x15",),
        'In Python, pandas.read_parquet(FILE).to_csv("table.csv") exports it.',
    ),
    "an old Excel workbook (xls), or one with a password": ((b"\xd0\xcf\x11\xe0",), _SPREADSHEET),
    "a Python pickle": ((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"), SAVE_AS),
    "a gzip archive": ((b"\x1f\x8b",), "Unpack it first."),
    "a PDF": ((b"%PDF-",), SAVE_AS),
    "a picture": ((b"\x89PNG", b"\xff\xd8\xff"), SAVE_AS),
    "rich text (RTF)": ((b"{\\rtf",), SAVE_AS),
    "JSON": ((b"{", b"[{", b"[\n"), SAVE_AS),
    "a web page": ((b"<!doctype", b"<!DOCTYPE", b"<html"), SAVE_AS),
    "XML": ((b"<?xml",), SAVE_AS),
}


def format_of(data: bytes, name: str) -> str:
    """One of "text", "xlsx", "npy", "npz" and "mat". Any other format is refused by name."""
    for kind, (starts, advice) in _OTHERS.items():
        if data[:100].lstrip().startswith(starts):
            raise _not_read(kind, advice)
    if data.startswith(b"# Created by Octave") and data.count(b"# name:") > 1:
        advice = "In Octave, save -v7 table.mat x y writes x and y in a form that it does."
        raise _not_read("Octave's text for several variables", advice)
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    # A MATLAB file of version 4 has no signature, but starts with a small number in four bytes.
    if data[124:128] in (b"\0\1IM", b"\1\0MI") or (name.endswith(".mat") and b"\0\0" in data[:4]):
        return "mat"
    if not data.startswith(b"PK\x03\x04"):
        return "text"
    names = [member.filename for member in zip_members(data)]
    if all(name.endswith(".npy") for name in names):
        return "npz"
    if any(name.startswith("xl/") and name.endswith(".xml") for name in names):
        return "xlsx"
    if "content.xml" in names:
        raise _not_read("an OpenDocument file (ods)", _SPREADSHEET)
    raise TableError("The file is a zip archive, but no xlsx workbook. Unpack it first.")


def zip_members(data: bytes) -> list[zipfile.ZipInfo]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return archive.infolist()
    except Exception as error:  # zipfile has several kinds
        raise damaged() from error


def damaged() -> TableError:
    return TableError("The file is damaged or cut short. Download or save it again.")


def _not_read(kind: str, advice: str) -> TableError:
    return TableError(f"The file is {kind}, which gplab does not read. {advice}")
