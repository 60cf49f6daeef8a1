"""Posteriors against dense formulas, across kernels, trends, criteria and approximations."""

from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import gpcore as gp
from tests.engine.cases import APPROXIMATIONS, KERNELS, TRENDS, Dense, build, data, noise_std

trends, kernels = st.sampled_from(list(TRENDS)), st.sampled_from(list(KERNELS))
criteria, seeds = st.sampled_from(["ml", "reml"]), st.integers(0, 10**6)
flags = st.booleans()
everywhere = pytest.mark.parametrize("approximation", APPROXIMATIONS)


@everywhere
@pytest.mark.parametrize("trend", TRENDS)
@settings(max_examples=8)
@given(kernel=kernels, d=st.integers(1, 3), seed=seeds, errors=flags, varying=flags)
def test_everything_equals_the_dense_formulas(
    approximation, trend, kernel, d, seed, errors, varying
):
    (x, y), xs = data(seed, d=d), data(seed + 1, 9, d)[0]
    y_err = np.linspace(0, 0.5, len(y)) if errors else None
    model = build(KERNELS[kernel](d), TRENDS[trend], approximation, d, varying=varying)
    post, dense = model.condition(x, y, y_err), Dense(model, x, y, y_err, xs)
    close = {"rtol": 1e-6, "atol": 1e-6}
    for criterion in ("ml", "reml"):
        assert_allclose(post.log_likelihood(criterion), dense.log_likelihood(criterion), **close)
        assert_allclose(
            sum(astuple(post.likelihood_terms(criterion))), post.log_likelihood(criterion)
        )
    assert_allclose(post.likelihood_terms().penalty, dense.penalty, **close)
    assert_allclose(post.predict(xs).mean, dense.mean, **close)
    assert_allclose(post.predict(xs).var, np.diag(dense.cov), **close)
    assert_allclose(post.covariance(xs), dense.cov, **close)
    assert_allclose(post.covariance(xs, trend_uncertainty=False), dense.cov_given_beta, **close)
    assert_allclose(
        post.predict(xs, trend_uncertainty=False).var, np.diag(dense.cov_given_beta), **close
    )
    noise = noise_std(model, xs)
    assert_allclose(post.noise_std(xs), noise)
    assert_allclose(post.predict(xs, noisy=True).var, np.diag(dense.cov) + noise**2, **close)
    assert_allclose(post.covariance(xs, noisy=True), dense.cov + np.diag(noise**2), **close)
    assert_allclose(post.coefficients, dense.beta, **close)
    assert_allclose(post.coefficient_covariance, dense.beta_cov, **close)
    assert np.linalg.eigvalsh(post.covariance(np.vstack([xs, x]))).min() > -1e-9

    centres = x if approximation == "exact" else model.pseudo_inputs
    assert_allclose(
        post.trend(xs) + model.kernel(xs, centres) @ post.bump_heights, dense.mean, **close
    )
    at_zero = model.condition(x, 0 * y, y_err).predict(xs).mean  # a Gaussian prior's share
    assert_allclose(post.weights(xs) @ y + at_zero, dense.mean, **close)
    if approximation != "exact":
        assert_allclose(post.unexplained_variance(), dense.u, **close)
        assert_allclose(post.unexplained_variance(x[:3]), dense.u[:3], **close)


@everywhere
@pytest.mark.parametrize("trend", TRENDS)
@settings(max_examples=5)
@given(first=kernels, second=kernels, d=st.integers(1, 3), seed=seeds, varying=flags)
def test_the_parts_of_a_sum_equal_the_dense_formulas(
    approximation, trend, first, second, d, seed, varying
):
    (x, y), xs, y_err = data(seed, d=d), data(seed + 1, 9, d)[0], np.linspace(0, 0.5, 24)
    kernel = KERNELS[first](d) + KERNELS[second](d) + gp.Matern()
    model = build(kernel, TRENDS[trend], approximation, d, varying=varying)
    post, dense = model.condition(x, y, y_err), Dense(model, x, y, y_err, xs)
    parts = [post.predict_part(xs, j) for j in range(len(kernel.parts))]
    for found, term in zip(parts, kernel.parts, strict=True):
        assert_allclose([found.mean, found.var], dense.part(term), rtol=1e-6, atol=1e-6)
    assert_allclose(post.trend(xs) + sum(p.mean for p in parts), post.predict(xs).mean, atol=1e-8)


@everywhere
@pytest.mark.parametrize("kernel", KERNELS)
@settings(max_examples=4)
@given(trend=trends, criterion=criteria, d=st.integers(1, 2), seed=seeds, varying=flags)
def test_gradients_match_differences(approximation, kernel, trend, criterion, d, seed, varying):
    (x, y), y_err = data(seed, d=d), np.linspace(0, 0.3, 24)
    model = build(KERNELS[kernel](d), TRENDS[trend], approximation, d, varying=varying)
    gradient, rng = model.condition(x, y, y_err).gradient(criterion), np.random.default_rng(seed)
    assert list(gradient) == list(model.params)
    for name, value in model.params.items():
        assert np.shape(gradient[name]) == np.shape(value)
        step = 1e-6 * rng.uniform(0.5, 1, np.shape(value))
        step = step + step.T if name == "metric" else step
        f0, f1, f2 = (
            model.with_params({name: value - k * step})
            .condition(x, y, y_err)
            .log_likelihood(criterion)
            for k in range(3)
        )
        expected = (3 * f0 - 4 * f1 + f2) / 2  # one-sided, as gamma may stand at its upper end
        assert np.sum(gradient[name] * step) == pytest.approx(expected, rel=1e-4, abs=1e-10), name


