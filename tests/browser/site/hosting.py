"""Building the site from an installed wheel, serving it as plain files, and moving about in it."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import urljoin, urlsplit

from tests.browser.driving import PATIENCE, Tab, free_port, listening, wait_for

ROOT = Path(__file__).parents[3]
SUBFOLDER = "courses/gp lab"
START = 4 * PATIENCE  # seconds for Python to start in a browser, on a machine that is busy


def build_from_wheel(scratch):
    """Install a wheel into `scratch`, and have it write the site to `scratch/site`."""
    library = scratch / "library"

    def run(*command):
        environment = os.environ | {"PYTHONPATH": str(library)}
        done = subprocess.run(command, cwd=scratch, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT)
    (wheel,) = scratch.glob("*.whl")
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", library, wheel)
    places = run(sys.executable, "-c", "import gpcore, gplab; print(gpcore, gplab)")
    assert places.count(library.name) == 2, f"the checkout hides the wheel: {places}"
    run(sys.executable, "-m", "gplab", "site", "site")


class FileServer:
    """`python -m http.server` on loopback, with `folder` in a subfolder of what it serves."""

    def __init__(self, folder):
        self._scratch = Path(tempfile.mkdtemp())
        link = self._scratch / "public" / SUBFOLDER
        link.parent.mkdir(parents=True)
        link.symlink_to(Path(folder).resolve(), target_is_directory=True)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}/{SUBFOLDER.replace(' ', '%20')}/"
        self.start()

    def start(self):
        """Start, or start again at the same address."""
        command = [sys.executable, "-m", "http.server", "--bind", "127.0.0.1", str(self.port)]
        with (self._scratch / "log").open("ab") as log:
            self._process = subprocess.Popen(
                command, cwd=self._scratch / "public", stdout=log, stderr=log
            )
        wait_for(lambda: listening(self.port), "a file server")

    def stop(self):
        self._process.terminate()
        self._process.wait(PATIENCE)
        assert not listening(self.port)

    def requests(self):
        """The method, path and status of each request so far."""
        log = (self._scratch / "log").read_text(encoding="utf-8", errors="replace")
        return [(m, path, int(s)) for m, path, s in re.findall(r'"(\w+) (\S+) HTTP\S+" (\d+)', log)]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._scratch)


class SiteTab(Tab):
    """A tab on the site whose root is at `root`. It opens `where`, such as "sparse/?v=1"."""

    def __init__(self, browser, root, where="", wait=True, **options):
        self.root = root
        super().__init__(browser, root + where, wait=False, **options)
        if wait:
            self.wait_until_live()

    def wait_until_live(self):
        settled = self.page.wait_for_selector(
            ".live:is([data-live], [data-state=failed]):not([data-left])", timeout=START * 1000
        )
        assert settled.get_attribute("data-state") != "failed", settled.inner_text()
        self.wait_until_drawn()

    def wait_until_stored(self):
        """Wait until the site needs its server no more."""
        self.page.wait_for_selector("html[data-stored=yes]", timeout=START * 1000)

    def go(self, where):
        """Click a link to a live page, so that Python keeps running. "sparse?v=1" will do."""
        parts = urlsplit(urljoin(self.root, where))
        url = parts._replace(path=parts.path.rstrip("/") + "/").geturl()
        self.page.evaluate(
            """(href) => {
              for (const old of document.querySelectorAll(".live")) old.dataset.left = ""
              const link = Object.assign(document.createElement("a"), {href})
              document.querySelector("main").append(link)
              link.click() }""",
            url,
        )
        self.wait_until_live()
        return self
