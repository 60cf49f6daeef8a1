"""Invented tables in the layouts of loggers, buoys, telescopes, markets and statistics offices."""

import numpy as np
import pytest

from gplab import read_table
from gplab.tables import TableError
from gplab.tables.limits import HEAD_ROWS

X, Y = [1, 2, 4], [5.5, 7.25, 6.5]


def rows(template, xs=X, ys=Y):
    return "".join(template.format(x=x, y=y) + "\n" for x, y in zip(xs, ys, strict=True))


def said(data):
    return " ".join(data.notes)


# The text, the names of x and y, and what the notes must say.
LAYOUTS = {
    "data logger": (
        '"TOA5","Mast","CR1000","4711","Std.32"\n"TIMESTAMP","RECORD","BattV","AirT","RH"\n'
        '"TS","RN","Volts","Deg C","%"\n"","","Min","Avg","Smp"\n'
        + rows('"2031-01-0{x} 00:00:00",{x},12.6,{y},80'),
        *("RECORD", "AirT", "names come from line 2"),
    ),
    "buoy": (
        "#YY  MM DD hh mm WDIR WSPD GST  PRES\n#yr  mo dy hr mn degT m/s  m/s  hPa\n"
        + rows("2031 01 0{x} 00 50 270  {y}  MM 1013.2"),
        *("DD", "WSPD", "comment on line 1"),
    ),
    "ocean data server": (
        "time,depth,salinity,oxygen,temperature\nUTC,m,PSU,umol/kg,degree_C\n"
        + rows("2031-01-01T00:00:00Z,{x},35.1,201.5,{y}"),
        *("depth", "temperature", "names come from line 1"),
    ),
    "telescope archive": (
        "\\fixlen = T\n\\RowsRetrieved = 3\n|   mjd|   mag| band|\n|double|double| char|\n"
        "|     d|   mag|     |\n|  -999|  -999| null|\n" + rows(" {x:6} {y:6}     g"),
        *("mjd", "mag", "comment on line 3"),
    ),
    "catalogue service": (
        "#Title: invented\n\nHJD\tVmag\te_Vmag\nd\tmag\tmag\n-----\t----\t---\n"
        + rows("{x}\t{y}\t0.02"),
        *("HJD", "Vmag", "names come from line 3"),
    ),
    "numbered list": (
        "#   1 NUMBER    Running number\n#   2 FLUX      Total flux\n#   3 FLAGS     Flags\n"
        + rows("{x} {y} 0"),
        *("NUMBER", "FLUX", "lines 1 to 3"),
    ),
    "share prices": (
        "Price,Close,High,Volume\nTicker,ACME,ACME,ACME\nDate,,,\n"
        + rows("2031-01-0{x},{y},9.5,{x}"),
        *("Volume", "Close", "names come from line 1"),
    ),
    "first rows without numbers": (
        "site,kind,t,v\n" + "Kew,park,,\n" * 6 + rows("Wisley,garden,{x},{y}"),
        *("t", "v", "names come from line 1"),
    ),
    "share prices, one column": (
        "Price,Close\nTicker,ACME\nday,\n" + rows("{x},{y}"),
        *("day", "Close", "names come from line 1"),
    ),
    "a pure number among the units": (
        "day,lat,sal,temp\nUTC,degrees_north,1,degree_C\n" + rows("{x},31.5,{y},12.5"),
        *("day", "sal", "names come from line 1"),
    ),
    "one unit of two": ("t,flux\nBJD - 2457000,e-/s\n" + rows("{x},{y}"), "t", "flux", "line 1"),
    "a mark that stands apart": ("v t\n5.5 1\n7.25 * 2\n6.5 4\n", "t", "v", "marks"),
    "types": ("t,v\nint,float\n" + rows("{x},{y}"), "t", "v", "names come from line 1"),
    "settings above, and wider than, the table": (
        "Source,Site,Lat,Lon\nModel,Kew,north,west\nhour,sun,,\n" + rows("{x},{y},,"),
        *("hour", "sun", "names come from line 3"),
    ),
    "a sentence under the names": (
        "t v site\nmeasured by hand\n" + rows("{x} {y} 3"),
        *("t", "v", "names come from line 1"),
    ),
    "a sentence under names in a comment": (
        "# t v site\n# measured by hand\n" + rows("{x} {y} 3"),
        *("t", "v", "comment on line 1"),
    ),
    "commas in the title alone": ("Mast 7, 2031\nt v\n" + rows("{x} {y}"), "t", "v", "Mast 7"),
    "one name a line, with a grid": (
        "Wells, 2031\n3 10 10 1\nWell number\nZone 1\nPorosity (%)\n" + rows("{x} 0 {y}"),
        *("well number", "porosity", "lines 3 to 5"),
    ),
    "one name a line, units apart": (
        "Soil\n2\nEasting   m\nCadmium   ppm\n" + rows("{x},{y}"),
        *("Easting", "Cadmium ppm", "lines 3 to 4"),
    ),
    "weather station": (
        "Hilltop\nLocation: 4509E 2072N, Lat 51.761 Lon -1.262, 63 metres amsl\n"
        "Estimated data is marked with a * after the value.\n"
        "   yyyy  mm   tmax    sun\n              degC  hours\n"
        "   2031   1    5.5    ---\n   2031   2   7.25*   61.5#  Provisional\n"
        "   2031   4    6.5    ---   all from Whitby since 2030\n",
        *("mm", "tmax (degC)", 'mark after 1 number, as in "7.25*" on line 7'),
    ),
    "remarks on most rows": ("t v\n1 5.5\n2 7.25 Draft\n4 6.5 Draft\n", "t", "v", ""),
    "remarks on most rows of a CSV": ("t,v\n1,5.5\n2,7.25,Draft\n4,6.5,Draft\n", "t", "v", ""),
    "remarks under a name": ("t v note\n1 5.5\n2 7.25 ok\n4 6.5 ok\n", "t", "v", ""),
    "remarks after words": ("a b t v\nu w 1 5.5\nu w 2 7.25 new\nu w 4 6.5\n", "t", "v", ""),
    "flags": ("t\tv\n1\t5.5 p\n2\t7.25 be\n3\t:\n4\t6.5(r)\n", "t", "v", "mark after 3 numbers"),
    "flags and decimal commas": ("t;v\n1;5,5*\n2†;7,25\n4;6,5E\n", "t", "v", "mark after 2"),
    "provisional years": ("area,2030,2031*\n" + rows("a,{x},{y}"), "2030", "2031*", "Line 1"),
    "years alone": ("2029,2030,2031\n" + rows("9,{x},{y}"), "2030", "2031", "Line 1"),
    "quarters": ("area,2031Q1,2031Q2\n" + rows("a,{x},{y}"), "2031Q1", "2031Q2", "Line 1"),
    "years under a title of two cells": (
        "Origin,Invented\narea,2030,2031\n" + rows("a,{x},{y}"),
        *("2030", "2031", "Line 2"),
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_its_numbers_and_says_where_the_names_were(layout):
    text, x, y, note = LAYOUTS[layout]
    data = read_table(text.encode()).select(x, y)
    assert (data.x.tolist(), data.y.tolist()) == (X, Y)
    assert note in said(data)


def test_a_title_above_listed_names_can_declare_a_missing_mark():
    text = "Wells, missing is -5\n2\nt\nv\n3 -5\n" + rows("{x} {y}")
    assert read_table(text.encode()).select("t", "v").y.tolist() == Y


def test_units_and_the_name_of_an_index_join_the_names():
    assert read_table(LAYOUTS["buoy"][0].encode()).select(3, 7).y_label == "WSPD (m/s)"
    assert read_table(LAYOUTS["telescope archive"][0].encode()).select(2, 1).y_label == "mjd (d)"
    assert read_table(LAYOUTS["share prices"][0].encode()).columns[:2] == ("Date", "Close")


@pytest.mark.parametrize(
    ("line", "row"),
    [
        ("Depth of snow", "{x} {y} 1"),
        ("# taken at noon", "{x} {y} 1"),
        ("# Source: Kew", "{x},{y}"),
        ("Annual rainfall", "{x} {y} 1"),
        ("Crash test, second run", "{x},{y}"),
    ],
)
def test_a_sentence_gives_no_names(line, row):
    table = read_table(f"{line}\n{rows(row)}".encode())
    assert table.columns[:2] == ("column 1", "column 2")
    assert table.select(1, 2).y.tolist() == Y


@pytest.mark.parametrize("names", ["id from to grade", "time in out sum", "t at rh p"])
def test_short_words_can_still_be_names(names):
    assert read_table(f"{names}\n1 2.5 3 4\n2 3.5 4 9".encode()).columns == tuple(names.split())


@pytest.mark.parametrize("cell", ["1.2K", "3 M", "1.2 B", "33.9S", "70.1W", "5 m", "2[3]", ">15"])
def test_a_letter_that_could_change_the_value_is_no_mark(cell):
    data = read_table(f"x;y\n1;1\n2;{cell}\n3;2\n4;3".encode()).select("x", "y")
    assert data.x.tolist() == [1, 3, 4]


@pytest.mark.parametrize("first", ["0,1,2", "depth,10,20,30"])
def test_a_first_row_that_may_be_names_is_asked_about(first):
    text = (first + "\n" + rows("a," * first.startswith("d") + "{y},{y},0.5")).encode()
    with pytest.raises(TableError, match="option header to 1 if it holds names") as caught:
        read_table(text)
    assert (caught.value.option, caught.value.choices) == ("header", (1, 0))
    assert read_table(text, header=1).columns == tuple(first.split(","))
    assert [len(read_table(text, header=choice)) for choice in (1, 0)] == [3, 4]


@pytest.mark.parametrize(
    "text",
    [
        "1,2,3\n4,5,7\n6,1,2",
        "a,1852,1847\nb,1750,1799\nc,1905,1990",
        "2\nt,v\ns,kg\n1,2\n2,5\n3,4",
        "2 sensors\nt v\ns degC\n1 2\n2 5\n3 4",
        "a,1901,1980\nb,1750,1799\nc,1905,1990",
        "2001,2002\n5,6\n7,8",
        "name,from,to\na,2001,2002\nb,1750,1799\nc,1705,1790",
    ],
)
def test_a_first_row_like_the_others_is_data(text):
    assert len(read_table(text.encode())) == 3


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("t,v\nclock,counts\n" + rows("{x},{y}"), 1),
        ("# t v\na b\n" + rows("{x} {y}"), 1),
        ("t of v\n" + rows("{x} 0 {y}"), 1),
        ("a,b\n8,9\n9,9\n\nt,v\n" + rows("{x},{y}"), 5),
        ("a,b,c\n" + "8,9,1\n" * 9 + "\nt,v\n" + rows("{x},{y}"), 12),
        ("t,v\n" + rows("{x},{y}") + "\na,b,c\n" + "8,9,1\n" * 9, 1),
    ],
)
def test_a_name_on_another_line_is_pointed_to_and_the_advice_works(text, line):
    with pytest.raises(TableError, match=f"stands on line {line}.*header to {line}") as caught:
        read_table(text.encode()).select("T", "v")
    assert (caught.value.option, caught.value.choices) == ("header", (line,))
    assert read_table(text.encode(), header=line).select("T", "v").y.tolist() == Y


