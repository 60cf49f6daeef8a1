"""Beneath the main plots: one window looked at closely. Beside them: the scores."""

from typing import Any

import numpy as np
from bokeh.models import BasicTicker

from gplab import colours, flow
from gplab.pages.flow import glyphs
from gplab.pages.flow.glyphs import PICTURE, REGION
from gplab.pages.flow.state import FlowState
from gplab.ui import plots
from gplab.ui.plots import new_source, writer
from gplab.ui.state.bands import Z95, Columns
from gplab.ui.state.rounding import number
from gplab.ui.widgets import markup
from gplab.ui.widgets.screen import Screen

_SEES = (
    "<b>Blank.</b> This window sees no motion at all, so the GP fills it in from its neighbours.",
    "<b>An edge.</b> This window sees the motion across the edge, and nothing along it: the "
    "aperture problem. Only other windows can supply the rest.",
    "<b>A corner or texture.</b> This window sees both components of its motion, but with noise, "
    "which its neighbours help to average out.",
)
_UNCHECKED = (
    "These ellipses hold 95% only if the motion is as smooth as the kernel. Where it jumps they "
    "are far too small. <code>gplab flow</code> adds model scatter for that."
)


def window_plot(screen: Screen[FlowState]) -> Any:
    plot = plots.new_figure(name="window_plot", title="The window: before, after")
    plot.update(styles=plot.styles | {"flex": "1 1 230px"}, outline_line_color=None)
    plot.axis.visible = False
    source = new_source("window", *PICTURE)
    glyphs.picture_layer(plot, source, alpha=1)

    def both_frames(state: FlowState) -> Columns:
        frames = state.footage()
        side = frames.local.window
        left, top = np.round(frames.local.x[state.probed()] - (side - 1) / 2).astype(int)
        cut = frames.brightness[:, top : top + side, left : left + side]
        return glyphs.picture_columns(list(cut), gap=side / 10)

    screen.view(both_frames, writer(source))
    return plot


def motion_plot(screen: Screen[FlowState]) -> Any:
    """The plane of all motions that the probed window might have."""
    plot = plots.new_figure(
        "u, to the right (pixels)", "v, down", name="motion_plot", title="Where its motion lies"
    )
    plot.yaxis.ticker = BasicTicker(desired_num_ticks=4)
    plot.styles |= {"flex": "1.3 1 260px"}
    sources = [
        new_source("motion_extent", "x", "y"),
        new_source("other_edges", "x0", "y0", "x1", "y1", "alpha"),
        new_source("probed_ellipse", *REGION),
        new_source("probed_strip", *REGION),
        new_source("probed_posterior", *REGION),
        new_source("probed_truth", "x", "y"),
    ]
    extent, edges, ellipse, strip, posterior, truth = sources
    glyphs.true_to_scale(plot, plot.scatter("x", "y", source=extent, size=0, alpha=0))
    plot.segment("x0", "y0", "x1", "y1", source=edges, color=colours.REFERENCE, alpha="alpha")
    glyphs.region_layer(plot, ellipse, colours.UNEXPLAINED)
    glyphs.region_layer(plot, strip, colours.UNEXPLAINED, strip=True)
    glyphs.region_layer(plot, posterior, colours.POSTERIOR).glyph.update(
        line_width=2, fill_alpha=0.35
    )
    plot.scatter("tip_x", "tip_y", source=posterior, size=6, color=colours.POSTERIOR)
    plot.scatter(
        "x", "y", source=truth, marker="x", size=11, line_width=2, color=colours.OBSERVATIONS
    )
    screen.view(_motion_columns, glyphs.Writers(*sources))
    return plot


def _motion_columns(state: FlowState) -> list[Columns]:
    frames, field, i = state.footage(), state.field(), state.probed()
    local, precision, far = frames.local, state.precision(), 10 * frames.speed
    middle = frames.motion[i] / 2  # the posterior lies between the prior's zero and the motion
    x, y = (middle + frames.speed * np.array([[-1], [1]])).T

    long, short, angle = glyphs.doubt(precision)
    kernel = state.covariance_function()
    shared = kernel(local.x, local.x[[i]])[:, 0] / max(kernel.diag(local.x).max(), 1e-300)
    edge = np.isinf(long) & np.isfinite(short) & (shared > 0.05)
    along = far * np.column_stack([np.cos(angle), np.sin(angle)])[edge]
    (x0, y0), (x1, y1) = (local.y[edge] - along).T, (local.y[edge] + along).T
    true = frames.motion[[i] if state.shows_truth() else []]
    return [
        {"x": x, "y": y},
        {"x0": x0, "y0": y0, "x1": x1, "y1": y1, "alpha": 0.45 * shared[edge]},
        *glyphs.local_regions(local.y[[i]], precision[[i]], far),
        glyphs.region_columns(field.mean[[i]], *flow.ellipses(field.cov[[i]])),
        {"x": true[:, 0], "y": true[:, 1]},
    ]


def window_text(state: FlowState) -> str:
    field, i = state.field(), state.probed()
    long, short, _ = glyphs.doubt(state.precision()[i])
    u, v = (
        f"{number(mean, '.2f')} ± {number(Z95 * std, '.2f')}"
        for mean, std in zip(field.mean[i], field.std[i], strict=True)
    )
    return (
        f"<p>{_SEES[int(np.isfinite([long, short]).sum())]}</p>"
        + markup.table(
            [("Posterior <i>u</i>, 95%", f"{u} px"), ("Posterior <i>v</i>, 95%", f"{v} px")]
        )
        + markup.small(
            "Pink: what this window allows. Grey lines: what other edges allow, darker if nearer. "
            "Blue: the posterior, from all of them."
        )
    )


def scores(state: FlowState) -> str:
    frames, field = state.footage(), state.field()
    rows = [("Log likelihood", number(state.posterior().log_likelihood(), ".2f"))]
    if state.knows_truth():
        inside = flow.coverage(field.mean, field.cov, frames.motion)
        rows[:0] = [
            (
                "Mean error, windows alone",
                f"{flow.endpoint_error(frames.local.y, frames.motion):.2f} px",
            ),
            (
                "Mean error, posterior",
                f"<b>{flow.endpoint_error(field.mean, frames.motion):.2f} px</b>",
            ),
            ("Truth inside the ellipse", f"{inside:.0%}"),
        ]
    return markup.table(rows) + ("" if state.knows_truth() else markup.small(_UNCHECKED))
