"""Rows inside or below a table that are not observations: notes, totals, a second table."""

import re

import numpy as np
from numpy.typing import NDArray

from gplab.tables.cells import Cells, Kind, Mask, to_ascii
from gplab.tables.column import Column
from gplab.tables.messages import left_out, on_lines, second_table

_SUMMARY = re.compile(
    r"\W{0,3}((grand |sub-?)?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|count"
    r"|std?\.? ?(dev|err)?|sd|standard (deviation|error)|variance|summe|gesamt|mittelwert"
    r"|durchschnitt|standardabweichung|somme|moyenne|totale|totaal|suma|promedio)\W{0,3}",
    re.IGNORECASE,
)
_MAX_FOOTER_ROWS = 30  # a longer run of such rows is more likely to be data
_MIN_ROWS_FOR_TOTAL = 6  # in a shorter table, the last row may equal the sum by chance
_SUM_TOLERANCE, _MEAN_TOLERANCE = 1e-6, 1e-3  # a sum is written in full, but a mean is rounded
_NO_OBSERVATION = "a total or a note, not an observation"


def remove_non_data_rows(
    columns: list[Cells], names: list[str], lines: NDArray[np.int64], notes: list[str]
) -> Mask:
    """Mark such rows as empty in every column, and return which rows remain."""
    kinds = np.array([column.kinds for column in columns])
    numeric = [j for j, column in enumerate(columns) if column.kind() > Kind.TEXT]
    keep = kinds.max(axis=0) > Kind.EMPTY
    text_cells = (kinds[numeric] == Kind.TEXT).sum(axis=0)
    text = (kinds == Kind.TEXT).any(axis=0) & ~(kinds > Kind.TEXT).any(axis=0)
    text &= (text_cells > 0) | ~(kinds == Kind.MISSING).any(axis=0)

    def drop(rows: Mask, reason: str) -> None:
        if (rows := rows & keep).any():
            notes.append(left_out(lines[rows].tolist(), reason))
            keep[rows] = False

    summaries = np.zeros_like(keep)
    if text_cells.any():
        j = next(j for j in numeric if (kinds[j] == Kind.TEXT).any())
        rows = np.flatnonzero(kinds[j] == Kind.TEXT)
        words = [word.strip() for word in columns[j].strings()[rows]]
        summaries[rows] = [bool(_SUMMARY.fullmatch(word)) for word in words]
        again, renamed = _repeated_header(columns, names, numeric, text_cells > 0)
        drop(again, "the column names again")
        apart = np.append(False, (np.diff(lines) > 1) | (text | ~keep)[:-1] & ~again[:-1])
        follows = np.append((keep & ~text & (text_cells == 0))[1:], False)
        headers = keep & text & (text_cells >= max(2, len(numeric))) & (apart | renamed) & follows
        headers = np.flatnonzero(headers)
        if len(headers) and len({column.written(headers[0]) for column in columns}) > 1:
            drop(lines >= lines[headers[0]], second_table(lines[headers[0]]))
    drop(text, "text, not data")
    labelled = _labelled(columns, keep)
    drop(summaries | _footer(kinds, keep, numeric, labelled), _NO_OBSERVATION)
    if (doubtful := labelled & keep).any():
        notes.append(
            f"Kept {on_lines(lines[doubtful].tolist())}, although labelled like a total or a mean. "
            "Delete any line that is no observation, or put # before it."
        )
    for column in columns:
        column.kinds[~keep] = Kind.EMPTY
    return keep


def _repeated_header(
    columns: list[Cells], names: list[str], numeric: list[int], among: Mask
) -> tuple[Mask, Mask]:
    """The rows that repeat the header, and those that have some of its names, but differently."""
    again, renamed = among.copy(), np.zeros_like(among)
    known = {to_ascii(names[j]).casefold() for j in numeric} - {""}
    for j in numeric:
        words = columns[j].strings()[among].tolist()
        folded = {word: word.strip().casefold() for word in set(words)}
        name = to_ascii(names[j]).casefold()
        again[among] &= [folded[word] == name for word in words]
        renamed[among] |= [folded[word] in known for word in words]
    return again, renamed & ~again


def _footer(kinds: NDArray[np.int8], keep: Mask, numeric: list[int], labelled: Mask) -> Mask:
    """The last rows, for as long as they are summaries or start with a word out of place."""
    footer = np.zeros_like(keep)
    for row in np.flatnonzero(keep)[:0:-1][:_MAX_FOOTER_ROWS]:
        j = int(np.argmax(kinds[:, row] > Kind.EMPTY))
        if not (labelled[row] or (kinds[j, row] == Kind.TEXT and j in numeric)):
            break
        footer[row] = True
    return footer


def _labelled(columns: list[Cells], keep: Mask) -> Mask:
    """The rows with a word such as "Total" in a column where such words are the exception."""
    labelled = np.zeros_like(keep)
    for column in columns:
        if column.kind() == Kind.TEXT:
            rows = np.flatnonzero(keep & (column.kinds == Kind.TEXT))
            words = column.strings()[rows].tolist()
            labels = {word for word in set(words) if _SUMMARY.fullmatch(word.strip())}
            rows = rows[[word in labels for word in words]] if labels else rows[:0]
            labelled[rows] |= len(rows) <= keep.sum() / 2
    return labelled


def remove_unlabelled_total(columns: list[Column], rows: Mask, notes: list[str]) -> None:
    """Drop the last row if it holds the sums, or the means, of the rows above it."""
    if rows.sum() < _MIN_ROWS_FOR_TOTAL:
        return
    before, last = np.flatnonzero(rows)[-2:]
    lines = columns[0].lines
    apart = lines[last] - lines[before] > 1
    matches = []
    for column in columns:
        above, value = column.values[:last], column.values[last]
        above = above[~np.isnan(above)]
        if not np.isnan(value) and np.count_nonzero(above) > 2:
            # A row of means could be an observation, so it counts only after an empty row.
            with np.errstate(all="ignore"):
                is_sum = abs(above.sum() - value) < _SUM_TOLERANCE * abs(value)
                is_mean = apart and abs(above.mean() - value) < _MEAN_TOLERANCE * np.ptp(above)
            matches.append((is_sum, is_mean))
    if len(matches) > 1 and np.all(matches, axis=0).any():
        notes.append(left_out([int(lines[last])], _NO_OBSERVATION))
        rows[last] = False
        for column in columns:
            column.values[last], column.cells.kinds[last] = np.nan, Kind.EMPTY
