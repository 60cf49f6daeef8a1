"""Other tests read a page's numbers. These make sure that its pixels keep up with them."""

import base64
import io

import numpy as np
import pytest
from PIL import Image

from gplab.ui.shell.site import ROUTES
from tests.browser.driving import wait_for

PAINTED = """() => [...Bokeh.index.all_views()]
  .filter((v) => v.model.type == 'Figure' && v.el.checkVisibility())
  .flatMap(({canvas_view: {primary, overlays}}) => [primary, overlays])
  .map((layer) => layer.canvas.toDataURL())"""


def painted(tab):
    """The pixels of each figure that shows, but for the top and left edges, which are hidden."""
    files = (base64.b64decode(url.split(",")[1]) for url in tab.page.evaluate(PAINTED))
    return [np.array(Image.open(io.BytesIO(file)))[1:, 1:] for file in files]


def same(ours, theirs):
    return len(ours) == len(theirs) and all(map(np.array_equal, ours, theirs))


@pytest.mark.parametrize("route", ROUTES)
def test_what_is_painted_after_changes_is_what_a_new_tab_paints_for_the_same_scene(route, open_tab):
    tab = open_tab(route)
    tab.settle()
    opening = painted(tab)
    tab.select("preset", tab.get("preset", "options")[1][0])
    tab.settle()
    tab.press_slider("lengthscale", "ArrowRight", 12)
    twin = open_tab(tab.link())
    wait_for(lambda: same(painted(tab), painted(twin)), "the same pixels")
    assert not same(painted(tab), opening)


def test_titles_and_axes_keep_up_with_a_change_of_layout(open_tab):
    tab = open_tab("kernels?preset=brownian&v=1")
    tab.settle()
    tab.select("preset", "ard")
    twin = open_tab("kernels?preset=ard&v=1")
    wait_for(lambda: same(painted(tab), painted(twin)), "the same pixels")


def test_new_numbers_are_painted_even_if_a_layout_comes_before_the_next_frame(open_tab):
    tab = open_tab("sparse")
    tab.settle()
    opening = painted(tab)
    tab.page.evaluate(
        """() => { const band = model("band")
          const data = Object.fromEntries(["x", "mean", "lower", "upper"].map((name) =>
            [name, Array.from(band.get_column(name), (value) => value / 2)]))
          band.setv({data}, {sync: false})
          view("main").paint() }"""
    )
    wait_for(lambda: not same(painted(tab), opening), "a new picture")
