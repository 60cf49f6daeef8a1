"""Slips of the hand, fingers on a phone, and a keyboard alone."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from gplab.ui.shell.site import ROUTES
from tests.browser.driving import PHONE, wait_for
from tests.browser.sparse_page import band_follows, positions
from tests.browser.test_own_data import FILE, X, Y, shows
from tests.browser.test_regression import everything_follows


def scene(tab):
    tab.settle()
    return tab.get("address", "tags")[0]


def test_undo_and_redo_take_one_gesture_at_a_time(open_tab):
    tab = open_tab("sparse")
    scenes = [scene(tab)]

    def slide(pixels):
        x, y = tab.handle("lengthscale")
        tab.drag((x, y), (x + pixels, y))

    def drag(pixels):
        x, y = tab.point("pseudo_inputs", 1)
        tab.drag((x, y), (x + pixels, y))

    for gesture in (
        lambda: drag(30),
        lambda: drag(-50),
        lambda: slide(-20),
        lambda: slide(-20),
        lambda: tab.page.mouse.dblclick(*tab.point("pseudo_inputs", 4)),
        lambda: tab.click("Reset"),
    ):
        gesture()
        scenes.append(scene(tab))
    assert len(set(scenes)) == 6 and scenes[-1] == scenes[0]

    def by(way):
        (tab.page.keyboard.press if "+" in way else tab.click)(way)

    for way, expected in zip(["Undo", "Control+z", "Meta+z"] * 2, scenes[-2::-1], strict=True):
        by(way)
        wait_for(lambda expected=expected: scene(tab) == expected, way)
        band_follows(tab)
    assert tab.page.get_by_role("button", name="Undo").is_disabled()
    for way, expected in zip(["Control+Shift+Z", "Control+y", "Redo"], scenes[1:], strict=False):
        by(way)
        wait_for(lambda expected=expected: scene(tab) == expected, way)


def test_pointing_is_no_step_and_a_text_box_keeps_its_own_undo(open_tab):
    tab = open_tab("regression")
    tab.settle()
    tab.page.mouse.click(*tab.pixel(2, 1))
    tab.page.mouse.move(*tab.pixel(8, 0), steps=5)
    tab.click("Your data")
    tab.element("paste").query_selector("textarea").press("Control+z")
    tab.settle()
    assert len(tab.source("observations")["x"]) == 1
    tab.click("Undo")
    wait_for(lambda: len(tab.source("observations")["x"]) == 0)
    tab.page.mouse.move(*tab.pixel(4, 0), steps=5)
    tab.click("Redo")
    wait_for(lambda: len(tab.source("observations")["x"]) == 1)


def go(tab, name):
    """Follow a link of the navigation bar."""
    tab.page.locator("nav").get_by_text(name, exact=True).click()
    arrive(tab, name)


def arrive(tab, name):
    tab.page.locator("nav [aria-current]", has_text=name).wait_for()
    tab.wait_until_drawn()


def test_a_table_stays_with_its_tab_across_pages_back_and_reset(open_tab):
    tab = open_tab("sparse")
    tab.click("Your data")
    tab.upload("mine.csv", FILE)
    wait_for(lambda: "Fitted" in tab.text("notice"))
    started = scene(tab)
    tab.press_slider("lengthscale", "ArrowRight", 5)
    moved = tab.link().partition("?")[2]
    go(tab, "Kernels")
    go(tab, "Regression")
    shows(tab, X, Y)
    assert tab.page.get_by_role("button", name="Undo").is_disabled()
    for name in ("Kernels", "Sparse"):
        tab.page.go_back()
        arrive(tab, name)
    wait_for(lambda: scene(tab) == moved, "the scene as it was left")
    assert "choose the same file" not in tab.text("notice")
    tab.click("Reset")
    wait_for(lambda: scene(tab) == started, "the table's fitted scene")

    tab.select("data", "nile")
    tab.settle()
    go(tab, "Likelihood")
    wait_for(lambda: ["own", "Your own"] in tab.get("data", "options"))
    assert len(tab.source("observations")["x"]) == 133
    tab.select("data", "own")
    shows(tab, X, Y)

    other = open_tab("likelihood")
    other.settle()
    assert "own" not in dict(other.get("data", "options"))


def test_undo_takes_back_a_choice_of_column_and_a_page_says_if_the_table_is_too_large(open_tab):
    tab = open_tab("sparse")
    tab.click("Your data")
    tab.upload(
        "wide.csv", ("t,a,b\n" + "".join(f"{i},{i % 7},{i % 5}\n" for i in range(1200))).encode()
    )
    wait_for(lambda: "1,200 rows" in tab.text("notice"))
    tab.select("column_y", "b")
    wait_for(lambda: tab.source("observations")["y"].max() == 4)
    tab.click("Undo")
    wait_for(
        lambda: tab.source("observations")["y"].max() == 6 and tab.get("column_y", "value") == "a"
    )
    go(tab, "Regression")
    wait_for(lambda: "not shown here: the data have 1,200 rows" in tab.text("notice"))
    go(tab, "Sparse")
    wait_for(lambda: len(tab.source("observations")["y"]) == 1200)


FIGURES = """() => [...Bokeh.index.all_views()]
  .filter((v) => v.model.type == "Figure" && v.model.name && v.el.checkVisibility())
  .map((v) => v.model.name)"""
CORNER = """(name) => { const {el, frame, canvas_view} = view(name)
  el.scrollIntoView({block: "center"})
  const box = canvas_view.events_el.getBoundingClientRect()
  return [box.left + frame.bbox.left + 12, box.top + frame.bbox.top + 12] }"""


@pytest.mark.parametrize("route", ROUTES)
def test_on_a_phone_a_swipe_over_a_plot_or_a_slider_s_track_scrolls(route, open_tab):
    tab = open_tab(route, viewport=PHONE, touch=True)
    opening = scene(tab)

    def on_the_track():
        x, y = tab.handle(tab.sliders()[0][0])
        return (x + 80 if x < 200 else x - 80), y

    places = [lambda n=n: tab.page.evaluate(CORNER, n) for n in tab.page.evaluate(FIGURES)]
    for place in (on_the_track, *places):
        x, y = place()
        before = tab.page.evaluate("scrollY")
        tab.touch_drag((x, y), (x + 5, y + (90 if before > 100 else -90)))
        wait_for(lambda before=before: tab.page.evaluate("scrollY") != before, "a scroll")
        tab.page.wait_for_timeout(700)  # for the page to glide to a halt
    assert scene(tab) == opening


@pytest.mark.parametrize(
    ("where", "source", "figure"),
    [
        ("regression?preset=gap&v=1", "observations", "main"),
        ("kernels", "probe", "main"),
        ("likelihood", "surface_marker", "surface_plot"),
        ("gradients", "point", "main"),
        ("sparse", "pseudo_inputs", "main"),
        ("flow", "probed", "main"),
    ],
)
def test_on_a_phone_a_finger_on_a_handle_drags_it_and_does_not_scroll(
    where, source, figure, open_tab
):
    tab = open_tab(where, viewport=PHONE, touch=True)
    tab.settle()
    x, y = tab.point(source, 0, figure)
    tab.touch_drag((x, y), (x + 30, y - 45))
    wait_for(lambda: abs(tab.point(source, 0, figure)[0] - x - 30) < 12, "the handle's move")
    assert tab.page.evaluate("scrollY") == 0


def test_on_a_phone_a_tap_on_a_slider_s_track_moves_it(open_tab):
    tab = open_tab("sparse", viewport=PHONE, touch=True)
    tab.settle()
    x, y = tab.handle("lengthscale")
    tab.page.touchscreen.tap(x - 80, y)
    wait_for(lambda: tab.slider("lengthscale") < 2)
    band_follows(tab)


def tab_to(tab, role):
    """Press Tab until something with this role has the focus."""
    focused = tab.page.locator(f"[role={role}]:focus")
    for _ in range(30):
        tab.page.keyboard.press("Tab")
        if focused.count():
            return focused
    raise AssertionError(f"no {role} takes the focus")


def test_observations_are_added_moved_and_removed_by_keyboard(open_tab):
    tab = open_tab("regression")
    tab.settle()
    plot, press = tab_to(tab, "application"), tab.page.keyboard.press
    assert "Enter adds" in plot.inner_text()
    for key in ("Enter", "Shift+ArrowUp", "Shift+ArrowRight", "ArrowRight", "Enter"):
        press(key)
    assert_allclose(tab.source("observations")["x"], [6.28, 2.74], atol=0.02)
    assert_allclose(tab.source("observations")["y"], [0.65, 0], atol=0.02)
    everything_follows(tab)
    press("Space")
    assert "Observation 2 of 2, at 6.2" in plot.get_by_role("status").inner_text()
    press("Delete")
    assert_allclose(tab.source("observations")["x"], [2.74], atol=0.02)
    everything_follows(tab)
    press("Control+z")
    wait_for(lambda: len(tab.source("observations")["x"]) == 2)


def test_pseudo_inputs_take_the_same_keys_and_stay_on_their_rail(open_tab):
    tab = open_tab("sparse")
    tab.settle()
    before = tab.source("pseudo_inputs")
    tab_to(tab, "application")
    for key in ("Space", "ArrowRight", "ArrowUp"):
        tab.page.keyboard.press(key)
    assert_allclose(positions(tab) - before["x"], [0, 0.64, 0, 0, 0, 0, 0], atol=0.02)
    assert_array_equal(tab.source("pseudo_inputs")["y"], before["y"])
    band_follows(tab)


def test_the_focus_stays_on_optimise_so_that_enter_stops_it(open_tab):
    tab = open_tab("sparse?preset=enough&v=1")
    tab.settle()
    tab.page.get_by_role("button", name="Optimise").press("Enter")
    tab.page.locator("button:focus", has_text="Stop").wait_for()
    tab.page.keyboard.press("Enter")
    wait_for(lambda: "Stopped" in tab.text("notice"))
    tab.page.locator("button:focus", has_text="Optimise").wait_for()


def test_sliders_have_names_and_announce_their_true_values(open_tab):
    def announced(name):
        handle = tab.page.get_by_role("slider", name=name)
        return [handle.get_attribute(f"aria-value{part}") for part in ("text", "now", "min", "max")]

    tab = open_tab("regression?sigma_n=0&v=1")
    wait_for(lambda: announced("Length-scale ℓ") == ["1", "1", "0.1", "20"])
    assert announced("Noise σ n")[:3] == ["0", "0", "0"]
    tab.press_slider("lengthscale", "ArrowRight", 10)
    assert announced("Length-scale ℓ")[:2] == ["1.31", "1.31"]
    tab.select("data", "nile")
    wait_for(lambda: announced("Length-scale ℓ")[:2] == ["9.9", "9.9"])


def test_leaving_the_plot_for_a_slider_leaves_the_probe_where_it_rested(open_tab):
    tab = open_tab("regression?preset=gap&v=1")
    tab.settle()
    mouse = tab.page.mouse

    def cross_to_the_slider():
        """In one go, as a hand does. A driver's own moves could pause on a busy machine."""
        tab.page.evaluate(
            """([from, to]) => { const {events_el} = view("main").canvas_view
              for (let clientX = from[0]; clientX > to[0]; clientX -= 20) {
                const place = {clientX, clientY: from[1]}
                events_el.dispatchEvent(new PointerEvent("pointermove", place))
              } }""",
            [tab.pixel(7, 2), tab.pixel(-1.2, 2)],
        )
        mouse.move(*tab.handle("lengthscale"))

    for rest, expected in ((0, 5.35), (600, 7)):
        if rest:
            mouse.move(*tab.pixel(7, 2))
            tab.page.wait_for_timeout(rest)
        cross_to_the_slider()
        tab.settle()
        assert tab.slider("probe") == pytest.approx(expected, abs=0.02)


