"""A page as a Param object and as a Panel object."""

import asyncio
import doctest
import inspect

import numpy as np
import panel as pn
import param
import pytest
from bokeh.document import Document

import gpcore as gp
import gplab
from gplab.server.app import page_type
from gplab.ui.runtime.hosts import Host
from gplab.ui.shell.site import ROUTES


def parameters(page):
    return {name: getattr(page, name) for name in page._state.settings()}


@pytest.mark.parametrize("route", ROUTES)
def test_the_parameters_are_the_scene_through_every_preset(route):
    page = page_type(route)()
    assert set(type(page).param) == {"name", "changed", *page._state.settings()}
    for preset in page.param.preset.objects[1:]:
        page.preset = preset
        assert parameters(page) == parameters(page_type(route)(preset=preset))
        assert parameters(page).items() <= page._state.values().items()


@pytest.mark.parametrize("route", ROUTES)
def test_every_setting_refuses_a_bad_value_before_any_watcher_sees_it(route):
    page, seen = page_type(route)(), []
    before = parameters(page)
    page.param.watch(seen.append, [*before, "changed"])
    for name in before:
        for bad in ("nonsense", np.nan, 1e300, np.ones((2, 200))):
            with pytest.raises(ValueError, match="(?i)" + name.partition("_")[0]):
                setattr(page, name, bad)
    assert (parameters(page), seen) == (before, [])


@pytest.mark.parametrize("route", ROUTES)
def test_shift_tab_gives_a_short_signature_the_settings_and_an_example_that_runs(route):
    page = page_type(route)
    assert len(str(inspect.signature(page))) < 260
    assert "\npreset: " in page.__doc__
    example = doctest.DocTestParser().get_doctest(page.__doc__, {"gplab": gplab}, route, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 1) == (0, True)


def test_watch_bind_depends_and_rx_follow_code_and_gestures_and_find_the_model_current():
    page, watched, depended = gplab.SparsePage(), [], []
    slider = page._show(Host()).select_one({"name": "lengthscale"})
    page.param.watch(lambda event: watched.append((event.old, event.new)), "lengthscale")
    param.depends(page.param.lengthscale, watch=True)(
        lambda _: depended.append(page.model.params["lengthscale"])
    )
    bound, doubled = pn.bind(str, page.param.lengthscale), page.param.lengthscale.rx() * 2
    page.lengthscale = np.float32(2)
    assert (bound(), doubled.rx.value, 10**slider.value) == ("2.0", 4, pytest.approx(2))
    slider.value = 1
    assert (bound(), doubled.rx.value, page.lengthscale) == ("10.0", 20, 10)
    assert (watched, depended) == ([(5, 2), (2, 10)], [2, 10])


def test_what_a_change_implies_arrives_with_it_and_a_repeated_value_changes_nothing():
    page, calls = gplab.SparsePage(), []
    page.param.watch(lambda *events: calls.append({e.name for e in events}), ["data", "sigma_n"])
    page.data = "nile"
    assert calls == [{"data", "sigma_n"}]
    page.lengthscale = 7
    page.data = "nile"
    page.param.trigger("data")
    assert page.lengthscale == 7


def test_changed_fires_also_for_a_kernel_or_data_that_no_setting_holds():
    page, kernels = gplab.RegressionPage(kernel=gp.Periodic(period=2)), []
    pn.bind(lambda _: kernels.append(page.model.kernel.period), page.param.changed, watch=True)
    page.kernel = gp.Periodic(period=3)
    page.data = gplab.Dataset(x=[1, 2, 3], y=[2, 0, 1])
    assert kernels == [3, 3]
    assert (page.data, len(page.posterior.bump_heights)) == ("own", 3)


def test_a_watcher_skips_to_the_newest_of_many_moves_but_hears_an_assignment_at_once():
    page, seen = gplab.SparsePage(), []
    slider = page._show(Host()).select_one({"name": "lengthscale"})
    page.param.watch(lambda event: seen.append(event.new), "lengthscale")

    async def drag():
        for value in np.linspace(0, 1, 5):
            slider.value = value
        while not seen:
            await asyncio.sleep(0.01)
        page.lengthscale = 3
        assert seen == [10, 3]

    asyncio.run(asyncio.wait_for(drag(), 30))


def test_set_takes_all_or_nothing():
    page = gplab.RegressionPage()
    page.set(placed_x=[1, 2], placed_y=[0, 1])
    with pytest.raises(ValueError, match="sigma_n"):
        page.set(preset="gap", sigma_n=-1)
    assert (page.preset, page.placed_x) == ("", (1, 2))


def test_a_widget_from_a_parameter_works_both_ways_over_the_range_of_the_data():
    page = gplab.SparsePage()
    slider = pn.widgets.FloatSlider.from_param(page.param.lengthscale)
    slider.value = 3
    assert page.model.params["lengthscale"] == 3
    page.data = "sunspots"
    span = page._state.spans()["lengthscale"]
    assert (slider.start, slider.end, slider.value) == (span.low, span.high, page.lengthscale)
    assert gplab.SparsePage().param.lengthscale.softbounds != (span.low, span.high)


def test_a_watcher_s_failure_reaches_the_caller_or_else_the_notice_and_the_page_keeps_up():
    page = gplab.SparsePage()
    root = page._show(Host())
    page.param.watch(lambda _: 1 / 0, "lengthscale")
    with pytest.raises(ZeroDivisionError):
        page.lengthscale = 2
    root.select_one({"name": "lengthscale"}).value = 1
    assert "watches this page failed" in root.select_one({"name": "notice"}).text
    band = root.select_one({"name": "band"}).data
    fresh = gplab.SparsePage(lengthscale=10).posterior.predict(band["x"])
    np.testing.assert_array_equal(band["mean"], fresh.mean.astype(np.float32))


@pytest.mark.parametrize("layout", [pn.Row, pn.Column, pn.Tabs, pn.Card, pn.Accordion, pn.FlexBox])
def test_a_page_follows_inside_a_layout_until_it_is_taken_out(layout):
    page = gplab.SparsePage()
    holder = layout(page)
    band = holder.get_root(Document()).select_one({"name": "band"})
    opening = band.data["mean"]
    page.lengthscale = 2
    moved = band.data["mean"]
    holder.clear()
    page.lengthscale = 3
    assert not np.allclose(opening, moved)
    assert band.data["mean"] is moved


def test_panel_takes_the_class_of_a_page_too():
    assert pn.Column(gplab.SparsePage).get_root(Document()).select_one({"name": "band"})
