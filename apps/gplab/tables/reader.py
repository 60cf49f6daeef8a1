"""`read_table`: the steps from a file to a `Table`, in order."""

import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import partial
from itertools import pairwise
from numbers import Real
from typing import IO, Any

from gplab.tables import sentinels
from gplab.tables.arrays import read_arrays
from gplab.tables.cells import Cells, Kind, Mask, Sniffer, to_ascii
from gplab.tables.column import Column
from gplab.tables.dates import ORDERS, TIME_UNITS, read_dates
from gplab.tables.decoding import decode
from gplab.tables.formats import format_of
from gplab.tables.gathering import gather_columns
from gplab.tables.header import read_header, unique_names
from gplab.tables.layout import NoTable, find_layout
from gplab.tables.limits import MAX_BYTES, refuse_beyond
from gplab.tables.messages import TableError, left_out, listed, printable, quoted
from gplab.tables.non_data_rows import remove_non_data_rows, remove_summaries
from gplab.tables.numbers import read_numbers
from gplab.tables.numeric_dates import dotted_months, read_numeric_dates
from gplab.tables.splitting import Sheet, split_text
from gplab.tables.table import Table
from gplab.tables.unpacking import unpacked_size
from gplab.tables.workbook import choose_sheet, read_sheets

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | IO[str]


@dataclass(frozen=True)
class _Options:
    decimal: str | None
    date_order: str | None
    time_unit: str | None
    missing: list[str] | None
    header: int | bool | None
    row_names: bool | None
    separator: str | None
    encoding: str | None
    sheet: str | int | None

    def __post_init__(self) -> None:
        allowed: dict[str, tuple[object, ...]] = {
            "decimal": (".", ","),
            "date_order": tuple(ORDERS),
            "time_unit": TIME_UNITS,
            "row_names": (True, False),
        }
        for option, choices in allowed.items():
            if getattr(self, option) not in (None, *choices):
                message = f"The option {option} must be one of {listed([*map(repr, choices)])}."
                raise TableError(message, option, choices)
        if self.header is not None and not (isinstance(self.header, int) and self.header >= 0):
            raise TableError("The option header must be a line number, or 0 for none.", "header")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n\0'):
            message = "The option separator must be one character; a space stands for any spaces."
            raise TableError(message, "separator", ",;\t| ")


