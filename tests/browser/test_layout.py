"""Every preset of every page, on a phone, a projector and a laptop."""

import pytest

from gplab.ui.shell.site import ROUTES
from tests.browser.driving import LAPTOP, PHONE, PROJECTOR, wait_for
from tests.browser.layout import area, cut_off

SCREENS = {"phone": PHONE, "projector": PROJECTOR, "laptop": LAPTOP}


@pytest.mark.parametrize("screen", SCREENS)
@pytest.mark.parametrize("route", ROUTES)
def test_what_belongs_together_fits_the_screen_and_no_text_is_cut_off(route, screen, open_tab):
    tab, faults = open_tab(route, viewport=SCREENS[screen], touch=screen == "phone"), {}
    for preset, _ in tab.get("preset", "options"):
        tab.select("preset", preset)
        wait_for(
            lambda: len(tab.get("frames", "tags")) == 3 and "Measuring" not in tab.text("notice")
        )
        tab.settle(0.4)
        lowest = tab.sliders()[0][1] if screen == "phone" else area(tab, "panels")["bottom"]
        below = max(lowest, area(tab, "main")["bottom"]) - SCREENS[screen]["height"]
        if found := cut_off(tab) + [f"{below:.0f} px below the screen"] * (below > 0):
            faults[preset] = found
    assert not faults, str(faults)


def test_long_names_from_a_table_break_into_lines_and_the_check_would_notice(open_tab):
    tab = open_tab("regression", viewport=PHONE)
    tab.click("Your data")
    names = (
        "time since the kettle was switched on, by the kitchen clock (s)",
        "temperature of the water near the lid (°C)",
    )
    tab.upload("long.tsv", ("\t".join(names) + "\n1\t2\n2\t1\n3\t4\n").encode())
    wait_for(lambda: "3 rows" in tab.text("notice"))
    tab.click("Your data")
    tab.settle()
    assert cut_off(tab) == []
    tab.page.evaluate("model('main').below[0].setv({axis_label: 'w'.repeat(60)}, {sync: false})")
    wait_for(lambda: cut_off(tab) == ["w" * 60])
