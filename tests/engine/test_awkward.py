"""Inputs that trip up Gaussian process libraries, each with its right answer."""

import tracemalloc
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gpcore as gp
from tests.engine.cases import APPROXIMATIONS, KERNELS, build, data

SE = gp.SquaredExponential
everywhere = pytest.mark.parametrize("approximation", APPROXIMATIONS)
pytestmark = pytest.mark.filterwarnings("error")


def test_repeated_inputs_without_noise():
    post = gp.GP(SE(), 0).condition([2, 2, 2], [0.7] * 3)
    assert_allclose(post.predict(2).mean, [0.7])
    assert 0 < post.jitter < 1e-8
    assert gp.GP(SE(), 0).condition([1, 2], [0, 1]).jitter == 0


@everywhere
def test_dense_noiseless_data_are_interpolated(approximation):
    x, xs = np.linspace(0, 10, 80), np.linspace(0, 10, 333)
    exact = approximation == "exact"
    model = gp.GP(SE(2), 0) if exact else gp.SparseGP(SE(2), x[::4], 0, None, approximation)
    band = model.condition(x, np.sin(x)).predict(xs)
    assert_allclose(band.mean, np.sin(xs), atol=1e-3)
    assert (band.var >= 0).all()


@everywhere
@pytest.mark.parametrize("method", ["two-step", "one-step"])
@pytest.mark.parametrize("search", ["global", "local"])
@pytest.mark.parametrize("y", [[0.1] * 3, [0] * 3, [1e9] * 3])
def test_constant_data(approximation, method, search, y):
    model = build(SE(), gp.Polynomial(0), approximation)
    best = gp.fit(model, [1, 2, 3], y, method=method, search=search)
    band = best.posterior.predict([0, 2.5, 50])
    assert_allclose(band.mean, y)
    assert (band.std <= 1e-6 * (1 + y[0])).all()
    assert any("no variation" in note for note in best.notes)


@pytest.mark.parametrize("method", ["two-step", "one-step"])
@pytest.mark.parametrize("search", ["global", "local"])
@pytest.mark.parametrize(("flat", "others"), [(0, 1), (1, 1), (1, 2)])
def test_a_constant_output_does_not_spoil_the_others(method, search, flat, others):
    (x, y), model, seen = data(), gp.GP(SE(), mean=gp.Polynomial(0)), []
    Y, options = np.column_stack([y, 5 * y**2])[:, :others], {"method": method, "search": search}
    best = gp.fit(model, x, np.insert(Y, flat, 3, axis=1), callback=seen.append, **options)
    band, alone = best.posterior.predict(x), gp.fit(model, x, Y, **options).posterior.predict(x)
    assert_allclose(band.mean[:, flat], 3)
    assert band.std[:, flat].max() < 1e-6
    assert_allclose(np.delete(band.mean, flat, 1).squeeze(), alone.mean, atol=1e-7)
    assert_allclose(np.delete(band.std, flat, 1).squeeze(), alone.std, atol=1e-7)
    assert {step.model.sigma_n.shape for step in [*seen, *best.trace]} == {(others + 1,)}
    assert f"y (column {flat}) has no variation" in best.notes[-1]
    again = gp.fit(best.model, x, best.posterior.y, **options)
    assert again.model.kernel.lengthscale == pytest.approx(best.model.kernel.lengthscale, rel=1e-3)


