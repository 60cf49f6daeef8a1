"""One Python with one thread serves every page of a visit, and keeps answering during long work."""

from contextlib import closing

import numpy as np
import pytest

from tests.browser.driving import wait_for
from tests.browser.site.hosting import FileServer, SiteTab

NO_SUSPENDING = "delete WebAssembly.Suspending; delete WebAssembly.promising;"


@pytest.fixture(scope="module", params=["suspending", "not suspending"])
def tab(request, browser, site):
    """The second is a browser that cannot suspend WebAssembly, such as an older Safari."""
    with FileServer(site) as server, closing(SiteTab(browser, server.url, "../", False)) as opened:
        if request.param == "not suspending":
            (script,) = site.glob("assets/worker.*.mjs")
            body = NO_SUSPENDING + script.read_text(encoding="utf-8")
            opened.context.add_init_script(NO_SUSPENDING)
            opened.context.route(
                f"**/{script.name}", lambda r: r.fulfill(body=body, content_type="text/javascript")
            )
        opened.page.goto(server.url + "regression/")
        opened.wait_until_live()
        (worker,) = opened.page.workers
        assert worker.evaluate("'Suspending' in WebAssembly") == (request.param == "suspending")
        yield opened
        assert opened.page.workers == [worker]
    # Without suspending, the worker learns of a message by a request that fails.
    assert [error for error in opened.errors if " at blob:" not in error] == []


def test_the_band_follows_a_slider_while_a_slow_panel_is_being_computed(tab):
    tab.go("likelihood?data=co2&v=1")
    opening, band = tab.source("surface"), tab.source("band")["mean"]
    tab.press_slider("lengthscale", "ArrowRight", 3)
    wait_for(lambda: not np.array_equal(tab.source("band")["mean"], band))
    assert not any(len(column) for column in opening.values())
    assert not any(len(column) for column in tab.source("surface").values())


def test_a_fit_moves_the_page_until_it_is_stopped_and_can_be_started_again(tab):
    tab.go("sparse?data=co2&v=1")
    for _ in range(2):
        band = tab.source("band")["mean"]
        tab.click("Optimise")
        wait_for(lambda band=band: not np.array_equal(tab.source("band")["mean"], band))
        tab.click("Stop")
        wait_for(lambda: tab.text("notice").startswith("Stopped. “Undo”"))
        stopped = tab.link()
        tab.settle(1)
        assert tab.link() == stopped
        assert tab.page.get_by_role("button", name="Optimise").is_visible()


def test_stop_does_not_start_the_fit_again_while_a_slow_panel_is_being_computed(tab):
    tab.go("likelihood?data=co2&v=1")
    for _ in range(3):
        tab.click("Race from the ring")
        tab.click("Stop")
        wait_for(lambda: tab.text("notice").startswith("Stopped. “Undo”"))


def test_a_fit_goes_on_when_the_plots_change_their_size(tab):
    tab.go("sparse?data=co2&v=1")
    tab.click("Optimise")
    wait_for(lambda: "Optimising" in tab.text("notice"))
    size, width = tab.page.viewport_size, tab.get("main", "inner_width")
    tab.page.set_viewport_size(size | {"width": size["width"] - 100})
    wait_for(lambda: tab.get("main", "inner_width") != width)
    tab.page.set_viewport_size(size)
    notices = set()
    wait_for(lambda: notices.add(tab.text("notice")) or len(notices) > 2, "more steps")
    assert not any("Stopped" in notice for notice in notices)


def test_back_returns_to_the_scene_that_was_left_even_during_a_fit(tab):
    tab.go("sparse")
    x, y = tab.point("pseudo_inputs", 3)
    tab.drag((x, y), (x - 70, y))
    tab.link()
    band = tab.source("band")["mean"]
    tab.page.get_by_role("link", name="Likelihood").click()
    tab.click("Race from the ring")
    tab.page.go_back()
    tab.page.wait_for_selector(".live[data-live][data-route=sparse]")
    np.testing.assert_allclose(tab.source("band")["mean"], band)
    assert tab.page.title().startswith("Sparse")
    assert tab.page.inner_text("nav [aria-current]") == "Sparse"
    assert tab.page.evaluate("[Bokeh.documents.length, Bokeh.index.roots.length]") == [1, 1]


def test_back_leaves_a_page_that_holds_the_focus(tab):
    tab.go("regression")
    tab.go("sparse")
    x, y = tab.point("pseudo_inputs", 3)
    tab.drag((x, y), (x - 70, y))
    assert tab.page.evaluate("document.querySelector('.live').matches(':focus-within')")
    tab.page.go_back()
    tab.page.wait_for_selector(".live[data-live][data-route=regression]")


def test_a_page_opened_twice_is_drawn_whole_twice(tab):
    first = tab.go("gradients").source("tangent")
    second = tab.go("gradients").source("tangent")
    assert all(len(column) for column in first.values())
    np.testing.assert_equal(second, first)
