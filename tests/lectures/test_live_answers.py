"""What the lectures say under "What you should have seen" is what their own page cells show."""

import re

import numpy as np
import pytest
from pytest import approx

import gpcore as gp
import gplab
from tests.lectures import course
from tools.refresh_lectures import page_shown


def opened(prefix):
    """The page as a lecture's cell makes it."""
    [path] = course.LECTURES.glob(f"{prefix}*.ipynb")
    [source] = [c.source for c in course.code_cells(course.read(path)) if page_shown(c.source)]
    names = {"gplab": gplab, "np": np}
    exec(source, names)
    return names["page"]


def log_p(page, criterion="ml", **settings):
    page.set(**settings)
    return page.posterior.log_likelihood(criterion)


def climbed(page, criterion="ml"):
    post = page.posterior
    return gp.fit(page.model, post.x, post.y, criterion=criterion, search="local")


@pytest.mark.parametrize("path", course.NOTEBOOKS, ids=lambda path: path.name)
def test_every_question_has_an_answer_and_names_only_presets_that_exist(path):
    prose = [cell.source for cell in course.read(path).cells if cell.cell_type == "markdown"]
    [questions] = [
        text.partition("## Try it live")[2] for text in prose if "## Try it live" in text
    ]
    [answers] = [text for text in prose if "What you should have seen" in text]
    numbers = re.findall(r"^\d\.", questions, re.M)
    assert len(numbers) >= 3
    assert re.findall(r"^\d\.", answers, re.M) == numbers

    titles = {preset.title for preset in opened(path.name[:2])._state.PRESETS.values()}
    named = re.findall(r"(?:^\d\.|preset|Choose) \*([^*]+?)\.?\*", questions, re.M)
    assert set(named) <= titles


def test_lecture_2():
    page = opened("02")
    assert page.posterior.weights([5])[0] == approx([0.24, 0.24, 0.46], abs=0.005)
    page.set(preset="overshoot")
    assert page.posterior.bump_heights.max() == approx(23, abs=0.5)
    page.set(preset="pile")
    halves = [1.96 * page.posterior.predict([5], noisy=noisy).std[0] for noisy in (False, True)]
    assert halves == approx([0.24, 1.01], abs=0.005)


def test_lecture_5():
    page = opened("05")
    for lengthscale, digits in ((0.5, 0), (1, 4), (1.5, 10)):
        page.set(lengthscale=lengthscale)
        assert np.log10(abs(page.posterior.bump_heights).max()) == approx(digits, abs=0.5)
        assert page.posterior.jitter == 0
    for settings, jitter in (
        ({"lengthscale": 3}, 1e-10),
        ({"sigma_f": 2}, 4e-10),
        ({"sigma_n": 0.01}, 0),
        ({"sigma_n": 0, "kernel": "matern32"}, 0),
    ):
        page.set(**settings)
        assert page.posterior.jitter == approx(jitter, abs=1e-15)


def test_lecture_6():
    page = opened("06")
    for preset, gains in (("too-short", (-3, 44)), ("too-long", (83, -8))):
        page.set(preset=preset)
        before = page.posterior.likelihood_terms()
        page.set(lengthscale=5.15)
        after = page.posterior.likelihood_terms()
        changes = after.data_fit - before.data_fit, after.complexity - before.complexity
        assert changes == approx(gains, abs=1)
    for noise in (20, 300):
        plateau = log_p(page, preset="two-peaks", lengthscale=0.2, sigma_n=noise)
        assert plateau == approx(-654.5, abs=0.05)
    for lengthscale in (2.6, 24):
        page.set(preset="two-peaks", kernel="matern12", lengthscale=lengthscale)
        best = climbed(page)
        assert (best.model.kernel.lengthscale, best.log_likelihood) == approx((7, -637), abs=0.5)


def test_lecture_7():
    page = opened("07")
    held = gp.fit(page.model, page.posterior.x, page.posterior.y, fixed=["sigma_f"])
    assert held.model.kernel.lengthscale > 8
    assert climbed(page).log_likelihood - held.log_likelihood == approx(12, abs=0.5)
    models = []
    for ratio in (0.5, 0.05):
        page.set(profiled=True, sigma_f=100, sigma_n=100 * ratio)
        models.append(page.model)
        assert 21 < page.model.sigma_n < 23
    assert models[1].kernel.sigma_f / models[0].kernel.sigma_f == approx(10, abs=1)


def test_lecture_9():
    page = opened("09")
    left, right = [4, 11, 16], [33, 42, 53]
    assert list(page.model.pseudo_inputs) == [*left, 28, *right]
    for moved, value in (([28], -650), ([19], -622), ([16.3], -623), ([], -647)):
        assert log_p(page, pseudo_inputs=[*left, *moved, *right]) == approx(value, abs=0.5)
    page.set(preset="enough", lengthscale=2.5)
    for name, value in (("vfe", -672), ("fitc", -632), ("dtc", -624)):
        assert log_p(page, approximation=name) == approx(value, abs=0.5)
    assert log_p(page, preset="crowded") == approx(-827, abs=0.5)
    assert climbed(page).log_likelihood == approx(-631, abs=0.5)


def test_lecture_10():
    page = opened("10")
    assert log_p(page) == approx(-686, abs=0.5)
    assert page.posterior.gradient()["pseudo_inputs"][3] < 0
    assert log_p(page, pseudo_inputs=[4, 11, 16, 21, 33, 42, 53]) == approx(-660, abs=0.5)
    best = climbed(page)
    assert best.log_likelihood == approx(-630, abs=3)
    page.set(pseudo_inputs=best.model.pseudo_inputs, approximation="dtc")
    assert climbed(page).log_likelihood > -618
    for start, top in ((33, -687), (20, -628)):
        page.set(preset="single", pseudo_inputs=[start])
        assert climbed(page).log_likelihood == approx(top, abs=0.5)


def test_the_homework():
    page = opened("homework")
    for criterion, values in (("ml", (1.40, 41.15, -240.08)), ("reml", (2.01, 58.11, -230.42))):
        best = climbed(page, criterion)
        kernel = best.model.kernel
        assert (kernel.lengthscale, kernel.sigma_f, best.log_likelihood) == approx(values, abs=0.02)
    page.set(trend="quadratic")
    assert climbed(page).log_likelihood == approx(-235.11, abs=0.005)
