"""Where the table starts among titles and notes, and the gathering of its rows into columns."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, takewhile

import numpy as np
from numpy.typing import NDArray

from gplab.tables.cells import Kind, Sniffer, is_split_thousand
from gplab.tables.limits import HEAD_ROWS, MAX_CELLS, MAX_COLUMNS, MAX_ROWS, refuse_beyond
from gplab.tables.messages import TableError, counted, left_out, on_lines, printable, second_table
from gplab.tables.splitting import Row, Sheet

_BATCH = 250  # rows: few enough to stay in the cache, and not to trigger garbage collection
_KEPT_PER_LOST = 20  # a file that keeps fewer rows for each ragged one is refused as misread
_KEPT_PER_LOST_SPACED = 4  # lower, since between spaces any empty cell makes a row ragged


class NoTable(TableError):
    """Nothing here looks like rows of numbers."""


@dataclass
class Line:
    """One of the first rows, with the kind of each cell."""

    number: int
    cells: list[str]
    kinds: list[Kind]

    def count(self, *kinds: Kind, among: Iterable[int] | None = None) -> int:
        if among is None:
            return sum(map(self.kinds.count, kinds))
        return sum(j < len(self.kinds) and self.kinds[j] in kinds for j in among)

    def values(self, among: Iterable[int] | None = None) -> int:
        return self.count(Kind.NUMBER, Kind.DATE, Kind.TIME, among=among)

    @property
    def filled(self) -> int:
        return len(self.kinds) - self.count(Kind.EMPTY)


@dataclass
class Layout:
    """The first rows of a sheet, divided into those above the data and the data."""

    above: list[Line]
    body: list[Line]
    width: int
    value_columns: list[int]  # those that hold numbers or dates


def find_layout(sheet: Sheet, header: int | bool | None, sniffer: Sniffer) -> Layout:
    head = [
        Line(number, cells, [sniffer.kind(cell) for cell in cells])
        for number, cells in islice(_filled(sheet.rows), HEAD_ROWS)
    ]
    if not head:
        what = "nothing but comments" if sheet.comments else "nothing"
        raise NoTable(f"The file is empty: it holds {what}.")
    start = 0
    if header is True:
        start = 1
    elif header:
        start = sum(line.number <= header for line in head)
    if header:
        while start < len(head) and not head[start].values():  # units, or a note
            start += 1
        if start == len(head) and any(map(Line.values, head)):
            raise NoTable(
                f"No numbers follow line {header:d}, so the option header cannot name it.", "header"
            )
        width, columns = _width_and_value_columns(list(takewhile(Line.values, head[start:])))
    else:
        width, columns = _width_and_value_columns(head)
        start = _first_data_row(head, width, columns, named=header is None)
    return Layout(head[:start], head[start:], width, columns)


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    """The rows that are neither empty nor a ruled line such as -----."""
    for number, cells in rows:
        refuse_beyond(MAX_COLUMNS, len(cells) if any(cells[MAX_COLUMNS:]) else 0, "columns")
        text = "".join(cells).strip()
        if text.strip("-=+:_|─ ") or (text and max(map(len, cells)) < 3):
            yield number, cells[:MAX_COLUMNS]


def _width_and_value_columns(head: list[Line]) -> tuple[int, list[int]]:
    """The width of the data rows, and which of their columns hold values."""
    counts = [line.values() for line in head]
    if not any(counts):
        raise NoTable(
            "The file has no rows of numbers. A table needs a row for each observation, with "
            "commas, semicolons, tabs or spaces between its cells; lines that start with # are "
            "comments."
        )
    # Rows with many values count for more than a block of "setting, value" lines above the table.
    votes: Counter[int] = Counter()
    for line, count in zip(head, counts, strict=True):
        votes[len(line.cells)] += count * min(count, 2)
    width = votes.most_common(1)[0][0]
    rows = [(line, n) for line, n in zip(head, counts, strict=True) if len(line.cells) == width]
    least = min(2, max(n for _, n in rows))
    by_column = zip(*(line.kinds for line, n in rows if n >= least), strict=True)
    columns = [
        j
        for j, kinds in enumerate(by_column)
        if sum(kind > Kind.TEXT for kind in kinds) >= max(1, kinds.count(Kind.TEXT))
    ]
    return width, columns


def _first_data_row(head: list[Line], width: int, columns: list[int], named: bool) -> int:
    def is_full(line: Line) -> bool:
        clean = len(line.cells) == width and not line.count(Kind.TEXT, among=columns)
        return clean and line.values(columns) > len(columns) / 2

    def is_names(line: Line) -> bool:
        return line.count(Kind.TEXT, among=columns) == len(columns) and not line.values()

    full = [i for i, line in enumerate(head) if is_full(line)]
    full = full or [i for i, line in enumerate(head) if line.values() and len(line.cells) == width]
    first_full = full[0]
    if len(full) > 3 and not any(map(is_names, head[:first_full])):
        # A numeric line or two above the names belong to the preamble.
        for i in range(first_full, full[2]):
            if is_names(head[i]) and head[i].filled == width and len(set(head[i].cells)) == width:
                first_full = next(k for k in full if k > i)
    start = first_full
    while start and (head[start - 1].values() or not head[start - 1].count(Kind.TEXT)):
        start -= 1
    text_cells = head[start].count(Kind.TEXT, among=columns)
    if start and head[start - 1].filled >= (head[start].filled if text_cells else min(2, width)):
        return start  # below a row of names, a row with some text in it is still data
    for i in range(first_full, start, -1):
        line = head[i - 1]
        if line.count(Kind.TEXT, among=columns) and (named or len(line.cells) != width):
            return i  # names, of which some are numbers; or a title with a number in it
    counting = ["", *map(str, range(width - 1))]  # as pandas names the columns of an array
    rest = head[start + 1 :]
    numbered = (width > 2 and head[start].cells == counting) or (
        _are_years(head[start]) and not any(map(_are_years, rest))
    )
    return start + (named and numbered and any(line.values() for line in rest))


def _are_years(line: Line) -> bool:
    """As in the header `country,2018,2019`."""
    years = [printable(c) for c, k in zip(line.cells, line.kinds, strict=True) if k > Kind.TEXT]
    if not line.count(Kind.TEXT) or not 1 < len(years) == len(set(years)):
        return False
    return all(len(year) == 4 and year.isdigit() and "1800" < year < "2101" for year in years)


def gather_columns(
    sheet: Sheet, layout: Layout, width: int, sniffer: Sniffer, notes: list[str]
) -> tuple[list[str], NDArray[np.int64]]:
    """Each column's cells joined by newlines, and the line that each row is on."""
    rows = chain(((line.number, line.cells) for line in layout.body), sheet.rows)
    pieces: list[list[str]] = [[] for _ in range(width)]
    numbers: list[NDArray[np.int64]] = []
    ragged = _RaggedRows(width, sheet, layout.value_columns, sniffer)
    total = 0
    while batch := list(islice(rows, _BATCH)):
        batch = [row for row in batch if len(row[1]) == width or ragged.repair(*row)]
        if ragged.next_table:
            batch = [row for row in batch if row[0] < ragged.next_table]
        total += len(batch)
        refuse_beyond(MAX_ROWS, total, "rows")
        refuse_beyond(MAX_CELLS, total * width, "cells")
        if batch:
            lines, cells = zip(*batch, strict=True)
            numbers.append(np.array(lines))
            for piece, column in zip(pieces, zip(*cells, strict=True), strict=True):
                piece.append("\n".join(column))
    notes += ragged.report(total)
    return ["\n".join(piece) for piece in pieces], np.concatenate(numbers)


