"""A table that has been read, and the choice of its columns."""

import difflib
import json
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import zip_longest
from numbers import Integral
from pathlib import PurePath

import numpy as np

from gplab.datasets import Dataset
from gplab.tables.cells import Kind, Mask
from gplab.tables.column import Column
from gplab.tables.date_parts import join_date
from gplab.tables.messages import TableError, counted, left_out, listed, printable, quoted

Choice = str | int

_UNIT_OR_TYPE = re.compile(r"^[A-Z]{1,2}:|[\[(][^\[(]*[\])]$")  # "F:MAG_U" and "time (s)"
_ABOUT_NAMES = re.compile("option encoding|no column names|transpose")
_LABELS_COMPARED = 5_000  # with one that is not found; this bounds the time


class Table:
    """What `read_table` returns. `select` turns some of its columns into a `Dataset`.

    `columns` are all the names, `numeric_columns` those that can serve as x or y, and `notes`
    say what the reader had to judge.
    """

    def __init__(
        self,
        columns: list[Column],
        rows: Mask,
        notes: list[str],
        name: str,
        options: Mapping[str, object],
        other_names: Mapping[int, list[str]],
    ):
        self._columns, self._rows, self._notes, self._options = columns, rows, notes, options
        self.name, self._other_names = name, other_names
        self.columns = tuple(column.name for column in columns)
        self.numeric_columns = tuple(c.name for c in columns if c.kind > Kind.TEXT)
        self.notes = self._notes_on(columns)

    def __len__(self) -> int:
        return int(self._rows.sum())

    def __repr__(self) -> str:
        name = f" {quoted(PurePath(self.name).name)}" if self.name else ""
        return "\n".join(
            [f"Table{name}: {counted(len(self), 'row')} of {self._numbered_names()}", *self.notes]
        )

    def select(
        self,
        x: Choice | Sequence[Choice],
        y: Choice,
        y_err: Choice | None = None,
        *,
        where: Mapping[Choice, str | float] | None = None,
    ) -> Dataset:
        """The rows that have a value in each chosen column.

        A column is chosen by its name, in any letter case or spacing, or by its number from 1.
        With several columns for `x`, the inputs have shape (n, d). "year+month+day" joins those
        columns into one date. `where={"country": "Peru"}` keeps the rows with that label alone.
        """
        wanted = [x] if isinstance(x, str) or not isinstance(x, Iterable) else list(x)
        if not wanted:
            raise TableError("Choose at least one column for x.", "x", self.numeric_columns)
        if not isinstance(where := {} if where is None else where, Mapping):
            raise TableError('Give where as a column and its label: {"country": "Peru"}.', "where")
        roles = [*(("x", each) for each in wanted), ("y", y)]
        roles += [] if y_err is None else [("y_err", y_err)]
        everything = [given for _, given in roles] + list(where)
        chosen = [self._numeric(self._find(given, role, everything), role) for role, given in roles]
        inputs, output = chosen[: len(wanted)], chosen[len(wanted)]
        errors = None if y_err is None else chosen[-1]
        labels = {self._find(given, "where", everything): where[given] for given in where}
        rows, notes = self._usable(chosen, errors, labels)
        if not rows.any():
            raise TableError(f"No row has a value in every chosen column. {' '.join(notes)}")
        names = [column.name for column in inputs]
        choice: dict[str, object] = {"x": names if len(names) > 1 else names[0], "y": output.name}
        if errors:
            choice["y_err"] = errors.name
        if labels:
            choice["where"] = {column.name: str(label) for column, label in labels.items()}
        values = np.column_stack([column.values[rows] for column in inputs])
        for role, given in roles:
            if given in self.columns and given in map(str, range(1, len(self.columns) + 1)):
                place = self.columns.index(given) + 1
                if str(place) != given:
                    notes.append(f'For {role}, "{given}" was taken as the name of column {place}.')
        title = printable(PurePath(self.name).name)
        return Dataset(
            x=values if len(inputs) > 1 else values[:, 0],
            y=output.values[rows],
            y_err=errors.values[rows] if errors else None,
            name=title,
            title=title,
            x_labels=tuple(column.label for column in inputs),
            y_label=output.label,
            source=printable(self.name),
            notes=(*self._notes_on(chosen), *notes),
            code=self._code(choice) if self.name else "",
        )

    def _notes_on(self, columns: list[Column]) -> tuple[str, ...]:
        own = (note for column in columns if not column.problem for note in column.notes)
        return tuple(dict.fromkeys([*self._notes, *own]))

    def _numbered_names(self) -> str:
        return listed([f"{j + 1} {quoted(name)}" for j, name in enumerate(self.columns)])

    def _find(self, choice: Choice, role: str, everything: Sequence[Choice]) -> Column:
        units = [column.unit for column in self._columns]
        found = [self._columns[j] for j in _matches(choice, self.columns, units)]
        if len(found) > 1:
            raise TableError(
                f"{quoted(str(choice))} could be any of {listed([quoted(c.name) for c in found])}. "
                f"Choose {role} by its exact name or its number.",
                role,
                [column.name for column in found],
            )
        if found:
            return found[0]
        if len(parts := _parts(choice)) > 1 and role != "where":
            unit = self._options.get("time_unit")
            columns = [self._find(part, role, everything) for part in parts]
            return join_date(columns, None if unit is None else str(unit), role)
        raise self._not_found(choice, role, everything)

    def _not_found(self, choice: Choice, role: str, everything: Sequence[Choice]) -> TableError:
        problem = f"There is no column {quoted(str(choice))} for {role}."
        choose = f"Choose by name or number from {self._numbered_names()}."
        lacking = {
            line: [c for c in everything if not _is_among(c, names)]
            for line, names in self._other_names.items()
            if not str(choice).isdecimal() or str(choice) in map(printable, names)
            if isinstance(choice, str) and _is_among(choice, names)
        }
        if not lacking:
            clues = "".join(f" {note}" for note in self._notes if _ABOUT_NAMES.search(note))
            return TableError(f"{problem} {choose}{clues}", role, self.numeric_columns)
        line = min(lacking, key=lambda line: (len(lacking[line]), -line))
        if lacking[line]:
            return TableError(
                f"{problem} It stands on line {line}, but the option header names one line for "
                f"all columns, and {quoted(str(lacking[line][0]))} is not on that one. {choose}",
                role,
                self.numeric_columns,
            )
        return TableError(
            f"{problem} It stands on line {line}: to take the names from there, set the option "
            f"header to {line}. Or {choose[0].lower()}{choose[1:]}",
            "header",
            [line],
        )

    def _numeric(self, column: Column, role: str) -> Column:
        if column.kind <= Kind.TEXT:
            words = np.flatnonzero(column.cells.kinds == Kind.TEXT)
            words = words if len(words) else np.flatnonzero(column.cells.kinds > Kind.TEXT)
            holds = f"text, such as {column.cite(words[0])}" if len(words) else "no values"
            advice = ""
            if len(words) and re.search(r"\d", column.cells.written(words[0])):
                advice = " Write numbers bare, with any unit in the name, and dates as 2020-01-31."
            elif (column.cells.kinds == Kind.NUMBER).any():
                advice = " If that marks a missing value, set the option missing to it."
            raise TableError(
                f"Column {quoted(column.name)} holds {holds}, where numbers or dates are needed."
                + advice,
                role,
                self.numeric_columns,
            )
        column.raise_problem()
        return column

    def _usable(
        self, chosen: list[Column], errors: Column | None, labels: Mapping[Column, object]
    ) -> tuple[Mask, list[str]]:
        """The rows to keep, and a sentence for each reason why others are left out."""
        rows, notes = self._rows.copy(), []
        for column, label in labels.items():
            rows &= _labelled(column, str(label), rows)
            notes.append(
                f"Took the {counted(rows.sum(), 'row')} where {quoted(column.name)} is "
                f"{quoted(str(label))}."
            )
        for column in chosen:
            name = quoted(column.name)
            reasons = {
                **column.reasons,
                f"{name} is empty or marked as missing": column.cells.kinds <= Kind.MISSING,
                "": np.isnan(column.values),
            }
            if column is errors:
                reasons[f"the error bar {name} is negative"] = column.values < 0
            for reason, where in reasons.items():
                if (lost := where & rows).any():
                    cell = quoted(column.cells.written(int(lost.argmax())))
                    reason = reason or f"{name} cannot be read, as in {cell}"
                    notes.append(left_out(column.lines[lost].tolist(), reason))
                    rows &= ~lost
        return rows, notes

    def _code(self, choice: Mapping[str, object]) -> str:
        options = "".join(f", {key}={_literal(value)}" for key, value in self._options.items())
        chosen = ", ".join(f"{key}={_literal(value)}" for key, value in choice.items())
        return f"gplab.read_table({_literal(self.name)}{options}).select({chosen})"


