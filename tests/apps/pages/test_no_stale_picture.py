"""After any run of gestures, a page shows just what a new page shows for the same scene."""

import asyncio
import random

import numpy as np
import pytest
from bokeh.core.property.vectorization import Value
from bokeh.document import Document
from bokeh.model import Model
from bokeh.models import Column, ColumnDataSource, Div, Slider

from gplab.server.app import page_type
from gplab.ui.runtime import redraw
from gplab.ui.runtime.hosts import Host, ServerHost
from gplab.ui.shell.site import ROUTES
from gplab.ui.state.tracking import Tracked
from gplab.ui.widgets.screen import Screen
from tests.apps.pages.test_every_page import widgets_of, work_a_widget

pytestmark = pytest.mark.slow


def on_screen(value, path="page"):
    """Every property that can be seen, with the path to it."""
    if isinstance(value, Model):
        if not getattr(value, "visible", True):
            return
        if isinstance(value, Slider):  # the handle stays where it was put; its value is rounded
            yield f"{path}/{value.name}.ends", (value.start, value.end)
            yield f"{path}/{value.name}.title", value.title
            return
        path += f"/{value.name or type(value).__name__}"
        value = value.properties_with_values(include_defaults=False)
        value = {k: v for k, v in value.items() if k not in ("js_property_callbacks", "visible")}
    if isinstance(value, dict):
        for key in sorted(value):
            yield from on_screen(value[key], f"{path}.{key}")
    elif isinstance(value, list | tuple) and not all(isinstance(v, float | int) for v in value):
        for index, item in enumerate(value):
            yield from on_screen(item, f"{path}[{index}]")
    else:
        yield path, value.value if isinstance(value, Value) else value


@pytest.mark.parametrize("route", ROUTES)
def test_a_worked_page_equals_a_new_one(route):
    rng, page = random.Random(3), page_type(route)()
    root = page._show(Host())
    widgets = widgets_of(root)
    for step in range(48):
        work_a_widget(rng.choice([w for w in widgets if getattr(w, "visible", True)]), rng)
        if step % 4:
            continue
        page._state.history.past.clear()  # a new page has nothing to undo
        page._state.say("")
        fresh = page_type(route)(**page._state.values())
        shown, expected = dict(on_screen(root)), dict(on_screen(fresh._show(Host())))
        differing = [p for p in expected if not np.array_equal(shown.get(p), expected[p])]
        assert [(path, shown.get(path), expected[path]) for path in differing] == []


@pytest.mark.parametrize("forgotten", ["sigma_f", "approximation"])
def test_that_finds_a_forgotten_dependency(forgotten, monkeypatch):
    still_has = Tracked.still_has

    def forgetful(state, reads):
        return still_has(state, {key: reads[key] for key in reads if key != forgotten})

    monkeypatch.setattr(Tracked, "still_has", forgetful)
    with pytest.raises(AssertionError):
        test_a_worked_page_equals_a_new_one("sparse")


@pytest.mark.parametrize("route", ROUTES)
def test_every_visitor_gets_the_same_opening_scene_from_the_shared_results(route, monkeypatch):
    monkeypatch.setattr(redraw, "INLINE_COST", 0)
    redraw._shared_opening.cache_clear()

    class Visit(ServerHost):
        closed = False

        def __init__(self):
            self._loop = asyncio.get_running_loop()

    async def visits():
        roots = [page_type(route)()._show(Visit(), served=True) for _ in range(2)]
        return [dict(on_screen(root)) for root in roots]

    first, second = asyncio.run(visits())
    assert redraw._shared_opening.cache_info().hits == 1
    assert first.keys() == second.keys()
    assert [path for path in first if not np.array_equal(first[path], second[path])] == []


@pytest.mark.parametrize("route", ROUTES)
def test_every_view_names_what_it_writes_so_that_it_can_be_dimmed(route):
    page = page_type(route)()
    screen, doc, written = Screen(page._state, Host()), Document(), set()
    parts = page._parts(screen)
    doc.add_root(Column(children=[*parts.controls, *parts.main, *parts.panels]))
    doc.on_change(lambda event: written.add(event.model))
    unnamed = set()
    for preset in page._state.PRESETS:
        page._state.apply_preset(preset)
        for view in screen.redrawer.views:
            written.clear()
            view.draw(view.run(page._state).value)
            unnamed |= {
                m for m in written - set(view.models) if isinstance(m, ColumnDataSource | Div)
            }
    # The fine draw in the plane only sharpens what a live view has drawn, and has named.
    assert {model.name for model in unnamed} == ({"field"} if route == "kernels" else set())
