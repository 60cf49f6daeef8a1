"""Column names and units: from a header row, or from a comment above the data."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import takewhile

from gplab.tables.cells import Kind, Sniffer, is_split_thousand
from gplab.tables.layout import Layout, Line
from gplab.tables.messages import TableError, counted, on_lines, printable, quoted
from gplab.tables.splitting import GAPS, SEPARATORS, SPACES, Sheet, split_line

_UNIT = re.compile(
    r"[\[(].*[\])]|.*[%°/²³^].*|[$€£]|[kMGmµμunchd]?(m|s|g|[lL]|V|A|W|J|N|K|Pa|Hz|Wh|eV|mol|bar|Jy)"
    r"|(?i:pp[mbt]|mag|deg\w*|rad|dB|rpm|psi|ft|in|lb|mph|h|hrs?|min|sec|yr|d|units?|a\.u\."
    r"|seconds|minutes|hours|days|years|met(er|re)s|feet|[cf]|eur|usd|gbp)"
)
_COMMENT_START = re.compile(r"\s*[#%!/]+(\s*(columns?|fields|names)\s*:)?", re.IGNORECASE)
_PHRASE = re.compile(r"\S+( \S+)*")
# Names stand close above the data. Anything further up is a title or a note.
_ROWS_SEARCHED, _COMMENT_LINES_SEARCHED = 5, 7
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
        self.width = layout.width
        rows = [line for line in layout.body if len(line.cells) == self.width]
        self.used = [j for j in range(self.width) if any(row.kinds[j] for row in rows)]

    def find(
        self, wanted: int | bool | None, row_names: bool | None, decimal: str | None
    ) -> Header:
        above = self.layout.above
        if wanted is None:
            header = self._from_rows() or self._from_comments()
        else:
            header = self._from_line(wanted) if wanted else None
        if wanted is not False and not decimal:
            self._check_decimal_commas(header)
        if header is None:
            header = Header()
            if wanted is None:
                self.notes.append(
                    f"Found no column names, so the data start on line "
                    f"{self.layout.body[0].number}. The option header names a line that has them."
                )
                body = self.layout.body
                if self.width > len(body) + 1 and all(r.kinds[0] == Kind.TEXT for r in body):
                    self.notes.append(
                        "Each row seems to hold one quantity, and gplab wants one in each column: "
                        "transpose the table."
                    )
        elif len(header.names) != self.width:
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
        return header

    def _from_line(self, wanted: int | bool) -> Header:
        above = self.layout.above
        number = above[0].number if wanted is True else wanted
        if number in self.sheet.comments:
            return Header(self._split(self._comment(number)) or [], lines=[number])
        for line in above:
            if line.number == number:
                return self._with_units(line)
        raise TableError(
            f"Line {number} is empty, so the option header cannot name it.", option="header"
        )

    def _from_rows(self) -> Header | None:
        best, least = None, 0.0
        for line in self.layout.above[::-1][:_ROWS_SEARCHED]:
            if not self._could_name(line):
                continue
            penalty: float = abs(sum(map(bool, self._names(line))) - self.width)
            penalty += _UNITS_PENALTY * _are_units(line)
            if best is None or penalty < least:
                best, least = line, penalty
            if line.values():
                break
        if best is None:
            return None
        if (best.values() or least >= 1) and (header := self._from_comments(after=best.number)):
            return header
        if best.values():
            self.notes.append(
                f"Line {best.number} was taken for the column names, although it holds numbers. "
                "If it is data, set the option header to 0."
            )
        return self._with_units(best)

    def _could_name(self, line: Line) -> bool:
        names = self._names(line)
        if line.values() and (line is not self.layout.above[-1] or len(names) != self.width):
            return False
        if self.sheet.spaced:
            return self.width - 1 <= len(names) <= self.width or bool(self._aligned([line.number]))
        filled = sum(map(bool, names))
        return filled >= min(2, self.width) or (len(names) == self.width and not names[0])

    def _names(self, line: Line) -> list[str]:
        """The line's cells; or its parts at another separator, if those suit the table better."""
        if len(line.cells) != self.width and (self.sheet.spaced or line.filled == 1):
            text = self.sheet.lines[line.number - 1]
            sentence = not self.sheet.spaced and not any(s in text for s in SEPARATORS)
            names = self._split(text)
            if names and (not sentence or all(map(str.isidentifier, names))):
                return names
        return [cell.strip() for cell in line.cells]

    def _with_units(self, line: Line) -> Header:
        header = Header(self._names(line), lines=[line.number])
        if self.sheet.spaced and len(header.names) != self.width:
            if aligned := self._aligned([line.number]):
                header.names = aligned
                self.notes.append(f"Each name on line {line.number} went to the column below it.")
        elif not self.sheet.spaced and len(header.names) != len(line.cells):
            self.notes.append(f"The names on line {line.number} have a separator of their own.")
        below = next((other for other in self.layout.above if other.number > line.number), None)
        if below and len(below.cells) == len(header.names) and _are_units(below):
            header.units = [
                printable(cell).strip("[]()") if kind == Kind.TEXT else ""
                for cell, kind in zip(below.cells, below.kinds, strict=True)
            ]
            header.lines.append(below.number)
            self.notes.append(f"Line {below.number} was taken for the columns' units.")
        return header

    def _from_comments(self, after: int = 0) -> Header | None:
        first = self.layout.body[0].number
        block: list[int] = []  # the last comments with words in them, up to an empty one
        for number in range(first - 1, max(after, first - 1 - _COMMENT_LINES_SEARCHED), -1):
            if number in self.sheet.comments and re.search(r"\w", self._comment(number)):
                block.append(number)
            elif block:
                break
        header = None
        for number in block[:3]:
            if not (names := self._split(self._comment(number))):
                continue
            found = Header(names, lines=[number])
            if header is not None:
                found.units = [name.strip("[]()") for name in header.names]
            header = found
            if not all(_UNIT.fullmatch(name) or name == "-" for name in names):
                break
        if header is None and self.sheet.spaced:
            for lines in (block[:2][::-1], block[:1]):
                if names := self._aligned(lines):
                    header = Header(names, lines=lines)
                    break
        if header:
            self.notes.append(
                f"The column names come from the comment on {on_lines(header.lines)}."
            )
        return header

    def _comment(self, number: int) -> str:
        """A comment with its mark blanked, so that its words keep their places."""
        text = self.sheet.comments[number]
        mark = _COMMENT_START.match(text)
        return " " * mark.end() + text[mark.end() :] if mark else text

    def _split(self, text: str) -> list[str] | None:
        """One name for each column, by whichever separator gives that."""
        for separator in (self.sheet.separator, *SEPARATORS, GAPS, SPACES):
            names = [name.strip() for name in split_line(text, separator)]
            if separator == SPACES and len(names) > self.width:
                names = re.findall(r"\S+(?: [\[(][^\[\]()]{0,30}[\])])?", text)  # "time (s)"
            fits = len(names) in (self.width, self.used[-1] + 1)  # rows may end in a separator
            if fits and not all(map(self.sniffer.is_value, names)):
                return names
        return None

    def _aligned(self, numbers: list[int]) -> list[str] | None:
        """Names that stand above their columns, in a table that is lined up with spaces."""
        row = next(line for line in self.layout.body if len(line.cells) == self.width)
        text = self.sheet.lines[row.number - 1].expandtabs()
        spans = [word.span() for word in re.finditer(r"\S+", text)]
        if len(spans) != self.width:
            return None
        names = [""] * self.width
        for number in numbers:
            in_comment = number in self.sheet.comments
            text = self._comment(number) if in_comment else self.sheet.lines[number - 1]
            taken = set()
            for phrase in _PHRASE.finditer(text.expandtabs()):
                overlaps = [min(b, phrase.end()) - max(a, phrase.start()) for a, b in spans]
                column = overlaps.index(max(overlaps))
                too_far = max(overlaps) < -_MAX_OFFSET
                if column in taken or sum(size > 0 for size in overlaps) > 1 or too_far:
                    return None
                taken.add(column)
                names[column] = f"{names[column]} {phrase[0]}".strip()
        return names if sum(map(bool, names)) >= max(2, self.width / 2) else None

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


def _are_units(line: Line) -> bool:
    words = [
        c.strip()[:40] for c, kind in zip(line.cells, line.kinds, strict=True) if kind == Kind.TEXT
    ]
    return not line.values() and sum(bool(_UNIT.fullmatch(w)) for w in words) > len(words) / 2


def unique_names(names: list[str], notes: list[str]) -> list[str]:
    """Printable names, none empty and no two alike."""
    # The apostrophe is what keeps a name such as "=total" from being a formula in a spreadsheet.
    names = [re.sub(r"^'(?=[-=+@])", "", printable(name)) for name in names]
    names = [name or f"column {j + 1}" for j, name in enumerate(names)]
    while twice := [name for name, count in Counter(names).items() if count > 1]:
        notes.append(f"Several columns are named {quoted(twice[0])}, so each has its number added.")
        names = [f"{n} [column {j + 1}]" if n in twice else n for j, n in enumerate(names)]
    return names
