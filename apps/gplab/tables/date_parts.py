"""One date from the columns for its year, month, day, hour and so on."""

import re
from collections.abc import Sequence

import numpy as np

from gplab.tables.cells import MONTHS, Kind
from gplab.tables.column import Array, Column
from gplab.tables.dates import century, day_numbers, note_short_years, set_times
from gplab.tables.messages import TableError, listed, quoted

_NAMES = {  # "mm" is the month, or the minute once there is a month
    "year": "years?|yr|yy|yyyy|jahr|ann[ée]e|a[ñn]o",
    "month": "months?|mon?|mth|mm|monat|mois|mes",
    "day": "days?|dy|dd|da|doy|jday|day.of.(year|month)|tag|jour|d[ií]a",
    "hour": "hours?|hr|hh|stunde|heure|hora",
    "minute": "minutes?|mn|mm",
    "second": "seconds?|ss",
    "quarter": "quarter|qtr|q",
}
_ORDER = list(_NAMES)[:6]
_CLOCK = {"hour": (3600, 24), "minute": (60, 59), "second": (1, 60)}  # seconds in one, and the most
_MONTH_NUMBERS = {name[:n]: k + 1 for k, name in enumerate(MONTHS) for n in (3, 4, None)}
_MOST_INVALID = 0.2  # of the rows: with more, these are no such columns, as weeks are no months


def named_part(name: str, taken: Sequence[str] = ()) -> str:
    """The part of a date that a column of this name holds, or ""."""
    parts = (part for part in _NAMES if part not in taken)
    return next((part for part in parts if re.fullmatch(_NAMES[part], name, re.I)), "")


def join_date(columns: list[Column], unit: str | None, role: str) -> Column:
    """A column whose name tells its part gets that part. The others run from year to second."""
    name = "+".join(column.name for column in columns)
    parts: list[str] = []
    for column in columns:
        parts.append(named_part(column.name, parts))
    unnamed = (part for part in _ORDER if part not in parts)
    parts = [part or next(unnamed, "") for part in parts]
    orders = (_ORDER, ["year", *_ORDER[2:]], ["year", "quarter"])
    if not any(sorted(parts) == sorted(order[: len(parts)]) for order in orders):
        raise TableError(
            f"{quoted(name)} makes no date. Join a year and a month, and then any day, hour, "
            "minute and second; or a year and a day of the year, or a quarter.",
            role,
        )
    values = dict(zip(parts, map(_numbers, columns, parts), strict=True))
    joined = Column(name, "", columns[0].cells, columns[0].lines)
    given = ~np.isnan(list(values.values())).any(axis=0)
    if (values["year"][given] < 100).all():
        values["year"] = values["year"] + century(values["year"])
        note_short_years(joined)
    days, seconds = _moments(values)
    taken = listed([f"{quoted(c.name)} as the {p}" for c, p in zip(columns, parts, strict=True)])
    if not given.any() or np.isnan(days[given]).mean() > _MOST_INVALID:
        row = int(np.argmax(np.isnan(days) & (given | ~given.any())))
        cells = listed([quoted(column.cells.written(row)) for column in columns])
        raise TableError(f"With {taken}, line {joined.lines[row]} has no date: {cells}.", role)
    joined.kind = Kind.DATE
    joined.reasons[f"{quoted(name)} lacks a part, or is not in the calendar"] = np.isnan(days)
    joined.notes.append(f"Joined {taken}{', counted from 1 January' * _is_day_of_year(values)}.")
    set_times(joined, days, seconds, unit)
    return joined


def _numbers(column: Column, part: str) -> Array:
    column.raise_problem()
    if part != "month" or column.kind != Kind.TEXT:
        return column.values + (0 if column.kind == Kind.NUMBER else np.nan)
    words = column.cells.strings()
    return np.array([_MONTH_NUMBERS.get(word.strip(" .").lower(), np.nan) for word in words])


def _is_day_of_year(values: dict[str, Array]) -> bool:
    return "day" in values and "month" not in values


def _moments(values: dict[str, Array]) -> tuple[Array, Array]:
    """Days since 1970, or NaN where the parts make no date; and seconds since midnight."""
    ones = np.ones_like(values["year"])
    months = values.get("month", 3 * values.get("quarter", ones) - 2)
    year, month, day = (  # 0, which the calendar does not have, for what is no whole number
        np.where((part % 1 == 0) & (abs(part) < 10_000), part, 0).astype(np.int64)
        for part in (values["year"], months, values.get("day", ones))
    )
    if _is_day_of_year(values):
        days = day_numbers(year, month, month) + day - 1
        days[(day < 1) | (days >= day_numbers(year + 1, month, month))] = np.nan
    else:
        days = day_numbers(year, month, day)
    seconds = 0 * ones
    for part in values.keys() & _CLOCK.keys():
        size, most = _CLOCK[part]
        seconds += size * values[part]
        seconds[(values[part] < 0) | (values[part] >= most + 1)] = np.nan
    return days + 0 * seconds, seconds
