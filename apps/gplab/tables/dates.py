"""Dates and times to numbers, with one order of day and month for the whole file."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gplab.tables.cells import MONTHS, Kind
from gplab.tables.column import Array, Column
from gplab.tables.messages import TableError, quoted

Integers = NDArray[np.int64]

ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}
TIME_UNITS = ("years", *_SECONDS)
_MIN_UNITS = 3  # a unit of time suits data that span at least this many of it
_MIDNIGHT_JUMP = 9 * 3_600  # seconds: a step back this long suggests a 12- or 24-hour clock
_FIELDS = ("year", "month", "day", "first", "middle", "quarter", "hour", "minute", "second")


@dataclass
class _Parts:
    """The fields of a column's dates as they are written, -1 where a cell has none."""

    column: Column
    fields: dict[str, Integers]
    seconds: Array  # since midnight, in UTC where there is a zone; NaN for a cell that is no date
    short_year: NDArray[np.bool_]
    zoned: NDArray[np.bool_]
    order: str

    def days(self, order: str) -> Array:
        year, month, day, first, middle, quarter = (self.fields[name] for name in _FIELDS[:6])
        month = np.where(quarter >= 0, 3 * quarter - 2, month)
        day = np.where(day < 0, 1, day)
        swappable = first >= 0
        if order == "ymd":
            day = np.where(swappable, np.where(self.short_year, year, 0), day)
            year = np.where(swappable, first, year)
        else:
            day = np.where(swappable, first if order == "dmy" else middle, day)
        month = np.where(swappable, first if order == "mdy" else middle, month)
        year = year + self.short_year * century(year)
        return day_numbers(year, month, day) + 0 * self.seconds  # NaN where the time is invalid


def century(year: Integers | Array) -> Integers:
    """What a two-digit year lacks, as strptime has it."""
    return np.where(year < 69, 2000, 1900)


def note_short_years(column: Column) -> None:
    column.notes.append(
        f"In {quoted(column.name)}, two-digit years were taken to lie in 1969–2068."
    )


def day_numbers(year: Integers, month: Integers, day: Integers) -> Array:
    """Days since 1970, or NaN where the calendar has no such date."""
    start = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    first, following = (
        months.astype("M8[D]").astype(np.int64)
        for months in (start, start + np.timedelta64(1, "M"))
    )
    exists = (year > 0) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    return np.where(exists, first + day - 1, np.nan)


def read_dates(columns: list[Column], order: str | None, unit: str | None) -> None:
    """Fill in the values and the unit of every column of dates or times."""
    dates = [_parts(column, order or "dmy") for column in columns if column.kind == Kind.DATE]
    if order is None:
        swappable = [parts for parts in dates if (parts.fields["first"] >= 0).any()]
        _settle_order(swappable)
        for parts in swappable:
            _check_day_month_swap(parts)
    for parts in dates:
        _read_year_spans(parts)
        column, days = parts.column, parts.days(parts.order)
        if parts.short_year.any():
            note_short_years(column)
        if parts.zoned.any() and (plain := ~parts.zoned & ~np.isnan(days)).any():
            column.problem = TableError(
                f"Only some times have a time zone: {column.cite(int(parts.zoned.argmax()))} has, "
                f"but {column.cite(int(plain.argmax()))} has not. Give it for all, or for none."
            )
        set_times(column, days, parts.seconds, unit, " UTC" * bool(parts.zoned.any()))
    for column in columns:
        if column.kind == Kind.TIME:
            _read_times(column, unit)


