"""The table's header: its names, matched to the columns below them."""

import re
from collections import Counter
from itertools import pairwise, takewhile

from gplab.tables.cells import Kind, Sniffer, is_split_thousand
from gplab.tables.layout import Layout, Line
from gplab.tables.messages import TableError, counted, on_lines, printable, quoted
from gplab.tables.names import Header, HeaderFinder
from gplab.tables.splitting import Sheet


def read_header(
    sheet: Sheet,
    layout: Layout,
    wanted: int | bool | None,
    row_names: bool | None,
    decimal: str | None,
    sniffer: Sniffer,
    notes: list[str],
) -> Header:
    if sheet.names:
        return Header([name for name, _ in sheet.names], [unit for _, unit in sheet.names])
    finder = HeaderFinder(sheet, layout, sniffer, notes)
    header = finder.best() if wanted is None else None
    if wanted:
        header = finder.given(layout.above[0].number if wanted is True else wanted)
    if wanted is not False and not decimal and sheet.separator == ",":
        _check_decimal_commas(header, layout)
    if header and not layout.fits(header.names):
        _match_names_to_columns(header, sheet, layout, row_names, notes)
    elif not header and wanted is None:
        sheet.other_names[layout.body[0].number] = layout.body[0].cells
        _without_names(layout, notes)
    header = header or Header()
    if skipped := [line for line in layout.above if line.number not in header.lines]:
        notes.append(
            f"Skipped {on_lines([line.number for line in skipped])} above the table as a "
            f"title or notes: {quoted(' '.join(skipped[0].cells))}."
        )
    if wanted is None and sum(line.values() > 1 for line in skipped) > 2:
        notes.append(
            "The skipped lines may hold a table of their own. To read that one, set the option "
            "header to the line with its names."
        )
    return header


def _without_names(layout: Layout, notes: list[str]) -> None:
    first, *rest = layout.body
    at = [j for j, kind in enumerate(first.kinds) if kind == Kind.NUMBER]

    def whole(line: Line) -> list[int]:
        cells = (printable(line.cells[j]) for j in at if j < len(line.cells))
        return [int(cell) for cell in cells if cell.isdecimal()]

    steps = {b - a for a, b in pairwise(whole(first))}
    counts = len(whole(first)) == len(at) > 2 and len(steps) == 1 and steps != {0}
    if counts and len(rest) > 1 and not any(len(whole(line)) > 1 for line in rest):
        raise TableError(
            f"Line {first.number} counts in even steps, unlike the rows below it. Set the "
            f"option header to {first.number} if it holds names, and to 0 if it is data.",
            "header",
            (first.number, 0),
        )
    notes.append(
        f"Found no column names, so the data start on line {first.number}. "
        "The option header names a line that has them."
    )
    if layout.width > len(rest) + 2 and all(r.kinds[0] == Kind.TEXT for r in layout.body):
        notes.append(
            "Each row seems to hold one quantity, and gplab wants one in each column: "
            "transpose the table."
        )


def _check_decimal_commas(header: Header | None, layout: Layout) -> None:
    """Under the names `x,y`, the row `1,5,2,25` is two numbers and not four."""
    line = layout.above[-1] if layout.above else None
    count = len(header.names) if header else len(line.cells) if line else layout.width
    rows = list(takewhile(Line.values, layout.body))
    widest = max((len(row.cells) for row in rows), default=0)
    if not count < widest <= 2 * count:
        return
    wide = [row for row in rows if len(row.cells) > count and row.kinds[-1] == Kind.NUMBER]
    numbers = (
        cell
        for row in rows
        for cell, kind in zip(row.cells, row.kinds, strict=True)
        if kind == Kind.NUMBER
    )
    if len(wide) > len(rows) / 2 and not any("." in cell or "," in cell for cell in numbers):
        raise TableError(
            f"Line {wide[0].number} has {len(wide[0].cells)} cells under "
            f"{counted(count, 'name')}, and no number has a decimal point: the commas may be "
            "decimal marks too, or lie within numbers or dates. If so, save the table with "
            'semicolons between its cells. If not, set the option decimal to ".".',
            "decimal",
            (".", ",") if count == 1 else (".",),
        )


