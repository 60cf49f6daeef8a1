"""A table that has been read, and the choice of its columns."""

import json
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from pathlib import PurePath

import numpy as np

from gplab.datasets import Dataset
from gplab.tables.cells import Kind, Mask
from gplab.tables.column import Column
from gplab.tables.messages import TableError, counted, left_out, listed, printable, quoted

Choice = str | int

_UNIT_OR_TYPE = re.compile(r"^[A-Z]{1,2}:|[\[(][^\[(]*[\])]$")  # "F:MAG_U" and "time (s)"
_ABOUT_NAMES = re.compile("option encoding|no column names|transpose")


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
    ):
        self._columns, self._rows, self._notes, self._options = columns, rows, notes, options
        self.name = name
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
        self, x: Choice | Sequence[Choice], y: Choice, y_err: Choice | None = None
    ) -> Dataset:
        """The rows that have a value in each chosen column.

        A column is chosen by its name, in any letter case or spacing, or by its number from 1.
        With several columns for `x`, the inputs have shape (n, d).
        """
        wanted = [x] if isinstance(x, str) or not isinstance(x, Iterable) else list(x)
        inputs = [self._find(choice, "x") for choice in wanted]
        if not inputs:
            raise TableError("Choose at least one column for x.", "x", self.numeric_columns)
        output = self._find(y, "y")
        errors = None if y_err is None else self._find(y_err, "y_err")
        chosen = [*inputs, output, *([errors] if errors else [])]
        rows, notes = self._usable(chosen, errors)
        if not rows.any():
            raise TableError(f"No row has a value in every chosen column. {' '.join(notes)}")
        names = [column.name for column in inputs]
        choice = {"x": names if len(names) > 1 else names[0], "y": output.name}
        if errors:
            choice["y_err"] = errors.name
        values = np.column_stack([column.values[rows] for column in inputs])
        for role, given in (("y", y), ("y_err", y_err), *(("x", each) for each in wanted)):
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

    def _find(self, choice: Choice, role: str) -> Column:
        found = self._matches(choice)
        if len(found) > 1:
            raise TableError(
                f"{quoted(str(choice))} could be any of {listed([quoted(c.name) for c in found])}. "
                f"Choose {role} by its exact name or its number.",
                role,
                [column.name for column in found],
            )
        if not found:
            clues = "".join(f" {note}" for note in self._notes if _ABOUT_NAMES.search(note))
            raise TableError(
                f"There is no column {quoted(str(choice))} for {role}. "
                f"Choose by name or number from {self._numbered_names()}.{clues}",
                role,
                self.numeric_columns,
            )
        (column,) = found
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
        if problem := column.problem:
            raise TableError(str(problem), problem.option, problem.choices)
        return column

    def _matches(self, choice: Choice) -> list[Column]:
        if isinstance(choice, Integral) and not isinstance(choice, bool):
            return self._columns[choice - 1 : choice] if choice > 0 else []
        if not isinstance(choice, str):
            return []
        exact, key = printable(choice), _folded(choice)
        found = (
            [c for c in self._columns if c.name == exact]
            or [c for c in self._columns if c.name.casefold() == exact.casefold()]
            or (self._matches(int(exact)) if re.fullmatch(r"-?[0-9]{1,9}", exact) else None)
        )
        if found is None and key:
            found = [c for c in self._columns if key in (_folded(c.name), _folded(c.label))] or [
                c for c in self._columns if _folded(_UNIT_OR_TYPE.sub("", c.name)) == key
            ]
        return found or []

    def _usable(self, chosen: list[Column], errors: Column | None) -> tuple[Mask, list[str]]:
        """The rows to keep, and a sentence for each reason why others are left out."""
        rows, notes = self._rows.copy(), []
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


def _folded(name: str) -> str:
    return re.sub(r"[\s_.#%-]", "", unicodedata.normalize("NFKC", printable(name)).casefold())


def _literal(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, str) and value.isprintable():
        return json.dumps(value, ensure_ascii=False)
    return ascii(value)
