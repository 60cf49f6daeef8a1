"""What holds for every page in a real browser."""

import base64
import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from gplab.frame.site import ROUTES
from tests.browser.driving import LAPTOP, TABLET, wait_for

pytestmark = pytest.mark.parametrize("route", ROUTES)

SLIDERS = """[...Bokeh.documents[0].all_models]
  .filter((m) => m.type == 'Slider' && view(m.name).el.checkVisibility())
  .map((m) => [m.name, view(m.name).el.getBoundingClientRect()])
  .sort(([, a], [, b]) => a.left - b.left || a.top - b.top)
  .map(([name, box]) => [name, box.bottom])"""

DRAWN = """(figures) => JSON.stringify(figures.flatMap((name) => model(name).renderers)
  .map(({data_source: {data}}) => (data instanceof Map ? [...data] : Object.entries(data)).sort())
  .map(plain), (_, v) => typeof v == 'number' ? Number(v.toPrecision(9)) : v)"""

PAINTED = """() => [...Bokeh.index.all_views()]
  .filter((v) => v.model.type == 'Figure' && v.el.checkVisibility())
  .flatMap(({canvas_view: {primary, overlays}}) => [primary, overlays])
  .map((layer) => layer.canvas.toDataURL())"""


def drawn(tab):
    """Every number in the main figure."""
    return tab.page.evaluate(DRAWN, ["main"])


def painted(tab):
    """The pixels of each figure that shows, but for the top and left edges, which are hidden."""
    files = (base64.b64decode(url.split(",")[1]) for url in tab.page.evaluate(PAINTED))
    return [np.array(Image.open(io.BytesIO(file)))[1:, 1:] for file in files]


def scrolls_sideways(tab):
    return tab.page.evaluate("document.documentElement.scrollWidth > innerWidth")


def test_on_a_laptop_by_keyboard_then_by_link_then_saved(route, open_tab):
    tab = open_tab(route)
    tab.settle()
    sliders = tab.page.evaluate(SLIDERS)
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

    twin = open_tab(tab.link())

    def same_scene():
        assert drawn(twin) == drawn(tab) != opening

    wait_for(same_scene)

    table = pd.read_csv(io.BytesIO(tab.download("Save CSV")))
    assert len(table) > 10
    assert table.notna().all(axis=None)
    picture = Image.open(io.BytesIO(tab.download("Save picture")))
    assert picture.size == pytest.approx((plot["width"], plot["height"]), abs=2)
    assert len(picture.getcolors(2**24)) > 50

    tab.click("Reset")
    wait_for(lambda: drawn(tab) == opening, "the opening scene")


def test_what_is_painted_after_changes_is_what_a_new_tab_paints_for_the_same_scene(route, open_tab):
    tab = open_tab(route)
    tab.settle()
    opening = painted(tab)
    tab.select("preset", tab.get("preset", "options")[1][0])
    tab.settle()
    tab.press_slider("lengthscale", "ArrowRight", 12)
    twin = open_tab(tab.link())

    def same_pixels():
        ours, fresh = painted(tab), painted(twin)
        assert [layer.shape for layer in ours] == [layer.shape for layer in fresh]
        assert all(map(np.array_equal, ours, fresh))
        assert not all(map(np.array_equal, ours, opening))

    wait_for(same_pixels)


def test_on_a_tablet_by_touch(route, open_tab):
    tab = open_tab(route, viewport=TABLET, touch=True)
    tab.settle()
    assert not scrolls_sideways(tab)
    opening = drawn(tab)
    handle = tab.slider_handle(tab.page.evaluate(SLIDERS)[0][0])
    handle.scroll_into_view_if_needed()
    box = handle.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    tab.touch_drag((x, y), (x + 50, y))
    wait_for(lambda: drawn(tab) != opening, "a change of the plot")
