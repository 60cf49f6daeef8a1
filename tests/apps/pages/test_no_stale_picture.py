"""After any run of gestures, a page shows just what a new page shows for the same scene."""

import random

import numpy as np
import pytest
from bokeh.core.property.vectorization import Value
from bokeh.model import Model
from bokeh.models import Slider

from gplab.server.app import page_type
from gplab.ui.runtime.hosts import Host
from gplab.ui.shell.site import ROUTES
from gplab.ui.state.tracking import Tracked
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
