"""Comparing what the sparse page draws with the engine, wherever that page is shown."""

from numpy.testing import assert_allclose

import gpcore as gp
import gplab
from tests.browser.driving import wait_for

DATA = gplab.load_dataset("mcycle")


def engine(tab, approximation="fitc"):
    """The posterior for the sliders and the pseudo-inputs as the browser shows them."""
    length, signal, noise = map(tab.slider, ("lengthscale", "sigma_f", "sigma_n"))
    return gp.SparseGP(
        gp.SquaredExponential(length, signal),
        pseudo_inputs=tab.source("pseudo_inputs")["x"],
        sigma_n=noise,
        mean=gp.Polynomial(0),
        approximation=approximation,
    ).condition(DATA.x, DATA.y)


def assert_band(tab, posterior):
    band = tab.source("band")
    expected = posterior.predict(band["x"])
    assert_allclose(band["mean"], expected.mean, atol=1e-8)
    assert_allclose(band["upper"], expected.mean + 1.959963985 * expected.std, atol=1e-6)
    assert_allclose(band["lower"], expected.mean - 1.959963985 * expected.std, atol=1e-6)


def band_follows(tab, **options):
    wait_for(lambda: assert_band(tab, engine(tab, **options)))


def positions(tab):
    return tab.source("pseudo_inputs")["x"]


def drag_and_see_the_band_change(tab, index=3):
    """Drag a pseudo-input to the left, and wait for a new band with the button still down."""
    before = tab.source("band")["mean"]
    x, y = tab.point("pseudo_inputs", index)
    with tab.dragging((x, y), (x - 60, y), steps=20):
        wait_for(lambda: (tab.source("band")["mean"] != before).any(), "a new band")
    assert_allclose(tab.point("pseudo_inputs", index), (x - 60, y), atol=1)
