"""A page never looks live and current when it is not: a slow link, a failed load, a dead server."""

import re
import signal

import pytest
from bokeh.util.token import generate_jwt_token

from gplab.ui.runtime.connection import FRAMES_IN_FLIGHT
from tests.browser.driving import Lab, wait_for
from tests.browser.sparse_page import band_follows, drag_and_see_the_band_change
from tests.browser.wifi import SlowLink

COUNT_REDRAWS = """() => { window.redraws = 0
  model("band").properties.data.change.connect(() => redraws++) }"""
ASKING = re.compile(r"bokeh\.min\.js\?origin=")


@pytest.fixture(scope="module")
def wifi():
    with SlowLink() as link, Lab("--allow-origin", link.host) as lab:
        yield link.lead_to(lab.url)
        assert "Traceback" not in lab.output(), lab.output()


@pytest.fixture
def failing_tab(open_tab):
    """A tab on the gallery, whose browser may log the failures that a test brings about."""
    tab = open_tab("", wait=False)
    tab.home = tab.page.url
    yield tab
    tab.errors.clear()


def test_while_nothing_gets_through_no_frames_pile_up_and_then_the_newest_comes(wifi, open_tab):
    tab = open_tab(f"{wifi.url}sparse")
    tab.settle()
    tab.page.evaluate(COUNT_REDRAWS)
    x, y = tab.point("pseudo_inputs", 3)
    wifi.open.clear()
    try:
        with tab.dragging((x, y), (x - 120, y), steps=40):
            wait_for(lambda: "not answering" in tab.alert())
    finally:
        wifi.open.set()
    band_follows(tab)
    assert tab.page.evaluate("redraws") <= FRAMES_IN_FLIGHT + 1
    wait_for(lambda: not tab.alert())


@pytest.mark.parametrize("where", ["sparse", "regression?preset=gap&v=1"])
def test_a_move_costs_at_most_8_kb_with_all_its_panels(where, wifi, open_tab):
    tab = open_tab(wifi.url + where)
    tab.settle()
    tab.page.evaluate(COUNT_REDRAWS)
    before = wifi.down.bytes
    x, y = tab.point("pseudo_inputs" if where == "sparse" else "observations", 1)
    with tab.dragging((x, y), (x + 40, y), steps=30):
        tab.settle()
    assert (wifi.down.bytes - before) / tab.page.evaluate("redraws") < 8000


def test_a_marker_is_not_pulled_from_the_hand_by_a_late_answer(wifi, open_tab):
    tab = open_tab(f"{wifi.url}likelihood")
    tab.settle()
    tab.page.evaluate(
        """() => { window.seen = []
          const note = () => seen.push(model("surface_marker").get_column("x")[0])
          view("surface_plot").repainted.connect(note) }"""
    )
    x, y = tab.point("surface_marker", 0, "surface_plot")
    with tab.dragging((x, y), (x + 150, y), steps=40):
        tab.settle()
        seen = tab.page.evaluate("seen")
    assert len(set(seen)) > 5 and seen == sorted(seen)
    wait_for(lambda: tab.source("surface_marker")["x"][0] == tab.slider("lengthscale"))

    width = tab.get("surface_plot", "inner_width")
    for _ in range(20):
        tab.page.keyboard.press("ArrowLeft", delay=20)
    tab.settle(1)
    wait_for(lambda: tab.source("surface_marker")["x"][0] == tab.slider("lengthscale"))
    moved = tab.point("surface_marker", 0, "surface_plot")[0] - x - 150
    assert moved == pytest.approx(-0.2 * width, abs=2)


def test_a_move_that_crosses_a_fit_s_step_leaves_the_slider_true(wifi, open_tab):
    tab = open_tab(f"{wifi.url}sparse")
    tab.settle()
    tab.click("Optimise")
    wait_for(lambda: "Optimising" in tab.text("notice"))
    tab.press_slider("lengthscale", "End")
    tab.settle(1)
    wait_for(lambda: "&lengthscale=100&" in tab.get("address", "tags")[0])
    wait_for(lambda: tab.slider("lengthscale") == 100)


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="this system cannot freeze a process")
def test_a_frozen_server_gets_a_notice_and_a_dimmed_page_until_it_goes_on(open_tab):
    with Lab() as lab:
        tab = open_tab(f"{lab.url}sparse")
        tab.settle()
        x, y = tab.point("pseudo_inputs", 3)
        with tab.dragging((x, y), (x - 20, y)):
            band_follows(tab)
            lab.process.send_signal(signal.SIGSTOP)
            try:
                tab.page.mouse.move(x - 80, y, steps=5)
                wait_for(lambda: "not answering" in tab.alert())
                assert tab.opacity("main") < 0.5
            finally:
                lab.process.send_signal(signal.SIGCONT)
        band_follows(tab)
        wait_for(lambda: not tab.alert() and tab.opacity("main") == 1)
        tab.close()


