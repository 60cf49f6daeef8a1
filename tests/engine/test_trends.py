"""Trends against generalised least squares, and against arithmetic with 150 digits."""

from decimal import Decimal, localcontext

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import gpcore as gp
from tests.engine.cases import data


@pytest.mark.parametrize("y_err", [0.0, np.linspace(0, 0.5, 24)])
@pytest.mark.parametrize("polynomial", [True, False])
def test_coefficients_agree_with_generalised_least_squares(y_err, polynomial):
    (x, y), kernel = data(d=2), gp.Matern()
    x = x + np.array([40, -7])

    def h(x):
        a, b = x.T
        return np.column_stack([a**0, a, b, a * a, a * b, b * b])

    gls = sm.GLS(y, h(x), sigma=kernel(x) + np.eye(24) * (0.09 + y_err**2)).fit()
    post = gp.GP(kernel, 0.3, gp.Polynomial(2) if polynomial else gp.Basis(h)).condition(
        x, y, y_err
    )
    assert_allclose(post.coefficients, gls.params, rtol=1e-7)
    assert_allclose(post.coefficient_covariance, gls.normalized_cov_params, rtol=1e-7)


def test_the_profiled_likelihood_is_that_of_generalised_least_squares():
    (x, y), kernel = data(), gp.Matern(0.7)
    gls = sm.GLS(y, sm.add_constant(x), sigma=kernel(x) + 0.04 * np.eye(24)).fit()
    model = gp.GP(kernel, mean=gp.Polynomial(1))
    surface = gp.likelihood_surface(model, x, y, lengthscale=[0.7], noise_ratio=[0.2])
    assert_allclose(surface, gls.llf, rtol=1e-10)


def in_long_decimals(x, y, xs, ell, degree, variance):
    """log p, then the means and variances of f at xs and of β, with the trend in the kernel."""
    x, y, xs = (np.array([Decimal(v) for v in values]) for values in (x, y, xs))
    n, points, variance = len(x), np.concatenate([x, xs]), Decimal(variance)
    H = np.vstack([points[:, None] ** np.arange(degree + 1), np.eye(degree + 1, dtype=int)])
    K = variance * H @ H.T
    K[: len(points), : len(points)] += np.exp(
        -(((points[:, None] - points) / Decimal(ell)) ** 2) / 2
    )
    K[range(n), range(n)] += Decimal("0.09")
    mean, deviance = np.full(len(K), Decimal(0)), 0
    for i in range(n):  # one observation after another
        miss, gain = y[i] - mean[i], K[i] / K[i, i]
        deviance += miss**2 / K[i, i] + K[i, i].ln()
        mean, K = mean + gain * miss, K - np.outer(gain, K[i])
    log_p = -(float(deviance) + n * np.log(2 * np.pi)) / 2
    return log_p, mean[n:].astype(float), K.diagonal()[n:].astype(float)


@pytest.mark.parametrize(("origin", "unit"), [(2000, 1), (1.7e9, 1), (1.7e9, 1e6), (0, 1e-6)])
@pytest.mark.parametrize("degree", [1, 2, 4])
@pytest.mark.parametrize("variance", [1e-6, 1.0, 1e12])
def test_a_gaussian_prior_is_accurate_on_years_and_unix_times(origin, unit, degree, variance):
    x, y = data(n=12)
    x, xs = origin + unit * x[:, 0], origin + unit * np.array([1.0, 7.0])
    with localcontext(prec=150):
        log_p, mean, var = in_long_decimals(x, y, xs, unit, degree, variance)
    model = gp.GP(gp.SquaredExponential(unit), 0.3, gp.Polynomial(degree, prior=(0, variance)))
    post = model.condition(x, y)
    assert post.log_likelihood() == pytest.approx(log_p, abs=1e-7)
    surface = gp.likelihood_surface(model, x, y, lengthscale=[unit], sigma_n=[0.3])
    assert_allclose(surface, log_p, rtol=0, atol=1e-7)
    assert_allclose(post.predict(xs).mean, mean[:2], atol=1e-7)
    assert_allclose(post.predict(xs).var, var[:2], rtol=1e-7)
    assert_allclose((post.coefficients - mean[2:]) / np.sqrt(var[2:]), 0, atol=1e-7)
    assert_allclose(post.coefficient_covariance.diagonal(), var[2:], rtol=1e-7)


def test_a_wide_prior_on_a_large_mean_is_the_vague_one():
    x, y = data()
    wide, vague = (
        gp.GP(gp.Matern(), 0.3, gp.Polynomial(1, prior)).condition(x, y + 1e7)
        for prior in [(0, 1e24), None]
    )
    assert_allclose(wide.predict(x + 1).mean - 1e7, vague.predict(x + 1).mean - 1e7, atol=1e-7)
    assert_allclose(wide.predict(x + 1).var, vague.predict(x + 1).var)
    width = np.log(2 * np.pi * 1e24)  # half of it for each of two coefficients
    assert wide.log_likelihood() + width == pytest.approx(vague.log_likelihood("reml"), abs=1e-7)
