"""The site before it is live, and when it cannot be."""

import re
from contextlib import closing

import numpy as np
import pytest

from tests.browser.driving import wait_for
from tests.browser.site.hosting import START, FileServer, SiteTab

NUMPY = re.compile(r"/numpy\.[^/]*\.bin$")
LINK = "sparse/?data=nile&v=1"


@pytest.fixture(scope="module")
def server(site):
    with FileServer(site) as running:
        yield running


@pytest.fixture
def tab(browser, server):
    """A tab that has asked for nothing of the site yet."""
    with closing(SiteTab(browser, server.url, "../", wait=False)) as opened:
        yield opened
    assert opened.outside == []


def failure(tab):
    tab.page.wait_for_selector(".live[data-state=failed]", timeout=START * 1000)
    assert not tab.page.is_visible(".live img")
    return tab.page.inner_text(".live [role=alert]")


@pytest.mark.parametrize("where", ["sparse/", LINK])
def test_the_wait_shows_the_bytes_that_have_come_and_no_picture_of_another_scene(tab, site, where):
    tab.context.route(NUMPY, lambda route: None)  # never answered
    tab.page.goto(tab.root + where)
    sizes = {file.name: file.stat().st_size / 1e6 for file in site.glob("assets/*.bin")}
    total = sum(sizes.values())
    come = total - sum(size for name, size in sizes.items() if NUMPY.search(f"/{name}"))
    tab.page.get_by_text(f"Loading Python: {come:.1f} of {total:.1f} MB").wait_for()
    assert tab.page.evaluate("document.querySelector('progress').value") == pytest.approx(
        come / total
    )
    pictured = where != LINK
    assert tab.page.is_visible(".live img") == pictured
    assert ("only a picture" in tab.page.inner_text(".loading")) == pictured
    assert not pictured or tab.page.evaluate("document.querySelector('.live img').naturalWidth")


def test_each_kind_of_broken_download_is_named_and_a_second_try_opens_the_link(tab, site, server):
    (whole,) = (file.read_bytes() for file in site.glob("assets/numpy.*.bin"))
    flipped = whole[:5000] + bytes([whole[5000] ^ 1]) + whole[5001:]
    faults = [
        (lambda route: route.abort(), "the connection failed"),
        (lambda route: route.fulfill(status=503), "the server answered 503"),
        (lambda route: route.fulfill(body=whole[:5000]), "a file arrived damaged"),
        (lambda route: route.fulfill(body=flipped), "a file arrived damaged"),
        (lambda route: route.fulfill(body="<h1>Sign in to the wifi</h1>"), "arrived damaged"),
    ]
    before = len(server.requests())
    for i, (fault, cause) in enumerate(faults):
        tab.context.route(NUMPY, fault)
        if i:
            tab.click("Try again")
        else:
            tab.page.goto(tab.root + LINK)
        assert cause in failure(tab)
        tab.context.unroute(NUMPY)
    tab.click("Try again")
    tab.wait_until_live()
    assert tab.get("data", "value") == "nile"
    asked = [path for _, path, _ in server.requests()[before:] if path.endswith(".bin")]
    assert len(asked) == len(set(asked)) == len(list(site.glob("assets/*.bin")))


def test_a_page_whose_python_dies_says_so_and_comes_back_to_its_scene(tab):
    tab.page.goto(tab.root + "sparse/")
    tab.wait_until_live()
    x, y = tab.point("pseudo_inputs", 3)
    tab.drag((x, y), (x - 70, y))
    tab.link()
    band = tab.source("band")["mean"]
    (worker,) = tab.page.workers
    worker.evaluate("void setTimeout(() => { throw new Error('out of memory') })")
    assert "out of memory" in failure(tab)
    assert tab.page.locator("canvas").count() == 0
    tab.click("Try again")
    tab.wait_until_live()
    np.testing.assert_allclose(tab.source("band")["mean"], band)


def test_a_browser_without_webassembly_is_told_and_keeps_the_picture(tab):
    tab.context.add_init_script("delete window.WebAssembly")
    tab.page.goto(tab.root + "sparse/")
    assert "it lacks WebAssembly" in tab.page.inner_text(".cannot[role=alert]")
    assert tab.page.get_by_role("button", name="Try again").is_visible()
    assert tab.page.is_visible(".live img")
    assert not tab.page.is_visible(".loading")


@pytest.mark.parametrize("script", ["main", "live", "worker", "start_python"])
def test_a_script_that_does_not_arrive_is_told(tab, script):
    tab.context.route(f"**/assets/{script}.*.mjs", lambda route: route.abort())
    tab.page.goto(tab.root + "sparse/")
    alert = tab.page.get_by_role("alert").filter(visible=True)
    wait_for(lambda: alert.count() == 1)
    assert "Check your connection" in alert.inner_text()
    assert alert.get_by_role("button", name="Try again").is_visible()


@pytest.mark.parametrize("page", ["index.html", "sparse/index.html"])
def test_a_site_opened_as_a_file_says_how_to_serve_it(tab, site, page):
    tab.page.goto((site / page).resolve().as_uri())
    assert "python -m http.server" in tab.page.inner_text(".cannot[role=alert]")
