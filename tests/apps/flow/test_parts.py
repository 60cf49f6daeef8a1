"""Each step of the method against the engine, a dense formula or a simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, ndimage

import gpcore as gp
from gplab import flow
from gplab.flow.grid import grid_mean
from gplab.flow.lucas_kanade import Mismatch, Windows
from gplab.flow.scales import fit_scales
from gplab.flow.scatter import NEIGHBOURHOOD, fit_sigma_m, local_covariance
from gplab.flow.tridiagonal import likelihood_terms
from gplab.flow.uncertainty import coarse_posterior

KERNEL = gp.PiecewisePolynomial(lengthscale=40, sigma_f=1.5) + gp.Spherical(
    lengthscale=11, sigma_f=0.4
)


def observed(shape, noise, kernel=KERNEL):
    """Windows with edges, corners and a blank region, and the estimates that they hold."""
    rng = np.random.default_rng(0)
    root = rng.normal(size=(*shape, 2, 2))
    root[::2, :, :, 1] = 0
    root[2:7, 3:8] = 0
    tensor = root @ root.mT
    x = Windows(3, tensor, np.zeros((*shape, 2))).centres.reshape(-1, 2)
    field = gp.VectorGP(kernel).condition([], []).sample(x, rng=rng).reshape(*shape, 2, 1)
    information = tensor @ field + noise * root @ rng.normal(size=field.shape)
    y = np.linalg.pinv(tensor, rtol=1e-12) @ information
    known = gp.VectorNoise(precision=tensor.reshape(-1, 2, 2) / noise**2)
    return Windows(3, tensor, information[..., 0]), x, y.reshape(-1, 2), known


@pytest.mark.parametrize("shape", [(9, 14), (23, 10), (1, 5)])
def test_conjugate_gradients_give_the_vector_gps_mean(shape):
    windows, x, y, known = observed(shape, 0.3)
    model = gp.VectorGP(KERNEL, mean=gp.Polynomial(0, prior=(0, 5.0**2)))
    found = grid_mean(windows, KERNEL, support=40, noise=0.3, mean_std=5, tolerance=1e-11)
    assert found.converged
    expected = model.condition(x, y, known).predict(x).mean
    assert_allclose(found.field.reshape(-1, 2), expected, atol=1e-7)


def test_the_scales_are_the_maximum_of_the_vector_gps_likelihood():
    windows, x, y, _ = observed((12, 12), 0.3, gp.Matern(nu=1.5, lengthscale=9, sigma_f=2))
    offered = [gp.Matern(nu=1.5, lengthscale=length) for length in (1, 9, 200)]
    found = fit_scales([windows], offered, np.zeros(2), largest=100)

    def log_p(sigma_f, noise):
        known = gp.VectorNoise(precision=windows.tensor.reshape(-1, 2, 2) / noise**2)
        model = gp.VectorGP(offered[1], sigma_f**2 * np.eye(2))
        return model.condition(x, y, known).log_likelihood()

    assert found.choice == 1
    assert (found.sigma_f, found.noise) == pytest.approx((2, 0.3), rel=0.25)
    for a, b in [(1.15, 1), (0.87, 1), (1, 1.08), (1, 0.93)]:
        assert log_p(a * found.sigma_f, b * found.noise) < log_p(found.sigma_f, found.noise)


def test_the_tridiagonal_terms_are_those_of_the_dense_matrices():
    rng = np.random.default_rng(0)
    roots = [rng.normal(size=shape) for shape in [(1, 1), (2, 2), (45, 45), (30, 4)]]
    problems = [(root @ root.T, rng.normal(size=len(root))) for root in roots]
    ratios = np.logspace(-6, 6, 7)
    for ratio, data_fit, complexity in zip(
        ratios, *likelihood_terms(problems, ratios), strict=True
    ):
        K_y = linalg.block_diag(*(np.eye(len(A)) + ratio * A for A, _ in problems))
        z = np.concatenate([z for _, z in problems])
        assert data_fit == pytest.approx(z @ np.linalg.solve(K_y, z), rel=1e-6)
        assert complexity == pytest.approx(np.linalg.slogdet(K_y)[1], rel=1e-6)


@pytest.mark.parametrize("size", [3, 7])
def test_windows_are_weighted_least_squares_with_the_last_ones_cut_short(size):
    rng = np.random.default_rng(0)
    g, t = rng.normal(size=(2, 3, 17, 23)), rng.normal(size=(3, 17, 23))
    so_far, weights = rng.normal(size=(17, 23, 2)), rng.random((17, 23))
    found = Mismatch(so_far, g, t, weights > 0).windows(size, weights, floor=0)
    for at in np.ndindex(found.tensor.shape[:2]):
        part = tuple(slice(size * k, size * (k + 1)) for k in at)
        root = np.sqrt(weights[part])
        design, target = (root * g[..., *part]).reshape(2, -1).T, (root * t[..., *part]).ravel()
        y = so_far[part].mean(axis=(0, 1)) - np.linalg.lstsq(design, target)[0]
        assert_allclose(found.tensor[at], design.T @ design, atol=1e-8)
        assert_allclose(np.linalg.solve(found.tensor[at], found.information[at]), y, atol=1e-8)


def test_the_local_covariance_is_that_of_the_weighted_neighbours():
    field = np.random.default_rng(0).normal(size=(61, 61, 2)) @ [[1, 0.5], [0, 2]] + [30, -8]
    weights = np.exp(-((np.indices((61, 61)) - 30) ** 2).sum(axis=0) / (2 * NEIGHBOURHOOD**2))
    expected = np.cov(field.reshape(-1, 2).T, aweights=weights.ravel(), bias=True)
    assert_allclose(local_covariance(field)[30, 30], expected, rtol=2e-3)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize(("sigma_m", "noise"), [(0, 0.02), (0.1, 0.002), (0.3, 0.02), (1.5, 0.05)])
def test_simulated_scatter_is_told_from_noise_jumps_and_exposure(sigma_m, noise, channels):
    rng, shape = np.random.default_rng(0), (200, 240)
    g = 0.1 * rng.random(shape) ** 2 * rng.normal(size=(2, channels, *shape))
    root = (rng.random((*shape, 1, 1)) < 0.3) * rng.normal(size=(*shape, 2, 2))
    s = (root @ rng.normal(size=(*shape, 2, 1)))[..., 0] + sigma_m * rng.normal(size=(*shape, 2))
    t = -np.einsum("icyx,yxi->cyx", g, s) + noise * rng.normal(size=(channels, *shape)) + 0.1
    mismatch = Mismatch(np.zeros((*shape, 2)), g, t, np.ones(shape, dtype=bool))
    assert fit_sigma_m(mismatch, root @ root.mT) == pytest.approx(
        sigma_m, rel=0.03, abs=0.03 * (sigma_m == 0)
    )


def test_one_patch_gives_the_exact_mean_about_the_best_constant():
    windows, x, y, known = observed((10, 10), 0.3)
    shift = np.array([6.0, -4.0])
    moved = Windows(3, windows.tensor, windows.information + windows.tensor @ shift)
    level = np.linalg.solve(moved.tensor.sum(axis=(0, 1)), moved.information.sum(axis=(0, 1)))
    exact = gp.VectorGP(KERNEL, mean=level).condition(x, y + shift, known).predict(x).mean
    mean, _ = coarse_posterior(moved, KERNEL, 0.3, mean_std=1e4)
    assert_allclose(mean.reshape(-1, 2), exact, atol=1e-7)


def test_patches_give_nearly_the_exact_covariance_and_never_less():
    windows, x, y, known = observed((24, 26), 0.3)
    _, covariance = coarse_posterior(windows, KERNEL, 0.3, mean_std=40)
    exact = gp.VectorGP(KERNEL).condition(x, y, known).predict(x + windows.size / 4).cov
    ratio = np.linalg.eigvals(np.linalg.solve(exact, covariance.reshape(-1, 2, 2))).real
    assert 1 - 1e-9 < ratio.min() < ratio.max() < 1.05


@pytest.mark.parametrize("name", ["shapes", "hole", "diamond", "stripes", "photo"])
def test_local_estimates_err_as_much_as_their_precisions_say(name):
    pair = flow.make_pair(name, noise=0.03, seed=5)
    local = flow.local_estimates(pair.first, pair.second, around=pair.truth + 0.05)
    error = local.y - local.sample(pair.truth)
    seen = np.linalg.matrix_rank(local.precision, tol=1e-6).sum()
    assert local.noise == pytest.approx(0.03, rel=0.1)
    assert 0.6 < np.einsum("ni,nij,nj", error, local.precision, error) / seen < 1.6


def test_an_edge_gives_only_the_motion_across_it():
    pair = flow.make_pair("diamond", noise=0.01)
    local = flow.local_estimates(pair.first, pair.second, around=pair.truth)
    at = {tuple(x): i for i, x in enumerate(local.x.tolist())}
    edge, blank = at[87.5, 55.5], at[7.5, 7.5]
    assert_allclose(local.y[edge], [1.25, 1.25], atol=0.1)
    assert np.linalg.matrix_rank(local.precision[edge], tol=1e-6) == 1
    assert not local.precision[blank].any()


@pytest.mark.parametrize("name", flow.PAIRS)
def test_the_truth_of_a_pair_carries_one_frame_into_the_other(name):
    pair = flow.make_pair(name, noise=0)
    at = np.indices(pair.first.shape) + np.moveaxis(pair.truth[..., ::-1], -1, 0)
    mismatch = abs(ndimage.map_coordinates(pair.second, at) - pair.first)[6:-6, 6:-6]
    assert np.percentile(mismatch, 90) < 1e-3 < abs(pair.second - pair.first).mean()


def test_95_percent_of_a_gaussian_lies_inside_its_ellipse():
    covariance = np.array([[4.0, 1.5], [1.5, 1.0]])
    draws = np.random.default_rng(0).multivariate_normal([0, 0], covariance, 20_000)
    long, short, angle = flow.ellipses(covariance)
    turned = (draws[:, 0] + 1j * draws[:, 1]) * np.exp(-1j * angle)
    inside = (np.hypot(turned.real / long, turned.imag / short) <= 1).mean()
    assert inside == pytest.approx(0.95, abs=0.005)
    assert flow.coverage(0 * draws, np.tile(covariance, (20_000, 1, 1)), draws) == inside


def test_endpoint_error_leaves_out_what_is_unknown():
    assert flow.endpoint_error(np.zeros((3, 2)), [[3, 4], [0, 1], [np.nan, np.nan]]) == 3
