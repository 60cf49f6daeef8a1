"""The upper row of the gradients page: tangent against secant, and their gap against h."""

import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.models import FixedTicker
from bokeh.models.annotations.labels import Label

from gplab import colours
from gplab.pages.gradients.catalogue import FUNCTION
from gplab.pages.gradients.state import STEPS, GradientsState
from gplab.ui import plots
from gplab.ui.plots import new_source, writer
from gplab.ui.plots.dragging import draggable
from gplab.ui.state.bands import Columns
from gplab.ui.state.rounding import rounded
from gplab.ui.widgets.screen import Screen

STEP_SIZES, FEW_STEP_SIZES, FEW_CURVE_POINTS = 40, 14, 15
EPSILON = float(np.finfo(float).eps)
NO_VALUE_COLOUR = "#fbe3d4"


def height_label(state: GradientsState) -> str:
    return "your function" if state.example == FUNCTION else "log likelihood"


def note(plot: Any, **options: Any) -> Label:
    """Text inside a plot, placed by the caller's `x` and `y`."""
    style = {"text_font": plots.FONT, "text_font_size": "13px", "text_color": plots.INK}
    label = Label(**{"x": 1, "y": 1, "text": "", **style, **options})
    plot.add_layout(label)
    return label


def _on_drag(
    screen: Screen[Any], plot: Any, name: str, handle: Any, change: Callable[[float], None]
) -> None:
    """Call `change(x)` wherever the plot is pressed or dragged. The views then move `handle`."""
    pointer = new_source(f"{name}_marker", "x", "y")
    start = ((1.0,), (1.0,))
    draggable(
        screen,
        plot,
        pointer,
        lambda _: start,
        lambda x, _: change(x[0]),
        mode="marker",
        handles=handle,
    )


def main_plot(screen: Screen[GradientsState]) -> Any:
    plot = plots.new_figure(name="main", title="Is the tangent as steep as the curve?")
    curve = _curve_layer(screen, plot)
    lines = {name: new_source(name, "x", "y", "slope") for name in ("tangent", "secant")}
    secant_ends, here = new_source("secant_ends", "x", "y"), new_source("point", "x", "y")
    tangent = plot.line(
        "x", "y", source=lines["tangent"], color=colours.PSEUDO_INPUTS, line_width=3
    )
    ink = colours.OBSERVATIONS
    secant = plot.line("x", "y", source=lines["secant"], color=ink, line_width=2, line_dash=[7, 4])
    plot.scatter("x", "y", source=here, size=22, color=colours.HIGHLIGHT, alpha=0.7)
    ends = plot.scatter("x", "y", source=secant_ends, size=9, marker="square", color=ink)
    entries = {"curve": [curve], "tangent: by formula": [tangent], "secant: θ ± h": [secant, ends]}
    plots.add_legend(plot, entries)
    trouble = note(
        plot,
        name="trouble",
        x=12,
        y=12,
        x_units="screen",
        y_units="screen",
        text_color=colours.WRONG,
        text_font_size="14px",
        background_fill_color="white",
        background_fill_alpha=0.9,
    )

    def compute(state: GradientsState) -> tuple[dict[str, Columns], str]:
        span, value = state.entry().span, state.value()
        local, (chord, problem) = state.tangent(), state.secant()

        def line(height: float, slope: float) -> Columns:
            x = np.array([span.low, value, span.high])
            return {"x": x, "y": height + slope * (x - value), "slope": [slope] * 3}

        columns: dict[str, Columns] = {}
        if local.height is not None:
            columns["point"] = {"x": [value], "y": [local.height]}
            if local.slope is not None:
                columns["tangent"] = line(local.height, local.slope)
        if chord:
            columns["secant"] = line((chord.below + chord.above) / 2, chord.slope)
            x = [value - chord.h, value + chord.h]
            columns["secant_ends"] = {"x": x, "y": [chord.below, chord.above]}
        if local.problem:
            return columns, f"No tangent here: {local.problem}."
        return columns, problem and f"No secant, since θ ± h goes too far: {problem}."

    def draw(result: tuple[dict[str, Columns], str]) -> None:
        columns, problem = result
        for source in (*lines.values(), secant_ends, here):
            source.data = columns.get(source.name) or {name: [] for name in source.data}
        trouble.text = "\n".join(map(plots.as_text, textwrap.wrap(problem, 32, max_lines=7)))

    screen.view(compute, draw, pace="live", into=[*lines.values(), secant_ends, here])
    screen.follow(
        lambda s: (s.entry().span, f"θ: {s.entry().words}", height_label(s)),
        lambda new: plots.set_axes(plot, (new[0].low, new[0].high), None, *new[1:]),
    )
    _on_drag(screen, plot, "value", here, screen.state.slide)
    return plot


