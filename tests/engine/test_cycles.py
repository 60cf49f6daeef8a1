"""The default fit of kernels with a period. `benchmarks/cycles.py` tries many more series."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpcore as gp
from benchmarks import cycle_sets
from benchmarks.cycle_sets import BOOK, CONSTANT, FOUR_PARTS, draw
from gpcore.fitting.periodogram import strongest_cycles
from gpcore.fitting.sampling import Sampling

SE = gp.SquaredExponential
CYCLE_AND_DRIFT, CYCLE = gp.GP(gp.Periodic() + SE()), gp.GP(gp.Periodic(), mean=CONSTANT)
pytestmark = pytest.mark.filterwarnings("error")
slow = pytest.mark.slow


def wave(x, period, noise=0.1, seed=0):
    return np.sin(2 * np.pi * x / period) + noise * np.random.default_rng(seed).normal(size=len(x))


def period_of(best):
    return best.model.params["period"]


@slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("period", [1.7, 7])
def test_a_small_cycle_is_found_under_large_drift(period, seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 100, 150) if period == 1.7 else np.arange(150.0)
    best = gp.fit(
        CYCLE_AND_DRIFT, x, draw(SE(5, 5), x, rng) + 0.4 * wave(x, period, 0.25, seed + 9)
    )
    assert period_of(best) == pytest.approx(period, rel=0.005)
    assert best.model.sigma_n == pytest.approx(0.1, rel=0.25)


@slow
@pytest.mark.parametrize("given", [24, 24 / 7, 3])  # right, an alias of it, an alias of no cycle
def test_a_daily_cycle_under_weather(given):
    x = 3 * np.arange(100.0)
    y = draw(gp.Matern(40, 4), x, np.random.default_rng(1)) + 1.5 * wave(x, 24, 0.2)
    best = gp.fit(gp.GP(gp.Periodic(period=given) + gp.Matern(), mean=CONSTANT), x, y)
    assert period_of(best) == pytest.approx(24, rel=0.01)


@slow
@pytest.mark.parametrize("period", [3.07, 3.12])
def test_a_strong_harmonic_shorter_than_two_steps_does_not_hide_its_cycle(period):
    x = np.arange(60.0)
    y = 3 * np.sin(x / 9 + 1) + 0.5 * wave(x, period, 0.3, seed=1) + wave(x + 0.25, period / 2, 0)
    best = gp.fit(gp.GP(gp.Periodic() + gp.Matern(), mean=CONSTANT), x, y)
    assert period_of(best) == pytest.approx(period, rel=0.01)


@slow
def test_a_star_seen_once_a_night_shows_a_period_of_hours(data_dir):
    best = cycle_sets.nightly_star(data_dir).fit()
    assert 24 * period_of(best) == pytest.approx(2.58, abs=0.005)
    assert best.log_likelihood == pytest.approx(71.5, abs=0.1)


@slow
@pytest.mark.parametrize(
    "kernel",
    [gp.Periodic([1, 1], period=[1, 1]), gp.Periodic([1, 1]) * SE([1, 1])],
    ids=["own", "shared"],
)
def test_a_cycle_is_found_along_either_input(kernel):
    x = np.random.default_rng(0).random((70, 2)) * [5, 30]
    y = np.sin(0.6 * x[:, 0]) + wave(x[:, 1], 1.3)
    second, first = (gp.fit(gp.GP(kernel, mean=CONSTANT), X, y) for X in (x, x[:, ::-1]))
    assert second.log_likelihood == pytest.approx(first.log_likelihood, abs=0.05)
    assert np.ravel(period_of(second))[-1] == pytest.approx(1.3, rel=0.005)


@slow
def test_the_four_part_kernel_for_mauna_loa_needs_no_starting_values(data_dir):
    """On 200 months, to save time. The benchmark has the whole record."""
    x, y = (column[:200] for column in cycle_sets.mauna_loa(data_dir))
    best = gp.fit(gp.GP(FOUR_PARTS, mean=CONSTANT), x, y)
    assert best.log_likelihood > gp.fit(BOOK, x, y, search="local").log_likelihood - 0.5
    assert period_of(best) == pytest.approx(1, abs=0.002)


@slow
@pytest.mark.parametrize("index", [8, 9, 16, 17, 25, 48])  # short ones, of each sampling
def test_mixed_series_end_no_lower_than_a_climb_from_the_true_period(index):
    series = cycle_sets.simulated(0, index)
    assert series.fit().log_likelihood > series.climb() - 0.01


@slow
def test_two_cycles_are_both_found():
    x = np.random.default_rng(0).uniform(0, 100, 90)
    best = gp.fit(
        gp.GP(gp.Periodic() + gp.Periodic()), x, 2 * wave(x, 11.3, 0) + 0.5 * wave(x, 2.9)
    )
    found = sorted(v for name, v in best.model.params.items() if name.endswith("period"))
    assert_allclose(found, [2.9, 11.3], rtol=0.005)


@slow
@pytest.mark.parametrize("kind", ["sparse", "vector", "two outputs", "varying noise"])
def test_other_models_find_a_period_too(kind):
    x = np.arange(60.0)
    y, both = wave(x, 7.3), np.c_[wave(x, 7.3), 50 * wave(x + 2, 7.3, seed=1)]
    model, y = {
        "sparse": (gp.SparseGP(gp.Periodic(), x[:6], approximation="vfe"), y),
        "vector": (gp.VectorGP(gp.Periodic(), sigma_n=0.1), both / [1, 50]),
        "two outputs": (CYCLE, both),
        "varying noise": (gp.GP(gp.Periodic(), noise=gp.VaryingNoise(3)), y),
    }[kind]
    assert period_of(gp.fit(model, x, y)) == pytest.approx(7.3, rel=0.005)


@slow
def test_a_given_period_is_climbed_from_on_all_rows_when_a_subset_hides_it(monkeypatch):
    monkeypatch.setattr("gpcore.fitting.search.SEVERAL_SCALES_ROWS", 12)
    x = np.random.default_rng(0).uniform(0, 100, 300)
    best = gp.fit(CYCLE.with_params({"period": 3.7}), x, wave(x, 3.7, 1.5))
    assert period_of(best) == pytest.approx(3.7, rel=0.005)


@slow
def test_the_search_leaves_fixed_amplitudes_of_several_outputs_alone():
    x, model = np.arange(30.0), gp.GP(gp.Periodic() + SE(1, [1, 2]) + gp.Linear(), [0.1, 0.3])
    fixed = ["squared_exponential.sigma_f", "sigma_n"]
    best = gp.fit(model, x, np.c_[wave(x, 4.3), 3 * wave(x, 4.3, seed=1)], fixed=fixed)
    assert [best.model.params[name].tolist() for name in fixed] == [[1, 2], [0.1, 0.3]]
    assert period_of(best) == pytest.approx(4.3, rel=0.01)


def test_a_cycle_whose_harmonic_is_stronger_keeps_its_own_period():
    x = np.random.default_rng(0).uniform(0, 100, 60)
    best = gp.fit(CYCLE, x, 0.3 * wave(x, 9.3, 0) + wave(x, 9.3 / 3))
    assert (period_of(best), best.notes) == (pytest.approx(9.3, rel=0.005), ())


@pytest.mark.parametrize(
    ("x", "alias"),
    [
        (np.arange(50.0), 6.5),
        (np.sort(np.random.default_rng(0).choice(np.arange(0, 900, 3.0), 40, False)), 19.5),
        (np.cumsum([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31] * 6, dtype=float), 365.0),
    ],
    ids=["regular", "a thinly filled grid", "months"],
)
def test_of_aliases_the_longest_comes_back_even_from_a_short_start(x, alias):
    step = Sampling(x, 0, np.inf).step
    start = CYCLE.with_params({"period": 1 / (1 / alias + 1 / step)})
    best = gp.fit(start, x, wave(x, alias, 0.3))
    assert (period_of(best), best.notes) == (pytest.approx(alias, rel=0.01), ())


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [((20, 30), 25), ((None, 10), 6.5), ((0.8, 0.9), 6.5 / 7.5), ((1.1, 1.9), 6.5 / 5.5)],
)
def test_bounds_choose_among_cycles_and_among_aliases(bounds, expected):
    x = np.arange(100.0)
    best = gp.fit(
        CYCLE,
        x,
        wave(x, 6.5) + 0.7 * wave(x, 25, 0),
        bounds={"period": bounds},
        fixed=["lengthscale", "sigma_f"],  # or the high harmonics of one period fit both waves
    )
    assert period_of(best) == pytest.approx(expected, rel=0.045 if expected > 20 else 0.005)


@pytest.mark.parametrize("seed", range(2))
def test_a_period_found_in_pure_noise_is_not_passed_off_as_a_cycle(seed):
    rng = np.random.default_rng(seed)
    best = gp.fit(CYCLE, rng.uniform(0, 100, 30), rng.standard_normal(30))
    assert any(note.startswith("There may be no cycle") for note in best.notes)


def test_a_rival_period_is_named():
    """Nightly observations, nearly on the hour, hardly tell a cycle from its daily aliases."""
    x = np.arange(40.0) + np.random.default_rng(0).uniform(-0.08, 0.08, 40)
    best = gp.fit(CYCLE, x, wave(x, 5, 0.6))
    [note] = [note for note in best.notes if note.startswith("period is uncertain")]
    named = [float(word.rstrip(".")) for word in note.split() if word[0].isdigit()]
    assert named[-1] == pytest.approx(period_of(best), rel=1e-5)
    rival = gp.fit(
        best.model.with_params({"period": named[0]}), x, best.posterior.y, search="local"
    )
    assert abs(period_of(rival) / named[-1] - 1) > 0.1
    assert rival.log_likelihood == pytest.approx(best.log_likelihood, abs=3)


@slow
def test_a_range_that_is_cut_short_is_noted_and_a_start_or_bounds_reach_beyond_it():
    rng = np.random.default_rng(0)
    x = np.repeat(rng.uniform(0, 1e6, 5), 8) + rng.uniform(0, 6, 40)
    y = wave(x, 2.0)
    plain = gp.fit(CYCLE, x, y)
    assert any("went down to" in note and "bounds" in note for note in plain.notes)
    given = gp.fit(CYCLE.with_params({"period": 2.0}), x, y)
    bounded = gp.fit(CYCLE, x, y, bounds={"period": (1.9, 2.1)})
    for best in (given, bounded):
        assert period_of(best) == pytest.approx(2, rel=0.01)
    assert not any("went down to" in note for note in bounded.notes)


@pytest.mark.parametrize("x", [[1.0, 2, 4], np.ones(8), np.tile([0.0, 1], 4)])
def test_too_few_inputs_for_a_periodogram_still_give_a_fit(x):
    y = np.arange(len(x)) % 3
    assert gp.fit(CYCLE, x, y).log_likelihood >= CYCLE.condition(x, y).log_likelihood()


@pytest.mark.parametrize("seed", range(3))
def test_a_peak_of_the_periodogram_is_the_gain_from_adding_its_sinusoid_to_the_trend(seed):
    x = np.random.default_rng(seed).uniform(0, 50, 60)
    y, model = wave(x, 3.1, 0.5, seed) + x / 9, gp.GP(gp.Matern(9, 2), 0.7, CONSTANT)
    top = strongest_cycles(model.condition(x, y)._solutions[0], x, Sampling(x, 0, np.inf))[0]

    def profiled(period):
        waves = gp.Basis(
            lambda x: np.c_[x**0, np.cos(2 * np.pi * x / period), np.sin(2 * np.pi * x / period)]
        )
        return gp.profile_likelihood(gp.GP(model.kernel, 0.7, waves), x, y).log_likelihood

    without = gp.profile_likelihood(model, x, y).log_likelihood
    assert top.gain == pytest.approx(profiled(top.period) - without, rel=1e-5)
    assert top.gain > max(map(profiled, 1 / np.linspace(0.02, 1, 300))) - without - 0.3
