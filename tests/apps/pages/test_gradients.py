import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpcore as gp
import gplab
from gplab import GradientsPage
from gplab.pages.gradients import panels
from gplab.pages.gradients.catalogue import SLIPS
from gplab.ui.runtime.hosts import Host
from gplab.ui.state import link

pytestmark = pytest.mark.filterwarnings("error")
DATA = gplab.load_dataset("mcycle")
FAILING = {
    "factor-two": ["lengthscale"],
    "no-inverse": ["beta"],
    "wrong-factor": [f"pseudo_inputs[{i}]" for i in range(4)],
    "exponent": [],
    "sign": [],
}


def failing(page):
    results = page._state.verdicts()
    assert [problem for *_, problem in results if problem] == []
    return [entry.label for entry, row, _ in results if not row.ok]


def shown(page):
    root = page._show(Host())
    return lambda name: root.select_one({"name": name})


def wave(offset=0.0, unit=1.0, level=0.0, height=1.0):
    rng = np.random.default_rng(1)
    x = np.sort(rng.uniform(0, 10, 30))
    y = np.sin(x) + 0.3 * rng.standard_normal(30)
    return offset + unit * x, level + height * y, height * rng.uniform(0.05, 0.2, 30)


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.parametrize(
    "data", [(), wave(), wave(1.7e9, 3600, 1e3, 1e-3), wave(unit=1e-9, height=1e7)]
)
def test_each_slip_fails_where_it_should_and_its_model_passes_without_it(slip, data):
    page = GradientsPage(*data, slip=slip)
    assert failing(page) == FAILING[slip]
    page.set(slip="none")
    assert page._state.example == SLIPS[slip].example
    assert failing(page) == []


def test_the_slips_are_the_wrong_formulas():
    x, delta = DATA.x, DATA.x[:, None] - DATA.x
    (row,) = gp.check_gradient(
        GradientsPage(slip="factor-two").model, x, DATA.y, parameters="lengthscale"
    ).rows
    assert_allclose(row.numeric / row.analytic, 2, rtol=1e-6)

    page = GradientsPage(slip="no-inverse")
    length, signal, noise, beta = page.model.params.values()
    K_y = signal**2 * np.exp(-(delta**2) / (2 * length**2)) + noise**2 * np.eye(len(x))
    assert_allclose(page.posterior.gradient()["beta"], np.sum(K_y @ (DATA.y - beta)))
    assert_allclose(page.posterior.predict([1e6]).mean, beta)

    state = GradientsPage(slip="sign")._state
    a, eta, gamma, signal, _ = state.at
    psi = (1 + (a * delta**2) ** gamma) ** eta
    assert_allclose(state.model().kernel(x), state.right_model().kernel(x) + 2 * signal**2 * psi)


def test_with_e_in_its_place_the_pseudo_input_routine_is_the_engines():
    page = GradientsPage(*wave(), slip="wrong-factor")
    right = page._state.right_model().condition(*wave()).gradient()["pseudo_inputs"]
    assert_allclose(page.model.by_pseudo_inputs(page.posterior, slip=False), right, rtol=1e-6)


def test_the_kernel_slips_show_in_the_kernel():
    shape = shown(GradientsPage(preset="exponent"))("kernel_exponent").data
    middle = len(shape["x"]) // 2
    assert_allclose(shape["slipped"].max(), 256 / 243)  # (1 − ρ)² (3ρ + 1) at ρ = 1/9
    assert_allclose(shape["right"].max(), 1)
    rise = (shape["slipped"][middle + 1] - shape["slipped"][middle]) / shape["x"][middle + 1]
    assert_allclose(rise, 1, atol=0.06)  # a smooth kernel is level at 0

    named = shown(GradientsPage(preset="sign"))
    assert "every slope agrees" in named("verdicts").text
    spectrum = named("kernel_sign").data
    assert (spectrum["slipped"] < -1).all()
    assert (spectrum["right"] > -1e-9).all()
    assert named("spectrum_plot").visible
    assert not named("gap_plot").visible


