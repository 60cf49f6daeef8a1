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
from gplab.ui.state.rounding import log_likelihood, number, rounded_positions
from gplab.ui.widgets import markup
from gplab.ui.widgets.screen import Screen

COLOURS = (colours.HIGHLIGHT, colours.OBSERVATIONS)  # of x, and of x′
ROUNDING = 1e-12  # a posterior variance below this share of the prior's is rounding error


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
    screen.show_if(lambda s: s.on_line() and not s.shows("shares"), *sliders)
    return [screen.text(_pair_text, name="readout"), *sliders]


def _pair_text(state: KernelsState) -> str:
    if state.shows("shares"):
        return ""
    if state.has_data():
        return _before_and_after(state)
    K = state.pair_matrix()
    rows = [("Covariance <i>k</i>(<i>x</i>, <i>x</i>′)", f"<b>{number(K[0, 1], '.3g')}</b>")]
    if (correlation := _correlation(K)) is not None:
        rows.append(("Correlation", number(correlation, ".2f")))
        meaning = _meaning(correlation)
    else:
        meaning = "Every draw is zero at one of the two."
    if not terms.known_stationary(state.covariance_function()):
        meaning += " Unless <i>k</i> is stationary," if state.kernel == OWN else " Not stationary:"
        meaning += " the curve of <i>k</i>(Δ) holds for this <i>x</i>′ alone."
    return markup.table(rows) + markup.small(meaning)


def _correlation(K: Any, floor: float = 0.0) -> float | None:
    if min(K[0, 0], K[1, 1]) <= floor:
        return None
    return min(max(K[0, 1] / (K[0, 0] ** 0.5 * K[1, 1] ** 0.5), -1), 1)


def _before_and_after(state: KernelsState) -> str:
    matrices = prior, _ = state.pair_matrix(), state.pair_matrix(posterior=True)
    correlations = _correlation(prior), _correlation(matrices[1], ROUNDING * prior.max())
    rows = [
        ("Covariance", *(f"<b>{number(K[0, 1], '.3g')}</b>" for K in matrices)),
        ("Correlation", *("–" if c is None else number(c, ".2f") for c in correlations)),
    ]
    fit = f"Log likelihood: {log_likelihood(state.posterior().log_likelihood())}"
    return markup.table(rows, ("", "Prior", "Posterior")) + markup.small(fit)


def _meaning(correlation: float) -> str:
    start = "A prior draw that is high at <i>x</i>′"
    if abs(correlation) < 0.1:
        return f"{start} may be high or low at <i>x</i>."
    how = "is almost always" if abs(correlation) > 0.9 else "tends to be"
    return f"{start} {how} {'high' if correlation > 0 else 'low'} at <i>x</i>."
