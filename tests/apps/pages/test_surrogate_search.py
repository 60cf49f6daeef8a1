"""The mathematics of `/surrogate`, against integrals, dense formulas and brute force."""

import doctest

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, optimize, stats

from gplab.pages.surrogate import design, improvement, rivals, search
from gplab.pages.surrogate.functions import FUNCTIONS
from gplab.pages.surrogate.state import SurrogateState

pytestmark = pytest.mark.filterwarnings("error")


def kriging(x, y, lengthscales):
    """Ordinary kriging by dense inverses: −2 log REML but for a constant, and a predictor."""

    def correlation(a, b):
        s = np.sqrt(5) * np.linalg.norm((a[:, None] - b) / lengthscales, axis=-1)
        return (1 + s + s**2 / 3) * np.exp(-s)

    inverse, n = np.linalg.inv(correlation(x, x)), len(y)
    level = inverse.sum(0) @ y / inverse.sum()
    variance = (y - level) @ inverse @ (y - level) / (n - 1)

    def predict(xs):
        r = correlation(xs, x)
        w = r @ inverse
        share = 1 - (w * r).sum(1) + (1 - w.sum(1)) ** 2 / inverse.sum()
        return level + w @ (y - level), np.sqrt(variance * share.clip(1e-300))

    return (n - 1) * np.log(variance) - np.linalg.slogdet(inverse)[1] + np.log(
        inverse.sum()
    ), predict


def textbook_improvement(mean, std, best):
    return (best - mean) * stats.norm.cdf(best, mean, std) + std**2 * stats.norm.pdf(
        best, mean, std
    )


@pytest.mark.parametrize("t", [-20, -6, -1, 0, 0.3, 4, 50])
@pytest.mark.parametrize("std", [1e-6, 1, 300])
def test_expected_improvement_is_the_integral(t, std):
    best, mean = 0.0, -t * std

    def gain(z):
        return (best - (mean + std * z)) * stats.norm.pdf(z)

    expected, _ = integrate.quad(gain, min(t, 0) - 12, min(t, 12), epsabs=0, epsrel=1e-11)
    found = improvement.expected_improvement(np.array([mean]), np.array([std]), best)
    assert_allclose(found, expected, rtol=1e-9)


def test_expected_improvement_is_zero_without_doubt_and_never_negative():
    assert not improvement.expected_improvement(np.array([-1.0, 0, 1]), np.zeros(3), 0).any()
    assert improvement.expected_improvement(np.linspace(30, 45, 999), np.ones(999), 0).min() == 0
    assert doctest.testmod(improvement) == (0, 1)


def test_a_latin_hypercube_has_one_run_in_each_slice_of_each_input():
    bounds = FUNCTIONS["branin"].bounds
    x, other = (design.latin_hypercube(15, bounds, seed) for seed in (0, 1))
    slices = np.floor(x - bounds[:, 0]).T
    assert_array_equal(np.sort(slices), [range(15)] * 2)
    assert (slices[0] != slices[1]).any() and (x != other).all()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_its_stated_minima_and_its_source_is_the_same_function(name):
    function = FUNCTIONS[name]
    x, y = function.survey
    names = {"np": np, "x": x[:, 0], "x1": x[:, 0], "x2": x[:, -1]}
    assert_allclose(eval(function.source, names), y, atol=1e-10)
    lowest = optimize.minimize(lambda at: function(at[None])[0], x[y.argmin()]).fun
    assert_allclose(function(function.minima()), lowest, atol=1e-8)
    published = {"branin": 0.397887, "camel": -1.031628, "forrester": -6.020740}
    assert lowest == pytest.approx(published.get(name, lowest), abs=1e-6)


@pytest.mark.parametrize(("name", "starts"), [("valleys", 7), ("forrester", 6), ("camel", 16)])
def test_the_fit_the_band_and_the_next_run_are_those_of_brute_force(name, starts):
    state = SurrogateState(function=name, starts=starts, seed=2)
    x, y, bounds = state.x(), state.y(), state.bounds()
    fitted = np.ravel(state.model().params["lengthscale"])
    deviance, predict = kriging(x, y, fitted)
    shares = np.exp(design.grid(np.log([[search.SHORTEST, 2]] * len(bounds)), 30))
    assert deviance < min(kriging(x, y, s * design.widths(bounds))[0] for s in shares) + 0.02

    xs = design.grid(bounds, 5001 if state.is_curve() else 201)
    mean, std = predict(xs)
    assert_allclose(state.outlook(xs)["mean"], mean, atol=1e-8)
    assert_allclose(state.outlook(xs)["std"], std, atol=1e-5)
    highest = textbook_improvement(mean, std + 1e-12, y.min()).max()
    assert state.at_next_run()["improvement"] == pytest.approx(highest, rel=2e-3)
    state.rule = "greedy"
    assert state.at_next_run()["mean"] == pytest.approx(mean.min(), abs=2e-3)


@pytest.mark.parametrize(("name", "best", "runs"), [("branin", 9.0, 22), ("valleys", -0.5, 8)])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_chance_is_what_simulated_random_searches_reach(name, best, runs, share):
    function, searches = FUNCTIONS[name], 20_000
    x = np.random.default_rng(0).uniform(
        *function.bounds.T, (searches * runs, len(function.bounds))
    )
    reached = np.minimum.accumulate(function(x).reshape(searches, runs), axis=1).clip(max=best)
    levels = rivals.chance(function, best, runs, share)
    assert levels[0] == best
    assert ((reached < levels[1:]).mean(axis=0) < share + 0.015).all()
    assert ((reached <= levels[1:]).mean(axis=0) > share - 0.015).all()


@pytest.mark.slow
def test_thirty_runs_find_branins_minimum_for_nine_seeds_of_ten():
    misses = []
    for seed in range(10):
        state = SurrogateState(function="branin", seed=seed)
        state.spend(lambda values, text: False)
        assert len(state.y()) == 30
        misses.append(state.y().min() - 0.397887)
    assert sum(0 <= miss < 0.01 for miss in misses) >= 9, misses
    assert_array_equal(state.algorithm(), np.minimum.accumulate(state.y()))
