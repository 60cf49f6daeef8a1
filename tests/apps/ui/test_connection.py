"""Frames in flight, and what is dimmed, on a real event loop with no browser."""

import asyncio
import threading

import param
from bokeh.models import Div

from gplab.ui.runtime import redraw
from gplab.ui.runtime.connection import FRAMES_IN_FLIGHT, SLOW_ROUND_TRIP
from gplab.ui.widgets.screen import Screen
from tests.apps.ui.test_redraw import Counter, LoopHost, until
from tests.browser.driving import PATIENCE


class Labelled(Counter):
    label = param.String("")


class Browser:
    """The other end of a screen's connection."""

    def __init__(self, screen):
        self.ends = screen.redrawer.connection.script(None, []).args

    def acknowledge(self):
        self.ends["receipts"].tags = ["received", self.ends["frames"].tags[0]]

    def lagging(self):
        return self.ends["frames"].tags[3:]


async def moves(screen, counts):
    for count in counts:
        screen.state.change(count=count)
        await asyncio.sleep(0.005)


def test_frames_wait_for_room_and_then_the_newest_goes_before_any_side_view():
    async def scene():
        screen, drawn = Screen(Counter(), LoopHost()), []
        screen.view(lambda s: ("live", s.count), drawn.append, pace="live")
        screen.view(lambda s: ("side", s.count), drawn.append)
        browser = Browser(screen)
        screen.redrawer.start()
        await asyncio.sleep(0.01)
        browser.acknowledge()
        drawn.clear()
        await moves(screen, range(1, 21))
        await asyncio.sleep(2 * redraw.SIDE_INTERVAL)
        assert len(drawn) == FRAMES_IN_FLIGHT
        browser.acknowledge()
        await until(lambda: len(drawn) == FRAMES_IN_FLIGHT + 2)
        assert drawn[-2:] == [("live", 20), ("side", 20)]

    asyncio.run(scene())


def test_on_a_slow_link_side_views_wait_for_a_pause(monkeypatch):
    monkeypatch.setattr(redraw, "PAUSE_WHEN_BUSY", 2)

    async def scene():
        screen, drawn = Screen(Counter(), LoopHost()), []
        screen.view(lambda s: s.count, drawn.append)
        browser = Browser(screen)
        screen.redrawer.start()
        for count in range(1, 11):
            await asyncio.sleep(1.5 * SLOW_ROUND_TRIP)
            browser.acknowledge()
            screen.state.change(count=count)
        await asyncio.sleep(2 * SLOW_ROUND_TRIP)
        browser.acknowledge()
        await until(lambda: drawn[-1] == 10)
        assert drawn == [0, 10]

    asyncio.run(scene())


def test_a_client_that_acknowledges_nothing_is_not_waited_for():
    async def scene():
        screen, drawn = Screen(Counter(), LoopHost()), []
        screen.view(lambda s: s.count, drawn.append, pace="live")
        screen.redrawer.start()
        await moves(screen, range(1, 21))
        await until(lambda: drawn[-1] == 20)

    asyncio.run(scene())


def held_view(screen, pace):
    """A text whose computing waits for an event, which is set at first."""
    go, div = threading.Event(), Div()
    go.set()

    def compute(state):
        text = f"{state.label}{state.count}"
        go.wait(PATIENCE)
        return text

    screen.view(compute, lambda text: div.update(text=text), pace=pace, into=[div])
    return go, div


def test_a_jump_dims_a_side_view_with_the_first_frame_and_a_drag_does_not(monkeypatch):
    monkeypatch.setattr(redraw, "LAG", PATIENCE)

    async def scene():
        screen, live = Screen(Labelled(), LoopHost()), []
        screen.view(lambda s: (s.label, s.count), live.append, pace="live")
        (go, div), browser = held_view(screen, "slow"), Browser(screen)
        screen.redrawer.start()
        await until(lambda: div.text == "0")
        go.clear()
        screen.state.change(count=1)
        await until(lambda: live[-1] == ("", 1))
        assert browser.lagging() == []
        screen.state.change(label="a")
        await until(lambda: live[-1] == ("a", 1))
        assert browser.lagging() == [div.id]
        go.set()
        await until(lambda: not browser.lagging())
        assert div.text == "a1"

    asyncio.run(scene())


def test_a_live_view_that_takes_long_is_dimmed_although_no_frame_is_drawn(monkeypatch):
    monkeypatch.setattr(redraw, "INLINE_COST", -1)

    async def scene():
        screen = Screen(Labelled(), LoopHost())
        (go, div), browser = held_view(screen, "live"), Browser(screen)
        screen.redrawer.start()
        go.clear()
        screen.state.change(count=1)
        await until(lambda: browser.lagging() == [div.id])
        assert div.text == "0"
        go.set()
        await until(lambda: not browser.lagging())
        assert div.text == "1"

    asyncio.run(scene())


def test_a_view_that_fails_stays_dimmed_until_it_is_drawn_again():
    def text(state):
        if state.count == 13:
            raise ValueError("thirteen is singular")
        return str(state.count)

    async def scene():
        screen = Screen(Counter(), LoopHost())
        div, browser = screen.text(text), Browser(screen)
        screen.redrawer.start()
        screen.state.change(count=13)
        await until(lambda: screen.state.notice.problem and browser.lagging() == [div.id])
        screen.state.change(count=14)
        await until(lambda: div.text == "14" and not browser.lagging())

    asyncio.run(scene())


def test_a_picture_that_a_draft_leaves_standing_is_dimmed():
    async def scene():
        screen, div = Screen(Counter(), LoopHost()), Div()
        screen.view(
            lambda s: str(s.count), lambda t: div.update(text=t), draft=lambda _: None, into=[div]
        )
        browser = Browser(screen)
        screen.redrawer.start()
        screen.redrawer.views[0].costs.extend([1, 1, 1])
        async with asyncio.timeout(PATIENCE):
            while not browser.lagging():
                screen.redrawer.views[0].costs.extend([1, 1, 1])
                await moves(screen, [screen.state.count + 1])
        await until(lambda: div.text == str(screen.state.count) and not browser.lagging())

    asyncio.run(scene())
