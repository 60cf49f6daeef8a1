"""Rows inside or below a table that are not observations: notes, totals, a second table."""

import re
from collections.abc import Callable
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from gplab.tables.cells import Cells, Kind, Mask, to_ascii
from gplab.tables.column import Array, Column
from gplab.tables.messages import left_out, on_lines, second_table

_TOTAL = r"(grand |sub-?)?totals?|sum|summe|gesamt|somme|totale|totaal|suma"
_SPREAD = r"std?\.? ?(dev|err)?|sd|standard (deviation|error)|standardabweichung"
_STATISTICS: dict[str, Callable[[Array], list[float]]] = {  # by the labels that they go under
    _TOTAL: lambda v: [v.sum(), v.mean(), len(v)],  # a row of totals has means for its rates
    _SPREAD: lambda v: [v.std(), v.std(ddof=1), v.std(ddof=1) / len(v) ** 0.5],
    "mean|average|avg|mittelwert|durchschnitt|moyenne|promedio": lambda v: [v.mean()],
    "median": lambda v: [float(np.median(v))],
    "min(imum)?|max(imum)?": lambda v: [v.min(), v.max()],
    "count": lambda v: [len(v)],
    "variance": lambda v: [v.var(), v.var(ddof=1)],
}
_SUMMARY = re.compile(rf"\W{{0,3}}({'|'.join(_STATISTICS)})\W{{0,3}}", re.IGNORECASE)
_LABELLED_TOLERANCE = 0.05  # a published summary is rounded, and may cover rows that are not shown
_MAX_FOOTER_ROWS = 30  # a longer run of such rows is more likely to be data
_MIN_ROWS_FOR_TOTAL = 6  # in a shorter table, the last row may equal the sum by chance
_SUM_TOLERANCE, _MEAN_TOLERANCE = 1e-6, 1e-3  # a sum is written in full, but a mean is rounded
_NO_OBSERVATION = "a total or a note, not an observation"


def remove_non_data_rows(
    columns: list[Cells],
    names: list[str],
    lines: NDArray[np.int64],
    other_names: dict[int, list[str]],
    notes: list[str],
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
        if len(headers) and len(set(words := [c.written(headers[0]) for c in columns])) > 1:
            other_names[int(lines[headers[0]])] = words
            drop(lines >= lines[headers[0]], second_table(lines[headers[0]]))
    drop(text, "text, not data")
    drop(summaries, _NO_OBSERVATION)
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


def remove_summaries(columns: list[Column], rows: Mask, notes: list[str]) -> None:
    """Drop the last rows where their numbers are statistics of the rows above them."""
    if not rows.any():
        return
    labels, lines, last = _labels(columns, rows), columns[0].lines, np.flatnonzero(rows)
    footer = list(takewhile(labels.__contains__, last[:0:-1][:_MAX_FOOTER_ROWS]))
    dropped = []
    for row in footer[::-1] or last[_MIN_ROWS_FOR_TOTAL - 1 :][-1:]:
        pairs = [(c.values[:row][~np.isnan(c.values[:row])], c.values[row]) for c in columns]
        pairs = [(above, value) for above, value in pairs if len(above) > 1 and not np.isnan(value)]
        apart = lines[row] - lines[last[last < row][-1]] > 1
        with np.errstate(all="ignore"):
            if _bear_out(labels[row], pairs) if footer else _are_totals(pairs, apart):
                dropped.append(int(lines[row]))
                rows[row] = False
                for column in columns:
                    column.values[row], column.cells.kinds[row] = np.nan, Kind.EMPTY
    if dropped:
        notes.append(left_out(dropped, _NO_OBSERVATION))
    if kept := sorted(int(lines[r]) for r in labels if rows[r] and (labels[r] or r in footer)):
        notes.append(
            f"Kept {on_lines(kept)}, although labelled like a total or a note. "
            "Delete any line that is no observation, or put # before it."
        )


def _labels(columns: list[Column], keep: Mask) -> dict[int, str]:
    """The rows with a word such as "Total" where it is the exception; or "" for another word that
    starts a row in place of a number."""
    labels: dict[int, str] = {}
    begun = ~keep
    for column in columns:
        rows = np.flatnonzero(keep & (column.cells.kinds == Kind.TEXT))
        if column.kind == Kind.TEXT:
            words = column.cells.strings()[rows].tolist()
            known = {word: m[1] for word in set(words) if (m := _SUMMARY.fullmatch(word.strip()))}
            found = {r: known[w] for r, w in zip(rows.tolist(), words, strict=True) if w in known}
            labels |= found if len(found) <= keep.sum() / 2 else {}
        else:
            labels = dict.fromkeys(rows[~begun[rows]][-_MAX_FOOTER_ROWS:].tolist(), "") | labels
        begun = begun | (column.cells.kinds > Kind.EMPTY)
    return labels


def _bear_out(label: str, pairs: list[tuple[Array, float]]) -> bool:
    """Whether half of a row's numbers are what its label says, or one that is beyond the data."""
    statistics = [
        f for key, f in _STATISTICS.items() if not label or re.fullmatch(key, label, re.I)
    ]
    for statistic in statistics:
        near = 0
        for above, value in pairs:
            expected = np.array(statistic(above))
            scale = np.maximum(above.std(), abs(expected - above.mean()))
            rounding = 0.5 * (value % 1 == 0)
            if (abs(expected - value) <= _LABELLED_TOLERANCE * scale + rounding).any():
                near += 1 if above.min() <= value <= above.max() else len(pairs)
        if near >= len(pairs) / (2 if label else 1):
            return True
    return False


def _are_totals(pairs: list[tuple[Array, float]], apart: bool) -> bool:
    """Without a label, a row of means could be an observation, unless it stands apart."""
    pairs = [(above, value) for above, value in pairs if np.count_nonzero(above) > 2]
    sums = all(abs(a.sum() - value) < _SUM_TOLERANCE * abs(value) for a, value in pairs)
    means = all(abs(a.mean() - value) < _MEAN_TOLERANCE * np.ptp(a) for a, value in pairs)
    return len(pairs) > 1 and (sums or (means and apart))
