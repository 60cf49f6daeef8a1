"""Beneath the draws: k(Δ) and the covariance matrix, both along the line through x and x′."""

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
        x, anchor = state.transect()[2]
        return (float(f"{x - anchor:.12g}"),), (0.0,)

    def label(words: tuple[str, str]) -> None:
        plot.title.text = words[0]
        plots.set_axes(plot, x_label=words[1])

    screen.view(_profile, draw, pace="live", into=[curve, dots])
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
    picture = Picture("matrix", COVARIANCES, "x", "x′", flipped=True)
    plot, ring = picture.plot, new_source("matrix_marker", "x", "y")
    dashes = {"source": ring, "line_width": 1.5, "line_dash": [5, 4]}
    plot.vspan("x", line_color=probe.COLOURS[0], **dashes)
    plot.hspan("y", line_color=probe.COLOURS[1], **dashes)
    plot.scatter("x", "y", source=ring, size=12, fill_color=colours.HIGHLIGHT, line_color="white")

    def columns(state: KernelsState) -> Columns:
        if state.on_line():
            along, K = state.extent().grid, state.matrix()
        else:
            along, points, _ = state.transect()
            K = line_matrix(state.covariance_function(), points)
        return picture_columns(K, covariance_limit(state), along[0], along[-1])

    def position(state: KernelsState) -> Any:
        x, anchor = state.transect()[2]
        return (x,), (anchor,)

    def move(x: Any, y: Any) -> None:
        if screen.state.on_line():
            probe.place(screen.state, (x[0], y[0]))

    def label(on_line: bool) -> None:
        plot.title.text = "Covariance matrix" if on_line else "Matrix along that line"
        x, y = ("x", "x′") if on_line else ("distance",) * 2
        plots.set_axes(plot, x_label=x, y_label=y)

    screen.view(columns, picture.draw, into=[picture.source])
    screen.follow(KernelsState.on_line, label)
    draggable(screen, plot, ring, position, move, mode="marker")
    _lock_in_plane(screen, ring)
    plot.styles = {**plot.styles, "flex": "0 0 auto", "width": "auto", "aspect-ratio": "1.08"}
    return plot


def pair_panel(screen: Screen[KernelsState]) -> Column:
    again = screen.button("New draws", screen.state.new_draws)
    text, *sliders = probe.readout(screen)
    text.styles = {"min-height": "88px"}
    children = [text, *sliders, again]
    return Column(children=children, styles={"flex": "2 1 250px", "gap": "2px"})


def _lock_in_plane(screen: Screen[KernelsState], source: Any) -> None:
    screen.follow(KernelsState.on_line, lambda free: source.update(tags=[] if free else ["locked"]))
