"""A student's own table, on a served page."""

import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from gplab.ui.widgets.drawers import MAX_UPLOAD
from tests.browser.driving import wait_for

X = np.arange(1.0, 31.0) * 1000 + 0.5
Y = np.round(np.sin(X / 4000) / 100, 5)
NAME = "<img src=x onerror=alert(1)> $$x$$"
ROWS = "".join(f"{x};{y};0,001\r\n".replace(".", ",") for x, y in zip(X, Y, strict=True))
FILE = f"Notes of the day\r\nZeit;{NAME};Fehler\r\n{ROWS}".encode("utf-16")


def shows(tab, x, y):
    def check():
        observations = tab.source("observations")
        assert len(observations["x"]) == len(x)
        assert_allclose(observations["x"], x)
        assert_allclose(observations["y"], y)

    wait_for(check)


def paste(tab, text):
    tab.element("paste").query_selector("textarea").fill(text)
    tab.click("Read pasted table")


def type_option(tab, option, text):
    box = tab.element(f"upload_{option}").query_selector("input")
    box.fill(text)
    box.press("Enter")


def inflating_workbook():
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/a.xml", bytes(MAX_UPLOAD + 1))
    return file.getvalue()


def with_file(open_tab, where):
    tab = open_tab(where)
    tab.click("Your data")
    tab.upload("mine.csv", FILE)
    shows(tab, X, Y)
    if where != "gradients":
        wait_for(lambda: "Fitted" in tab.text("notice"), "the fit's end")
        tab.settle(0.3)
    return tab


@pytest.mark.parametrize("route", ["regression", "kriging", "likelihood", "gradients", "sparse"])
def test_an_upload_sets_the_data_and_the_ranges_and_the_script_reads_it_by_name(
    route, open_tab, tmp_path, monkeypatch
):
    tab = with_file(open_tab, route)
    assert f"“{NAME}” against “Zeit” from mine.csv: 30 rows" in tab.text("notice")
    assert 10 ** tab.get("lengthscale", "start") < 4000 < 10 ** tab.get("lengthscale", "end")
    (tmp_path / "mine.csv").write_bytes(FILE)
    monkeypatch.chdir(tmp_path)
    variables, _ = tab.run_copied_script()
    assert variables["data"].name.startswith("mine")
    assert_allclose(variables["y"], Y)

    paste(tab, "t\tv\n1\t2.5\n2\tNA\n3\t0.5\n4\t1.5\n")
    shows(tab, [1, 3, 4], [2.5, 0.5, 1.5])
    wait_for(lambda: "3 rows, and 1 left out" in tab.text("notice"))
    assert ("Not fitted yet" in tab.text("notice")) == (route != "gradients")
    assert "line 3" in tab.text("upload_notes")


@pytest.mark.parametrize("route", ["regression", "kriging", "likelihood", "sparse"])
def test_names_stay_text_on_the_axes_and_in_the_saved_table(route, open_tab):
    tab = open_tab(route)
    tab.click("Your data")
    paste(tab, "=1+1\t$$x$$\n1\t2.5\n2\t0.5\n3\t1.5\n")
    shows(tab, [1, 2, 3], [2.5, 0.5, 1.5])
    tab.settle()
    drawn = tab.page.evaluate(
        """() => [...Bokeh.index.all_views()].filter((v) => v.model.type == "LinearAxis")
          .map((v) => v._axis_label_view?.model).filter(Boolean).map((m) => [m.type, m.text])"""
    )
    assert {kind for kind, _ in drawn} == {"PlainText"}
    assert "$$x$$" in [re.sub("[\u200b\u2060]", "", text) for _, text in drawn]
    names = tab.download("Save CSV").decode("utf-8-sig").splitlines()[0].split(",")
    assert not any(name.strip('"').startswith("=") for name in names)


def test_a_link_leaves_the_table_out_and_asks_for_it_and_others_never_see_it(open_tab):
    tab = with_file(open_tab, "sparse")
    tab.press_slider("lengthscale", "ArrowRight", 5)
    link = tab.link()
    assert "mine" not in link

    other = open_tab(link)
    assert "choose the same file" in other.text("notice")
    assert len(other.source("observations")["x"]) == 133
    other.click("Your data")
    other.upload("renamed.csv", FILE)
    shows(other, X, Y)
    wait_for(lambda: assert_allclose(other.source("band")["mean"], tab.source("band")["mean"]))


