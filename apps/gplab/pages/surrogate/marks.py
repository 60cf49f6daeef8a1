"""What the curve and the maps share: their markers, and the range of values that they show."""

from typing import Any

from gplab import colours
from gplab.pages.surrogate.state import SurrogateState

GAIN = colours.HIGHLIGHT  # the expected improvement
_OUTLINED = {"line_color": "white", "line_width": 1.5}
RUN: dict[str, Any] = {"fill_color": colours.OBSERVATIONS, **_OUTLINED}
NEXT: dict[str, Any] = {
    "marker": "inverted_triangle",
    "size": 17,
    "fill_color": colours.PSEUDO_INPUTS,
    **_OUTLINED,
}
MINIMUM: dict[str, Any] = {
    "marker": "star",
    "size": 26,
    "fill_color": "white",
    "line_color": colours.OBSERVATIONS,
    "line_width": 1.5,
}


def heights(state: SurrogateState) -> tuple[float, float]:
    """The function's own range, which holds still. For an expensive one, that of the runs."""
    simulator = state.simulator()
    y = simulator.survey[1] if simulator.cheap else state.y()
    low, high = float(y.min()), float(y.max())
    pad = max(1, abs(low) / 100) if low == high else 0
    return low - pad, high + pad
