from urllib.parse import parse_qsl

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpcore as gp
import gplab
from gplab.pages.regression.draws import Sampler
from gplab.ui.runtime.hosts import Host
from gplab.ui.state import link
from gplab.ui.state.placed import MAX_PLACED

pytestmark = pytest.mark.filterwarnings("error")
Z = 1.959963984540054
ROUNDING = 1e-3  # of the draws and the bumps, on an axis that spans 6
GRID = np.linspace(0, 10, 60)


def shown(*data, **settings):
    """A page, and a function that gives what a named source holds."""
    page = gplab.RegressionPage(*data, **settings)
    named = {model.name: model for model in page._show(Host()).references()}
    return page, lambda name: named[name].data


def half_width(columns):
    return (columns["upper"] - columns["lower"]) / 2


def test_it_opens_on_the_prior_with_draws():
    page, drawn = shown()
    assert len(page.posterior.y) == len(drawn("observations")["x"]) == 0
    assert_allclose(drawn("band")["mean"], 0)
    assert_allclose(drawn("band")["upper"], Z)
    assert 0.8 < np.std([v for name, v in drawn("draws").items() if name != "x"]) < 1.2


def test_band_weights_and_bumps_equal_the_dense_formulas():
    x, y = np.array([1.0, 2.2, 2.5, 8.0]), np.array([0.5, -1.0, -0.6, 1.4])
    settings = {"lengthscale": 1.3, "sigma_f": 0.9, "sigma_n": 0.2, "sigma_m": 0.3, "probe": 3.1}
    page, drawn = shown(placed_x=x, placed_y=y, **settings)

    def k(a):
        return 0.81 * np.exp(-(np.subtract.outer(a, x) ** 2) / (2 * 1.3**2))

    inverse, xs = np.linalg.inv(k(x) + (0.2**2 + 0.3**2) * np.eye(4)), drawn("band")["x"]
    variance = 0.81 + 0.3**2 - np.sum(k(xs) @ inverse * k(xs), axis=1)
    assert np.isin(x, xs).all()
    assert_allclose(drawn("band")["mean"], k(xs) @ inverse @ y, atol=1e-12)
    assert_allclose(half_width(drawn("band")), Z * np.sqrt(variance), rtol=1e-6)
    assert_allclose(drawn("weights")["weight"], k(3.1) @ inverse, atol=1e-12)
    assert_allclose(drawn("prediction")["mean"], k(3.1) @ inverse @ y)
    assert_allclose(drawn("error_bars")["high"], y + 0.2)

    page.set(noisy=True, explain="bumps")
    assert_allclose(half_width(drawn("band")), Z * np.sqrt(variance + 0.2**2), rtol=1e-6)
    assert_allclose(drawn("bumps")["ys"], (k(xs) * (inverse @ y)).T, atol=ROUNDING)
    assert_allclose(drawn("sum_of_bumps")["y"], drawn("band")["mean"], atol=1e-12)


@pytest.mark.parametrize(
    ("model", "rows"),
    [
        (gp.GP(gp.SquaredExponential()), 0),
        (gp.GP(gp.SquaredExponential(20, 10), sigma_n=0.01), 30),
        (gp.GP(gp.SquaredExponential(), sigma_n=0), 8),
        (gp.GP(gp.Matern(nu=0.5) + gp.White(0.3)), 8),
        (gp.GP(gp.Matern(nu=2.5), mean=gp.Polynomial(2)), 8),
        (gp.GP(gp.Periodic(period=3) + gp.Linear(), mean=gp.Polynomial(0, prior=(1, 2))), 90),
    ],
)
def test_draws_have_exactly_the_posterior_covariance(model, rows):
    rng = np.random.default_rng(rows)
    post = model.condition(rng.uniform(1, 8, rows), rng.normal(size=rows))
    sampler = Sampler(model.kernel, GRID, count=80, seed=0)
    # Draws are linear in the random numbers, so least squares recovers the factor itself.
    eta = np.random.default_rng([0, 1]).standard_normal((len(post.coefficients), 80))
    numbers, deviations = (
        np.vstack([sampler._xi, eta]),
        sampler.draw(post) - post.predict(GRID).mean,
    )
    root = np.linalg.lstsq(numbers.T, deviations)[0]
    assert_allclose(numbers.T @ root, deviations, atol=1e-8)
    assert_allclose(root.T @ root, post.covariance(GRID), atol=1e-6)


@pytest.mark.parametrize("kernel", ["squared-exponential", "matern32", "matern12"])
def test_draws_morph_under_a_drag_and_a_slider(kernel):
    page, drawn = shown(kernel=kernel, sigma_n=0.01, placed_x=[2, 4.5], placed_y=[1, 0])

    def largest_step(changes):
        frames = []
        for change in changes:
            page.set(**change)
            frames.append([v for name, v in drawn("draws").items() if name != "x"])
        return np.sqrt(np.mean(np.diff(frames, axis=0) ** 2, axis=(1, 2))).max()

    # A pixel, or one step of the slider, at a time. Fresh draws would differ by about 1.2.
    assert largest_step({"placed_x": [2, x]} for x in np.arange(4.5, 5.5, 0.0125)) < 0.1
    assert largest_step({"lengthscale": value} for value in 0.5 * 1.027 ** np.arange(50)) < 0.1


def test_a_new_observation_leaves_distant_draws_alone():
    page, drawn = shown(placed_x=[9], placed_y=[1], lengthscale=0.7)
    before, far = drawn("draws")["draw_1"], drawn("draws")["x"] > 6
    page.set(placed_x=[1, 9], placed_y=[-2, 1])
    assert_allclose(drawn("draws")["draw_1"][far], before[far], atol=1e-6)
    assert np.interp(1, drawn("draws")["x"], drawn("draws")["draw_1"]) == pytest.approx(-2, abs=0.4)


