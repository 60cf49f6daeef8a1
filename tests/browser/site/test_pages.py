"""With the file server stopped, each page draws what the native engine computes."""

import io
import re
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from gplab.ui.shell.site import ROUTES
from tests.apps.pages.test_stored_links import LINES
from tests.browser import (
    test_flow,
    test_gradients,
    test_hands,
    test_kernels,
    test_kriging,
    test_likelihood,
    test_not_live,
    test_regression,
    test_sparse,
    test_surrogate,
)
from tests.browser.driving import wait_for
from tests.browser.site.hosting import START
from tests.browser.test_own_data import FILE, X, Y, shows
from tests.released.running import opened

GESTURES = {
    "regression": test_regression.test_click_drag_hover_and_remove_then_the_link_and_the_script,
    "kernels": test_kernels.test_everything_follows_a_slider_and_the_pair_while_the_button_is_down,
    "kriging": test_kriging.test_drag_and_fit_then_the_link_and_the_script,
    "likelihood": (
        test_likelihood.test_the_band_follows_a_drag_on_the_surface_while_the_button_is_down
    ),
    "gradients": test_gradients.test_the_secant_follows_the_step_and_both_lines_follow_the_point,
    "sparse": test_sparse.test_everything_follows_a_drag_while_the_button_is_down,
    "flow": test_flow.test_the_field_follows_a_slider_and_the_script_gives_the_same,
    "surrogate": test_surrogate.test_click_and_let_the_rule_choose_then_the_link_and_the_script,
}

# Notes each notice together with the scene that is drawn, and may press Stop at the first step.
# From outside the page, a click could come after a short fit had ended.
WATCH = """([step, stop]) => {
  window.steps = []
  const doc = model("main").document, notice = model("notice")
  notice.properties.text.change.connect(() => {
    if (!notice.text.includes(step)) return
    steps.push([notice.text, model("lengthscale").value])
    if (stop && steps.length == 1) setTimeout(() =>
      Bokeh.index.find_one([...doc.all_models].find((m) => m.label == "Stop")).button_el.click())
  }) }"""


def fitted(route, query, work):
    """The state of the served page after a fit."""
    state = opened(route, query)
    work(state.snapshot(), lambda values, text: bool(state.change(**values)))
    return state


@pytest.mark.parametrize("route", ROUTES)
def test_the_served_labs_test_of_the_main_gesture_passes(route, visit):
    GESTURES[route](visit)


@pytest.mark.parametrize("line", LINES, ids=[line.split()[0] for line in LINES])
def test_a_stored_link_gives_the_served_labs_column_to_six_digits(line, visit):
    route, column, size, query = line.split("\t")
    tab = visit(f"{route}?{query}")
    saved = pd.read_csv(io.BytesIO(tab.download("Save CSV")))[column]
    assert_allclose(saved, opened(route, query).table()[column], rtol=0, atol=5e-7 * float(size))
    assert np.sqrt(np.mean(np.square(saved))) == pytest.approx(float(size), rel=5e-6)


@pytest.mark.parametrize("criterion", ["ml", "reml"])
def test_krigings_fit_reaches_the_native_optimum(visit, criterion):
    tab = visit("kriging?data=nile&v=1")
    tab.click(f"Fit by {criterion.upper()}")
    wait_for(lambda: "Fitted by" in tab.text("notice"))
    native = fitted("kriging", "data=nile&v=1", lambda state, show: state.fit(criterion, show))
    reached = opened("kriging", urlsplit(tab.link()).query)
    expected = native.posterior().log_likelihood(criterion)
    assert reached.posterior().log_likelihood(criterion) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("route", "button", "step", "work"),
    [("sparse", "Optimise", "Optimising", "optimise"), ("flow", "Fit", "Fitting", "fit")],
)
def test_a_fit_animates_and_reaches_the_native_optimum(visit, route, button, step, work):
    tab = visit(route)
    tab.page.evaluate(WATCH, [step, False])
    tab.click(button)
    wait_for(lambda: "went from" in tab.text("notice"), "the fit's end", START)
    assert len({length for _, length in tab.page.evaluate("steps")}) >= 3
    native = fitted(route, "", lambda state, show: getattr(state, work)(show))
    reached = opened(route, urlsplit(tab.link()).query)
    expected = native.posterior().log_likelihood()
    assert reached.posterior().log_likelihood() == pytest.approx(expected, abs=0.01)


