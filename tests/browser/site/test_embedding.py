"""The manual's iframe works in a page from another origin."""

import re
from html import escape

import pytest

from tests.browser.driving import Reader, Tab, wait_for
from tests.browser.site.hosting import ROOT, START, FileServer
from tests.browser.sparse_page import band_follows
from tests.test_docs import blocks

MANUAL = ROOT / "docs" / "deploying.md"


@pytest.mark.parametrize("sandboxed", [False, True])
def test_an_embedded_page_follows_a_drag_copies_and_saves(browser, site, tmp_path, sandboxed):
    (snippet,) = blocks(MANUAL, "html")
    if sandboxed:
        (allowed,) = re.findall("`(allow-scripts .*?)`", MANUAL.read_text("utf-8"))
        snippet = snippet.replace("<iframe", f'<iframe sandbox="{allowed}"')
    with FileServer(site) as server, FileServer(tmp_path) as course:
        snippet = snippet.replace("LINK", escape(f"{server.url}sparse/?approximation=vfe&v=1"))
        (tmp_path / "index.html").write_text(
            f'<!DOCTYPE html><link rel="icon" href="data:,"><body style="margin: 0">{snippet}',
            encoding="utf-8",
        )
        # Under another name, it is another site too, and the frame's storage is kept apart.
        home = course.url.replace("127.0.0.1", "localhost")
        tab = Tab(browser, home, wait=False, also=server.url)
        frame = Reader()
        frame.page = tab.page.wait_for_selector("iframe").content_frame()
        frame.page.wait_for_selector("[data-live]", timeout=START * 1000)
        frame.settle()

        x, y = frame.point("pseudo_inputs", 3)
        with tab.dragging((x, y), (x - 60, y)):
            wait_for(lambda: abs(frame.point("pseudo_inputs", 3)[0] - (x - 60)) < 1, "a move")
            band_follows(frame, approximation="vfe")

        tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
        frame.page.get_by_role("button", name="Copy link").click()
        read = "navigator.clipboard.readText()"
        wait_for(lambda: tab.page.evaluate(read).startswith(f"{server.url}sparse/?"), "a link")
        with tab.page.expect_download() as saving:
            frame.page.get_by_role("button", name="Save CSV").click()
        assert saving.value.suggested_filename == "gplab-sparse.csv"
        tab.close()
    assert tab.outside == [] and tab.errors == []
