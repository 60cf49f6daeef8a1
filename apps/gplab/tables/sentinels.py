"""Numbers that stand for "no measurement", such as -99.99."""

import re
from collections.abc import Iterable

import numpy as np

from gplab.tables.column import Array, Column
from gplab.tables.messages import counted, quoted

_NINES = {  # each with its count of nines
    sign * float(f"{'9' * whole}.{'9' * part}0"): whole + part
    for sign in (-1, 1)
    for whole in range(8)
    for part in range(5)
    if whole + part >= (2 if sign < 0 or not part else 3) and (whole or (sign, part) == (-1, 2))
}
_FILL_VALUES = (-32768.0, -32767.0, 1e20, 1e30, -1e30, 1e36, 9.96921e36, -1e34, 9.9e37)
_ABOUT_MISSING = re.compile(r"missing|no.?data|fill.?value|not available|fehl", re.IGNORECASE)
_MAX_DECLARED = 20  # bounds the work that a file's comments can cause
_MIN_COUNT = 3  # fewer values show neither a repeated code nor the range of the data
_FAR = 10  # times the data's range: closer than this, a positive code or -1 may be an outlier
_REPEATED_SHARE = 1 / 50  # of the rows: more than one measured value is likely to fill
_CODE = re.compile(r"(?<![\w.])(-\d{1,9}|9{2,9})(\.\d{1,9})?(?!\w)")


def declared(remarks: Iterable[str]) -> set[float]:
    """The codes that a file's own comments give for missing values."""
    codes = {
        float(code[0])
        for remark in remarks
        if _ABOUT_MISSING.search(remark)
        for code in _CODE.finditer(remark)
    }
    return set(sorted(codes)[:_MAX_DECLARED])


def remove(column: Column, code: float, why: str) -> None:
    if (rows := column.values == code).any():
        column.values[rows] = np.nan
        column.reasons[f"{quoted(column.name)} is {code:.10g}, which {why}"] = rows


def remove_likely_codes(column: Column, stated: set[float]) -> None:
    """Remove codes that the file declares or that lie far from the data; warn of doubtful ones."""
    values = column.values
    suspect = np.isin(values, [*_NINES, *_FILL_VALUES, *stated, -1.0])
    if not suspect.any():
        return
    rest = values[~suspect & ~np.isnan(values)]
    for code, count in zip(*np.unique(values[suspect], return_counts=True), strict=True):
        found = f"Column {quoted(column.name)} has {code:.10g} in {counted(count, 'row')}"
        verdict = _classify(code, count, rest, code in stated)
        if verdict == "missing":
            why = "the file says means missing" if code in stated else "looks like a missing mark"
            remove(column, code, why)
            column.notes.append(
                f'{found}, which {why}. To keep such values, set the option missing to "none".'
            )
        elif verdict == "doubtful":
            column.notes.append(
                f"{found}, which was kept. If it means missing, set the option missing to it."
            )


def _classify(code: float, count: int, rest: Array, stated: bool) -> str:
    nines = _NINES.get(code, 0)
    if stated and nines >= 3:
        return "missing"
    if not len(rest):
        return "doubtful" if nines >= 3 else "data"
    low, high = rest.min(), rest.max()
    gap = max(low - code, code - high)
    if gap <= 0:
        repeated = nines >= 3 and count >= max(_MIN_COUNT, len(rest) * _REPEATED_SHARE)
        return "doubtful" if code < 0 and (repeated or (nines >= 4 and code < -99)) else "data"
    only_negative = code < 0 <= low
    if stated:
        return "missing" if only_negative or gap > high - low else "doubtful"
    if code == -1:
        stands_out = count >= _MIN_COUNT or gap > _FAR * (high - low)
        return "doubtful" if only_negative and stands_out and low < high else "data"
    far = gap > (high - low) * (1 if code < 0 else _FAR) and len(rest) >= _MIN_COUNT
    if code < 0 and (far or (only_negative and (count >= _MIN_COUNT or code <= -99))):
        return "missing"
    if far and code > 99 and nines != 2:
        return "missing"
    like_a_code = nines > 2 and (count >= _MIN_COUNT or code < 0)
    return "doubtful" if like_a_code or gap > (high - low) / 2 else "data"
