"""From an xlsx workbook to rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gplab.tables.cells import to_cell
from gplab.tables.formats import damaged
from gplab.tables.limits import MAX_CELLS, MAX_COLUMNS, MAX_LINES, MAX_ROWS, refuse_beyond
from gplab.tables.messages import TableError, listed, printable, quoted
from gplab.tables.splitting import SEPARATORS, Row, Sheet

MAX_SHEETS = 100
_LAST_ROW = 1_048_576  # Excel's own; empty rows may be formatted all the way down to it
_HIDDEN_ROW = re.compile(rb'<row [^<>]{0,300}hidden="(1|true)"')


def read_sheets(
    data: bytes, wanted: str | int | None, split: Callable[[str], Sheet]
) -> dict[str, Sheet]:
    """The sheet that is wanted, or else all the visible ones, by name.

    `split` serves a sheet that holds the lines of a CSV file whole, in its first column.
    """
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
        pages = {printable(sheet.title): sheet for sheet in book.worksheets}
        visible = {title: page for title, page in pages.items() if page.sheet_state == "visible"}
        chosen = visible if wanted is None else choose_sheet(pages, wanted)
        sheets = {title: reader.rows(page) for title, page in chosen.items()}
    except TableError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own
        raise damaged() from error
    found = {title: _sheet(rows, split) for title, rows in sheets.items()}
    return {title: replace(sheet, notes=notes + sheet.notes) for title, sheet in found.items()}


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
        if any(_HIDDEN_ROW.search(archive.read(n)) for n in set(names) if "/worksheets/" in n):
            return ["The workbook has hidden or filtered rows. They are read like any others."]
    return []


def choose_sheet(sheets: dict[str, Any], wanted: str | int) -> dict[str, Any]:
    """The one sheet of that name, or of that number."""
    names = list(sheets)
    for keys in (names, [str(k + 1) for k in range(len(names))])[isinstance(wanted, int) :]:
        for key, name in sorted(zip(keys, names, strict=True), key=lambda pair: pair[0] != wanted):
            if key.casefold() == str(wanted).strip().casefold():
                return {name: sheets[name]}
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
                cells = list(map(to_cell, values[:MAX_COLUMNS]))
                while cells and not cells[-1]:
                    cells.pop()
                rows.append((line, cells))
        return rows
