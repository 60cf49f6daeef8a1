"""Every way of saving one table gives the numbers of the clean file, and so its fit."""

import codecs
import datetime as dt
import io
from functools import partial

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import gpcore as gp
from gplab import load_dataset, read_table
from gplab.tables import TableError

MCYCLE = load_dataset("mcycle")
ROWS = list(zip(MCYCLE.x.tolist(), MCYCLE.y.tolist(), strict=True))
BODY = "".join(f"{x},{y}\n" for x, y in ROWS)
CLEAN = "times,accel\n" + BODY
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
ACCENTED = "Beschleunigung für Köpfe\n" + GERMAN


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet(f"Part {len(book.worksheets) + 1}")
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def each_line(template, text=CLEAN):
    return "".join(template.format(*line.split(",")) + "\n" for line in text.splitlines())


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": each_line("  {} {}"),
    "lined up": each_line("{:>10}{:>12}"),
    "tabs and spaces": each_line("{} \t\t {}"),
    "no-break spaces": CLEAN.replace(",", "\u00a0"),
    "markdown": "| times | accel |\n|---|--:|\n" + each_line("| {} | {} |", BODY),
    "code fence": f"```csv\n{CLEAN}```\n",
    "utf-8 mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": ACCENTED.encode("cp1252"),
    "cp1251": ("Ускорение головы при ударе\n" + GERMAN).encode("cp1251"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "decimal commas": GERMAN,
    "decimal commas, tabs": GERMAN.replace(";", "\t"),
    "decimal commas, spaces": GERMAN.replace(";", " "),
    "decimal commas, quoted": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "separator hint": "sep=;\n" + GERMAN,
    "all quoted": each_line('"{}", "{}"'),
    "whole lines quoted": each_line('"{},{}"'),
    "comments": f"# it's \"raw\n% more\n{CLEAN}# end\n",
    "remarks": "times accel\n" + each_line("{} {}  # checked", BODY),
    "names in a comment": "# from the lab\n# times accel\n" + BODY.replace(",", " "),
    "names in a comment, rows end in a comma": "#times;accel\n" + BODY.replace("\n", ",\n"),
    "title and notes": f"Crash test, run B\n\nRate,100\nGain,2\n\n{CLEAN}\nSource: 1985, table 2\n",
    "units": "times,accel\nms,g\n" + BODY,
    "units in names": "times (ms) accel (g)\n" + BODY.replace(",", " "),
    "group names": "Values,\n" + CLEAN,
    "total": f"{CLEAN}Total,{MCYCLE.y.sum():.1f}\n",
    "sums without a label": f"{CLEAN}{MCYCLE.x.sum():.1f},{MCYCLE.y.sum():.1f}\n",
    "means without a label": f"{CLEAN}\n{MCYCLE.x.mean():.2f},{MCYCLE.y.mean():.2f}\n",
    "summaries labelled on the right": each_line("{},{},") + "25,-25,Mean\n13,48,Standard error\n",
    "second table with the names swapped": CLEAN + "accel,times\n1,2\n3,4\n",
    "second table with one name the same": CLEAN + "times,speed\n1,2\n3,4\n",
    "second table": CLEAN + "\nname,value\n1,2\n3,4\n",
    "wider second table": CLEAN + "\na,b,c\n" + "1,2,3\n" * 20,
    "names repeated": CLEAN.replace("\n10.0,", "\ntimes,accel\n10.0,"),
    "empty rows": CLEAN.replace("\n1", "\n\n,\n   \n1"),
    "margins": each_line(",{},{},,"),
    "case and spacing": " TIMES , Ac-cel\n" + BODY,
    "missing marks": CLEAN + "".join(f"1,{m}\n" for m in ["NA", "***", "", "nan", "#N/A", "-"]),
    "missing code": CLEAN + "1,-9999\n",
    "typographic minus": CLEAN.replace("-", "−"),
    "exponents": "times,accel\n" + "".join(f"{x:.6E},{y:.6e}\n" for x, y in ROWS),
    "fortran": "times accel\n" + "".join(f"{x:.6E} {y:.6E}\n" for x, y in ROWS).replace("E", "D"),
    "r's row labels": '"times" "accel"\n'
    + "".join(f'"{i + 1}" {x} {y}\n' for i, (x, y) in enumerate(ROWS)),
    "text with line breaks": "note,times,accel\n" + each_line('"a, b\nc",{},{}', BODY),
    "xlsx": workbook([("times", "accel"), *ROWS]),
    "xlsx, offset, after notes": workbook(
        [("About",), ("Made", dt.date(2020, 1, 1))],
        [("Title",), (), (None, "times", "accel"), *((None, *row) for row in ROWS)],
    ),
    "xlsx, whole lines in one column": workbook([(line,) for line in CLEAN.splitlines()]),
    "xlsx, numbers as text": workbook([line.split(";") for line in GERMAN.splitlines()]),
}


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_numbers(form):
    data = read_table(as_bytes(FORMS[form])).select("times", "accel")
    assert_array_equal(data.x, MCYCLE.x)
    assert_array_equal(data.y, MCYCLE.y)


