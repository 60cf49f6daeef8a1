"""Column names and units: which of the lines above the data holds them."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

from gplab.tables import wording
from gplab.tables.cells import Kind, Sniffer, is_split_thousand
from gplab.tables.layout import Layout, Line
from gplab.tables.messages import TableError, counted, on_lines, printable, quoted
from gplab.tables.splitting import GAPS, SEPARATORS, SPACES, Sheet, split_line

_COMMENT_START = re.compile(r"\s*[#%!/]+(\s*(columns?|fields|names)\s*:)?", re.IGNORECASE)
_NUMBERED = re.compile(r"\s*(?:col(?:umn)?\.? ?)?(\d{1,3})[:.)]?\s+(\S.*)", re.IGNORECASE)
_PHRASE = re.compile(r"\S+( \S+)*")
# Names stand close above the data. Anything further up is a title or a note.
_ROWS_SEARCHED, _COMMENT_LINES_SEARCHED = 5, 7
_LINES_KEPT = 50  # in which a name that is chosen and not found is looked for
_UNITS_PENALTY = 0.5  # a row of units loses to a row of names, but beats a row of the wrong width
_MAX_OFFSET = 2  # characters by which a name may miss the column below it


@dataclass
class Header:
    names: list[str] = field(default_factory=list)  # "" for a column without one
    units: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    joins: int | None = None  # a column of dates whose name also covers the times beside it


class HeaderFinder:
    """Looks above the data for the names, and notes whatever it had to judge."""

    def __init__(self, sheet: Sheet, layout: Layout, sniffer: Sniffer, notes: list[str]):
        self.sheet, self.layout, self.sniffer, self.notes = sheet, layout, sniffer, notes
        self.width, self.least_width = layout.width, layout.least_width
        rows = [line for line in layout.body if len(line.cells) == self.width]
        self.used = [j for j in range(self.width) if any(row.kinds[j] for row in rows)]
        self.rows = {line.number: line for line in layout.above}
        self.comments = [number for number in sheet.comments if number < layout.body[0].number]
        nearest = sorted([*self.rows, *self.comments])[-_LINES_KEPT:]
        self.names_on = {number: self._names(number) for number in nearest}

    def find(
        self, wanted: int | bool | None, row_names: bool | None, decimal: str | None
    ) -> Header:
        above = self.layout.above
        if wanted is None:
            header = self._best()
        else:
            header = self._given(above[0].number if wanted is True else wanted) if wanted else None
        if wanted is not False and not decimal:
            self._check_decimal_commas(header)
        if header is None:
            header = Header()
            if wanted is None:
                self._without_names()
        elif not self.least_width <= len(header.names) <= self.width:
            self._match_names_to_columns(header, row_names)
        if skipped := [line for line in above if line.number not in header.lines]:
            self.notes.append(
                f"Skipped {on_lines([line.number for line in skipped])} above the table as a "
                f"title or notes: {quoted(' '.join(skipped[0].cells))}."
            )
        if wanted is None and sum(line.values() > 1 for line in skipped) > 2:
            self.notes.append(
                "The skipped lines may hold a table of their own. To read that one, set the option "
                "header to the line with its names."
            )
        for line, below in pairwise(above):  # the names of a table further up
            if not line.values() and below.values() and len(line.cells) == len(below.cells):
                self.sheet.other_names[line.number] = line.cells
        self.sheet.other_names |= {n: v for n, v in self.names_on.items() if len(v) == self.width}
        return header

    def _given(self, number: int) -> Header:
        if number not in self.rows and number not in self.sheet.comments:
            raise TableError(
                f"Line {number} is empty, so the option header cannot name it.", option="header"
            )
        return self._with_units(number)

    def _best(self) -> Header | None:
        """The line that suits the columns best; of two that do so equally, the lower one."""
        near = [n for n, line in self.rows.items() if not self._lacks_values(line)] or [*self.rows]
        rows = [number for number in near[-_ROWS_SEARCHED:] if self._could_name(number)]
        numeric = bool(rows and self.rows[rows[-1]].values())
        best = min(rows[-1:] if numeric else rows[::-1], key=self._misfit, default=0)
        if (not best or numeric or self._misfit(best) >= 1) and (found := self._in_comments(best)):
            return found
        if not best:
            return None
        if numeric:
            self.notes.append(
                f"Line {best} was taken for the column names, although it holds numbers. "
                "If it is data, set the option header to 0."
            )
        elif (
            len(self.rows) > 2
            or rows != [self.layout.above[-1].number]
            or len(self.rows[best].cells) != len(self.names_on[best])
            or (self.width > 1 and wording.may_be_title(self._text(best).strip()))
        ):
            self.notes.append(f"The column names come from line {best}.")
        return self._with_units(best)

    def _in_comments(self, after: int) -> Header | None:
        first = self.layout.body[0].number
        listed = {n: m for n in self.comments if (m := _NUMBERED.fullmatch(self._text(n)))}
        if not 1 < len(listed) == self.width == int(listed[max(listed)][1]):  # as in "# 2 FLUX"
            listed = {}
        block: list[int] = []  # the last comments with words in them, up to an empty one
        for number in range(first - 1, max(after, first - 1 - _COMMENT_LINES_SEARCHED), -1):
            if number in self.sheet.comments and re.search(r"\w", self._text(number)):
                block += [number] * (number not in listed)
            elif block:
                break
        if fitting := [number for number in block[:3] if self._could_name(number)]:
            header = self._with_units(min(fitting, key=self._misfit))
        elif listed:
            names, units = zip(*(wording.name_and_unit(m[2]) for m in listed.values()), strict=True)
            header = Header(list(names), list(units), list(listed))
        else:  # the names may be fewer than the columns, and run over two lines
            tried = (Header(self._aligned(at), lines=at) for at in (block[:2][::-1], block[:1]))
            header = next((each for each in tried if each.names), Header())
        if not header.names:
            return None
        lines = header.lines[:1] if fitting else header.lines
        self.notes.append(f"The column names come from the comment on {on_lines(lines)}.")
        return header

    def _lacks_values(self, line: Line) -> bool:
        """Whether this is a row like those of the table, but for its numbers."""
        columns = self.layout.value_columns
        return len(line.cells) == self.width and line.count(Kind.EMPTY, among=columns) == len(
            columns
        )

    def _could_name(self, number: int) -> bool:
        names, text = self.names_on.get(number, []), self._text(number).strip()
        line = self.rows.get(number)
        fits = self.least_width <= len(names) <= self.width
        if wording.is_sentence(text, names) or (wording.may_be_title(text) and not fits):
            return False
        if line is None:
            return bool(names)
        if line.values():
            return fits and line is self.layout.above[-1]
        if self.sheet.spaced:
            return fits or len(names) == self.width - 1
        return sum(map(bool, names)) >= min(2, self.width) or (fits and not names[0])

    def _misfit(self, number: int) -> float:
        names = self.names_on[number]
        filled = sum(map(bool, names))
        # A comment is seldom a line of units alone, so there each word must be one.
        describes = wording.describe_columns(names, 0.5 if number in self.rows else 0.99)
        needed = sum(j < self.least_width for j in self.used)
        return max(needed - filled, filled - self.width, 0) + _UNITS_PENALTY * describes

    def _names(self, number: int) -> list[str]:
        """A row's cells; or a line's parts at another separator, if those suit the table better."""
        line, text, spaced = self.rows.get(number), self._text(number), self.sheet.spaced
        if line is None:
            return self._split(text)
        cells = [cell.strip() for cell in line.cells]
        if self.least_width <= len(cells) <= self.width or not (spaced or line.filled == 1):
            return cells
        names = self._split(text)
        if not (spaced or any(s in text for s in SEPARATORS) or all(map(str.isidentifier, names))):
            return cells
        return names or self._aligned([number]) or cells

    def _with_units(self, number: int) -> Header:
        header = Header(self._names(number) or self._aligned([number]), lines=[number])
        size = len(header.names)
        below = {n: [*words, *[""] * size][:size] for n, words in self.names_on.items()}
        for other in (n for n in below if n > number and (n in self.rows) >= (number in self.rows)):
            words = ["" if self.sniffer.kind(w) != Kind.TEXT else w for w in below[other]]
            fits = len(self.names_on[other]) in (size, self.width)
            if fits and not header.units and wording.are_units(words):
                header.units = [printable(word).strip("[]()") for word in words]
                header.lines.append(other)
                self.notes.append(f"Line {other} was taken for the columns' units.")
            elif fits and other > number + 1 and any(words[:1]) and not any(below[other][1:]):
                header.names[0] = words[0]  # where pandas writes the name of its index
                header.lines.append(other)
        return header

    def _without_names(self) -> None:
        first, *rest = self.layout.body
        self.sheet.other_names[first.number] = first.cells
        at = [j for j, kind in enumerate(first.kinds) if kind == Kind.NUMBER]

        def whole(line: Line) -> list[int]:
            cells = (printable(line.cells[j]) for j in at if j < len(line.cells))
            return [int(cell) for cell in cells if cell.isdecimal()]

        steps = {b - a for a, b in pairwise(whole(first))}
        counts = len(whole(first)) == len(at) > 2 and len(steps) == 1 and steps != {0}
        if counts and len(rest) > 1 and not any(len(whole(line)) > 1 for line in rest):
            raise TableError(
                f"Line {first.number} counts in even steps, unlike the rows below it. Set the "
                f"option header to {first.number} if it holds names, and to 0 if it is data.",
                "header",
                (first.number, 0),
            )
        self.notes.append(
            f"Found no column names, so the data start on line {first.number}. "
            "The option header names a line that has them."
        )
        if self.width > len(rest) + 2 and all(r.kinds[0] == Kind.TEXT for r in self.layout.body):
            self.notes.append(
                "Each row seems to hold one quantity, and gplab wants one in each column: "
                "transpose the table."
            )

    def _text(self, number: int) -> str:
        """A line as written. A comment's mark is blanked, so that its words keep their places."""
        if (text := self.sheet.comments.get(number)) is None:
            return "".join(self.sheet.lines[number - 1 : number])  # a workbook has no lines
        mark = _COMMENT_START.match(text)
        return " " * mark.end() + text[mark.end() :] if mark else text

    def _split(self, text: str) -> list[str]:
        """One name for each column, by whichever separator gives that."""
        sizes = {*range(self.least_width, self.width + 1), self.used[-1] + 1}
        for separator in (self.sheet.separator, *SEPARATORS, GAPS, SPACES):
            names = [name.strip() for name in split_line(text, separator)]
            if separator == "|" and self.sheet.spaced and re.fullmatch(r"\s*\|.*\|\s*", text):
                names = names[1:-1]  # |ra|dec| over rows with spaces
            if separator == SPACES and len(names) > self.width:
                names = re.findall(r"\S+(?: [\[(][^\[\]()]{0,30}[\])])?", text)  # "time (s)"
            if len(names) in sizes and not all(map(self.sniffer.is_value, names)):
                return names
        return []

    def _aligned(self, numbers: list[int]) -> list[str]:
        """Names that stand above their columns, in a table that is lined up with spaces."""
        row = next(line for line in self.layout.body if len(line.cells) == self.width)
        spans = [word.span() for word in re.finditer(r"\S+", self._text(row.number).expandtabs())]
        if not self.sheet.spaced or len(spans) != self.width:
            return []
        names = [""] * self.width
        for number in numbers:
            taken = set()
            for phrase in _PHRASE.finditer(self._text(number).expandtabs()):
                overlaps = [min(b, phrase.end()) - max(a, phrase.start()) for a, b in spans]
                column = overlaps.index(max(overlaps))
                too_far = max(overlaps) < -_MAX_OFFSET
                if column in taken or sum(size > 0 for size in overlaps) > 1 or too_far:
                    return []
                taken.add(column)
                names[column] = f"{names[column]} {phrase[0]}".strip()
        return names if sum(map(bool, names)) >= max(2, self.least_width / 2) else []

    def _check_decimal_commas(self, header: Header | None) -> None:
        """Under the names `x,y`, the row `1,5,2,25` is two numbers and not four."""
        line = self.layout.above[-1] if self.layout.above else None
        count = len(header.names) if header else len(line.cells) if line else self.width
        rows = list(takewhile(Line.values, self.layout.body))
        widest = max((len(row.cells) for row in rows), default=0)
        if self.sheet.separator != "," or not count < widest <= 2 * count:
            return
        wide = [row for row in rows if len(row.cells) > count and row.kinds[-1] == Kind.NUMBER]
        numbers = (
            cell
            for row in rows
            for cell, kind in zip(row.cells, row.kinds, strict=True)
            if kind == Kind.NUMBER
        )
        if len(wide) > len(rows) / 2 and not any("." in cell or "," in cell for cell in numbers):
            raise TableError(
                f"Line {wide[0].number} has {len(wide[0].cells)} cells under "
                f"{counted(count, 'name')}, and no number has a decimal point: the commas may be "
                "decimal marks too, or lie within numbers or dates. If so, save the table with "
                'semicolons between its cells. If not, set the option decimal to ".".',
                "decimal",
                (".", ",") if count == 1 else (".",),
            )

    def _match_names_to_columns(self, header: Header, row_names: bool | None) -> None:
        """Decide which columns go without a name, or which names without a column."""
        names, body, used = header.names, self.layout.body, self.used
        rows = [line for line in body if len(line.cells) == self.width]
        while names and not names[-1]:
            names.pop()
        if len(names) == used[-1] + 1 or len(used) <= len(names) == self.width:
            return  # the difference is a separator at the end of the line
        found = f"Line {header.lines[0]} has {counted(len(names), 'name')} over {len(used)} columns"
        if len(names) > self.width:
            if not any(len(line.cells) == len(names) for line in body):
                self.notes.append(f"{found}; they were matched from the left.")
            return
        if len(names) == len(used):
            given = dict(zip(used, names, strict=True))
            header.names, header.units = [given.get(j, "") for j in range(self.width)], []
            return
        if len(names) == self.width - 1:
            pairs = list(zip(rows[0].kinds, rows[0].kinds[1:], strict=False))
            if self.sheet.spaced and (Kind.DATE, Kind.TIME) in pairs:
                header.joins = pairs.index((Kind.DATE, Kind.TIME))
                return
            if self._has_row_names(rows, found) if row_names is None else row_names:
                names.insert(0, "")
                header.units.insert(0, "")
                self.notes.append(f"{found}; the first column was taken for row labels.")
                return
        uneven = any(len(line.cells) < self.width and line.values() > 1 for line in body)
        if uneven or (row_names is None and self._has_split_thousands(rows)):
            cause = "the rows differ in length" if uneven else "a comma seems to mark thousands"
            raise TableError(
                f"{found}, and {cause}, so the columns cannot be told apart. "
                "Put quotes around cells that hold the separator, as 1,234 does in a CSV."
            )
        self.notes.append(
            f"{found}. They were matched from the left, so check that each is over the right "
            "column, or choose columns by number."
        )

    def _has_split_thousands(self, rows: list[Line]) -> bool:
        return self.sheet.separator == "," and any(
            all(is_split_thousand(*row.cells[j : j + 2]) for row in rows)
            and all(len(row.cells[j].strip()) < 3 for row in rows)
            for j in range(self.width - 1)
        )

    def _has_row_names(self, rows: list[Line], found: str) -> bool:
        """Whether the column without a name is the first, as for R's row labels, or the last."""
        first = [row.cells[0].strip() for row in rows]
        counts = any(first == [str(k + i) for i in range(len(first))] for k in (0, 1))
        labels = len(set(first)) == len(first) and 0 not in self.layout.value_columns
        line = self.sheet.lines[rows[0].number - 1].strip()
        if line.startswith('"') and not line.endswith('"') and len(set(first)) == len(first):
            return True
        if counts or labels:
            raise TableError(
                f"{found}. Does the first column only label the rows? "
                "Set the option row_names to True if it does, and to False if it does not.",
                "row_names",
                (True, False),
            )
        return False


def unique_names(names: list[str], notes: list[str]) -> list[str]:
    """Printable names, none empty and no two alike."""
    # The apostrophe is what keeps a name such as "=total" from being a formula in a spreadsheet.
    names = [re.sub(r"^'(?=[-=+@])", "", printable(name)) for name in names]
    names = [name or f"column {j + 1}" for j, name in enumerate(names)]
    while twice := [name for name, count in Counter(names).items() if count > 1]:
        notes.append(f"Several columns are named {quoted(twice[0])}, so each has its number added.")
        names = [f"{n} [column {j + 1}]" if n in twice else n for j, n in enumerate(names)]
    return names
