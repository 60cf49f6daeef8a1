"""Long work, such as a fit, run in the background and shown frame by frame."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar

from gplab.ui.runtime.hosts import Host
from gplab.ui.runtime.load import rest_after
from gplab.ui.state.base import Show, State

log = logging.getLogger(__name__)

FIRST_FRAME = 0.12  # seconds; an optimiser's first steps are the ones worth watching
LAST_FRAME = 0.02
FULL_SPEED_JOBS = 2  # more jobs than this slow down together, and leave room for the sliders


# Given a snapshot of the state and `show`, do the work and return a closing sentence.
Work = Callable[[Any, Show], str | None]


class Job:
    """One run of `work`. After `stop`, nothing more of it reaches the state."""

    _running: ClassVar[set["Job"]] = set()

    def __init__(self, work: Work, state: State, host: Host) -> None:
        self._work, self._state, self._host = work, state, host
        self._over = threading.Event()
        self._frames = 0
        self._resumed = time.perf_counter()

    @property
    def active(self) -> bool:
        return not (self._over.is_set() or self._host.closed)

    def start(self) -> None:
        self._host.start(
            partial(self._run, self._state.snapshot()),
            wanted=lambda: self.active,
            ended=lambda: self.stop("Stopped."),
        )

    def stop(self, text: str, *, problem: bool = False) -> None:
        if self.active:
            self._over.set()
            self._state.say(text, problem=problem)

    def _run(self, snapshot: State) -> None:
        self._running.add(self)
        try:
            text, problem = self._work(snapshot, self._show) or "", False
        except Exception as error:
            if not isinstance(error, ValueError):
                log.exception("a job failed")
            text, problem = f"That did not work: {error}.", True
        finally:
            self._running.discard(self)
        self._host.call(lambda: self.stop(text, problem=problem))

    def _show(self, values: Mapping[str, Any], text: str) -> bool:
        self._host.call(lambda: self._apply(values, text))
        if self._host.loop() is not None:
            frame = max(FIRST_FRAME * 0.93**self._frames, LAST_FRAME)
            worked = time.perf_counter() - self._resumed
            slowed = max(len(self._running) / FULL_SPEED_JOBS, 1)
            rest = max(max(frame, worked) * slowed - worked, rest_after(worked))
            self._host.rest(rest, self._over)
            self._frames += 1
            self._resumed = time.perf_counter()
        return not self.active

    def _apply(self, values: Mapping[str, Any], text: str) -> None:
        if self.active:
            try:
                self._state.change(**values)
                self._state.say(text)
            except ValueError as error:
                self.stop(f"Stopped at the last step that the page can show: {error}.")