def test_swapping_noise_for_scatter_changes_only_the_band_of_the_function():
    page, drawn = shown(preset="scatter")
    before, new = dict(drawn("band")), page._state.at_probe(noisy=True).std
    page._state.swap()
    assert page.model.sigma_n == 0
    assert_allclose(drawn("band")["mean"], before["mean"], atol=1e-12)
    assert_allclose(half_width(drawn("band")) ** 2 - half_width(before) ** 2, (Z * 0.35) ** 2, 1e-6)
    assert_allclose(page._state.at_probe(noisy=True).std, new)


def test_the_presets_show_what_their_sentences_say():
    _, drawn = shown(preset="gap")
    assert_allclose(
        [*drawn("prediction")["mean"], *half_width(drawn("prediction"))], [0, Z], atol=0.02
    )

    _, drawn = shown(preset="shared-weight")
    assert drawn("weights")["label"] == ["2 × 0.24", "", "0.46"]

    page, drawn = shown(preset="overshoot")
    assert drawn("band")["mean"].max() > 2.5
    assert_allclose(page.posterior.bump_heights[1:3], [-22.6, 22.6], atol=0.1)
    page.set(sigma_n=0.5)
    assert drawn("band")["mean"].max() < 0.45

    page, drawn = shown(preset="pile")
    assert len(page.posterior.y) == 16
    assert_allclose(half_width(drawn("prediction")), 0.24, atol=0.005)
    page.set(noisy=True)
    assert_allclose(half_width(drawn("prediction")), 1.01, atol=0.005)

    _, drawn = shown(preset="rough")
    assert np.abs(np.delete(drawn("weights")["weight"], [1, 2])).sum() < 0.01

    page, drawn = shown(preset="crash")
    early = page.posterior.y[page.posterior.x < 14]
    assert half_width(drawn("band")).min() > 5 * np.abs(early).max()


@pytest.mark.parametrize(("offset", "unit"), [(1.7e9, 60.0), (0.0, 1e-9), (-4e5, 1e4)])
def test_a_table_in_other_units_gives_the_same_scene(offset, unit):
    x = np.linspace(0, 10, 25)
    y, y_err = np.sin(x), np.linspace(0.05, 0.3, 25)
    settings = {"lengthscale": 1.5, "sigma_f": 0.8, "sigma_n": 0.1}
    _, plain = shown(x, y, y_err, **settings)
    scaled = {name: unit * value for name, value in settings.items()}
    page, drawn = shown(offset + unit * x[:, None], offset + unit * y, unit * y_err, **scaled)
    for source, column in [("band", "upper"), ("draws", "draw_2"), ("error_bars", "low")]:
        there = np.interp(x, plain(source)["x"], plain(source)[column])
        here = [(drawn(source)[name] - offset) / unit for name in ("x", column)]
        assert_allclose(
            np.interp(x, *here), there, atol=3 * ROUNDING if source == "draws" else 1e-4
        )
    variables = {}
    exec(page._state.script(), variables)
    assert_allclose(variables["band"].mean, drawn("band")["mean"], atol=3e-6 * unit, rtol=0)


def test_a_notebook_gives_a_model_and_reads_it_back():
    model = gp.GP(gp.Periodic(period=2.0) * gp.Matern(4.0), sigma_n=0.2, mean=gp.Polynomial(1))
    x = np.linspace(0, 6, 12)
    page, drawn = shown(x, x + np.cos(3 * x), model=model)
    assert repr(page.model) == repr(model)
    page.set(sigma_n=0.5)
    expected = model.with_params({"sigma_n": 0.5}).condition(x, x + np.cos(3 * x))
    assert page.posterior.log_likelihood() == expected.log_likelihood()
    assert_allclose(drawn("band")["mean"], expected.predict(drawn("band")["x"]).mean)
    page.set(preset="pile")
    assert page.model.mean is None
    page._state.reset()
    assert repr(page.model) == repr(model)


def test_placed_points_fill_a_link_up_to_the_limit_and_one_more_is_refused():
    page = gplab.RegressionPage()
    root, rng = page._show(Host()), np.random.default_rng(0)
    source = root.select_one({"name": "observations"})
    x, y = rng.uniform(0, 3, (2, MAX_PLACED)).tolist()
    source.data = {"x": x, "y": y}
    reopened = gplab.RegressionPage()
    link.open_link(reopened._state, dict(parse_qsl(link.encode(page._state))))
    assert reopened.posterior.x.tolist() == x

    source.data = {"x": [*x, 5], "y": [*y, 0]}
    assert f"at most {MAX_PLACED} observations" in page._state.notice.text
    assert source.data["x"] == x


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"placed_x": [1, 2], "placed_y": [1]}, "equally many"),
        ({"placed_x": [1], "placed_y": [1e9]}, "must lie on the plot"),
        ({"kernel": gp.SquaredExponential([1.0, 2.0])}, "2 input"),
        ({"model": gp.GP(gp.Matern(), mean=gp.Polynomial(1))}, "cannot determine"),
        ({"model": gp.SparseGP(gp.Matern(), [1.0, 2.0])}, "SparsePage"),
    ],
)
def test_a_scene_that_cannot_be_drawn_is_refused_with_its_cause(settings, cause):
    with pytest.raises(ValueError, match=cause):
        gplab.RegressionPage(**settings)
