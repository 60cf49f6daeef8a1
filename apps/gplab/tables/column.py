"""One column, once it is read."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gplab.tables.cells import Cells, Kind
from gplab.tables.messages import TableError, printable, quoted

Array = NDArray[np.float64]


@dataclass(eq=False)
class Column:
    """`values` are NaN wherever a row is of no use, and `reasons` says why, for some such rows.

    A `problem` is raised only if the column is chosen: an ambiguous column that is not used
    must not stop the file from being read.
    """

    name: str
    unit: str
    cells: Cells
    lines: NDArray[np.int64]
    kind: Kind = field(init=False)
    values: Array = field(init=False)
    notes: list[str] = field(default_factory=list)
    reasons: dict[str, NDArray[np.bool_]] = field(default_factory=dict)
    problem: TableError | None = None

    def __post_init__(self) -> None:
        self.kind = self.cells.kind()
        self.values = np.full(len(self.lines), np.nan)

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def raise_problem(self) -> None:
        """Call this when the column is chosen."""
        if problem := self.problem:
            raise TableError(str(problem), problem.option, problem.choices)

    def labels(self) -> list[str]:
        """Each cell as plain text, and "" for a row that is not data."""
        cells = self.cells.as_written()
        plain = {cell: printable(cell) for cell in set(cells)}
        return [
            plain[cell] if kind else ""
            for cell, kind in zip(cells, self.cells.kinds.tolist(), strict=True)
        ]

    def cite(self, row: int) -> str:
        """A cell and its place, for a message."""
        return f"{quoted(self.cells.written(row))} on line {self.lines[row]}"
