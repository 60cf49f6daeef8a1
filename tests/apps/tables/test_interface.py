"""Sources, the choice of columns, limits, bad files, and names that must stay text."""

import csv
import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import gplab
from gplab import read_table
from gplab.tables import MAX_BYTES, MAX_COLUMNS, MAX_ROWS, TableError, limits, to_csv
from gplab.tables.suggestions import suggest

TEXT = "Time (s);site;mag err;T;t\n1,5;a;0,5;7;8\n2,5;b;0,25;9;10\n"


def test_paths_bytes_and_open_files_agree(tmp_path):
    path = tmp_path / "my data.CSV"
    path.write_text(TEXT, encoding="utf-8")
    with path.open("rb") as binary:
        for source in (path, str(path), TEXT.encode(), io.StringIO(TEXT), binary):
            assert read_table(source).select(1, 3).y.tolist() == [0.5, 0.25]


def test_columns_by_name_or_number():
    table = read_table(TEXT.encode())
    assert table.numeric_columns == ("Time (s)", "mag err", "T", "t")
    data = table.select(["time", "4"], "t", y_err="MAG_ERR")
    assert data.x.tolist() == [[1.5, 7], [2.5, 9]]
    assert (data.y.tolist(), data.y_err.tolist()) == ([8, 10], [0.5, 0.25])
    assert (data.x_labels, data.y_label) == (("Time (s)", "T"), "t")


def test_a_name_that_is_also_a_column_number_is_pointed_out():
    data = read_table(b",0,1\n0,2.5,3.5\n1,4.5,5.5").select(2, "1")
    assert data.y.tolist() == [3.5, 5.5]
    assert "taken as the name of column 3" in data.notes[-1]


@pytest.mark.parametrize(
    ("y", "cause"),
    [
        ("depth", 'no column "depth".* 2 "site"'),
        (0, "no column"),
        (-1, "no column"),
        (6, "no column"),
        ("site", 'holds text, such as "a" on line 2'),
        ("t_", 'any of "T", "t"'),
    ],
)
def test_a_wrong_choice_says_what_there_is(y, cause):
    with pytest.raises(TableError, match=cause) as caught:
        read_table(TEXT.encode()).select(1, y)
    assert caught.value.option == "y"


def test_code_loads_the_same_data_and_names_stay_text_in_it(tmp_path, monkeypatch):
    name = '"); print("a\\'
    content = ('x;"' + name.replace('"', '""') + '"\n1;1,234\n2;0\n').encode()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "it's.csv").write_bytes(content)
    data = read_table(content, name="it's.csv", decimal=",", missing=0).select(1, 2)
    again = eval(data.code, {"gplab": gplab, "__builtins__": {}})
    assert (again.y_label, again.y.tolist()) == (name, [1.234])
    assert read_table(content, decimal=",").select(1, 2).code == ""


def test_names_and_messages_carry_no_terminal_codes():
    body = "1,2\n3,a\x1b]0;b\x07\n" + "4,5\n" * 50
    table = read_table(f"\x1b[31mx\x1b[0m,y\u202e\n{body}".encode())
    assert table.columns == ("x", "y")
    assert all(note.isprintable() for note in table.select(1, 2).notes)


def test_export_is_exact_and_no_name_is_a_formula():
    rng = np.random.default_rng(0)
    names = ["=SUM(A1)", "+x", "-x", "@x", 'a,"b"']
    columns = {name: rng.normal(size=9) * 10.0 ** rng.integers(-300, 300, 9) for name in names}
    text = to_csv(columns)
    assert next(csv.reader([text.splitlines()[0]])) == [*(f"'{n}" for n in names[:4]), names[4]]
    data = read_table(text.encode()).select(names[:4], names[4])
    assert_array_equal(np.column_stack([data.x, data.y]).T, list(columns.values()))
    assert to_csv({"\t=a;=b": [1]}) == "'=a;'=b\n1.0\n"
    with pytest.raises(ValueError, match="equally long"):
        to_csv({"a": [1], "b": [1, 2]})


