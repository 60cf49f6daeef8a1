"""Dates joined from several columns, rows chosen by a label, and a page's first choice."""

import datetime as dt

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gplab
from gplab import read_table
from gplab.tables import TableError
from gplab.tables.suggestions import suggest

START = dt.datetime(1999, 1, 1)
MOMENTS = [START + dt.timedelta(minutes=k) for k in range(0, 3_000_000, 7_919)]


@pytest.mark.parametrize(
    ("names", "form", "x"),
    [
        ("year,month,day,hour,minute", "%Y,%m,%d,%H,%M", "year+month+day+hour+minute"),
        ("YY,MM,DD,hh,mm", "%y,%m,%d,%H,%M", "YY+MM+DD+hh+mm"),
        ("a,b,c,d,e", "%Y,%m,%d,%H,%M", "1+2+3+4+5"),
        ("Day,Month,Year,Hour,min", "%d,%b,%Y,%H,%M", "day + month + year + hour + min"),
        ("Year,DOY,hr,mn", "%Y,%j,%H,%M", "year+doy+hr+mn"),
    ],
)
def test_joined_dates_agree_with_the_standard_library(names, form, x):
    text = "\n".join([f"{names},v", *(f"{moment:{form}},1.5" for moment in MOMENTS)])
    data = read_table(text.encode(), time_unit="minutes").select(x, "v")
    assert_allclose(data.x, [(moment - START).total_seconds() / 60 for moment in MOMENTS], 0, 1e-9)
    assert data.x_labels[0].endswith("(minutes since 1999-01-01 00:00)")


def test_a_joined_month_or_quarter_is_where_a_written_one_is():
    rows = [(year, q) for year in range(2028, 2033) for q in range(1, 5)]
    body = "".join(f"{y},{3 * q - 2},{q},{y}-{3 * q - 2:02}\n" for y, q in rows)
    data = read_table(f"year,month,quarter,date\n{body}".encode()).select(
        ["year+month", "year+quarter"], "date"
    )
    assert data.x.T.tolist() == [data.y.tolist()] * 2
    assert 'Joined "year" as the year, "month" as the month.' in data.notes


def test_a_row_that_makes_no_date_is_left_out_and_said():
    body = "".join(f"2031,2,{day},{day}\n" for day in [*range(20, 30), "NA"])
    data = read_table(f"y,m,d,v\n{body}".encode()).select("y+m+d", 1)
    assert data.x.tolist() == list(range(9))
    assert "2 rows (lines 11, 12)" in data.notes[-1]


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        ("year+week", '"week" as the month, line 3 has no date: "2031", "20"'),
        ("year+v", "has no date"),
        ("year+hour", "makes no date"),
        ("year+year", "has no date"),
        ("year+moth", 'no column "moth"'),
        ("year+site", "has no date"),
    ],
)
def test_columns_that_make_no_date_are_refused(x, cause):
    table = read_table(b"year,week,hour,site,v\n2031,2,1,a,1.5\n2031,20,2,b,2.5\n2031,40,3,c,3.5")
    with pytest.raises(TableError, match=cause):
        table.select(x, "v")


def test_a_name_with_a_plus_in_it_is_a_name():
    assert read_table(b"a,b,a+b\n2031,1,7\n2031,2,9").select("a+b", "a").x.tolist() == [7, 9]


LONG = b"""country,station,year,month,v
Peru,007,2031,1,1.5
"Korea, South",12,2031,1,2.5
Peru,12,2031,2,3.5
"Korea, South",007,2031,2,NA
Peru,007,2031,3,4.5
"""


