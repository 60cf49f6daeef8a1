"""What the sparse page says is true of what it shows."""

import re

import numpy as np
import pytest

import gpcore as gp
import gplab
from gplab.pages.sparse.presets import PRESETS
from gplab.ui.runtime.hosts import Host

DATA = gplab.load_dataset("mcycle")


def state(preset, **settings):
    return gplab.SparsePage(preset=preset, **settings)._state


def optimised(scene):
    def show(values, _):
        live.change(**values)

    live = type(scene)(**scene.values())
    scene.optimise(show)
    return live


def test_enough_pseudo_inputs_match_the_exact_gp_until_the_lengthscale_shrinks():
    scene = state("enough")
    assert len(scene.pseudo_inputs) == 11
    assert scene.posterior().log_likelihood() == pytest.approx(scene.exact()[1], abs=0.1)
    assert scene.posterior().unexplained_variance().mean() < 0.01 * scene.sigma_f**2
    scene.change(lengthscale=2)
    assert scene.posterior().unexplained_variance().mean() > 0.1 * scene.sigma_f**2


def test_vfe_spreads_out_pseudo_inputs_that_start_together():
    assert max(optimised(state("crowded")).pseudo_inputs) > 30


def test_fitc_s_clumps_are_where_it_climbs_to_and_beat_the_exact_gp():
    scene, climbed = state("clumping"), optimised(state("enough"))
    best = gp.fit(gp.GP(gp.SquaredExponential(), mean=gp.Polynomial(0)), DATA.x, DATA.y)
    assert round(best.log_likelihood) == -621
    for fitc in (scene, climbed):
        assert fitc.posterior().log_likelihood() > best.log_likelihood + 10
        assert np.diff(np.sort(fitc.pseudo_inputs)).min() < 0.2
        assert fitc.sigma_n < best.model.sigma_n / 2


def test_dtc_s_band_at_its_pseudo_inputs_is_narrower_than_fitc_s_and_misses_the_exact_mean():
    dtc, fitc = state("overconfident"), state("overconfident", approximation="fitc")
    z = np.array(dtc.pseudo_inputs)
    band, exact = dtc.posterior().predict(z), dtc.exact()[0]
    assert (band.std < fitc.posterior().predict(z).std).all()
    assert np.max(np.abs(band.mean - np.interp(z, exact["x"], exact["mean"])) / band.std) > 4


def test_the_rail_s_curve_is_the_likelihood_and_a_single_bump_belongs_in_the_dip():
    scene = state("single")
    positions, values = scene.along_rail(72)
    best = positions[values.argmax()]
    assert 19 < best < 23
    scene.change(pseudo_inputs=[best])
    assert scene.posterior().log_likelihood() == pytest.approx(values.max())


def test_the_sparse_gp_follows_the_sunspot_cycle_only_where_its_pseudo_inputs_sit_on_the_peaks():
    scene = state("sunspots")
    data, exact = scene.dataset(), scene.exact()[0]
    assert len(scene.pseudo_inputs) == 30
    assert np.std(data.y - np.interp(data.x, exact["x"], exact["mean"])) < 0.25 * np.std(data.y)
    assert np.std(data.y - scene.posterior().predict(data.x).mean) > 0.6 * np.std(data.y)

    mean = scene.posterior().predict(data.x).mean
    peaks = [i for i in range(4, len(mean) - 4) if data.y[i] == data.y[i - 4 : i + 5].max()]

    def reached(first, last):
        return [mean[i - 2 : i + 3].max() / data.y[i] for i in peaks if first < data.x[i] < last]

    assert min(reached(1940, 2008)) > 0.75
    assert len(reached(1880, 1910)) == 3
    assert max(reached(1880, 1910)) < 0.65
    assert data.y[np.isin(data.x, [1879, 1889, 1899])].max() < 0.3 * data.y.mean()


def test_diamonds_that_hide_one_another_are_counted():
    page = gplab.SparsePage(preset="clumping")
    clumps = page._show(Host()).select_one({"name": "clumps"})
    assert clumps.data["text"] == ["×2"] * 3
    assert clumps.data["x"] == pytest.approx([22.26, 32.3, 44.735])
    page.pseudo_inputs = [30, 10, 30.1, 29.9, 12]
    assert (clumps.data["text"], clumps.data["x"]) == (["×3"], [pytest.approx(30)])


def test_vfe_s_score_is_called_a_bound_wherever_it_is_shown():
    page = gplab.SparsePage(approximation="vfe")
    named = {model.name: model for model in page._show(Host()).references()}
    for approximation in ("vfe", "dtc"):
        page.approximation = approximation
        labels = [
            named["readout"].text,
            named["gradient_check"].text,
            named["surface_plot"].title.text,
            named["rail_plot"].left[0].axis_label,
            page._state.script(),
        ]
        assert {"lower bound" in label.lower() for label in labels} == {approximation == "vfe"}


@pytest.mark.parametrize("approximation", ["fitc", "dtc", "vfe"])
@pytest.mark.parametrize("preset", ["", "enough", "crowded", "clumping", "single", "sunspots"])
def test_the_gradient_check_passes_in_every_preset(preset, approximation):
    rows = state(preset, approximation=approximation).gradient_check()
    assert {name for name, row in rows.items() if row.ok} == set(rows)


def test_a_notebook_s_model_and_data_come_back_as_they_went_in():
    x = np.linspace(0, 10, 40)
    model = gp.SparseGP(gp.Matern(nu=1.5, lengthscale=2), pseudo_inputs=[1, 5, 9], sigma_n=0.2)
    page = gplab.SparsePage(x, np.sin(x), model=model)
    assert page.posterior.log_likelihood() == model.condition(x, np.sin(x)).log_likelihood()
    page.set(lengthscale=3, preset="")
    assert page.model.params["lengthscale"] == 3
    with pytest.raises(ValueError, match="no setting 'length'"):
        page.set(length=3)


def optimise(page):
    scene = page._state
    return scene.snapshot().optimise(lambda values, _: scene.change(**values))


def test_fitc_s_collapse_is_told_in_words_with_readable_pictures_and_the_advice_works():
    start = {"pseudo_inputs": (4, 11, 16, 19.5, 33, 42, 53)}
    page = gplab.SparsePage(**start)
    assert "FITC has collapsed" in optimise(page)
    for shown in (page, gplab.SparsePage(**page._state.values())):  # as from its link
        root = shown._show(Host())
        named = {model.name: model for model in root.references()}
        assert "FITC has collapsed" in named["readout"].text
        assert not re.search(r"\d{6}|e\+", re.sub("<.*?>", "", named["readout"].text))
        assert len(named["exact"].data["x"]) == 0
        axis = named["rail_plot"].y_range
        assert axis.end - 1500 < axis.start < shown.posterior.log_likelihood() < axis.end

    page.approximation = "vfe"
    for shown in (page, gplab.SparsePage(sigma_n=0.5)):  # and FITC that merely fits badly
        text = shown._show(Host()).select_one({"name": "readout"}).text
        assert "far too small" in text and "FITC" not in text and not re.search(r"\d{6}", text)

    page = gplab.SparsePage(**start, approximation="vfe")
    assert "collapsed" not in optimise(page)
    assert page.sigma_n == pytest.approx(22, abs=3)


@pytest.mark.parametrize("preset", ["", *PRESETS])
def test_no_preset_loses_its_exact_gp(preset):
    assert not state(preset).too_little_noise()
