import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpcore as gp
import gplab
from gplab.averaging import average_over_surface
from tests.browser.driving import TABLET, wait_for

DATA = gplab.load_dataset("mcycle")


def engine(length, signal, noise):
    model = gp.GP(gp.SquaredExponential(length, signal), noise, mean=gp.Polynomial(0))
    return model.condition(DATA.x, DATA.y)


def at_the_sliders(tab):
    return engine(*(tab.slider(name) for name in ("lengthscale", "sigma_f", "sigma_n")))


def assert_drawn(tab, posterior):
    band = tab.source("band")
    expected = posterior.predict(band["x"], noisy=True)
    assert_allclose(band["mean"], expected.mean, atol=1e-7)
    assert_allclose(band["upper"], expected.mean + 1.959963985 * expected.std, atol=1e-6)
    assert f"{posterior.log_likelihood():.2f}" in tab.text("readout").replace("−", "-")


@pytest.mark.quick
def test_the_band_follows_a_drag_on_the_surface_while_the_button_is_down(open_tab):
    tab = open_tab("likelihood")
    with tab.dragging(tab.pixel(0.5, 80, "surface_plot"), tab.pixel(8, 30, "surface_plot")):

        def follows():
            assert_allclose([tab.slider("lengthscale"), tab.slider("sigma_n")], [8, 30], rtol=0.03)
            assert_drawn(tab, at_the_sliders(tab))

        wait_for(follows)
    best = gp.fit(at_the_sliders(tab).model, DATA.x, DATA.y, fixed=["sigma_f"]).model.params
    cross = tab.source("surface_best")
    assert_allclose([*cross["x"], *cross["y"]], [best["lengthscale"], best["sigma_n"]], rtol=0.03)

    def the_row_follows():
        row, noise = tab.source("balance"), tab.slider("sigma_n")
        terms = [engine(length, 45, noise).likelihood_terms() for length in row["x"][[0, -1]]]
        for name in ("data_fit", "complexity"):
            rise = getattr(terms[1], name) - getattr(terms[0], name)
            assert_allclose(row[name][-1] - row[name][0], rise)

    wait_for(the_row_follows)


def test_a_tap_on_the_profiled_surface_gives_the_best_signal(open_tab):
    tab = open_tab("likelihood", viewport=TABLET, touch=True)
    tab.click("Signal profiled")
    wait_for(lambda: tab.source("surface")["y"][0] < 1)
    tab.settle()
    tab.page.touchscreen.tap(*tab.pixel(10, 1, "surface_plot"))
    wait_for(lambda: abs(tab.slider("lengthscale") - 10) < 0.4)
    length, ratio = tab.slider("lengthscale"), tab.slider("noise_ratio")
    signal = np.sqrt(-2 * engine(length, 1, ratio).likelihood_terms().data_fit / len(DATA.y))
    wait_for(lambda: assert_drawn(tab, engine(length, signal, ratio * signal)))


def test_the_race_is_the_engines_and_so_are_its_link_and_its_script(open_tab):
    tab = open_tab("likelihood")
    start = at_the_sliders(tab).model
    tab.click("Race from the ring")
    wait_for(lambda: "reached" in tab.text("notice"))
    reopened = open_tab(tab.link())
    variables, printed = tab.run_copied_script()
    for method in ("two-step", "one-step"):
        fit = gp.fit(start, DATA.x, DATA.y, method=method, search="local")
        length, signal, noise = np.transpose([list(step.params.values()) for step in fit.trace])
        for each in (tab, reopened):
            path = each.source(f"path_{method.replace('-', '_')}")
            assert_allclose([path["x"], path["y"]], [length, noise / signal], rtol=1e-6)
            assert str(fit.evaluations) in each.text("race_table").splitlines()[1].split()
        assert f"{method}: {fit.log_likelihood:.2f} in {fit.evaluations} evaluations" in printed
    for each in (tab, reopened):
        assert_drawn(each, variables["post"])
    terms = variables["post"].likelihood_terms()
    for term in (terms.data_fit, terms.complexity, terms.constant):
        assert f"{term:.2f}" in tab.text("readout").replace("−", "-")


def test_the_average_follows_its_switch_and_its_slider_and_is_in_the_link_and_exports(open_tab):
    def drawn(tab, points):
        used = tab.source("observations")
        assert (len(used["x"]), len(tab.source("left_out")["x"])) == (points, 133 - points)
        band, best = tab.source("averaged_band"), tab.source("best_fit")
        assert len(band["x"]) and len(best["x"])
        model, x, y = engine(5, 45, 20).model, used["x"], used["y"]
        ranges = {"lengthscale": (0.2, 100), "noise_ratio": (0.02, 10)}
        mixture = average_over_surface(model, x, y, **ranges).predict(band["x"], noisy=True)
        assert_allclose(band["lower"], mixture.quantile(0.025), atol=1e-3)
        assert_allclose(band["upper"], mixture.quantile(0.975), atol=1e-3)
        peak = gp.fit(model, x, y).posterior.predict(band["x"], noisy=True)
        assert_allclose(best["upper"], peak.mean + 1.96 * peak.std, atol=0.1)
        widening = np.median((band["upper"] - band["lower"]) / (best["upper"] - best["lower"]))
        assert f"{widening:.2f}" in tab.text("comparison")

    tab = open_tab("likelihood?profiled=yes&v=1")
    tab.page.get_by_label("Average over the whole map").click()
    wait_for(lambda: drawn(tab, 133))
    x, y = tab.handle("points")
    tab.drag((x, y), (x - 235, y))
    points = int(tab.slider("points"))
    assert 12 < points < 40
    wait_for(lambda: drawn(tab, points))

    band = tab.source("averaged_band")
    variables, printed = tab.run_copied_script()
    assert_allclose(variables["upper"], band["upper"], atol=1e-3)
    assert f"{np.median(variables['widening']):.2f}" in tab.text("comparison")
    assert "averaged / best fit" in printed
    saved = np.loadtxt(tab.download("Save CSV").decode().splitlines()[1:], delimiter=",")
    assert_allclose(saved[:, -1], band["upper"], atol=1e-3)
    reopened = open_tab(tab.link())
    wait_for(lambda: drawn(reopened, points))

    tab.click("Undo")
    wait_for(lambda: drawn(tab, 133))
    tab.click("Undo")
    wait_for(lambda: len(tab.source("averaged_band")["x"]) + len(tab.source("cells")["x"]) == 0)


def test_a_race_can_be_stopped(open_tab):
    tab = open_tab("likelihood?data=sunspots&lengthscale=40&sigma_f=2&sigma_n=2&v=1")
    tab.click("Race from the ring")
    tab.click("Stop")
    wait_for(lambda: "Stopped" in tab.text("notice"))
    tab.settle()
    assert "Stopped" in tab.text("notice")
    assert "−1318.61" not in tab.text("readout")


def test_the_surface_and_the_sliders_fit_a_short_window(open_tab):
    tab = open_tab("likelihood", viewport={"width": 1366, "height": 650})
    for name in ("main", "surface_plot", "sigma_f"):
        box = tab.element(name).bounding_box()
        assert box["y"] + box["height"] <= 650
