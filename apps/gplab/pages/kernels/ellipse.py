"""Beside the main plot: the joint distribution of f(x) and f(x′), before and after the data."""

from typing import Any

import numpy as np
from bokeh.models import DataRange1d

from gplab import colours
from gplab.pages.kernels.state import KernelsState
from gplab.ui import plots
from gplab.ui.plots import new_source, writer
from gplab.ui.shell.layout import PAIR_HEIGHT
from gplab.ui.state.bands import Columns
from gplab.ui.widgets.screen import Screen

RADIUS = np.sqrt(-2 * np.log(0.05))  # of the circle that holds 95% of two standard normals
PEAK = 0.13  # the height of each marginal density, as a share of the axis
_POINTS = 73
_CIRCLE = np.array([f(np.linspace(0, 2 * np.pi, _POINTS)) for f in (np.cos, np.sin)])
_Z = np.linspace(-4, 4, _POINTS)
_COLUMNS = ("x", "y", "along_x", "density_x", "along_y", "density_y")


def shown(state: KernelsState) -> bool:
    return state.shows("ellipse")


def ellipse_plot(screen: Screen[KernelsState]) -> Any:
    plot: Any = plots.new_figure("f(x)", "f(x′)", name="ellipse_plot")
    prior, posterior = (new_source(f"{n}_ellipse", *_COLUMNS) for n in ("prior", "posterior"))
    dots = new_source("ellipse_draws", "x", "y")
    square = new_source(None, "x", "y")  # unseen: the axes follow it, so that a circle is round
    fitted: dict[str, Any] = {
        "renderers": [plot.scatter("x", "y", source=square, size=0)],
        "range_padding": 0,
    }
    plot.update(x_range=DataRange1d(**fitted), y_range=DataRange1d(**fitted), match_aspect=True)
    before = _layer(plot, prior, colours.REFERENCE, 0.08, line_dash=[6, 4])
    after = _layer(plot, posterior, colours.POSTERIOR, 0.25)
    marks = plot.scatter("x", "y", source=dots, size=9, fill_color="#14466b", line_color="white")
    entries = {"95%, prior": before[:1], "posterior": after[:1], "draws": [marks]}
    _, posterior_item, draws_item = plots.add_legend(plot, entries)

    def of_prior(state: KernelsState) -> Columns:
        trend = state.posterior().trend(state.pair()) if state.has_table() else np.zeros(2)
        return _columns(trend, state.pair_matrix(), state.extent().y_range)

    def of_posterior(state: KernelsState) -> Columns:
        mean = state.posterior().predict(state.pair()).mean
        return _columns(mean, state.pair_matrix(posterior=True), state.extent().y_range)

    def of_draws(state: KernelsState) -> Columns:
        return dict(zip("xy", state.crossings().T, strict=True))

    screen.view_if(shown, of_prior, writer(prior), pace="live")
    screen.view_if(
        lambda s: shown(s) and s.has_data(), of_posterior, writer(posterior), pace="live"
    )
    screen.view_if(shown, of_draws, writer(dots), pace="live")
    screen.follow(lambda s: dict.fromkeys("xy", s.extent().y_range), writer(square))
    screen.show_if(KernelsState.has_data, posterior_item, *after)
    screen.show_if(KernelsState.shows_draws, draws_item)
    screen.show_if(shown, plot)
    size = {"width": PAIR_HEIGHT, "height": PAIR_HEIGHT}
    plot.styles |= {"flex": "0 1 auto", "margin": "0 auto", **size}
    return plot


def _layer(plot: Any, source: Any, colour: str, alpha: float, **line: Any) -> list[Any]:
    """An ellipse, and the density of each value alone along its axis."""
    style = {"source": source, "color": colour, "fill_alpha": alpha, "line_width": 2, **line}
    shapes = (("x", "y"), ("along_x", "density_x"), ("density_y", "along_y"))
    return [plot.patch(*shape, line_join="round", **style) for shape in shapes]


def _columns(mean: np.ndarray, K: np.ndarray, axis: tuple[float, float]) -> Columns:
    λ, E = np.linalg.eigh(K)
    x, y = mean[:, None] + RADIUS * (E * np.sqrt(λ.clip(0))) @ E.T @ _CIRCLE
    along_x, along_y = mean[:, None] + np.sqrt(K.diagonal().clip(0))[:, None] * _Z
    density = axis[0] + PEAK * (axis[1] - axis[0]) * np.exp(-(_Z**2) / 2)
    return dict(zip(_COLUMNS, (x, y, along_x, density, along_y, density), strict=True))