def _curve_layer(screen: Screen[GradientsState], plot: Any) -> Any:
    """The curve, shaded over wherever it has no value."""
    source, shading = new_source("curve", "x", "y"), new_source("void", "left", "right")
    line = plot.line("x", "y", source=source, color=colours.POSTERIOR, line_width=4)
    plot.vstrip("left", "right", source=shading, fill_color=NO_VALUE_COLOUR, line_color=None)
    caption = note(plot, y=30, y_units="screen", text_align="center", text_color=colours.WRONG)
    caption.background_fill_color = NO_VALUE_COLOUR

    def draw(curve: tuple[np.ndarray, np.ndarray]) -> None:
        x, y = curve
        found, half = np.isfinite(y), (x[1] - x[0]) / 2
        source.data = {"x": x[found], "y": y[found]}
        edges = np.flatnonzero(np.diff(found, prepend=True, append=True))
        shading.data = {"left": x[edges[::2]] - half, "right": x[edges[1::2] - 1] + half}
        gaps = x[~found]
        caption.update(
            text="no value\nhere" * (len(gaps) > 0), x=gaps[len(gaps) // 2] if len(gaps) else 0
        )
        if found.any():
            plots.set_axes(plot, y=plots.range_without_cliffs(y[found]))

    screen.view(
        GradientsState.curve,
        draw,
        draft=lambda state: state.curve(FEW_CURVE_POINTS),
        pace="slow" if screen.state.heavy() else "side",
        into=[source, shading],
    )
    return line


def gap_plot(screen: Screen[GradientsState]) -> Any:
    plot: Any = plots.new_figure(
        "step h ÷ size of θ",
        "gap between the two slopes",
        name="gap_plot",
        frame_align=False,
        title="Right gradient: a V. Wrong one: flat",
        x_axis_type="log",
        y_axis_type="log",
    )
    plots.set_axes(plot, (STEPS.low / 2, 1))
    plot.below[0].ticker = FixedTicker(ticks=[10.0**k for k in range(-15, 1, 3)])
    source, chosen = new_source("gaps", "x", "y"), new_source("chosen_step", "x")
    plot.vspan("x", source=chosen, color=colours.HIGHLIGHT, line_width=4)
    plot.line("x", "y", source=source, color=colours.OBSERVATIONS, line_width=2)
    plot.scatter("x", "y", source=source, color=colours.OBSERVATIONS, size=5)
    foot = {"y": 6, "y_units": "screen", "background_fill_color": "white"}
    left = note(plot, x=2 * STEPS.low, text="← rounding ∝ 1/h", **foot)
    right = note(plot, x=STEPS.high / 2, text="truncation ∝ h² →", text_align="right", **foot)

    def compute(state: GradientsState, count: int) -> tuple[Columns, float]:
        """The gaps, and a slope that is typical here, to which the axis is scaled."""
        if state.slip_in_kernel():  # another figure stands in this one's place
            return {"x": [], "y": []}, 1.0
        local, probe = state.tangent(), state.probe()
        shares, slopes = state.secant_slopes(count)
        if local.slope is None or local.height is None or not len(shares):
            return {"x": [], "y": []}, 1.0
        size = probe.step(1) or 1
        typical = max(float(np.median(np.abs(slopes))), 1e-3 * abs(local.height) / size) or 1.0
        gaps = np.maximum(np.abs(slopes - local.slope), EPSILON * typical)  # 0 has no logarithm
        return {"x": shares, "y": gaps}, typical

    def draw(result: tuple[Columns, float]) -> None:
        source.data, typical = result
        reach = np.log10([1e-11 * typical, 100 * typical, *source.data["y"]])
        plots.set_axes(plot, y=(10 ** np.floor(reach.min() - 1), 10 ** np.ceil(reach.max() + 0.3)))
        left.visible = right.visible = len(source.data["y"]) > 0

    screen.view(
        lambda state: compute(state, STEP_SIZES),
        draw,
        draft=lambda state: compute(state, FEW_STEP_SIZES),
        pace="slow",
        into=[source],
    )
    screen.follow(
        lambda state: {"x": [] if state.slip_in_kernel() else [state.step]}, writer(chosen)
    )
    screen.show_if(lambda state: not state.slip_in_kernel(), plot)
    _on_drag(
        screen,
        plot,
        "step",
        chosen,
        lambda h: screen.state.change(step=STEPS.nearest(rounded(h, 2))),
    )
    return plot
