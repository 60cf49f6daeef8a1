"""Where a file is ambiguous, the reader asks, or says what it decided."""

import datetime as dt

import pytest

from gplab import read_table
from gplab.tables import TableError


def read(text, x=1, y=2, y_err=None, **options):
    return read_table(text.encode(), **options).select(x, y, y_err)


def column(*cells, name="y"):
    return f"x;{name}\n" + "".join(f"{i};{cell}\n" for i, cell in enumerate(cells))


def said(data):
    return " ".join(data.notes)


@pytest.mark.parametrize(
    ("text", "option", "cause", "answers"),
    [
        (column("1,234"), "decimal", '"1,234" on line 2', {".": [1234], ",": [1.234]}),
        (column("1.234"), "decimal", '"1.234" on line 2', {".": [1.234], ",": [1234]}),
        ('x,y\n1,"1,234"', "decimal", "decimals or thousands", {".": [1234], ",": [1.234]}),
        ("x\ty\n1\t987\n2\t1.234", "decimal", "line 3", {".": [987, 1.234], ",": [987, 1234]}),
        (column("1.5", "2,5"), "decimal", "mixes decimal marks", {".": [1.5], ",": [2.5]}),
        (
            column("03/04/2020", "04/04/2020"),
            "date_order",
            '"03/04/2020" on line 2',
            {"dmy": [0, 1], "mdy": [0, 31]},
        ),
        (column("13/04/2020", "04/14/2020"), "date_order", "mix two", {"dmy": [0], "mdy": [0]}),
        (
            column("20/04/13", "20/04/14"),
            "date_order",
            "several orders",
            {"dmy": [0, 365], "ymd": [0, 1]},
        ),
        (
            column("2020-11-04", "2020-12-04", "13/04/2020"),
            "date_order",
            "swapped day and month",
            {"dmy": [205, 235, 0]},
        ),
        ("a\tb\n1\t5\t7\n2\t6\t8", "row_names", "2 names over 3", {True: [7, 8], False: [5, 6]}),
    ],
)
def test_a_doubt_names_its_cause_and_each_choice_settles_it(text, option, cause, answers):
    x, y = ("a", "b") if option == "row_names" else ("x", "y")
    with pytest.raises(TableError, match=f"{cause}.*option {option}") as caught:
        read(text, x, y)
    assert (caught.value.option, caught.value.choices) == (option, tuple(answers))
    for choice, values in answers.items():
        assert read(text, x, y, **{option: choice}).y.tolist() == values


@pytest.mark.parametrize(
    ("proof", "value"),
    [("0,5", 1.234), ("0,500", 1.234), ("1.234.567", 1.234), ("0.5", 1234), ("1,234,567", 1234)],
)
def test_one_far_cell_in_another_column_settles_the_decimal_mark(proof, value):
    data = read("x;y;z\n" + "1;1,234;7\n" * 3000 + f"1;1,234;{proof}\n")
    assert set(data.y) == {value}
    assert f'"{proof}" on line 3002' in said(data)


def test_one_date_in_another_column_settles_the_order():
    data = read("a,b,y\n03/04/2020,01/01/2020,1\n04/04/2020,01/31/2020,2", "a", "y")
    assert data.x.tolist() == [0, 31]
    assert "month, day, year" in said(data)


def test_a_doubtful_column_that_nobody_chose_does_no_harm():
    assert read("x,y,day\n1,2,03/04/2020\n3,4,04/04/2020").y.tolist() == [2, 4]


def test_three_decimals_throughout_are_read_as_decimals_with_a_note():
    data = read("x y\n1 1.234\n2 2.345")
    assert data.y.tolist() == [1.234, 2.345]
    assert "option decimal" in said(data)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1\u202f234,5", 1234.5), ("1'234.5", 1234.5)],
        *[("1,23,456.5", 123456.5), ("(2.5)", -2.5), ("2.5-", -2.5), ("-.17", -0.17), ("+5.", 5)],
        *[("25%", 0.25), ("-$3.50", -3.5), ("3,50 €", 3.5), ("１２", 12), ("1,5E-3", 0.0015)],
    ],
)
def test_numbers_as_people_write_them(cell, value):
    assert read(column(cell)).y.tolist() == [value]


