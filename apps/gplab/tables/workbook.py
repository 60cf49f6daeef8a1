"""From an xlsx workbook to rows of cells."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from gplab.tables.cells import TYPED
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
from gplab.tables.splitting import Row, Sheet

MAX_SHEETS = 100
_LAST_ROW = 1_048_576  # Excel's own; empty rows may be formatted all the way down to it


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_sheets(data: bytes, wanted: str | int | None) -> dict[str, Sheet]:
    """The sheet that is wanted, or else all the visible ones, by name."""
    try:
        _check_archive(data)
        import openpyxl

        # Its warnings are about styles and extensions, which do not touch the numbers.
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        refuse_beyond(MAX_SHEETS, len(book.worksheets), "sheets")
        budget = _Budget()
        return {
            printable(sheet.title): Sheet(budget.rows(sheet))
            for sheet in _choose(book.worksheets, wanted)
        }
    except TableError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own
        raise TableError(f"The workbook is damaged or cut short. {SAVE_AS}") from error


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    if not any(m.filename.startswith("xl/") and m.filename.endswith(".xml") for m in members):
        raise TableError(f"The file is a zip archive, but no xlsx workbook. {SAVE_AS}")
    # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
    refuse_beyond(MAX_UNPACKED_BYTES, sum(m.file_size for m in members), "bytes once unpacked")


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


class _Budget:
    """The limits hold for all of a workbook's sheets together."""

    def __init__(self) -> None:
        self.cells = 0

    def rows(self, sheet: Any) -> Iterator[Row]:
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
        width = max((len(cells) for _, cells in rows), default=0)
        refuse_beyond(MAX_CELLS, width * len(rows), "cells")
        return ((line, cells + [""] * (width - len(cells))) for line, cells in rows)


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{TYPED}{value!r}"
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta(0):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return " ".join(str(value).splitlines())
