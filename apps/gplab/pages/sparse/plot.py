"""The main plot: the band, the exact GP behind it, and the rail with the pseudo-inputs."""

from typing import Any

import numpy as np

from gplab import colours
from gplab.pages.sparse.state import SparseState
from gplab.ui import plots
from gplab.ui.plots import new_source, writer
from gplab.ui.plots.columns import rounded_for_plot
from gplab.ui.plots.dragging import draggable
from gplab.ui.state.bands import BAND, Columns, no_band
from gplab.ui.widgets.screen import Screen

# Below the data, as shares of their range: the strip for the unexplained variance, and the rail.
STRIP, UNDER_RAIL = 0.15, 0.11
LONGEST_ARROW = 0.05  # of the x axis
HIDDEN = 0.006  # of the x axis: a diamond this close to another cannot be told from it


def rail_height(state: SparseState) -> float:
    low, high = state.scales().y_range
    return low - STRIP * (high - low)


def main_plot(screen: Screen[SparseState]) -> Any:
    plot = plots.new_figure(name="main")
    band = plots.band_layer(screen, plot, SparseState.band)
    exact = _exact_layer(screen, plot)
    observations = plots.observations_layer(screen, plot)
    unexplained, handles, arrows = _rail_layer(screen, plot)
    entries = {
        "data": [observations],
        "band": band,
        "exact GP": [exact],
        "pseudo-input": [handles],
        "arrow: its gradient": [arrows],
        "unexplained variance u": [unexplained],
    }
    _, band_item, exact_item, *_ = plots.add_legend(plot, entries)
    screen.follow(
        lambda _: len(exact.data_source.data["x"]) > 0, lambda on: exact_item.update(visible=on)
    )
    plots.relabel(screen, band_item, lambda state: plots.BAND_LABELS[state.noisy])
    return plot


def _exact_layer(screen: Screen[SparseState], plot: Any) -> Any:
    source = new_source("exact", *BAND)
    style = {"source": source, "color": colours.REFERENCE, **plots.STILL}
    for edge in ("lower", "upper"):
        plot.line("x", edge, line_width=1.2, line_dash=[2, 3], **style)

    screen.view(_exact_columns, writer(source))
    return plot.line("x", "mean", line_width=2, line_dash=[7, 4], **style)


def _exact_columns(state: SparseState) -> Columns:
    exact, axis = state.exact(), state.scales().y_range
    if exact is None or state.too_little_noise():
        return no_band()
    return exact[0] | {name: rounded_for_plot(exact[0][name], axis) for name in BAND[1:]}


def _rail_layer(screen: Screen[SparseState], plot: Any) -> tuple[Any, Any, Any]:
    strip = new_source("rail", "left", "right", "bottom", "top", "y")
    shares = new_source("unexplained", "x", "base", "top")
    arrows = new_source("arrows", "x", "tip", "y", "angle", "size", "gradient")
    handles = new_source("pseudo_inputs", "x", "y")
    chosen = new_source("selected", "x", "y")

    ground = {"source": strip, "color": "#f4f6f8", "line_color": None, **plots.STILL}
    plot.quad("left", "right", "top", "bottom", **ground)
    area = plot.varea("x", "base", "top", source=shares, color=colours.UNEXPLAINED, alpha=0.5)
    plot.segment("left", "y", "right", "y", source=strip, color="#9aa5b1", line_width=2)
    ink = {"source": arrows, "color": colours.OBSERVATIONS}
    shafts = plot.segment("x", "y", "tip", "y", line_width=2, **ink)
    plot.scatter("tip", "y", marker="triangle", angle="angle", size="size", **ink)
    plot.scatter("x", "y", source=chosen, size=28, color=colours.HIGHLIGHT, alpha=0.55)
    markers = plot.scatter(
        "x",
        "y",
        source=handles,
        marker="diamond",
        size=24,
        fill_color=colours.PSEUDO_INPUTS,
        line_color="white",
    )

    clumps = new_source("clumps", "x", "y", "text")
    plots.text_layer(
        plot,
        clumps,
        anchor="bottom_center",
        y_offset=-12,
        text_font_style="bold",
        text_color=colours.OBSERVATIONS,
    )

    def draw_frame(scales: Any) -> None:
        (left, right), (low, high) = scales.x_range, scales.y_range
        y = rail_height(screen.state)
        bottom = y - UNDER_RAIL * (high - low)
        strip.data = {"left": [left], "right": [right], "bottom": [bottom], "top": [low], "y": [y]}
        plots.set_axes(plot, (left, right), (bottom, high))
        plot.left[0].bounds = (low, high)  # the rail has no y

    screen.follow(SparseState.scales, draw_frame)
    draggable(
        screen,
        plot,
        handles,
        lambda s: (s.pseudo_inputs, (rail_height(s),) * len(s.pseudo_inputs)),
        lambda x, _: screen.state.place(x),
        mode="rail",
        fewest=1,
        noun="pseudo-input",
    )
    screen.follow(lambda s: {"x": [s.position()], "y": [rail_height(s)]}, writer(chosen))
    screen.follow(_clump_columns, writer(clumps))
    screen.view(_unexplained_columns, writer(shares))
    screen.view(_arrow_columns, writer(arrows))
    return area, markers, shafts


def _clump_columns(state: SparseState) -> Columns:
    """A count above each spot where diamonds hide one another."""
    left, right = state.scales().x_range
    groups: list[list[float]] = []
    for z in sorted(state.pseudo_inputs):
        if groups and z - groups[-1][-1] < HIDDEN * (right - left):
            groups[-1].append(z)
        else:
            groups.append([z])
    clumps = [group for group in groups if len(group) > 1]
    return {
        "x": [sum(clump) / len(clump) for clump in clumps],
        "y": [rail_height(state)] * len(clumps),
        "text": [f"×{len(clump)}" for clump in clumps],
    }


def _unexplained_columns(state: SparseState) -> Columns:
    grid, share, rail = state.scales().grid, state.unexplained_share(), rail_height(state)
    top = rail + 0.95 * share * (state.scales().y_range[0] - rail)
    top = rounded_for_plot(top, state.scales().y_range)
    return {"x": grid, "base": np.full(len(grid), rail), "top": top}


def _arrow_columns(state: SparseState) -> Columns:
    """An arrow grows with what a move by ℓ would gain, and levels off when that is large."""
    scales, z = state.scales(), np.array(state.pseudo_inputs)
    gradient = state.posterior().gradient()["pseudo_inputs"]
    gain = gradient * state.lengthscale
    length = np.sign(gain) * np.sqrt(np.abs(gain) / (np.abs(gain) + 10))
    low, high = scales.y_range
    return {
        "x": z,
        "tip": z + LONGEST_ARROW * scales.width * length,
        "y": np.full(len(z), rail_height(state) - 0.65 * UNDER_RAIL * (high - low)),
        "angle": np.where(gain > 0, -np.pi / 2, np.pi / 2),
        "size": 8 * np.minimum(10 * np.abs(length), 1),
        "gradient": gradient,
    }
