"""Column names and units: which of the lines above the data holds them.

Every line there, row or comment, is cut into names in the way that suits the table best. Those that
could be names are compared by how well they fit, and the best one is taken.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from gplab.tables import wording
from gplab.tables.cells import Kind, Sniffer
from gplab.tables.layout import Layout
from gplab.tables.messages import TableError, on_lines, printable
from gplab.tables.splitting import GAPS, SEPARATORS, SPACES, Sheet, split_line

_COMMENT_START = re.compile(r"\s*[#%!/|]+(\s*(columns?|fields|names)\s*:)?", re.IGNORECASE)
_PHRASE = re.compile(r"\S+( \S+)*")
# Names stand close above the data. Anything further up is a title or a note.
_ROWS_SEARCHED, _COMMENTS_SEARCHED, _COMMENT_DISTANCE = 5, 4, 7
_LINES_KEPT = 50  # in which a name that is chosen and not found is looked for
_UNITS_MISFIT, _COMMENT_MISFIT = 0.25, 0.5  # beside 1 for each name too many or too few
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
        self.width, self.first = layout.width, layout.body[0].number
        self.rows = {line.number: line for line in layout.above}
        nearest = sorted([*self.rows, *(n for n in sheet.comments if n < self.first)])
        self.names = {number: self._cut(number) for number in nearest[-_LINES_KEPT:]}
        for line, below in pairwise(layout.above):  # the names of a table further up
            if not line.values() and below.values() and len(line.cells) == len(below.cells):
                sheet.other_names[line.number] = line.cells
        top = max((line.number for line in layout.above if line.values()), default=0)
        sheet.other_names |= {n: v for n, v in self.names.items() if n >= top and layout.fits(v)}

    def given(self, number: int) -> Header:
        if number not in self.rows and number not in self.sheet.comments:
            raise TableError(
                f"Line {number} is empty, so the option header cannot name it.", option="header"
            )
        return self._with_units(number)

    def best(self) -> Header | None:
        """The line that fits the columns best, if any could name them."""
        near = [n for n, line in self.rows.items() if not self.layout.lacks_values(line)]
        rows = list(filter(self._could_name, (near or [*self.rows])[-_ROWS_SEARCHED:]))
        rows = rows[-1:] if rows and self.rows[rows[-1]].values() else rows
        comments = self._last_comments(after=max(rows, default=0))
        lines = [*rows, *filter(self._could_name, comments)]
        if self._names_index(last := max(self.rows, default=0)) and last - 2 in lines:
            lines = [last - 2]
        best = min(lines, key=self._misfit, default=0)
        if not best:  # the names may be fewer than the columns, and run over two lines
            tried = (Header(self._aligned(at), lines=at) for at in (comments[-2:], comments[-1:]))
            if header := next((each for each in tried if each.names), None):
                self._say(f"the comment on {on_lines(header.lines)}")
            return header
        if best in comments:
            self._say(f"the comment on line {best}")
        elif self.rows[best].values():
            self.notes.append(
                f"Line {best} was taken for the column names, although it holds numbers. "
                "If it is data, set the option header to 0."
            )
        elif not self._is_plain(best, rows):
            self._say(f"line {best}")
        return self._with_units(best)

    def _say(self, place: str) -> None:
        self.notes.append(f"The column names come from {place}.")

    def _is_plain(self, best: int, rows: list[int]) -> bool:
        """Whether there was nothing to judge: one row of names, with a title at the most."""
        alone = len(self.rows) < 3 and rows == [*self.rows][-1:]
        title = self.width > 1 and wording.may_be_title(self._text(best).strip())
        return alone and not title and len(self.rows[best].cells) == len(self.names[best])

    def _last_comments(self, after: int) -> list[int]:
        """The last comments with words in them, back to an empty one."""
        block: list[int] = []
        for number in range(self.first - 1, max(after, self.first - 1 - _COMMENT_DISTANCE), -1):
            if number in self.sheet.comments and re.search(r"\w", self._text(number)):
                block.insert(0, number)
            elif block:
                break
        return block[-_COMMENTS_SEARCHED:]

    def _could_name(self, number: int) -> bool:
        names, text = self.names.get(number, []), self._text(number).strip()
        line, fits = self.rows.get(number), self.layout.fits(names)
        if wording.is_sentence(text, names) or (wording.may_be_title(text) and not fits):
            return False
        if line is None:
            return bool(names)
        if line.values():
            return fits and line is self.layout.above[-1]
        if self.sheet.spaced:
            return fits or len(names) == self.width - 1
        return sum(map(bool, names)) >= min(2, self.width) or (fits and not names[0])

    def _misfit(self, number: int) -> tuple[float, int]:
        """Titles stand above the names and units below them, which settles a tie."""
        names, line = self.names[number], self.rows.get(number)
        # A comment is seldom a line of units alone, so there each word must be one.
        describes = wording.describe_columns(names, most=0.5 if line else 0.99)
        if line is None:
            misfit = _COMMENT_MISFIT
        else:
            filled = sum(map(bool, names))
            needed = sum(j < self.layout.least_width for j in self.layout.used)
            misfit = max(needed - filled, filled - self.width, 0) + bool(line.values())
        return misfit + _UNITS_MISFIT * describes, number if describes else -number

    def _names_index(self, number: int) -> bool:
        """Under several rows of names, pandas gives the first column's name a row of its own."""
        names, *above = (self.names.get(number - k, []) for k in range(3))
        full = all(len(row) == self.width and all(row[1:]) for row in above)
        return full and len(names) == self.width > 1 and bool(names[0]) and not any(names[1:])

    def _with_units(self, number: int) -> Header:
        header = Header(self._cut(number) or self._aligned([number]), lines=[number])
        for other, cells in self.names.items():
            fits = len(cells) in (len(header.names), self.width)
            if other <= number or not fits or (number in self.rows and other not in self.rows):
                continue
            words = [cell if self.sniffer.kind(cell) == Kind.TEXT else "" for cell in cells]
            if not header.units and wording.are_units(words):
                header.units = [printable(word).strip("[]()") for word in words]
                header.lines.append(other)
                self.notes.append(f"Line {other} was taken for the columns' units.")
            elif other > number + 1 and self._names_index(other):
                header.names[:1] = cells[:1]
                header.lines.append(other)
        return header

    def _cut(self, number: int) -> list[str]:
        """A row's cells; or a line's parts at another separator, if those suit the table better."""
        line, text, spaced = self.rows.get(number), self._text(number), self.sheet.spaced
        if line is None:
            return self._split(text)
        cells = [cell.strip() for cell in line.cells]
        if self.layout.fits(cells) or not (spaced or line.filled == 1):
            return cells
        names = self._split(text)
        if not (spaced or any(s in text for s in SEPARATORS) or all(map(str.isidentifier, names))):
            return cells
        return names or self._aligned([number]) or cells

    def _text(self, number: int) -> str:
        """A line as written. A comment's mark is blanked, so that its words keep their places."""
        if (text := self.sheet.comments.get(number)) is None:
            return "".join(self.sheet.lines[number - 1 : number])  # a workbook has no lines
        mark = _COMMENT_START.match(text)
        return " " * mark.end() + text[mark.end() :] if mark else text

    def _split(self, text: str) -> list[str]:
        """One name for each column, by whichever separator gives that."""
        barred = self.sheet.spaced and text.rstrip().endswith("|")  # as in |ra|dec|
        text = text.rstrip()[:-1] if barred else text
        for separator in ["|"] if barred else (self.sheet.separator, *SEPARATORS, GAPS, SPACES):
            names = [name.strip() for name in split_line(text, separator)]
            if separator == SPACES and len(names) > self.width:
                names = re.findall(r"\S+(?: [\[(][^\[\]()]{0,30}[\])])?", text)  # "time (s)"
            # The rows may end in a separator.
            fits = self.layout.fits(names) or len(names) == self.layout.used[-1] + 1
            if fits and not all(map(self.sniffer.is_value, names)):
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
        return names if sum(map(bool, names)) >= max(2, self.layout.least_width / 2) else []