def test_a_page_that_nobody_touches_sends_nothing(open_tab):
    tab = open_tab("sparse")
    tab.settle(1)
    sent = tab.get("pings", "tags"), tab.get("receipts", "tags")
    tab.page.wait_for_timeout(4000)
    assert (tab.get("pings", "tags"), tab.get("receipts", "tags")) == sent
    assert not tab.alert()


def test_panels_are_dimmed_until_they_have_the_new_scene_s_numbers(open_tab):
    tab = open_tab("sparse")
    tab.settle()
    tab.page.evaluate(
        """() => { window.seen = []
          const [names, old] = [["gradient_check", "readout"], {}]
          for (const name of names) old[name] = model(name).text
          const exact = model("main").renderers.find((r) => r.data_source.name == "exact")
          const look = () => {
            if (model("band").get_column("x")[0] > 100) seen.push({
              undimmed: names.filter((n) => model(n).text == old[n] && !view(n).el.ariaBusy),
              surface: Number(getComputedStyle(view("surface_plot").el).opacity),
              layer: Object.hasOwn(Bokeh.index.find_one(exact), "paint"),
            })
            window.nextLook = requestAnimationFrame(look)
          }
          look() }"""
    )
    rows = "".join(f"{1000 + i / 10},{i * 7919 % 101}\n" for i in range(5000))
    tab.click("Your data")
    tab.upload("large.csv", f"x,y\n{rows}".encode())
    wait_for(lambda: "5,000 rows" in tab.text("notice") and len(tab.get("frames", "tags")) == 3)
    wait_for(lambda: all(tab.opacity(name) == 1 for name in ("main", "surface_plot", "readout")))
    seen = tab.page.evaluate("cancelAnimationFrame(nextLook), seen")
    assert [look["undimmed"] for look in seen if look["undimmed"]] == []
    assert min(look["surface"] for look in seen) < 0.5
    assert seen[0]["layer"] and not seen[-1]["layer"]


def test_a_slow_load_shows_that_it_is_loading(failing_tab):
    tab, held = failing_tab, []
    tab.page.route("**/bokeh.min.js?v=*", lambda route: held.append(route))
    tab.page.goto(f"{tab.home}sparse", wait_until="commit")
    tab.page.get_by_role("status").get_by_text("Loading…").wait_for()
    tab.page.get_by_text("the connection is slow").wait_for()
    held[0].continue_()
    tab.wait_until_drawn()
    wait_for(lambda: not tab.page.get_by_text("oading").count())


def spoil_the_first_websocket(tab, address="address", token="protocols[1]"):
    """Its address and its token are replaced by these JavaScript expressions."""
    tab.page.add_init_script(
        f"""window.WebSocket = class extends WebSocket {{
          constructor(address, protocols) {{
            const first = !sessionStorage.spoilt
            sessionStorage.spoilt = "yes"
            super(first ? {address} : address, ["bokeh", first ? {token} : protocols[1]])
          }} }}"""
    )


FAULTS = {
    "websocket": lambda tab: spoil_the_first_websocket(tab, "address.replace('sparse', 'none')"),
    "took too long to load": lambda tab: spoil_the_first_websocket(
        tab, token=repr(generate_jwt_token("late", expiration=-1))
    ),
    "could not be downloaded": lambda tab: tab.page.route(
        "**/bokeh-widgets.min.js*", lambda route: route.abort(), times=1
    ),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_failed_load_says_why_and_tries_again(failing_tab, cause):
    tab, asking = failing_tab, []
    FAULTS[cause](tab)
    tab.page.route(ASKING, lambda route: asking.append(route))
    tab.page.goto(f"{tab.home}sparse?lengthscale=3&v=1")
    wait_for(lambda: cause in tab.alert() and bool(asking))
    assert "tries again" in tab.alert()
    with tab.page.expect_navigation():
        asking[0].continue_()
    tab.wait_until_drawn()
    assert tab.slider("lengthscale") == 3 and not tab.alert()
    drag_and_see_the_band_change(tab)


def test_an_address_that_the_lab_does_not_know_is_named_with_its_cure(lab, open_tab):
    with SlowLink(megabits=1000, delay=0).lead_to(lab.url) as other:
        tab = open_tab(f"{other.url}sparse", wait=False)
        wait_for(lambda: f"--allow-origin {other.host}" in tab.alert())
        tab.close()
    tab.errors.clear()


@pytest.mark.parametrize(
    "answer", [{"status": 424}, {"status": 302, "headers": {"Location": "/hub/user/name/gplab/"}}]
)
def test_when_a_hub_has_stopped_the_server_the_page_says_so_and_asks_no_more(open_tab, answer):
    asked = []

    def hub(route):
        asked.append(route.request.url)
        route.fulfill(**answer if route.request.method == "GET" else {"status": 405})

    with Lab() as lab:
        tab = open_tab(f"{lab.url}sparse")
        tab.page.route(ASKING, hub)
    wait_for(lambda: "has been stopped" in tab.alert())
    assert tab.opacity("main") < 0.5
    tab.page.wait_for_timeout(5000)
    assert len(asked) == 1
    assert tab.page.get_by_role("link", name="Start it again").is_visible()
    tab.errors.clear()
