"""A page in JupyterLab: how it fits, what it adds to the file, and what it says when it is dead."""

import json

import nbformat
import pytest

from gplab.ui.shell.site import ROUTES
from tests.browser.driving import wait_for
from tests.browser.jupyter import Jupyter, run_cells
from tests.browser.layout import area, cut_off
from tests.browser.sparse_page import band_follows, drag_and_see_the_band_change, positions
from tests.browser.test_jupyter import LECTURE

WINDOW = {"width": 1366, "height": 800}
SPARSE = "import gplab\ngplab.SparsePage()"
NOTEBOOK = "jupyterapp.shell.currentWidget"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("notebooks")


@pytest.fixture(scope="module")
def jupyter(folder):
    with Jupyter(folder) as running:
        yield running


@pytest.fixture
def notebook(folder, jupyter, open_tab, request):
    """Opens a new notebook with these cells, in a workspace of its own."""

    def opener(*cells):
        name = request.node.name[:30] + str(len(list(folder.iterdir())))
        cells = [nbformat.v4.new_code_cell(c) if isinstance(c, str) else c for c in cells]
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
        path = folder / f"{name}.ipynb"
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), path)
        address = jupyter.address(f"lab/workspaces/{name}/tree/{path.name}")
        tab = open_tab(address, viewport=WINDOW, wait=False)
        tab.path, tab.address = path, address
        return tab

    return opener


def show(tab, *cells):
    before = tab.page.evaluate("model('main')?.id")
    run_cells(tab, cells)
    tab.page.wait_for_function("(before) => model('main')?.id != before", arg=before)
    tab.wait_until_drawn()
    tab.page.evaluate("view('main').root.el.scrollIntoView()")
    tab.settle(1)


def save(tab):
    tab.page.evaluate(f"{NOTEBOOK}.context.save()")


def test_each_page_s_main_plot_and_panels_can_be_seen_together(notebook):
    tab = notebook(*(f"import gplab\ngplab.{route.title()}Page()" for route in ROUTES))
    for index, route in enumerate(ROUTES):
        show(tab, index)
        room = tab.page.evaluate(f"{NOTEBOOK}.content.node.clientHeight")
        assert area(tab, "panels")["bottom"] - area(tab, "main")["top"] <= room, route
        assert cut_off(tab) == [], route
        assert not tab.alert()


def test_running_a_lecture_adds_less_than_3_mb(notebook):
    cells = nbformat.read(LECTURE, as_version=4).cells
    tab = notebook(*cells)
    before = tab.path.stat().st_size
    show(tab, *(i for i, cell in enumerate(cells) if cell.cell_type == "code"))
    save(tab)
    assert 500_000 < tab.path.stat().st_size - before < 3_000_000


def test_the_keys_undo_a_gesture_and_not_a_cell(notebook):
    tab = notebook(SPARSE)
    show(tab, 0)
    before = positions(tab)
    drag_and_see_the_band_change(tab)
    tab.page.keyboard.press("Control+z")
    wait_for(lambda: (positions(tab) == before).all())
    band_follows(tab)


def test_after_a_restart_the_page_says_to_run_its_cell_again_and_that_works(notebook):
    tab = notebook(SPARSE)
    show(tab, 0)
    tab.page.evaluate(f"{NOTEBOOK}.sessionContext.restartKernel()")
    wait_for(lambda: "cell again" in tab.alert())
    assert tab.opacity("main") < 0.5
    show(tab, 0)
    drag_and_see_the_band_change(tab)
    assert not tab.alert()


@pytest.mark.parametrize("kernel", ["running", "new"])
def test_a_reopened_notebook_says_to_run_the_cell_again_and_that_works(notebook, kernel):
    tab = notebook(SPARSE)
    show(tab, 0)
    drag_and_see_the_band_change(tab)
    save(tab)
    if kernel == "new":
        tab.page.evaluate(f"{NOTEBOOK}.sessionContext.shutdown()")
    tab.page.goto(tab.address)
    tab.wait_until_drawn()
    wait_for(lambda: "cell again" in tab.alert())
    show(tab, 0)
    drag_and_see_the_band_change(tab)
    band_follows(tab)
    assert not tab.alert()
    assert not tab.page.get_by_text("If no page appears").is_visible()


def test_a_notebook_that_is_not_trusted_says_so_too(notebook):
    tab = notebook(SPARSE)
    show(tab, 0)
    save(tab)
    (cell,) = nbformat.read(tab.path, as_version=4).cells
    cell.metadata, cell.source = {}, f"{SPARSE}  # from someone else"
    assert len(json.dumps(cell)) > 500_000
    notebook(cell).page.get_by_text("run this cell again").wait_for()


def test_under_jupyter_bokeh_a_page_is_live_and_fetches_nothing(notebook):
    tab = notebook("import panel as pn\npn.extension(inline=True, comms='ipywidgets')", SPARSE)
    run_cells(tab, [0])
    tab.page.wait_for_function("window.Bokeh?.Panel")
    show(tab, 1)
    assert tab.page.evaluate("model('main').document.roots().length") == 1  # no comm of Panel's
    drag_and_see_the_band_change(tab)
    band_follows(tab)
    tab.page.wait_for_timeout(4000)
    assert not tab.alert() and tab.outside == []
