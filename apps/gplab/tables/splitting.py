"""From text to rows of cells: comments, the separator and quotes."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, takewhile
from typing import NamedTuple

from gplab.tables.cells import MISSING_MARKS, Kind, Sniffer
from gplab.tables.limits import (
    HEAD_ROWS,
    MAX_COLUMNS,
    MAX_LINE_LENGTH,
    MAX_LINES,
    MAX_ROWS,
    refuse_beyond,
)
from gplab.tables.messages import TableError
from gplab.tables.wording import name_and_unit

SPACES = " "
GAPS = "  "  # two spaces or more, so that a cell may hold single ones
SEPARATORS = ("\t", ";", "|", ",")
COMMENT_MARKS = ("#", "%", "//", "!", "```")
_IPAC_MARKS = ("|", "\\")  # before the names and the settings of a table from that archive
_REGULAR = 0.95  # of rows with one width: a separator that gives this is taken to be right
_MOST = 0.8  # of the digits or words, which leaves room for titles and notes
_SAMPLE_CHARACTERS, _SAMPLE_LINES = 20_000, 60  # bound the time to try each separator
_TITLE_LINES = 5

_COUNT = re.compile(r"\s*(\d{1,3})(\s+[-\d.]+){0,9}\s*")  # the size of a grid may follow it
_NUMBERED = re.compile(r"[#%] *(?:col(?:umn)?\.? ?)?(\d{1,3})[:.)]?\s+(\S.*)", re.IGNORECASE)
_GAP = re.compile(r"\s{2,}|\t")
_ERROR_CELL = re.compile(r"#[a-z/0]{2,5}[!?]?|#{4,}(?=[,;|])", re.IGNORECASE)

Row = tuple[int, list[str]]  # a line number, from 1, and the cells on that line


@dataclass
class Sheet:
    """Rows of cells, from text, a workbook or arrays. Only text has lines and comments."""

    rows: Iterator[Row]
    separator: str = ""
    lines: list[str] = field(default_factory=list)
    comments: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    names: list[tuple[str, str]] = field(default_factory=list)  # with units, if the format has them
    other_names: dict[int, list[str]] = field(default_factory=dict)  # for the option header

    @property
    def spaced(self) -> bool:
        return self.separator in (SPACES, GAPS)


def split_text(
    text: str, separator: str | None, decimal: str | None, find_names: bool, sniffer: Sniffer
) -> Sheet:
    if text.count("\n") > MAX_LINES:
        refuse_beyond(MAX_ROWS, MAX_LINES, "rows")
    lines = text.split("\n")
    refuse_beyond(MAX_LINE_LENGTH, max(map(len, lines)), "characters on one line")
    if hint := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE):
        separator, lines[0] = separator or hint[1], ""
    names, notes = _take_listed_names(lines, sniffer) if find_names else ([], [])
    commented = names or any(mark in text for mark in COMMENT_MARKS)
    comments = _take_comments(lines) if commented else {}
    if _quoted_whole(_sample(lines)):
        lines = [line.strip()[1:-1].replace('""', '"') for line in lines]
    if not separator:
        separator = _find_separator(_sample(lines), decimal, sniffer)
        if separator in (SPACES, GAPS) and "|" in text:
            comments |= _take_comments(lines, _IPAC_MARKS)
    if " #" in text or "\t#" in text:
        lines = [_without_remark(line, separator) if "#" in line else line for line in lines]
    rows = _rows(lines, separator, '"' in text, sniffer)
    return Sheet(rows, separator, lines, comments, notes, names)


def _take_listed_names(
    lines: list[str], sniffer: Sniffer
) -> tuple[list[tuple[str, str]], list[str]]:
    """Find a list with one name a line, just above rows with as many cells. It becomes comments."""
    for start, listed, counted in _lists(lines):
        width, names = len(listed), list(map(name_and_unit, listed))
        stop = start + width
        below = (text for text in lines[stop : stop + _TITLE_LINES] if text.strip("# \t"))
        worded = all(name and not sniffer.is_value(name.split()[0]) for name, _ in names)
        if width < 2 or not worded or not _is_row(next(below, ""), width, sniffer):
            continue
        # A title may be a bare number, and then the lines below it are those of the table.
        separated = sum(text.count(s) == width - 1 for text in listed for s in ",;")
        if (counted and separated > 1) or any(_is_row(text, width, sniffer) for text in listed):
            continue
        lines[:stop] = [f"# {text}" for text in lines[:stop]]
        return names, [f"The column names come from lines {start + 1} to {stop}."]
    return [], []


def _lists(lines: list[str]) -> Iterator[tuple[int, list[str], bool]]:
    """Where each possible list starts, its entries, and whether it follows a count.

    GeoEAS and GSLIB files have a title and a count before it. Others number it: "# 2 FLUX".
    """
    begun = False  # whether any line so far is more than a comment
    for at, line in enumerate(lines[:MAX_COLUMNS]):
        begun = begun or (bool(line.strip()) and not line.startswith(COMMENT_MARKS))
        if at < _TITLE_LINES and (match := _COUNT.fullmatch(line)):
            yield at + 1, lines[at + 1 : at + 1 + int(match[1])], True
        elif (match := _NUMBERED.fullmatch(line)) and match[1] == "1" and not begun:
            matches = takewhile(bool, map(_NUMBERED.fullmatch, lines[at : at + MAX_COLUMNS]))
            yield at, [each[2] for each in matches if each], False


def _is_row(text: str, width: int, sniffer: Sniffer) -> bool:
    cells = re.split(r"[\s,;]+", text.strip(), maxsplit=MAX_COLUMNS)
    return width == len(cells) <= 2 * sum(map(sniffer.is_value, cells))


def split_line(line: str, separator: str) -> list[str]:
    if separator == GAPS:
        return _GAP.split(line.strip())
    if separator == SPACES:
        line = line.replace("\t", " ").strip()
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _is_error_cell(text: str) -> bool:
    match = _ERROR_CELL.match(text)
    return match is not None and (match[0].lower() in MISSING_MARKS or match[0][1] == "#")


def _take_comments(lines: list[str], marks: tuple[str, ...] = COMMENT_MARKS) -> dict[int, str]:
    """Blank the comment lines, and return them by line number."""
    comments = {}
    for index in [i for i, line in enumerate(lines) if line.lstrip().startswith(marks)]:
        line = lines[index]
        if not _is_error_cell(line.lstrip()):
            lines[index] = ""
            if not line.lstrip().startswith("```"):
                comments[index + 1] = line
    return comments


def _without_remark(line: str, separator: str) -> str:
    """Drop a remark that follows the last number: `1.5 2.5  # rerun`."""
    before, _, remark = line.partition("#")
    is_remark = before[-1:].isspace() and before.rstrip()[-1:].isdigit() and '"' not in before
    if separator.strip(" ") and (separator in remark or before[-1:] == separator):
        return line
    return before if is_remark and not _is_error_cell("#" + remark) else line


def _sample(lines: list[str]) -> list[str]:
    """The first lines, where the names are, and a spread of those that follow."""
    head = list(islice(filter(str.strip, lines), HEAD_ROWS + 100))
    if not head:
        return []
    count = max(3, min(_SAMPLE_LINES, _SAMPLE_CHARACTERS * len(head) // sum(map(len, head))))
    return head[:count] + head[count :: max(1, len(head) // count)]


def _quoted_whole(sample: list[str]) -> bool:
    """A spreadsheet that opens a CSV as one column saves each line inside one pair of quotes."""
    return bool(sample) and all(
        line[0] == line[-1] == '"'
        and '"' not in line[1:-1].replace('""', "")
        and any(separator in line for separator in SEPARATORS)
        for line in sample
    )


class _Trial(NamedTuple):
    """How well one separator splits the sample."""

    separator: str
    width: int  # of most rows
    digits: int  # that end up in cells which read as numbers or dates
    regular: float  # the share of rows that have the usual width
    named: bool  # whether a row of text has that width too
    rows: int  # that it splits into cells of which some are values


def _try(sample: list[str], separator: str, sniffer: Sniffer) -> _Trial:
    widths: Counter[int] = Counter()
    reaches: Counter[int] = Counter()  # the widths without any remark at the end
    text_widths, digits, rows = set(), 0, 0
    for line in sample:
        cells = split_line(line, separator)
        values = [cell for cell in cells[: MAX_COLUMNS + 1] if sniffer.is_value(cell)]
        if separator == ",":  # in "1,5 200,5" the space is likelier to separate two numbers
            values = [v for v in values if " " not in v.strip() or sniffer.kind(v) != Kind.NUMBER]
        digits += sum(map(str.isdigit, "".join(values)))
        if values:
            widths[len(cells)] += len(values)
            rows += len(cells) > 1
            while not separator.strip(" ") and sniffer.kind(cells[-1]) == Kind.TEXT:
                cells.pop()
            reaches[len(cells)] += len(values)
        else:
            text_widths.add(len(cells))
    width = widths.most_common(1)[0][0] if widths else 0
    regular = max([0, *widths.values(), *reaches.values()]) / max(1, widths.total())
    return _Trial(separator, width, digits, regular, width in text_widths, rows)


def _numbers(words: list[str], sniffer: Sniffer) -> int:
    """How many of the words are values, if most of them are."""
    count = sum(map(sniffer.is_value, words[:MAX_COLUMNS]))
    return count if count > len(words[:MAX_COLUMNS]) / 2 else 0


def _find_separator(sample: list[str], decimal: str | None, sniffer: Sniffer) -> str:
    """The separator that leaves the most digits in readable cells."""
    unquoted = "".join(part for line in sample for part in line.split('"')[::2])
    # A separator that most rows of numbers do without is only part of a title or of the names.
    rows = [line for line in sample if _numbers(line.split(), sniffer) > 1]
    trials = [_try(sample, separator, sniffer) for separator in SEPARATORS if separator in unquoted]
    trials = [t for t in trials if sum(t.separator not in line for line in rows) <= t.rows]
    best = max((t for t in trials if t.width > 1), key=lambda t: t.digits, default=None)
    if best and best.named and best.regular > _REGULAR and decimal != best.separator:
        return best.separator
    spaces, gaps = _try(sample, SPACES, sniffer), _try(sample, GAPS, sniffer)
    if gaps.width > 1 and (gaps.regular, gaps.named) > (spaces.regular, spaces.named):
        spaces = gaps if gaps.digits >= _MOST * spaces.digits else spaces
    if best is None:
        return spaces.separator
    if best.separator == "\t":  # tabs may only be there to line the columns up
        neater = spaces.regular > max(best.regular, _REGULAR) and spaces.digits >= best.digits
        use_spaces = neater or (spaces.digits > best.digits and spaces.regular >= best.regular)
    else:  # are the commas decimal marks?
        words = [w for line in sample for w in line.split() if best.separator in w]
        in_numbers = sum(map(sniffer.is_value, words)) > _MOST * len(words)
        use_spaces = in_numbers and (spaces.digits > best.digits or decimal == best.separator)
    return spaces.separator if use_spaces else best.separator


def _rows(lines: list[str], separator: str, has_quotes: bool, sniffer: Sniffer) -> Iterator[Row]:
    if separator == GAPS:
        return enumerate((split_line(line, GAPS) for line in lines), 1)
    if not has_quotes:
        at = None if separator == SPACES else separator
        return enumerate((line.split(at) for line in lines), 1)
    if separator == SPACES:
        lines = [line.replace("\t", " ").strip() for line in lines]
    return _quoted_rows(lines, separator, sniffer)


def _quoted_rows(lines: list[str], separator: str, sniffer: Sniffer) -> Iterator[Row]:
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line:
                if any(_spans_table_rows(cell, separator, sniffer) for cell in cells):
                    raise csv.Error
                cells = [cell.replace("\n", " ") for cell in cells]
            yield line, cells if "\n" not in "".join(cells[-1:]) else [*map(str.strip, cells)]
            line = reader.line_num + 1
    except csv.Error:
        raise TableError(
            f"Line {line} opens a quotation mark that runs on over the rows below it. "
            "Close it or remove it."
        ) from None


def _spans_table_rows(cell: str, separator: str, sniffer: Sniffer) -> bool:
    """Whether the lines of a quoted cell look like rows of the table, as after a ditto mark."""
    first, *further = cell.split("\n")
    parts = first.split(separator)
    values = sum(map(sniffer.is_value, parts[1:])) if further and separator != SPACES else 0
    if values > bool(parts[0].strip()):
        return True
    for line in further:
        parts = line.split(separator)
        values = sum(map(sniffer.is_value, parts))
        if len(parts) > 1 and values >= (len(parts) / 2 if separator == SPACES else 1):
            return True
    return False
