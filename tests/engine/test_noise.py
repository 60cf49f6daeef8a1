"""Fitting noise that varies with the input. Its formulas are checked in test_posterior.py."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import gpcore as gp
from benchmarks.reference_sets import series
from tests.engine.cases import APPROXIMATIONS, build, data

SE, CONSTANT = gp.SquaredExponential, gp.Polynomial(0)
VARYING = gp.GP(SE(), mean=CONSTANT, noise=gp.VaryingNoise(knots=10))
pytestmark = pytest.mark.filterwarnings("error")


def test_the_crash_data_are_predicted_better_and_their_quiet_start_is_seen(data_dir):
    (x, y), losses = series(data_dir, "mcycle"), []
    for fold in range(10):
        held_out = np.arange(len(y)) % 10 == fold
        post = gp.fit(VARYING, x[~held_out], y[~held_out]).posterior
        band = post.predict(x[held_out], noisy=True)
        losses.extend(-norm.logpdf(y[held_out], band.mean, band.std))
    assert np.mean(losses) <= 4.35  # constant noise gives 4.59
    early, middle = gp.fit(VARYING, x, y).posterior.noise_std([7, 30])
    assert early < 2.5 and middle > 20


@pytest.mark.parametrize("seed", range(3))
def test_constant_noise_gets_a_nearly_constant_answer(seed):
    """A knot has some 30 rows to go by, which give their noise to 1/√60 = 13%."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 10, 300)
    best = gp.fit(VARYING, x, np.sin(x) + 0.2 * rng.standard_normal(300))
    errors = np.log(best.posterior.noise_std(x) / 0.2)
    assert np.sqrt(np.mean(errors**2)) < 0.17
    assert best.converged and not best.notes


@pytest.mark.parametrize("sparse", [False, True])
def test_noise_is_followed_along_one_of_two_inputs_in_other_units(sparse):
    rng = np.random.default_rng(0)
    u = rng.random((300, 2))
    x, truth = u * [1e3, 1e-3] + [5e3, 0], 0.03 * 20 ** u[:, 1]
    y, kernel = np.sin(4 * u[:, 0]) + truth * rng.standard_normal(300), SE([300, 1e-2])
    model = gp.SparseGP(kernel, x[:8], approximation="vfe", noise=VARYING.noise)
    model = model if sparse else gp.GP(kernel, noise=VARYING.noise)
    found = gp.fit(model, x, y, search="local").posterior.noise_std(x)
    assert np.std(np.log(truth)) > 0.8 > 0.25 > np.sqrt(np.mean(np.log(found / truth) ** 2))


@pytest.mark.parametrize("approximation", ["exact", "vfe"])
@pytest.mark.parametrize("options", [{}, {"method": "one-step"}, {"gradient": "numeric"}])
def test_the_fit_balances_the_likelihood_against_the_prior_and_reports_the_likelihood(
    approximation, options
):
    (x, y), model = data(n=40), build(SE(), CONSTANT, approximation, varying=True)
    best = gp.fit(model, x, y, search="local", **options)
    slopes = best.posterior.gradient()
    assert np.abs(best.model.noise.weights).max() > 0.1
    assert_allclose(slopes.pop("noise_weights"), best.model.noise.weights, atol=0.01)
    assert_allclose(np.hstack([*map(np.ravel, slopes.values())]), 0, atol=0.05)
    for step in (best.trace[0], best.trace[-1], best):
        assert step.log_likelihood == pytest.approx(step.model.condition(x, y).log_likelihood())


def test_a_fitted_model_keeps_its_knots_for_other_data_and_in_its_repr():
    x, y = data(n=40)
    best = gp.fit(VARYING, x, y)
    again = eval(repr(best.model), dict(vars(gp))).condition(x[:5] + 9, y[:5])
    assert (again.noise_std(x) == best.posterior.noise_std(x)).all()
    assert VARYING.noise.knots == 10 and "noise" not in repr(gp.GP(SE()))


def test_knots_follow_the_data_in_any_units_and_order():
    x, y = data(n=40, d=2)
    x, scale = np.column_stack([x, np.full(40, 0.3)]), np.array([1e4, 1e-3, 1])
    model = VARYING.with_params({"noise_weights": np.linspace(-1, 1, 10)})
    plain, other = model.condition(x, y), model.condition(scale * x[::-1] + 7, y[::-1])
    assert_allclose(other.noise_std(scale * x + 7), plain.noise_std(x), rtol=1e-8)
    assert_allclose(plain.noise_std([[1e3, 0, 0.3]]), 0.1)  # far away it is σ_n


def test_knots_that_are_given_are_as_wide_as_their_spacing():
    assert_allclose(gp.VaryingNoise([0, 2, 4, 6]).widths[1:-1], 2)
    assert_allclose(gp.GP(SE(), noise=VARYING.noise).condition([], []).noise_std(np.eye(3)), 0.1)


@pytest.mark.parametrize("approximation", APPROXIMATIONS)
def test_a_surface_and_the_profile_keep_the_shape_of_the_noise(approximation):
    (x, y), model = data(), build(SE(), gp.Polynomial(1), approximation, varying=True)
    y_err, ells, levels = np.linspace(0, 0.3, 24), [0.7, 2], [0.05, 0.5]
    cells = [[model.with_params({"lengthscale": a, "sigma_n": b}) for b in levels] for a in ells]
    assert_allclose(
        gp.likelihood_surface(model, x, y, y_err, lengthscale=ells, sigma_n=levels),
        [[cell.condition(x, y, y_err).log_likelihood() for cell in row] for row in cells],
    )
    best = gp.profile_likelihood(cells[0][0], x, y)
    assert best.log_likelihood == pytest.approx(best.model.condition(x, y).log_likelihood())
    assert gp.likelihood_surface(model, x, y, lengthscale=0.7, noise_ratio=0.05) == pytest.approx(
        best.log_likelihood
    )
