"""Beneath the draws: k(Δ) and the covariance matrices, all along the line through x and x′."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.models import Column

import gpcore as gp
from gplab import colours
from gplab.pages.kernels import probe, terms
from gplab.pages.kernels.draws import line_matrix
from gplab.pages.kernels.pictures import COVARIANCES, Picture, covariance_limit, picture_columns
from gplab.pages.kernels.state import KernelsState
from gplab.ui import plots
from gplab.ui.plots import new_source
from gplab.ui.plots.dragging import draggable
from gplab.ui.state.bands import Columns
from gplab.ui.widgets.screen import Screen

Shown = Callable[[KernelsState], bool]
FINEST_SCALE = 4.0**-8  # of the posterior's matrix, beside the prior's


def _shows_pair(state: KernelsState) -> bool:
    return not state.shows("shares")


def _shows_posterior(state: KernelsState) -> bool:
    return state.shows("ellipse") and state.has_data()


def _shows_profile(state: KernelsState) -> bool:
    return _shows_pair(state) and not _shows_posterior(state)


def profile_plot(screen: Screen[KernelsState]) -> Any:
    """One row of the matrix: x′ is held and x moves. That is all of k if k is stationary."""
    plot: Any = plots.new_figure("", "k(x, x′)", name="profile_plot", title=" ")
    curve, dots = new_source("profile", "x", "y"), new_source("profile_dots", "x", "y", "colour")
    cursor = new_source("profile_marker", "x", "y")
    plot.hspan(y=[0], line_color="#9aa5b1")
    plot.vspan("x", source=cursor, line_color=colours.HIGHLIGHT, line_width=2, line_dash=[5, 4])
    plot.line("x", "y", source=curve, color=colours.POSTERIOR, line_width=2.5, line_join="round")
    plot.scatter("x", "y", source=dots, size=12, fill_color="colour", line_color="white")

    write = plots.writer(curve)

    def draw(result: tuple[Columns, Columns, tuple[float, float]]) -> None:
        columns, dots.data, y_range = result
        write(columns)
        plots.set_axes(plot, (curve.data["x"][0], curve.data["x"][-1]), y_range)

    def move(x: Any, _: Any) -> None:
        if (state := screen.state).on_line():
            probe.place(state, (float(f"{state.probe[1] + x[0]:.14g}"), state.probe[1]))

    def lag(state: KernelsState) -> Any:
        x, anchor = _marked(state, _shows_profile)
        return (float(f"{x - anchor:.12g}"),), (0.0,)

    def label(words: tuple[str, str]) -> None:
        plot.title.text = words[0]
        plots.set_axes(plot, x_label=words[1])

    screen.view_if(_shows_profile, _profile, draw, pace="live", into=[curve, dots])
    screen.show_if(_shows_profile, plot)
    screen.follow(_profile_words, label)
    draggable(screen, plot, cursor, lag, move, mode="cursor", handles=dots)
    _lock_in_plane(screen, cursor)
    plot.styles = {**plot.styles, "flex": "3 1 280px"}
    return plot


def _profile(state: KernelsState) -> tuple[Columns, Columns, tuple[float, float]]:
    kernel, pair, K = state.covariance_function(), state.pair(), state.pair_matrix()
    along, points, (x, anchor) = state.transect()
    peak = np.searchsorted(along, anchor)  # a corner at Δ = 0 would be lost between two points
    lags = np.insert(along - anchor, peak, 0)
    values = kernel(np.insert(points, peak, pair[1], axis=0), pair[1:])[:, 0]
    dots = {"x": [0, x - anchor], "y": [K[1, 1], K[0, 1]], "colour": probe.COLOURS[::-1]}
    limit = covariance_limit(state)
    linear = any(isinstance(term, gp.Linear) for term in terms.terms_of(kernel))
    signed = linear or values.min() < -0.05 * limit
    return {"x": lags, "y": values}, dots, (-limit if signed else -0.06 * limit, limit)


def _profile_words(state: KernelsState) -> tuple[str, str]:
    stationary = terms.known_stationary(state.covariance_function())
    title = "The kernel k(Δ)" if stationary else "The kernel k(Δ), for this x′ alone"
    return title, "Δ = x − x′" if state.on_line() else "distance from x′, towards x"


def matrix_plot(screen: Screen[KernelsState]) -> Any:
    def columns(state: KernelsState) -> Columns:
        if state.on_line():
            along, K = state.extent().grid, state.matrix()
        else:
            along, points, _ = state.transect()
            K = line_matrix(state.covariance_function(), points)
        return picture_columns(K, covariance_limit(state), along[0], along[-1])

    def title(state: KernelsState) -> str:
        if not state.on_line():
            return "Matrix along that line"
        return "Prior covariance" if state.has_data() else "Covariance matrix"

    return _matrix(screen, "matrix", _shows_pair, columns, title)


def posterior_matrix_plot(screen: Screen[KernelsState]) -> Any:
    """It has the prior's colour scale, unless on that it would be all but blank."""

    def columns(state: KernelsState) -> Columns:
        along, limit = state.extent().grid, covariance_limit(state)
        K = state.posterior().covariance(along)
        share = np.clip(2 * np.quantile(K.diagonal(), 0.9) / limit, FINEST_SCALE, 1)
        limit *= 4 ** float(np.ceil(np.log2(share) / 2))
        return picture_columns(K, limit, along[0], along[-1])

    return _matrix(
        screen, "posterior_matrix", _shows_posterior, columns, lambda _: "Posterior covariance"
    )


