"""Dates that are written as numbers. As numbers, 20200131 and 20200201 would lie 70 apart."""

import re

import numpy as np

from gplab.tables.cells import Kind
from gplab.tables.column import Column
from gplab.tables.dates import day_numbers, set_times
from gplab.tables.messages import quoted

_PACKED = ("yyyymm", "yyyymmdd", "yyyymmddhh", "yyyymmddhhmm", "yyyymmddhhmmss")
_DATE_NAME = re.compile(r"date|datum|fecha|month|monat|period|stamp|yyyy", re.IGNORECASE)
_MONTH = r"(0[1-9]|1[0-2])"
_YEAR = r"(18|19|20)\d\d"
_SERIAL_DAYS = (20_000, 80_000)  # a spreadsheet's day numbers for the years 1954 to 2119
_MIN_DISTINCT = 10  # fewer numbers could all be valid dates by chance


def _all_like(column: Column, shape: str, pattern: str) -> list[str]:
    """The column's numbers as they are written, if each has this shape and fits the pattern."""
    forms = [form for form in column.cells.forms if form.kind == Kind.NUMBER]
    if column.kind != Kind.NUMBER or not all(f.match and f.match["digits"] == shape for f in forms):
        return []
    numbers = column.cells.strings()[column.cells.kinds == Kind.NUMBER]
    cells = [cell.strip()[: len(shape)] for cell in numbers]  # without any mark after them
    return cells if all(map(re.compile(pattern).fullmatch, cells)) else []


def dotted_months(column: Column) -> str:
    """The form of a column that is all like 03.2020 or 2020.03, and so holds no numbers; or ""."""
    named = bool(_DATE_NAME.search(column.name))
    cells = _all_like(column, "00.0000", rf"{_MONTH}\.{_YEAR}")
    if cells and (named or any(cell[0] == "0" for cell in cells)):
        return "mm.yyyy"
    cells = _all_like(column, "0000.00", rf"{_YEAR}\.{_MONTH}")
    years, months = ({cell[part] for cell in cells} for part in (slice(4), slice(5, None)))
    # Decimal years, too, may all end in .04 or so; but they do not run from .12 on to .01.
    if len(years) > 1 and len(months) > (2 if named else 11):
        return "yyyy.mm"
    return ""


def read_numeric_dates(column: Column, unit: str | None) -> None:
    """Read numbers such as 20200131 as dates, and point out other numbers that may be dates."""
    known = ~np.isnan(column.values)
    values = column.values[known]
    if column.kind != Kind.NUMBER or not len(values):
        return
    named, low, high = bool(_DATE_NAME.search(column.name)), values.min(), values.max()
    if named and low >= _SERIAL_DAYS[0] and high < _SERIAL_DAYS[1]:
        column.notes.append(
            f"Column {quoted(column.name)} holds plain numbers, such as a spreadsheet's count of "
            "days, and they are used as they are."
        )
    if named and _all_like(column, "00.00", rf"[0-3]\d\.{_MONTH}"):
        column.notes.append(
            f"In {quoted(column.name)}, {column.cite(int(known.argmax()))} was read as a plain "
            "number. If it is a day and a month, add the year."
        )
    sizes = {form: 10 ** (len(form) - 4) for form in _PACKED}
    form = next((f for f, size in sizes.items() if low >= 1800 * size and high < 2101 * size), None)
    if form is None or (values % 1).any():
        return
    full = values.astype(np.int64) * 10 ** (14 - len(form))
    year = full // 10**10
    month, day, hour, minute, second = (full // 100**k % 100 for k in (4, 3, 2, 1, 0))
    days, seconds = np.full((2, len(known)), np.nan)
    days[known] = day_numbers(year, month, day + ("dd" not in form))
    seconds[known] = 3600 * hour + 60 * minute + second
    valid = ~np.isnan(days[known]) & (hour <= 24) & (minute < 60) & (second < 60)
    varied = len(np.unique(values)) >= _MIN_DISTINCT and (np.ptp(month) or len(form) > 10)
    if valid.all() and (named or varied):
        column.notes.append(f"Column {quoted(column.name)} was read as dates of the form {form}.")
        set_times(column, days, seconds, unit)