def _matches(choice: Choice, names: Sequence[str], units: Sequence[str] = ()) -> list[int]:
    """The places of the columns that are meant, by the strictest test that any of them passes."""
    if isinstance(choice, Integral) and not isinstance(choice, bool):
        return [choice - 1] if 0 < choice <= len(names) else []
    if not isinstance(choice, str):
        return []
    exact, key = printable(choice), _folded(choice)
    found = [j for j, name in enumerate(names) if name == exact]
    found = found or [j for j, name in enumerate(names) if name.casefold() == exact.casefold()]
    if not found and re.fullmatch(r"-?[0-9]{1,9}", exact):
        return _matches(int(exact), names)
    for forms in (
        [(name, f"{name} ({unit})") for name, unit in zip_longest(names, units, fillvalue="")],
        [(_UNIT_OR_TYPE.sub("", name),) for name in names],
        [(name + unit,) for name, unit in zip(names, units, strict=False)],
    ):
        found = found or [j for j, each in enumerate(forms) if key and key in map(_folded, each)]
    return found


def _parts(choice: Choice) -> list[str]:
    return choice.split("+") if isinstance(choice, str) and all(choice.split("+")) else []


def _is_among(choice: Choice, cells: list[str]) -> bool:
    names = list(map(printable, cells))
    parts: Sequence[Choice] = [choice] if _matches(choice, names) else _parts(choice) or [choice]
    return all(len(_matches(part, names)) == 1 for part in parts)


