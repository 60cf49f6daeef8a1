"""The check passes right gradients however awkward the model, and fails the usual slips."""

import numpy as np
import pytest

import gpcore as gp
from tests.engine.cases import APPROXIMATIONS, build, data


class Slipped:
    """A model whose gradient is passed through `slip`."""

    def __init__(self, model, slip, post=None):
        self.model, self.slip, self.post = model, slip, post
        self.params, self.kinds = model.params, model.kinds

    def with_params(self, params):
        return Slipped(self.model.with_params(params), self.slip)

    def condition(self, x, y, y_err=None):
        return Slipped(self.model, self.slip, self.model.condition(x, y, y_err))

    def log_likelihood(self, criterion="ml"):
        return self.post.log_likelihood(criterion)

    def gradient(self, criterion="ml"):
        return self.slip(self.post.gradient(criterion), self.post)


def wrong(report):
    return {row.name.split("[")[0] for row in report.rows if not row.ok}


@pytest.mark.parametrize("seed", range(60))
def test_right_gradients_pass_in_awkward_places(seed):
    rng, (x, y) = np.random.default_rng(seed), data(seed, 40)
    x_unit, y_unit = 10 ** rng.uniform(-5, 5, 2)
    x, y = (x[:, 0] + rng.choice([0, 1e6])) * x_unit, y * y_unit
    ell, sigma_n = np.ptp(x) * 10 ** rng.uniform(-2.7, 1), y_unit * 10 ** rng.uniform(-3, 0)
    kernels = [gp.SquaredExponential(ell, y_unit), gp.Matern(ell, y_unit, rng.choice([0.5, 1.5]))]
    z = x[0] + ell * np.array([0.1, 0.1 + rng.choice([0, 1e-9, 1e-5, 1e-3]), 1])
    kernel, approximation = kernels[seed % 2], APPROXIMATIONS[1 + seed % 3]
    model = gp.SparseGP(
        kernel, z[: rng.choice([1, 3, 3])], sigma_n, gp.Polynomial(0), approximation
    )
    report = gp.check_gradient(model, x, y)
    assert report.ok, report


@pytest.mark.parametrize("approximation", APPROXIMATIONS)
def test_right_gradients_pass_at_an_optimum_and_without_noise(approximation):
    x, y = data()
    model = build(gp.SquaredExponential(), None, approximation)
    assert gp.check_gradient(gp.fit(model, x, y, search="local").model, x, y).ok
    assert gp.check_gradient(model.with_params({"sigma_n": 0}), x, np.sin(x)).ok


@pytest.mark.parametrize("step", [None, 1e-2, 1e-6, 1e-13])
@pytest.mark.parametrize("name", ["lengthscale", "sigma_f", "sigma_n", "pseudo_inputs"])
def test_an_error_of_one_in_a_thousand_is_caught_in_any_units(name, step):
    x, y = data()
    model = gp.SparseGP(gp.Matern(1e5, 1e-4), 1.7e9 + 1e5 * np.arange(1.0, 4), 3e-5)
    observed = (1.7e9 + 1e5 * x, 1e-4 * y)
    slipped = Slipped(model, lambda g, post: g | {name: 1.001 * g[name]})
    assert wrong(gp.check_gradient(slipped, *observed, step=step)) == {name}
    assert gp.check_gradient(model, *observed, step=step).ok


def test_slips_in_a_kernel_are_caught():
    class Halved(gp.SquaredExponential):
        def correlation(self, rho):
            return np.exp(-(rho**2))

        def derivative(self, rho):
            return -rho * np.exp(-(rho**2))

    class Kinked(gp.PiecewisePolynomial):
        def correlation(self, rho):
            return np.maximum(1 - rho, 0) ** 2 * (3 * rho + 1)

    class Plus(gp.LiftedBrownian):
        def formula(self, a, b):
            psi = [(1 + (self.a * h**2) ** self.gamma) ** self.eta for h in (a, b.T, a - b.T)]
            return self.sigma_f**2 * (sum(psi) - 1)

    x, y = data()
    assert wrong(gp.check_gradient(gp.GP(Halved(), 0.3), x, y)) == {"lengthscale"}
    assert wrong(gp.check_gradient(gp.GP(Kinked(), 2.0), x, y)) == {"lengthscale"}
    assert not gp.check_gradient(gp.GP(Plus(), 9.0), x, y).ok
    with pytest.raises(ValueError, match="negative eigenvalue"):
        gp.check_gradient(gp.GP(Plus(), 0.3), x, y)


def test_the_report_shows_the_chosen_rows():
    model = build(gp.Matern(metric=np.eye(2)), None, "fitc", d=2)
    chosen = ["metric", ("pseudo_inputs", 1), ("pseudo_inputs", (3, 0))]
    report = gp.check_gradient(model, *data(d=2), parameters=chosen)
    assert [row.name for row in report.rows] == [
        *(f"metric[{index}]" for index in ("0, 0", "1, 0", "1, 1")),
        *(f"pseudo_inputs[{index}]" for index in ("1, 0", "1, 1", "3, 0")),
    ]
    assert report.ok
    assert str(report).isascii()
    assert str(report).count("\n") + 1 == report._repr_html_().count("<tr>") == 7
    for options in ({"parameters": ["ell"]}, {"parameters": [("metric", 5)]}, {"step": 0}):
        with pytest.raises(ValueError, match=next(iter(options))):
            gp.check_gradient(model, *data(d=2), **options)
