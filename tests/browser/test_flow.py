import io

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

import gpcore as gp
from gplab import flow
from tests.browser.driving import TABLET, wait_for


def motion(tab, source):
    columns = tab.source(source)
    return np.column_stack([columns["u"], columns["v"]])


def png(frame):
    file = io.BytesIO()
    Image.fromarray(np.uint8(255 * frame.clip(0, 1))).save(file, "PNG")
    return file.getvalue()


@pytest.mark.quick
def test_the_field_follows_a_slider_and_the_script_gives_the_same(open_tab):
    pair = flow.make_pair("shapes", noise=0.03)
    local = flow.local_estimates(pair.first, pair.second, window=21)
    tab = open_tab("flow")
    assert_allclose(motion(tab, "observations"), local.y, atol=1e-4)

    def field_is_the_engines():
        kernel = gp.SquaredExponential(tab.slider("lengthscale"), tab.slider("sigma_f"))
        noise = gp.VectorNoise(precision=local.precision * (local.noise / tab.slider("noise")) ** 2)
        field = gp.VectorGP(kernel).condition(local.x, local.y, noise).predict(local.x)
        assert_allclose(motion(tab, "field"), field.mean, atol=1e-4)
        assert_allclose(tab.source("field")["long"], 12 * flow.ellipses(field.cov)[0], rtol=1e-4)

    for name in ("lengthscale", "noise"):
        before, (x, y) = tab.slider(name), tab.handle(name)
        with tab.dragging((x, y), (x + 40, y)):
            assert tab.slider(name) > 1.5 * before
            wait_for(field_is_the_engines)

    tab.settle()
    readout = tab.text("readout").replace("−", "-")
    variables, printed = tab.run_copied_script()
    assert_allclose(variables["field"].mean, motion(tab, "field"), atol=1e-4)
    assert len(printed.splitlines()) == 4
    for line in printed.splitlines():
        assert line.split(": ")[1] in readout


def test_a_window_is_chosen_by_mouse_or_finger_in_either_plot(open_tab):
    tab = open_tab("flow", viewport=TABLET, touch=True)
    tab.settle()
    (x0, y0), (x1, y1) = tab.pixel(0, 0), tab.pixel(100, 100)
    assert_allclose(x1 - x0, y1 - y0, rtol=0.02)  # or ellipses would be drawn askew

    with tab.dragging(tab.pixel(200, 140), tab.pixel(136, 94)):
        wait_for(lambda: tab.text("window_text").startswith("Blank"))
        assert (tab.source("probed")["x"][0], tab.source("probed")["y"][0]) == (136, 94)
    tab.page.touchscreen.tap(*tab.pixel(90, 31, "local_plot"))
    tab.touch_drag(*(tab.pixel(x, 31, "local_plot") for x in (90, 31)))

    def close_up_is_of_that_window():
        close_up = tab.source("probed_posterior")
        assert_allclose([*close_up["tip_x"], *close_up["tip_y"]], motion(tab, "field")[13])
        assert tab.text("window_text").startswith("A corner")

    wait_for(close_up_is_of_that_window)


def test_own_frames_then_a_bad_one_then_a_fit(open_tab):
    pair = flow.make_pair("hole", noise=0.02)
    tab = open_tab("flow")
    tab.click("Your frames")
    tab.upload("<b>a.png", png(pair.first[:72, :96]), "upload_first")
    wait_for(lambda: "choose the second" in tab.text("notice"))
    tab.upload("b.png", png(pair.second[:72, :96]), "upload_second")
    wait_for(lambda: "Showing <b>a.png and b.png at 96 × 72" in tab.text("notice"))
    assert "not fitted to them yet" in tab.text("notice")
    tab.settle()
    assert "<b>a.png" in tab.text("credit")
    assert not len(tab.source("true_tips")["x"])
    before = motion(tab, "field")
    assert_allclose(before[3 * 12 + 3], pair.truth[28, 28], atol=0.3)

    tab.upload("c.png", png(pair.second), "upload_second")
    wait_for(lambda: "differ in size" in tab.text("notice"))
    assert_allclose(motion(tab, "field"), before)

    tab.press_slider("lengthscale", "ArrowLeft", 40)
    tab.settle()
    start = tab.slider("lengthscale")
    tab.click("Fit")
    wait_for(lambda: "Reached" in tab.text("notice"))
    assert tab.slider("lengthscale") > 2 * start

    stranger = open_tab(tab.link())
    assert "stay out of links" in stranger.text("notice")
    assert "Generated frames" in stranger.text("credit")
