"""What the pages do in NumPy, against what SciPy does."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import interpolate, linalg, ndimage, optimize

import gpcore as gp
from gplab import fallback
from gplab.pages.factors import times_symmetric_root
from gplab.pages.kernels import draws
from gplab.ui.plots import surface


@pytest.fixture
def no_scipy(monkeypatch):
    monkeypatch.setattr(fallback, "HAS_SCIPY", False)


@pytest.mark.parametrize("n", [1, 31, 32, 33, 200])
@pytest.mark.parametrize("columns", [0, 1, 7])
def test_a_triangular_solve_is_as_exact_as_scipys(no_scipy, n, columns):
    rng = np.random.default_rng([n, columns])
    kernel, x = gp.SquaredExponential(rng.uniform(0.05, 1)), rng.random(n)
    L = np.linalg.cholesky(kernel(x) + 1e-10 * np.eye(n))
    B = L @ rng.standard_normal((n, columns))
    X = fallback.solve_lower(L, B)
    assert_allclose(L @ X, B, atol=1e-13)
    assert_allclose(X, linalg.solve_triangular(L, B, lower=True), atol=1e-6)


@pytest.mark.parametrize("n", [1, 32, 33, 64, 150])
def test_a_factor_made_in_parts_is_scipys(no_scipy, monkeypatch, n):
    monkeypatch.setattr(fallback, "LARGEST_AT_ONCE", 0)
    K = gp.SquaredExponential(0.3)(np.random.default_rng(n).random((n, 2))) + 1e-9 * np.eye(n)
    L = fallback.factorise(K)
    assert_allclose(L @ L.T, K, rtol=0, atol=1e-14)
    assert_allclose(L, linalg.cholesky(K, lower=True), rtol=0, atol=1e-8)
    K[-1, -1] = -1
    with pytest.raises(np.linalg.LinAlgError):
        fallback.factorise(K)


@pytest.mark.parametrize("seed", range(40))
def test_the_search_finds_scipys_minimum_and_stays_in_its_box(no_scipy, seed):
    rng = np.random.default_rng(seed)
    n = 1 + seed % 4
    A, centre = rng.standard_normal((n + 1, n)), rng.uniform(-2, 2, n)
    bounds, steps = np.tile([-1.5, 1.5], (n, 1)), []

    def deviance(x):  # convex, and lopsided like a likelihood in the logarithm of a variance
        assert (np.abs(x) <= 1.5).all()
        z = A @ (x - centre)
        return 50 * np.sum(z + np.exp(-z))

    start = rng.uniform(-2, 2, n).clip(-1.5, 1.5)
    found, converged = fallback.minimise(deviance, start, bounds, steps.append)
    best = optimize.minimize(deviance, start, bounds=bounds, tol=1e-12)
    assert converged
    assert deviance(found) == pytest.approx(best.fun, abs=0.005)
    assert (np.diff([deviance(x) for x in [start, *steps]]) < 0).all()


def test_the_search_can_be_stopped_and_admits_when_it_runs_out_of_steps(no_scipy, monkeypatch):
    problem, steps = (optimize.rosen, np.array([-1.2, 1]), np.tile([-2.0, 2], (2, 1))), []

    def stop_at_third(x):
        steps.append(x)
        if len(steps) == 3:
            raise StopIteration

    found, converged = fallback.minimise(*problem, stop_at_third)
    assert not converged and len(steps) == 3 and found is steps[-1]
    found, converged = fallback.minimise(*problem, steps.append)
    assert converged and optimize.rosen(found) < 1e-3
    monkeypatch.setattr(fallback, "MOST_STEPS", 5)
    assert not fallback.minimise(*problem, steps.append)[1]


@pytest.mark.parametrize("side", [draws.COARSE, draws.FINE])
def test_a_plane_is_enlarged_by_a_cubic_spline(side):
    values = expected = np.random.default_rng(side).standard_normal((side, side))
    for axis in (0, 1):
        spline = interpolate.CubicSpline(np.linspace(0, 1, side), expected, axis=axis)
        expected = spline(np.linspace(0, 1, draws.PIXELS))
    assert_allclose(draws.enlarged(values), expected, atol=1e-8)


@pytest.mark.parametrize("shape", [(2, 5), (12, 24), (40, 64)])
def test_a_surface_is_enlarged_by_a_quadratic_spline(shape):
    values = np.random.default_rng(shape).standard_normal(shape)
    factors = surface.SMOOTH_PIXELS / np.array(shape)
    expected = ndimage.zoom(values, factors, order=2, mode="nearest", grid_mode=True)
    down, across = map(surface._spline, shape)
    assert_allclose(down @ values @ across.T, expected, atol=1e-10)


@pytest.mark.parametrize("n", [1, 2, 57])
def test_a_matrix_is_filled_from_its_lags(n):
    by_lag = np.random.default_rng(n).random(n)
    assert_array_equal(draws._toeplitz(by_lag), linalg.toeplitz(by_lag))


@pytest.mark.parametrize("n", [1, 2, 7, 40, 41])
@pytest.mark.parametrize("kernel", [gp.Matern(0.3, nu=0.5), gp.Matern(0.3, nu=0.5) + gp.Linear()])
def test_draws_use_the_symmetric_root_whether_or_not_the_matrix_is_mirrored(n, kernel):
    K = draws.line_matrix(kernel, np.linspace(0, 1, n)[:, None])
    xi = np.random.default_rng(n).standard_normal((3, n))
    assert_allclose(times_symmetric_root(xi, K), xi @ linalg.sqrtm(K), atol=1e-11)
