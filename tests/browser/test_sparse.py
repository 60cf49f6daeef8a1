from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpcore as gp
import gplab
from tests.browser.driving import TABLET, wait_for
from tests.browser.sparse_page import DATA, assert_band, band_follows, engine, positions


@pytest.mark.quick
def test_everything_follows_a_drag_while_the_button_is_down(open_tab):
    tab = open_tab("sparse")
    before, rail = positions(tab), tab.source("pseudo_inputs")["y"]
    x, y = tab.pixel(20, rail[0])
    with tab.dragging(tab.point("pseudo_inputs", 1), (x, y - 60)):
        assert_allclose(positions(tab), [before[0], 20, *before[2:]], atol=0.1)
        assert (tab.source("pseudo_inputs")["y"] == rail).all()
        band_follows(tab)
        post = engine(tab)

        def the_rest_follows():
            gradient = post.gradient()["pseudo_inputs"]
            assert_allclose(tab.source("arrows")["gradient"], gradient)
            rows = [r for r in tab.text("gradient_check").splitlines() if r.startswith("z2")]
            assert rows, "the check is not there yet"
            _, analytic, numeric, verdict = rows[0].replace("−", "-").split()
            assert_allclose([float(analytic), float(numeric)], gradient[1], rtol=1e-4)
            assert verdict == "✓"

            assert len(tab.source("surface")["x"]), "the surface is not there yet"
            surface = {name: column[0] for name, column in tab.source("surface").items()}
            assert surface["image"].size == 40 * 40
            cells = (np.arange(40) + 0.5) / 40
            lengths = surface["x"] * (1 + surface["dw"] / surface["x"]) ** cells
            noises = surface["y"] * (1 + surface["dh"] / surface["y"]) ** cells
            heights = gp.likelihood_surface(
                post.model, DATA.x, DATA.y, lengthscale=lengths, sigma_n=noises
            )
            levels = 16 * (1 - np.log10(1 + heights.max() - heights) / 3)
            assert_array_equal(surface["image"].reshape(40, 40).T, levels.clip(0, 15).astype(int))

        wait_for(the_rest_follows)


def test_a_drag_may_start_with_a_pause(open_tab):
    tab = open_tab("sparse")
    x, y = tab.point("pseudo_inputs", 0)
    tab.page.mouse.move(x, y)
    tab.page.mouse.down()
    tab.page.wait_for_timeout(700)
    tab.page.mouse.move(x + 40, y, steps=4)
    tab.page.mouse.up()
    assert_allclose(tab.point("pseudo_inputs", 0), (x + 40, y), atol=1)


def test_adding_stacking_parting_and_removing_down_to_one(open_tab):
    tab = open_tab("sparse")
    rail = tab.source("pseudo_inputs")["y"][0]
    tab.page.mouse.click(*tab.pixel(20, rail))
    assert_allclose(positions(tab)[7], 20, atol=0.1)
    band_follows(tab)

    tab.drag(tab.point("pseudo_inputs", 7), tab.point("pseudo_inputs", 0))
    assert np.sum(np.abs(positions(tab) - 4) < 0.05) == 2
    band_follows(tab)
    tab.drag(tab.pixel(4, rail), tab.pixel(7.5, rail))
    assert np.sum(np.abs(positions(tab) - 4) < 0.05) == 1

    for _ in range(8):
        tab.page.mouse.dblclick(*tab.point("pseudo_inputs", 0))
    assert len(positions(tab)) == 1
    band_follows(tab)
    tab.click("Remove")
    wait_for(lambda: "at least one pseudo-input" in tab.text("notice"))


def test_by_touch(open_tab):
    tab = open_tab("sparse", viewport=TABLET, touch=True)
    x, y = tab.point("pseudo_inputs", 2)
    tab.touch_drag((x, y), (x - 50, y))
    assert_allclose(tab.point("pseudo_inputs", 2), (x - 50, y), atol=1)
    band_follows(tab)
    tab.touch_drag((x - 50, y), (x - 50, y + 130))
    assert len(positions(tab)) == 6
    band_follows(tab)


def test_the_surface_sets_the_sliders_and_the_buttons_the_approximation(open_tab):
    tab = open_tab("sparse")
    tab.page.mouse.click(*tab.pixel(2, 40, "surface_plot"))
    wait_for(lambda: abs(10 ** tab.get("lengthscale", "value") - 2) < 0.1)
    assert abs(10 ** tab.get("sigma_n", "value") - 40) < 2
    for approximation in ("vfe", "dtc"):
        tab.click(approximation.upper())
        band_follows(tab, approximation=approximation)


def test_optimise_animates_and_can_be_stopped_and_the_script_agrees(open_tab):
    tab = open_tab("sparse")
    start, first = positions(tab), engine(tab).log_likelihood()
    tab.click("Optimise")
    wait_for(lambda: (positions(tab) != start).any())
    tab.click("Stop")
    wait_for(lambda: "Stopped" in tab.text("notice"))
    tab.settle()
    stopped = positions(tab)
    tab.click("Optimise")
    wait_for(lambda: "went from" in tab.text("notice"))
    assert (positions(tab) != stopped).any()

    tab.settle()
    variables, printed = tab.run_copied_script()
    assert variables["post"].log_likelihood() > first + 20
    assert_band(tab, variables["post"])
    assert_allclose(variables["band"].mean, tab.source("band")["mean"], atol=1e-8)
    assert printed.split()[2].replace("-", "−") in tab.text("readout")

    tab.click("Reset")
    wait_for(lambda: np.array_equal(positions(tab), start))
    band_follows(tab)


def test_new_data_move_the_sliders_ends_and_a_value_past_an_end_keeps_its_label(open_tab):
    def labels():
        return [tab.slider(name) for name in ("lengthscale", "sigma_f", "sigma_n")]

    def linked():
        query = dict(parse_qsl(urlsplit(tab.link()).query))
        return [float(query[name]) for name in ("lengthscale", "sigma_f", "sigma_n")]

    tab = open_tab("sparse?lengthscale=500&sigma_n=0.002&v=1")
    assert labels() == [500, 45, 0.002]
    tab.press_slider("sigma_n", "ArrowRight")
    wait_for(lambda: labels() == linked() and 0.5 < linked()[2] < 0.6)
    for name in ("nile", "co2", "mcycle"):
        tab.select("data", name)
        start = gplab.SparsePage(data=name).model.params
        expected = [start["lengthscale"], start["sigma_f"], start["sigma_n"]]
        wait_for(lambda expected=expected: labels() == linked() == expected)


def test_a_diamond_dragged_out_of_a_clump_takes_its_count_away(open_tab):
    tab = open_tab("sparse?preset=clumping&noisy=no&v=1")
    assert list(tab.source("clumps")["text"]) == ["×2"] * 3
    with tab.dragging(tab.point("pseudo_inputs", 5), tab.pixel(38, 0)):
        wait_for(lambda: np.allclose(tab.source("clumps")["x"][:2], [22.26, 44.735]))
        assert_allclose(sorted(positions(tab)[5:7]), [32.3, 38], atol=0.1)
        band_follows(tab)
