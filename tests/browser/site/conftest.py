import os
import shutil
import time
from pathlib import Path

import pytest

from tests.browser.site.hosting import FileServer, SiteTab, build_from_wheel

BUILD = 900  # seconds to wait for another process's build, which may have to download the runtime


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The folder of a site built from an installed wheel, once for all processes. Only read it.

    GPLAB_TEST_SITE may name a site that is already built.
    """
    if built := os.environ.get("GPLAB_TEST_SITE"):
        return Path(built)
    if not (shutil.which("node") and shutil.which("npm")):
        pytest.skip("building the site needs Node and npm")
    base = tmp_path_factory.getbasetemp()
    scratch = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "wheel"
    try:
        scratch.mkdir()  # only one process can
    except FileExistsError:
        deadline = time.monotonic() + BUILD
        while not (scratch / "over").exists() and time.monotonic() < deadline:
            time.sleep(0.5)
        assert (scratch / "built").exists(), "another process failed to build the site"
    else:
        try:
            build_from_wheel(scratch)
            (scratch / "built").touch()
        finally:
            (scratch / "over").touch()
    return scratch / "site"


@pytest.fixture(scope="module")
def offline_tabs(browser, site):
    """Two students' tabs. Each has made one visit, and then the file server has been stopped."""
    with FileServer(site) as server:
        tabs = [SiteTab(browser, server.url, "regression/", wait=False) for _ in range(2)]
        for tab in tabs:
            tab.wait_until_live()
            tab.wait_until_stored()
            tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
        assert [request for request in server.requests() if request[2] >= 400] == []
    yield tabs
    for tab in tabs:
        tab.close()


@pytest.fixture
def visit(offline_tabs):
    """As `open_tab`, but goes to a page of the site in the next of those tabs."""
    unused = list(offline_tabs)
    yield lambda where: unused.pop(0).go(where)
    faults = [fault for tab in offline_tabs for fault in (*tab.outside, *tab.errors)]
    for tab in offline_tabs:
        tab.page.evaluate("sessionStorage.clear()")  # or a table would stay for the next test
        tab.outside.clear()
        tab.errors.clear()
    assert faults == []
