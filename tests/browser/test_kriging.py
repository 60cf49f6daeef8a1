import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpcore as gp
import gplab
from tests.browser.driving import TABLET, wait_for
from tests.browser.sparse_page import assert_band

MODEL = gp.GP(gp.SquaredExponential(0.8, 0.6), sigma_n=0.15, mean=gp.Polynomial(1))


def engine(tab):
    points = tab.source("observations")
    return MODEL.condition(points["x"], points["y"])


def everything_follows(tab):
    def check():
        post, known = engine(tab), tab.source("known_trend")
        assert_band(tab, post)
        without = post.predict(known["x"], trend_uncertainty=False)
        assert_allclose(known["upper"], without.mean + 1.959963985 * without.std, atol=1e-6)
        assert_allclose(known["trend"], post.trend(known["x"]), atol=1e-8)
        assert len(tab.source("residuals")["y"]) == len(post.y)
        assert_allclose(tab.source("residuals")["y"], post.y - post.trend(post.x), atol=1e-8)
        assert f"{post.coefficients[1]:.2f} ±" in tab.text("coefficients").replace("−", "-")

    wait_for(check)


@pytest.mark.quick
def test_drag_and_fit_then_the_link_and_the_script(open_tab):
    tab = open_tab("kriging")
    tab.settle()
    slope = engine(tab).coefficients[1]
    with tab.dragging(tab.point("observations", 10), tab.pixel(6, 0)):
        assert engine(tab).coefficients[1] < slope - 0.1
        everything_follows(tab)

    post = engine(tab)
    for name in ("ML", "REML"):
        tab.click(f"Fit by {name}")
        wait_for(lambda name=name: f"Fitted by {name}" in tab.text("notice"))
        best = gp.fit(MODEL, post.x, post.y, criterion=name.lower()).model.params["sigma_f"]
        assert_allclose(10 ** tab.get("sigma_f", "value"), best, rtol=0.01)

    tab.select("prior", "gaussian")
    wait_for(lambda: "prior" in tab.text("coefficients"))
    reopened = open_tab(tab.link())
    for name in ("observations", "band", "trend_band"):
        for column, values in tab.source(name).items():
            assert np.array_equal(reopened.source(name)[column], values), (name, column)
    variables, printed = reopened.run_copied_script()
    assert_band(reopened, variables["post"])
    assert printed.split()[-1].replace("-", "−") in reopened.text("readout")


def test_by_touch_down_to_too_few_points(open_tab):
    tab = open_tab("kriging?placed_x=-3,0,3&placed_y=-1,1,0&v=1", viewport=TABLET, touch=True)
    tab.settle()
    tab.touch_drag(tab.point("observations", 2), tab.pixel(5, 3))
    assert_allclose(tab.point("observations", 2), tab.pixel(5, 3), atol=1)
    everything_follows(tab)

    def drop_the_first():
        tab.touch_drag(tab.point("observations", 0), tab.pixel(0, -8))

    drop_the_first()
    assert len(tab.source("observations")["x"]) == 2
    everything_follows(tab)
    drop_the_first()
    wait_for(lambda: "needs at least 2 observations" in tab.text("notice"))
    wait_for(lambda: len(tab.source("observations")["x"]) == 2)
    everything_follows(tab)


def test_the_maps_follow_a_slider_and_an_upload_with_two_inputs(open_tab):
    tab = open_tab("kriging", viewport={"width": 1366, "height": 650})
    tab.select("preset", "map")
    wait_for(lambda: len(tab.source("std_map")["image"]))
    tab.settle()
    for name in ("std_plot", "sigma_n"):
        box = tab.element(name).bounding_box()
        assert box["y"] + box["height"] <= 650
    (left, bottom), (right, top) = tab.pixel(0, 0, "mean_plot"), tab.pixel(6, 6, "mean_plot")
    assert_allclose(right - left, bottom - top, rtol=0.02)

    before = tab.source("std_map")["image"]
    tab.press_slider("lengthscale", "ArrowRight", 10)
    tab.settle()
    variables, _ = tab.run_copied_script()
    assert variables["model"].params["lengthscale"] > 1.6
    assert not np.allclose(tab.source("std_map")["image"], before)
    for kind in ("std", "mean"):  # to within one of a map's 256 colours
        expected = getattr(variables["band"], kind)
        shade = np.ptp(expected) / 256
        assert_allclose(tab.source(f"{kind}_map")["image"].ravel(), expected, atol=shade)

    topo = gplab.load_dataset("topo")
    rows = np.column_stack([5e5 + 15 * topo.x[:, 0], topo.y, 4e6 + 15 * topo.x[:, 1]])
    text = "east,height,north\n" + "\n".join(",".join(map(str, row)) for row in rows)
    tab.click("Your data")
    tab.upload("field.csv", text.encode())
    wait_for(lambda: "52 rows" in tab.text("notice"))
    tab.select("column_x2", "north")
    wait_for(lambda: abs(tab.source("mean_map")["y"][0] - 4e6) < 30)
    assert 600 < tab.source("mean_map")["image"].min() < 750


def test_zooming_out_makes_room_for_a_point_that_is_dragged_there(open_tab):
    tab = open_tab("kriging")
    tab.page.get_by_label("Zoom out, for a wide band").click()
    wait_for(lambda: tab.page.evaluate("model('main').y_range.end") == 12)
    tab.settle()
    tab.drag(tab.point("observations", 10), tab.pixel(6, 9))
    assert_allclose(tab.source("observations")["y"][10], 9, atol=0.1)
    everything_follows(tab)
    assert "zoomed_out=yes" in tab.link()
