"""Keeping views up with their state: always for the newest values, and the band first.

A view is a pair of functions. `compute(state)` touches no Bokeh model, so it may run in a worker
thread; `draw(result)` writes the numbers into data sources. A view that falls behind skips to
the newest state, so nothing queues up.
"""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal
from weakref import WeakKeyDictionary

from gplab.ui.runtime import load
from gplab.ui.runtime.hosts import Host
from gplab.ui.state.base import Key, State, same

log = logging.getLogger(__name__)

Pace = Literal["live", "aside", "slow"]
Results = dict[int, tuple[Any, float]]  # by a view's place: its result, and the seconds it took

INLINE_COST = 0.008  # seconds; dearer work than this goes to a thread
ASIDE_INTERVAL = 0.2  # between two rounds of one screen's side views, during a drag
LONGEST_TURN = 0.05  # for which one visitor's side view keeps the others' waiting
LULL, LONGEST_WAIT = 0.002, 0.3  # the idle time that a side view waits for, and for how long
PAUSE = 0.08  # of stillness, after which side views catch up and drafts are replaced
PAUSE_WHEN_BUSY, LONGEST_REST = 0.3, 3

_turns: WeakKeyDictionary[asyncio.AbstractEventLoop, asyncio.Lock] = WeakKeyDictionary()


@dataclass(eq=False)
class View:
    compute: Callable[[Any], Any]
    draw: Callable[[Any], None]
    key: Callable[[Any], Key]
    pace: Pace
    draft: Callable[[Any], Any] | None = None  # a quicker `compute`, for use during a drag
    drawn: Key | None = None
    drafted: bool = False
    costs: deque[float] = field(default_factory=lambda: deque(maxlen=3))

    @property
    def cost(self) -> float:
        """The seconds that `compute` takes: the least of late, since a busy machine only adds."""
        return min(self.costs, default=0.0)

    def stale(self, state: State) -> bool:
        return self.drawn is None or not same(self.drawn, self.key(state))

    def run(self, state: State, *, draft: bool = False) -> Any:
        if draft and self.draft:
            return self.draft(state)
        start = time.perf_counter()
        result = self.compute(state)
        self.costs.append(time.perf_counter() - start)
        return result


def _dear_results(page: type | None, state: State) -> Results:
    """Nothing is kept of a student's own data."""
    values = state.values()
    own = any(value is not None for name, value in values.items() if name.startswith("own_"))
    return {} if page is None or own else _results_of(page, tuple(values.values()))


@lru_cache(maxsize=16)
def _results_of(page: type, scene: Key) -> Results:
    return {}


async def _lull() -> None:
    """Wait until the event loop has had next to nothing to do for a moment."""
    deadline = time.perf_counter() + LONGEST_WAIT
    while time.perf_counter() < deadline:
        before = time.thread_time()
        await asyncio.sleep(LULL)
        if time.thread_time() - before < LULL / 2:
            return