def _matrix(
    screen: Screen[KernelsState],
    name: str,
    shown: Shown,
    columns: Callable[[KernelsState], Columns],
    title: Callable[[KernelsState], str],
) -> Any:
    picture = Picture(name, COVARIANCES, "x", "x′", flipped=True)
    plot, ring = picture.plot, new_source(f"{name}_marker", "x", "y")
    dashes = {"source": ring, "line_width": 1.5, "line_dash": [5, 4]}
    plot.vspan("x", line_color=probe.COLOURS[0], **dashes)
    plot.hspan("y", line_color=probe.COLOURS[1], **dashes)
    plot.scatter("x", "y", source=ring, size=12, fill_color=colours.HIGHLIGHT, line_color="white")

    def position(state: KernelsState) -> Any:
        x, anchor = _marked(state, shown)
        return (x,), (anchor,)

    def move(x: Any, y: Any) -> None:
        if screen.state.on_line():
            probe.place(screen.state, (x[0], y[0]))

    def label(on_line: bool) -> None:
        x, y = ("x", "x′") if on_line else ("distance",) * 2
        plots.set_axes(plot, x_label=x, y_label=y)

    screen.view_if(shown, columns, picture.draw, into=[picture.source])
    screen.follow(title, lambda text: plot.title.update(text=text))
    screen.follow(KernelsState.on_line, label)
    screen.follow(  # a table's inputs, such as years, have longer labels
        KernelsState.has_table,
        lambda table: plot.below[0].ticker.update(desired_num_ticks=3 if table else 6),
    )
    screen.show_if(shown, plot)
    draggable(screen, plot, ring, position, move, mode="marker")
    _lock_in_plane(screen, ring)
    plot.styles = {**plot.styles, "flex": "0 1 auto", "width": "auto", "aspect-ratio": "1.08"}
    return plot


def _marked(state: KernelsState, shown: Shown) -> tuple[float, float]:
    """Where a panel marks x and x′. New data in a hidden one would make Bokeh lay out the page."""
    return state.transect()[2] if shown(state) else (0.0, 0.0)


def pair_panel(screen: Screen[KernelsState]) -> Column:
    again = screen.button("New draws", screen.state.new_draws)
    text, *sliders = probe.readout(screen)
    text.styles = {"min-height": "88px"}
    children = [text, *sliders, again]
    panel = Column(children=children, styles={"flex": "2 1 250px", "gap": "2px"})
    screen.show_if(lambda state: state.shows_draws() or not state.on_line(), again)
    screen.show_if(_shows_pair, panel)
    return panel


def _lock_in_plane(screen: Screen[KernelsState], source: Any) -> None:
    screen.follow(KernelsState.on_line, lambda free: source.update(tags=[] if free else ["locked"]))