@pytest.mark.parametrize("cell", ["10²", "1_0", "<0.5", "1e999", "1 2", "1-2", "--3", "3 kg", "½"])
def test_a_cell_that_only_resembles_a_number_is_left_out_and_shown(cell):
    data = read(column(1, cell, 2, 3))
    assert data.y.tolist() == [1, 2, 3]
    assert data.notes == (f'Left out 1 row (line 3): "y" cannot be read, as in "{cell}".',)


@pytest.mark.parametrize(
    ("cells", "values", "unit"),
    [
        (["2020-02-28", "2020-03-01"], [0, 2], "days since 2020-02-28"),
        (["1600-01-01", "2020-07-02"], [1600, 2020.5], "decimal year"),
        (["01/01/2000", "01/01/2005"], [2000, 2005], "decimal year"),
        (["3 Jan 2020", "March 4th, 2020"], [0, 61], "days since 2020-01-03"),
        (["31/12/99", "02/01/00"], [0, 2], "days since 1999-12-31"),
        (["2020-01", "2020-03"], [0, 60], "days since 2020-01-01"),
        (["01.2020", "03.2020"], [0, 60], "days since 2020-01-01"),
        (["Jan-20", "Feb-20"], [0, 31], "days since 2020-01-01"),
        (["2020Q1", "2020-Q2"], [0, 91], "days since 2020-01-01"),
        (["20200131", "20200201"], [0, 1], "days since 2020-01-31"),
        (["202001312330", "202002010400"], [0.5, 5], "hours since 2020-01-31 23:00"),
        (["202012", "202101"], [0, 31], "days since 2020-12-01"),
        (["1/13/2020 12:30 AM", "1/13/2020 1:00 PM"], [0.5, 13], "hours since 2020-01-13 00:00"),
        (
            ["2020-03-29T00:00:00Z", "2020-03-29T06:00+02:00", "2020-03-29 00:00 -0530"],
            [0, 4, 5.5],
            "hours since 2020-03-29 00:00 UTC",
        ),
        (
            ["2020-01-01 23:59:59.25", "2020-01-02 00:00:01.5"],
            [0.25, 2.5],
            "seconds since 2020-01-01 23:59:59",
        ),
        (["2020.11", "2020.12", "2021.01"], [0, 30, 61], "days since 2020-11-01"),
        (["2010/11", "2011/12", "2014/15"], [2010, 2011, 2014], "decimal year"),
        (["04:35.5", "05:20.0"], [275.5, 320], "seconds since 0:00"),
        (["9:30", "18:15"], [9.5, 18.25], "hours since 0:00"),
    ],
)
def test_dates_become_numbers_whose_unit_is_in_the_label(cells, values, unit):
    data = read(column(*cells, name="date"), "date", "x")
    assert data.x.tolist() == values
    assert data.x_labels == (f"date ({unit})",)


