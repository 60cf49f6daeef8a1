"""Each routine in NumPy alone, against its twin in SciPy."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

from gpcore._internal import scipy_calls
from gpcore._internal.numpy_calls import distances, lbfgsb, orthogonal, special, triangular
from gpcore.kernels.matern import FURTHEST, HIGH_ORDER, NEAREST

SIZES = [0, 1, 2, 31, 32, 33, 64, 65, 150]


def covariance(n, noise=0.1, lengthscale=0.2, power=2):
    """A kernel's matrix, with NaN in the triangle that must not be read."""
    x = np.sort(np.random.default_rng(n).random(n))
    K = np.exp(-(np.abs((x[:, None] - x) / lengthscale) ** power)) + noise * np.eye(n)
    return np.asfortranarray(np.where(np.tri(n), K, np.nan))


def factor(n, noise=0.1):
    return np.asfortranarray(np.linalg.cholesky(covariance(n, noise)))


@pytest.mark.parametrize("n", [*SIZES, triangular.WHOLE + 8, triangular.WHOLE + 9])
def test_factorise(n):
    K = covariance(n)
    L, failed = triangular.factorise(K)
    assert L is K
    assert not failed
    assert_allclose(L, scipy_calls.factorise(covariance(n))[0], atol=1e-12)
    if n:
        K = covariance(n)
        K[-1, -1] = 0
        assert triangular.factorise(K)[1]


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("columns", [0, 1, 40, triangular.MANY_COLUMNS + 1])
@pytest.mark.parametrize("order", "CF")
def test_solve_triangular(n, transpose, columns, order):
    L = np.where(np.tri(n), factor(n), np.nan)
    B = np.array(np.random.default_rng(0).normal(size=(n, columns)), order=order)
    L.flags.writeable = B.flags.writeable = False
    expected = scipy_calls.solve_triangular(L, B, transpose)
    assert_allclose(triangular.solve_triangular(L, B, transpose), expected, atol=1e-11)


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("columns", [5, triangular.MANY_COLUMNS + 1])
def test_a_solve_is_backward_stable_entry_by_entry(transpose, columns):
    rng = np.random.default_rng(0)
    L = factor(100, noise=1e-12) * 10 ** rng.uniform(-8, 8, (100, 1))
    T = L.T if transpose else L
    B = T @ rng.normal(size=(100, columns))
    X = triangular.solve_triangular(L, B, transpose)
    assert (np.abs(T @ X - B) <= 1e-14 * (np.abs(T) @ np.abs(X))).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n", [1, 5, 70])
