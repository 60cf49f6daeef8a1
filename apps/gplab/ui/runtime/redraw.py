"""Keeping views up with their state: always for the newest values, and the band first.

A view that falls behind skips to the newest state: nothing queues up. Until it has caught up, what
it shows is dimmed.
"""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

from gplab.ui.runtime import load
from gplab.ui.runtime.connection import Connection
from gplab.ui.runtime.hosts import Host
from gplab.ui.runtime.view import View
from gplab.ui.state.base import State
from gplab.ui.state.tracking import Result

log = logging.getLogger(__name__)

Opening = dict[int, tuple[Result[Any], float]]  # by a view's index: its result, and its cost

# All in seconds.
INLINE_COST = 0.008  # work that takes longer goes to the background
SIDE_INTERVAL = 0.2  # between two rounds of one screen's side views, during a drag
LONGEST_TURN = 0.05  # for which one visitor's side view may keep other visitors' waiting
OUTDATED_AFTER = 0.5  # work on a side view whose state has moved on is no longer wanted
PAUSE, PAUSE_WHEN_BUSY = 0.08, 0.3  # without a move, after which side views catch up
LONGEST_REST = 3  # after a costly redraw on a busy server
LAG = 0.6  # by which a view may trail a drag before it is dimmed: two rounds of side views
LAG_CHECK = 0.1  # between two looks for views that lag

_turns: WeakKeyDictionary[asyncio.AbstractEventLoop, asyncio.Lock] = WeakKeyDictionary()


@lru_cache(maxsize=16)
def _shared_opening(page: type, scene: tuple[Any, ...]) -> Opening:
    return {}