def test_a_unit_that_several_columns_share_is_not_offered_as_a_name():
    with pytest.raises(TableError, match="no column") as caught:
        read_table(b"t,v\nm,m\n1,2\n3,4").select("m", "m")
    assert "stands on" not in str(caught.value)


def test_names_from_two_lines_get_no_advice_that_would_fail():
    table = read_table(("t,v\nclock,counts\n" + rows("{x},{y}")).encode())
    with pytest.raises(TableError, match=r'line 1, but .* "counts" is not on that one') as caught:
        table.select("t", "counts")
    assert caught.value.option == "x"


VALUES = np.array([[51.5, 7], [62.0, 9], [54.5, 14], [49.0, 8], [56.5, 11]])


@pytest.mark.parametrize(
    ("label", "statistic"),
    [
        *[("Total", np.sum), ("Mean", np.mean), ("Median", np.median), ("Max", np.max)],
        *[("Min", np.min), ("SD", lambda v: v.std(ddof=1)), ("Count", len), ("variance", np.var)],
    ],
)
def test_a_last_row_is_a_summary_only_if_its_numbers_bear_that_out(label, statistic):
    def read(last):
        body = "".join(f"{n},{a},{b}\n" for n, (a, b) in zip("ABCDE", VALUES, strict=True))
        return read_table(f"state,x,y\n{body}{label},{last[0]:.1f},{last[1]:.1f}".encode())

    assert len(read([statistic(column) for column in VALUES.T])) == 5
    assert len(table := read([58.5, 12.5])) == 6
    assert "Kept line 7" in said(table)


