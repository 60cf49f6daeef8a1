"""Starting a lab and a Chromium, and using a page as a student does: by mouse, touch and keys."""

import contextlib
import io
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

LAPTOP = {"width": 1366, "height": 768}
PROJECTOR = {"width": 1024, "height": 768}
PHONE = {"width": 390, "height": 844}
TABLET = {"width": 768, "height": 1024}
PATIENCE = 30  # seconds; generous, since nothing here is a test of speed

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
_PLACES = [
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
]

# `model(name)` and `view(name)` find a named Bokeh model in the newest document that has one.
HELPERS = """
window.model = (name) => (window.Bokeh?.documents ?? [])
  .map((doc) => doc.get_model_by_name(name)).findLast((found) => found != null)
window.view = (name) => model(name) && Bokeh.index.find_one(model(name))
window.plain = (v) => v != null && typeof v == "object" && "length" in v ? Array.from(v, plain) : v
"""


def find_chromium(playwright):
    """The path of a Chromium: GPLAB_CHROMIUM, an installed one, or Playwright's. Else None."""
    places = [os.environ.get("GPLAB_CHROMIUM", ""), *_PLACES, playwright.chromium.executable_path]
    return next(filter(None, map(shutil.which, places)), None)


def launch_chromium(playwright):
    return playwright.chromium.launch(executable_path=find_chromium(playwright), args=FLAGS)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(condition, what="the condition", patience=PATIENCE):
    """Poll until `condition()` is true and raises no AssertionError, and return its value."""
    deadline = time.monotonic() + patience
    while True:
        try:
            value = condition()
            assert value is None or value, f"{what} never held"
            return value
        except AssertionError:
            if time.monotonic() > deadline:
                raise
        time.sleep(0.05)


class Lab:
    """`gplab serve` in a process of its own, on loopback."""

    def __init__(self, *options, port=0, python=sys.executable, cwd=None, env=None):
        """`env` has the environment variables to add."""
        self._log = Path(tempfile.mkdtemp()) / "lab.log"
        command = [python, "-m", "gplab", "serve", "--no-browser", "--port", str(port), *options]
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                command, stdout=log, stderr=log, cwd=cwd, env=os.environ | (env or {})
            )
        deadline = time.monotonic() + 3 * PATIENCE
        while not (found := re.search(r"http://\S+", self.output())):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.process.kill()
                raise RuntimeError(f"the lab did not start:\n{self.output()}")
            time.sleep(0.1)
        self.url = found.group()
        self.port = urlsplit(self.url).port

    def output(self):
        return self._log.read_text(encoding="utf-8", errors="replace")

    def stop(self):
        self.process.terminate()
        self.process.wait(PATIENCE)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._log.parent, ignore_errors=True)


class Reader:
    """What a page holds and shows. All that it asks of `self.page` is `evaluate`."""

    def source(self, name):
        """The columns that a named data source holds in the browser."""
        columns = self.page.evaluate(
            """(name) => { const {data} = model(name)
              return (data instanceof Map ? [...data] : Object.entries(data))
                .map(([key, values]) => [key, plain(values)]) }""",
            name,
        )
        return {key: _array(values) for key, values in columns}

    def get(self, name, attribute):
        return self.page.evaluate("([n, a]) => plain(model(n)[a])", [name, attribute])

    def text(self, name):
        """What a named block of text shows."""
        return self.page.evaluate("(name) => view(name).markup_el.innerText", name)

    def slider(self, name):
        """The number that a slider shows."""
        label = "(name) => view(name).shadow_el.querySelector('.bk-slider-value').innerText"
        return float(self.page.evaluate(label, name).replace("−", "-"))

    def handle(self, name):
        """Where the middle of a slider's handle lies in the window."""
        return self.page.evaluate(
            """(name) => { const handle = view(name).shadow_el.querySelector(".noUi-handle")
              const box = handle.getBoundingClientRect()
              return [box.x + box.width / 2, box.y + box.height / 2] }""",
            name,
        )

    def sliders(self):
        """The name and the lower edge of each slider that shows, in the order of reading."""
        return self.page.evaluate(
            """() => [...model("main").document.all_models]
              .filter((m) => m.type == "Slider" && view(m.name).el.checkVisibility())
              .map((m) => [m.name, view(m.name).el.getBoundingClientRect()])
              .sort(([, a], [, b]) => a.left - b.left || a.top - b.top)
              .map(([name, box]) => [name, box.bottom])"""
        )

    def settle(self, quiet=0.6):
        """Wait until the document has not changed for a while."""
        self.page.evaluate(
            """(quiet) => new Promise((resolve) => {
              const doc = model('main').document
              const done = () => { doc.remove_on_change(changed); resolve() }
              let timer = setTimeout(done, quiet)
              const changed = () => { clearTimeout(timer); timer = setTimeout(done, quiet) }
              doc.on_change(changed) })""",
            quiet * 1000,
        )

    def pixel(self, x, y, figure="main"):
        """Where a point of a figure's axes lies in the window."""
        return self.page.evaluate(
            """([name, x, y]) => { const {frame, canvas_view} = view(name)
              const box = canvas_view.events_el.getBoundingClientRect()
              return [box.left + frame.x_scale.compute(x), box.top + frame.y_scale.compute(y)] }""",
            [figure, float(x), float(y)],
        )

    def point(self, source, index, figure="main"):
        """Where one point of a source lies in the window."""
        columns = self.source(source)
        return self.pixel(columns["x"][index], columns["y"][index], figure)


