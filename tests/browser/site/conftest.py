import os
import shutil
import time
from pathlib import Path

import pytest

from tests.browser.site.hosting import build_from_wheel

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