def test_a_singular_triangle_gives_no_finite_answer_and_no_exception(n):
    L = factor(n)
    L[n // 2, n // 2] = 0
    for calls in (scipy_calls, triangular):
        assert not np.isfinite(calls.solve_triangular(L, np.ones((n, 1)), False)[n // 2 :]).any()


@pytest.mark.parametrize("n", SIZES)
def test_inverse_and_subtract_outer(n):
    P, expected = triangular.inverse(factor(n)), scipy_calls.inverse(factor(n))
    assert P.flags.f_contiguous
    assert_allclose(P, expected, atol=1e-11)
    for columns in (0, 1, 3):
        E = np.random.default_rng(0).normal(size=(n, columns))
        assert triangular.subtract_outer(P, E, 2.0) is P
        expected = scipy_calls.subtract_outer(expected, E, 2.0)
        assert_allclose(P, expected, atol=1e-10)


@pytest.mark.parametrize("shape", [(0, 0), (4, 0), (1, 1), (9, 1), (3, 3), (50, 6)])
def test_thin_qr(shape):
    F = np.random.default_rng(0).normal(size=shape)
    for ours, theirs in zip(orthogonal.thin_qr(F), scipy_calls.thin_qr(F), strict=True):
        assert_allclose(ours, theirs, atol=1e-13)


@pytest.mark.parametrize("seed", range(20))
def test_pivoted_qr_of_rows_and_columns_of_very_different_sizes(seed):
    rng, p = np.random.default_rng(seed), 1 + seed % 7
    rows = np.sort(10 ** rng.uniform(-10, 10, p))[::-1, None]
    A = rng.normal(size=(p, p)) * rows * 10 ** rng.uniform(-3, 3, p)
    (Q, R, order), expected = orthogonal.pivoted_qr(A), scipy_calls.pivoted_qr(A)
    assert_array_equal(order, expected[2])
    assert_allclose(R, expected[1], rtol=1e-9)
    assert_allclose(Q, expected[0], atol=1e-12)


@pytest.mark.parametrize("n", [1, 2, 40, orthogonal.SMALL + 7, orthogonal.SMALL + 8])
@pytest.mark.parametrize(
    ("noise", "lengthscale", "power"),
    [(0, 0.2, 2), (0, 0.2, 1), (0.01, 0.2, 2), (0, 1e-9, 2), (0, 1e-3, 2), (0, 1e9, 2)],
)
def test_shifted_solves(n, noise, lengthscale, power):
    scale = 1e160 if n % 2 else 1e-160
    K, shifts = scale * covariance(n, noise, lengthscale, power), scale * np.geomspace(1e-6, 10, 8)
    v = np.random.default_rng(0).normal(size=(n, 2))
    products, log_det = orthogonal.shifted_solves(K.copy("F"), v, shifts)
    expected = scipy_calls.shifted_solves(K.copy("F"), v, shifts)
    assert_allclose(products, expected[0], rtol=1e-6)
    assert_allclose(log_det, expected[1], rtol=0, atol=1e-6)
    with pytest.raises(np.linalg.LinAlgError):
        orthogonal.shifted_solves(K, v, np.array([scale, -2 * scale]))


@pytest.mark.parametrize("d", [1, 2, 5])
def test_distances(d):
    rng = np.random.default_rng(d)
    a, b, weights = 1e6 + rng.random((700, d)), 1e6 + rng.random((9, d)), rng.random(d)
    a[3] = a[0]
    for w in (None, weights):
        expected = scipy_calls.squared_distances(a, b, w)
        assert_allclose(distances.squared_distances(a, b, w), expected, rtol=1e-14)
    for points in (a, a[:1]):
        expected = scipy_calls.neighbour_distances(points, points[::3])
        assert_allclose(distances.neighbour_distances(points, points[::3]), expected, rtol=1e-14)


def test_neighbours_are_found_without_a_matrix_of_all_pairs():
    points = np.random.default_rng(0).random((3000, 2))
    tracemalloc.start()
    distances.neighbour_distances(points, points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(points) ** 2 / 10


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("nu", [1e-9, 0.01, 0.3, 0.5, 1 - 1e-9, 1, 1.7, 2, 7.25, 19, HIGH_ORDER])
def test_bessel_k_and_gamma_over_all_that_the_matern_asks(nu):
    rng = np.random.default_rng(0)
    x = np.concatenate([np.geomspace(NEAREST, FURTHEST, 60), 10 ** rng.uniform(-4, 3, 2000)])
    x = np.concatenate([x, 2.0 ** np.arange(-5, 10), [0, np.nan, np.inf]]).reshape(2, -1)
    ours, theirs = special.bessel_k(nu, x), scipy_calls.bessel_k(nu, x)
    cap = 1e300  # SciPy overflows and underflows a little early
    assert_allclose(np.minimum(ours, cap), np.minimum(theirs, cap), rtol=1e-12, atol=1 / cap)
    assert special.bessel_k(nu, np.zeros((0, 3))).shape == (0, 3)
    assert special.gamma(nu) == pytest.approx(scipy_calls.gamma(nu), rel=1e-14)


def problem(seed):
    """A function with many optima, a start, and bounds: finite, absent, or some of each."""
    rng = np.random.default_rng(seed)
    n = rng.choice([1, 2, 3, 8, 30])
    A, weight = rng.normal(size=(n + 2, n)), 10 ** rng.uniform(-2, 1)

    def function(x):
        if seed % 5 == 0 and n > 1:
            return optimize.rosen(x), optimize.rosen_der(x)
        if seed % 5 == 1 and np.abs(x).max() > 2:  # as a fit answers where the model fails
            return 1e3, np.zeros(n)
        value = np.sin(A @ x).sum() + (x**4).sum() / 20
        return weight * value, weight * (np.cos(A @ x) @ A + x**3 / 5)

    finite = rng.random((2, n)) < (0, 0.5, 1)[seed % 3]
    lower, upper = np.where(finite, rng.uniform(0.1, 3, (2, n)), np.inf) * [[-1], [1]]
    return function, rng.uniform(-1.5, 1.5, n), (lower, upper)


def walk(calls, function, start, bounds, stop_at=None, **options):
    """Whether the iterations ran out, every point that was evaluated, and every iterate."""
    evaluated, iterates = [], []

    def recorded(x):
        evaluated.append(x.copy())
        return function(x)

    def callback(x):
        assert_array_equal(x, evaluated[-1])  # a fit relies on this
        iterates.append(x.copy())
        if len(iterates) == stop_at:
            raise StopIteration

    options = {"maxiter": 12, "maxcor": 5, "maxls": 12, "ftol": 1e-9, "gtol": 1e-5} | options
    return calls.minimise(recorded, start, bounds, callback, options), evaluated, iterates


def same(a, b):
    return a[0] == b[0] and all(
        np.shape(p) == np.shape(q) and np.allclose(p, q, rtol=0, atol=1e-6)
        for p, q in zip(a[1:], b[1:], strict=True)
    )


@pytest.mark.parametrize(
    ("count", "options"),
    [
        (200, {}),
        (30, {"stop_at": 3}),
        (30, {"stop_at": 3, "maxiter": 3}),
        (30, {"maxls": 1}),
        (30, {"ftol": 0.1}),
        (30, {"gtol": 1.0}),
    ],
)
def test_minimise_evaluates_the_same_points_and_stops_by_the_same_rules(count, options):
    """Two kinds of path may differ. One hangs on rounding, as nudges to SciPy's start show.

    The other tries a corner of the bounds, after which SciPy's step is not its model's minimum.
    """
    agreed = 0
    for seed in range(count):
        function, start, bounds = problem(seed)
        theirs = walk(scipy_calls, function, start, bounds, **options)
        if same(walk(lbfgsb, function, start, bounds, **options), theirs):
            agreed += 1
        elif not any(np.isclose(x, bounds).any(axis=0).all() for x in theirs[1][1:-1]):
            starts = start + np.linspace(-1e-13, 1e-13, 40)[:, None]
            nudged = (walk(scipy_calls, function, x, bounds, **options) for x in starts)
            assert not all(same(theirs, other) for other in nudged), seed
    assert agreed > 0.7 * count


def test_minimise_gives_up_on_a_wrong_gradient_in_the_same_way():
    wrong = lambda x: (x @ x, -x), np.array([1.0, 2.0]), (np.full(2, -5.0), np.full(2, 5.0))
    assert same(walk(lbfgsb, *wrong), walk(scipy_calls, *wrong))
