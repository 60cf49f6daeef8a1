"""The vector GP against the dense Kronecker formulas."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

import gpcore as gp

SIGMA = np.array([[1.3, 0.5], [0.5, 0.7]])
KERNELS = [
    gp.SquaredExponential(lengthscale=0.7, sigma_f=1.4),
    gp.Matern(nu=1.5, lengthscale=[0.6, 1.1]),
    gp.RationalQuadratic(lengthscale=0.8) + gp.White(sigma_m=0.3),
]


def field(n=9, q=2, seed=0):
    rng = np.random.default_rng(seed)
    root = 0.4 * rng.normal(size=(n, q, q))
    return rng.uniform(0, 3, (n, 2)), rng.normal(1, 1, (n, q)), root @ root.mT + 0.01 * np.eye(q)


def singular_precision(n, seed=0):
    """In turn: a blank window, an edge, and a corner."""
    root = 2 * np.random.default_rng(seed).normal(size=(n, 2, 2))
    root[0::3] = 0
    root[1::3, :, 1] = 0
    return root @ root.mT


@settings(max_examples=25)
@given(st.sampled_from(KERNELS), st.integers(1, 8), st.integers(1, 3), st.integers(0, 999))
def test_it_equals_the_dense_formula(kernel, n, q, seed):
    x, y, N = field(n, q, seed)
    xs, means, Sigma = field(4, q, seed + 1)
    xs[0] = x[0]
    Sigma, mean = 5 * Sigma[0], means[0]
    K_y = np.kron(kernel(x), Sigma) + block_diag(*N) + 0.04 * np.eye(n * q)
    cross = np.kron(kernel(xs, x), Sigma)
    weights = np.linalg.solve(K_y, cross.T).T
    cov = (np.kron(kernel(xs), Sigma) - weights @ cross.T).reshape(4, q, 4, q)
    r = (y - mean).ravel()

    model = gp.VectorGP(kernel, Sigma, sigma_n=0.2, mean=mean)
    for noise in (gp.VectorNoise(covariance=N), gp.VectorNoise(precision=np.linalg.inv(N))):
        post = model.condition(x, y, noise)
        band = post.predict(xs)
        assert_allclose(band.mean, mean + (weights @ r).reshape(4, q), atol=1e-9)
        assert_allclose(band.cov, np.einsum("iaib->iab", cov), atol=1e-9)
        assert_allclose(band.std**2, np.einsum("iaia->ia", cov), atol=1e-9)
        assert_allclose(post.predict(xs, noisy=True).cov, band.cov + 0.04 * np.eye(q))
        assert_allclose(post.covariance(xs), cov, atol=1e-9)
        assert_allclose(post.weights(xs).reshape(4 * q, -1), weights, atol=1e-9)
        assert_allclose(post.bump_heights.ravel(), np.linalg.solve(K_y, r), atol=1e-9)
        assert post.log_likelihood() == pytest.approx(multivariate_normal(cov=K_y).logpdf(r))


@pytest.mark.parametrize("trend", [gp.Polynomial(0), gp.Polynomial(1)])
def test_a_trend_is_generalised_least_squares(trend):
    (x, y, N), xs = field(), field(3, seed=1)[0]
    kernel = KERNELS[0]
    K_y = np.kron(kernel(x), SIGMA) + block_diag(*N)
    inverse, cross = np.linalg.inv(K_y), np.kron(kernel(xs, x), SIGMA)
    H, Hs = np.kron(trend(x), np.eye(2)), np.kron(trend(xs), np.eye(2))
    B = np.linalg.inv(H.T @ inverse @ H)
    beta = B @ H.T @ inverse @ y.ravel()
    r, G = y.ravel() - H @ beta, Hs - cross @ inverse @ H
    cov = np.kron(kernel(xs), SIGMA) - cross @ inverse @ cross.T + G @ B @ G.T
    ml = multivariate_normal(cov=K_y).logpdf(r)

    post = gp.VectorGP(kernel, SIGMA, mean=trend).condition(x, y, gp.VectorNoise(covariance=N))
    assert_allclose(post.coefficients, beta.reshape(-1, 2))
    assert_allclose(post.coefficient_covariance.reshape(B.shape), B)
    assert_allclose(post.trend(xs).ravel(), Hs @ beta)
    assert_allclose(post.predict(xs).mean.ravel(), Hs @ beta + cross @ inverse @ r)
    assert_allclose(post.predict(xs).cov, np.einsum("iaib->iab", cov.reshape(3, 2, 3, 2)))
    assert post.log_likelihood() == pytest.approx(ml)
    assert post.log_likelihood("reml") == pytest.approx(
        ml + np.linalg.slogdet(2 * np.pi * B)[1] / 2
    )


def test_a_gaussian_prior_on_the_trend_applies_to_each_component():
    x, y, N = field()
    trend = gp.Polynomial(1, prior=([1.0, 0.5, -0.5], [2.0, 0.3, 0.1]))
    H = trend(x)
    K_y = np.kron(KERNELS[0](x), SIGMA) + block_diag(*N)
    K_y += np.kron(H * [2.0, 0.3, 0.1] @ H.T, np.eye(2))
    post = gp.VectorGP(KERNELS[0], SIGMA, mean=trend).condition(x, y, gp.VectorNoise(covariance=N))
    expected = multivariate_normal(np.repeat(H @ [1.0, 0.5, -0.5], 2), K_y).logpdf(y.ravel())
    assert post.log_likelihood() == pytest.approx(expected)


def test_a_singular_precision_equals_the_formula_with_its_square_root():
    (x, y, _), xs, P = field(), field(3, seed=1)[0], singular_precision(9)
    kernel = KERNELS[1]
    values, E = np.linalg.eigh(P)
    seen = values > 1e-9
    omega = block_diag(*((E * np.sqrt(values * seen)[:, None]) @ E.mT))
    inner = np.eye(18) + omega @ np.kron(kernel(x), SIGMA) @ omega
    inverse, cross = omega @ np.linalg.solve(inner, omega), np.kron(kernel(xs, x), SIGMA)
    deviance = y.ravel() @ inverse @ y.ravel() + np.linalg.slogdet(inner)[1]
    deviance += np.log(2 * np.pi / values[seen]).sum()

    post = gp.VectorGP(kernel, SIGMA).condition(x, y, gp.VectorNoise(precision=P))
    assert_allclose(post.predict(xs).mean.ravel(), cross @ inverse @ y.ravel())
    assert_allclose(
        post.covariance(xs).reshape(6, 6), np.kron(kernel(xs), SIGMA) - cross @ inverse @ cross.T
    )
    assert post.log_likelihood() == pytest.approx(-deviance / 2)


@pytest.mark.parametrize("y_err", [None, 0.2, np.linspace(0.1, 0.5, 9), field()[1] ** 2])
def test_a_diagonal_sigma_gives_independent_scalar_models(y_err):
    x, y, _ = field()
    post = gp.VectorGP(gp.Matern(), np.diag([4.0, 0.25]), sigma_n=0.1).condition(x, y, y_err)
    scalar = gp.GP(gp.Matern(sigma_f=[2.0, 0.5]), sigma_n=0.1).condition(x, y, y_err)
    assert_allclose(post.predict(x + 0.1).mean, scalar.predict(x + 0.1).mean)
    assert_allclose(post.predict(x + 0.1).var, scalar.predict(x + 0.1).var)
    assert post.log_likelihood() == pytest.approx(scalar.log_likelihood())


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(
    ("mean", "criterion"), [([0.3, -0.2], "ml"), (gp.Polynomial(0), "reml"), (None, "ml")]
)
def test_it_passes_the_gradient_check(kernel, mean, criterion):
    x, y, N = field(12)
    model = gp.VectorGP(kernel, SIGMA, sigma_n=0.2, mean=mean)
    for noise in (gp.VectorNoise(covariance=N), gp.VectorNoise(precision=singular_precision(12))):
        report = gp.check_gradient(model, x, y, noise, criterion=criterion)
        assert report.ok, report
        assert {row.name.split("[")[0] for row in report.rows} == set(model.params)
        assert all(row.error < 1e-5 * (1 + abs(row.numeric)) for row in report.rows)


@pytest.mark.parametrize(
    "mean", [None, [1.0, -2.0], gp.Polynomial(1), gp.Polynomial(0, prior=(0.5, 2.0))]
)
def test_leave_one_out_equals_conditioning_on_the_rest(mean):
    x, y, N = field()
    model = gp.VectorGP(KERNELS[2], SIGMA, sigma_n=0.2, mean=mean)
    found = model.condition(x, y, gp.VectorNoise(covariance=N)).leave_one_out()
    for i, rest in enumerate(~np.eye(9, dtype=bool)):
        post = model.condition(x[rest], y[rest], gp.VectorNoise(covariance=N[rest]))
        there = post.predict(x[[i]], noisy=True)
        assert_allclose(found.mean[i], there.mean[0])
        assert_allclose(found.cov[i], there.cov[0] + N[i])
        assert_allclose(found.var[i], there.var[0] + N[i].diagonal())


def test_it_has_the_scalar_models_interface():
    x, y, _ = field()
    scalar, vector = gp.GP(gp.Matern(), sigma_n=0.1), gp.VectorGP(gp.Matern())
    for theirs, ours in ((scalar, vector), (scalar.condition(x, y), vector.condition(x, y))):
        missing = {name for name in dir(theirs) if name[0] != "_"} - set(dir(ours))
        assert missing <= {"noise", "noise_std", "predict_part"}


def test_a_component_in_far_smaller_units_keeps_its_noise():
    x, y, _ = field()
    model, std = gp.VectorGP(gp.Matern()), np.array([1e7, 1e-2])
    expected = model.condition(x, y, np.tile(std, (9, 1))).predict(x).std
    for noise in ({"covariance": np.diag(std**2)}, {"precision": np.diag(std**-2)}):
        post = model.condition(x, y, gp.VectorNoise(**noise))
        assert_allclose(post.predict(x).std, expected)
        assert post.bump_heights.all()


@given(st.integers(2, 4), st.integers(0, 999))
def test_rounding_does_not_make_an_unseen_direction_seen(q, seed):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(20, q, q - 1)) * 10 ** rng.uniform(-2, 2, (20, q, 1))
    _, std = gp.VectorNoise(precision=root @ root.mT)._for(20, q)
    assert (np.isinf(std).sum(axis=1) == 1).all()


def test_with_nothing_observed_it_is_the_prior():
    model = gp.VectorGP(gp.Matern(), SIGMA, mean=[1.0, 2.0])
    x, y, _ = field()
    blind = gp.VectorNoise(precision=np.zeros((2, 2)))
    for post in (model.condition([], []), model.condition(x, y, blind)):
        assert_allclose(post.predict(x).mean, np.tile([1.0, 2.0], (9, 1)))
        assert_allclose(post.covariance(x).reshape(18, 18), np.kron(gp.Matern()(x), SIGMA))
        assert post.log_likelihood() == 0
        assert not any(np.any(value) for value in post.gradient().values())
        assert post.predict(x[:0]).cov.shape == (0, 2, 2)


def test_without_noise_it_interpolates():
    x, y, _ = field()
    band = gp.VectorGP(gp.Matern(), SIGMA).condition(x, y).predict(x)
    assert_allclose(band.mean, y)
    assert_allclose(band.std, 0, atol=1e-6)


def test_draws_have_the_posterior_mean_and_covariance():
    (x, y, N), xs = field(), field(3, seed=1)[0]
    post = gp.VectorGP(gp.Matern(), SIGMA, mean=[3, -3]).condition(
        x, y, gp.VectorNoise(covariance=N)
    )
    draws = post.sample(xs, size=40_000, rng=0)
    assert_allclose(draws.mean(axis=0), post.predict(xs).mean, atol=0.02)
    assert_allclose(np.cov(draws.reshape(-1, 6).T), post.covariance(xs).reshape(6, 6), atol=0.02)


@pytest.mark.parametrize("unit", [1.0, 1e4])
def test_fit_recovers_the_field_that_made_the_data(unit):
    rng = np.random.default_rng(1)
    x, P = rng.uniform(0, 8, (120, 2)), 30 * singular_precision(120)
    true = gp.VectorGP(gp.SquaredExponential(lengthscale=1.2), SIGMA, mean=[2.0, -1.0])
    y = true.condition([], []).sample(x, rng=rng)[0]
    y += np.array([rng.multivariate_normal([0, 0], np.linalg.pinv(p, rtol=1e-9)) for p in P])
    x, y, noise = x * unit, y * unit, gp.VectorNoise(precision=P / unit**2)
    true = true.with_params(
        {"lengthscale": 1.2 * unit, "Sigma": SIGMA * unit**2, "mean": true.mean * unit}
    )

    best = gp.fit(gp.VectorGP(gp.SquaredExponential(), mean=[0, 0]), x, y, noise)
    assert best.log_likelihood >= true.condition(x, y, noise).log_likelihood()
    assert best.model.params["lengthscale"] == pytest.approx(1.2 * unit, rel=0.15)
    assert_allclose(best.model.Sigma / unit**2, SIGMA, atol=0.6)

    profiled = gp.fit(gp.VectorGP(gp.SquaredExponential(), mean=gp.Polynomial(0)), x, y, noise)
    assert profiled.log_likelihood == pytest.approx(best.log_likelihood, abs=1e-3)
    assert_allclose(profiled.posterior.coefficients[0] / unit, best.model.mean / unit, atol=0.01)


def test_a_model_is_immutable_and_its_repr_rebuilds_it():
    model = gp.VectorGP(KERNELS[2], SIGMA, mean=[1.0, 2.0])
    assert list(model.params) == ["lengthscale", "a", "sigma_m", "Sigma", "mean"]
    changed = model.with_params({"Sigma": 2 * SIGMA, "lengthscale": 3.0})
    assert_allclose(model.Sigma, SIGMA)
    again = eval(repr(changed), vars(gp))
    assert again.params["lengthscale"] == 3.0
    assert_allclose(again.Sigma, 2 * SIGMA)


X, Y, _ = field()
MODEL = gp.VectorGP(gp.Matern())
ONE_WAY = gp.VectorNoise(precision=[[1, 1], [1, 1]])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: gp.VectorGP(gp.Matern(), [[1, 2], [2, 1]]), "Sigma must be positive definite"),
        (lambda: gp.VectorGP(gp.Matern(), mean=[1, 2, 3]), "2 numbers"),
        (lambda: gp.VectorGP(gp.Matern(sigma_f=[1, 2])), "one sigma_f"),
        (lambda: gp.VectorGP(gp.Matern(), sigma_n=[1, 2]), "sigma_n must be one number"),
        (lambda: MODEL.with_params({"sigma_f": 2}), "choose from lengthscale, Sigma"),
        (lambda: MODEL.condition(X, Y[:, 0]), r"must have shape \(9, 2\)"),
        (lambda: MODEL.condition(X, Y, np.ones((9, 2, 2))), "VectorNoise"),
        (lambda: MODEL.condition(X, Y, gp.VectorNoise(precision=np.eye(3))), "y needs"),
        (lambda: MODEL.condition(X, Y).predict([1.0, 2.0]), "where 2 are expected"),
        (lambda: MODEL.condition(np.zeros(10**5), np.zeros((10**5, 2))), "use fewer rows"),
        (lambda: MODEL.condition(X, Y, ONE_WAY).leave_one_out(), "singular precision"),
        (
            lambda: (
                gp.VectorGP(gp.Matern(), mean=gp.Polynomial(1))
                .condition(X[:3], Y[:3])
                .leave_one_out()
            ),
            "cannot determine the trend",
        ),
        (lambda: gp.VectorNoise(), "either"),
        (lambda: gp.VectorNoise(precision=[[1, 0], [0, -1]]), "negative eigenvalue"),
        (lambda: gp.VectorNoise(covariance=[[1, 0], [1, 1]]), "symmetric"),
        (lambda: gp.VectorNoise(covariance=[[1, 0], [0, np.inf]]), "infinite"),
        (
            lambda: gp.VectorGP(gp.Matern(), mean=gp.Polynomial(0)).condition(X, Y, ONE_WAY),
            "in some direction",
        ),
    ],
)
def test_bad_input_names_its_cause(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
