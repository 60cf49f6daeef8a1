"""The dashboards of docs/dashboards.md, under `panel serve` and in a notebook."""

import re
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpcore as gp
from tests.browser.driving import LAPTOP, PATIENCE, free_port, listening, wait_for
from tests.browser.jupyter import Jupyter, run_cells
from tests.browser.sparse_page import DATA, assert_band, positions
from tests.test_docs import ROOT, blocks

PHONE = {"width": 390, "height": 800}
PICTURE, GAP, PAGES = blocks(ROOT / "docs" / "dashboards.md", "python")
PARTS = PAGES[: PAGES.rindex("pn.Column")]
LAYOUTS = {
    "tabs": PAGES,
    "column": PARTS + "pn.Column(slider, count, sparse, exact, picture).servable()",
    "row": PARTS + "pn.Column(slider, count, pn.Row(sparse, exact), picture).servable()",
    "template": PARTS
    + """pn.template.BootstrapTemplate(
        theme="dark", sidebar=[slider, count], main=[sparse, exact, picture]
    ).servable()""",
}
SCRIPTS = {"gap": GAP, **LAYOUTS}

# Two pages use the same names. This has the tab's helpers read the page with the given title.
CHOOSE_PAGE = """(title) => {
  const holds = (m, test) => [...m.references()].some(test)
  const page = models("Column").find((m) => m.styles["container-type"]
    && holds(m, (r) => r.text == `<h1>${title}</h1>`))
  const named = new Map([...page.references()].map((m) => [m.name, m]))
  window.model = (name) => named.get(name)
  window.pageBox = () => Bokeh.index.find_one(page).el.getBoundingClientRect().toJSON()
}"""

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
    """Drags the last handle of the slider with this title. The `with` holds it down."""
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
    def check():
        low, high = widget(tab, "Hidden times (ms)")
        hidden = (low < DATA.x) & (DATA.x < high)
        model = gp.GP(gp.SquaredExponential(widget(tab, "Length-scale (ms)"), 45), 22)
        post = model.condition(DATA.x[~hidden], DATA.y[~hidden])
        shows(tab, post)
        assert_array_equal(layer(tab, "hidden"), [DATA.x[hidden], DATA.y[hidden]])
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


@pytest.mark.parametrize("viewport", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_the_manual_s_dashboard_follows_the_mouse_before_it_is_let_go(served, open_tab, viewport):
    assert len(GAP.splitlines()) <= 32
    tab = open_tab(served + "gap", viewport=viewport, wait=False)
    gap_follows_its_sliders(tab)
    box = tab.page.evaluate("Bokeh.index.find_one(picture()).el.getBoundingClientRect().toJSON()")
    assert 0.65 * viewport["width"] < box["width"] and box["right"] <= viewport["width"]


def drag_page_slider(tab, pixels):
    tab.slider_handle("lengthscale").scroll_into_view_if_needed()
    x, y = tab.handle("lengthscale")
    tab.drag((x, y), (x + pixels, y))


def all_follow_the_sparse_page(tab):
    """The Panel slider (from_param), the exact page (watch), the plot (bind) and the count (rx)."""
    tab.page.evaluate(CHOOSE_PAGE, "Regression")
    exact_lengthscale = 10 ** tab.get("lengthscale", "value")
    tab.page.evaluate(CHOOSE_PAGE, "Sparse GPs")
    length, signal, noise = (
        10 ** tab.get(name, "value") for name in ("lengthscale", "sigma_f", "sigma_n")
    )
    assert_allclose([widget(tab, "Both ℓ"), exact_lengthscale], length, rtol=5e-3)
    assert tab.page.get_by_text(f"{len(positions(tab))} pseudo-inputs").is_visible()
    assert_array_equal(layer(tab, "pseudo-inputs")[0], positions(tab))
    kernel = gp.SquaredExponential(widget(tab, "Both ℓ"), signal)
    model = gp.SparseGP(kernel, positions(tab), noise, mean=gp.Polynomial(0), approximation="fitc")
    post = model.condition(DATA.x, DATA.y)
    shows(tab, post)
    assert_band(tab, post)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_two_pages_in_a_layout_drive_panel_and_are_driven_by_it(served, open_tab, layout):
    tab = open_tab(served + layout, wait=False)
    wait_for_picture(tab)
    all_follow_the_sparse_page(tab)
    box = tab.page.evaluate("pageBox()")
    assert box["width"] > 600 and box["left"] >= 0 and box["right"] <= LAPTOP["width"]
    assert tab.get("main", "background_fill_color") in ("white", "#ffffff")

    rail = tab.source("pseudo_inputs")["y"][0]
    tab.element("main").scroll_into_view_if_needed()
    with tab.dragging(tab.point("pseudo_inputs", 1), tab.pixel(20, rail)):
        assert positions(tab)[1] == pytest.approx(20, abs=0.2)
        wait_for(lambda: all_follow_the_sparse_page(tab))
    tab.page.mouse.click(*tab.pixel(47, rail))
    drag_page_slider(tab, -30)
    assert len(positions(tab)) == 8 and tab.slider("lengthscale") < 4
    wait_for(lambda: all_follow_the_sparse_page(tab))
    with drag_handle(tab, "Both ℓ", 20):
        assert widget(tab, "Both ℓ") > 6
        wait_for(lambda: all_follow_the_sparse_page(tab))
    tab.click("Optimise")
    wait_for(lambda: "a peak" in tab.text("notice"), "the end of the fit")

    def plot_shows_the_fit():  # which may end beyond a slider's range, so compare the curves
        band, (xs, mean) = tab.source("band"), layer(tab, "mean")
        inside = (xs[0] < band["x"]) & (band["x"] < xs[-1])
        assert_allclose(np.interp(band["x"], xs, mean)[inside], band["mean"][inside], atol=0.01)
        # The last step too: its watcher sets the other page's ℓ, and would undo a drag there.
        assert_array_equal(layer(tab, "pseudo-inputs")[0], positions(tab))

    wait_for(plot_shows_the_fit)

    if layout == "tabs":
        tab.page.locator(".bk-tab", has_text=re.compile("^Regression$")).click()
    tab.page.evaluate(CHOOSE_PAGE, "Regression")
    before = tab.source("band")["mean"]
    drag_page_slider(tab, -40)
    wait_for(lambda: (tab.source("band")["mean"] != before).any(), "a new band")
    assert tab.slider("lengthscale") < 0.8 * widget(tab, "Both ℓ")


def test_a_notebook_shows_the_picture_and_runs_the_dashboards_offline(tmp_path, open_tab):
    cells = [nbformat.v4.new_code_cell(code) for code in (PICTURE + "picture", GAP, PAGES)]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), tmp_path / "own.ipynb")
    with Jupyter(tmp_path) as jupyter:
        tab = open_tab(jupyter.address("lab/tree/own.ipynb"), wait=False)
        run_cells(tab, [0])
        assert tab.page.locator(".jp-RenderedImage img").bounding_box()["width"] > 600
        run_cells(tab, [1])
        gap_follows_its_sliders(tab)
        run_cells(tab, [2])
        tab.page.get_by_text("7 pseudo-inputs").wait_for()
        tab.page.evaluate(CHOOSE_PAGE, "Sparse GPs")
        drag_page_slider(tab, -30)
        assert tab.slider("lengthscale") < 4
        wait_for(lambda: all_follow_the_sparse_page(tab))
        tab.page.goto("about:blank")  # or it would log the loss of its server