def _match_names_to_columns(
    header: Header, sheet: Sheet, layout: Layout, row_names: bool | None, notes: list[str]
) -> None:
    """Decide which columns go without a name, or which names without a column."""
    names, body, used = header.names, layout.body, layout.used
    rows = [line for line in body if len(line.cells) == layout.width]
    while names and not names[-1]:
        names.pop()
    if len(names) == used[-1] + 1 or len(used) <= len(names) == layout.width:
        return  # the difference is a separator at the end of the line
    found = f"Line {header.lines[0]} has {counted(len(names), 'name')} over {len(used)} columns"
    if len(names) > layout.width:
        if not any(len(line.cells) == len(names) for line in body):
            notes.append(f"{found}; they were matched from the left.")
        return
    if len(names) == len(used):
        given = dict(zip(used, names, strict=True))
        header.names, header.units = [given.get(j, "") for j in range(layout.width)], []
        return
    if len(names) == layout.width - 1:
        pairs = list(pairwise(rows[0].kinds))
        if sheet.spaced and (Kind.DATE, Kind.TIME) in pairs:
            header.joins = pairs.index((Kind.DATE, Kind.TIME))
            return
        if _has_row_names(rows, sheet, layout, found) if row_names is None else row_names:
            names.insert(0, "")
            header.units.insert(0, "")
            notes.append(f"{found}; the first column was taken for row labels.")
            return
    uneven = any(len(line.cells) < layout.width and line.values() > 1 for line in body)
    if uneven or (row_names is None and sheet.separator == "," and _has_split_thousands(rows)):
        cause = "the rows differ in length" if uneven else "a comma seems to mark thousands"
        raise TableError(
            f"{found}, and {cause}, so the columns cannot be told apart. "
            "Put quotes around cells that hold the separator, as 1,234 does in a CSV."
        )
    notes.append(
        f"{found}. They were matched from the left, so check that each is over the right "
        "column, or choose columns by number."
    )


def _has_split_thousands(rows: list[Line]) -> bool:
    return any(
        all(is_split_thousand(*row.cells[j : j + 2]) for row in rows)
        and all(len(row.cells[j].strip()) < 3 for row in rows)
        for j in range(len(rows[0].cells) - 1)
    )


def _has_row_names(rows: list[Line], sheet: Sheet, layout: Layout, found: str) -> bool:
    """Whether the column without a name is the first, as for R's row labels, or the last."""
    first = [row.cells[0].strip() for row in rows]
    counts = any(first == [str(k + i) for i in range(len(first))] for k in (0, 1))
    labels = len(set(first)) == len(first) and 0 not in layout.value_columns
    line = sheet.lines[rows[0].number - 1].strip()
    if line.startswith('"') and not line.endswith('"') and len(set(first)) == len(first):
        return True
    if counts or labels:
        raise TableError(
            f"{found}. Does the first column only label the rows? "
            "Set the option row_names to True if it does, and to False if it does not.",
            "row_names",
            (True, False),
        )
    return False


def unique_names(names: list[str], notes: list[str]) -> list[str]:
    """Printable names, none empty and no two alike."""
    # The apostrophe is what keeps a name such as "=total" from being a formula in a spreadsheet.
    names = [re.sub(r"^'(?=[-=+@])", "", printable(name)) for name in names]
    names = [name or f"column {j + 1}" for j, name in enumerate(names)]
    while twice := [name for name, count in Counter(names).items() if count > 1]:
        notes.append(f"Several columns are named {quoted(twice[0])}, so each has its number added.")
        names = [f"{n} [column {j + 1}]" if n in twice else n for j, n in enumerate(names)]
    return names
