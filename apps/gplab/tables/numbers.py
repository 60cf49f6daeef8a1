"""Cells to numbers, with one decimal mark for the whole file."""

import re

import numpy as np

from gplab.tables.cells import Form, Kind
from gplab.tables.column import Column
from gplab.tables.messages import TableError, quoted

_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ", '"),
    ",": str.maketrans(",dD", ".ee", ". '"),
}
_WORDS = {".": "point", ",": "comma"}
_LEADING_ZERO = re.compile(r"^[^\d\n]*0", re.MULTILINE)
_CHOOSE = 'Set the option decimal to "." or ",", whichever is the decimal mark.'

Place = tuple[Column, int]


def read_numbers(
    columns: list[Column], decimal: str | None, separator: str, notes: list[str]
) -> None:
    """Fill in the values of every column of numbers."""
    columns = [column for column in columns if column.kind == Kind.NUMBER]
    decimal = decimal or _find_mark(columns, separator, notes)
    for column in columns:
        _convert(column, decimal)


def _mark_in(form: Form) -> str:
    """The point or comma on whose meaning the value of such a cell depends, or ""."""
    digits = form.match["digits"].rstrip(".") if form.match else ""
    return next((mark for mark in ".," if mark in digits), "")


def _find_mark(columns: list[Column], separator: str, notes: list[str]) -> str:
    decisive: dict[str, Place] = {}  # a cell that can be read with this mark only
    ambiguous: dict[str, Place] = {}  # a cell such as 1,234 that can be read with either
    marked: list[Column] = []
    either_mark = []
    for column in columns:
        groups = [(f, rows) for f, rows in column.cells.groups(Kind.NUMBER) if _mark_in(f)]
        marked += [column] * bool(groups)
        for form, rows in sorted(groups, key=lambda group: group[1][0]):
            if len(form.marks) == 1:
                decisive.setdefault(form.marks, (column, rows[0]))
            else:
                either_mark.append((column, form, rows))
    for column, form, rows in either_mark:
        mark = _mark_in(form)
        ambiguous.setdefault(mark, (column, rows[0]))
        if mark not in decisive:  # no thousands start with a zero, and none carry an exponent
            text = "\n".join(column.cells.strings()[rows])
            if zero := _LEADING_ZERO.search(text):
                decisive[mark] = column, rows[text.count("\n", 0, zero.start())]
            elif form.match and form.match["power"]:
                decisive[mark] = column, rows[0]

    def cite(place: Place) -> str:
        return place[0].cite(place[1])

    if len(decisive) == 2:
        problem = f"The file mixes decimal marks: {cite(decisive['.'])}, but {cite(decisive[','])}."
    elif decisive:
        ((mark, place),) = decisive.items()
        if mark == "," or "," in ambiguous:
            notes.append(f"The decimal mark is the {_WORDS[mark]}, as {cite(place)} shows.")
        return mark
    elif not ambiguous or (separator == "," and "," not in ambiguous):
        return "."
    elif "," not in ambiguous and separator != ";" and not any(map(_has_small_integers, marked)):
        notes.append(
            f"The point in {cite(ambiguous['.'])} was taken for a decimal point. "
            'If it marks thousands, set the option decimal to ",".'
        )
        return "."
    else:
        mark = "," if "," in ambiguous else "."
        problem = (
            f"The {_WORDS[mark]} in {cite(ambiguous[mark])} may mark decimals or thousands, "
            "and no other cell settles it."
        )
    for column in marked:
        column.problem = TableError(f"{problem} {_CHOOSE}", "decimal", ".,")
    return "."


def _has_small_integers(column: Column) -> bool:
    """Among 1.234 and 2.500, a plain 987 suggests that the points mark thousands."""
    return any(
        form.match and form.match["digits"] in ("00", "000")
        for form, _ in column.cells.groups(Kind.NUMBER)
    )


def _convert(column: Column, mark: str) -> None:
    strings = column.cells.strings()
    first_row: dict[str, int] = {}
    for form, rows in column.cells.groups(Kind.NUMBER):
        cells = strings[rows]
        if mark not in form.marks:
            continue
        if form.match is None:
            column.values[rows] = [float(cell.strip()[1:]) for cell in cells]
            continue
        before, digits, power, after = form.match.groups("")
        affixes = before.strip("+-") + after
        if affixes or mark == "," or digits.strip("0.") or "d" in power or digits.count(".") > 1:
            start, stop = form.match.start("digits"), form.match.start("after")
            text = "\n".join([cell[start:stop] for cell in cells]).translate(_TO_PYTHON[mark])
            values = np.array(text.split("\n"), dtype=float)
            values *= -1 if set("-(") & set(before + after) else 1
            column.values[rows] = values / 100 if "%" in affixes else values
            for symbol in affixes.replace(" ", "").replace(")", ""):
                first_row[symbol] = min(rows[0], first_row.get(symbol, rows[0]))
        else:
            column.values[rows] = cells.astype(float)
    column.values[np.isinf(column.values)] = np.nan
    _note_symbols(column, first_row)


def _note_symbols(column: Column, first_row: dict[str, int]) -> None:
    currencies = sorted(set(first_row) & set("$€£¥"))
    if len(currencies) > 1:
        column.problem = TableError(
            f"Column {quoted(column.name)} mixes currencies: "
            f"{column.cite(first_row[currencies[0]])}, but {column.cite(first_row[currencies[1]])}."
        )
    column.unit = column.unit or "".join(currencies)
    for symbol in sorted(set(first_row) & set("(%")):
        row = first_row[symbol]
        column.notes.append(
            f"In {quoted(column.name)}, {column.cite(row)} was read as {column.values[row]:g}, "
            "and likewise the cells of its kind."
        )
