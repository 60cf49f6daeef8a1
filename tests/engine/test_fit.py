"""`fit`: published optima, the global search, both methods, and what it reports."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gpcore as gp
from benchmarks.reference_sets import BEST_KNOWN, scaled_peer, series, simulated
from tests.engine.cases import TRENDS, build, data

SE = gp.SquaredExponential
both_methods = pytest.mark.parametrize("method", ["two-step", "one-step"])


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_the_default_fit_reaches_the_best_optimum(data_dir, name):
    best = gp.fit(gp.GP(SE()), *series(data_dir, name))
    assert best.log_likelihood == pytest.approx(BEST_KNOWN[name][0], abs=1e-4)
    assert best.model.params["lengthscale"] == pytest.approx(BEST_KNOWN[name][1], rel=1e-3)
    assert (best.method, best.converged, best.notes) == ("two-step", True, ())


@both_methods
@pytest.mark.parametrize("search", ["global", "local"])
def test_snelson_and_topo(data_dir, method, search):
    best = gp.fit(gp.GP(SE()), *series(data_dir, "snelson"), method=method, search=search)
    assert best.log_likelihood == pytest.approx(-55.5647, abs=1e-4)
    topo = pd.read_csv(data_dir / "spatial/topo.csv")
    for degree, published in enumerate([-242.1016, -240.0805]):
        model = gp.GP(gp.Matern(nu=1.5), mean=gp.Polynomial(degree))
        best = gp.fit(model, topo[["x", "y"]], topo.z, method=method, search=search)
        assert best.log_likelihood == pytest.approx(published, abs=1e-4)


@pytest.mark.parametrize("z", [np.linspace(0, 6, 15), np.ones(15)])
def test_titsias_bound(data_dir, z):
    best = gp.fit(gp.SparseGP(SE(), z, approximation="vfe"), *series(data_dir, "snelson"))
    assert best.log_likelihood == pytest.approx(-55.5708, abs=1e-4)


@both_methods
def test_meuse_reml(data_dir, method):
    meuse = pd.read_csv(data_dir / "spatial/meuse.txt")
    x = meuse[["x", "y"]].to_numpy()
    H = np.column_stack([np.ones(len(x)), meuse.dist**0.5, meuse.ffreq == 2, meuse.ffreq == 3])
    rows = dict(zip(map(tuple, x), H, strict=True))
    model = gp.GP(gp.Spherical(900, 0.39), 0.22, gp.Basis(lambda x: [rows[tuple(p)] for p in x]))
    best = gp.fit(model, x, np.log(meuse.zinc), criterion="reml", search="local", method=method)
    assert best.log_likelihood == pytest.approx(-54.584, abs=5e-4)
    assert_allclose(list(best.model.params.values()), [877.2, 0.3675, 0.2347], rtol=3e-4)
    assert_allclose(best.posterior.coefficients, [7.0889, -2.1319, -0.5268, -0.5383], atol=5e-4)


@pytest.mark.parametrize("approximation", ["exact", "vfe"])
@pytest.mark.parametrize("criterion", ["ml", "reml"])
@pytest.mark.parametrize("outputs", [1, 2])
def test_methods_and_gradients_reach_the_same_stationary_point(approximation, criterion, outputs):
    x, y = data(n=40)
    y = np.column_stack([y, 30 * (y + data(1, 40)[1] / 9)])[:, :outputs]
    model, options = build(SE(), gp.Polynomial(1), approximation), {"criterion": criterion}
    two = gp.fit(model, x, y, **options)
    for other in ({"method": "one-step"}, {"gradient": "numeric"}):
        best = gp.fit(model, x, y, search="local", **options, **other)
        assert best.log_likelihood == pytest.approx(two.log_likelihood, abs=1e-3)
    for name, slope in two.posterior.gradient(criterion).items():
        if outputs == 1 or name == "lengthscale":
            assert_allclose(slope, 0, atol=0.03)


@pytest.mark.parametrize(
    ("model", "options", "reason"),
    [
        (gp.GP(SE()), {"y_err": 0.1}, "y_err"),
        (gp.GP(SE(), 0.2), {"fixed": ["sigma_n"]}, "sigma_n is fixed"),
        (gp.GP(SE()), {"fixed": "sigma_f"}, "sigma_f"),
        (gp.GP(SE(), mean=TRENDS["prior"]), {}, "prior"),
    ],
)
def test_one_step_takes_over_where_nothing_can_be_profiled(model, options, reason):
    x, y = data()
    with pytest.raises(ValueError, match=reason):
        gp.fit(model, x, y, method="two-step", **options)
    best = gp.fit(model, x, y, **options)
    assert best.method == "one-step"
    for name, slope in best.posterior.gradient().items():
        if name in options.get("fixed", ()):
            assert best.model.params[name] == model.params[name]
        else:
            assert abs(slope) < 1e-3


@pytest.mark.parametrize("kernel", [SE(), SE([1, 1]), SE(metric=np.eye(2)), SE() + gp.Linear()])
def test_the_fit_is_the_same_in_any_units_and_order(kernel):
    (x, y), model = data(n=30, d=2), gp.GP(kernel, mean=gp.Polynomial(0))
    plain, other = gp.fit(model, x, y), gp.fit(model, 1e5 * x[::-1] + 1.7e9, 1e-4 * y[::-1] + 5)
    assert other.log_likelihood + 30 * np.log(1e-4) == pytest.approx(plain.log_likelihood, abs=1e-3)
    band = other.posterior.predict(1e5 * x + 1.7e9)
    assert_allclose((band.mean - 5) * 1e4, plain.posterior.predict(x).mean, atol=2e-3)


def test_a_fit_is_repeatable():
    first, second = (gp.fit(gp.GP(SE() + gp.Matern()), *data(n=15)) for _ in range(2))
    assert repr(first.model) == repr(second.model)


def test_a_period_is_found_without_a_hint():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 4000, 70)
    y = np.exp(np.sin(2 * np.pi * x / 137)) + 0.1 * rng.standard_normal(70)
    best = gp.fit(gp.GP(gp.Periodic(), mean=gp.Polynomial(0)), x, y)
    assert best.model.params["period"] == pytest.approx(137, rel=1e-3)


@pytest.mark.slow
def test_a_period_is_settled_over_thousands_of_cycles(data_dir):
    star = pd.read_csv(data_dir / "series/LINEAR_11375941.csv")
    best = gp.fit(gp.GP(gp.Periodic(), mean=gp.Polynomial(0)), star.t, star.mag, star.magerr)
    assert best.converged
    assert 24 * best.model.params["period"] == pytest.approx(2.58, abs=0.005)  # hours
    slopes = best.posterior.gradient()
    assert_allclose([slopes[name] for name in ("lengthscale", "sigma_f", "sigma_n")], 0, atol=0.05)


def test_a_periodic_kernel_copes_with_data_that_never_repeat():
    """With a long period it becomes a squared exponential, so it can do as well as one."""
    x, y = simulated(np.random.default_rng([77, 14]))
    periodic, plain = (gp.fit(gp.GP(k), x, y).log_likelihood for k in (gp.Periodic(), SE()))
    assert periodic > plain - 0.01


@pytest.mark.parametrize("seed", range(12))
def test_the_default_fit_is_no_worse_than_scikit_learn_with_every_help(seed):
    rng = np.random.default_rng([2, seed])
    x, y = simulated(rng, sizes=[8, 15, 30, 60])
    nu = [np.inf, 0.5, 1.5, 2.5][seed % 4]
    y_err = y.std() * rng.uniform(0.02, 0.3, len(y)) * (seed % 3 == 0)
    best = gp.fit(gp.GP(SE() if nu == np.inf else gp.Matern(nu=nu)), x, y, y_err)
    assert best.log_likelihood > scaled_peer(x[:, None], y, nu, y_err, restarts=8) - 0.01


@pytest.mark.parametrize(("offset", "variance"), [(10, 1), (100, 1), (1e4, 1e6)])
def test_the_kernel_takes_up_what_a_wrong_prior_cannot(offset, variance):
    (x, y), mean = data(), gp.Polynomial(0, prior=(0, variance))
    hinted = gp.fit(gp.GP(SE(20, offset), mean=mean), x, y + offset, search="local")
    best = gp.fit(gp.GP(SE(), mean=mean), x, y + offset)
    assert best.log_likelihood > hinted.log_likelihood - 1e-3


def test_constant_data_that_contradict_the_prior_are_still_fitted():
    best = gp.fit(gp.GP(SE(), mean=gp.Polynomial(0, prior=(0, 0.01))), data()[0], [10] * 24)
    assert best.log_likelihood > 0
    assert best.model.kernel.sigma_f > 1


@pytest.mark.slow
def test_fine_detail_is_found_in_data_too_large_to_scan_whole():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 36, 1050)
    y = np.sin(x / 4) + 0.3 * np.sin(20 * x) + 0.1 * rng.standard_normal(1050)
    assert gp.fit(gp.GP(SE()), x, y).model.sigma_n == pytest.approx(0.1, rel=0.1)


def test_a_large_sparse_fit_finds_the_noise_and_the_idle_input():
    rng = np.random.default_rng(0)
    x = rng.random((2500, 2)) * [1e3, 1e-3]
    y = np.sin(x[:, 0] / 150) + 0.1 * rng.standard_normal(2500)
    best = gp.fit(gp.SparseGP(SE([1, 1]), x[:8], approximation="vfe"), x, y)
    assert best.model.sigma_n == pytest.approx(0.1, rel=0.05)
    assert best.model.kernel.lengthscale[1] > 10 * 1e-3


def test_the_trace_and_the_callback_follow_the_climb():
    (x, y), seen, model = data(), [], gp.GP(SE(0.3), 0.5)
    best = gp.fit(model, x, y, method="one-step", search="local", callback=seen.append)
    assert best.trace[0].params == pytest.approx(model.params)
    assert seen == list(best.trace[1:])
    assert (np.diff([step.log_likelihood for step in best.trace]) >= 0).all()
    assert (np.diff([step.evaluations for step in best.trace]) > 0).all()
    numeric = gp.fit(model, x, y, method="one-step", search="local", gradient="numeric")
    assert numeric.evaluations > 4 * best.evaluations
    for step in gp.fit(model, x, y).trace:
        assert step.model.condition(x, y).log_likelihood() == pytest.approx(step.log_likelihood)


@pytest.mark.parametrize("search", ["global", "local"])
def test_the_callback_can_stop_the_fit(search):
    seen, model = [], build(SE(), None, "fitc")
    best = gp.fit(
        model, *data(), search=search, callback=lambda s: seen.append(s) or len(seen) == 3
    )
    assert (len(seen), best.stopped, best.converged) == (3, True, False)
    assert best.log_likelihood >= max(step.log_likelihood for step in seen) - 1e-6


def test_a_fault_in_the_callback_is_not_swallowed():
    with pytest.raises(ValueError, match="invalid literal"):
        gp.fit(gp.GP(SE()), *data(), callback=lambda step: int("x"))


def test_what_the_fit_did_is_in_its_notes():
    (x, y), model = data(), gp.GP(SE())
    short = gp.fit(model, x, y, search="local", max_iterations=1)
    assert not short.converged
    assert "max_iterations" in short.notes[0]
    assert "sigma_n reached its lower bound" in gp.fit(model, x, np.sin(x)).notes[0]
    assert "Jitter" in gp.fit(gp.GP(SE(), 0), x, np.sin(x), fixed=["sigma_n"]).notes[-1]
    assert "Polynomial(0)" in gp.fit(model, x, y + 1e3).notes[-1]
    assert "x never varies" in gp.fit(model, 0 * x, y).notes[-1]
    scatter = gp.GP(SE() + gp.White())
    assert "cannot tell sigma_m from sigma_n" in gp.fit(scatter, x, y, search="local").notes[-1]
    assert not gp.fit(scatter, x, y, search="local", fixed="sigma_n").notes
    assert str(short).isascii()


def test_a_wrong_gradient_is_not_called_converged():
    class Backwards(SE):
        def derivative(self, rho):
            return rho * np.exp(-(rho**2) / 2)

    best = gp.fit(gp.GP(Backwards(0.2)), *data(), search="local")
    assert not best.converged
    assert "check_gradient" in best.notes[0]


@both_methods
@pytest.mark.parametrize("search", ["global", "local"])
def test_noise_that_starts_at_zero_is_still_fitted(method, search):
    best = gp.fit(gp.GP(gp.Matern(), 0), *data(n=60), method=method, search=search)
    assert best.model.sigma_n == pytest.approx(0.2, rel=0.3)


@pytest.mark.parametrize("free", [[], ["sigma_f"], ["sigma_n"], ["lengthscale"]])
def test_almost_everything_can_be_fixed(free):
    model = gp.GP(SE(), 0.3, gp.Polynomial(0))
    best = gp.fit(model, *data(), fixed=set(model.params) - set(free))
    assert best.converged
    assert [n for n, v in best.model.params.items() if v != model.params[n]] == free


@pytest.mark.parametrize(
    "option", ["method", "criterion", "search", "gradient", "fixed", "callback", "max_iterations"]
)
def test_a_wrong_option_is_named(option):
    with pytest.raises(ValueError, match=option):
        gp.fit(gp.GP(SE()), *data(), **{option: "best"})
