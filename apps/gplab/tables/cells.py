"""What a cell holds, judged from its shape.

A cell's shape is its text with every digit turned to 0. A column of a million numbers has a few
dozen shapes, so each pattern below runs once a shape, and NumPy does the rest.
"""

import datetime
import math
import re
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gplab.tables.limits import MAX_FORMS, refuse_beyond

Mask = NDArray[np.bool_]

STORED_NUMBER = "\ue000"  # marks a number that was not text: the option decimal does not apply
MISSING_MARKS = frozenset(
    {"na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "<na>", "null", "none", "nil", "missing"}
    | {"nd", "n.d.", "\\n", "#n/a", "#na", "#nv", "#div/0!", "#value!", "#ref!", "#num!"}
    | {"#name?", "#null!", "inf", "+inf", "-inf", "infinity", "+infinity", "-infinity", "∞", "-∞"}
)
MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)

# Not Unicode's own folding (NFKC), which would turn 10² into 102.
_TO_ASCII = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(map(ord, "−–—‐‑‒"), ord("-")),
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), ord(" ")),
    ord("’"): ord("'"),
}
_TO_SHAPE = str.maketrans("123456789", "0" * 9)
_MAX_VALUE_LENGTH = 120  # no number or date is longer, and the patterns are slow on long text
_MAX_CACHED_SHAPES = 10_000  # bounds the memory, since each cell of text may be a new shape

_NUMBER = re.compile(
    r"(?P<before>[-+($€£¥ ]{0,4})(?P<digits>[0.,][0., ']*?)(?P<power>[edED][-+]?0{1,4})?"
    r"(?P<after>[-)%$€£¥ ]{0,4})"
    # Marks such as "estimated", but no letter that could change the value, as in 1.2K or 33.9S.
    r"(?P<flag>[*#†‡§?]{1,3}|[eprEPR]|\([eprEPR]\)|\[[a-z]\]|(?<= )[befpru]{1,3})?"
)
_DIGITS = {
    ".": re.compile(r"(0*|0{1,3}([, ']000)+|0{1,2}(,00)+,000)(\.0*)?"),
    ",": re.compile(r"(0*|0{1,3}([. ']000)+)(,0+)?|0+\."),
}
_CLOCK = (
    r"(?P<hour>0{1,3}):(?P<minute>00)(:(?P<second>00)([.,](?P<fraction>0{1,9}))?)?"
    r"( ?(?P<half>[ap])\.?m\.?)?"
)
_ZONE = r" ?(?P<zone>z|utc|gmt|(utc|gmt)?(?P<east>[-+])(?P<zone_hour>00):?(?P<zone_minute>00)?)"
_NAME = rf"(?P<name>{'|'.join(MONTHS)}|{'|'.join(month[:3] for month in MONTHS)}|sept)\.?"
_DAY = r"(?P<day>00?)(st|nd|rd|th|\.)?"
_DATES = [
    re.compile(rf" *((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{day}((t|,? +){_CLOCK}({_ZONE})?)? *")
    for day in (
        r"(?P<year>0000)[-/.](?P<month>00?)[-/.](?P<day>00?)",
        r"(?P<first>00?)[-/.](?P<middle>00?)[-/.](?P<year>0000|00)",
        rf"{_DAY}[-/ ]?{_NAME},?[-/ ]?(?P<year>0000|00)",
        rf"{_NAME}[-/ ]{_DAY}(, ?|[-/ ])(?P<year>0000|00)",
        rf"(?P<year>0000)[-/ ]{_NAME}([-/ ](?P<day>00?))?",
        rf"{_NAME}([-/ ](?=0000)|-)(?P<year>0000|00)",
        r"(?P<year>0000)[-/m](?P<month>00?)",
        r"(?P<month>00?)[-/](?P<year>0000)",
        r"(?P<year>0000)[- ]?q(?P<quarter>0)",
        r"q(?P<quarter>0)[-/ ](?P<year>0000)",
        r"(?P<year>0000)年(?P<month>00?)月((?P<day>00?)日)?",
    )
]
_TIMES = [
    re.compile(rf" *{_CLOCK} *"),
    re.compile(r"(?P<minute>00?):(?P<second>00)[.,](?P<fraction>0{1,9})"),  # a stopwatch
]


class Kind(IntEnum):
    EMPTY = 0
    MISSING = 1
    TEXT = 2
    NUMBER = 3
    DATE = 4
    TIME = 5


class Form(NamedTuple):
    """What all cells of one shape have in common."""

    kind: Kind
    match: re.Match[str] | None = None  # where the parts of a date or a number lie
    marks: str = ""  # the decimal marks under which the shape is a number


_TEXT = Form(Kind.TEXT)


def to_ascii(text: str) -> str:
    return text if text.isascii() else text.translate(_TO_ASCII)


