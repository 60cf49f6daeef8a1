"""Other tests read a page's numbers. These make sure that its pixels keep up with them.

They must do so with the patches of Bokeh, without them, and where Bokeh has renamed what one needs.
"""

import base64
import io
import os
import re
import shutil
from pathlib import Path

import bokeh
import numpy as np
import pytest
from PIL import Image

from gplab.ui.shell.site import ROUTES
from gplab.ui.web import asset
from gplab.ui.web.patch_switch import patches_off
from tests.browser.driving import Lab, wait_for
from tests.browser.sparse_page import band_follows, drag_and_see_the_band_change

NAMES = re.findall(r"^  (\w+): \{$", asset("bokeh_patches.mjs"), re.MULTILINE)
PATCHES = set() if patches_off() == ["all"] else set(NAMES)
APPLIED = """() => [...Bokeh.index.all_views()]
  .flatMap((v) => [...v[Symbol.for("gplab.patches")] ?? []])"""

FIGURES = """[...Bokeh.index.all_views()]
  .filter((v) => v.model.type == 'Figure' && v.el.checkVisibility())"""
CANVASES = f"() => {FIGURES}.flatMap((v) => [v.canvas_view.primary, v.canvas_view.overlays])"
LEGEND_KEYS = f"""() => {FIGURES}.flatMap((v) => [...v.renderer_views.values()])
  .flatMap((v) => v.entries ?? []).filter(({{item}}) => item.visible).map(({{glyph}}) => glyph)"""


@pytest.fixture(scope="module")
def unpatched_lab():
    with Lab(env={"GPLAB_PATCHES_OFF": "all"}) as running:
        yield running
        assert "Traceback" not in running.output(), running.output()


@pytest.fixture(params=["lab", "unpatched_lab"])
def url(request):
    return request.getfixturevalue(request.param).url


def pixels(tab, layers):
    urls = tab.page.evaluate(f"{layers}.map((layer) => layer.canvas.toDataURL())")
    return [np.asarray(Image.open(io.BytesIO(base64.b64decode(u.split(",")[1])))) for u in urls]


def painted(tab):
    """Each figure that shows, but for its hidden top and left edges, and which keys are blank."""
    figures = [image[1:, 1:] for image in pixels(tab, CANVASES)]
    return figures + [key.any() for key in pixels(tab, LEGEND_KEYS)]


def same(ours, theirs):
    return len(ours) == len(theirs) and all(map(np.array_equal, ours, theirs))


def applied(tab):
    return set(tab.page.evaluate(APPLIED))


def drag_and_check_numbers_and_pixels(tab, open_tab):
    """On the sparse page, a pseudo-input and then a slider."""
    tab.settle()
    opening, length = painted(tab), tab.slider("lengthscale")
    drag_and_see_the_band_change(tab)
    band_follows(tab)
    x, y = tab.handle("lengthscale")
    tab.drag((x, y), (x - 40, y))
    assert tab.slider("lengthscale") < length
    band_follows(tab)
    fresh = open_tab(tab.link())
    wait_for(lambda: same(painted(tab), painted(fresh)), "the same pixels")
    assert not same(painted(tab), opening)


def test_drags_are_right_with_every_patch_on(open_tab):
    tab = open_tab("sparse")
    drag_and_check_numbers_and_pixels(tab, open_tab)
    assert applied(tab) == PATCHES


def test_drags_are_right_with_every_patch_off(unpatched_lab, open_tab):
    tab = open_tab(f"{unpatched_lab.url}sparse")
    drag_and_check_numbers_and_pixels(tab, open_tab)
    assert applied(tab) == set()


@pytest.mark.parametrize(
    ("file", "name", "left_out"),
    [
        ("core/serialization.py", "_references", set()),
        ("server/static/js/bokeh.min.js", "set_data", {"newest_data", "unused_glyphs"}),
        ("server/static/js/bokeh.min.js", "_paint_overlays", {"upper_canvas"}),
    ],
)
def test_drags_are_right_if_bokeh_renames_a_private_name(file, name, left_out, tmp_path, open_tab):
    unused = shutil.ignore_patterns("*.ts", "__pycache__", "compiler.js", "sampledata")
    copy = shutil.copytree(Path(bokeh.__file__).parent, tmp_path / "bokeh", ignore=unused)
    text, count = re.subn(rf"\b{name}\b", f"{name}_renamed", (copy / file).read_text("utf-8"))
    assert count
    (copy / file).write_text(text, "utf-8")
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    with Lab(env={"PYTHONPATH": path}) as lab:
        tab = open_tab(f"{lab.url}sparse")
        drag_and_check_numbers_and_pixels(tab, open_tab)
        assert applied(tab) == PATCHES - left_out
        assert "Traceback" not in lab.output()
        for context in tab.context.browser.contexts:  # or they would log the loss of the lab
            context.close()


@pytest.mark.parametrize("route", ROUTES)
def test_what_is_painted_after_changes_is_what_a_new_tab_paints(url, route, open_tab):
    tab = open_tab(url + route)
    tab.settle()
    opening = painted(tab)
    tab.select("preset", tab.get("preset", "options")[1][0])
    tab.settle()
    tab.press_slider("lengthscale", "ArrowRight", 12)
    fresh = open_tab(tab.link())
    wait_for(lambda: same(painted(tab), painted(fresh)), "the same pixels")
    assert not same(painted(tab), opening)


def test_titles_and_axes_keep_up_with_a_change_of_layout(url, open_tab):
    tab = open_tab(f"{url}kernels?preset=brownian&v=1")
    tab.settle()
    tab.select("preset", "ard")
    fresh = open_tab(f"{url}kernels?preset=ard&v=1")
    wait_for(lambda: same(painted(tab), painted(fresh)), "the same pixels")


def test_new_numbers_are_painted_even_if_a_layout_comes_before_the_next_frame(url, open_tab):
    tab = open_tab(f"{url}sparse")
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
