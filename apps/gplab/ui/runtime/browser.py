"""A screen whose Python runs in the student's browser, in a worker with one thread."""

import asyncio
import threading
from collections.abc import Callable
from typing import TypeVar

from gplab.ui.runtime.hosts import Host
from gplab.ui.runtime.one_thread import Scheduler, Urgency

T = TypeVar("T")


class BrowserHost(Host):
    """`send()` passes the document's changes on to the tab."""

    place = "browser"

    def __init__(self, scheduler: Scheduler, send: Callable[[], None]) -> None:
        self._scheduler, self._send = scheduler, send

    def loop(self) -> asyncio.AbstractEventLoop:
        return self._scheduler.loop

    async def write(self, draw: Callable[[], None]) -> None:
        if not self.closed:
            try:
                draw()
            finally:
                self._send()

    async def idle(self) -> None:
        """Side views need not wait: they give way to live ones."""

    async def compute(
        self, work: Callable[[], T], *, live: bool, wanted: Callable[[], bool]
    ) -> T | None:
        urgency = Urgency.LIVE if live else Urgency.SIDE
        return await self._scheduler.submit(work, urgency, lambda: not self.closed and wanted())

    def start(
        self, work: Callable[[], None], *, wanted: Callable[[], bool], ended: Callable[[], None]
    ) -> None:
        self._scheduler.submit(work, Urgency.JOB, wanted).add_done_callback(lambda _: ended())

    def rest(self, seconds: float, over: threading.Event) -> None:
        self._scheduler.give_way(seconds)