def _parts(column: Column, order: str = "dmy") -> _Parts:
    size, strings = len(column.lines), column.cells.strings()
    fields = {name: np.full(size, -1) for name in _FIELDS}
    parts = _Parts(
        column, fields, np.full(size, np.nan), np.zeros(size, bool), np.zeros(size, bool), order
    )
    for form, rows in column.cells.groups(column.kind):
        assert form.match is not None
        written = {name: text for name, text in form.match.groupdict().items() if text}
        # Cells of one shape have each field in the same place, so they stack into a matrix.
        text = "".join(strings[rows]).encode("ascii", "replace")
        digits = np.frombuffer(text, np.uint8).reshape(len(rows), -1)
        read = {
            name: (digits[:, slice(*form.match.span(name))] - ord("0"))
            @ 10 ** np.arange(len(shape), dtype=np.int64)[::-1]
            for name, shape in written.items()
            if shape.isdigit()
        }
        for name in read.keys() & fields.keys():
            fields[name][rows] = read[name]
        if "name" in written:
            fields["month"][rows] = [month[:3] for month in MONTHS].index(written["name"][:3]) + 1
        hour, minute, second = (read.get(name, np.zeros(1, int)) for name in _FIELDS[6:])
        valid = (minute < 60) & (second <= 60) & ((hour <= 24) | (column.kind == Kind.TIME))
        if "half" in written:
            valid &= hour <= 12
            hour = hour % 12 + 12 * (written["half"] == "p")
        offset = 3600 * read.get("zone_hour", 0) + 60 * read.get("zone_minute", 0)
        fraction = read.get("fraction", 0) / 10 ** len(written.get("fraction", ""))
        seconds = 3600 * hour + 60 * minute + second + fraction
        seconds = seconds + (offset if written.get("east") == "-" else -offset)
        parts.seconds[rows] = np.where(valid, seconds, np.nan)
        parts.short_year[rows] = written.get("year") == "00"
        parts.zoned[rows] = "zone" in written
    return parts


def _settle_order(dates: list[_Parts]) -> None:
    """Find the one order in which every date exists. Failing that, each column gets a problem."""
    if not dates:
        return
    size = len(dates[0].seconds)
    days = {order: np.concatenate([parts.days(order) for parts in dates]) for order in ORDERS}
    exists = {order: ~np.isnan(days[order]) for order in ORDERS}
    readable = exists["dmy"] | exists["mdy"]
    if exists["ymd"].sum() > readable.sum():
        readable = exists["ymd"]
    possible = [order for order in ORDERS if exists[order][readable].all()]
    if not readable.any():
        return
    if not possible and len(dates) > 1:  # then no column speaks for another
        for parts in dates:
            _settle_order([parts])
        return
    for parts in dates:
        parts.order = [*possible, "dmy"][0]
    if "ymd" in possible[1:]:
        # 31/01/20 could be in 2031, but read so, a month of dates would spread over thirty years.
        spread = {order: np.ptp(days[order][readable]) for order in possible}
        if spread["ymd"] > min(spread[order] for order in possible[:-1]):
            possible.remove("ymd")

    def cite(where: NDArray[np.bool_]) -> str:
        index, row = divmod(int(where.argmax()), size)
        return dates[index].column.cite(row)

    if not possible:
        possible = ["dmy", "mdy"]
        problem = (
            f"The dates mix two orders: {cite(exists['dmy'] & ~exists['mdy'])} has the day first, "
            f"but {cite(exists['mdy'] & ~exists['dmy'])} the month."
        )
    else:
        order = possible[0]
        differs = readable & np.any([days[other] != days[order] for other in possible], axis=0)
        if not differs.any():
            opposite = "mdy" if order == "dmy" else "dmy"
            if (proof := readable & ~exists[opposite]).any():
                for parts in dates:
                    parts.column.notes.append(f"Dates run {ORDERS[order]}, as {cite(proof)} shows.")
            return
        problem = (
            f"The date {cite(differs)} can be read in several orders, and no other settles it."
        )
    choices = " or ".join(f'"{order}" ({ORDERS[order]})' for order in possible)
    for parts in dates:
        parts.column.problem = TableError(
            f"{problem} Set the option date_order to {choices}.", "date_order", possible
        )