@everywhere
@pytest.mark.parametrize("d", [1, 2])
@pytest.mark.parametrize("kernel", ["se", "ard", "nested", "brownian"])
def test_no_data_give_the_prior(approximation, d, kernel):
    k, xs = KERNELS[kernel](d), data(0, 5, d)[0]
    post = build(k, None, approximation, d).condition([], [])
    assert not post.predict(xs).mean.any()
    assert_allclose(post.covariance(xs), k(xs), atol=1e-12)
    assert post.log_likelihood() == 0
    assert not any(np.any(value) for value in post.gradient().values())
    assert post.weights(xs).shape == (5, 0)
    assert post.leave_one_out().mean.shape == (0,)


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("listed", [False, True])
def test_no_data_give_the_trends_prior(d, listed):
    xs, mean = data(0, 5, d)[0], [0.3] * (d + 1) if listed else 0.3
    post = gp.GP(SE(), mean=gp.Polynomial(1, prior=(mean, 2.0))).condition([], [])
    assert_allclose(post.predict(xs).mean, 0.3 * (1 + xs.sum(axis=1)))
    assert_allclose(post.trend(xs), 0.3 * (1 + xs.sum(axis=1)))
    assert_allclose(post.covariance(xs), SE()(xs) + 2 * (1 + xs @ xs.T))
    assert post.weights(xs).shape == (5, 0)


@pytest.mark.parametrize("name", KERNELS)
def test_a_kernel_takes_an_empty_list_in_any_dimension(name):
    kernel, x = KERNELS[name](2), data(0, 3, 2)[0]
    shapes = [K.shape for K in (kernel([]), kernel([], x), kernel(x, []), kernel.diag([]))]
    assert shapes == [(0, 0), (0, 3), (3, 0), (0,)]
    for arguments in [(np.zeros((0, 0)), []), ([], []), (np.zeros((3, 0)), x, []), ([], [], x)]:
        for parameter, slope in kernel.contract(*arguments).items():
            assert np.array_equal(slope, 0 * kernel.params[parameter])


@everywhere
def test_no_prediction_points(approximation):
    post = build(SE(), gp.Polynomial(1), approximation).condition(*data())
    assert post.predict([]).std.shape == (0,)
    assert post.sample([], 3).shape == (3, 0)


def test_scaled_data_give_the_same_fit():
    x, y = data()
    plain, scaled = gp.fit(gp.GP(SE()), x, y), gp.fit(gp.GP(SE()), 1e5 * x, 1e-4 * y)
    ratios = [scaled.model.params[name] / value for name, value in plain.model.params.items()]
    assert_allclose(ratios, [1e5, 1e-4, 1e-4], rtol=1e-6)


