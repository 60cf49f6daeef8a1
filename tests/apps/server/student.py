"""A student without a browser: the same requests and websocket messages, and a stopwatch."""

import asyncio
import base64
import gzip
import json
import re
import time
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any
from urllib.parse import urljoin

import numpy as np
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect
from websocket import ABNF

WITNESS = 100  # the grid point whose mean tells which move a band belongs to
PING_EVERY = 0.5  # seconds, as in a browser


def witness(mean: np.ndarray) -> float:
    return float(np.float32(mean[WITNESS]))


class Student:
    """`moves` maps the `witness` of a band's mean to the number of the move that gives it."""

    def __init__(self, url: str, moves: dict[float, int] | None = None) -> None:
        self.url, self.moves = url, moves or {}
        self.ids: dict[str, str] = {}  # of models by name, and of buttons by label
        self.waiting: list[tuple[int, float]] = []
        self.delays: list[float] = []
        self.redraws = self.checks = self.frames = 0
        self._serial, self._pinged_at = count(), 0.0

    async def enter(self, scripts: bool = True) -> None:
        """Fetch the page and its scripts, connect, and pull the first document."""
        http = AsyncHTTPClient(max_clients=1000)
        page = await http.fetch(self.url, request_timeout=120)
        html = page.body.decode()
        for path in re.findall(r'<script[^>]* src="([^"]+)"', html) if scripts else ():
            packed = {"headers": {"Accept-Encoding": "gzip"}, "decompress_response": False}
            await http.fetch(urljoin(self.url, path), request_timeout=120, **packed)
        headers = {"Origin": urljoin(self.url, "/").rstrip("/")}
        if cookie := page.headers.get("Set-Cookie"):
            headers["Cookie"] = cookie.partition(";")[0]
        address = "ws" + self.url.removeprefix("http").partition("?")[0] + "/ws"
        token = re.search(r'"token":"([^"]+)"', html)[1]
        request = HTTPRequest(address, headers=headers, connect_timeout=120, request_timeout=120)
        self._socket = await websocket_connect(
            request, subprotocols=["bokeh", token], compression_options={}
        )
        self._socket.protocol.set_nodelay(True)
        await self._receive()
        self.write(self._message("PULL-DOC-REQ", {}))
        while (reply := await self._receive())[0] != "PULL-DOC-REPLY":
            pass
        for model in _models(json.loads(reply[1])):
            for key in ("name", "label"):
                if isinstance(name := model["attributes"].get(key), str):
                    self.ids[name] = model["id"]
        self._listener = asyncio.ensure_future(self._listen())

    def leave(self) -> None:
        self._listener.cancel()
        self._socket.close()

    def change(self, name: str, attribute: str, value: Any, move: int | None = None) -> None:
        if move is not None:
            self.waiting.append((move, time.perf_counter()))
        self.write(self.framed(name, attribute, value))
        if "pings" in self.ids and time.perf_counter() > self._pinged_at + PING_EVERY:
            self._pinged_at = time.perf_counter()
            self.write(self.framed("pings", "tags", [next(self._serial), 0, "student"]))

    def framed(self, name: str, attribute: str, value: Any) -> bytes:
        """A change as it goes over the wire, for one that is large or often repeated."""
        event = {"kind": "ModelChanged", "model": {"id": self.ids[name]}, "attr": attribute}
        return self._message("PATCH-DOC", {"events": [{**event, "new": value}]})

    def write(self, frames: bytes) -> None:
        self._socket.protocol.stream.write(frames)

    def click(self, label: str) -> None:
        values = as_map(model={"id": self.ids[label]})
        click = {"type": "event", "name": "button_click", "values": values}
        event = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": click}
        self.write(self._message("PATCH-DOC", {"events": [event]}))

    def _message(self, kind: str, content: Any) -> bytes:
        parts = ({"msgid": str(next(self._serial)), "msgtype": kind}, {}, content)
        return b"".join(ABNF.create_frame(json.dumps(p), ABNF.OPCODE_TEXT).format() for p in parts)

    async def _receive(self) -> tuple[str, str, dict[str, bytes]]:
        read = self._socket.read_message
        first = await read()
        if first is None:
            raise ConnectionError("the server closed the websocket")
        header, _, content = json.loads(first), await read(), await read()
        frames = [await read() for _ in range(2 * header.get("num_buffers", 0))]
        names = (json.loads(frame)["id"] for frame in frames[::2])
        return header["msgtype"], content, dict(zip(names, frames[1::2], strict=True))

    async def _listen(self) -> None:
        # With its brace, an id is that of a model which has changed. Bare, it is of one that lags.
        band, check = (f'"{self.ids.get(name)}"}}' for name in ("band", "gradient_check"))
        frames = re.compile(rf'"{self.ids.get("frames")}"}}, ?"attr": ?"tags", ?"new": ?\[(\d+)')
        while True:
            _, content, buffers = await self._receive()
            self.checks += check in content
            if numbers := frames.findall(content):
                self.frames += 1
                self.write(self.framed("receipts", "tags", ["received", int(numbers[-1])]))
            if band in content:
                self.redraws += 1
                mean = _mean(json.loads(content), self.ids["band"], buffers)
                self._answered(self.moves.get(witness(mean)))

    def _answered(self, move: int | None) -> None:
        """A band answers its own move, and every earlier one that the server skipped."""
        numbers = [number for number, _ in self.waiting]
        if move in numbers:
            done, now = numbers.index(move) + 1, time.perf_counter()
            self.delays += [now - sent for _, sent in self.waiting[:done]]
            del self.waiting[:done]


def as_map(**entries: Any) -> dict[str, Any]:
    return {"type": "map", "entries": list(entries.items())}


async def repeat(action: Callable[[int], Any], rate: float, times: int) -> None:
    """On the clock, however late the answers are."""
    start = time.perf_counter()
    for i in range(times):
        await asyncio.sleep(start + i / rate - time.perf_counter())
        action(i)


def _mean(patch: Any, band: str, buffers: dict[str, bytes]) -> np.ndarray:
    """The newest mean in a patch. Its bytes come in the message, or in a frame after it."""
    *_, event = (event for event in patch["events"] if event["model"]["id"] == band)
    columns = dict((event.get("data") or event["new"])["entries"])
    data = columns["mean"]["array"]["data"]
    inline = isinstance(data, str)
    stored = gzip.decompress(base64.b64decode(data)) if inline else buffers[data["id"]]
    return np.frombuffer(stored, columns["mean"]["dtype"])


def _models(node: Any) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict):
        if "id" in node and "attributes" in node:
            yield node
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from _models(child)
