"""The pair of inputs x and x′, which every plot marks alike and lets the student move."""

from collections.abc import Sequence
from typing import Any

from bokeh.core.properties import value
from bokeh.models import CDSView, ColumnDataSource, IndexFilter

from gplab import colours
from gplab.pages.kernels import terms
from gplab.pages.kernels.state import KernelsState
from gplab.ui import plots
from gplab.ui.state.base import OWN
from gplab.ui.state.rounding import number, rounded_positions
from gplab.ui.widgets import markup
from gplab.ui.widgets.screen import Screen

COLOURS = (colours.HIGHLIGHT, colours.OBSERVATIONS)  # of x, and of x′


def place(state: KernelsState, positions: Sequence[float]) -> None:
    """Move the pair, keeping it inside the plot."""
    extent = state.extent()
    field, span = ("probe", extent.x_span) if state.on_line() else ("probe_2d", extent.plane_span)
    state.change(**{field: [span.nearest(position) for position in positions]})


def handles(plot: Any, source: ColumnDataSource) -> None:
    """Draw the source's two points as discs with their names on."""
    for i, (name, ink) in enumerate((("x", colours.OBSERVATIONS), ("x′", "white"))):
        row = CDSView(filter=IndexFilter(indices=[i]))
        only = {"source": source, "view": row, "level": "annotation"}
        plot.scatter("x", "y", size=26, fill_color=COLOURS[i], line_color="white", **only)
        plot.text(
            "x",
            "y",
            text=value(name),
            text_color=ink,
            text_font=value(plots.FONT),
            text_font_size="16px",
            text_font_style="bold",
            text_align="center",
            text_baseline="middle",
            **only,
        )


def readout(screen: Screen[KernelsState]) -> list[Any]:
    """What the kernel says of the pair, and sliders that move it from the keyboard."""
    state = screen.state

    def slider(i: int, name: str, title: str) -> Any:
        def move(position: float) -> None:
            (position,) = rounded_positions([position], state.extent().unit)
            if state.on_line():
                place(state, (*state.probe[:i], position, *state.probe[i + 1 :]))

        return screen.slider(name, title, read=lambda s: s.probe[i], change=move)

    sliders = [slider(0, "x", "Input x"), slider(1, "x_prime", "Input x′")]
    screen.show_if(KernelsState.on_line, *sliders)
    return [screen.text(_pair_text, name="readout"), *sliders]


def _pair_text(state: KernelsState) -> str:
    K = state.pair_matrix()
    rows = [("Covariance <i>k</i>(<i>x</i>, <i>x</i>′)", f"<b>{number(K[0, 1], '.3g')}</b>")]
    if K[0, 0] > 0 and K[1, 1] > 0:
        correlation = K[0, 1] / (K[0, 0] ** 0.5 * K[1, 1] ** 0.5)
        rows.append(("Correlation", number(correlation, ".2f")))
        meaning = _meaning(correlation)
    else:
        meaning = "Every draw is zero at one of the two."
    if not terms.known_stationary(state.covariance_function()):
        meaning += " Unless <i>k</i> is stationary," if state.kernel == OWN else " Not stationary:"
        meaning += " the curve of <i>k</i>(Δ) holds for this <i>x</i>′ alone."
    return markup.table(rows) + markup.small(meaning)


def _meaning(correlation: float) -> str:
    start = "A prior draw that is high at <i>x</i>′"
    if abs(correlation) < 0.1:
        return f"{start} may be high or low at <i>x</i>."
    how = "is almost always" if abs(correlation) > 0.9 else "tends to be"
    return f"{start} {how} {'high' if correlation > 0 else 'low'} at <i>x</i>."
