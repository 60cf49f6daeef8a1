"""Where the table starts among titles and notes, and how wide it is."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise, takewhile

from gplab.tables import wording
from gplab.tables.cells import Kind, Sniffer
from gplab.tables.limits import HEAD_ROWS, MAX_COLUMNS, refuse_beyond
from gplab.tables.messages import TableError, printable
from gplab.tables.splitting import Row, Sheet

_YEAR = re.compile(r"[\s\ue000]*((18|19|20)\d\d|2100)[^\d.,]*")  # with any mark, as in 2020*
_MAX_YEAR_STEP = 10  # between the columns of a table of censuses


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

    def fits(self, names: list[str]) -> bool:
        return self.least_width <= len(names) <= self.width

    def lacks_values(self, line: Line) -> bool:
        """Whether this is a row like those of the table, but for its numbers."""
        empty = line.count(Kind.EMPTY, among=self.value_columns)
        return len(line.cells) == self.width and empty == len(self.value_columns)

    @cached_property
    def used(self) -> list[int]:
        rows = [line for line in self.body if len(line.cells) == self.width]
        return [j for j in range(self.width) if any(row.kinds[j] for row in rows)]

    @cached_property
    def least_width(self) -> int:
        """Less than `width` if the last columns are remarks, which some rows go without."""
        lengths = (len(line.cells) for line in self.body if line.values(self.value_columns))
        return min([self.width, *(n for n in lengths if n > max(self.value_columns))])


def find_layout(sheet: Sheet, header: int | bool | None, sniffer: Sniffer) -> Layout:
    head = [
        Line(number, cells, [sniffer.kind(cell) for cell in cells])
        for number, cells in islice(_filled(sheet.rows), HEAD_ROWS)
    ]
    if not head:
        what = "nothing but comments" if sheet.comments else "nothing"
        raise NoTable(f"The file is empty: it holds {what}.")
    if sheet.names:  # then all rows are data
        return Layout([], head, len(sheet.names), _width_and_value_columns(head)[1])
    start = 0
    if header is True:
        start = 1
    elif header:
        start = sum(line.number <= header for line in head)
    begun = any(a.values() and b.values() for a, b in pairwise([*head[start:], head[-1]]))
    if len(head) == HEAD_ROWS and not begun:
        raise NoTable(
            f"A table must start within the first {HEAD_ROWS:,} rows, which is the limit, and none "
            "does. Delete the lines above it, or put # before them."
        )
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

    def heads_table(line: Line) -> bool:
        return is_names(line) and line.filled == len(set(line.cells)) == width

    def is_title(line: Line) -> bool:
        text = " ".join(line.cells)
        return wording.is_sentence(text, line.cells) or wording.may_be_title(text)

    full = [i for i, line in enumerate(head) if is_full(line)]
    full = full or [i for i, line in enumerate(head) if line.values() and len(line.cells) == width]
    first_full = full[0]
    if len(full) > 3 and not any(map(is_names, head[:first_full])):
        # A numeric line or two above the names belong to the preamble.
        for i in range(first_full, full[2]):
            if heads_table(head[i]):
                first_full = next(k for k in full if k > i)
    headed = any(heads_table(line) and not is_title(line) for line in head[:first_full][-1:])
    if named and _are_numbers_as_names(head[first_full], head[first_full + 1 :], headed):
        return first_full + 1
    for line in head[:first_full]:  # among units, 1 is that of a pure number
        if wording.are_units([cell.strip() for cell in line.cells]):
            line.kinds = [
                Kind.TEXT if c == "1" else k for c, k in zip(line.cells, line.kinds, strict=True)
            ]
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
    return start


def _are_numbers_as_names(line: Line, below: list[Line], headed: bool) -> bool:
    """As in `country,2018,2019`: the cells follow a pattern that no row below them does.

    Under a line that could be the names, only three years or more in even steps are enough.
    """
    at = [j for j, kind in enumerate(line.kinds) if kind > Kind.TEXT]
    below = [row for row in below if len(row.cells) == len(line.cells) and row.values()]

    def are_dates(row: Line) -> bool:
        return all(row.kinds[j] == Kind.DATE for j in at)

    def are_years(row: Line) -> bool:
        return all(_YEAR.fullmatch(row.cells[j]) for j in at)

    def count_years(row: Line) -> bool:
        years = [int(printable(row.cells[j])[:4]) for j in at] if are_years(row) else []
        steps = {abs(b - a) for a, b in pairwise(years)}
        return len(steps) == 1 and max(steps) <= (_MAX_YEAR_STEP if len(at) > 2 else 1)

    def count_columns(row: Line) -> bool:  # as pandas names those of an array
        return row.cells == ["", *map(str, range(len(at)))]

    labelled = at[0] > 0 or line.count(Kind.TEXT) > 0
    least = 2 if labelled and not headed else 3
    if not below or not least <= len(at) == len({line.cells[j] for j in at}):
        return False
    patterns = [count_years] + [are_dates, count_columns, *[are_years] * labelled] * (not headed)
    return any(follows(line) and not any(map(follows, below)) for follows in patterns)
