"""A student's own slow function on the surrogate page, in JupyterLab."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.browser.driving import wait_for
from tests.browser.test_notebook_pages import folder, jupyter, notebook, show  # noqa: F401

CELL = """
import math, pathlib, time
import gplab

calls, hold = pathlib.Path("calls.txt"), pathlib.Path("hold")

def simulator(x):
    with calls.open("a") as log:
        print(x, file=log)
    while hold.exists():
        time.sleep(0.02)
    return math.sin(x)

gplab.SurrogatePage(function=simulator, bounds=(0, 10))
"""


def test_the_page_answers_during_a_run_and_a_stopped_run_is_brought_back(notebook):  # noqa: F811
    tab = notebook(CELL)
    calls, hold = tab.path.with_name("calls.txt"), tab.path.with_name("hold")
    show(tab, 0)
    assert_allclose(tab.source("observations")["x"], np.loadtxt(calls))

    hold.touch()
    tab.page.mouse.click(*tab.pixel(2.5, 0))
    wait_for(lambda: len(np.loadtxt(calls)) == 5 and "Running" in tab.text("notice"))
    tab.click("Stop")
    wait_for(lambda: "Stopped" in tab.text("notice"))
    hold.unlink()
    tab.click("Bring back 1 run")
    wait_for(lambda: len(tab.source("observations")["x"]) == 5)
    tab.click("Run the next")
    wait_for(lambda: len(tab.source("observations")["x"]) == 6)

    points = tab.source("observations")
    assert points["x"][4] == pytest.approx(2.5, abs=0.03)
    assert_allclose([points["x"], points["y"]], [np.loadtxt(calls), np.sin(points["x"])])
