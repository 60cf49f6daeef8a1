"""axe-core finds nothing serious on any page."""

import shutil
from unittest import mock

import pytest

from gplab.site import downloads
from gplab.ui.shell.site import ROUTES
from tests.browser.driving import LAPTOP, PHONE, wait_for
from tests.browser.test_own_data import FILE

SERIOUS = """async () => (await axe.run()).violations
  .filter(({impact}) => impact == "serious" || impact == "critical")
  .flatMap(({id, nodes}) => nodes.map(({html}) => `${id}: ${html.slice(0, 200)}`))"""


@pytest.fixture(scope="module")
def serious():
    if not (shutil.which("node") and shutil.which("npm")):
        pytest.skip("axe-core comes through npm")
    with mock.patch.dict(downloads.NPM, {"axe-core": "4.14.1"}):
        axe = downloads.npm_package("axe-core", print) / "axe.min.js"

    def findings(tab):
        tab.page.add_script_tag(path=axe)
        return tab.page.evaluate(SERIOUS)

    return findings


@pytest.mark.parametrize("route", ROUTES)
def test_as_it_opens_on_a_laptop_and_with_all_opened_on_a_phone(route, serious, open_tab):
    for viewport in (LAPTOP, PHONE):
        tab = open_tab(route, viewport=viewport)
        if viewport is PHONE:
            tab.select("preset", tab.get("preset", "options")[-1][0])
            if route not in ("kernels", "flow", "surrogate"):
                tab.click("Your data")
                tab.upload("mine.csv", FILE)
                wait_for(lambda tab=tab: "30 rows" in tab.text("notice"))
            elif route == "flow":
                tab.click("Your frames")
            tab.click("Copy as Python")
            wait_for(lambda tab=tab: tab.get("script", "value"))
        tab.settle(1)
        wait_for(lambda tab=tab: len(tab.get("frames", "tags")) == 3, "the end of all dimming")
        assert serious(tab) == []


def test_the_gallery_and_that_a_fault_would_be_found(serious, open_tab):
    tab = open_tab("", wait=False)
    assert serious(tab) == []
    tab.page.evaluate("document.querySelector('main').append(document.createElement('button'))")
    assert serious(tab) == ["button-name: <button></button>"]
