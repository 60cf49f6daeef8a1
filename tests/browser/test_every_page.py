"""What holds for every page in a real browser."""

import io

import pandas as pd
import pytest
from PIL import Image

from gplab.ui.shell.site import ROUTES
from tests.browser.driving import LAPTOP, TABLET, wait_for

pytestmark = pytest.mark.parametrize("route", ROUTES)


DRAWN = """(figures) => JSON.stringify(figures.flatMap((name) => model(name).renderers)
  .map(({data_source: {data}}) => (data instanceof Map ? [...data] : Object.entries(data)).sort())
  .map(plain), (_, v) => typeof v == 'number' ? Number(v.toPrecision(9)) : v)"""


def drawn(tab):
    """Every number in the main figure."""
    return tab.page.evaluate(DRAWN, ["main"])


def scrolls_sideways(tab):
    return tab.page.evaluate("document.documentElement.scrollWidth > innerWidth")


def test_on_a_laptop_by_keyboard_then_by_link_then_saved(route, open_tab):
    tab = open_tab(route)
    tab.settle()
    sliders = tab.sliders()
    plot = tab.element("main").bounding_box()
    assert max(plot["y"] + plot["height"], *(bottom for _, bottom in sliders)) <= LAPTOP["height"]
    assert not scrolls_sideways(tab)

    opening = drawn(tab)
    tab.press_slider(sliders[0][0], "ArrowRight", 3)
    wait_for(lambda: drawn(tab) != opening, "a change of the plot")
    for name, _ in sliders[1:]:
        before = tab.get(name, "value")
        tab.press_slider(name, "ArrowLeft" if before > tab.get(name, "start") else "ArrowRight")
        assert tab.get(name, "value") != before

    reopened = open_tab(tab.link())

    def same_scene():
        assert drawn(reopened) == drawn(tab) != opening

    wait_for(same_scene)

    table = pd.read_csv(io.BytesIO(tab.download("Save CSV")))
    assert len(table) > 10
    assert table.notna().all(axis=None)
    picture = Image.open(io.BytesIO(tab.download("Save picture")))
    assert picture.width >= 1920 and picture.height >= 960
    wait_for(lambda: tab.element("main").bounding_box() == plot, "the plot's return")
    assert len(picture.getcolors(2**24)) > 50

    assert not tab.element("about").is_visible()
    tab.click("What am I looking at?")
    wait_for(lambda: tab.element("about").is_visible() and "lecture" in tab.text("about"))

    tab.click("Reset")
    wait_for(lambda: drawn(tab) == opening, "the opening scene")


def test_on_a_tablet_by_touch(route, open_tab):
    tab = open_tab(route, viewport=TABLET, touch=True)
    tab.settle()
    assert not scrolls_sideways(tab)
    opening = drawn(tab)
    first = tab.sliders()[0][0]
    tab.slider_handle(first).scroll_into_view_if_needed()
    x, y = tab.handle(first)
    tab.touch_drag((x, y), (x + 50, y))
    wait_for(lambda: drawn(tab) != opening, "a change of the plot")