@everywhere
@pytest.mark.parametrize("kernel", ["se", "ard", "metric", "periodic"])
def test_large_offsets_cost_no_digits(approximation, kernel):
    x, y = (np.round(a * 64) / 64 for a in data(d=2))  # exactly representable beside the offsets
    model = build(KERNELS[kernel](2), gp.Polynomial(2), approximation, 2)
    z = {n: np.round(v * 64) / 64 for n, v in model.params.items() if n == "pseudo_inputs"}
    near = model.with_params(z).condition(x, y)
    far = model.with_params({n: v + 1.7e12 for n, v in z.items()}).condition(x + 1.7e12, y + 1e7)
    assert far.log_likelihood("reml") == pytest.approx(near.log_likelihood("reml"), abs=1e-6)
    assert_allclose(far.predict(x + 1.7e12).mean - 1e7, near.predict(x).mean, atol=1e-7)
    for name, value in near.gradient().items():
        assert_allclose(far.gradient()[name], value, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(
    "form",
    [
        list,
        tuple,
        pd.Series,
        pd.DataFrame,
        np.ma.array,
        lambda a: a[:, None],
        lambda a: a.astype(np.uint8),
        lambda a: a.astype(np.float32),
        lambda a: a.astype(object),
        lambda a: a.astype(">f8"),
        lambda a: np.repeat(a, 2)[::2],
        lambda a: pd.Series(a, index=[3, 1, 0, 2], dtype="Int64"),
        lambda a: [Decimal(int(v)) for v in a],
    ],
)
def test_every_form_of_array_gives_the_same_numbers(form):
    x, y, e = np.array([[9.0, 1, 4, 200], [1, 0, 250, 3], [1, 2, 0, 100]])
    model = gp.GP(SE(5), 0.3, gp.Polynomial(1))
    band, same = (
        model.condition(*a).predict(a[0]) for a in [(x, y, e), [form(v) for v in (x, y, e)]]
    )
    assert same.mean.shape == (4,)
    assert (same.mean == band.mean).all()
    assert (same.var == band.var).all()


@pytest.mark.parametrize("method", ["two-step", "one-step"])
def test_outputs_in_different_units_are_fitted_together(method):
    x, y = data()
    best = gp.fit(gp.GP(SE()), x, np.column_stack([y, 100 * y]), method=method)
    band = best.posterior.predict([0.5, 9], noisy=True)
    assert_allclose(band.mean[:, 1], 100 * band.mean[:, 0], rtol=1e-6)
    assert_allclose(band.std[:, 1], 100 * band.std[:, 0], rtol=1e-6)
    again = gp.fit(best.model, x, best.posterior.y, search="local", method=method)
    assert again.log_likelihood == pytest.approx(best.log_likelihood)
    assert best.model.sigma_n.shape == best.model.kernel.sigma_f.shape == (2,)


def test_draws_on_a_fine_grid_are_smooth():
    draws = gp.GP(SE()).condition([], []).sample(np.linspace(0, 3, 500), 5, rng=0)
    assert np.abs(np.diff(draws, 4)).max() < 1e-5 < draws.std()


@pytest.mark.parametrize("approximation", APPROXIMATIONS[1:])
def test_a_repeated_pseudo_input_changes_nothing(approximation):
    x, y = data()
    models = (
        gp.SparseGP(SE(), z, 0.3, None, approximation) for z in ([1, 4, 4, 6, 9], [1, 4, 6, 9])
    )
    assert_allclose(*(model.condition(2 * x, y).predict(2 * x).mean for model in models), atol=1e-7)


@everywhere
def test_a_noisy_band_is_wider_by_the_noise(approximation):
    post = build(SE(), gp.Polynomial(0), approximation).condition(*data(), y_err=0.5)
    assert_allclose(
        post.predict([1, 9], noisy=True).var - post.predict([1, 9]).var, 0.09, rtol=1e-12
    )


def test_periodic_is_a_covariance_in_the_plane():
    grid = np.mgrid[0:1.7:5j, 0:1.3:5j].reshape(2, -1).T
    assert np.linalg.eigvalsh(gp.Periodic()(grid)).min() > -1e-12


@everywhere
def test_a_kernel_with_no_variance(approximation):
    post = build(SE(1, 0), None, approximation).condition(*data())
    assert_allclose(post.predict([1.0]).std, 0, atol=1e-4)


def test_one_huge_error_bar_only_silences_its_own_point():
    x, y = data()
    model, y_err = gp.GP(SE(), 0.1, gp.Polynomial(1)), np.append(1e12, np.zeros(23))
    expected = model.condition(x[1:], y[1:]).predict(x).mean
    assert_allclose(model.condition(x, y, y_err).predict(x).mean, expected)


@everywhere
def test_nobody_can_change_a_model_or_a_posterior(approximation):
    (x, y), ell, y_err, xs = data(), np.ones(1), np.ones(24), [1.0, 2.0]
    model = build(SE(ell), gp.Polynomial(1), approximation)
    post = model.condition(x, y, y_err)
    before = post.predict(xs).mean.copy()
    for array in (x, y, ell, y_err, post.coefficients, post.bump_heights, post.predict(xs).mean):
        array *= 7
    for array in (post.x, post.y, model.params["lengthscale"]):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    for owner, name in ((model, "sigma_n"), (model.kernel, "sigma_f"), (model.mean, "degree")):
        with pytest.raises(AttributeError):
            setattr(owner, name, 2)
    assert (post.predict(xs).mean == before).all()
    assert (
        eval(repr(model), vars(gp)).condition(post.x, post.y, 1).predict(xs).mean == before
    ).all()


X, Y = [1.0, 2.0, 3.0], [0.0, 1.0, 0.5]
PLAIN, LINE = gp.GP(SE()), gp.GP(SE(), mean=gp.Polynomial(1))
REFUSED = [
    (lambda: PLAIN.condition(X, [0, np.nan, 1]), "^y has 1 missing.*index 1"),
    (lambda: PLAIN.condition(X, [0, None, 1]), "^y has 1 missing"),
    (lambda: PLAIN.condition(X, pd.Series([0, None, 1], dtype="Int64")), "^y "),
    (lambda: PLAIN.condition([1, np.inf, 2], Y), "^x has 1"),
    (lambda: PLAIN.condition(X, Y[:2]), "x has 3 rows but y has 2"),
    (lambda: PLAIN.condition(X, np.ma.array(Y, mask=[0, 1, 0])), "^y has masked"),
    (lambda: PLAIN.condition(X, [1j, 0, 0]), "^y holds complex"),
    (lambda: PLAIN.condition(["1", "2", "3"], Y), "^x must hold real"),
    (lambda: PLAIN.condition(pd.date_range("2020", periods=3), Y), "^x holds dates"),
    (lambda: PLAIN.condition(pd.date_range("2020", periods=3, tz="UTC"), Y), "^x "),
    (lambda: PLAIN.condition([[1], [2, 3], [4]], Y), "^x must"),
    (lambda: PLAIN.condition(X, Y, [1, -1, 1]), "^y_err has negative"),
    (lambda: PLAIN.condition(X, Y, [1, 1]), "^y_err has shape"),
    (lambda: PLAIN.condition(X, Y).predict([[1, 2]]), "^xs has 2 column"),
    (lambda: PLAIN.condition(X, Y).sample(X, -1), "^size"),
    (lambda: PLAIN.condition(X, Y).log_likelihood("REML"), "^criterion"),
    (lambda: PLAIN.with_params({"ell": 1}), "choose from lengthscale"),
    (lambda: PLAIN.with_params({"sigma_n": [1, 2]}).condition(X, Y), "^sigma_n is for 2 outputs"),
    (lambda: gp.GP(SE([1, 2])).condition(X, Y), "^lengthscale is for 2"),
    (lambda: gp.GP(SE), "^kernel must"),
    (lambda: gp.GP(SE(), -1), "^sigma_n must"),
    (lambda: gp.GP(SE(), mean=3), "^mean must"),
    (lambda: SE(0), "^lengthscale must be positive"),
    (lambda: SE(np.eye(2)), "metric="),
    (lambda: SE(2, metric=np.eye(2)), "not both"),
    (lambda: SE(metric=[[1, 2], [2, 1]]), "^metric must be positive definite"),
    (lambda: gp.Matern(nu=0), "^nu must"),
    (lambda: gp.LiftedBrownian(eta=1.5), "^eta must be at most 1"),
    (lambda: gp.Spherical()(np.eye(4)), "at most 3 inputs"),
    (lambda: gp.SparseGP(SE(), 10), "^pseudo_inputs must list"),
    (lambda: gp.SparseGP(SE(), []), "^pseudo_inputs is empty"),
    (lambda: gp.SparseGP(SE(), X).condition(np.eye(3), Y), "^pseudo_inputs has 1 column"),
    (lambda: gp.SparseGP(SE(), X, approximation="sor"), "^approximation"),
    (lambda: gp.Polynomial(1.5), "^degree"),
    (lambda: LINE.condition([], []), "^mean=.*give it a prior"),
    (lambda: LINE.condition([2, 2, 2], Y), "^mean=.*distinct inputs"),
    (lambda: LINE.condition([1, 1, 2], Y).leave_one_out(), "without observation 2"),
    (lambda: gp.GP(SE(), mean=gp.Basis(lambda x: x * [1, 2])).condition(X, Y), "repeats"),
    (lambda: gp.GP(SE(), mean=gp.Basis(lambda x: x.T)).condition(X, Y), "one row"),
    (lambda: gp.GP(SE(), mean=gp.Polynomial(1, ([0] * 3, 1))).condition(X, Y), "its prior"),
    (lambda: gp.fit(LINE, X[:2], Y[:2]), "nothing to fit"),
    (lambda: gp.fit(PLAIN, [], []), "nothing to fit"),
    (lambda: gp.fit(SE(), X, Y), "^model must"),
    (lambda: gp.check_gradient(SE(), X, Y), "^model must be a model"),
    (lambda: gp.check_gradient(PLAIN, X, Y, parameters=3), "^parameters must"),
    (lambda: gp.check_gradient(PLAIN, X, Y, step=[0.1, 0.2]), "^step"),
    (lambda: gp.fit(PLAIN, X, Y, fixed=3), "^fixed must"),
    (lambda: gp.fit(PLAIN, X, Y, fixed=[["sigma_n"]]), "^fixed names"),
    (lambda: gp.fit(PLAIN, np.multiply(X, 1e-200), Y), "^x must span"),
    (lambda: gp.fit(PLAIN, X, np.multiply(Y, 1e120)), "^y must be between"),
    (lambda: gp.fit(gp.GP(SE(), [1, 2]), X, Y), "^sigma_n is for 2"),
    (lambda: PLAIN.with_params("sigma_n"), "^params must be a dictionary"),
    (lambda: PLAIN.condition(X, Y, 1e200), "^y_err must be at most"),
    (lambda: PLAIN.condition(X, Y).predict([1e200]), "^xs must be at most"),
    (lambda: PLAIN.condition(X, Y).sample(X, rng="seed"), "^rng must"),
    (lambda: PLAIN.condition(X, Y).sample(X, 10**12), "lower its size"),
    (lambda: gp.GP(SE(), mean=gp.Polynomial(3)).condition(1e120 * np.r_[:4], [1] * 4), "overflow"),
    (lambda: gp.Linear(c=np.eye(2)), "^c must"),
    (lambda: SE().contract([], X), "^W has shape"),
    (lambda: PLAIN.condition(X, Y).predict_part(X, 0), "needs a sum"),
    (lambda: gp.GP(SE() * SE()).condition(X, Y).predict_part(X, 0), "is a Product"),
    (lambda: gp.GP(SE() + SE()).condition(X, Y).predict_part(X, 2), "0 to 1, not 2"),
    (lambda: gp.GP(SE() + SE()).condition(X, Y).predict_part(X, "period"), "^part must"),
    (lambda: gp.GP(SE(), noise=0.1), "a constant level is sigma_n"),
    (lambda: gp.VaryingNoise(0), "^knots must be a whole number"),
    (lambda: gp.VaryingNoise(2.5), "^knots must be a whole"),
    (lambda: gp.VaryingNoise(10**9), "from 1 to 200 knots"),
    (lambda: gp.VaryingNoise([]), "knots, not 0"),
    (lambda: gp.VaryingNoise([1, 1]), "give widths"),
    (lambda: gp.VaryingNoise([1, 2], widths=[1, 0]), "^widths must be positive"),
    (lambda: gp.VaryingNoise(3, widths=1), "^widths go with positions"),
    (lambda: gp.VaryingNoise(3, weights=[1, 2]), "must be 3 numbers"),
    (lambda: gp.GP(SE(), noise=gp.VaryingNoise(4)).condition(X, Y), "use fewer knots"),
    (lambda: gp.GP(SE(), noise=gp.VaryingNoise(X)).condition(np.eye(3), Y), "^knots has 1 col"),
    (lambda: gp.GP(SE(), noise=gp.VaryingNoise(1, None, [999])).condition(X, Y), "too large"),
    (lambda: gp.GP(SE(), noise=gp.VaryingNoise(1, None, [1])).condition([], []), "as positions"),
]


@pytest.mark.parametrize(("call", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_wrong_input_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("call", [PLAIN.condition, lambda x, y: gp.fit(PLAIN, x, y)])
def test_too_large_a_model_is_refused_before_it_allocates(call):
    x = np.arange(20_001.0)
    tracemalloc.start()
    with pytest.raises(ValueError, match="use SparseGP"):
        call(x, x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6