def test_columns_can_be_chosen_and_a_bad_file_changes_nothing(open_tab):
    tab = with_file(open_tab, "sparse")
    before = tab.source("band")["upper"]
    tab.select("column_y_err", "Fehler")
    wait_for(lambda: re.search("“Fehler”.*Fitted", tab.text("notice")), "a new fit")
    wait_for(lambda: (tab.source("band")["upper"] != before).any())
    link = tab.link()
    for contents, cause in [
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "unchanged"),
        (b"", "empty"),
        (inflating_workbook(), "once unpacked"),
        (b"x,y\n1,2 m\n2,3 m\n", '"2 m" on line 2'),
        (b"1,2\n" * (MAX_UPLOAD // 4 * 3), "at most 7 MB"),
        ("".join(f"{i},{i % 7}\n" for i in range(6000)).encode(), "6,000 rows"),
    ]:
        tab.upload("bad.csv", contents)
        wait_for(lambda cause=cause: cause in tab.text("notice"), cause)
        shows(tab, X, Y)
    assert tab.link() == link


def test_each_doubt_names_a_control_and_that_control_settles_it(open_tab):
    tab = open_tab("sparse")
    tab.click("Your data")
    for text, title, option, answer, x, y in [
        (
            "t\tv\n1\t1,234\n2\t2,345",
            "Decimal mark",
            "decimal",
            "comma (,)",
            [1, 2],
            [1.234, 2.345],
        ),
        ("t,v\n03/04/2020,1\n04/04/2020,2", "Date order", "date_order", "mdy", [0, 31], [1, 2]),
        ("t\tv\n1\t5\t7\n2\t6\t8", "Row names", "row_names", "True", [5, 6], [7, 8]),
    ]:
        before = tab.source("observations")
        paste(tab, text)
        wait_for(lambda title=title: f"option “{title}”" in tab.text("notice"), title)
        shows(tab, before["x"], before["y"])
        tab.select(f"upload_{option}", answer)
        shows(tab, x, y)

    paste(tab, "t,v\n1,lost\n2,lost\n3,lost\n4,7\n5,2\n6,3\n7,lost")
    wait_for(lambda: "option “Missing marks”" in tab.text("notice"))
    type_option(tab, "missing", "lost; 7")
    shows(tab, [5, 6], [2, 3])

    book = openpyxl.Workbook()
    for year in (2019, 2020):
        sheet = book.create_sheet(str(year))
        for row in [("t", "v"), (1, year), (2, 0)]:
            sheet.append(row)
    book.save(file := io.BytesIO())
    tab.upload("years.xlsx", file.getvalue())
    wait_for(lambda: "option “Sheet”" in tab.text("notice"))
    type_option(tab, "sheet", "2020")
    shows(tab, [1, 2], [2020, 0])


def test_a_joined_date_and_one_stations_rows_and_the_script_repeats_them(
    open_tab, tmp_path, monkeypatch
):
    stations = [f"Station {k}" for k in range(30)]
    rows = (
        f"{name},{2030 + m // 12},{m % 12 + 1},{k + m / 8},0.25"
        for k, name in enumerate(stations)
        for m in range(48)
    )
    file = "\n".join(["station,year,month,rain,rain_err", *rows]).encode()
    tab = open_tab("regression")
    tab.click("Your data")
    tab.upload("rain.csv", file)
    wait_for(lambda: "“Only rows where” picks out" in tab.text("notice"))
    tab.select("column_where", "station")
    wait_for(lambda: "48 rows where “station” is “Station 0”" in tab.text("notice"))
    tab.select("column_label", "Station 7")
    days = np.arange("2030-01", "2034-01", dtype="M8[M]").astype("M8[D]") - np.datetime64("2030")
    wait_for(lambda: assert_allclose(tab.source("observations")["y"], 7 + np.arange(48) / 8))
    assert_allclose(tab.source("observations")["x"], 2030 + days.astype(int) / 365.25, 0, 0.003)

    (tmp_path / "rain.csv").write_bytes(file)
    monkeypatch.chdir(tmp_path)
    data = tab.run_copied_script()[0]["data"]
    shows(tab, data.x, data.y)
    assert set(data.y_err) == {0.25}