def _labelled(column: Column, label: str, among: Mask) -> Mask:
    """The rows with this label as it is written; or else in any letter case, or as a number."""
    cells, label = np.array(column.labels(), dtype=object), printable(label)
    known = [cell for cell in dict.fromkeys(cells[among]) if cell]
    alike = [label] if label in known else [c for c in known if c.casefold() == label.casefold()]
    rows = np.fromiter(map(set(alike).__contains__, cells), bool, len(cells))
    if not alike and column.kind == Kind.NUMBER:
        with suppress(ValueError):
            rows = column.values == float(label)
    if not (rows & among).any():
        close = difflib.get_close_matches(label, known[:_LABELS_COMPARED], cutoff=0.7)
        known = list(dict.fromkeys([*close, *known]))
        raise TableError(
            f"No row has {quoted(label)} in {quoted(column.name)}. "
            f"Choose from {listed([quoted(cell) for cell in known[:_LABELS_COMPARED]])}.",
            "where",
            known,
        )
    return rows


def _folded(name: str) -> str:
    return re.sub(r"[\s_.#%-]", "", unicodedata.normalize("NFKC", printable(name)).casefold())


def _literal(value: object) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_literal(k)}: {_literal(v)}' for k, v in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, str) and value.isprintable():
        return json.dumps(value, ensure_ascii=False)
    return ascii(value)