@pytest.mark.parametrize(
    ("where", "values"),
    [
        ({"country": "Peru"}, [1.5, 3.5, 4.5]),
        ({"COUNTRY": " korea, south"}, [2.5]),
        ({1: "Peru", "station": "007"}, [1.5, 4.5]),
        ({"station": 7}, [1.5, 4.5]),
        ({"station": 12.0}, [2.5, 3.5]),
        ({}, [1.5, 2.5, 3.5, 4.5]),
    ],
)
def test_rows_by_label_and_the_code_that_repeats_it(where, values, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "long.csv").write_bytes(LONG)
    data = read_table("long.csv").select("3+4", "v", where=where)
    again = eval(data.code, {"gplab": gplab, "__builtins__": {}})
    assert data.y.tolist() == again.y.tolist() == values
    assert data.x.tolist() == again.x.tolist()


def test_only_the_chosen_rows_are_counted_as_left_out():
    notes = read_table(LONG).select("month", "v", where={"country": "Peru"}).notes
    assert notes == ('Took the 3 rows where "country" is "Peru".',)


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ({"country": "Korea South"}, 'No row has "Korea South".*from "Korea, South", "Peru"'),
        ({"country": "Korea, South", "month": 3}, 'No row has "3" in "month".*from "1", "2"'),
        ({"nation": "Peru"}, 'no column "nation" for where'),
        ("Peru", "a column and its label"),
    ],
)
def test_a_wrong_label_says_what_there_is(where, cause):
    with pytest.raises(TableError, match=cause) as caught:
        read_table(LONG).select("month", "v", where=where)
    assert caught.value.option == "where"


def table_of(names, row):
    values = np.random.default_rng(0).uniform(1, 9, (24, 3)).round(2).tolist()
    rows = (
        row.format(*each, k=k, year=2030 + k // 12, month=k % 12 + 1, date=2030.04 + k / 12)
        for k, each in enumerate(values)
    )
    return read_table("\n".join([names, *rows]).encode())


@pytest.mark.parametrize(
    ("names", "row", "inputs", "expected"),
    [
        ("t,v,w", "{k},{0},{1}", 1, "t v"),
        (",t,v", "{k},{0},{1}", 1, "t v"),
        ("year,month,temp", "{year},{month},{0}", 1, "year+month temp"),
        ("year,month,dec,ppm", "{year},{month},{date:.4f},{0}", 1, "dec ppm"),
        ("a,b,c,d", "{year},{month},{date:.4f},{0}", 1, "c d"),
        ("year,count", "{year},{month}", 1, "year count"),
        ("year,count,price", "{year},{0:.0f},{1}", 1, "year count"),
        ("site,day,flow", "17,{year}-{month:02}-01,{0}", 1, "day flow"),
        ("stamp,RECORD,volts", "{year}-{month:02}-01,{k},{0}", 1, "stamp volts"),
        ("temp,date", "{0},{year}-{month:02}-01", 1, "date temp"),
        ("t,mag,magerr", "{0},{1},{2}", 1, "t mag magerr"),
        ("t,e_V,V", "{0},{1},{2}", 1, "t V e_V"),
        ("t,flux,error", "{0},{1},{2}", 1, "t flux error"),
        ("t,flux,terr", "{0},{1},{2}", 1, "t flux"),
        ("t,flux,error", "{0},{1},-{2}", 1, "t flux"),
        ("t,terrain,v", "{0},{1},{2}", 1, "t terrain"),
        ("x,y,z", "{0},{1},{2}", 1, "x y"),
        ("x,y,z", "{0},{1},{2}", 2, "x y z"),
        ("x,y,sigma", "{0},{1},{2}", 2, "x y sigma"),
        ("lon,lat,rain", "{0},{1},{2}", 1, "lon rain"),
    ],
)
def test_a_pages_first_choice(names, row, inputs, expected):
    first = suggest(table_of(names, row), inputs).first
    assert " ".join(first.values()) == expected


def test_a_page_offers_the_dates_and_labels_that_there_are():
    offered = suggest(read_table(LONG), 1)
    assert offered.dates == ["year+month"]
    assert offered.labels == {"country": ["Korea, South", "Peru"], "station": ["12", "007"]}