def _check_day_month_swap(parts: _Parts) -> None:
    """A spreadsheet set to the other order makes 11/04 a day in November, and 13/04 text."""
    month, day, first, middle = (parts.fields[name] for name in _FIELDS[1:5])
    converted, as_text = (day > 0) & (day != month), first >= 0
    if converted.any() and (day <= 12).all() and (np.maximum(first, middle)[as_text] > 12).all():
        column, order = parts.column, parts.order
        column.problem = column.problem or TableError(
            f"Dates up to the 12th are written like {column.cite(int(converted.argmax()))}, and "
            f"later ones like {column.cite(int(as_text.argmax()))}: a spreadsheet has probably "
            "swapped day and month in the former. Use the file as it was before, or, if the "
            f'dates are right, set the option date_order to "{order}".',
            "date_order",
            [order],
        )


def _read_year_spans(parts: _Parts) -> None:
    """Among 2010/11 and 2012/13, the cell 2011/12 is a span of years, and not December 2011."""
    year, month, day = (parts.fields[name] for name in _FIELDS[:3])
    rows = year >= 0
    if rows.any() and np.ptp(year[rows]) and ((month == (year + 1) % 100) & (day < 0))[rows].all():
        month[rows] = 1
        parts.column.notes.append(
            f"In {quoted(parts.column.name)}, spans of years such as "
            f"{parts.column.cite(int(rows.argmax()))} were placed at the start of the first year."
        )


def _unit_for(span: float) -> str:
    """The longest unit that suits a span, which is in seconds."""
    if span >= _MIN_UNITS * 365 * _SECONDS["days"]:
        return "years"
    return next((u for u, size in _SECONDS.items() if span >= _MIN_UNITS * size), "seconds")


def set_times(
    column: Column, days: Array, seconds: Array, unit: str | None, zone: str = ""
) -> None:
    """Express dates as decimal years, or as a count of some unit since the first of them."""
    known = ~np.isnan(days)
    if not known.any():
        column.kind = Kind.TEXT
        return
    days, seconds = days[known], seconds[known]
    first_day = int(days.min())
    elapsed = (days - first_day) * _SECONDS["days"] + seconds
    least = 0 if seconds.any() else _MIN_UNITS * _SECONDS["days"]  # plain dates never get hours
    unit = unit or _unit_for(max(np.ptp(elapsed), least))
    if unit == "years":
        year = days.astype(np.int64).astype("M8[D]").astype("M8[Y]")
        start, end = (
            years.astype("M8[D]").astype(np.int64)
            for years in (year, year + np.timedelta64(1, "Y"))
        )
        fraction = (days - start + seconds / _SECONDS["days"]) / (end - start)
        column.values[known], column.unit = 1970 + year.astype(np.int64) + fraction, "decimal year"
    else:
        step, shown = {"days": (86_400, "D"), "seconds": (1, "s")}.get(unit, (3_600, "m"))
        origin = int(elapsed.min() // step * step)
        moment = np.datetime64(first_day * _SECONDS["days"] + origin, "s").astype(f"M8[{shown}]")
        column.values[known] = (elapsed - origin) / _SECONDS[unit]
        column.unit = f"{unit} since {str(moment).replace('T', ' ')}{zone}"
    column.notes.append(
        f"The dates in {quoted(column.name)} are measured in {column.unit.replace('year', 'years')}"
        "; the option time_unit changes that."
    )


def _read_times(column: Column, unit: str | None) -> None:
    """Times of day and durations, measured from 0:00."""
    parts = _parts(column)
    known = parts.seconds[~np.isnan(parts.seconds)]
    if not len(known):
        column.kind = Kind.TEXT
        return
    if unit not in _SECONDS:
        unit = _unit_for(min(np.ptp(known), _SECONDS["days"]))
    column.values, column.unit = parts.seconds / _SECONDS[unit], f"{unit} since 0:00"
    form = ":".join(f"{name}s" for name in _FIELDS[6:] if (parts.fields[name] >= 0).any())
    column.notes.append(
        f"The times in {quoted(column.name)} were read as {form}, and are measured in {unit}."
    )
    steps = np.diff(known)
    if (back := steps < 0).any() and (steps[back] <= -_MIDNIGHT_JUMP).all():
        column.notes.append(
            f"The times in {quoted(column.name)} jump back, as a clock does at midnight. They were "
            "taken as written; if the clock ran on, give whole dates with 24-hour times."
        )
