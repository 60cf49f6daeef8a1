"""The two main plots: each window's own estimate, and the posterior that pools them."""

from typing import Any

from bokeh.core.properties import value

from gplab import colours, flow
from gplab.pages.flow import glyphs
from gplab.pages.flow.glyphs import ARROW, PICTURE, REGION
from gplab.pages.flow.state import FlowState
from gplab.ui import plots
from gplab.ui.plots import new_source, writer
from gplab.ui.plots.dragging import draggable
from gplab.ui.shell.layout import PAIR_HEIGHT
from gplab.ui.state.bands import Columns
from gplab.ui.widgets.screen import Screen


def main_plots(screen: Screen[FlowState]) -> list[Any]:
    picture = new_source("picture", *PICTURE)
    probed = new_source("probed", "x", "y", "side")
    pooled, alone = (
        plots.new_figure("x (pixels)", "y (pixels)", name=name) for name in ("main", "local_plot")
    )
    for plot in (pooled, alone):
        glyphs.picture_layer(plot, picture, alpha=0.45)
        plot.styles |= {"height": PAIR_HEIGHT}
        plot.axis.axis_label_text_font_size = "13px"
        plot.axis.major_label_text_font_size = "12px"
        plot.rect(
            "x",
            "y",
            "side",
            "side",
            source=probed,
            color=colours.HIGHLIGHT,
            fill_alpha=0.2,
            line_width=3,
        )
        draggable(
            screen,
            plot,
            new_source(f"{plot.name}_marker", "x", "y"),
            lambda s: ((s.probe_x,), (s.probe_y,)),
            lambda x, y: screen.state.move_probe(x[0], y[0]),
            mode="marker",
            noun="window",
        )

    def frame(state: FlowState) -> Columns:
        return glyphs.picture_columns([state.footage().brightness[int(state.frame == "second")]])

    def outline(state: FlowState) -> Columns:
        local = state.footage().local
        x, y = local.x[state.probed()]
        return {"x": [x], "y": [y], "side": [local.window]}

    screen.view(frame, writer(picture), pace="live")
    screen.view(outline, writer(probed), pace="live")
    _local_layer(screen, alone)
    _posterior_layer(screen, pooled)
    return [alone, pooled]


def _local_layer(screen: Screen[FlowState], plot: Any) -> None:
    arrows, blank = new_source("observations", *ARROW), new_source("blank", "x", "y")
    ellipses, strips = new_source("local_ellipses", *REGION), new_source("local_strips", *REGION)
    glyphs.region_layer(plot, ellipses, colours.UNEXPLAINED)
    strip = glyphs.region_layer(plot, strips, colours.UNEXPLAINED, strip=True)
    shafts = glyphs.arrow_layer(plot, arrows, colours.OBSERVATIONS)
    plot.text(
        "x",
        "y",
        text=value("?"),
        source=blank,
        anchor="center",
        text_font=value(plots.FONT),
        text_font_size="14px",
        text_color=plots.INK,
    )
    _legend(plot, {"Each alone": [shafts], "95%": [strip], "?  blank": []})

    def estimates(state: FlowState) -> tuple[Columns, Columns]:
        local, zoom = state.footage().local, state.footage().zoom
        unseen = local.x[~local.precision.any(axis=(1, 2))]
        return (
            glyphs.arrow_columns(local.x, local.y, zoom, local.window),
            {"x": unseen[:, 0], "y": unseen[:, 1]},
        )

    def regions(state: FlowState) -> tuple[Columns, Columns]:
        local, zoom = state.footage().local, state.footage().zoom
        tips = local.x + zoom * local.y
        return glyphs.local_regions(tips, state.precision() / zoom**2, 0.55 * local.window)

    screen.view(estimates, glyphs.Writers(arrows, blank), pace="live")
    screen.view(regions, glyphs.Writers(ellipses, strips), pace="live")


def _posterior_layer(screen: Screen[FlowState], plot: Any) -> None:
    field = new_source("field", *ARROW, *REGION)
    truth = new_source("true_tips", "x", "y")
    ellipses = glyphs.region_layer(plot, field, colours.POSTERIOR)
    shafts = glyphs.arrow_layer(plot, field, colours.POSTERIOR)
    crosses = plot.scatter("x", "y", source=truth, marker="x", size=6, color=colours.OBSERVATIONS)
    items = _legend(plot, {"GP posterior": [shafts], "95% ellipse": [ellipses], "truth": [crosses]})
    plots.relabel(screen, items[2], lambda s: "truth" * s.shows_truth())

    def posterior(state: FlowState) -> Columns:
        local, zoom, found = state.footage().local, state.footage().zoom, state.field()
        tips = local.x + zoom * found.mean
        arrows = glyphs.arrow_columns(local.x, found.mean, zoom, local.window)
        return arrows | glyphs.region_columns(tips, *flow.ellipses(zoom**2 * found.cov))

    def true_tips(state: FlowState) -> Columns:
        frames = state.footage()
        tips = frames.local.x + frames.zoom * frames.motion
        tips = tips if state.shows_truth() else tips[:0]
        return {"x": tips[:, 0], "y": tips[:, 1]}

    screen.view(posterior, writer(field), pace="live")
    screen.view(true_tips, writer(truth), pace="live")


def _legend(plot: Any, entries: dict[str, list[Any]]) -> list[Any]:
    items = plots.add_legend(plot, entries)
    plot.legend.label_text_font_size = "14px"
    return items
