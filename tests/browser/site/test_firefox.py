import pytest

from tests.browser import test_sparse
from tests.browser.driving import wait_for
from tests.browser.site.firefox import Firefox, find_firefox
from tests.browser.site.hosting import START, FileServer

STORED = "() => document.documentElement.dataset.stored == 'yes'"
READY = "() => !!(document.querySelector('[data-live]') && view('main')?.root.has_finished())"


def test_a_page_opens_and_follows_a_drag_with_the_file_server_stopped(site, tmp_path):
    if find_firefox() is None:
        pytest.skip("no Firefox found: install it, or set GPLAB_FIREFOX to its path")
    with Firefox(tmp_path) as tab:
        tab.connect()
        with FileServer(site) as server:
            tab.goto(server.url)
            wait_for(lambda: tab.evaluate(STORED), "a stored site", START)
        tab.goto(server.url + "sparse/")
        wait_for(lambda: tab.evaluate(READY), "a live page", START)
        test_sparse.test_everything_follows_a_drag_while_the_button_is_down(lambda route: tab)
    assert tab.errors == []
    assert server.url + "sparse/" in tab.requests
    assert [url for url in tab.requests if not url.startswith((server.url, "data:", "blob:"))] == []