@everywhere
@settings(max_examples=15)
@given(kernel=kernels, trend=trends, criterion=criteria, seed=seeds)
def test_the_order_of_the_rows_changes_nothing(approximation, kernel, trend, criterion, seed):
    (x, y), order = data(seed, d=2), np.random.default_rng(seed).permutation(24)
    model = build(KERNELS[kernel](2), TRENDS[trend], approximation, 2)
    a, b = model.condition(x, y), model.condition(x[order], y[order])
    assert a.log_likelihood(criterion) == pytest.approx(b.log_likelihood(criterion), rel=1e-10)
    assert_allclose(a.predict(x + 0.1).std, b.predict(x + 0.1).std, rtol=1e-7)


def in_units(model, a, b):
    """The model for the inputs a·x and the outputs b·y, where a has one factor for each input."""
    by_kind = {"length": a, "period": a, "location": a, "rate": a**-2, "metric": 1 / np.outer(a, a)}
    params = model.params
    changes = {n: params[n] * by_kind[kind] for n, kind in model.kinds.items() if kind in by_kind}
    amplitudes = [n for n, kind in model.kinds.items() if kind == "amplitude"]
    return model.with_params(changes | {n: b * params[n] for n in amplitudes})


@everywhere
@settings(max_examples=25)
@given(
    kernel=st.sampled_from([k for k in KERNELS if k not in ("linear", "nested")]),  # not slopes
    degree=st.sampled_from([None, 0, 2]),
    criterion=criteria,
    a=st.floats(-8, 8),
    b=st.floats(-8, 8),
    seed=seeds,
)
def test_units_change_nothing(approximation, kernel, degree, criterion, a, b, seed):
    (x, y), a, b = data(seed, d=2), 10.0 ** np.array([a, -a / 2]), 10**b
    mean = None if degree is None else gp.Polynomial(degree)
    model = build(KERNELS[kernel](2), mean, approximation, 2)
    post, scaled = model.condition(x, y), in_units(model, a, b).condition(a * x, b * y)
    monomials = np.ones(0) if mean is None else mean([a])[0]  # how each basis function grows
    jacobian = 24 * np.log(b) + (criterion == "reml") * np.log(monomials / b).sum()
    assert scaled.log_likelihood(criterion) + jacobian == pytest.approx(
        post.log_likelihood(criterion)
    )
    assert_allclose(scaled.coefficients * monomials / b, post.coefficients, atol=1e-8)
    assert_allclose(scaled.predict(a * (x + 1)).mean / b, post.predict(x + 1).mean, atol=1e-7)
    assert_allclose(scaled.predict(a * (x + 1)).std / b, post.predict(x + 1).std, atol=1e-7)


@given(kernel=kernels, trend=trends, criterion=criteria, seed=seeds)
def test_vfe_never_exceeds_the_exact_likelihood(kernel, trend, criterion, seed):
    models = (build(KERNELS[kernel](1), TRENDS[trend], kind) for kind in ("vfe", "exact"))
    bound, exact = (model.condition(*data(seed)).log_likelihood(criterion) for model in models)
    assert bound <= exact


@pytest.mark.parametrize("approximation", APPROXIMATIONS[1:])
@pytest.mark.parametrize("kernel", ["se", "matern 3/2", "brownian"])
def test_pseudo_inputs_at_the_data_give_the_exact_model(kernel, approximation):
    (x, y), k, mean = data(), KERNELS[kernel](1), gp.Polynomial(1)
    exact = gp.GP(k, 0.3, mean).condition(x, y)
    sparse = gp.SparseGP(k, x, 0.3, mean, approximation).condition(x, y)
    assert sparse.log_likelihood() == pytest.approx(exact.log_likelihood(), abs=1e-6)
    assert_allclose(sparse.predict(x * 0.9).mean, exact.predict(x * 0.9).mean, atol=1e-6)
    assert_allclose(sparse.predict(x * 0.9).var, exact.predict(x * 0.9).var, atol=1e-6)


@pytest.mark.parametrize("approximation", APPROXIMATIONS[1:])
def test_sparse_results_do_not_depend_on_the_blocks(approximation, monkeypatch):
    (x, y), model = (
        data(),
        build(KERNELS["linear"](1), gp.Polynomial(1), approximation, varying=True),
    )
    whole = model.condition(x, y).gradient("reml")
    monkeypatch.setattr("gpcore._internal.tiles.BLOCK", 7)
    for name, value in model.condition(x, y).gradient("reml").items():
        assert_allclose(value, whole[name])


