"""The kernels page with observations: placing, hiding, fitting, and the pair's ellipse."""

import numpy as np
from numpy.testing import assert_allclose

import gpcore as gp
from gplab import load_dataset
from tests.browser.driving import TABLET, wait_for

Z = 1.959963985


def assert_posterior_drawn(tab, count, pair):
    """The band, the draws, both ellipses and the matrix are the engine's, for the points shown."""
    points, band, probe = tab.source("observations"), tab.source("band"), tab.source("probe")["x"]
    assert len(points["x"]) == count
    assert_allclose(probe, pair, atol=0.08)
    model = gp.GP(gp.SquaredExponential(), 0.1)
    post, grid = model.condition(points["x"], points["y"]), np.linspace(-5, 5, 161)
    predicted = post.predict(band["x"])
    assert_allclose(band["upper"], predicted.mean + Z * predicted.std, atol=1e-5)
    assert_allclose(tab.source("draws")["draw_1"], post.sample(grid, 3, 0)[0], atol=1e-4)
    for name, each in (("prior", model.condition([], [])), ("posterior", post)):
        drawn = tab.source(f"{name}_ellipse")
        assert len(drawn["x"])
        offsets = np.column_stack([drawn["x"], drawn["y"]]) - each.predict(probe).mean
        squares = np.sum(offsets @ np.linalg.inv(each.covariance(probe)) * offsets, axis=1)
        assert_allclose(squares, 5.9915, rtol=1e-3)
    matrix = tab.source("posterior_matrix")
    expected = post.covariance(grid).ravel() / matrix["limit"]
    assert_allclose(matrix["image"].ravel() / 127 - 1, expected, atol=0.005)
    assert f"{post.log_likelihood():.2f}".replace("-", "−") in tab.text("readout")


def test_points_and_the_pair_share_the_plot_by_mouse_keys_and_touch(open_tab):
    tab = open_tab("kernels")
    tab.click("Ellipse")
    tab.select("data", "placed")
    wait_for(lambda: tab.get("posterior_matrix_plot", "visible"))
    tab.settle()
    for count, spot in enumerate([(-2, 1), (1, -1)], 1):
        tab.page.mouse.click(*tab.pixel(*spot))
        wait_for(lambda count=count: assert_posterior_drawn(tab, count, (0.25, -1)))
    with tab.dragging(tab.point("probe", 0), tab.pixel(2, -3)):
        wait_for(lambda: assert_posterior_drawn(tab, 2, (2, -1)))
    with tab.dragging(tab.point("observations", 1), tab.pixel(2.5, 2)):
        wait_for(lambda: assert_allclose(tab.source("observations")["y"], [1, 2], atol=0.05))
        wait_for(lambda: assert_posterior_drawn(tab, 2, (2, -1)))
    tab.drag(*(tab.pixel(*at, "posterior_matrix_plot") for at in ((0, 0), (3, -3))))
    wait_for(lambda: assert_posterior_drawn(tab, 2, (3, -3)))

    tab.page.mouse.dblclick(*tab.point("observations", 0))
    wait_for(lambda: assert_posterior_drawn(tab, 1, (3, -3)))
    tab.page.keyboard.press("Enter")
    tab.page.keyboard.press("Shift+ArrowLeft")
    wait_for(lambda: assert_posterior_drawn(tab, 2, (3, -3)))

    tablet = open_tab(tab.link(), viewport=TABLET, touch=True)
    tablet.settle()
    tablet.touch_drag(tablet.point("probe", 1), tablet.pixel(0, -3.5))
    wait_for(lambda: assert_posterior_drawn(tablet, 2, (3, 0)))
    tablet.page.touchscreen.tap(*tablet.pixel(-4, 2))
    wait_for(lambda: assert_posterior_drawn(tablet, 3, (3, 0)))


def test_hide_build_fit_and_compare_on_the_co2_record(open_tab):
    data, tab = load_dataset("co2"), open_tab("kernels")
    tab.select("data", "co2")
    wait_for(lambda: "not fitted" in tab.text("scores"))
    tab.settle()
    x, y = tab.handle("hidden")
    tab.drag((x, y), (x + 230, y))
    seen = 521 - 521 * int(tab.slider("hidden")) // 100
    assert 100 < seen < 250
    wait_for(lambda: assert_allclose(tab.source("hidden_points")["x"], data.x[seen:]))

    def fit():
        tab.click("Fit")
        wait_for(lambda: f"Fitted to the first {seen}" in tab.text("notice"), patience=120)
        tab.settle()
        model = tab.run_copied_script()[0]["model"]
        return model.condition(data.x[:seen], data.y[:seen])

    alone = fit()
    tab.click("+ Add")
    wait_for(lambda: tab.get("period", "visible"))
    both = fit()
    assert abs(both.model.params["period"] - 1) < 0.005

    band = tab.source("band")
    predicted = both.predict(band["x"], noisy=True)
    assert_allclose(band["lower"], predicted.mean - Z * predicted.std, atol=1e-4)
    shares = tab.source("shares")
    season = (shares["mean"][1] + 3) * tab.source("share_lanes")["limit"][1]
    level = both.predict_part(both.x, 1).mean.mean()
    assert_allclose(season, both.predict_part(shares["x"][1], 1).mean - level, atol=0.005)
    lines = tab.text("scores").replace("−", "-").splitlines()
    for name, post in (("Sq. exp. + Periodic", both), ("Sq. exp.", alone)):
        ahead = post.predict(data.x[seen:], noisy=True)
        terms = (data.y[seen:] - ahead.mean) ** 2 / ahead.var + np.log(2 * np.pi * ahead.var)
        start = f"{name}\t{post.log_likelihood():.2f}\t{-terms.mean() / 2:.2f}"
        assert any(line.startswith(start) for line in lines), lines

    tab.select("preset", "co2")
    wait_for(lambda: "−146.59" in tab.text("scores"))
    before = tab.link()
    tab.click("Fit")
    tab.click("Stop")
    wait_for(lambda: "Stopped" in tab.text("notice"))
    assert tab.link() == before


def test_an_uploaded_table_is_fitted_with_the_kernel_on_screen(open_tab):
    rng = np.random.default_rng(0)
    x = np.sort(rng.uniform(1000, 1400, 50)).round(2)
    y = (7 + np.sin(2 * np.pi * x / 37) + 0.1 * rng.standard_normal(50)).round(3)
    tab = open_tab("kernels?preset=periodic&v=1")
    tab.click("Your data")
    rows = "".join(f"{a},{b}\n" for a, b in zip(x, y, strict=True))
    tab.upload("star.csv", f"day,brightness\n{rows}".encode())
    wait_for(lambda: "Fitted" in tab.text("notice") and "Not fitted" not in tab.text("notice"))
    best = gp.fit(gp.GP(gp.Periodic(), mean=gp.Polynomial(0)), x, y)
    assert abs(best.model.params["period"] - 37) < 0.2

    def drawn():
        band = tab.source("band")
        assert_allclose(band["mean"], best.posterior.predict(band["x"]).mean, atol=1e-3)

    wait_for(drawn)
