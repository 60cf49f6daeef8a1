"""The average over the likelihood surface, against integrals that are done by brute force."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import gpcore as gp
import gplab
from gplab.averaging import average_over_surface
from gplab.averaging.mixture import Mixture
from gplab.ui.runtime.hosts import Host

pytestmark = pytest.mark.filterwarnings("error")
TOLERANCE = 0.003  # of the band's width
EVERY = slice(3, None, 26)  # of the page's inputs: some among the data, and some beyond them


def midpoints(low, high, count):
    return np.geomspace(low, high, 2 * count + 1)[1::2]


def brute_force(data, xs, lengths, noises, signals, *, ratio, noisy):
    """The mean and the 95% band, by a sum over ℓ, the noise and σ_f, with dense formulas alone.

    Each term is a Gaussian. The constant mean has a flat prior, and is integrated analytically.
    """
    x, y, n = data.x, data.y, len(data.y)
    known = 0 if data.y_err is None else data.y_err**2
    log_weights, means, variances = [], [], []
    for length in lengths:
        C, C_s = (np.exp(-((a[:, None] - x) ** 2) / (2 * length**2)) for a in (x, xs))
        for noise in noises:
            # With a ratio, K_y = σ_f² K and the loop over σ_f is an axis. Without, K is K_y.
            signal, scale = (1, signals[:, None] ** 2) if ratio else (signals[0], np.ones((1, 1)))
            K = signal**2 * C + np.diag(noise**2 + known + np.zeros(n))
            inverse, k = np.linalg.inv(K), signal**2 * C_s
            total = inverse.sum()
            level = (inverse @ y).sum() / total
            r, weights = y - level, k @ inverse
            var = signal**2 - (weights * k).sum(axis=1) + (1 - weights.sum(axis=1)) ** 2 / total
            log_dets = np.linalg.slogdet(K)[1] + n * np.log(scale) + np.log(total / scale)
            log_weights.append(-(r @ inverse @ r / scale + log_dets)[:, 0] / 2)
            means.append(level + weights @ r + 0 * scale)
            variances.append(scale * (var + noisy * noise**2))
    w = special.softmax(np.concatenate(log_weights))
    kept = w > 1e-11
    w, means, sds = w[kept], np.vstack(means)[kept], np.sqrt(np.vstack(variances)[kept])

    def quantile(p, mean, sd):
        ends = (mean - 3 * sd).min(), (mean + 3 * sd).max()
        return optimize.brentq(lambda t: w @ special.ndtr((t - mean) / sd) - p, *ends, xtol=1e-6)

    band = [[quantile(p, *at) for at in zip(means.T, sds.T, strict=True)] for p in (0.025, 0.975)]
    return np.array([w @ means, *band])


def gap_to_brute_force(page, lengths, noises, signals):
    """The largest gap in the drawn mean and band, as a share of the band's width there."""
    drawn = page._show(Host()).select_one({"name": "averaged_band"}).data
    options = {"ratio": page.profiled, "noisy": page.noisy}
    exact = brute_force(
        page._state.dataset(), drawn["x"][EVERY], lengths, noises, signals, **options
    )
    shown = np.array([drawn[name][EVERY] for name in ("mean", "lower", "upper")])
    gap = (np.abs(shown - exact) / (exact[2] - exact[1])).max()
    print(f"gap: {gap:.1e}")  # which `pytest -s` shows
    return gap


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "lengths", "ratios"),
    [
        ({"preset": "few-points"}, (0.2, 100), (0.02, 10)),
        ({"preset": "few-points", "points": 4, "noisy": False}, (0.2, 100), (0.02, 10)),
        ({"preset": "both-peaks"}, (0.5, 200), (0.1, 10)),
    ],
)
def test_the_band_is_the_integral_over_all_three_hyperparameters(settings, lengths, ratios):
    page = gplab.LikelihoodPage(**settings)
    grid = midpoints(*lengths, 80), midpoints(*ratios, 50), midpoints(0.3, 1e5, 110)
    assert gap_to_brute_force(page, *grid) < TOLERANCE


@pytest.mark.slow
def test_a_peak_narrower_than_a_cell_of_the_map_is_resolved():
    page = gplab.LikelihoodPage(data="sunspots", profiled=True, averaged=True, noisy=False)
    grid = midpoints(1.7, 2.35, 16), midpoints(0.1, 0.27, 16), midpoints(28, 60, 30)
    assert gap_to_brute_force(page, *grid) < TOLERANCE / 10

    # The band hardly depends on the spread of ℓ here, so that is checked by itself.
    best, average = page._state.rivals()
    logs = np.log([model.params["lengthscale"] for model in average.models])
    spread = np.sqrt(np.cov(logs, aweights=average.weights, ddof=0))
    fit = gp.fit(best.model, best.x, best.y, criterion="reml", search="local")
    expected = fit.standard_errors["lengthscale"] / fit.model.params["lengthscale"]
    assert spread == pytest.approx(expected, rel=0.03)
    assert spread < np.diff(np.log(page._state.sharp_surface()[0]))[0] / 2