def test_the_race_animates_and_both_methods_reach_the_native_optimum(visit):
    tab = visit("likelihood")
    tab.page.evaluate(WATCH, ["Racing", False])
    tab.click("Race from the ring")
    wait_for(lambda: "reached" in tab.text("notice"))
    assert len({length for _, length in tab.page.evaluate("steps")}) >= 3
    native = fitted("likelihood", "", lambda state, show: state.run_race(show))
    expected = [runner.steps[-1].log_likelihood for runner in native.runners()]

    def the_table_agrees():
        row = re.search("Log likelihood(.*)", tab.text("race_table").replace("−", "-"))[1]
        assert [float(cell) for cell in row.split()] == pytest.approx(expected, abs=0.01)

    wait_for(the_table_agrees)


def test_the_climb_on_the_gradients_page_reaches_the_native_optimum(visit):
    tab = visit("gradients")
    native, _ = opened("gradients", "").fits()["sound"]
    wait_for(lambda: len(tab.source("climb_sound")["y"]) > 2)
    assert tab.source("climb_sound")["y"][-1] == pytest.approx(native.log_likelihood, abs=0.01)


@pytest.mark.parametrize(
    ("where", "button", "step"),
    [
        ("kriging?data=co2&v=1", "Fit by REML", "Fitting"),  # a short fit shows no steps
        ("likelihood", "Race from the ring", "Racing"),
        ("sparse", "Optimise", "Optimising"),
        ("flow", "Fit", "Fitting"),
    ],
)
def test_a_fit_can_be_stopped_and_then_the_page_answers(visit, where, button, step):
    tab = visit(where)
    tab.page.evaluate(WATCH, [step, True])
    tab.click(button)
    wait_for(lambda: "Stopped" in tab.text("notice"))
    scene = tab.get("address", "tags")
    tab.settle()
    assert "Stopped" in tab.text("notice") and tab.get("address", "tags") == scene
    tab.press_slider("lengthscale", "ArrowLeft")
    wait_for(lambda: tab.get("address", "tags") != scene, "a new scene")


@pytest.mark.parametrize(
    "test",
    [
        test_hands.test_undo_and_redo_take_one_gesture_at_a_time,
        test_hands.test_observations_are_added_moved_and_removed_by_keyboard,
        test_hands.test_the_focus_stays_on_optimise_so_that_enter_stops_it,
        test_not_live.test_panels_are_dimmed_until_they_have_the_new_scene_s_numbers,
        test_surrogate.test_a_click_on_a_map_then_a_stopped_search_and_the_truth,
    ],
    ids=["undo", "keyboard", "focus", "dimming", "search"],
)
def test_the_served_labs_test_of_a_slip_or_a_lag_passes(test, visit):
    test(visit)


def test_a_table_stays_with_its_tab(visit):
    tab = visit("sparse")
    tab.click("Your data")
    tab.upload("mine.csv", FILE)
    shows(tab, X, Y)
    shows(tab.go("regression"), X, Y)
    wait_for(lambda: "Fitted" in tab.text("notice"))
    tab.page.go_back()
    wait_for(lambda: tab.page.evaluate("Boolean(model('pseudo_inputs'))"), "the page before")
    shows(tab, X, Y)


def test_the_served_labs_test_of_fitting_and_moving_draws_passes(visit):
    test_regression.test_fit_then_let_the_noise_vary_then_set_the_draws_moving(visit)


def test_the_explanation_links_to_its_lecture(visit, site):
    tab = visit("regression")
    tab.click("What am I looking at?")
    address = tab.page.get_by_role("link", name="lecture 2").get_attribute("href")
    folder = address.removeprefix(tab.page.url.partition("regression/")[0])
    assert "2. Regression" in (site / folder / "index.html").read_text(encoding="utf-8")
