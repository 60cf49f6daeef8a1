"""What a page offers for a table: dates to join, labels to choose rows by, and a first choice."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np

from gplab.tables.cells import Kind
from gplab.tables.column import Array, Column
from gplab.tables.date_parts import join_date, named_part
from gplab.tables.messages import TableError
from gplab.tables.table import Table

_MAX_LABELS = 1_000  # entries of a menu
_ROW_NUMBERS = re.compile(r"rownames|index|id|record|#|no\.?", re.IGNORECASE)
_TIME = re.compile(r".*(date|time|year)\b.*|[hbm]?jd|unix|timestamp", re.IGNORECASE)
_ERROR = re.compile(r"^e_|err(or)?s?|unc(ertainty)?|sigma", re.IGNORECASE)
_PLANE = re.compile(
    r"x y|x ?(loc|coord)\w* y ?\1\w*|east\w* north\w*|lon\w* lat\w*|lat\w* lon\w*", re.IGNORECASE
)


class Suggestions(NamedTuple):
    dates: list[str]  # such as "year+month"
    labels: dict[str, list[str]]  # of each column that sorts the rows into groups
    first: dict[str, str]  # names for "x" and "y", and any for "x2" and "y_err"


def suggest(table: Table, inputs: int) -> Suggestions:
    """For a page that draws so many inputs. `first` is empty without two columns of numbers."""
    columns = table._columns
    dates = _joined_dates(columns)
    first = _first_choice(columns, dates[-1:], inputs) if len(table.numeric_columns) > 1 else {}
    return Suggestions([date.name for date in dates], _labels(columns), first)


def _joined_dates(columns: Sequence[Column]) -> list[Column]:
    """The dates that the columns make, as their names or their numbers suggest; coarsest first."""
    named: dict[str, Column] = {}
    for column in columns:
        named.setdefault(named_part(column.name, list(named)), column)
    order = ("year", "month", "quarter", "day", "hour", "minute", "second")
    if dates := list(_joins([named[part] for part in order if part in named])):
        return dates
    # Without such names: whole numbers after a column of years, while they put its rows in order.
    start = next((j for j, column in enumerate(columns) if _are_years(column)), len(columns))
    run = list(takewhile(lambda column: not (_known(column) % 1).any(), columns[start : start + 6]))
    for date in _joins(run):
        if (np.diff(_known(date)) < 0).any() or _variety(date) <= _variety([run[0], *dates][-1]):
            break
        dates.append(date)
    return dates


def _joins(run: list[Column]) -> Iterator[Column]:
    with suppress(TableError):
        for size in range(2, len(run) + 1):
            yield join_date(run[:size], "years", "x")


def _labels(columns: Sequence[Column]) -> dict[str, list[str]]:
    found = {}
    for column in columns:
        if column.kind == Kind.TEXT or not (_known(column) % 1).any():
            cells = [label for label in column.labels() if label]
            if 1 < len(distinct := set(cells)) <= min(_MAX_LABELS, len(cells) / 2):
                found[column.name] = sorted(distinct, key=lambda s: (s.isdigit() * len(s), s))
    return found


def _first_choice(columns: Sequence[Column], dates: list[Column], inputs: int) -> dict[str, str]:
    numeric = [column for column in columns if column.kind > Kind.TEXT]
    unnamed = numeric[0].name == "column 1" and numeric[1].name != "column 2"  # pandas' index
    measured = [
        column
        for column in numeric[unnamed:]
        if not _ROW_NUMBERS.fullmatch(column.name) and (column.problem or _variety(column) > 1)
    ]
    measured = measured if len(measured) > 1 else numeric
    x, *others = measured
    parts = [part for date in dates for part in date.name.split("+")]
    times = [column for column in measured if column.name in parts or _is_time(column, dates)]
    if (x in times or others[0].kind == Kind.DATE) and len(times) < len(measured):
        x = max(times + dates, key=_variety)  # the finest; and a joined date only if it is finer
        others = [column for column in measured if column not in times]
    names = {"", *(_bare(column.name) for column in numeric)}
    others = [column for column in others if _errors_of(column) not in names] or others
    choice = {"x": x.name}
    on_plane = len(others) > 1 and _PLANE.fullmatch(f"{x.name} {others[0].name}")
    if on_plane and (inputs > 1 or others[0].name.lower() != "y"):
        second = others.pop(0)
        choice |= {"x2": second.name} if inputs > 1 else {}
    y = others[0]
    choice["y"] = y.name
    for left, column in pairwise([x, *numeric]):
        named = _errors_of(column) == _bare(y.name) or (left is y and _errors_of(column) == "")
        if named and column not in (x, y) and (column.values[~np.isnan(y.values)] >= 0).all():
            return choice | {"y_err": column.name}  # which costs no rows
    return choice


def _errors_of(column: Column) -> str | None:
    """It is "mag" for `magerr` or `e_mag`, "" for `error`, and None for other names."""
    rest, count = _ERROR.subn("", column.name)
    return _bare(rest) if count else None


def _bare(name: str) -> str:
    return re.sub(r"[\[(].*|[\W_]", "", name).lower()


def _known(column: Column) -> Array:
    return column.values[~np.isnan(column.values)]


def _variety(column: Column) -> int:
    return len(np.unique(_known(column)))


def _are_years(column: Column) -> bool:
    years = _known(column)
    return len(years) > 0 and bool(np.isin(years, range(1500, 2200)).all())


def _is_time(column: Column, dates: list[Column]) -> bool:
    """By its cells, by its name, or by staying within a year of the joined date."""
    near = any((abs(column.values - date.values) < 1).mean() > 0.5 for date in dates)
    return column.kind > Kind.NUMBER or near or bool(_TIME.fullmatch(column.name))