class Tab(Reader):
    """A browser tab that notes every script error, and blocks and notes every outside request."""

    def __init__(self, browser, url, viewport=LAPTOP, touch=False, wait=True, also=None):
        """`also` is an address on a second host that the tab may reach."""
        self.context = browser.new_context(viewport=viewport, has_touch=touch)
        self.context.add_init_script(HELPERS)
        self.context.set_default_timeout(PATIENCE * 1000)
        self.errors, self.outside = [], []
        home = "|".join(re.escape(urlsplit(each).netloc) for each in (url, also or url))
        self.context.route(re.compile(rf"^https?://(?!({home})/)"), self._block)
        self.context.on("weberror", lambda event: self.errors.append(str(event.error)))
        self.context.on("console", self._note)
        self.page = self.context.new_page()
        self.page.goto(url)
        if wait:
            self.wait_until_drawn()

    def _note(self, message):
        if message.type == "error":
            self.errors.append(f"{message.text} at {message.location['url'][:200]}")

    def _block(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def close(self):
        self.context.close()

    def wait_until_drawn(self):
        self.page.wait_for_function(
            "view('main')?.has_finished() && view('main').root.has_finished()"
        )

    def element(self, name):
        return self.page.evaluate_handle("(name) => view(name).el", name).as_element()

    @contextlib.contextmanager
    def dragging(self, start, end, steps=12):
        """Drag between two pixels. The body of the `with` runs with the button still down."""
        mouse = self.page.mouse
        mouse.move(*start)
        mouse.down()
        mouse.move(*end, steps=steps)
        yield
        mouse.up()

    def drag(self, start, end):
        with self.dragging(start, end):
            pass

    def touch_drag(self, start, end, steps=8):
        device = self.context.new_cdp_session(self.page)
        for i, (x, y) in enumerate(np.linspace(start, end, steps + 1).tolist()):
            kind = "touchMove" if i else "touchStart"
            device.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]}
            )
        device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def alert(self):
        """What the page says about not being live, or ""."""
        alerts = self.page.locator("[role=alert]:visible").all_inner_texts()
        return " ".join(alerts)

    def opacity(self, name):
        """Of a named figure or text, with that of all that it lies in."""
        return self.page.evaluate(
            """(name) => { let product = 1
              for (let v = view(name); v?.el; v = v.parent) {
                product *= getComputedStyle(v.el).opacity
              }
              return product }""",
            name,
        )

    def slider_handle(self, name):
        return self.element(name).query_selector(".noUi-handle")

    def press_slider(self, name, key, times=1):
        self.slider_handle(name).focus()
        for _ in range(times):
            self.page.keyboard.press(key)

    def click(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def select(self, name, value):
        """Choose from a menu by the option's value, which Bokeh does not put in the page."""
        values = [item if isinstance(item, str) else item[0] for item in self.get(name, "options")]
        self.element(name).query_selector("select").select_option(index=values.index(value))

    def upload(self, filename, contents, chooser="upload"):
        """Choose a file in a drawer that is already open."""
        file = {"name": filename, "mimeType": "application/octet-stream", "buffer": contents}
        self.element(chooser).query_selector("input").set_input_files(file)

    def download(self, label):
        with self.page.expect_download() as waiting:
            self.click(label)
        return Path(waiting.value.path()).read_bytes()

    def link(self):
        """The address bar, once it has caught up with the scene."""
        self.settle()
        wait_for(lambda: self.page.evaluate("location.search == '?' + model('address').tags[0]"))
        return self.page.evaluate("location.href")

    def run_copied_script(self):
        """Press "Copy as Python" and run the result. Returns its variables, and what it printed."""
        self.click("Copy as Python")
        code = wait_for(lambda: self.get("script", "value"), "a script")
        self.click("Close")
        wait_for(lambda: not self.get("script", "value"))
        variables, printed = {}, io.StringIO()
        with contextlib.redirect_stdout(printed):
            exec(code, variables)
        return variables, printed.getvalue()


def _array(values):
    try:
        return np.array(values)
    except ValueError:  # lines of different lengths
        return [np.array(line) for line in values]