def test_the_saved_picture_is_what_the_page_is_about_and_the_same_from_a_phone(open_tab):
    def saved(route="likelihood", **options):
        tab = open_tab(route, **options)
        return np.asarray(Image.open(io.BytesIO(tab.download("Save picture"))), dtype=int)

    picture = saved()
    assert picture.shape[:2] == (960, 2240) and (picture[..., 3] == 255).all()
    surface, band = np.hsplit(picture[..., :3], 2)
    assert (surface.sum(axis=2) < 450).mean() > 0.5  # the map's dark colours
    assert (np.abs(band - (0, 114, 178)).max(axis=2) < 5).sum() > 5000  # the mean's blue
    assert np.abs(saved("sparse", viewport=PHONE) - saved("sparse")).mean() < 1


def test_a_plot_that_shifts_under_the_hand_does_not_move_the_point(open_tab):
    tab = open_tab("kriging", viewport=PHONE)
    tab.click("Copy link")  # whose notice is shorter than the hint that the drag brings back
    wait_for(lambda: "Link copied" in tab.text("notice"))
    tab.settle()
    before, (x, y) = tab.source("observations")["y"], tab.point("observations", -1)
    assert 0 <= tab.element("notice").bounding_box()["y"] < y
    with tab.dragging((x, y), (x + 15, y)):
        wait_for(lambda: tab.point("observations", -1)[1] > y + 20, "the plot's shift")
        tab.page.mouse.move(x + 30, y)
    assert_allclose(tab.source("observations")["y"], before, atol=0.01)


def test_a_double_tap_that_wobbles_removes_a_point(open_tab):
    tab = open_tab("regression?placed_x=5&placed_y=1&v=1", viewport=PHONE, touch=True)
    tab.settle()
    x, y = tab.point("observations", 0)
    tab.page.evaluate(
        """([x, y]) => { const {events_el} = view("main").canvas_view
          events_el.setPointerCapture = () => {}
          const tap = [["pointerdown", 0], ["pointermove", 5], ["pointerup", 5]]
          for (const [type, wobble] of [...tap, ...tap]) {
            const touch = {pointerType: "touch", isPrimary: true, clientX: x + wobble, clientY: y}
            events_el.dispatchEvent(new PointerEvent(type, touch))
          } }""",
        [x, y],
    )
    assert len(tab.source("observations")["x"]) == 0


def test_the_same_file_can_be_chosen_again_after_undo(open_tab):
    tab = open_tab("sparse")
    tab.click("Your data")
    for _ in range(2):
        tab.upload("mine.csv", FILE)
        shows(tab, X, Y)
        tab.click("Undo")
        wait_for(lambda: len(tab.source("observations")["x"]) == 133)
