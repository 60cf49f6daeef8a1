"""An event loop and background work that share one thread, as they must in a browser.

Background work runs outside the loop. Every few milliseconds it is interrupted by a call of
`give_way`, which answers the student, runs any more urgent work, and then lets it go on.
"""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from types import SimpleNamespace
from typing import Any


class Urgency(IntEnum):
    JOB = 1
    SIDE = 2
    LIVE = 3


class _Abandoned(BaseException):
    """Unwinds background work, past its own handlers of `Exception`."""


@dataclass(eq=False)
class _Work:
    run: Callable[[], Any]
    urgency: Urgency
    wanted: Callable[[], bool]
    outcome: asyncio.Future[Any]


class _Loop(asyncio.BaseEventLoop):
    """asyncio's own loop, with no sockets to wait for, run a step at a time."""

    _selector = SimpleNamespace(select=lambda timeout: [])
    _ready: Any
    _scheduled: Any
    _run_once: Callable[[], None]

    def _process_events(self, events: Any) -> None:
        pass

    def _write_to_self(self) -> None:
        pass

    def run_ready(self) -> None:
        outer = asyncio._get_running_loop()
        asyncio._set_running_loop(self)
        try:
            self._run_once()
            while self._ready:
                self._run_once()
        finally:
            asyncio._set_running_loop(outer)

    def due_in(self) -> float:
        if self._ready:
            return 0.0
        return max(self._scheduled[0].when() - self.time(), 0.0) if self._scheduled else 3600.0


class Scheduler:
    """`receive()` hands the messages that have come to the loop.

    `wait(seconds)` lets messages come, for at most so long. It returns False if one is held up
    until the thread is free, as in a browser that cannot suspend WebAssembly.
    """

    def __init__(self, receive: Callable[[], None], wait: Callable[[float], bool]) -> None:
        self.loop = _Loop()
        self._receive, self._wait = receive, wait
        self._waiting: list[_Work] = []
        self._abandoned: list[_Work] = []
        self._current: _Work | None = None  # None whenever the scheduler's own code is running

    def submit(
        self, run: Callable[[], Any], urgency: Urgency, wanted: Callable[[], bool]
    ) -> asyncio.Future[Any]:
        """The future's result is that of `run()`, or None if the work was abandoned."""
        self._waiting.append(_Work(run, urgency, wanted, self.loop.create_future()))
        return self._waiting[-1].outcome

    def turn(self) -> float:
        """Answer messages and do one piece of work. Returns the seconds until more is due."""
        self._answer()
        # Only now is abandoned work told so: a click on Stop must find its job still running.
        while self._abandoned:
            self._abandoned.pop().outcome.set_result(None)
        self._run_next(above=0)
        return 0.0 if self._waiting or self._abandoned else self.loop.due_in()

    def give_way(self, seconds: float = 0.0) -> None:
        """Pause the background work that is running, for at least so long."""
        work, self._current = self._current, None
        if work is None:
            return
        until = time.monotonic() + seconds
        while True:
            free = self._wait(max(min(until - time.monotonic(), self.loop.due_in()), 0.0))
            self._answer()
            ran = free and self._run_next(above=work.urgency)
            if not work.wanted() or (not free and work.urgency < Urgency.LIVE):
                raise _Abandoned
            if not ran and time.monotonic() >= until:
                break
        self._current = work

    def _answer(self) -> None:
        self._receive()
        self.loop.run_ready()

    def _run_next(self, above: int) -> bool:
        work = max(self._waiting, key=lambda work: work.urgency, default=None)
        if work is None or work.urgency <= above:
            return False
        self._waiting.remove(work)
        try:
            try:
                self._current = work
                value = work.run() if work.wanted() else None
            finally:
                self._current = None
        except _Abandoned:
            self._abandoned.append(work)
        except Exception as error:
            work.outcome.set_exception(error)
        else:
            work.outcome.set_result(value)
        self.loop.run_ready()
        return True
