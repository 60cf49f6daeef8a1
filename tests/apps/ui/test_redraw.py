"""Views and jobs on a real event loop, with no browser."""

import asyncio
import threading

import param

from gplab.ui.runtime import load, redraw
from gplab.ui.runtime.hosts import Host
from gplab.ui.state.base import State
from gplab.ui.widgets.screen import Screen
from tests.browser.driving import PATIENCE


class Counter(State):
    count = param.Integer(0)


class LoopHost(Host):
    def __init__(self):
        self._loop = asyncio.get_running_loop()

    def loop(self):
        return self._loop


async def until(condition):
    async with asyncio.timeout(PATIENCE):
        while not condition():
            await asyncio.sleep(0.005)


def test_a_live_view_does_not_wait_for_a_slow_one_and_both_end_on_the_newest_state():
    async def scene():
        screen, live, slow, release = Screen(Counter(), LoopHost()), [], [], threading.Event()
        started = threading.Event()

        def costly(state):
            started.set()
            release.wait(PATIENCE)
            return state.count

        screen.view(lambda state: state.count, live.append, pace="live")
        screen.view(costly, slow.append, pace="slow")
        screen.redrawer.start()
        await until(started.is_set)
        for count in range(1, 11):
            screen.state.change(count=count)
        await until(lambda: live[-1] == 10)
        assert (live, slow) == ([0, 10], [])
        release.set()
        await until(lambda: slow[-1:] == [10])
        assert slow == [0, 10]

    asyncio.run(scene())


def test_a_scene_that_many_open_is_computed_once_and_each_gets_its_own_copy(monkeypatch):
    monkeypatch.setattr(redraw, "INLINE_COST", -1)

    class Owning(Counter):
        own_data = param.Parameter(None)

    async def visits(*states):
        computed, drawn = [], []
        for state in states:
            screen = Screen(state, LoopHost())
            screen.view(lambda s: computed.append(s.count) or [s.count], drawn.append)
            screen.redrawer.start(page=Owning)
            drawn[-1].append("changed by one visitor")
        return computed, [result[:-1] for result in drawn]

    states = [Owning(), Owning(), Owning(count=1), Owning(), Owning(own_data="private")]
    assert asyncio.run(visits(*states)) == ([0, 1, 0], [[0], [0], [1], [0], [0]])


def test_a_change_that_cannot_be_drawn_is_undone_and_explained():
    def compute(state):
        if state.count == 13:
            raise ValueError("thirteen is singular")
        return state.count

    async def scene():
        screen, drawn = Screen(Counter(count=1), LoopHost()), []
        screen.view(compute, drawn.append, pace="live")
        screen.redrawer.start()
        screen.state.change(count=13)
        await until(lambda: screen.state.notice.problem)
        assert "thirteen is singular" in screen.state.notice.text
        assert screen.state.count == 1
        assert set(drawn) == {1}

    asyncio.run(scene())


def test_a_move_stops_a_job_and_nothing_of_it_arrives_later():
    ended = threading.Event()

    def work(_, show):
        step = 1
        while not show({"count": step}, f"step {step}"):
            step += 1
        show({"count": 1000}, "too late")
        ended.set()

    async def scene():
        screen = Screen(Counter(), LoopHost())
        screen.run(work)
        await until(lambda: screen.state.count >= 2)
        screen.act(lambda: screen.state.change(count=-1))
        await until(ended.is_set)
        await asyncio.sleep(0.05)
        assert (screen.state.count, screen.state.notice.text, screen.busy()) == (-1, "", False)

    asyncio.run(scene())


def test_a_job_that_fails_says_why():
    def work(*_):
        raise ValueError("no data")

    screen = Screen(Counter(), Host())
    screen.run(work)
    assert screen.state.notice.problem
    assert "no data" in screen.state.notice.text


def test_on_a_busy_server_side_views_wait_for_a_pause_and_then_catch_up(monkeypatch):
    monkeypatch.setattr(redraw, "PAUSE_WHEN_BUSY", 2)

    async def scene():
        screens, drawn = [Screen(Counter(), LoopHost()) for _ in range(load.BUSY_VISITORS + 1)], []
        screens[0].view(lambda state: state.count, drawn.append)
        for screen in screens:
            screen.redrawer.start()
        for count in range(1, 11):
            for screen in screens:
                screen.state.change(count=count)
            await asyncio.sleep(redraw.SIDE_INTERVAL / 4)
        await until(lambda: drawn[-1] == 10)
        assert drawn == [0, 10]

    asyncio.run(scene())