def test_a_scene_with_no_likelihood_says_why_and_has_a_link():
    page = GradientsPage(preset="sign", at={"sigma_f": 5})
    named = shown(page)
    assert named("void").data["left"][0] < 5 < named("void").data["right"][0]
    for name in ("trouble", "verdicts", "climbs"):
        assert "negative eigenvalue" in named(name).text.replace("\n", " ")
    with pytest.raises(ValueError, match="negative eigenvalue"):
        page.posterior.log_likelihood()
    reopened = GradientsPage()._state
    query = link.encode(page._state).replace("%5B", "[").replace("%5D", "]")
    link.open_link(reopened, dict(part.split("=") for part in query.split("&")))
    assert reopened.values() == page._state.values()


def test_a_right_gradient_makes_a_v_and_a_wrong_one_is_flat():
    h, gap = shown(GradientsPage())("gaps").data.values()
    assert 1e-7 < h[gap.argmin()] < 1e-3
    assert min(gap[0], gap[-1]) > 1e6 * gap.min()
    arm = (h > 1e-3) & (h < 0.1)
    assert_allclose(np.polyfit(np.log(h[arm]), np.log(gap[arm]), 1)[0], 2, atol=0.02)
    h, gap = shown(GradientsPage(preset="factor-two"))("gaps").data.values()
    assert_allclose(gap[(h > 1e-9) & (h < 0.01)], 2.952, rtol=1e-3)


def test_the_presets_about_the_check_say_what_happens():
    page = GradientsPage(preset="rounding")
    assert failing(page) == []
    assert abs(page._state.secant()[0].slope / page._state.tangent().slope - 1) > 0.5
    page.set(preset="factor-two")
    assert_allclose(page._state.secant()[0].slope / page._state.tangent().slope, 2, rtol=1e-7)
    assert "wrong in 1 of 3" in panels.verdicts(page._state)
    page.set(preset="at-the-peak")
    assert "every slope agrees" in panels.verdicts(page._state)
    page._state.move({"lengthscale": 6.4})
    assert failing(page) == ["lengthscale"]


@pytest.mark.parametrize(
    ("preset", "settles", "least", "most"),
    [
        ("factor-two", True, -0.01, 0.01),
        ("no-inverse", False, 10, 30),
        ("wrong-factor", False, 0.1, 60),
    ],
)
def test_the_presets_about_the_optimiser_say_what_happens(preset, settles, least, most):
    (sound, _), (given, _) = GradientsPage(preset=preset)._state.fits().values()
    assert sound.converged
    assert given.converged == settles
    assert least < sound.log_likelihood - given.log_likelihood < most


@pytest.mark.parametrize("slip", SLIPS)
def test_the_script_has_the_slip_and_gives_the_same_slopes(slip):
    state = GradientsPage(*wave(offset=2000), slip=slip, step=0.05)._state
    assert "# the slip:" in state.script()
    exec(state.script(), variables := {})
    assert_allclose(variables["tangent"], state.tangent().slope)
    assert_allclose(variables["secant"], state.secant()[0].slope)


@pytest.mark.slow
@pytest.mark.parametrize("example", ["exact", "free-mean", "sparse", "piecewise", "brownian"])
@pytest.mark.parametrize(("x", "y"), [([1], [2]), ([1, 2, 3], [7, 7, 7]), ([4, 4, 4], [1, 2, 4])])
def test_scant_data_still_draw(example, x, y):
    assert len(shown(GradientsPage(x, y, example=example))("tangent").data["y"]) == 3


# The student's own


class Exponential(gp.Stationary):
    def correlation(self, rho):
        return np.exp(-rho)

    def derivative(self, rho):
        return np.exp(-rho)  # the sign is lost


