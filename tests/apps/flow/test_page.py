"""The flow page with no browser: its numbers, its fit, and the student's own frames and models."""

import contextlib
import io
from urllib.parse import parse_qsl

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

import gpcore as gp
import gplab
from gplab import flow
from gplab.pages.flow import panels
from gplab.ui.runtime.hosts import Host
from gplab.ui.state import link

pytestmark = pytest.mark.slow

PAIR = flow.make_pair("hole", noise=0.02)
CROPS = PAIR.first[:60, :96], PAIR.second[:60, :96]


def run_script(page):
    variables = {}
    with contextlib.redirect_stdout(io.StringIO()):
        exec(page._state.script(), variables)
    return variables


def inside(regions, k, point):
    """How far out a point lies in a drawn ellipse: 1 on its outline. Screen angles turn up."""
    offset = complex(point[0] - regions["tip_x"][k], regions["tip_y"][k] - point[1])
    turned = offset * np.exp(-1j * regions["angle"][k])
    return np.hypot(2 * turned.real / regions["long"][k], 2 * turned.imag / regions["short"][k])


def test_the_drawn_regions_are_the_95_percent_ellipses():
    page = gplab.FlowPage(noise=0.02)
    root, state = page._show(Host()), page._state
    frames, field = state.footage(), state.field()
    step = np.array([0.1, 0.07])

    def distance(precision):
        return np.sqrt(step @ precision @ step / 5.991464547)

    drawn = root.select_one({"name": "field"}).data
    for k, tip in enumerate(frames.local.x + frames.zoom * (field.mean + step)):
        assert inside(drawn, k, tip) == pytest.approx(distance(np.linalg.inv(field.cov[k])), 1e-4)

    drawn = root.select_one({"name": "local_ellipses"}).data
    tips = frames.local.x + frames.zoom * frames.local.y
    assert len(drawn["long"]) > 10
    for k, x in enumerate(drawn["tip_x"]):
        (i,) = np.flatnonzero(np.isclose(tips[:, 0], x, rtol=1e-7))
        precision = frames.local.precision[i] * (frames.local.noise / 0.02) ** 2
        assert inside(drawn, k, tips[i] + frames.zoom * step) == pytest.approx(
            distance(precision), 1e-4
        )


def test_fit_finds_a_peak_at_the_true_noise():
    page = gplab.FlowPage(preset="alone")
    state = page._state
    assert "Reached a peak" in state.snapshot().fit(lambda values, _: state.change(**values))
    assert (state.noise, state.lengthscale) == pytest.approx((0.029, 97), rel=0.03)
    assert abs(page.posterior.gradient()["lengthscale"]) * state.lengthscale < 0.3


def scores(**settings):
    state = gplab.FlowPage(**settings)._state
    field, truth = state.field(), state.footage().motion
    return flow.endpoint_error(field.mean, truth), flow.coverage(field.mean, field.cov, truth)


def test_the_presets_show_what_they_say():
    assert scores(preset="diamond")[0] < 0.3 < 1.5 < scores(preset="diamond", lengthscale=10)[0]
    error, coverage = scores(preset="stripes")
    assert error > 1.5 and coverage > 0.8
    assert scores(preset="hole", lengthscale=90)[0] < scores(preset="hole")[0]
    smooth, rough = scores(preset="disc"), scores(preset="disc", kernel="matern12")
    assert smooth[1] < 0.6 < 0.75 < rough[1]
    assert rough[0] < smooth[0]


def test_the_answers_of_lecture_11_hold():
    diamond = gplab.FlowPage(preset="diamond")._state
    i = diamond.probed()
    assert_allclose(diamond.footage().local.y[i], 1.25, atol=0.05)
    u = diamond.field().mean[i, 0], 1.96 * diamond.field().std[i, 0]
    assert_allclose(u, [2.54, 0.12], atol=0.006)
    assert scores(preset="stripes", lengthscale=1000)[0] == pytest.approx(1.77, abs=0.006)
    assert scores(preset="alone")[0] == pytest.approx(1.12, abs=0.006)
    assert scores(lengthscale=96.6, sigma_f=1.17, noise=0.0287)[0] == pytest.approx(0.16, abs=0.006)
    inside = [scores(preset="disc", kernel=k)[1] for k in ("squared-exponential", "matern12")]
    assert_allclose(inside, [0.27, 0.80], atol=0.006)


def test_a_notebook_gives_frames_and_a_model_and_reads_them_back():
    model = gp.VectorGP(
        gp.RationalQuadratic(lengthscale=30), [[2, 0.5], [0.5, 1]], 0.05, gp.Polynomial(0)
    )
    page = gplab.FlowPage(*CROPS, model=model)
    assert repr(page.model) == repr(model)
    page.set(lengthscale=40, noise=0.03)
    assert page.model.params["lengthscale"] == 40
    page._show(Host())
    band = page.posterior.predict([[30, 30]])
    assert_allclose(band.mean[0], PAIR.truth[30, 30], atol=0.2)
    assert run_script(page)["post"].log_likelihood() == pytest.approx(
        page.posterior.log_likelihood()
    )


def test_with_no_truth_to_check_them_by_the_page_says_what_its_ellipses_assume():
    assert "far too small" in panels.scores(gplab.FlowPage(*CROPS)._state)
    assert "27%" in panels.scores(gplab.FlowPage(preset="disc")._state)


def test_own_files_are_read_by_name_and_a_link_waits_for_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = "it's a.png", "b.png"
    for name, crop in zip(names, CROPS, strict=True):
        Image.fromarray(np.uint8(255 * crop.clip(0, 1))).resize((384, 240)).save(name)
    page = gplab.FlowPage(*names, lengthscale=77)
    assert page._state.footage().size == (256, 160)
    assert_allclose(run_script(page)["field"].mean, page._state.field().mean)
    assert not any("true" in column for column in page._state.table())

    other = gplab.FlowPage()._state
    link.open_link(other, dict(parse_qsl(link.encode(page._state), keep_blank_values=True)))
    assert "Your frames" in other.notice.text
    assert other.data == "shapes"
    other.use(page._state.footage())
    assert other.values() == page._state.values()


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        (CROPS[:1], {}, "both frames"),
        ((CROPS[0], PAIR.second), {}, "differ in size"),
        (np.zeros((2, 20, 20)), {}, "no detail"),
        ((), {"data": gplab.load_dataset("nile")}, "two frames"),
        ((), {"model": gp.GP(gp.Matern())}, "VectorGP"),
    ],
)
def test_what_the_page_cannot_show_is_refused(arguments, settings, message):
    with pytest.raises(ValueError, match=message):
        gplab.FlowPage(*arguments, **settings)
