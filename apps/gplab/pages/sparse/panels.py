"""Beneath the main plot: the likelihood surface, the likelihood along the rail, the checks."""

from typing import Any

import numpy as np

from gplab import colours
from gplab.pages.sparse.state import MAX_EXACT_ROWS, SparseState
from gplab.ui import plots
from gplab.ui.plots import new_source, surface, writer
from gplab.ui.state.bands import Columns
from gplab.ui.state.model import SYMBOLS
from gplab.ui.state.rounding import log_likelihood, number, rounded
from gplab.ui.widgets import markup
from gplab.ui.widgets.screen import Screen

SHARP, COARSE = 40, 14  # cells along each side of the surface
RAIL_POINTS, FEW_RAIL_POINTS, MOST_RAIL_POINTS = 72, 24, 320
RAIL_DEPTH = 100  # below its peak, to which the curve along the rail is always shown
_SURFACE_TITLES = {
    bound: f"{'Lower bound' if bound else 'Likelihood'}: ○\u00a0now, ×\u00a0best"
    for bound in (False, True)
}
_COLLAPSED = markup.small(
    "<b>FITC has collapsed:</b> <i>u</i> stands in for the noise. The exact GP has no <i>u</i>, "
    "cannot fit the data with this σ<sub>n</sub>, and is not drawn."
)
_TOO_LITTLE_NOISE = markup.small(
    "<b>σ<sub>n</sub> is far too small</b> for this kernel: the exact GP cannot fit the data, and "
    "is not drawn."
)


def surface_plot(screen: Screen[SparseState]) -> Any:
    plot = plots.new_figure(
        "length-scale ℓ",
        "noise σₙ",
        name="surface_plot",
        title=_SURFACE_TITLES[False],
        x_axis_type="log",
        y_axis_type="log",
    )
    screen.follow(
        lambda s: _SURFACE_TITLES[s.approximation == "vfe"],
        lambda title: plot.title.update(text=title),
    )
    surface.surface_layer(
        screen, plot, lambda s: s.surface(SHARP), draft=lambda s: s.surface(COARSE)
    )

    def position(state: SparseState) -> tuple[float, float]:
        spans = state.spans()  # beyond its slider's end, a value is marked at that end
        length = spans["lengthscale"].nearest(state.lengthscale)
        return length, spans["sigma_n"].nearest(state.sigma_n)

    surface.marker_layer(
        screen,
        plot,
        position,
        lambda length, noise: screen.state.change(
            lengthscale=rounded(length), sigma_n=rounded(noise)
        ),
    )
    return plot


def rail_plot(screen: Screen[SparseState]) -> Any:
    plot = plots.new_figure("", "log likelihood", name="rail_plot", title="Moving the ringed one")
    curve, here = new_source("along_rail", "x", "y"), new_source("on_rail", "x", "y")
    plot.line("x", "y", source=curve, color=colours.PSEUDO_INPUTS, line_width=2)
    plot.scatter("x", "y", source=here, size=18, color=colours.HIGHLIGHT, alpha=0.55)
    plot.scatter("x", "y", source=here, size=14, marker="diamond", color=colours.PSEUDO_INPUTS)

    def draw(profile: tuple[np.ndarray, np.ndarray]) -> None:
        x, y = profile
        curve.data = {"x": x, "y": y}
        plots.set_axes(plot, (x[0], x[-1]), plots.range_without_cliffs(y, least_depth=RAIL_DEPTH))

    def point(state: SparseState) -> Columns:
        return {"x": [state.position()], "y": [state.posterior().log_likelihood()]}

    screen.follow(lambda s: s.dataset().x_labels[0], lambda x: plots.set_axes(plot, x_label=x))
    screen.follow(SparseState.objective, lambda y: plots.set_axes(plot, y_label=y))
    screen.view(point, writer(here))
    screen.view(
        lambda s: s.along_rail(_rail_points(s)),
        draw,
        draft=lambda s: s.along_rail(FEW_RAIL_POINTS),
        into=[curve],
    )
    return plot


def _rail_points(state: SparseState) -> int:
    """The curve has wiggles about ℓ wide, and too few points would draw others in their place."""
    most = RAIL_POINTS if state.heavy() else MOST_RAIL_POINTS
    return int(np.clip(2 * state.scales().width / state.lengthscale, RAIL_POINTS, most))


def gradient_table(state: SparseState) -> str:
    symbols = {**SYMBOLS, "position": f"<i>z</i><sub>{state.selected + 1}</sub>"}
    rows = [
        (
            symbols[name],
            number(row.analytic, ".5g"),
            number(row.numeric, ".5g"),
            markup.verdict(row.ok),
        )
        for name, row in state.gradient_check().items()
    ]
    heads = ("slope in", "analytic", "numeric", "")
    return markup.table(rows, heads, "Gradient check") + markup.small(
        f"Slopes of the {state.objective()}, by formula and by a small step to either side."
    )


def comparison(state: SparseState) -> str:
    """The sparse model beside the exact one."""
    exact, sparse = state.exact(), log_likelihood(state.posterior().log_likelihood())
    name = state.objective().capitalize()
    rows = [(f"{name}, <i>m</i> = {len(state.pseudo_inputs)}", f"<b>{sparse}</b>")]
    if exact is None:
        note = f"The exact GP is drawn for up to {MAX_EXACT_ROWS:,} rows."
        return markup.table(rows) + markup.small(note)
    if state.too_little_noise():
        return markup.table(rows) + (_COLLAPSED if state.collapsed() else _TOO_LITTLE_NOISE)
    gap = np.abs(state.band()["mean"] - exact[0]["mean"]).max()
    rows += [
        (f"Exact GP, <i>n</i> = {len(state.dataset().y)}", log_likelihood(exact[1])),
        ("Largest gap between means", number(gap, ".3g")),
    ]
    return markup.table(rows)
