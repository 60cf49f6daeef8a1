import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpcore as gp
import gplab
from tests.browser.driving import TABLET, wait_for

DATA = gplab.load_dataset("mcycle")


def engine(length):
    model = gp.GP(gp.SquaredExponential(length, 34), 31, mean=gp.Polynomial(0))
    return model.condition(DATA.x, DATA.y)


def drawn_slope(tab, name):
    line = tab.source(name)
    return (line["y"][-1] - line["y"][0]) / (line["x"][-1] - line["x"][0])


def assert_lines(tab):
    length = tab.slider("lengthscale")
    h = tab.slider("step") * length
    heights = [engine(length + step).log_likelihood() for step in (-h, h)]
    assert_allclose(tab.source("point")["y"], engine(length).log_likelihood())
    assert_allclose(tab.source("secant_ends")["y"], heights)
    assert_allclose(drawn_slope(tab, "secant"), np.diff(heights) / (2 * h), rtol=1e-5)
    assert_allclose(drawn_slope(tab, "tangent"), engine(length).gradient()["lengthscale"])


def verdicts(tab):
    return "".join(mark for mark in tab.text("verdicts") if mark in "✓✗")


@pytest.mark.quick
def test_the_secant_follows_the_step_and_both_lines_follow_the_point(open_tab):
    tab = open_tab("gradients")
    assert_lines(tab)
    x, y = tab.handle("step")
    with tab.dragging((x, y), (x - 40, y)):
        wait_for(lambda: tab.slider("step") < 0.01)
        wait_for(lambda: assert_lines(tab))
    with tab.dragging(tab.point("point", 0), tab.pixel(6, -640)):
        wait_for(lambda: abs(tab.slider("lengthscale") - 6) < 0.05)
        wait_for(lambda: assert_lines(tab))
    curve = tab.source("curve")
    assert_allclose(curve["y"][::20], [engine(x).log_likelihood() for x in curve["x"][::20]])


def test_a_tap_on_the_v_sets_the_step(open_tab):
    tab = open_tab("gradients", viewport=TABLET, touch=True)
    wait_for(lambda: len(tab.source("gaps")["x"]) > 0)
    tab.settle()
    tab.page.touchscreen.tap(*tab.pixel(1e-5, 1e-3, "gap_plot"))
    wait_for(lambda: 5e-6 < tab.slider("step") < 2e-5)
    wait_for(lambda: assert_lines(tab))


def test_a_slip_is_caught_and_is_in_the_link_and_the_script(open_tab):
    tab = open_tab("gradients")
    wait_for(lambda: verdicts(tab) == "✓✓✓")
    tab.select("slip", "wrong-factor")
    wait_for(lambda: verdicts(tab) == "✓✓✓✗✗✗✗")
    tab.select("parameter", "pseudo_inputs[2]")
    wait_for(lambda: tab.source("point")["x"].tolist() == [35.5])
    wait_for(lambda: "gives up" in tab.text("climbs"))
    reopened = open_tab(tab.link())
    variables, printed = tab.run_copied_script()
    assert printed.count("WRONG") == 4
    for each in (tab, reopened):
        for line in ("tangent", "secant"):
            assert_allclose(drawn_slope(each, line), variables[line])
    wait_for(lambda: verdicts(reopened) == "✓✓✓✗✗✗✗")


def test_a_slip_in_the_kernel_loses_the_likelihood_and_gets_it_back(open_tab):
    tab = open_tab("gradients", viewport={"width": 1366, "height": 650})
    tab.select("preset", "sign")
    wait_for(lambda: len(tab.source("void")["left"]) == 1)
    tab.settle()
    assert tab.source("kernel_sign")["slipped"][0] < -100
    for name in ("main", "spectrum_plot", "value"):
        box = tab.element(name).bounding_box()
        assert box["y"] + box["height"] <= 650
    tab.page.mouse.click(*tab.pixel(5, -800))
    wait_for(lambda: "negative eigenvalue" in tab.text("verdicts"))
    assert len(tab.source("tangent")["x"]) == 0
    tab.select("slip", "none")
    wait_for(lambda: verdicts(tab) == "✓✓✓✓✓")
