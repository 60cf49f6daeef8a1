"""`Fit.standard_errors`, against second differences of the dense likelihood."""

import pickle
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import gpcore as gp
from tests.engine.cases import TRENDS, Dense, build, data

SE, CONSTANT = gp.SquaredExponential, gp.Polynomial(0)
pytestmark = pytest.mark.filterwarnings("error")


def by_differences(log_p, theta):
    """From the Hessian in the parameters themselves, with no gradient and no logarithms."""
    h = np.diag(1e-3 * np.maximum(np.abs(theta), 0.1))
    H = [
        [
            sum(s * t * log_p(theta + s * a + t * b) for s, t in product([1, -1], repeat=2))
            for b in h
        ]
        for a in h
    ]
    return np.sqrt(np.diag(np.linalg.inv(-np.array(H) / (4 * np.outer(h.sum(0), h.sum(0))))))


def flattened(params):
    return np.hstack([np.ravel(value) for value in params.values()])


@pytest.mark.parametrize("approximation", ["exact", "vfe"])
@settings(max_examples=8)
@given(
    trend=st.sampled_from(["none", "constant", "prior"]),
    criterion=st.sampled_from(["ml", "reml"]),
    d=st.integers(1, 2),
    seed=st.integers(0, 10**6),
    errors=st.booleans(),
    varying=st.booleans(),
)
def test_they_equal_the_dense_curvature(approximation, trend, criterion, d, seed, errors, varying):
    (x, y), y_err = data(seed, 50, d), np.linspace(0, 0.05, 50) if errors else None
    model = build(SE(np.ones(d)), TRENDS[trend], "exact", d, varying=varying)
    if approximation == "vfe":
        z = np.stack(np.meshgrid(*[np.linspace(0, 5, 5)] * d), axis=-1).reshape(-1, d)
        model = gp.SparseGP(model.kernel, z, 0.3, model.mean, "vfe", model.noise)
    fixed = model.params.keys() & {"pseudo_inputs"}
    best = gp.fit(model, x, y, y_err, criterion=criterion, fixed=fixed, search="local")
    fitted = {name: v for name, v in best.model.params.items() if name not in fixed}
    assert {n: np.shape(e) for n, e in best.standard_errors.items()} == {
        n: np.shape(v) for n, v in fitted.items()
    }

    def log_p(theta):
        values = theta[:d], theta[d], theta[d + 1], theta[d + 2 :]
        changed = best.model.with_params(dict(zip(fitted, values, strict=False)))
        return (
            Dense(changed, x, y, y_err, x[:1]).log_likelihood(criterion) - sum(values[3] ** 2) / 2
        )

    expected = by_differences(log_p, flattened(fitted))
    assert_allclose(flattened(best.standard_errors), expected, rtol=0.01)


def test_a_period_is_known_as_well_as_the_cramer_rao_bound_says():
    x = np.arange(200.0)
    y = np.sin(2 * np.pi * x / 7.3) + 0.1 * np.random.default_rng(0).standard_normal(200)
    best = gp.fit(gp.GP(gp.Periodic(3, 2, 7.3)), x, y, fixed="lengthscale", search="local")
    of_frequency = np.sqrt(24 / 200**3) * best.model.sigma_n / (2 * np.pi)
    assert best.standard_errors["period"] == pytest.approx(7.3**2 * of_frequency, rel=0.03)
    assert "lengthscale" not in best.standard_errors


def test_a_matrix_gets_an_error_for_each_entry():
    x, noise = data(n=60, d=2)[0], np.random.default_rng(1).normal(0, 0.2, 60)
    y = np.sin(x[:, 0] + x[:, 1]) + np.cos(x[:, 1]) * np.sin(x[:, 0] / 2) + noise
    best = gp.fit(gp.GP(SE(metric=np.eye(2))), x, y, search="local")

    def log_p(t):
        model = gp.GP(SE(sigma_f=t[0], metric=[[t[1], t[2]], [t[2], t[3]]]), t[4])
        return Dense(model, x, y, None, x[:1]).log_likelihood("ml")

    expected = by_differences(log_p, np.delete(flattened(best.model.params), 2))
    assert_allclose(flattened(best.standard_errors), expected[[0, 1, 2, 2, 3, 4]], rtol=0.01)


def test_several_outputs_get_errors_in_their_own_units():
    x, y = data(n=40)
    one, two = (gp.fit(gp.GP(SE()), x, Y).standard_errors for Y in (y, np.c_[y, 100 * y]))
    assert two["lengthscale"] == pytest.approx(one["lengthscale"] / np.sqrt(2), rel=1e-3)
    assert two["sigma_n"][1] == pytest.approx(100 * two["sigma_n"][0], rel=1e-3)


@pytest.mark.parametrize("options", [{"method": "one-step"}, {"gradient": "numeric"}])
def test_they_do_not_depend_on_the_method_and_survive_a_pickle(options):
    model = gp.GP(SE(), mean=CONSTANT)
    plain, other = gp.fit(model, *data()), pickle.dumps(gp.fit(model, *data(), **options))
    assert pickle.loads(other).standard_errors == pytest.approx(plain.standard_errors, rel=0.01)


def test_they_cost_nothing_until_asked_for_and_leave_out_pseudo_inputs(monkeypatch):
    best, calls, solve = gp.fit(build(SE(), None, "vfe"), *data()), [], gp.SparseGP._solve
    monkeypatch.setattr(gp.SparseGP, "_solve", lambda *a: calls.append(1) or solve(*a))
    assert list(best.standard_errors) == list(best.standard_errors) == list(gp.GP(SE()).params)
    assert len(calls) == 2 * 3


@pytest.mark.parametrize(
    ("model", "options", "unknown", "reason"),
    [
        (gp.GP(SE()), {"bounds": {"lengthscale": (None, 1)}}, {"lengthscale"}, "at a bound"),
        (gp.GP(SE() + gp.White()), {}, {"sigma_m", "sigma_n"}, "flat ridge"),
        (
            gp.GP(SE() * gp.Matern(99)),
            {"fixed": "matern.lengthscale"},
            {"squared_exponential.sigma_f", "matern.sigma_f"},
            "flat ridge",
        ),
        (gp.GP(SE()), {"max_iterations": 1}, {"lengthscale", "sigma_f", "sigma_n"}, "not reach"),
    ],
)
def test_where_they_mean_nothing_a_warning_says_so(model, options, unknown, reason):
    best = gp.fit(model, *data(), search="local", **options)
    with pytest.warns(UserWarning, match=reason) as caught:
        errors = best.standard_errors
    assert {name for name, error in errors.items() if not error > 0} == unknown
    assert caught[0].filename == __file__


def test_a_ridge_leaves_the_other_errors_as_they_are_without_it():
    plain, ridge = (gp.fit(gp.GP(k), *data(), search="local") for k in (SE(), SE() + gp.White()))
    with pytest.warns(UserWarning, match="sigma_m, sigma_n"):
        found = ridge.standard_errors["lengthscale"]
    assert found == pytest.approx(plain.standard_errors["lengthscale"], rel=0.01)


def test_an_idle_input_and_constant_data_get_none():
    x, y = data(n=40)
    with pytest.warns(UserWarning, match=r"lengthscale \(at index 1\)"):
        errors = gp.fit(gp.GP(SE([1, 1])), np.c_[x, 0 * x], y).standard_errors
    assert np.isnan(errors["lengthscale"]).tolist() == [False, True]
    with pytest.warns(UserWarning, match="no variation"):
        assert np.isnan(gp.fit(gp.GP(SE(), mean=CONSTANT), x, 0 * y).standard_errors["sigma_f"])
