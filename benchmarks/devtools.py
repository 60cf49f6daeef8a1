"""A Chromium tab, driven through the DevTools protocol with nothing else switched on.

Playwright copies every websocket frame to its driver, which on two cores takes a quarter of the
machine. Its mouse also waits for the page after each move, as no hand does.
"""

import contextlib
import json
import subprocess
import tempfile
from collections.abc import Iterator
from itertools import count
from typing import Any
from urllib.request import ProxyHandler, build_opener

from playwright.sync_api import sync_playwright
from websocket import create_connection

from tests.browser.driving import (
    FLAGS,
    HELPERS,
    LAPTOP,
    Reader,
    find_chromium,
    free_port,
    listening,
    wait_for,
)


class DevToolsTab(Reader):
    def __init__(self, address: str) -> None:
        self._socket, self._serial = create_connection(address, 60, suppress_origin=True), count()
        self.page = self
        self._ask("Page.enable")
        self._ask("Performance.enable", timeDomain="threadTicks")
        self.add_script(HELPERS)
        self._ask("Emulation.setDeviceMetricsOverride", **LAPTOP, deviceScaleFactor=1, mobile=False)

    def add_script(self, source: str) -> None:
        self._ask("Page.addScriptToEvaluateOnNewDocument", source=source)

    def limit_network(self, megabits: float, *, delay: float) -> None:
        """So many Mbit/s each way, and `delay` ms for each request."""
        rates = dict.fromkeys(["downloadThroughput", "uploadThroughput"], megabits * 1e6 / 8)
        self._ask("Network.enable")
        self._ask("Network.emulateNetworkConditions", offline=False, latency=delay, **rates)

    def navigate(self, url: str) -> None:
        self._ask("Page.navigate", url=url)

    def open(self, url: str) -> None:
        self.navigate(url)
        wait_for(lambda: self.evaluate("() => Boolean(view('main')?.root.has_finished())"))

    def evaluate(self, function: str, argument: Any = None) -> Any:
        call = f"({function})({json.dumps(argument)})"
        reply = self._ask(
            "Runtime.evaluate", expression=call, awaitPromise=True, returnByValue=True
        )
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def cpu_time(self) -> float:
        """The seconds of CPU that the page's main thread has used."""
        metrics = self._ask("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")

    def mouse(self, kind: str, x: float, y: float, *, down: bool) -> None:
        """A mouse event that is "Pressed", "Moved" or "Released". It returns at once."""
        button = "left" if down or kind == "Released" else "none"
        event = {"x": x, "y": y, "button": button, "buttons": int(down), "clickCount": 1}
        self._send("Input.dispatchMouseEvent", type=f"mouse{kind}", **event)

    def _send(self, method: str, **params: Any) -> int:
        number = next(self._serial)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        return number

    def _ask(self, method: str, **params: Any) -> Any:
        number = self._send(method, **params)
        while (reply := json.loads(self._socket.recv())).get("id") != number:
            pass
        assert "error" not in reply, reply
        return reply["result"]


@contextlib.contextmanager
def chromium_tab() -> Iterator[DevToolsTab]:
    with sync_playwright() as playwright:
        program = find_chromium(playwright)
    port = free_port()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        flags = ["--headless", "--no-sandbox", "--no-first-run", "--disable-component-update"]
        flags += [f"--remote-debugging-port={port}", f"--user-data-dir={profile}", *FLAGS]
        browser = subprocess.Popen([program, *flags, "about:blank"], stderr=subprocess.DEVNULL)

        def pages() -> list[Any]:
            with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/json") as reply:
                return [target for target in json.load(reply) if target["type"] == "page"]

        try:
            wait_for(lambda: listening(port))
            yield DevToolsTab(wait_for(pages)[0]["webSocketDebuggerUrl"])
        finally:
            browser.terminate()
            browser.wait()
