"""Warnings and notes: each comes when it is true, and its advice works."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gpcore as gp
from tests.engine.cases import APPROXIMATIONS, build, data

SE, CONSTANT = gp.SquaredExponential, gp.Polynomial(0)
DAYS, WAVE = 2_459_000 + np.arange(60.0), np.sin(np.arange(60) / 4)
pytestmark = pytest.mark.filterwarnings("error")


def on_days(kind, x, sigma_n=0.1, y_err=None):
    kernel = gp.Linear() + SE(4.5)
    if kind == "vector":
        return gp.VectorGP(kernel, sigma_n=sigma_n).condition(x, np.c_[WAVE, WAVE], y_err)
    model = gp.GP(kernel, sigma_n)
    model = model if kind == "exact" else gp.SparseGP(kernel, x[::2], sigma_n, None, kind)
    return model.condition(x, WAVE, y_err)


@pytest.mark.parametrize("kind", [*APPROXIMATIONS, "vector"])
@pytest.mark.parametrize("noise", [(0.1, None), (0.0, 0.1)])
def test_jitter_that_outweighs_the_noise_gives_one_warning_whose_cure_works(kind, noise):
    with pytest.warns(UserWarning, match="Jitter of 605 .* 0.01, .*centre x") as caught:
        on_days(kind, DAYS, *noise)
    assert [warning.filename for warning in caught] == [__file__]
    centred = DAYS - DAYS.mean()
    assert on_days(kind, centred, *noise).predict(centred).std.max() < 0.1
    assert on_days(kind, DAYS, 0.0).jitter > 600  # with no noise at all, no word


def test_surfaces_checks_and_fits_warn_of_it_once():
    model, held = gp.GP(gp.Linear() + SE(4.5), 0.1), ["c", "linear.sigma_f", "sigma_n"]
    for call in (
        lambda: gp.likelihood_surface(model, DAYS, WAVE, lengthscale=[3, 4], sigma_n=[0.1, 0.2]),
        lambda: gp.profile_likelihood(model, DAYS, WAVE),
        lambda: gp.check_gradient(model, DAYS, WAVE, parameters=["lengthscale"]),
        lambda: gp.fit(model, DAYS, WAVE, fixed=held, search="local"),
    ):
        with pytest.warns(UserWarning, match="centre x") as caught:
            result = call()
        assert len(caught) == 1
    assert result.notes[-1] == str(caught[0].message)
    assert gp.fit(model, DAYS, WAVE + data(n=60)[1] / 9).posterior.jitter == 0  # it moves c


def test_jitter_that_takes_the_place_of_a_fitted_noise_is_not_called_no_noise():
    model, held = gp.GP(gp.Linear() + SE(4.5)), ["c", "linear.sigma_f"]
    with pytest.warns(UserWarning, match="centre x"):
        best = gp.fit(model.with_params({"sigma_n": 1e-9}), DAYS, WAVE, fixed=held, search="local")
    assert not any("too small to measure" in note for note in best.notes)


@pytest.mark.parametrize("slopes", [(0.002, 30), (0.002, 100), (0.002, 500), (1, 500)])
@pytest.mark.parametrize("options", [{}, {"method": "one-step"}, {"y_err": 0.01}])
def test_linear_finds_the_noise_when_its_columns_differ_in_span(slopes, options):
    rng = np.random.default_rng(0)
    x = rng.random((80, 2)) * [1000, 0.01]
    y, H = 3 + x @ slopes + 0.05 * rng.standard_normal(80), np.c_[np.ones(80), x]
    line = H @ np.linalg.lstsq(H, y)[0]
    model = gp.GP(gp.Linear(), mean=CONSTANT)
    best = gp.fit(model, x, y, **options)
    noise = np.hypot(best.model.sigma_n, options.get("y_err", 0))
    assert noise == pytest.approx(np.std(y - line), rel=0.04)
    assert_allclose(best.posterior.predict(x).mean, line, atol=0.02)
    notes = " ".join(best.notes)
    assert "too small to measure" not in notes and "gradient is wrong" not in notes
    assert ("Standardise the columns" in notes) == (slopes[1] > 100)
    if slopes[1] > 100 and not options:
        assert not gp.fit(model, (x - x.mean(0)) / x.std(0), y).notes
        assert not gp.fit(
            gp.GP(SE(), mean=gp.Polynomial(1)), x, y, fixed="lengthscale"
        ).posterior.jitter


def test_slopes_that_rounding_puts_out_of_reach_are_noted_with_the_true_noise():
    rng = np.random.default_rng(0)
    x = rng.random((80, 2)) * [1000, 0.001]
    best = gp.fit(gp.GP(gp.Linear(), mean=CONSTANT), x, x @ [0.01, 1e4] + rng.normal(0, 0.05, 80))
    assert any("leaves a noise of 0.053" in note and "Standardise" in note for note in best.notes)


@pytest.mark.parametrize("values", [(0.3, 0.1 + 0.2), (-7e9, np.nextafter(-7e9, 0))])
@pytest.mark.parametrize("approximation", ["exact", "vfe"])
def test_a_column_that_differs_only_by_rounding_is_constant(values, approximation):
    (x, y), column = data(), np.tile(values, 12)
    near, same = np.c_[x, column], np.c_[x, np.full(24, values[0])]
    model = (
        gp.GP(SE([1, 1]))
        if approximation == "exact"
        else gp.SparseGP(SE([1, 1]), same[:6], 0.1, None, "vfe")
    )
    best, expected = gp.fit(model, near, y), gp.fit(model, same, y)
    assert best.model.kernel.lengthscale[1] > 1e-3 * abs(values[0])
    assert best.log_likelihood == pytest.approx(expected.log_likelihood, abs=1e-3)
    assert "x never varies (column 1)" in best.notes[-1]
    with pytest.raises(ValueError, match="too few distinct inputs"):
        gp.GP(SE(), mean=gp.Polynomial(1)).condition(near, y)


@pytest.mark.parametrize("kind", ["exact", "fitc", "vector", "fitted"])
def test_columns_in_another_order_are_matched_by_position_with_a_warning(kind):
    x, y = data(d=2)
    frame = pd.DataFrame(x, columns=["east", "north"])
    if kind == "vector":
        post = gp.VectorGP(SE([1, 3])).condition(frame, np.c_[y, y], 0.1)
    elif kind == "fitted":
        post = gp.fit(gp.GP(SE([1, 3])), frame, y, search="local").posterior
    else:
        post = build(SE([1, 3]), None, kind, 2).condition(frame, y)
    for same in (frame, frame.set_axis(["a", "north"], axis=1), pd.DataFrame(x)):
        assert (post.predict(same).mean == post.predict(x).mean).all()
    for method in (lambda xs: post.predict(xs).mean, post.covariance, post.trend, post.weights):
        with pytest.warns(UserWarning, match=r"\['north', 'east'\].*by position") as caught:
            assert_allclose(method(frame[["north", "east"]]), method(x[:, ::-1]))
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("kernel", [SE(), gp.RationalQuadratic(), SE() + gp.Linear()])
def test_a_noiseless_fit_that_stalls_blames_rounding_and_not_the_gradient(kernel):
    stalled = []
    for n in (12, 20, 30, 45):
        x = np.linspace(0, 6, n)
        best = gp.fit(gp.GP(kernel, 0), x, np.sin(x), fixed="sigma_n", search="local")
        stalled += [note for note in best.notes if "could climb no further" in note]
    assert stalled
    assert all("almost singular" in note and "check_gradient" not in note for note in stalled)


def test_a_bound_on_the_noise_is_not_called_too_small_to_measure_when_it_is_large():
    x = np.linspace(0, 1, 60)
    y = 1e4 + x + 1e-3 * np.random.default_rng(0).standard_normal(60)
    best = gp.fit(gp.GP(SE()), x, y)
    assert best.model.sigma_n > 0.01
    assert any("true noise may be smaller" in note and "trend" in note for note in best.notes)
    cured = gp.fit(gp.GP(SE(), mean=CONSTANT), x, y)
    assert cured.model.sigma_n == pytest.approx(1e-3, rel=0.2)