def test_a_messy_file_gives_the_published_optimum():
    data = read_table(FORMS["cp1252"]).select(1, 2)
    best = gp.fit(gp.GP(gp.SquaredExponential()), data.x, data.y - data.y.mean())
    assert best.log_likelihood == pytest.approx(-621.2373, abs=1e-3)


def test_a_clean_file_needs_no_note_and_a_headerless_one_loses_no_row():
    assert read_table(CLEAN.encode()).notes == ()
    data = read_table(BODY.encode()).select(1, 2)
    assert_array_equal(data.y, MCYCLE.y)
    assert "no column names" in data.notes[0]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Höhe °C", "cp1252"), ("Температура воздуха", "cp1251"), ("気温の測定データ", "cp932")],
)
def test_names_survive_a_code_page_and_the_guess_is_noted(name, encoding):
    table = read_table(f"x,{name}\n1,2\n".encode(encoding))
    assert table.columns == ("x", name)
    assert encoding in table.notes[0]


def test_a_workbook_keeps_stored_numbers_whatever_the_decimal_mark():
    rows = [("day", "a", "b"), (dt.date(2020, 4, 3), 1.234, "1,5"), (dt.date(2020, 4, 9), 2, "2,5")]
    data = read_table(workbook(rows)).select(["day", "a"], "b")
    assert data.x.tolist() == [[0, 1.234], [6, 2]]
    assert data.y.tolist() == [1.5, 2.5]


def test_hidden_rows_are_read_and_pointed_out():
    book = openpyxl.load_workbook(io.BytesIO(workbook([("x", "y"), (1, 2), (3, 4), (5, 6)])))
    book.active.row_dimensions[3].hidden = True
    book.save(file := io.BytesIO())
    data = read_table(file.getvalue()).select("x", "y")
    assert data.y.tolist() == [2, 4, 6]
    assert "hidden or filtered rows" in data.notes[0]


def test_two_sheets_with_tables_ask_which():
    book = workbook([("x", "y"), (1, 2), (3, 4)], [("x", "y"), (5, 6), (7, 8)])
    with pytest.raises(TableError, match="Several sheets") as caught:
        read_table(book)
    assert (caught.value.option, caught.value.choices) == ("sheet", ("Part 1", "Part 2"))
    for sheet in (2, "2", "part 2"):
        assert read_table(book, sheet=sheet).select(1, 2).y.tolist() == [6, 8]


NAMES = ["time", "Höhe", "signal", "flux_2", "Δv", "T"]
DATE_FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y", "%Y/%m/%d"]


def one_of(rng, *choices):
    return choices[rng.integers(len(choices))]