def to_cell(value: object) -> str:
    """A value that a workbook or an array has stored."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{STORED_NUMBER}{value!r}" if math.isfinite(value) else "nan"
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta(0):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).splitlines())


def is_split_thousand(left: str, right: str) -> bool:
    """Whether two neighbouring cells of a CSV could be one number, such as 1,234.5."""
    return re.fullmatch(r" *[-$€£]?[1-9]\d?\d?,\d{3}(\.\d+)? *", f"{left},{right}") is not None


class Sniffer(dict[str, Form]):
    """Tells what a cell holds. It is a cache of the form of each shape met in one file."""

    forms = 0

    def count_form(self) -> None:
        """Each form in each column costs a few calls to NumPy, so their number is bounded."""
        self.forms += 1
        refuse_beyond(MAX_FORMS, self.forms, "ways of writing its numbers")

    def __missing__(self, shape: str) -> Form:
        form = _form(shape)
        if len(self) < _MAX_CACHED_SHAPES:
            self[shape] = form
        return form

    def kind(self, cell: str) -> Kind:
        return self[to_ascii(cell).translate(_TO_SHAPE)].kind

    def is_value(self, cell: str) -> bool:
        return self.kind(cell) > Kind.TEXT


def _form(shape: str) -> Form:
    bare = shape.strip().lower()
    if not bare:
        return Form(Kind.EMPTY)
    if bare in MISSING_MARKS or not bare.strip("*-.?#_…:"):
        return Form(Kind.MISSING)
    if "0" not in bare or len(bare) > _MAX_VALUE_LENGTH:
        return _TEXT
    if bare[0] == STORED_NUMBER:
        return Form(Kind.NUMBER, marks=".,") if _is_float(bare[1:]) else _TEXT
    if number := _number(shape):
        return number
    if "00" in bare:
        start, stop = len(shape) - len(shape.lstrip()), len(shape.rstrip())
        for kind, patterns in ((Kind.TIME, _TIMES), (Kind.DATE, _DATES)):
            for pattern in patterns:
                if match := pattern.fullmatch(shape.lower(), start, stop):
                    return Form(kind, match)
    return _TEXT


def _is_float(text: str) -> bool:
    return re.fullmatch(r"-?0+(\.0+)?(e[-+]0+)?", text) is not None


def _number(shape: str) -> Form | None:
    match = _NUMBER.fullmatch(shape, len(shape) - len(shape.lstrip()), len(shape.rstrip()))
    if not match or "0" not in match["digits"]:
        return None
    affixes = (match["before"] + match["after"]).replace(" ", "")
    signs = affixes.strip("%$€£¥").replace("$", "").replace("€", "").replace("£", "")
    if signs not in ("", "-", "+", "()") or len(affixes) > len(signs) + 1:
        return None
    marks = "".join(mark for mark in ".," if _DIGITS[mark].fullmatch(match["digits"]))
    return Form(Kind.NUMBER, match, marks) if marks else None


class Cells:
    """One column: its cells joined by newlines, and the form of each."""

    def __init__(self, text: str, sniffer: Sniffer):
        self._text = to_ascii(text)
        self._written = text
        shapes = self._text.translate(_TO_SHAPE).split("\n")
        position: dict[str, int] = {}
        self.forms: list[Form] = []
        known: dict[Form, int] = {}
        for shape in dict.fromkeys(shapes):
            form = sniffer[shape]
            if form not in known:
                sniffer.count_form()
                known[form] = len(self.forms)
                self.forms.append(form)
            position[shape] = known[form]
        smallest_type = np.min_scalar_type(len(self.forms))  # which NumPy sorts in linear time
        self.form_of = np.fromiter(map(position.__getitem__, shapes), smallest_type, len(shapes))
        self.kinds = np.array([form.kind for form in self.forms], np.int8)[self.form_of]

    def strings(self) -> NDArray[np.object_]:
        return np.array(self._text.split("\n"), dtype=object)

    def as_written(self) -> list[str]:
        return self._written.split("\n")

    def written(self, row: int) -> str:
        return self._written.split("\n", row + 1)[row]

    def kind(self) -> Kind:
        """What most of the column's cells are, leaving aside the empty and the missing."""
        counts = np.bincount(self.kinds, minlength=len(Kind))
        best = max((Kind.NUMBER, Kind.DATE, Kind.TIME, Kind.TEXT), key=lambda kind: counts[kind])
        return best if counts[best] else Kind.EMPTY

    def groups(self, kind: Kind) -> Iterator[tuple[Form, NDArray[np.intp]]]:
        """Each form of that kind, with the rows that have it."""
        rows = np.flatnonzero(self.kinds == kind)
        rows = rows[np.argsort(self.form_of[rows], kind="stable")]
        for group in np.split(rows, np.flatnonzero(np.diff(self.form_of[rows])) + 1):
            if len(group):
                yield self.forms[self.form_of[group[0]]], group
