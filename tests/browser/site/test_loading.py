"""The site before it is live, and when it cannot be."""

import re
from contextlib import closing

import numpy as np
import pytest

from tests.browser.driving import wait_for
from tests.browser.site.hosting import START, FileServer, SiteTab

NUMPY = re.compile(r"/numpy\.[^/]*\.bin$")
LINK = "sparse/?data=nile&v=1"
NO_SERVICE_WORKER = "delete Navigator.prototype.serviceWorker"
BREAK_NEXT_NOTEBOOK = """() => {
  const whole = window.fetch
  window.fetch = async (url, options) => {
    if (!String(url).endsWith(".ipynb")) return whole(url, options)
    window.fetch = whole
    return new Response(new ReadableStream({pull: (body) => body.error(new TypeError("cut off"))}))
  } }"""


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


def hold(tab, pattern):
    """The requests that match, which wait until the test answers them."""
    held = []
    tab.context.route(pattern, lambda route: held.append(route))
    return held


def wait_for_requests(tab, held, count):
    # Playwright hands over requests only while it is being called.
    wait_for(lambda: tab.page.evaluate("true") and len(held) >= count)


@pytest.mark.parametrize("where", ["sparse/", LINK])
def test_the_wait_shows_the_bytes_that_have_come_and_no_picture_of_another_scene(tab, site, where):
    hold(tab, NUMPY)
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


@pytest.mark.parametrize("late", ["bokeh.min.js", "bokeh-widgets.min.js", "pyodide.asm.mjs"])
def test_a_second_try_works_while_a_file_of_the_first_is_still_on_its_way(tab, late):
    held = hold(tab, f"**/assets/{late}.*.bin")
    tab.context.route(NUMPY, lambda route: route.abort(), times=1)
    tab.page.goto(tab.root + "sparse/")
    failure(tab)
    wait_for_requests(tab, held, 1)
    tab.click("Try again")
    held[0].continue_()
    tab.wait_until_live()
    assert len(held) == 1


def test_tries_that_wait_for_one_broken_download_fetch_it_again_once(tab):
    held = hold(tab, "**/assets/bokeh.min.js.*.bin")
    tab.context.route(NUMPY, lambda route: route.abort(), times=2)
    tab.page.goto(tab.root + "sparse/")
    for _ in range(2):
        failure(tab)
        tab.click("Try again")
    wait_for_requests(tab, held, 1)
    held[0].abort()
    wait_for_requests(tab, held, 2)
    held[1].continue_()
    tab.wait_until_live()
    assert len(held) == 2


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


@pytest.mark.parametrize("fault", ["refused", "missing", "cut off"])
def test_a_notebook_that_does_not_arrive_is_told_and_a_second_try_saves_it(tab, site, fault):
    (notebook,) = site.glob("lectures/10-*/*.ipynb")
    tab.context.add_init_script(NO_SERVICE_WORKER)
    tab.page.goto(f"{tab.root}lectures/{notebook.parent.name}/")
    tab.page.wait_for_selector(".live[data-state]")  # the site's script is running
    if fault == "cut off":
        tab.page.evaluate(BREAK_NEXT_NOTEBOOK)
    else:
        answers = {"refused": lambda r: r.abort(), "missing": lambda r: r.fulfill(status=404)}
        tab.context.route("**/*.ipynb", answers[fault], times=1)
    tab.page.get_by_role("link", name="download the notebook").click()
    banner = tab.page.locator(".banner")
    with tab.page.expect_download() as download:
        banner.get_by_role("link", name="Try again").click()
    assert download.value.path().read_bytes() == notebook.read_bytes()
    assert download.value.url.startswith("blob:")  # which also works with no network
    assert banner.is_hidden()