class Redrawer:
    """Runs one screen's views in two tasks, so that the live ones never wait for the rest."""

    def __init__(self, state: State, host: Host) -> None:
        self.state, self.host = state, host
        self.views: list[View] = []
        self.syncs: list[Callable[[], None]] = []  # controls, which read the state as they draw
        self.drawing = False
        self.connection = Connection(host)
        self._to_send_again: set[tuple[Any, str]] = set()
        self._dimmed: list[View] = []
        self._jumped = False  # to another preset, data set or model, since the last look for lags
        self._tasks: dict[Callable[[], Any], asyncio.Task[None]] = {}
        self._woken = False
        self._changed_at = 0.0
        self._last_good = state.snapshot()

    def start(self, page: type | None = None) -> None:
        """Fill the first document, and follow the state from then on.

        A class opens one scene together. The costly results in it are computed once for all screens
        that name the same `page`, and each gets a copy. Nothing is kept of a student's own data.
        """
        self.state.listeners += (self.wake,)
        if self.host.loop() is not None:
            shared = page is not None and not self.state.has_own_objects()
            scene = tuple(self.state.values().values())
            self._draw_opening(_shared_opening(page, scene) if shared else {})
        self.wake()

    def wake(self, changed: Mapping[str, Any] | None = None) -> None:
        if self.host.closed:
            self.state.listeners = tuple(f for f in self.state.listeners if f != self.wake)
        elif self.host.loop() is None:
            self._draw_now()
        else:
            self._changed_at = time.perf_counter()
            self._jumped |= any(
                type(v) not in (float, int, tuple) for v in (changed or {}).values()
            )
            if not self._woken:
                self._woken = True
                self.host.call(self._start_tasks)

    def send_again(self, model: Any, attribute: str) -> None:
        """Send a control's value at the next pause, although Bokeh thinks the browser has it."""
        if self.host.loop() is not None:
            self._to_send_again.add((model, attribute))
            self.wake()

    def _start_tasks(self) -> None:
        self._woken = False
        load.note_move(self)
        for work in (self._redraw_live, self._redraw_side, self._dim_lagging, self._send_at_pause):
            if work not in self._tasks or self._tasks[work].done():
                self._tasks[work] = asyncio.ensure_future(work())

    def _draw_opening(self, known: Opening) -> None:
        for index, view in enumerate(self.views):
            if view.pace == "slow":
                continue
            if index in known:
                result, cost = deepcopy(known[index])
                view.costs.append(cost)
            else:
                result = view.run(self.state)
                if view.cost > INLINE_COST:
                    known[index] = deepcopy((result, view.cost))
            self._paint([(view, result)])

    def _draw_now(self) -> None:
        self._paint([(view, view.run(self.state)) for view in self.views if view.stale(self.state)])

    def _paint(self, results: list[tuple[View, Result[Any]]], begun: float = math.inf) -> None:
        """Draw results, which are those of the scene as it was at the time `begun`."""
        self.drawing = True
        try:
            for view, result in results:
                if not (view.drafted and result.value is None):
                    view.reads, view.failed, view.behind_since = result.reads, False, begun
                    view.draw(result.value)
            for sync in self.syncs:
                sync()
        finally:
            self.drawing = False
            self._end_frame()

    def _end_frame(self) -> None:
        self._dimmed = self._lagging()
        self.connection.end_frame([model for view in self._dimmed for model in view.models])

    def _lagging(self) -> list[View]:
        """After a jump, a view's numbers are another scene's, and count as lagging at once."""
        now = time.perf_counter()
        since, self._jumped = -math.inf if self._jumped else now, False
        for view in self.views:
            behind = view.outdated(self.state)
            view.behind_since = min(view.behind_since, since) if behind else math.inf
        return [view for view in self.views if view.failed or now - view.behind_since > LAG]

    async def _dim_lagging(self) -> None:
        """Frames say what lags. This says it while long work keeps any frame from being drawn."""
        while not self.host.closed and any(view.outdated(self.state) for view in self.views):
            await asyncio.sleep(LAG_CHECK)
            if self._lagging() != self._dimmed:
                await self.host.write(self._end_frame)

    async def _send_at_pause(self) -> None:
        def send() -> None:
            self._paint([])
            self.drawing = True
            try:
                while self._to_send_again:
                    model, attribute = self._to_send_again.pop()
                    if attribute == "data":  # which the browser then takes even if it is equal
                        model.data.update(dict(model.data))
                    else:
                        model.trigger(attribute, None, getattr(model, attribute))
            finally:
                self.drawing = False

        while self._to_send_again and not self.host.closed:
            await asyncio.sleep(PAUSE)
            if time.perf_counter() - self._changed_at > 2 * PAUSE:
                await self.host.write(send)

    async def _redraw_live(self) -> None:
        seen = None
        while seen != self._changed_at and not self.host.closed:
            await self.connection.room()
            seen, scene = self._changed_at, self.state.snapshot()
            views = [v for v in self.views if v.pace == "live" and v.stale(scene)]
            try:
                await self._redraw(views)
                self._last_good = scene
                await self._rest(views)
            except ValueError as error:
                self.state.change(**self._last_good.values())
                self.state.say(f"That change was not made: {error}.", problem=True)
            except Exception as error:
                self._report(error)

    async def _redraw_side(self) -> None:
        turn = _turns.setdefault(asyncio.get_running_loop(), asyncio.Lock())
        while not self.host.closed and any(map(self._due, self.views)):
            await self._pause()
            for view in filter(self._due, self.views):
                await self.connection.room()
                # Side views take turns across all visitors, in the gaps that live views leave.
                async with turn:
                    await self.host.idle()
                    moving = time.perf_counter() - self._changed_at < PAUSE
                    draft = moving and view.draft is not None and view.cost > LONGEST_TURN / 2
                    work = asyncio.ensure_future(self._redraw([view], draft=draft))
                    await asyncio.wait([work], timeout=LONGEST_TURN)
                try:
                    await work
                    await self._rest([view])
                except Exception as error:
                    self._report(error)

    async def _rest(self, views: list[View]) -> None:
        cost = sum(view.cost for view in views)
        if self.state.heavy() and (rest := load.rest_after(cost)):
            await asyncio.sleep(min(rest, LONGEST_REST))

    async def _pause(self) -> None:
        """Wait for the student to pause: not for long, unless the server or link is slow."""
        deadline = time.perf_counter() + SIDE_INTERVAL
        await asyncio.sleep(0)
        while True:
            now = time.perf_counter()
            if load.is_busy() or self.connection.is_slow():
                until = self._changed_at + PAUSE_WHEN_BUSY
            else:
                until = min(self._changed_at + PAUSE, deadline)
            if until <= now:
                return
            await asyncio.sleep(until - now)

    def _due(self, view: View) -> bool:
        return view.pace != "live" and view.stale(self.state)

    async def _redraw(self, views: list[View], *, draft: bool = False) -> None:
        scene, begun = self.state.snapshot(), time.perf_counter()
        live = all(view.pace == "live" for view in views)

        def compute() -> list[tuple[View, Result[Any]]]:
            return [(view, view.run(scene, draft=draft)) for view in views]

        def wanted() -> bool:
            if live or time.perf_counter() - begun < OUTDATED_AFTER:
                return True
            return all(self.state.still_has(view.reading) for view in views)

        costly = sum(v.cost for v in views) > INLINE_COST or any(v.pace == "slow" for v in views)
        if views and (costly or scene.heavy()):
            for view in views:
                view.reading = {}
            results = await self.host.compute(compute, live=live, wanted=wanted)
        else:
            results = compute()
        await self.host.write(lambda: self._paint(results or [], begun))

    def _report(self, error: Exception) -> None:
        if not isinstance(error, ValueError):
            log.error("a view failed", exc_info=error)
        self.state.say(f"Part of the page could not be redrawn: {error}.", problem=True)
