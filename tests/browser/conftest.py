import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import Lab, Tab, find_chromium, launch_chromium


def pytest_itemcollected(item):
    if not item.get_closest_marker("quick"):
        item.add_marker("slow")


@pytest.fixture(scope="module")
def browser():
    # For one module at a time: Playwright keeps an event loop running in this thread, and other
    # suites start their own.
    with sync_playwright() as playwright:
        if find_chromium(playwright) is None:
            pytest.skip(
                "no Chromium found: install Chrome or Chromium, or run "
                "`python -m playwright install chromium`, or set GPLAB_CHROMIUM to its path"
            )
        chromium = launch_chromium(playwright)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def lab():
    with Lab() as running:
        yield running
        assert "Traceback" not in running.output(), running.output()


@pytest.fixture
def open_tab(browser, request):
    """Opens a route of the lab, or a whole URL. No tab may log an error or reach outside."""
    tabs = []

    def opener(where, **options):
        url = where if "://" in where[:8] else request.getfixturevalue("lab").url + where
        tabs.append(Tab(browser, url, **options))
        return tabs[-1]

    yield opener
    for tab in tabs:
        tab.close()
    assert [url for tab in tabs for url in tab.outside] == []
    assert [error for tab in tabs for error in tab.errors] == []
