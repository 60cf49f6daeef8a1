"""What a student takes from the site and brings to it, with the file server stopped."""

import io
from urllib.parse import urlsplit

import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from gplab.server.app import page_type
from gplab.ui.shell.site import ROUTES
from gplab.ui.state import link
from tests.browser import test_own_data
from tests.browser.driving import wait_for
from tests.browser.sparse_page import assert_band
from tests.browser.test_every_page import drawn
from tests.browser.test_own_data import X, Y, shows, with_file
from tests.released.running import opened, run_blocks


def copied(tab, button):
    tab.page.evaluate("navigator.clipboard.writeText('')")
    tab.click(button)
    return wait_for(lambda: tab.page.evaluate("navigator.clipboard.readText()"), "a copy")


@pytest.mark.parametrize("route", ROUTES)
def test_every_preset_then_the_link_the_script_the_table_and_the_picture(route, visit):
    tab, native = visit(route), page_type(route)()._state
    for name in reversed(native.PRESETS):  # the first has a curve, and not a map
        native.apply_preset(name)
        tab.select("preset", name)
        wait_for(lambda: tab.get("address", "tags") == [link.encode(native)], name)
        assert "problem" not in tab.get("notice", "text")
    tab.settle()
    tab.press_slider(tab.sliders()[0][0], "ArrowRight", 3)
    wait_for(lambda: tab.get("address", "tags") != [link.encode(native)], "a new scene")

    address = tab.link()
    assert copied(tab, "Copy link") == address
    assert address.startswith(f"{tab.root}{route}/?")
    other = visit(address)
    wait_for(lambda: drawn(other) == drawn(tab), "the same picture")

    native = opened(route, urlsplit(address).query)
    printed = run_blocks(copied(tab, "Copy as Python"))["block 1 prints"]
    assert printed and printed == run_blocks(native.script())["block 1 prints"]

    table, expected = pd.read_csv(io.BytesIO(tab.download("Save CSV"))), native.table()
    assert list(table) == list(expected)
    for name, column in expected.items():
        assert_allclose(table[name], column, atol=1e-5 * abs(table[name]).max(), err_msg=name)
    picture = Image.open(io.BytesIO(tab.download("Save picture")))
    assert min(picture.size) > 200 and len(picture.getcolors(2**24)) > 50


def test_a_copied_link_opens_from_the_address_bar(visit):
    tab = visit("sparse?data=nile&v=1")
    tab.press_slider("lengthscale", "ArrowRight", 5)
    address = tab.link()
    variables, _ = tab.run_copied_script()
    tab.page.goto("about:blank")
    tab.page.goto(address)
    tab.wait_until_live()
    wait_for(lambda: assert_band(tab, variables["post"]))


@pytest.mark.parametrize("route", ["regression", "kriging", "likelihood", "gradients", "sparse"])
def test_the_served_labs_test_of_an_own_table_passes(route, visit, tmp_path, monkeypatch):
    test_own_data.test_an_upload_sets_the_data_and_the_ranges_and_the_script_reads_it_by_name(
        route, visit, tmp_path, monkeypatch
    )


def test_the_served_labs_tests_of_bad_files_pass(visit):
    test_own_data.test_columns_can_be_chosen_and_a_bad_file_changes_nothing(visit)
    test_own_data.test_each_doubt_names_a_control_and_that_control_settles_it(visit)


def test_no_request_carries_a_table_or_a_workbook(visit, offline_tabs, site):
    requests, tab = [], offline_tabs[0]
    tab.context.on("request", lambda request: requests.append(request))
    tab.page.on("websocket", lambda socket: tab.outside.append(socket.url))
    with_file(visit, "sparse")
    book = openpyxl.Workbook()
    for row in [("t", "v"), *zip(X, -Y, strict=True)]:
        book.active.append(row)
    book.save(file := io.BytesIO())
    tab.upload("mine.xlsx", file.getvalue())
    shows(tab, X, -Y)
    tab.settle()

    assert requests, "not even the request for the page was seen"
    for request in requests:
        assert request.method == "GET" and request.url.startswith(tab.root)
        assert (site / request.url.removeprefix(tab.root)).exists()


def test_flow_says_that_own_frames_need_the_served_lab(visit):
    tab = visit("flow")
    tab.click("Your frames")
    wait_for(lambda: tab.element("frames_note").is_visible())
    assert "gplab serve" in tab.text("frames_note")
    assert tab.page.locator("input[type=file]:visible").count() == 0
