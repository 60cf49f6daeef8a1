"""The ways of serving the lab, each with a real drag."""

import subprocess
import sys
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

from gplab.ui.shell.site import ROUTES
from tests.browser.driving import PATIENCE, Lab, free_port, listening, wait_for
from tests.browser.nginx import NGINX, behind_nginx
from tests.browser.sparse_page import band_follows, drag_and_see_the_band_change, positions

ROOT = Path(__file__).parents[2]


def use_the_lab(open_tab, url):
    """From the gallery to a drag, and on to that scene's link."""
    tab = open_tab(url, wait=False)
    pictures = tab.page.evaluate("[...document.images].map((image) => image.naturalWidth)")
    assert len(pictures) == len(ROUTES)
    assert all(pictures)
    tab.page.locator(".gallery").get_by_text("Sparse", exact=True).click()
    tab.wait_until_drawn()
    drag_and_see_the_band_change(tab)
    band_follows(tab)
    moved = positions(tab)
    tab.page.goto(tab.link())
    tab.wait_until_drawn()
    assert_array_equal(positions(tab), moved)
    return tab


def test_by_either_name_of_loopback(open_tab, lab):
    use_the_lab(open_tab, lab.url.replace("127.0.0.1", "localhost"))


@pytest.mark.skipif(NGINX is None, reason="nginx is not installed")
def test_through_nginx_under_a_prefix(open_tab):
    with behind_nginx() as (url, _):
        use_the_lab(open_tab, url).close()
        tab = open_tab(f"{url}sparse?pseudo_inputs={'1.5,' * 5000}2&v=1")
        assert "too long" in tab.text("notice")
        tab.close()


def test_with_panel_serve(open_tab):
    port = free_port()
    command = [sys.executable, "-m", "panel", "serve", *sorted(ROOT.glob("apps/*.py"))]
    server = subprocess.Popen([*command, "--address", "127.0.0.1", "--port", str(port)])
    try:
        wait_for(lambda: listening(port), "the server's start")
        for route in ROUTES:
            open_tab(f"http://localhost:{port}/{route}").close()
        tab = open_tab(f"http://localhost:{port}/sparse?lengthscale=3&v=1")
        assert 10 ** tab.get("lengthscale", "value") == pytest.approx(3)
        drag_and_see_the_band_change(tab)
        band_follows(tab)
        tab.close()
    finally:
        server.terminate()
        server.wait(PATIENCE)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("lengthscale=3&pseudo_inputs=1,2", "cut short"),
        ("lengthscale=%3Cimg%20src=x%3E&v=1", "damaged"),
        ("%3Cimg%20src%3Dx%3E=%ff&v=1", "<img src=x>"),
        ("lengthscale=3&v=2", "newer"),
        pytest.param(f"pseudo_inputs={'1,' * 100_000}2&v=1", "too long", id="oversized"),
    ],
)
def test_a_bad_link_opens_the_default_scene_and_says_why(open_tab, query, cause):
    tab = open_tab(f"sparse?{query}")
    assert cause in tab.text("notice")
    assert 10 ** tab.get("lengthscale", "value") == pytest.approx(5)


def test_visitors_share_nothing_even_by_a_link_that_names_a_session(open_tab):
    first, second = (open_tab("sparse?bokeh-session-id=shared") for _ in range(2))
    before = positions(second)
    drag_and_see_the_band_change(first)
    second.settle()
    assert_array_equal(positions(second), before)


def test_after_a_restart_the_page_says_so_and_comes_back_to_its_scene(open_tab):
    with Lab() as lab:
        tab = open_tab(f"{lab.url}sparse")
        drag_and_see_the_band_change(tab)
        tab.link()
        moved = positions(tab)
    tab.page.get_by_text("The connection to the server was lost").wait_for()
    with Lab(port=lab.port):
        tab.page.get_by_text("Connected again").wait_for()
        tab.wait_until_drawn()
        assert_array_equal(positions(tab), moved)
        drag_and_see_the_band_change(tab, 5)
        tab.close()
    tab.errors[:] = [error for error in tab.errors if "net::ERR_" not in error]


def test_a_full_lab_says_so_until_a_tab_closes(open_tab):
    with Lab("--max-visitors", "1") as lab:
        first = open_tab(f"{lab.url}sparse")
        second = open_tab(f"{lab.url}regression", wait=False)
        assert second.page.get_by_role("heading").inner_text() == "The lab is full"
        first.close()
        wait_for(lambda: second.page.reload().ok, "a free place")
        second.wait_until_drawn()
        second.close()
    second.errors[:] = [error for error in second.errors if "503" not in error]
