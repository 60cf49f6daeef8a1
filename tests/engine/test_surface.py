"""Each cell of a likelihood surface is the likelihood of the model that it stands for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

import gpcore as gp
from tests.engine.cases import APPROXIMATIONS, TRENDS, build, data

LENGTHS, NOISES = [0.01, 0.7, 50], [0, 1e-3, 0.3, 20]


def cell_by_cell(model, *observed, criterion="ml", name="lengthscale", noises=NOISES):
    models = [[model.with_params({name: a, "sigma_n": s}) for s in noises] for a in LENGTHS]
    return [[m.condition(*observed).log_likelihood(criterion) for m in row] for row in models]


@pytest.mark.parametrize("approximation", APPROXIMATIONS)
@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("criterion", ["ml", "reml"])
@pytest.mark.parametrize("y_err", [None, np.linspace(0.01, 0.4, 24)])
def test_surface_with_sigma_f_held(approximation, trend, criterion, y_err):
    model, (x, y) = build(gp.SquaredExponential(1, 1.4), TRENDS[trend], approximation), data()
    surface = gp.likelihood_surface(
        model, x, y, y_err, lengthscale=LENGTHS, sigma_n=NOISES, criterion=criterion
    )
    assert_allclose(surface, cell_by_cell(model, x, y, y_err, criterion=criterion), rtol=1e-6)


@pytest.mark.parametrize("approximation", APPROXIMATIONS)
@pytest.mark.parametrize("criterion", ["ml", "reml"])
def test_profiled_surface_is_the_best_over_sigma_f(approximation, criterion):
    model, (x, y) = build(gp.Matern(0.7, 3.0), gp.Polynomial(1), approximation), data()

    def deviance(log_sigma):
        scaled = model.with_params(
            {"sigma_f": np.exp(log_sigma), "sigma_n": 0.2 * np.exp(log_sigma)}
        )
        return -scaled.condition(x, y).log_likelihood(criterion)

    options = {"lengthscale": [0.7], "noise_ratio": [0.2], "criterion": criterion}
    best = -minimize_scalar(deviance, (-2, 1)).fun
    assert_allclose(gp.likelihood_surface(model, x, y, **options), [[best]])
    both = gp.likelihood_surface(model, x, np.column_stack([y, -y]), **options)
    assert_allclose(both, [[2 * best]])


@pytest.mark.parametrize(
    ("model", "n"),
    [
        (gp.GP(gp.Matern()), 0),
        (gp.GP(gp.Matern()), 1),
        (gp.GP(gp.Matern()), 2),
        (gp.GP(gp.Matern(), mean=gp.Polynomial(1)), 300),
        (gp.SparseGP(gp.Matern(), np.linspace(0, 5, 40)), 1100),
    ],
)
def test_surface_at_every_size(model, n):
    surface = gp.likelihood_surface(model, *data(n=n), lengthscale=LENGTHS, sigma_n=[0.1, 1])
    assert_allclose(surface, cell_by_cell(model, *data(n=n), noises=[0.1, 1]), rtol=1e-8)


def test_a_composite_kernel_needs_the_parameter_named():
    model, (x, y) = gp.GP(gp.Matern() + gp.Periodic()), data()
    with pytest.raises(ValueError, match="which one parameter"):
        gp.likelihood_surface(model, x, y, lengthscale=LENGTHS, sigma_n=NOISES)
    surface = gp.likelihood_surface(model, x, y, lengthscale={"period": LENGTHS}, sigma_n=NOISES)
    assert_allclose(surface, cell_by_cell(model, x, y, name="period"), rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either sigma_n"),
        ({"sigma_n": [1], "noise_ratio": [1]}, "either sigma_n"),
        ({"sigma_n": [-1]}, "sigma_n must"),
        ({"noise_ratio": [1], "y_err": 0.1}, "y_err fixes"),
        ({"sigma_n": [1e200]}, "sigma_n must be at most"),
        ({"sigma_n": [1], "criterion": "map"}, "criterion"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        gp.likelihood_surface(gp.GP(gp.Matern()), *data(), lengthscale=[1], **options)


def test_a_row_may_hold_one_lengthscale_for_each_input():
    model, (x, y), rows = gp.GP(gp.Matern([1, 1]), 0.3), data(d=2), [[1, 3], [2, 0.5]]
    models = [model.with_params({"lengthscale": row}) for row in rows]
    surface = gp.likelihood_surface(model, x, y, lengthscale=rows, sigma_n=0.3)
    assert_allclose(surface, [[m.condition(x, y).log_likelihood()] for m in models])
    with pytest.raises(ValueError, match="lengthscale is for 3"):
        gp.likelihood_surface(model, x, y, lengthscale=[[1, 2, 3]], sigma_n=0.3)


@pytest.mark.parametrize("outputs", [1, 2, 3])
def test_each_output_needs_its_own_amplitude(outputs):
    model, (x, y) = gp.GP(gp.Matern(1, [1, 5])), data()
    Y, grid = np.outer(y, np.arange(1, outputs + 1)), {"lengthscale": LENGTHS, "sigma_n": [0.3]}
    if outputs == 2:
        expected = cell_by_cell(model, x, Y, noises=[0.3])
        assert_allclose(gp.likelihood_surface(model, x, Y, **grid), expected)
    else:
        with pytest.raises(ValueError, match=f"sigma_f is for 2 outputs, but y has {outputs}"):
            gp.likelihood_surface(model, x, Y, **grid)
