"""The gathering of a table's rows into columns, and what becomes of rows of another length."""

from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from gplab.tables.cells import Kind, Sniffer, is_split_thousand
from gplab.tables.layout import Layout
from gplab.tables.limits import MAX_CELLS, MAX_ROWS, refuse_beyond
from gplab.tables.messages import TableError, counted, left_out, on_lines, second_table
from gplab.tables.splitting import Sheet

_BATCH = 250  # rows: few enough to stay in the cache, and not to trigger garbage collection
_KEPT_PER_LOST = 20  # a file that keeps fewer rows for each ragged one is refused as misread
_KEPT_PER_LOST_SPACED = 4  # lower, since between spaces any empty cell makes a row ragged


def gather_columns(
    sheet: Sheet, layout: Layout, width: int, sniffer: Sniffer, notes: list[str]
) -> tuple[list[str], NDArray[np.int64]]:
    """Each column's cells joined by newlines, and the line that each row is on."""
    rows = chain(((line.number, line.cells) for line in layout.body), sheet.rows)
    pieces: list[list[str]] = [[] for _ in range(width)]
    numbers: list[NDArray[np.int64]] = []
    ragged = _RaggedRows(width, sheet, layout.value_columns, sniffer)
    total = 0
    while batch := list(islice(rows, _BATCH)):
        batch = [row for row in batch if len(row[1]) == width or ragged.repair(*row)]
        if ragged.next_table:
            batch = [row for row in batch if row[0] < ragged.next_table]
        total += len(batch)
        refuse_beyond(MAX_ROWS, total, "rows")
        refuse_beyond(MAX_CELLS, total * width, "cells")
        if batch:
            lines, cells = zip(*batch, strict=True)
            numbers.append(np.array(lines))
            for piece, column in zip(pieces, zip(*cells, strict=True), strict=True):
                piece.append("\n".join(column))
    notes += ragged.report(total)
    return ["\n".join(piece) for piece in pieces], np.concatenate(numbers)


class _RaggedRows:
    """Rows that have more or fewer cells than the table has columns."""

    def __init__(self, width: int, sheet: Sheet, value_columns: list[int], sniffer: Sniffer):
        self.width, self.sheet, self.sniffer = width, sheet, sniffer
        self.value_columns = set(value_columns)
        self.text: list[int] = []
        self.padded: list[int] = []
        self.cut: list[int] = []
        self.lost: list[int] = []
        self.lost_width = 0  # its number of cells
        self.last_text: list[str] = []  # its cells
        self.next_table = 0  # the line on which a table of another width begins

    def repair(self, number: int, cells: list[str]) -> bool:
        """Bring the row to the table's width in place, or say that it must be left out."""
        if self.next_table or not "".join(cells).strip():
            return False
        bare = [cell for cell in cells if cell.strip("*†‡")] if self.sheet.spaced else []
        if len(bare) == self.width and self.sniffer.is_value(cells[-1]):  # marks that stand apart
            cells[:] = bare
            self.cut.append(number)
            return True
        kinds = list(map(self.sniffer.kind, cells))
        own, spaced = kinds[: self.width], self.sheet.spaced
        beyond = [kind for kind in kinds[self.width :] if kind]
        strays = [kind for j, kind in enumerate(own) if j not in self.value_columns]
        # Each number is in its column, and what differs is a remark at the end of the row.
        lined_up = all(j < len(own) and own[j] != Kind.TEXT for j in self.value_columns)
        prose = spaced and not lined_up and own.count(Kind.TEXT) > len(own) / 2
        if prose or max(own) <= Kind.TEXT:
            self.text.append(number)
            self.last_text = cells
            return False
        if self.text[-1:] == [number - 1] and len(self.last_text) == len(cells) > 1:
            self.next_table = self.text.pop()
            self.sheet.other_names[self.next_table] = self.last_text
            return False
        slipped = any(kind > Kind.TEXT for kind in strays + beyond[: 1 if lined_up else None])
        if len(cells) < self.width and (not spaced or (lined_up and not slipped)):
            self.padded.append(number)
            cells += [""] * (self.width - len(cells))
            return True
        remarked = lined_up and bool(beyond)
        if len(cells) > self.width and not slipped and (remarked or not self._has_thousands(cells)):
            self.cut += [number] * bool(beyond)
            del cells[self.width :]
            return True
        self.lost.append(number)
        self.lost_width = self.lost_width or len(cells)
        return False

    def _has_thousands(self, cells: list[str]) -> bool:
        """Whether a row is too long because a number such as 1,234 was split at its comma."""
        few_more = len(cells) <= self.width + 2  # many empty cells are a spreadsheet's margin
        commas = self.sheet.separator == ","
        return commas and few_more and any(map(is_split_thousand, cells, cells[1:]))

    def report(self, kept: int) -> list[str]:
        usual = counted(self.width, "cell")
        ratio = _KEPT_PER_LOST_SPACED if self.sheet.spaced else _KEPT_PER_LOST
        if not kept or len(self.lost) > max(2, kept / ratio):
            fix = (
                "Write NA in empty cells, or save the table as CSV"
                if self.sheet.spaced
                else "Put quotes around cells that hold the separator, as 1,234 does in a CSV"
            )
            raise TableError(
                f"The rows differ in length ({on_lines(self.lost or self.text)}): the first of "
                f"them has {counted(self.lost_width, 'cell')} where most have {self.width}. {fix}."
            )
        notes = []
        if self.text:
            notes.append(left_out(self.text, "text, not data"))
        if self.next_table:
            notes.append(f"Stopped at line {self.next_table}: {second_table(self.next_table)}.")
        if self.lost:
            notes.append(left_out(self.lost, f"not {usual} long, so the columns are uncertain"))
        if self.cut:
            notes.append(
                f"Ignored marks, or words beyond the last column, on {on_lines(self.cut)}."
            )
        if self.padded:
            notes.append(
                f"Found fewer than {usual} on {on_lines(self.padded)}; "
                "the last ones were taken to be empty."
            )
        return notes