@settings(max_examples=400)
@given(st.integers(0, 2**32))
def test_random_tables_in_random_forms_read_back(seed):
    rng = np.random.default_rng(seed)
    pick = partial(one_of, rng)
    n, width = rng.integers(6, 40), rng.integers(2, 6)
    separator, decimal = pick(",", ";", "\t", " ", "|", "   ", ", "), pick(".", ",")
    spaced = not separator.strip(" ")
    columns = []
    for _ in range(width):
        style = pick("{!r}", "{:.0f}", "{:.2f}", "{:.3f}", "{:.5e}", "{:,.2f}")
        scale = 10.0 ** rng.integers(2, 7) if "f" in style else 10.0 ** rng.integers(-9, 9)
        columns.append([style.format(v) for v in (scale * rng.normal(0.3, 1, n)).tolist()])
    columns[0][0] = "0.5"  # one cell that settles the decimal mark
    expected = np.array([[float(cell.replace(",", "")) for cell in c] for c in columns]).T
    swap = str.maketrans(".,", ",." if decimal == "," else ".,")
    columns = [[cell.translate(swap) for cell in column] for column in columns]
    if pick(True, False):
        days = [24, *rng.integers(0, 700, n - 2), 0]  # 25 January settles the order
        style = pick(*DATE_FORMS)
        columns[1] = [(dt.date(2020, 1, 1) + dt.timedelta(int(k))).strftime(style) for k in days]
        expected[:, 1] = days
    for row in rng.choice(np.arange(1, n - 1), rng.integers(0, 3), replace=False):
        columns[rng.integers(width)][row] = pick("NA", "***", "NaN", "n/a", "?" if spaced else "")
        expected[row] = np.nan
    expected = expected[~np.isnan(expected).any(axis=1)]
    if pick(True, False):
        columns.append([pick("north", "Süd", "b2", "x") for _ in range(n)])

    def join(cells):
        quote = [quote_all or ("," in separator and "," in cell) for cell in cells]
        return separator.join(f'"{c}"' if q else c for c, q in zip(cells, quote, strict=True))

    quote_all, header = pick(True, False, False), pick("row", "row", "comment", None)
    names = rng.permutation(NAMES).tolist()[: len(columns)]
    lines = [join(cells) for cells in zip(*columns, strict=True)]
    for _ in range(rng.integers(0, 3)):
        lines.insert(rng.integers(1, n), pick("", "  ", "# pause"))
    if header:
        lines.insert(0, ("# " if header == "comment" else "") + join(names))
    lines[:0] = pick([], ["Results"], ["# made on 2020-01-01", "#"], ["Lab report 3", ""])
    lines += pick([], [""], ["", "Source: own measurements"], ["# end"])
    text = pick("\n", "\r\n", "\r").join(lines)
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-8" if "Δ" in text else "cp1252")

    table = read_table(text.encode(encoding), missing="none")
    chosen = [pick(str.upper, str)(name) for name in names] if header else range(1, width + 1)
    data = table.select(list(chosen[: width - 1]), chosen[width - 1])
    assert len(table) == n
    assert_array_equal(np.column_stack([data.x, data.y]), expected)


