"""`/regression`: the fit, noise that varies, and moving draws."""

from urllib.parse import parse_qsl

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, WhiteKernel

import gpcore as gp
import gplab
from gplab.ui.runtime.hosts import Host
from gplab.ui.state import link
from tests.apps.pages.test_regression import Z, half_width, shown

pytestmark = pytest.mark.filterwarnings("error")
CRASH = gplab.load_dataset("mcycle")


def fit(page):
    state = page._state
    return state.snapshot().fit(lambda values, _: state.change(**values))


def test_the_fit_finds_scikit_learns_optimum_and_the_label_has_its_likelihood():
    page, drawn = shown(preset="scatter")
    assert "went from −11.55 to −11.43" in fit(page)
    x, y = np.c_[list(page.placed_x)], page.placed_y
    peer = GaussianProcessRegressor(1.0 * RBF(2.0) + WhiteKernel(0.1)).fit(x, y)
    signal, length, noise = np.exp(peer.kernel_.theta)
    assert_allclose(
        [page.lengthscale, page.sigma_f**2, page.sigma_n**2], [length, signal, noise], rtol=2e-3
    )
    value = f"{peer.log_marginal_likelihood_value_:.2f}".replace("-", "−")
    assert drawn("log_likelihood")["text"] == [f"log likelihood {value}"]
    assert page.preset == ""


def test_a_fit_to_few_points_is_refused_or_called_unsure():
    page, _ = shown(placed_x=[1, 2], placed_y=[0, 1])
    with pytest.raises(ValueError, match="at least 3"):
        fit(page)
    page.set(preset="gap")
    assert "unsure" in fit(page)


def test_varying_noise_on_placed_points_equals_the_dense_formulas():
    v = np.linspace(-1, 0.8, 10)
    page, drawn = shown(preset="gap", noise_varies=True, noise_weights=v, noisy=True)
    x, y, xs = np.array(page.placed_x), np.array(page.placed_y), drawn("band")["x"]

    def noise(at):
        return 0.1 * np.exp(np.exp(-((at[:, None] * 0.9 - np.arange(10)) ** 2) / 2) @ v)

    def k(a, b):
        return np.exp(-((a[:, None] - b) ** 2) / (2 * 0.8**2))

    K = k(x, x) + np.diag(noise(x) ** 2)
    variance = 1 - np.sum(k(xs, x) * np.linalg.solve(K, k(x, xs)).T, axis=1) + noise(xs) ** 2
    assert_allclose(half_width(drawn("band")), Z * np.sqrt(variance), atol=1e-5)
    assert_allclose(drawn("error_bars")["high"], y + noise(x))
    assert page.posterior.log_likelihood() == pytest.approx(multivariate_normal(cov=K).logpdf(y))


def test_the_switch_fits_the_preset_s_scene_which_does_what_it_says_and_undo_takes_it_back():
    page = gplab.RegressionPage(preset="crash")
    root, before = page._show(Host()), page._state.values()
    root.select_one({"name": "noise_varies"}).active = True
    preset = gplab.RegressionPage(preset="varying-noise")
    assert page.posterior.log_likelihood() == pytest.approx(
        preset.posterior.log_likelihood(), abs=0.01
    )
    assert_allclose(Z * preset.posterior.predict([8, 30], noisy=True).std, [2, 72], atol=0.5)
    at = preset.posterior.predict(CRASH.x, noisy=True)
    for rows in (CRASH.x < 14, CRASH.x > 14):
        assert 0.6 < np.std(((CRASH.y - at.mean) / at.std)[rows]) < 1.1
    page._state.undo()
    assert page._state.values() == before


def test_a_model_from_a_notebook_keeps_its_own_knots():
    noise = gp.VaryingNoise([10, 30], widths=8, weights=[-1, 0.5])
    model = gp.GP(gp.Matern(5, 40), 20, noise=noise)
    page, drawn = shown(data="mcycle", model=model, noisy=True)
    expected = model.condition(CRASH.x, CRASH.y).predict(drawn("band")["x"], noisy=True)
    assert_allclose(half_width(drawn("band")), Z * expected.std, rtol=1e-5)
    fit(page)
    assert page.model.noise.knots.tolist() == [10, 30]
    page.set(model=gp.GP(gp.Matern(5, 40), 20))
    assert page.model.noise is None


@pytest.mark.parametrize("inputs", [1, 4])
def test_a_table_with_few_different_inputs_gets_as_many_knots(inputs):
    x = np.arange(24) % inputs
    page, _ = shown(x, (1 + x) * np.random.default_rng(0).standard_normal(24), noise_varies=True)
    fit(page)
    assert len(page.noise_weights) == inputs


@pytest.mark.parametrize(("weights", "cause"), [("1,2", "10 numbers"), ("21" + ",0" * 9, "±20")])
def test_bad_weights_in_a_link_are_refused(weights, cause):
    state = gplab.RegressionPage()._state
    link.open_link(state, dict(parse_qsl(f"noise_varies=yes&noise_weights={weights}&v=1")))
    assert cause in state.notice.text and not state.noise_varies


def test_a_moving_draw_has_the_posteriors_covariance_at_any_moment():
    page = gplab.RegressionPage(preset="moving")
    state, frames = page._state, []
    for seed in range(60):
        orbits = state.assuming(seed=seed).orbit_columns()
        frames += [
            (np.cos(0.8) * orbits[f"draw_{i}_u"] + np.sin(0.8) * orbits[f"draw_{i}_w"])[::20]
            for i in range(1, 6)
        ]
    xs = orbits["x"][::20]
    expected, cov = page.posterior.predict(xs), page.posterior.covariance(xs)
    assert_allclose(orbits["mean"][::20], expected.mean)
    scale = np.outer(expected.std, expected.std)
    assert_allclose(np.cov(frames, rowvar=False) / scale, cov / scale, atol=0.3)
