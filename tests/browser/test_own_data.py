"""A student's own table, on a served page."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gplab.frame.drawers import MAX_UPLOAD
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


def with_file(open_tab, where):
    tab = open_tab(where)
    tab.click("Your data")
    tab.upload("mine.csv", FILE)
    shows(tab, X, Y)
    return tab


@pytest.mark.parametrize("route", ["regression", "kriging", "likelihood", "gradients", "sparse"])
def test_an_upload_sets_the_data_and_the_ranges_and_the_script_reads_it_by_name(
    route, open_tab, tmp_path, monkeypatch
):
    tab = with_file(open_tab, route)
    assert NAME in tab.text("notice")
    assert 10 ** tab.get("lengthscale", "start") < 4000 < 10 ** tab.get("lengthscale", "end")
    (tmp_path / "mine.csv").write_bytes(FILE)
    monkeypatch.chdir(tmp_path)
    variables, _ = tab.run_copied_script()
    assert variables["data"].name.startswith("mine")
    assert_allclose(variables["y"], Y)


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
    wait_for(lambda: (tab.source("band")["upper"] != before).any())
    link = tab.link()
    for contents, cause in [
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "unchanged"),
        (b"", "empty"),
        (b"1,2\n" * (MAX_UPLOAD // 4 * 3), "at most 7 MB"),
        ("".join(f"{i},{i % 7}\n" for i in range(6000)).encode(), "6,000 rows"),
    ]:
        tab.upload("bad.csv", contents)
        wait_for(lambda cause=cause: cause in tab.text("notice"), cause)
        shows(tab, X, Y)
    assert tab.link() == link


def test_an_ambiguous_paste_asks_and_the_answer_settles_it(open_tab):
    tab = open_tab("sparse")
    tab.click("Your data")
    tab.element("paste").query_selector("textarea").fill("t\tv\n1\t1,234\n2\t2,345\n3\t1,111\n")
    tab.click("Read pasted table")
    wait_for(lambda: "decimal" in tab.text("notice"))
    assert len(tab.source("observations")["x"]) == 133
    tab.select("upload_decimal", "comma")
    shows(tab, [1, 2, 3], [1.234, 2.345, 1.111])