class Redrawer:
    """Runs one screen's views in two lanes, so that the live ones never wait for the rest."""

    def __init__(self, state: State, host: Host) -> None:
        self.state, self.host = state, host
        self.views: list[View] = []
        self.syncs: list[Callable[[], None]] = []  # controls, which read the state as they draw
        self.drawing = False
        self._lanes: dict[Callable[[], Any], asyncio.Task[None]] = {}
        self._woken = False
        self._changed_at = 0.0
        self._good = state.values()

    def start(self, page: type | None = None) -> None:
        """Fill the first document, and follow the state from then on.

        A class opens one scene together. The dear results in it are computed once for all screens
        that name the same `page`, and each gets a copy.
        """
        served = self.host.loop() is not None
        if served:
            self._draw_opening(_dear_results(page, self.state))
        else:
            self._draw_now()
        self.state.param.watch(self.wake, [*self.state.fields(), "notice"], onlychanged=False)
        if served:
            self.wake()

    def wake(self, *_: Any) -> None:
        if self.host.loop() is None:
            self._draw_now()
            return
        self._changed_at = time.perf_counter()
        if not self._woken:
            self._woken = True
            self.host.call(self._open_lanes)

    def _open_lanes(self) -> None:
        self._woken = False
        load.note_move(self)
        for lane in (self._live_lane, self._side_lane):
            if lane not in self._lanes or self._lanes[lane].done():
                self._lanes[lane] = asyncio.ensure_future(lane())

    def _draw_opening(self, known: Results) -> None:
        for place, view in enumerate(self.views):
            if view.pace == "slow":
                continue
            view.drawn = view.key(self.state)
            if place in known:
                result, cost = deepcopy(known[place])
                view.costs.append(cost)
            else:
                result = view.run(self.state)
                if view.cost > INLINE_COST:
                    known[place] = deepcopy((result, view.cost))
            self._paint([(view, result)])

    def _draw_now(self) -> None:
        for view in self.views:
            if view.stale(self.state):
                view.drawn = view.key(self.state)
                self._paint([(view, view.run(self.state))])
        self._paint([])

    def _paint(self, results: list[tuple[View, Any]]) -> None:
        self.drawing = True
        try:
            for view, result in results:
                view.draw(result)
            for sync in self.syncs:
                sync()
        finally:
            self.drawing = False

    async def _live_lane(self) -> None:
        seen = None
        while seen != self._changed_at and not self.host.closed:
            seen = self._changed_at
            views = [v for v in self.views if v.pace == "live" and v.stale(self.state)]
            values = self.state.values()
            try:
                await self._redraw(views)
                self._good = values
                await self._give_way(views)
            except ValueError as error:
                self.state.change(**self._good)
                self.state.say(f"That change was not made: {error}.", problem=True)
            except Exception as error:
                self._report(error)

    async def _side_lane(self) -> None:
        turn = _turns.setdefault(asyncio.get_running_loop(), asyncio.Lock())
        while not self.host.closed and any(map(self._due, self.views)):
            await self._pause()
            for view in filter(self._due, self.views):
                # Side views take turns across all visitors, in the gaps that live views leave.
                async with turn:
                    await _lull()
                    moving = time.perf_counter() - self._changed_at < PAUSE
                    draft = moving and view.draft is not None and view.cost > LONGEST_TURN / 2
                    work = asyncio.ensure_future(self._redraw([view], draft=draft))
                    await asyncio.wait([work], timeout=LONGEST_TURN)
                try:
                    await work
                    await self._give_way([view])
                except Exception as error:
                    self._report(error)

    async def _give_way(self, views: list[View]) -> None:
        cost = sum(view.cost for view in views)
        if self.state.heavy() and (rest := load.rest_after(cost)):
            await asyncio.sleep(min(rest, LONGEST_REST))

    async def _pause(self) -> None:
        """Wait for the student to pause: not for long, unless it is crowded."""
        deadline = time.perf_counter() + ASIDE_INTERVAL
        await asyncio.sleep(0)
        while True:
            now = time.perf_counter()
            if load.is_busy():
                until = self._changed_at + PAUSE_WHEN_BUSY
            else:
                until = min(self._changed_at + PAUSE, deadline)
            if until <= now:
                return
            await asyncio.sleep(until - now)

    def _due(self, view: View) -> bool:
        return view.pace != "live" and (view.drafted or view.stale(self.state))

    async def _redraw(self, views: list[View], *, draft: bool = False) -> None:
        for view in views:
            view.drawn, view.drafted = view.key(self.state), draft

        def compute(state: State) -> list[tuple[View, Any]]:
            return [(view, view.run(state, draft=draft)) for view in views]

        dear = sum(v.cost for v in views) > INLINE_COST or any(v.pace == "slow" for v in views)
        if views and (dear or self.state.heavy()):
            results = await asyncio.to_thread(compute, self.state.frozen())
        else:
            results = compute(self.state)
        await self.host.write(lambda: self._paint(results))

    def _report(self, error: Exception) -> None:
        if not isinstance(error, ValueError):
            log.error("a view failed", exc_info=error)
        self.state.say(f"Part of the page could not be redrawn: {error}.", problem=True)
