import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpcore as gp
from tests.browser.driving import TABLET, wait_for


def draws(tab):
    columns = tab.source("draws")
    return np.array([columns[f"draw_{i}"] for i in (1, 2, 3)])


def assert_drawn(tab, kernel):
    """The draws, the band, k(Δ), the matrix and the read-out are all this kernel's."""
    band, (x, anchor) = tab.source("band"), tab.source("probe")["x"]
    K = kernel(band["x"])
    assert_allclose(draws(tab), gp.GP(kernel).condition([], []).sample(band["x"], 3, 0), atol=1e-5)
    assert_allclose(band["upper"], 1.959963985 * np.sqrt(K.diagonal()), atol=1e-7)
    profile, matrix = tab.source("profile"), tab.source("matrix")
    assert_allclose(profile["y"], kernel(anchor + profile["x"], [anchor])[:, 0], atol=1e-9)
    assert_allclose(matrix["image"].ravel() / 127 - 1, K.ravel() / matrix["limit"], atol=0.005)
    k = kernel([x], [anchor]).item()
    dots, ring = tab.source("profile_dots"), tab.source("matrix_marker")
    assert_allclose(
        [dots["x"][1], dots["y"][1], *ring["x"], *ring["y"]], [x - anchor, k, x, anchor]
    )
    assert f"{k:.3g}".replace("-", "−") in tab.text("readout")


@pytest.mark.quick
def test_everything_follows_a_slider_and_the_pair_while_the_button_is_down(open_tab):
    tab = open_tab("kernels")
    x, y = tab.handle("lengthscale")
    with tab.dragging((x, y), (x + 40, y)):
        assert tab.slider("lengthscale") > 1.5
        kernel = gp.SquaredExponential(tab.slider("lengthscale"))
        wait_for(lambda: assert_drawn(tab, kernel))

    def pair_follows(x, anchor):
        assert_allclose(tab.source("probe")["x"], [x, anchor], atol=0.12)
        assert_drawn(tab, kernel)

    with tab.dragging(tab.point("probe", 1), tab.pixel(-3, 1)):
        wait_for(lambda: pair_follows(0.25, -3))
    with tab.dragging(tab.pixel(0, 0, "matrix_plot"), tab.pixel(2, 1, "matrix_plot")):
        wait_for(lambda: pair_follows(2, 1))
    tab.settle()
    with tab.dragging(tab.pixel(1, 1, "profile_plot"), tab.pixel(-2, 1, "profile_plot")):
        wait_for(lambda: pair_follows(-1, 1))


def test_three_terms_by_mouse_then_by_link_and_by_script(open_tab):
    tab = open_tab("kernels")
    tab.select("kernel", "matern")
    wait_for(lambda: tab.get("nu", "visible"))
    tab.click("+ Add")
    wait_for(lambda: tab.get("period", "visible"))
    tab.click("× Multiply")
    wait_for(lambda: "k3 = " in tab.text("formula").replace("₃", "3"))
    tab.click("k₁ Matérn")
    wait_for(lambda: tab.get("nu", "visible"))
    tab.settle()
    x, y = tab.handle("nu")
    tab.drag((x, y), (x - 30, y))
    assert tab.slider("nu") < 1
    kernel = gp.Matern(nu=tab.slider("nu")) + gp.Periodic(period=2) * gp.SquaredExponential(4)
    wait_for(lambda: assert_drawn(tab, kernel))

    reopened = open_tab(tab.link())
    wait_for(lambda: assert_drawn(reopened, kernel))
    variables, printed = reopened.run_copied_script()
    assert_allclose(variables["draws"], draws(tab), atol=1e-6)
    assert printed.split("=")[1].strip() in tab.text("readout")

    reopened.click("Remove")
    wait_for(lambda: assert_drawn(reopened, gp.Periodic(period=2) * gp.SquaredExponential(4)))


def test_the_plane_and_its_fullest_controls_on_a_short_screen(open_tab):
    terms = "kernel=matern&join_2=plus&sigma_f_2=0.1&join_3=times"
    tab = open_tab(f"kernels?{terms}&v=1", viewport={"width": 1366, "height": 650})
    tab.click("Rotated")
    wait_for(lambda: tab.get("angle", "visible") and len(tab.source("field")["image"]) == 1)
    tab.settle()
    sliders = tab.sliders()
    assert len(sliders) == 5
    assert max(bottom for _, bottom in sliders) <= 650

    origin, corner = np.array([tab.pixel(at, at, "field_plot") for at in (0, 2)])
    assert corner[0] - origin[0] == pytest.approx(origin[1] - corner[1], abs=2)
    x, y = tab.handle("angle")
    tab.drag((x, y), (x - 100, y))
    tab.drag(tab.point("field_probe", 0, "field_plot"), tab.pixel(0, -0.5, "field_plot"))

    def moved():
        pair = tab.source("reach_probe")
        assert_allclose([*pair["x"], *pair["y"]], [0, -0.5, -0.5, 0], atol=0.05)

    wait_for(moved)
    variables, printed = tab.run_copied_script()
    assert variables["kernel"].parts[0].metric[0, 1] > 0  # the long axis now falls to the right

    def sharp():
        assert_allclose(tab.source("field")["values"].ravel(), variables["draw"].ravel(), atol=1e-6)
        assert printed.split("=")[1].strip() in tab.text("readout")

    wait_for(sharp)


def test_the_pair_by_touch(open_tab):
    tab = open_tab("kernels", viewport=TABLET, touch=True)
    tab.touch_drag(tab.point("probe", 0), tab.pixel(3, -3))
    wait_for(lambda: assert_allclose(tab.source("matrix_marker")["x"], 3, atol=0.05))