@pytest.mark.slow
@pytest.mark.parametrize("bars", [False, True])
def test_with_the_signal_held_the_band_is_the_integral_over_the_other_two(bars):
    rng = np.random.default_rng(2)
    x = np.sort(rng.uniform(0, 10, 12))
    y, y_err = np.sin(x) + 0.3 * rng.standard_normal(12), rng.uniform(0.1, 0.4, 12)
    page = gplab.LikelihoodPage(x, y, y_err if bars else None, sigma_f=0.8, averaged=True)
    lengths, noises = (page._state.spans()[name] for name in ("lengthscale", "sigma_n"))
    grid = midpoints(lengths.low, lengths.high, 80), midpoints(noises.low, noises.high, 80)
    assert gap_to_brute_force(page, *grid, [0.8]) < TOLERANCE
    text = page._show(Host()).select_one({"name": "comparison"}).text
    assert "is held</b> at 0.8" in text
    assert f"ℓ from {lengths.low:g} to {lengths.high:g}" in text
    assert ("error bars" in text) == bars


@pytest.mark.parametrize("dof", [1, 2, 5, 500, np.inf])
def test_one_cell_is_students_t(dof):
    one = Mixture(np.ones(1), np.array([[3.0]]), np.array([[2.0]]), dof)
    for p in (0.001, 0.025, 0.5, 0.9):
        assert_allclose(stats.t.cdf(one.quantile(p), dof, 3, 2), p, atol=1e-6)
    with pytest.raises(ValueError, match="between 0 and 1"):
        one.quantile(95)


@pytest.mark.slow
def test_the_presets_show_what_they_say():
    page = gplab.LikelihoodPage(preset="few-points")
    state = page._state
    for name in ("few-points", "both-peaks"):
        state.apply_preset(name)
        ring, best = state.band(), state.comparison().best
        assert_allclose(ring["upper"], best["upper"], atol=0.1)
        assert state.comparison().widening()[0] > 1
    assert round(state.comparison().widening()[1], 1) == 1.6
    assert [round(length) for length, _ in state.lesser_peaks()] == [3]
    page.points = 100  # where the short spells lead, and the average adds a smoother story
    assert state.comparison().widening()[0] < 0.8

    page.preset = "few-points"
    assert [f"{held / 120:.0%}" for held in state.comparison().held] == ["82%", "98%"]
    rest = state.left_out()
    best = page.posterior.predict(rest.x, noisy=True)
    assert np.sum(np.abs(rest.y - best.mean) < 1.96 * best.std) == state.comparison().held[0]
    page.points = 133
    assert state.comparison().widening()[1] < 1.02


def test_more_points_keep_the_earlier_ones_and_the_axes_and_new_data_start_afresh():
    page = gplab.LikelihoodPage(data="nile", points=10, averaged=True)
    few, scales = set(page.posterior.x), page._state.scales()
    assert np.diff(sorted(few)).max() < 20
    page.points = 11
    assert few < set(page.posterior.x)
    assert page._state.scales() is scales
    assert sorted([*page.posterior.x, *page._state.left_out().x]) == list(range(1871, 1971))
    for points in (2, 101):
        with pytest.raises(ValueError, match="outside this page's range, 3 to 100"):
            page.points = points
    page.data = "mcycle"
    assert (page.points, page.averaged) == (133, False)


def test_moving_the_ring_does_not_compute_the_average_again():
    state = gplab.LikelihoodPage(preset="few-points")._state
    before = state.comparison()
    state.move(20, 2)
    assert state.comparison() is before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("x", "y"), [([1, 2, 3], [7, 7, 7]), ([4, 4, 4], [1, 2, 4]), (range(30), range(30))]
)
def test_awkward_data_give_a_finite_band(x, y):
    page = gplab.LikelihoodPage(list(x), list(y), averaged=True, noisy=False)
    for profiled in {False, not page._state.obstacle()}:
        page.profiled = profiled
        comparison = page._state.comparison()
        assert np.isfinite(comparison.widening()).all()
        assert (comparison.averaged["lower"] < comparison.averaged["upper"]).all()


def test_too_few_observations_for_an_average_are_refused():
    with pytest.raises(ValueError, match="an average needs at least 3 observations"):
        gplab.LikelihoodPage([1, 2], [3, 5], averaged=True)


@pytest.mark.parametrize(
    "model",
    [
        gp.GP(gp.Matern(5, 20) * gp.Periodic(2, 3, period=40), 20, gp.Polynomial(1)),
        gp.GP(gp.Matern(5, 20) + gp.White(5), 20, gp.Polynomial(0, prior=(0, 100))),
        gp.SparseGP(gp.SquaredExponential(5, 40), [10, 20, 30, 40], 20, approximation="vfe"),
    ],
)
def test_a_students_model_is_averaged_within_the_map_and_by_its_script(model):
    page = gplab.LikelihoodPage(model=model, data="mcycle", points=9, averaged=True)
    state = page._state
    page.profiled = not state.obstacle()
    noises = [state.position_of(cell)[1] for cell in state.rivals()[1].models]
    span = state.spans()[state.noise_axis()]
    assert span.low < min(noises) < 2 * span.low and span.high / 2 < max(noises) < span.high
    exec(state.script(), variables := {})
    assert_allclose(variables["upper"], state.comparison().averaged["upper"], rtol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"lengthscale": (1, 2)}, "either sigma_n"),
        ({"lengthscale": (2, 1), "sigma_n": (1, 2)}, "lengthscale must be a range"),
        ({"lengthscale": (1, 2), "noise_ratio": (0, 1)}, "noise_ratio must be a range"),
        ({"lengthscale": (1, 2), "noise_ratio": (1, 2), "y_err": [1, 1, 1]}, "y_err fixes"),
    ],
)
def test_bad_arguments_are_named(arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        average_over_surface(gp.GP(gp.Matern()), [0, 1, 2], [1.0, 3.0, 2.0], **arguments)
