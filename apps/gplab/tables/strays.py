"""Rows inside or below a table that are no observations: notes, totals, a second table."""

import re

import numpy as np
from numpy.typing import NDArray

from gplab.tables.cells import TYPED, Cells, Kind, Mask
from gplab.tables.messages import left_out, second_table

_SUMMARY = re.compile(
    r"\W{0,3}((grand |sub-?)?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|count"
    r"|std?\.? ?(dev)?|sd|summe|gesamt|mittelwert|somme|moyenne|totale|totaal|suma)\W{0,3}",
    re.IGNORECASE,
)
_LAST_ROWS = 30


def remove_strays(
    columns: list[Cells], names: list[str], lines: NDArray[np.int64], notes: list[str]
) -> Mask:
    """Mark stray rows as empty in every column, and return which rows remain."""
    kinds = np.array([column.kinds for column in columns])
    valued = [j for j, column in enumerate(columns) if column.kind() > Kind.TEXT]
    keep = kinds.max(axis=0) > Kind.EMPTY
    worded = (kinds[valued] == Kind.TEXT).sum(axis=0)
    text = (kinds == Kind.TEXT).any(axis=0) & ~(kinds > Kind.TEXT).any(axis=0)
    text &= (worded > 0) | ~(kinds == Kind.MISSING).any(axis=0)

    def drop(rows: Mask, reason: str) -> None:
        if (rows := rows & keep).any():
            notes.append(left_out(lines[rows].tolist(), reason))
            keep[rows] = False

    summaries = np.zeros_like(keep)
    if worded.any():
        j = next(j for j in valued if (kinds[j] == Kind.TEXT).any())
        rows = np.flatnonzero(kinds[j] == Kind.TEXT)
        words = [word.strip() for word in columns[j].strings()[rows]]
        again = np.zeros_like(keep)
        again[rows] = [word == names[j] for word in words]
        summaries[rows] = [bool(_SUMMARY.fullmatch(word)) for word in words]
        drop(again, "the column names again")
        apart = np.append(False, (np.diff(lines) > 1) | (text | ~keep)[:-1] & ~again[:-1])
        follows = np.append((keep & ~text & (worded == 0))[1:], False)
        heads = np.flatnonzero(keep & text & (worded >= max(2, len(valued))) & apart & follows)
        if len(heads) and len({column.written(heads[0]) for column in columns}) > 1:
            drop(lines >= lines[heads[0]], second_table(lines[heads[0]]))
    drop(text, "text, not data")
    drop(summaries | _footer(columns, kinds, keep, valued), "a total or a note, not an observation")
    for column in columns:
        column.kinds[~keep] = Kind.EMPTY
    return keep


def _footer(columns: list[Cells], kinds: NDArray[np.int8], keep: Mask, valued: list[int]) -> Mask:
    """The last rows, for as long as they start with a word that does not belong there."""
    footer = np.zeros_like(keep)
    rows = np.flatnonzero(keep)
    for row in rows[:0:-1][:_LAST_ROWS]:
        j = int(np.argmax(kinds[:, row] > Kind.EMPTY))
        if kinds[j, row] == Kind.TEXT:
            footer[row] = j in valued or bool(_SUMMARY.fullmatch(columns[j].written(row).strip()))
        if not footer[row] and (kinds[:, row] <= Kind.TEXT).any() and row == rows[-1]:
            footer[row] = len(rows) > 5 and _adds_up(columns, rows)
        if not footer[row]:
            break
    return footer


def _adds_up(columns: list[Cells], rows: NDArray[np.intp]) -> bool:
    """Whether the last row holds the sums of those above, whatever word it starts with."""
    found = 0
    for column in columns:
        if column.kinds[rows[-1]] == Kind.NUMBER:
            cells = column.strings()[rows[column.kinds[rows] == Kind.NUMBER]]
            try:
                *parts, last = (float(c.lstrip(TYPED).replace(",", ".")) for c in cells)
            except ValueError:
                return False
            if not abs(sum(parts) - last) <= 1e-6 * abs(last):
                return False
            found += bool(last and np.count_nonzero(parts) > 2)
    return found > 1
