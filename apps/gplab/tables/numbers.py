"""Cells to numbers, with one decimal mark for the whole file unless its columns disagree."""

import re
from collections import Counter

import numpy as np

from gplab.tables.cells import Form, Kind
from gplab.tables.column import Column
from gplab.tables.messages import TableError, counted, quoted

_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ", '"),
    ",": str.maketrans(",dD", ".ee", ". '"),
}
_WORDS = {".": "point", ",": "comma"}
_LEADING_ZERO = re.compile(r"^[^\d\n]*0", re.MULTILINE)  # which no thousands have
_CHOOSE = 'Set the option decimal to "." or ",", whichever is the decimal mark.'


def read_numbers(
    columns: list[Column], decimal: str | None, separator: str, notes: list[str]
) -> None:
    """Fill in the values of every column of numbers."""
    columns = [column for column in columns if column.kind == Kind.NUMBER]
    if decimal:
        marks = [decimal] * len(columns)
    else:
        evidence = [_Evidence(column) for column in columns]
        usual = _find_mark(evidence, separator, notes)
        marks = [each.mark or usual for each in evidence]
    for column, mark in zip(columns, marks, strict=True):
        _convert(column, mark)


class _Evidence:
    """What the cells of one column say of the decimal mark. Both tables cite a cell by its mark."""

    def __init__(self, column: Column):
        self.column, self.mark = column, ""  # its own mark, where that is not the file's
        self.decisive: dict[str, str] = {}  # cells that can be read with this mark only
        self.ambiguous: dict[str, str] = {}  # cells such as 1,234 that can be read with either
        self.counts: Counter[str] = Counter()
        groups = [(f, rows) for f, rows in column.cells.groups(Kind.NUMBER) if _mark_in(f)]
        for form, rows in sorted(groups, key=lambda group: (len(group[0].marks), group[1][0])):
            mark = form.marks if len(form.marks) == 1 else _mark_in(form)
            self.counts[mark] += len(rows)
            if mark in self.decisive:
                continue
            if len(form.marks) == 1 or (form.match and form.match["power"]):
                self.decisive[mark] = column.cite(rows[0])
            elif zero := _LEADING_ZERO.search("\n".join(column.cells.strings()[rows])):
                self.decisive[mark] = column.cite(rows[zero.string.count("\n", 0, zero.start())])
            elif mark not in self.ambiguous:
                self.ambiguous[mark] = column.cite(rows[0])

    def ask(self, problem: str) -> None:
        if self.counts:
            self.column.problem = TableError(f"{problem} {_CHOOSE}", "decimal", ".,")


def _mark_in(form: Form) -> str:
    """The point or comma on whose meaning the value of such a cell depends, or ""."""
    digits = form.match["digits"].rstrip(".") if form.match else ""
    return next((mark for mark in ".," if mark in digits), "")


def _find_mark(evidence: list[_Evidence], separator: str, notes: list[str]) -> str:
    decisive = {mark: cell for each in evidence[::-1] for mark, cell in each.decisive.items()}
    ambiguous = {mark: cell for each in evidence[::-1] for mark, cell in each.ambiguous.items()}
    if decisive:
        usual = max(sorted(decisive)[::-1], key=lambda m: sum(e.counts[m] for e in evidence))
        if usual == "," or "," in ambiguous:
            notes.append(f"The decimal mark is the {_WORDS[usual]}, as {decisive[usual]} shows.")
        for each in evidence if len(decisive) == 2 else ():
            _settle_alone(each, usual, decisive)
        return usual
    if not ambiguous or (separator == "," and "," not in ambiguous):
        return "."
    small = any(each.counts and _has_small_integers(each.column) for each in evidence)
    if "," not in ambiguous and separator != ";" and not small:
        notes.append(
            f"The point in {ambiguous['.']} was taken for a decimal point. "
            'If it marks thousands, set the option decimal to ",".'
        )
        return "."
    mark = "," if "," in ambiguous else "."
    for each in evidence:
        each.ask(
            f"The {_WORDS[mark]} in {ambiguous[mark]} may mark decimals or thousands, "
            "and no other cell settles it."
        )
    return "."


def _settle_alone(each: _Evidence, usual: str, decisive: dict[str, str]) -> None:
    """In a file with both marks, only a column that departs from the usual one is in doubt."""
    column, other = each.column, ".,".replace(usual, "")
    if set(each.decisive or each.ambiguous) <= {usual}:
        return
    most = each.counts[other] > np.sum(column.cells.kinds == Kind.NUMBER) / 2
    if most and set(each.decisive) == {other}:
        each.mark = other
        column.notes.append(
            f"In {quoted(column.name)}, unlike other columns, the decimal mark is the "
            f"{_WORDS[other]}, as {each.decisive[other]} shows."
        )
    else:
        cited = decisive | each.decisive
        each.ask(f"The file mixes decimal marks: {cited['.']}, but {cited[',']}.")


def _has_small_integers(column: Column) -> bool:
    """Among 1.234 and 2.500, a plain 987 suggests that the points mark thousands."""
    return any(
        form.match and form.match["digits"] in ("00", "000")
        for form, _ in column.cells.groups(Kind.NUMBER)
    )


def _convert(column: Column, mark: str) -> None:
    strings = column.cells.strings()
    first_row: dict[str, int] = {}
    flagged = np.zeros(len(strings), bool)
    for form, rows in column.cells.groups(Kind.NUMBER):
        cells = strings[rows]
        if mark not in form.marks:
            continue
        if form.match is None:
            column.values[rows] = [float(cell.strip()[1:]) for cell in cells]
            continue
        before, digits, power, after, flag = form.match.groups("")
        affixes, flagged[rows] = before.strip("+-") + after, bool(flag)
        plain = mark == "." and not digits.strip("0.") and digits.count(".") < 2
        if affixes or flag or "d" in power.lower() or not plain:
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
    if flagged.any():
        column.notes.append(
            f"In {quoted(column.name)}, ignored the mark after {counted(flagged.sum(), 'number')}, "
            f"as in {column.cite(int(flagged.argmax()))}. See what the file's notes say it means."
        )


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