class _RaggedRows:
    """Rows that have more or fewer cells than the table has columns."""

    def __init__(self, width: int, sheet: Sheet, value_columns: list[int], sniffer: Sniffer):
        self.width, self.spaced, self.sniffer = width, sheet.spaced, sniffer
        self.commas = sheet.separator == ","
        self.word_columns = set(range(width)) - set(value_columns)
        self.text: list[int] = []
        self.padded: list[int] = []
        self.cut: list[int] = []
        self.lost: list[int] = []
        self.lost_width = 0  # its number of cells
        self.last_text = (0, 0)  # its line and number of cells
        self.next_table = 0  # the line on which a table of another width begins

    def repair(self, number: int, cells: list[str]) -> bool:
        """Bring the row to the table's width in place, or say that it must be left out."""
        if self.next_table or not "".join(cells).strip():
            return False
        is_value, short = self.sniffer.is_value, len(cells) < self.width
        values = sum(map(is_value, cells[: self.width]))
        if not values or (self.spaced and values < min(len(cells), self.width) / 2):
            self.text.append(number)
            self.last_text = (number, len(cells))
            return False
        if self.last_text == (number - 1, len(cells)) and len(cells) > 1:
            self.next_table = self.text.pop()
            return False
        if short and not self.spaced:
            self.padded.append(number)
            cells += [""] * (self.width - len(cells))
            return True
        if not short and not self._has_split_cell(cells):
            if "".join(cells[self.width :]).strip():
                self.cut.append(number)
            del cells[self.width :]
            return True
        self.lost.append(number)
        self.lost_width = self.lost_width or len(cells)
        return False

    def _has_split_cell(self, cells: list[str]) -> bool:
        """Whether a row is too long because a cell was split at a separator, as in 1,234."""
        non_values = [*cells[self.width :], *(cells[j] for j in self.word_columns)]
        if any(map(self.sniffer.is_value, non_values)):
            return True
        few_more = len(cells) <= self.width + 2  # many empty cells are a spreadsheet's margin
        return self.commas and few_more and any(map(is_split_thousand, cells, cells[1:]))

    def report(self, kept: int) -> list[str]:
        usual = counted(self.width, "cell")
        ratio = _KEPT_PER_LOST_SPACED if self.spaced else _KEPT_PER_LOST
        if not kept or len(self.lost) > max(2, kept / ratio):
            fix = (
                "Write NA in empty cells, or save the table as CSV"
                if self.spaced
                else "Put quotes around cells that hold the separator, as 1,234 does in a CSV"
            )
            raise TableError(
                f"The rows differ in length ({on_lines(self.lost or self.text)}): the first of "
                f"them has {counted(self.lost_width, 'cell')} where most have {self.width}. {fix}."
            )
        notes = []
        if self.text:
            notes.append(left_out(self.text, "text, not data"))
        if self.next_table:
            notes.append(f"Stopped at line {self.next_table}: {second_table(self.next_table)}.")
        if self.lost:
            notes.append(left_out(self.lost, f"not {usual} long, so the columns are uncertain"))
        if self.cut:
            notes.append(f"Ignored the words beyond the last column on {on_lines(self.cut)}.")
        if self.padded:
            notes.append(
                f"Found fewer than {usual} on {on_lines(self.padded)}; "
                "the last ones were taken to be empty."
            )
        return notes
