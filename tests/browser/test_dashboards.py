"""The dashboards of docs/dashboards.md, under `panel serve` and in a notebook."""

import subprocess
import sys

import nbformat
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpcore as gp
import gplab
from tests.browser.driving import LAPTOP, PATIENCE, free_port, listening, wait_for
from tests.browser.jupyter import Jupyter, run_cells
from tests.test_docs import ROOT, blocks

PHONE = {"width": 390, "height": 800}
PICTURE, GAP = blocks(ROOT / "docs" / "dashboards.md", "python")
SCRIPTS = {"gap": GAP}

# HoloViews names nothing, so its figure and its layers are found by their legend.
FIND = """() => {
  window.models = (type) => (window.Bokeh?.documents ?? [])
    .flatMap((doc) => [...doc.all_models]).filter((m) => m.type.endsWith(type))
  window.layers = (label) => models("LegendItem").findLast((m) => m.label.value == label).renderers
  window.picture = () => models("Figure").findLast((m) => m.renderers.includes(layers("mean")[0]))
}"""


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """The address of one `panel serve` for all the scripts."""
    folder, port = tmp_path_factory.mktemp("dashboards"), free_port()
    for name, code in SCRIPTS.items():
        (folder / f"{name}.py").write_text(code, encoding="utf-8")
    command = [sys.executable, "-m", "panel", "serve", *folder.glob("*.py"), "--port", str(port)]
    command += ["--address", "127.0.0.1", "--allow-websocket-origin", f"127.0.0.1:{port}"]
    with (folder / "log").open("wb") as log:
        server = subprocess.Popen(command, stdout=log, stderr=log)
    try:
        wait_for(lambda: listening(port), "the server's start")
        yield f"http://127.0.0.1:{port}/"
    finally:
        server.terminate()
        server.wait(PATIENCE)
    output = (folder / "log").read_text(encoding="utf-8")
    assert "Traceback" not in output and "WARNING" not in output, output


def wait_for_picture(tab):
    tab.page.evaluate(FIND)
    tab.page.wait_for_function(
        """models("LegendItem").some((m) => m.label.value == "mean")
          && Bokeh.index.find_one(picture())?.has_finished()"""
    )


def layer(tab, label, index=0):
    """The x and y that the browser holds for an entry of the legend."""
    read = "([label, i]) => ['x', 'y'].map((c) => plain(layers(label)[i].data_source.data[c]))"
    return np.array(tab.page.evaluate(read, [label, index]))


def widget(tab, title):
    read = "(title) => plain(models('Slider').findLast((m) => m.title == title).value)"
    return tab.page.evaluate(read, title)


def drag_handle(tab, title, pixels):
    """Drags the last handle of the slider with this title, for as long as the `with` lasts."""
    find = "(t) => Bokeh.index.find_one(models('Slider').findLast((m) => m.title == t)).el"
    handle = tab.page.evaluate_handle(find, title).query_selector_all(".noUi-handle")[-1]
    handle.scroll_into_view_if_needed()
    box = handle.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    return tab.dragging((x, y), (x + pixels, y))


def shows(tab, post):
    """Asserts that the picture is that of this posterior."""
    assert_allclose(layer(tab, "observations"), [post.x, post.y])
    xs, mean = layer(tab, "mean")
    band = post.predict(xs)
    assert_allclose(mean, band.mean, atol=1e-6)
    upper, lower = layer(tab, "95%, function")[1].reshape(2, -1)[::-1]
    assert_allclose(abs(upper[::-1] - lower), 2 * 1.96 * band.std, atol=1e-6)


def gap_follows_its_sliders(tab):
    data = gplab.load_dataset("mcycle")

    def check():
        low, high = widget(tab, "Hidden times (ms)")
        hidden = (low < data.x) & (data.x < high)
        model = gp.GP(gp.SquaredExponential(widget(tab, "Length-scale (ms)"), 45), 22)
        post = model.condition(data.x[~hidden], data.y[~hidden])
        shows(tab, post)
        assert_array_equal(layer(tab, "hidden"), [data.x[hidden], data.y[hidden]])
        xs, upper = layer(tab, "95%, new observation", 1)
        noisy = post.predict(xs, noisy=True)
        assert_allclose(upper, noisy.mean + 1.96 * noisy.std, atol=1e-6)
        title = tab.page.evaluate("picture().title.text")
        assert title == f"log likelihood {post.log_likelihood():.1f}"

    wait_for_picture(tab)
    check()
    with drag_handle(tab, "Length-scale (ms)", -40):
        assert widget(tab, "Length-scale (ms)") < 4
        wait_for(check)
    with drag_handle(tab, "Hidden times (ms)", 60):
        assert widget(tab, "Hidden times (ms)")[1] > 38
        wait_for(check)


@pytest.mark.parametrize(
    "viewport", [LAPTOP, pytest.param(PHONE, marks=pytest.mark.slow)], ids=["laptop", "phone"]
)
def test_the_manual_s_dashboard_follows_the_mouse_before_it_is_let_go(served, open_tab, viewport):
    assert len(GAP.splitlines()) <= 32
    tab = open_tab(served + "gap", viewport=viewport, wait=False)
    gap_follows_its_sliders(tab)
    box = tab.page.evaluate("Bokeh.index.find_one(picture()).el.getBoundingClientRect().toJSON()")
    assert 0.65 * viewport["width"] < box["width"] and box["right"] <= viewport["width"]


@pytest.mark.slow
def test_a_notebook_shows_the_picture_and_runs_the_dashboard_offline(tmp_path, open_tab):
    cells = [nbformat.v4.new_code_cell(code) for code in (PICTURE + "picture", GAP)]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), tmp_path / "own.ipynb")
    with Jupyter(tmp_path) as jupyter:
        tab = open_tab(jupyter.address("lab/tree/own.ipynb"), wait=False)
        run_cells(tab, [0])
        assert tab.page.locator(".jp-RenderedImage img").bounding_box()["width"] > 600
        run_cells(tab, [1])
        gap_follows_its_sliders(tab)
        tab.page.goto("about:blank")  # or it would log the loss of its server
