import asyncio
from types import SimpleNamespace
from weakref import WeakKeyDictionary

import pytest

from gplab.server import bokeh_patches
from gplab.ui.runtime import load


class Visitor:
    pass


@pytest.fixture
def clock(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(load, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    monkeypatch.setattr(load, "_moved_at", WeakKeyDictionary())
    monkeypatch.setattr(load, "_busy_until", 0.0)
    return now


def test_many_visitors_within_a_second_make_the_server_busy_and_slow_costly_work(clock):
    *others, last = [Visitor() for _ in range(load.BUSY_VISITORS + 1)]
    for visitor in others * 3:
        load.note_move(visitor)
    assert (load.is_busy(), load.rest_after(0.3)) == (False, 0)
    clock[0] += 0.9
    load.note_move(last)
    assert 0.3 / (0.3 + load.rest_after(0.3)) == pytest.approx(load.SHARE)
    clock[0] += 0.2
    assert not load.is_busy()


@pytest.mark.parametrize(("patience", "while_busy"), [(60, 0), (0, 1)])
def test_closed_tabs_are_collected_together_and_not_while_the_class_is_busy(
    monkeypatch, patience, while_busy
):
    busy, collections = [True], []
    monkeypatch.setattr(bokeh_patches, "is_busy", lambda: busy[0])
    monkeypatch.setattr(bokeh_patches, "gc", SimpleNamespace(collect=lambda: collections.append(1)))
    monkeypatch.setattr(bokeh_patches, "COLLECT_AFTER", 0)
    monkeypatch.setattr(bokeh_patches, "COLLECT_BY", patience)

    async def a_few_turns():
        for _ in range(20):
            await asyncio.sleep(0.001)

    async def lesson():
        collector = bokeh_patches._Collector()
        for _ in range(5):
            collector.collect()
        await a_few_turns()
        assert len(collections) == while_busy
        busy[0] = False
        await a_few_turns()
        assert len(collections) == 1

    asyncio.run(lesson())