def test_a_last_row_that_starts_with_a_word_among_numbers_is_data_unless_it_sums_them():
    body = "chromosome,size,genes\n1,248,2058\n2,242,1309\n3,198,1078\n"
    assert len(read_table(f"{body}X,156,842\nY,57,71".encode()).select(2, 3).y) == 5
    assert len(read_table(f"{body}All,688,4445".encode()).select(2, 3).y) == 3


@pytest.mark.parametrize(
    ("other", "cells"),
    [
        ("mixes decimal marks", ["71", "71,83", "83"]),
        ("mix two orders", ["13/01/2031", "01/13/2031", "01/01/2031"]),
        ("mixes currencies", ["$1", "£2", "£3"]),
    ],
)
def test_a_doubt_about_another_column_blocks_nothing(other, cells):
    lines = (f"{20 + x}/01/2031\t{y:.3f}\t0.5\t{c}" for x, y, c in zip(X, Y, cells, strict=True))
    table = read_table("\n".join(["day\tv\te\tother", *lines]).encode())
    data = table.select("day", "v")
    assert (data.x.tolist(), data.y.tolist()) == ([0, 1, 3], Y)
    with pytest.raises(TableError, match=other):
        table.select("day", "other")


def test_columns_that_each_keep_to_their_own_decimal_mark_are_both_read():
    data = read_table(b"x;y\n0.5;1,25\n1.5;2,5\n2.5;3").select("x", "y")
    assert (data.x.tolist(), data.y.tolist()) == ([0.5, 1.5, 2.5], [1.25, 2.5, 3])
    assert 'In "y", unlike other columns' in said(data)


@pytest.mark.parametrize("note", ["a note", "Note {}: checked, twice"])
@pytest.mark.parametrize("count", [HEAD_ROWS, 3 * HEAD_ROWS])
def test_a_table_that_starts_too_far_down_is_told_the_limit_and_the_advice_works(note, count):
    notes, table = [note.format(k) + "\n" for k in range(count)], "t,v\n" + rows("{x},{y}")
    for header in (None, count + 1):
        with pytest.raises(TableError, match=r"within the first 1,000 rows.*put # before"):
            read_table(("".join(notes) + table).encode(), header=header)
    assert read_table(("#".join(["", *notes]) + table).encode()).select("t", "v").y.tolist() == Y