def read_table(
    source: Source,
    *,
    name: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    time_unit: str | None = None,
    missing: str | float | Iterable[str | float] | None = None,
    header: int | bool | None = None,
    row_names: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Table:
    """Read a table of text, or an xlsx, npy, npz or mat file, from a path, bytes or an open file.

    Each option is worked out from the file unless it is given. Whatever had to be judged is in
    the table's `notes`; what cannot be judged raises `TableError`, here or in `select`.

    name        the file's name, where the source does not tell it
    decimal     "." or ","
    date_order  "dmy", "mdy" or "ymd", for dates such as 03/04/2020
    time_unit   what dates are measured in: "years", "days", "hours", "minutes" or "seconds"
    missing     further marks for a missing value. With "none" among them, no number such as
                -99.99 is taken for a mark unless it is listed too
    header      the number of the line with the column names, from 1; 0 or False if there is none
    row_names   whether the first column is the one without a name, when one name is lacking
    separator   the character between cells; " " stands for any run of spaces and tabs
    encoding    such as "cp1250"
    sheet       a workbook's sheet, by name or by number from 1; or, among arrays of several
                lengths, the first array of the length that is wanted
    """
    if isinstance(missing, str | Real):
        missing = [missing]  # type: ignore[list-item]
    marks = None if missing is None else [str(mark).strip() for mark in missing]  # type: ignore[union-attr]
    options = _Options(
        decimal, date_order, time_unit, marks, header, row_names, separator, encoding, sheet
    )
    data, own_name = _load(source)
    name = own_name if name is None else name
    notes: list[str] = []
    sniffer = Sniffer()
    split = partial(
        split_text, separator=separator, decimal=decimal, find_names=header is None, sniffer=sniffer
    )
    if isinstance(data, str):
        data, encoding = data.encode("utf-8", "replace"), "utf-8"
    unpacked_size(data, form := format_of(data, name))
    if form == "xlsx":
        return _best_sheet(read_sheets(data, sheet, split), name, options, sniffer)
    if form != "text":
        sheets = read_arrays(data, form)
        sheets = sheets if sheet is None else choose_sheet(sheets, sheet)
        return _best_sheet(sheets, name, options, sniffer)
    rows = split(decode(data, encoding, notes))
    del data
    return _read(rows, name, options, sniffer, notes)


def _load(source: Source) -> tuple[bytes | str, str]:
    data: Any
    if isinstance(source, str) and "\n" in source:
        raise TableError("A string is taken for a file's path. Pass text as io.StringIO(text).")
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        if "://" in name:
            raise TableError("gplab reads files, not web addresses. Download the table first.")
        with open(os.path.expanduser(name), "rb") as file:
            refuse_beyond(MAX_BYTES, os.fstat(file.fileno()).st_size, "bytes")
            data = file.read(MAX_BYTES + 1)
    elif isinstance(source, bytes | bytearray | memoryview):
        data, name = bytes(source), ""
    elif hasattr(source, "read"):
        data, name = source.read(MAX_BYTES + 1), getattr(source, "name", "")
    else:
        raise TableError(
            f"A table is read from a path, bytes or a file, not {type(source).__name__}."
        )
    refuse_beyond(MAX_BYTES, len(data), "bytes")
    return data, name if isinstance(name, str) else ""


def _best_sheet(sheets: dict[str, Sheet], name: str, options: _Options, sniffer: Sniffer) -> Table:
    """The one sheet that holds a table."""
    if len(sheets) == 1:
        return _read(next(iter(sheets.values())), name, options, sniffer, [])
    tables: dict[str, Table | TableError] = {}
    arrays = all(sheet.names and not sheet.lines for sheet in sheets.values())
    word = "set of arrays as long as" if arrays else "sheet"
    for title, sheet in sheets.items():
        notes = [f"Read the {word} {quoted(title)}, the only one with a table of numbers."]
        try:
            table = _read(sheet, name, options, sniffer, notes)
            if len(table.numeric_columns) > 1 and len(table) > 1:
                tables[title] = table
        except NoTable:
            continue
        except TableError as error:
            tables[title] = error
    if len(tables) != 1:
        titles = list(tables or sheets)
        cause = (
            f"{'Several sheets hold' if tables else 'No sheet seems to hold'} a table of numbers"
        )
        cause = "The arrays differ in length, and each length is a table" if arrays else cause
        choices = listed([quoted(title) for title in titles])
        raise TableError(f"{cause}. Set the option sheet to one of {choices}.", "sheet", titles)
    (found,) = tables.values()
    if isinstance(found, TableError):
        raise found
    return found


def _read(sheet: Sheet, name: str, options: _Options, sniffer: Sniffer, notes: list[str]) -> Table:
    notes += sheet.notes
    wanted = False if options.header == 0 else options.header
    layout = find_layout(sheet, wanted, sniffer)
    header = read_header(sheet, layout, wanted, options.row_names, options.decimal, sniffer, notes)
    width = max(layout.width, len(header.names))
    texts, lines = gather_columns(sheet, layout, width, sniffer, notes)
    sheet.lines.clear()
    if (j := header.joins) is not None:
        texts[j : j + 2] = [_join_date_and_time(texts[j], texts[j + 1])]
    names, units = ([*row, *[""] * width][: len(texts)] for row in (header.names, header.units))

    used = [j for j, text in enumerate(texts) if names[j] or text.strip()]
    inner = slice(used[0], used[-1] + 1)  # without empty columns at either side
    texts, names, units = texts[inner], names[inner], units[inner]
    cells = [Cells(text, sniffer) for text in texts]
    if words := {to_ascii(m) for m in options.missing or () if sniffer.kind(m) != Kind.NUMBER}:
        for each in cells:
            each.kinds[[cell.strip() in words for cell in each.strings()]] = Kind.MISSING
    rows = remove_non_data_rows(cells, names, lines, sheet.other_names, notes)
    if not rows.any() or all(column.kind() <= Kind.TEXT for column in cells):
        raise NoTable("The file has no column of numbers.")
    if commented := _commented_rows(sheet, int(lines[0]), sniffer):
        notes.append(left_out(commented, "marked as a comment"))

    names = unique_names(names, notes)
    columns = [Column(*parts, lines) for parts in zip(names, units, cells, strict=True)]
    for j, column in enumerate(columns):
        if form := dotted_months(column):
            months = Cells(texts[j].replace(".", "/"), sniffer)
            months.kinds[~rows] = Kind.EMPTY
            note = f"Column {quoted(column.name)} was read as dates of the form {form}."
            columns[j] = Column(column.name, column.unit, months, lines, [note])
    _add_date_time_column(columns, texts, rows, sniffer, notes)
    read_numbers(columns, options.decimal, sheet.separator, notes)
    remove_summaries(columns, rows, notes)
    remarks = [*sheet.comments.values(), *(" ".join(line.cells) for line in layout.above)]
    _remove_sentinels(columns, options.missing, remarks)
    read_dates(columns, options.date_order, options.time_unit)
    for column in columns:
        read_numeric_dates(column, options.time_unit)
    given = {key: value for key, value in asdict(options).items() if value is not None}
    return Table(columns, rows, notes, name, given, sheet.other_names)


def _join_date_and_time(dates: str, times: str) -> str:
    return "\n".join(
        f"{date.strip().removesuffix(' 00:00:00')} {time.strip() or '?'}" if date.strip() else ""
        for date, time in zip(dates.split("\n"), times.split("\n"), strict=True)
    )


def _add_date_time_column(
    columns: list[Column], texts: list[str], rows: Mask, sniffer: Sniffer, notes: list[str]
) -> None:
    """Where times stand beside dates, offer the two together as one more column."""
    for j, (date, time) in enumerate(pairwise(columns)):
        name = printable(f"{date.name} {time.name}")
        if (date.kind, time.kind) == (Kind.DATE, Kind.TIME):
            cells = Cells(_join_date_and_time(texts[j], texts[j + 1]), sniffer)
            cells.kinds[~rows] = Kind.EMPTY
            if cells.kind() == Kind.DATE and all(column.name != name for column in columns):
                columns.append(Column(name, "", cells, date.lines))
                notes.append(f"Added the column {quoted(name)}, which has date and time together.")
            return


def _commented_rows(sheet: Sheet, first: int, sniffer: Sniffer) -> list[int]:
    """Lines of data that someone has turned into comments."""
    at = None if sheet.spaced else sheet.separator
    return [
        number
        for number, text in sheet.comments.items()
        if number > first
        and sum(map(sniffer.is_value, cells := text.lstrip("#%/! \t").split(at))) > len(cells) / 2
    ]


def _remove_sentinels(columns: list[Column], marks: list[str] | None, remarks: list[str]) -> None:
    stated = sentinels.declared(remarks)
    keep_all = marks == [] or "none" in map(str.lower, marks or ())
    for column in columns:
        for mark in marks or ():
            try:
                sentinels.remove(column, float(mark.replace(",", ".")), "was given as missing")
            except ValueError:
                continue  # a word, and those are marked already
        if column.kind == Kind.NUMBER and not keep_all:
            sentinels.remove_likely_codes(column, stated)
