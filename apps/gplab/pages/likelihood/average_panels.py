"""What "Average over the whole map" draws: two more bands, the cells, and a read-out."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gplab import colours
from gplab.pages.likelihood.state import LikelihoodState
from gplab.ui.plots import STILL, new_source, writer
from gplab.ui.state.bands import BAND, Columns, no_band
from gplab.ui.state.rounding import number
from gplab.ui.widgets import markup
from gplab.ui.widgets.screen import Screen

AVERAGE = "#a23b76"  # the hue of `colours.UNEXPLAINED`, dark enough for a thin line
LARGEST_DOT, SMALLEST_DOT = 9, 1.5  # pixels across: the heaviest cell, and the lightest one drawn


def _view(
    screen: Screen[LikelihoodState],
    source: Any,
    compute: Callable[[LikelihoodState], Columns],
    nothing: Columns,
) -> None:
    screen.view(
        lambda state: compute(state) if state.averaged else nothing,
        writer(source),
        pace="slow",
        draft=lambda _: None,
    )


def bands_layer(screen: Screen[LikelihoodState], plot: Any) -> tuple[list[Any], list[Any]]:
    """The sources `averaged_band` and `best_fit`. Returns the renderers for their legend."""
    averaged, best = new_source("averaged_band", *BAND), new_source("best_fit", *BAND)
    ink = {"source": averaged, "color": AVERAGE}
    area = plot.varea("x", "lower", "upper", alpha=0.12, **ink)
    mean = plot.line("x", "mean", line_width=2.5, line_dash=[8, 5], **ink)
    dotted = {"source": best, "color": colours.OBSERVATIONS, "line_dash": [2, 3]}
    for edge in ("lower", "upper"):
        plot.line("x", edge, line_width=2, **ink)
        dots = plot.line("x", edge, line_width=1.5, **dotted)
    _view(screen, averaged, lambda state: state.comparison().averaged, no_band())
    _view(screen, best, lambda state: state.comparison().best, no_band())
    return [area, mean], [dots]


def left_out_layer(screen: Screen[LikelihoodState], plot: Any) -> list[Any]:
    source = new_source("left_out", "x", "y")
    rings = plot.scatter("x", "y", source=source, size=4, color="#8a94a0", fill_color=None, **STILL)
    screen.follow(LikelihoodState.left_out, lambda d: source.update(data={"x": d.x, "y": d.y}))
    return [rings]


def cells_layer(screen: Screen[LikelihoodState], plot: Any) -> None:
    """The models that are averaged, as dots on the surface whose areas are their weights."""
    source = new_source("cells", "x", "y", "size")
    plot.scatter("x", "y", source=source, size="size", color=AVERAGE, line_color=None, alpha=0.55)

    def columns(state: LikelihoodState) -> Columns:
        average = state.rivals()[1]
        x, y = np.transpose([state.position_of(model) for model in average.models])
        size = LARGEST_DOT * np.sqrt(average.weights / average.weights.max())
        seen = size >= SMALLEST_DOT
        return {"x": x[seen], "y": y[seen], "size": size[seen]}

    _view(screen, source, columns, {"x": [], "y": [], "size": []})


def readout(screen: Screen[LikelihoodState]) -> Any:
    text = screen.text(_comparison, name="comparison", pace="slow")
    text.styles = {"flex": "1 1 340px"}
    screen.show_if(lambda state: state.averaged, text)
    return text


def _comparison(state: LikelihoodState) -> str:
    if not state.averaged:
        return "<h3>Averaging…</h3>"
    comparison = state.comparison()
    least, median, most = (number(ratio, ".2f") for ratio in comparison.widening())
    rows = [
        ("Width ÷ best fit’s, median along <i>x</i>", f"<b>{median}</b>"),
        ("Least and most", f"{least} to {most}"),
    ]
    if comparison.held:
        count = len(state.left_out().y)
        best, averaged = (f"{held / count:.0%}" for held in comparison.held)
        rows += [(f"Holds, of the {count} left out", f"<b>{averaged}</b>; best fit {best}")]
    return markup.table(rows, title="The averaged band") + markup.small(_prior(state))


def _prior(state: LikelihoodState) -> str:
    """Exactly what is averaged."""
    signal, noise = "σ<sub>f</sub>", "σ<sub>n</sub>"
    lengths, noises = (state.spans()[name] for name in ("lengthscale", state.noise_axis()))
    height = f"{noise}/{signal}" if state.profiled else noise
    text = (
        "The dots on the map are the models averaged, sized by weight. The prior is flat on the "
        f"map: in log ℓ from {lengths.low:g} to {lengths.high:g}, and in log {height} from "
        f"{noises.low:g} to {noises.high:g}. "
    )
    if state.profiled:
        text += f"{signal} is averaged too, flat in log {signal}."
    else:
        text += f"<b>{signal} is held</b> at {number(state.sigma_f)}, and not averaged."
    if state.mean_function() is not None:
        text += " The weights, unlike the colours, allow for the mean being estimated (REML)."
    if state.dataset().y_err is not None:
        text += " The error bars count as exact."
    return text + " Your kernel’s other parameters are held." * bool(state.fixed())
