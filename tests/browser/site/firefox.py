"""An installed Firefox, driven by WebDriver BiDi. Playwright drives only a build of its own."""

import json
import os
import re
import shutil
import subprocess
from itertools import count

import numpy as np
import websocket

from tests.browser.driving import HELPERS, LAPTOP, PATIENCE, Reader, Tab, wait_for
from tests.browser.site.hosting import START

_PLACES = ["firefox-esr", "firefox", "/Applications/Firefox.app/Contents/MacOS/firefox"]
# With no names and no proxy, Firefox's own services reach nothing.
_PREFERENCES = 'user_pref("network.dns.disabled", true); user_pref("network.proxy.type", 0);'


def find_firefox():
    return next(
        filter(None, map(shutil.which, [os.environ.get("GPLAB_FIREFOX", ""), *_PLACES])), None
    )


class Firefox(Reader):
    """One tab, with as much of Playwright's page and mouse as reading and dragging need."""

    dragging = Tab.dragging

    def __init__(self, profile):
        self.page = self.mouse = self
        self.errors, self.requests, self._ids, self._at = [], [], count(), (0, 0)
        (profile / "user.js").write_text(_PREFERENCES, encoding="utf-8")
        self._socket = websocket.WebSocket()
        self._log = profile / "firefox.log"
        options = ["--headless", "--no-remote", "--remote-debugging-port=0", "--profile", profile]
        with self._log.open("wb") as log:
            self._process = subprocess.Popen([find_firefox(), *options], stdout=log, stderr=log)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._socket.shutdown()
        self._process.terminate()
        self._process.wait(PATIENCE)

    def connect(self):
        address = wait_for(
            lambda: re.findall(r"BiDi listening on (ws://\S+)", self._log.read_text("utf-8")),
            "a Firefox that listens",
            START,
        )
        self._socket.connect(
            f"{address[0]}/session", timeout=START, suppress_origin=True, http_no_proxy=["*"]
        )
        self._call("session.new", capabilities={})
        self._call("session.subscribe", events=["log.entryAdded", "network.beforeRequestSent"])
        self._call("script.addPreloadScript", functionDeclaration=f"() => {{{HELPERS}}}")
        self._tab = self._call("browsingContext.create", type="tab")["context"]
        self._call("browsingContext.setViewport", context=self._tab, viewport=LAPTOP)

    def goto(self, url):
        self._call("browsingContext.navigate", context=self._tab, url=url, wait="complete")

    def evaluate(self, function, argument=None):
        reply = self._call(
            "script.evaluate",
            expression=f"(async () => JSON.stringify(await ({function})({json.dumps(argument)})"
            " ?? null))()",
            target={"context": self._tab},
            awaitPromise=True,
        )
        assert reply["type"] == "success", reply["exceptionDetails"]["text"]
        return json.loads(reply["result"]["value"])

    def move(self, x, y, steps=1):
        for at in np.linspace(self._at, (x, y), steps + 1)[1:]:
            self._pointer(type="pointerMove", x=round(at[0]), y=round(at[1]))
        self._at = x, y

    def down(self):
        self._pointer(type="pointerDown", button=0)

    def up(self):
        self._pointer(type="pointerUp", button=0)

    def _pointer(self, **action):
        mouse = {"type": "pointer", "id": "mouse", "actions": [action]}
        self._call("input.performActions", context=self._tab, actions=[mouse])

    def _call(self, method, **params):
        """Send a command, and note the events that come before its answer."""
        self._socket.send(json.dumps({"id": next(self._ids), "method": method, "params": params}))
        while (message := json.loads(self._socket.recv()))["type"] == "event":
            event = message["params"]
            if "request" in event and event["context"] is not None:
                self.requests.append(event["request"]["url"])
            elif event.get("level") == "error":
                self.errors.append(event["text"])
        assert message["type"] == "success", message
        return message["result"]