def archive(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, content in members.items():
            zipped.writestr(name, content)
    return file.getvalue()


def far_cell():
    book = openpyxl.Workbook()
    book.active["XFD3"] = 1
    book.save(file := io.BytesIO())
    return file.getvalue()


BAD_FILES = {
    "is empty": lambda: b" \n",
    "nothing but comments": lambda: b"# a\n",
    "no rows of numbers": lambda: b"x,y\n",
    "binary data": lambda: bytes(range(1, 256)) * 9,
    "a picture": lambda: b"\x89PNG\r\n",
    "old Excel": lambda: b"\xd0\xcf\x11\xe0",
    "gzip": lambda: gzip.compress(b"1,2"),
    "JSON": lambda: b'{"x": [1, 2]}',
    "not valid utf-16": lambda: "x,y\n1,2".encode("utf-16")[:-1],
    "no xlsx workbook": lambda: archive({"a.csv": "1,2"}),
    "damaged": lambda: far_cell()[:-50],
    f"{MAX_BYTES:,} bytes,": lambda: bytes(MAX_BYTES + 1),
    f"{MAX_ROWS:,} rows": lambda: b"1,2\n" * (2 * MAX_ROWS),
    f"{MAX_COLUMNS} columns": lambda: b"1," * MAX_COLUMNS + b"1",
    f"than {MAX_COLUMNS} columns": far_cell,
    "characters on one line": lambda: b"1" * 200_000,
    "once unpacked": lambda: archive({"xl/a.xml": bytes(limits.MAX_UNPACKED_BYTES + 1)}),
    f"{limits.MAX_CELLS:,} cells": lambda: (b"1," * 499 + b"1\n") * 20_001,
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_bad_or_oversized_file_is_refused_by_name(cause):
    with pytest.raises(TableError, match=cause):
        read_table(BAD_FILES[cause]())


@pytest.mark.parametrize(
    "row", ["{0},{0}.25,a", '"2020-01-01 10:00";{0},5;NA', "{0} {0}e-3 7", "{0} {0}.5* Draft"]
)
def test_ten_times_the_rows_take_at_most_ten_times_the_memory(row):
    def peak(n):
        content = "\n".join(row.format(10**5 + k) for k in range(n)).encode()
        tracemalloc.start()
        try:
            assert len(read_table(content).select(1, 2).y) == n
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(20_000) < 10.5 * peak(2_000)


@pytest.mark.parametrize(
    "options",
    [
        {"decimal": ";"},
        {"date_order": "dm"},
        {"encoding": "zip"},
        {"header": -1},
        {"separator": ""},
    ],
)
def test_a_wrong_option_is_named(options):
    with pytest.raises(TableError) as caught:
        read_table(TEXT.encode(), **options)
    assert caught.value.option in options


PIECES = [*'\n\n\n\n,,,;\t  |"#-', "1", "1", "2.5", "1,234", "x", "y", "NA", "(s)", "-99.99"]
PIECES += ["03/04/20", "2020-01-31", "12:30", "Total", "é", "\r", "01.2020", "%", "\ue000"]
PIECES += ["*", "2\n", "2001", "2002", "SD", "of", "year", "month", "e"]


@settings(max_examples=600)
@given(st.integers(0, 2**32))
def test_any_jumble_gives_numbers_or_a_table_error(seed):
    rng = np.random.default_rng(seed)
    text = "".join(rng.choice(PIECES, rng.integers(1, 60)))
    try:
        table = read_table(text.encode(), header=[None, None, None, 0, 1, 2][seed % 6])
        suggest(table, 2)
        data = table.select(table.numeric_columns[:1], len(table.columns))
    except TableError as error:
        assert str(error).isprintable()
    else:
        assert 0 < len(data.y) <= len(table)
