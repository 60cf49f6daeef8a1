"""A real JupyterLab, under a prefix like JupyterHub's."""

import shutil
from pathlib import Path

import nbformat
import pytest

from tests.browser.driving import wait_for
from tests.browser.jupyter import Jupyter, run_cells
from tests.browser.sparse_page import band_follows, drag_and_see_the_band_change, positions

LECTURE = Path(__file__).parents[2] / "lectures" / "09-sparse-gps.ipynb"


@pytest.fixture(scope="module")
def jupyter(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    shutil.copytree(LECTURE.parent, folder, dirs_exist_ok=True)
    with Jupyter(folder) as running:
        yield running


def test_the_launcher_has_a_tile_that_opens_the_lab(jupyter, open_tab):
    tab = open_tab(jupyter.address("lab/workspaces/tile"), wait=False)
    with tab.context.expect_page() as opening:
        tab.page.locator(".jp-LauncherCard", has_text="GP lab").click()
    tab.page = opening.value
    tab.page.locator(".gallery").get_by_text("Sparse", exact=True).click(timeout=90_000)
    tab.wait_until_drawn()
    assert tab.page.url.startswith(f"{jupyter.url}gplab/sparse")
    drag_and_see_the_band_change(tab)
    band_follows(tab)
    tab.press_slider("lengthscale", "ArrowLeft", 5)
    band_follows(tab)


def test_a_lecture_s_page_follows_a_drag_and_the_next_cell_reads_it(jupyter, open_tab):
    cells = nbformat.read(LECTURE, as_version=4).cells
    code = [i for i, cell in enumerate(cells) if cell.cell_type == "code"]
    shows = next(i for i in code if "gplab.SparsePage(" in cells[i].source)
    reads = code[code.index(shows) + 1]

    tab = open_tab(jupyter.address(f"lab/tree/{LECTURE.name}"), wait=False)
    run_cells(tab, [i for i in code if i <= shows])
    tab.wait_until_drawn()
    before = run_cells(tab, [reads])
    tab.element("main").evaluate("(element) => element.scrollIntoView({block: 'center'})")
    tab.settle()
    drag_and_see_the_band_change(tab)

    band = tab.source("band")["mean"]
    tab.press_slider("lengthscale", "ArrowLeft", 5)
    wait_for(lambda: (tab.source("band")["mean"] != band).any(), "an answer to the slider")

    tab.settle()
    after = run_cells(tab, [reads])
    assert after != before
    assert f"{positions(tab)[3]:.1f}".removesuffix("0") in after

    tab.click("Optimise")  # which any echo of its own steps would stop
    wait_for(lambda: "went from" in tab.text("notice"), "the end of the fit")
