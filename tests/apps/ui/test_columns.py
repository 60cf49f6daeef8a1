"""Fewer digits are sent than are computed, but never so few that a picture would show it."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gplab.ui.plots import new_source, writer
from gplab.ui.plots.columns import compact, rounded_for_plot

CURVE = np.sin(np.linspace(0, 9, 240))
units = st.integers(-60, 60).map(lambda power: 1.7 * 10.0**power)
offsets = st.sampled_from([0, 1, -30, 2_459_000, 1e12])


@given(units, offsets)
def test_a_curve_keeps_its_shape_in_any_units_and_far_from_zero(unit, offset):
    curve = unit * (offset + CURVE)
    assert np.abs(compact(curve) - curve).max() <= 1e-6 * np.ptp(curve)
    axis = (curve.min(), curve.max())
    assert np.abs(compact(rounded_for_plot(curve, axis)) - curve).max() <= np.ptp(curve) / 4000


def test_an_ordinary_curve_takes_half_the_bytes_and_its_x_stays_exact_and_is_sent_once():
    source, x, sent = new_source(None, "x", "y"), np.linspace(0, 1, 240), []
    write = writer(source)
    write({"x": x, "y": CURVE})
    source.on_change("data", lambda attr, old, new: sent.append(new["x"] is old["x"]))
    write({"x": x, "y": 2 * CURVE})
    assert source.data["x"] is x and sent == [True]
    assert source.data["y"].nbytes == CURVE.nbytes / 2