def test_a_students_kernel_or_model_is_checked():
    assert failing(GradientsPage(*wave(), kernel=Exponential(2.0))) == ["lengthscale"]
    model = gp.GP(gp.Matern(2.0) + gp.Linear(0.1, c=3.0), 0.0, mean=gp.Polynomial(0))
    page = GradientsPage(*wave(), model=model)
    assert repr(page.model) == repr(model)
    assert failing(page) == []
    assert page.posterior.log_likelihood() == model.condition(*wave()).log_likelihood()


def bowl(v):
    return (v[0] - 1) ** 2 + 3 * (v[1] + 2) ** 2


@pytest.mark.parametrize(
    ("function", "gradient", "at", "wrong"),
    [
        (math.log, lambda t: 1 / t, 1e-4, []),
        (math.sin, math.sin, 0, ["θ"]),
        (bowl, lambda v: [2 * (v[0] - 1), 3 * (v[1] + 2)], [3, -1], ["θ[1]"]),
        (
            lambda p: p["a"] * np.sum(p["b"] ** 2),
            lambda p: {"a": np.sum(p["b"] ** 2), "b": 2 * p["a"] * p["b"]},
            {"a": -2, "b": [1, 0]},
            [],
        ),
    ],
)
def test_a_students_function_takes_a_number_a_list_or_a_dictionary(function, gradient, at, wrong):
    page = GradientsPage(function=function, gradient=gradient, at=at)
    page._state.change(parameter=page._state.entries()[-1].label)
    named = shown(page)
    assert failing(page) == wrong
    names = ("function", "gradient")
    variables = dict(zip(names, (function, gradient), strict=True))
    exec(
        page._state.script(),
        variables := variables | {"log": math.log, "sin": math.sin, "bowl": bowl},
    )
    for line in ("tangent", "secant"):
        assert_allclose(named(line).data["slope"][0], variables[line])


def test_a_students_function_can_be_minimised():
    page = GradientsPage(
        function=bowl, gradient=lambda v: [2 * (v[0] - 1), 6 * (v[1] + 2)], at=[3, 1], minimise=True
    )
    heights = shown(page)("climb_given").data["y"]
    assert_allclose([heights[0], heights[-1]], [31, 0], atol=1e-6)


@pytest.mark.parametrize(
    ("function", "gradient", "message"),
    [
        (lambda t: 1 / 0, abs, "your function raised ZeroDivisionError"),
        (lambda t: np.log(-t), abs, "your function returned holds NaN"),
        (lambda t: None, abs, "not a real number"),
        (lambda t: [t, t], abs, "must return one number"),
        (abs, lambda t: {}["<b>"], "your gradient raised KeyError"),
        (abs, lambda t: math.nan, "your gradient returned holds NaN"),
        (abs, lambda t: [1, 2], "gave 2 number(s) for θ, which has 1"),
    ],
)
def test_a_students_failure_is_a_message_on_the_page(function, gradient, message):
    named = shown(GradientsPage(function=function, gradient=gradient, at=2.0))
    assert message in named("trouble").text.replace("\n", " ")
    assert message in named("verdicts").text
    assert "<b>" not in named("verdicts").text
    assert len(named("tangent").data["x"]) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"function": abs, "at": 1}, "all three"),
        ({"function": abs, "gradient": abs, "at": math.nan}, "NaN"),
        ({"function": abs, "gradient": abs, "at": np.ones(61)}, "1 to 60"),
        ({"at": {"period": 1}}, "one of lengthscale, sigma_f, sigma_n"),
        ({"slip": "sign", "example": "exact"}, "needs example=brownian"),
        ({"example": "function"}, "in a notebook"),
    ],
)
def test_wrong_arguments_are_refused_with_the_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        GradientsPage(**arguments)


def test_a_students_table_is_marked_as_not_fitted():
    for data, own in (({"x": [1, 2, 3, 4], "y": [1, 3, 2, 5]}, True), ({}, False)):
        readout = gplab.GradientsPage(**data)._show(Host()).select_one({"name": "readout"})
        assert ("not fitted" in readout.text) == own