@pytest.mark.parametrize(
    ("text", "values", "warning"),
    [
        (column("31.03", "01.04", name="Datum"), [31.03, 1.04], "a day and a month"),
        (column("11:00", "12:00", "1:00"), [11, 12, 1], "jump back"),
        (column("22:00", "23:00", "0:00"), [22, 23, 0], "jump back"),
        (column(500, -1, 503), [500, -1, 503], "-1 in 1 row, which was kept"),
        ("n,y\na,1\nSubtotal,1\nb,2\nc,3", [1, 1, 2, 3], "Kept line 3"),
        ("x,y\n1,2\n3,4,rerun\n5,6", [2, 4, 6], "beyond the last column, on line 3"),
        ("x,1,2,3,4\ny,5,6,7,8", [1, 5], "transpose"),
    ],
)
def test_what_may_be_wrong_is_kept_and_pointed_out(text, values, warning):
    data = read(text, 2, 2)
    assert data.y.tolist() == values
    assert warning in said(data)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (column("2019.04", "2020.04", "2021.04", name="date"), [2019.04, 2020.04, 2021.04]),
        ("x,y\n" + "".join(f"{k},{2 * k}\n" for k in (1, 2, 4, 5, 3, 3)), [2, 4, 8, 10, 6, 6]),
        ("stat,y\nmin,1\nmax,2\nmin,3\nmax,4", [1, 2, 3, 4]),
    ],
)
def test_data_that_resemble_months_or_summaries_stay_data(text, values):
    data = read(text, 2, 2)
    assert (data.y.tolist(), data.notes) == (values, ())


def test_days_agree_with_the_standard_library_over_four_centuries():
    days = range(0, 146_097, 37)
    dates = [dt.datetime(1700, 1, 1) + dt.timedelta(k) for k in days]
    assert read(column(*dates), time_unit="days").y.tolist() == list(days)


def test_a_day_that_does_not_exist_is_left_out():
    data = read(column("2021-02-28", "2021-02-29", "2021-03-01"))
    assert data.y.tolist() == [0, 1]
    assert "2021-02-29" in said(data)


def test_times_with_and_without_a_zone_are_refused():
    with pytest.raises(TableError, match="Only some times have a time zone"):
        read(column("2020-01-01 10:00Z", "2020-01-01 11:00"))


@pytest.mark.parametrize(("names", "x"), [("when v", "when"), ("day time v", "day time")])
def test_date_and_time_in_two_cells_make_one_moment(names, x):
    assert read(f"{names}\n2020-01-01 22:00 1\n2020-01-02 03:00 2", x, "v").x.tolist() == [0, 5]


@pytest.mark.parametrize("code", [-99.99, -999, -9999.0, 99999, 1e30, -32768])
def test_a_far_code_is_left_out_unless_the_user_objects(code):
    text = column(3.5, code, 4, -2, 6)
    assert read(text).y.tolist() == [3.5, 4, -2, 6]
    assert "Left out 1 row (line 3)" in said(read(text))
    assert code in read(text, missing="none").y


@pytest.mark.parametrize("cells", [range(-99, 100), range(1000), [-1, 0, 1], [4.99, 9.99, 19.99]])
def test_nines_among_their_neighbours_are_data(cells):
    data = read("# -1 means missing\n" * (len(cells) > 100) + column(*cells))
    assert data.y.tolist() == list(cells)
    assert data.notes == ()


def test_a_code_in_the_midst_of_the_data_is_kept_but_pointed_out():
    data = read(column(-150, -99.99, 30, 80))
    assert -99.99 in data.y
    assert "-99.99 in 1 row, which was kept" in said(data)


@pytest.mark.parametrize("start", [180_000, 1_900_000_000, 20_200_100])
def test_large_whole_numbers_are_not_taken_for_dates(start):
    cells = range(start, start + 400, 7)
    assert read(column(*cells)).y.tolist() == list(cells)


def test_the_users_own_missing_marks():
    text = column(1, "7.0", *["lost"] * 9, 2, -9999, 3)
    with pytest.raises(TableError, match="option missing"):
        read(text)
    assert read(text, missing=[7, "lost"]).y.tolist() == [1, 2, 3]


def test_each_row_left_out_is_counted_once_with_its_reason():
    data = read("x,y,e\n1,2,1\nNA,NA,1\n3,,1\n4,5,-2\n#5,6,1\n6,7,0.5\n", y_err="e")
    assert data.y_err.tolist() == [1, 0.5]
    assert data.notes == (
        "Left out 1 row (line 6): marked as a comment.",
        'Left out 1 row (line 3): "x" is empty or marked as missing.',
        'Left out 1 row (line 4): "y" is empty or marked as missing.',
        'Left out 1 row (line 5): the error bar "e" is negative.',
    )