@everywhere
@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("varying", [False, True])
def test_leave_one_out_equals_leaving_one_out(approximation, trend, varying):
    (x, y), y_err = data(n=12), np.linspace(0, 0.4, 12)
    model = build(KERNELS["spherical"](1), TRENDS[trend], approximation, varying=varying)
    left_out = model.condition(x, y, y_err).leave_one_out()
    for i, keep in enumerate(~np.eye(12, dtype=bool)):
        band = model.condition(x[keep], y[keep], y_err[keep]).predict(x[[i]], noisy=True)
        assert left_out.mean[i] == pytest.approx(band.mean[0])
        assert left_out.var[i] == pytest.approx(band.var[0] + y_err[i] ** 2)


@everywhere
def test_draws_have_the_right_moments_and_morph(approximation):
    model, xs = build(gp.Matern(), gp.Polynomial(1), approximation), np.linspace(-1, 6, 8)
    post = model.condition(*data())
    draws = post.sample(xs, 40_000, rng=0, noisy=True)
    assert_allclose(draws.mean(axis=0), post.predict(xs).mean, atol=0.03)
    assert_allclose(np.cov(draws.T), post.covariance(xs, noisy=True), atol=0.05)
    moved, fine = (
        model.with_params({"lengthscale": 1.001}).condition(*data()),
        np.linspace(0, 5, 99),
    )
    assert_allclose(moved.sample(fine, 3, 1), post.sample(fine, 5, 1)[:3], atol=0.02)


@everywhere
@pytest.mark.parametrize(
    ("sigma_f", "sigma_n", "y_err"),
    [
        (1.0, 0.3, None),
        ([1, 20], [0.3, 6], None),
        ([1, 20], [0.3, 1], None),
        ([1, 20], [0.3, 6], np.linspace(0, 1, 24)),
        (1.0, 0.3, np.linspace(0, 1, 48).reshape(24, 2)),
    ],
)
@pytest.mark.parametrize("varying", [False, True])
def test_several_outputs_equal_one_at_a_time(approximation, sigma_f, sigma_n, y_err, varying):
    x, y = data()
    Y, xs = np.column_stack([y, 20 * y[::-1]]), [0.5, 2.0, 7.0]
    model = build(gp.Matern(1, sigma_f), gp.Polynomial(1), approximation, 1, sigma_n, varying)
    post, parts = model.condition(x, Y, y_err), []
    for j in range(2):
        own = {n: np.broadcast_to(model.params[n], 2)[j] for n in ("sigma_f", "sigma_n")}
        errors = y_err[:, j] if np.ndim(y_err) == 2 else y_err
        parts.append(model.with_params(own).condition(x, Y[:, j], errors))
    for read in (
        lambda p: p.predict(xs).mean,
        lambda p: p.predict(xs, noisy=True).var,
        lambda p: p.covariance(xs),
        lambda p: p.noise_std(xs),
        lambda p: p.weights(xs),
        lambda p: p.trend(xs),
        lambda p: p.bump_heights,
        lambda p: p.coefficients,
        lambda p: p.coefficient_covariance,
        lambda p: p.leave_one_out().mean,
        lambda p: p.leave_one_out().var,
    ):
        assert_allclose(read(post), np.stack([read(p) for p in parts], axis=-1), rtol=1e-7)
    assert post.log_likelihood("reml") == pytest.approx(
        sum(p.log_likelihood("reml") for p in parts)
    )
    assert post.sample(xs, 4, 0, True).shape == (4, 3, 2)
    assert "24 observations" in repr(post)
    assert isinstance(post, gp.Posterior)
    assert gp.check_gradient(model, x, Y, y_err, criterion="reml").ok


@everywhere
@pytest.mark.parametrize("noise", [[0.3, 6], [0.3, 1]])
def test_the_parts_of_several_outputs_equal_one_at_a_time(approximation, noise):
    (x, y), xs = data(), [0.5, 2.0, 7.0]

    def part(scale, sigma_n, y):
        kernel = gp.Matern(2, scale) + gp.Periodic(1, np.multiply(scale, 0.5), 3)
        band = build(kernel, gp.Polynomial(1), approximation, 1, sigma_n).condition(x, y)
        return np.array([band.predict_part(xs, -1).mean, band.predict_part(xs, 1).std])

    each = [part(1, noise[0], y), part(20, noise[1], y[::-1])]
    assert_allclose(part([1, 20], noise, np.c_[y, y[::-1]]), np.stack(each, axis=-1), rtol=1e-7)


def test_proportional_outputs_share_one_factorisation(monkeypatch):
    calls, cholesky = [], gp.exact.cholesky
    monkeypatch.setattr("gpcore.exact.cholesky", lambda *a: calls.append(1) or cholesky(*a))
    x, y = data()
    gp.GP(gp.Matern(1, [1, 7, 0.1]), [0.3, 2.1, 0.03]).condition(
        x, np.outer(y, [1, 2, 3])
    ).gradient()
    assert len(calls) == 1