@settings(max_examples=400)
@given(st.integers(0, 2**32))
def test_random_tables_in_the_layouts_of_instruments_and_offices_read_back(seed):
    rng = np.random.default_rng(seed)
    pick = partial(one_of, rng)
    n, width = rng.integers(6, 30), rng.integers(2, 6)
    separator = pick(",", ";", "\t", " ", "   ")
    expected = (rng.uniform(3, 90, (n, width)) * pick(1, -1)).round(2)
    cells = [[f"{value:.2f}" for value in row] for row in expected]
    for row, column in rng.integers(0, [n, width], (pick(0, 1, n), 2)):
        cells[row][column] = f"{expected[row, column]:.2f}{pick('*', '#', '**', 'e', '(p)')}"
    names, x, where = rng.permutation(NAMES).tolist()[:width], [], None
    layout = pick("row", "described", "comments", "one a line", "years")
    if layout == "years":
        names = [str(2001 + k) for k in range(width)]
    chosen = list(names)

    def prepend(name, column):
        names.insert(0, name)
        for row, cell in zip(cells, column, strict=True):
            row.insert(0, str(cell))

    if layout != "years" and pick(True, False):
        dates = [
            dt.date(2030, 1, 1) + dt.timedelta(int(k)) for k in [0, *rng.integers(0, 700, n - 1)]
        ]
        for part in pick(["day", "month", "year"], ["year", "month", "day"]):
            prepend(part, [getattr(date, part) for date in dates])
        x, days = ["year+month+day"], [(date - dates[0]).days for date in dates]
        expected = np.column_stack([days, expected])
    if layout == "years" or (layout != "one a line" and pick(True, False)):
        labels = np.array(["AZ", *rng.choice(["AZ", "CO"], n - 2), pick("CO", "SD")])
        if labels[-1] == "SD":  # not the standard deviations, which are far smaller
            cells[-1][-width:], expected[-1, -width:] = ["500.25"] * width, 500.25
        prepend("state", labels)
        if pick(True, False):
            where, expected = {"state": "AZ"}, expected[labels == "AZ"]
    if layout in ("row", "described") and pick(True, False):
        for row in cells[rng.integers(1, n) :]:
            row += pick(["Provisional"], ["Draft"], [])

    def line(*words):
        return separator.join(words * len(names) if len(words) == 1 else words)

    units = [*rng.permutation(["m/s", "degC", "hPa", "%", "kg", "mm", "[h]", "kW", "ppm"])]
    formats = [f"{k + 5}{pick(*'sdn')}" for k in range(len(names))]
    descriptions = [line(*units[: len(names)]), line(*formats), line("double"), line("Avg")]
    below = rng.permutation(descriptions).tolist()[: rng.integers(1, 4)]
    title = pick([], ["Results"], ["Wells of the north"], [line("Revised", "2031-01-15"), ""])
    head = {
        "described": [*title, line(*names), *below],
        "comments": [f"#{text}" for text in [*title[:1], line(*names), *below[:2]]],
        "one a line": [
            "Wells",
            str(len(names)),
            *(name + pick("", " m", "  as is") for name in names),
        ],
    }.get(layout, [*title, line(*names)])
    text = "\n".join([*head, *(separator.join(row) for row in cells)])

    table = read_table(text.encode(), time_unit="days")
    data = table.select([*x, *chosen[:-1]], chosen[-1], where=where)
    assert len(table) == n, text
    assert_array_equal(np.column_stack([data.x, data.y]), expected, text)


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_random_workbooks_read_back(seed):
    rng = np.random.default_rng(seed)
    n, width, margin = rng.integers(6, 30), rng.integers(2, 5), rng.integers(0, 3)
    expected = rng.normal(size=(n, width)) * 10.0 ** rng.integers(-9, 9, width)
    expected = np.vectorize(lambda value: float(f"{value:.12g}"))(expected)
    rows = expected.tolist()
    if rng.integers(2):  # one column that the spreadsheet took for text
        for row in rows:
            row[0] = f"{row[0]:.12e}".replace(".", ",")
    if rng.integers(2):
        expected[:, 1] = [0, *rng.integers(0, 700, n - 2), 700]
        for row, days in zip(rows, expected[:, 1], strict=True):
            row[1] = dt.date(2020, 1, 1) + dt.timedelta(days)
    lost = rng.integers(1, n - 1)
    rows[lost][rng.integers(width)] = [None, "NA", "#N/A", "#DIV/0!"][rng.integers(4)]
    rows.insert(rng.integers(1, n), [])
    names = rng.permutation(NAMES).tolist()[:width]
    rows = [*[["Results"], []][: rng.integers(3)], names, *rows, *[[], ["Our own"]][: seed % 3]]

    data = read_table(workbook([[None] * margin + row for row in rows])).select(
        names[:-1], names[-1]
    )
    assert_array_equal(np.column_stack([data.x, data.y]), np.delete(expected, lost, axis=0))