@pytest.mark.parametrize("label", ["Total", "Yhteensä", ""])
def test_a_last_row_of_sums_is_no_observation(label):
    rows = "".join(f"site,{k},{k * k}\n" for k in range(1, 7))
    data = read(f"place,x,y\n{rows}{label},21,91\n", "x", "y")
    assert data.x.tolist() == [1, 2, 3, 4, 5, 6]
    assert "a total" in said(data)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("wavelength,0,10\n400,1.5,2.5\n410,1.6,2.6", ("wavelength", "0", "10")),
        ("Spectra, run B\nwavelength,0,10\n400,1.5,2.5\n410,1.6,2.6", ("wavelength", "0", "10")),
        ("country,2018,2019\nA,1.5,2.5\nB,1.6,2.6", ("country", "2018", "2019")),
        (",0,1\n0,2.4,0.5\n1,2.6,1.5", ("column 1", "0", "1")),
        ("     x    y\n0  2.4  0.0\n1  2.6 -1.3", ("column 1", "x", "y")),
        ("city       x   y\nNew York   1   2\nOslo       3   4", ("city", "x", "y")),
        ("Rate,100,\nsite,x,y\na,1,2\nb,3,4", ("site", "x", "y")),
        ("x,Na\n1,2\n3,4", ("x", "Na")),
        ("x,y\nabout 1,2\n3,4", ("x", "y")),
        ("x,x\n1,2\n3,4", ("x [column 1]", "x [column 2]")),
    ],
)
def test_awkward_headers(text, names):
    table = read_table(text.encode())
    assert (table.columns, len(table)) == (names, 2)


@pytest.mark.parametrize("second", ["a,b\n5,6\n7,8\n", "a,b,c\n" + "5,6,0\n7,8,0\n" * 9])
def test_the_header_option_picks_one_of_two_tables(second):
    text = "x,y\n1,2\n3,4\n\n" + second
    assert read(text, "x", "y", header=1).y.tolist() == [2, 4]
    assert set(read(text, "a", "b", header=5).y) == {6, 8}


def test_a_row_with_a_cell_too_few_is_never_shifted():
    data = read("x y z\n1 2 3\n4 6\n7 8 9")
    assert data.y.tolist() == [2, 8]
    assert "line 3" in said(data)


@pytest.mark.parametrize("row", ["b,2,1,100,note", "b,2,1,100,", "box 3, 4,2,1100,note"])
def test_a_row_with_a_cell_split_at_its_comma_is_never_shifted(row):
    data = read(f"site,x,y,remark\na,1,900,ok\n{row}\nc,3,950,ok\nd,4,800,ok", "x", "y")
    assert data.y.tolist() == [900, 950, 800]
    assert "Left out 1 row (line 3)" in said(data)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y\n1,5,2,25\n2,5,3,75", "commas may be decimal marks"),
        ("x,y\n1,900.5\n2,1,100.5\n3,1,200.5", "rows differ in length"),
        ("x,y\n" + "1,900.5\n" * 20 + "2,1,100.5\n" * 5, "rows differ in length"),
        ('x,y,c\n1,2,"\n3,4,a\n5,6,"\n7,8,b', "Line 2 opens a quotation mark"),
        ('n,x,y\nA,1,2\n",2,3\n",3,4\nB,4,5', "Line 3 opens a quotation mark"),
        ("x,y\n0.5,1,200\n1.5,1,350", "comma seems to mark thousands"),
        (column("2 m", "3 m"), "any unit in the name"),
        (column("$1", "£2"), "mixes currencies"),
    ],
)
def test_rows_that_cannot_be_trusted_are_refused(text, cause):
    with pytest.raises(TableError, match=cause):
        read(text)
