"""From an xlsx workbook to rows of cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gplab.tables.cells import STORED_NUMBER
from gplab.tables.decoding import SAVE_AS
from gplab.tables.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_LINES,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    refuse_beyond,
)
from gplab.tables.messages import TableError, listed, printable, quoted
from gplab.tables.splitting import SEPARATORS, Row, Sheet

MAX_SHEETS = 100
_DAMAGED = f"The workbook is damaged or cut short. {SAVE_AS}"
_LAST_ROW = 1_048_576  # Excel's own; empty rows may be formatted all the way down to it
_HIDDEN_ROW = re.compile(rb'<row [^<>]{0,300}hidden="(1|true)"')


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def unpacked_size(data: bytes) -> int:
    """The bytes in a workbook. zipfile never unpacks more than a member declares."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except Exception as error:
        raise TableError(_DAMAGED) from error


def read_sheets(
    data: bytes, wanted: str | int | None, split: Callable[[str], Sheet]
) -> dict[str, Sheet]:
    """The sheet that is wanted, or else all the visible ones, by name.

    `split` serves a sheet that holds the lines of a CSV file whole, in its first column.
    """
    refuse_beyond(MAX_UNPACKED_BYTES, unpacked_size(data), "bytes once unpacked")
    try:
        notes = _inspect_archive(data)
        import openpyxl

        # Its warnings are about styles and extensions, which do not touch the numbers.
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        refuse_beyond(MAX_SHEETS, len(book.worksheets), "sheets")
        reader = _SheetReader()
        sheets = {printable(s.title): reader.rows(s) for s in _choose(book.worksheets, wanted)}
    except TableError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own
        raise TableError(_DAMAGED) from error
    return {title: replace(_sheet(rows, split), notes=notes) for title, rows in sheets.items()}


def _sheet(rows: list[Row], split: Callable[[str], Sheet]) -> Sheet:
    width = max((len(cells) for _, cells in rows), default=0)
    refuse_beyond(MAX_CELLS, width * len(rows), "cells")
    if width == 1:
        lines = {line: cells[0] for line, cells in rows if cells}
        if sum(any(s in text for s in SEPARATORS) for text in lines.values()) > len(lines) / 2:
            return split("\n".join(lines.get(line + 1, "") for line in range(max(lines))))
    return Sheet((line, cells + [""] * (width - len(cells))) for line, cells in rows)


def _inspect_archive(data: bytes) -> list[str]:
    """Notes on what openpyxl's read-only mode does not report."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [n for n in archive.namelist() if n.startswith("xl/") and n.endswith(".xml")]
        if not names:
            raise TableError(f"The file is a zip archive, but no xlsx workbook. {SAVE_AS}")
        if any(_HIDDEN_ROW.search(archive.read(n)) for n in set(names) if "/worksheets/" in n):
            return ["The workbook has hidden or filtered rows. They are read like any others."]
    return []


def _choose(sheets: list[Any], wanted: str | int | None) -> list[Any]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    names = [printable(sheet.title) for sheet in sheets]
    for keys in (names, [str(k + 1) for k in range(len(names))])[isinstance(wanted, int) :]:
        for key, sheet in zip(keys, sheets, strict=True):
            if key.casefold() == str(wanted).strip().casefold():
                return [sheet]
    raise TableError(
        f"There is no sheet {quoted(str(wanted))}. "
        f"Set the option sheet to one of {listed([quoted(name) for name in names])}.",
        "sheet",
        names,
    )


class _SheetReader:
    """Reads sheets, and applies the limit on cells to all of them together."""

    def __init__(self) -> None:
        self.cells = 0

    def rows(self, sheet: Any) -> list[Row]:
        sheet.reset_dimensions()  # the size that a sheet declares is often wrong
        rows: list[Row] = []
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            self.cells += len(values) + 1
            refuse_beyond(MAX_CELLS, self.cells, "cells")
            if line > _LAST_ROW or len(rows) > MAX_LINES:
                refuse_beyond(MAX_ROWS, line, "rows")
            if values.count(None) < len(values):
                beyond = values[MAX_COLUMNS:]
                if beyond.count(None) < len(beyond):
                    refuse_beyond(MAX_COLUMNS, len(values), "columns")
                cells = [_text(value) for value in values[:MAX_COLUMNS]]
                while cells and not cells[-1]:
                    cells.pop()
                rows.append((line, cells))
        return rows


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{STORED_NUMBER}{value!r}"
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta(0):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return " ".join(str(value).splitlines())
