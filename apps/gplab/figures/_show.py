"""Puts layers on axes, and axes side by side in one small PNG."""

import base64
import io
import math
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import matplotlib as mpl
import numpy as np
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.quiver import Quiver
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from PIL import Image

from gplab.figures._layers import Layer

WIDTH = 9.0  # inches
DPI = 110
SHORT_LOG_AXIS = 300  # with a smaller ratio of its ends, it has too few powers of ten for ticks
_STYLE: dict[Any, Any] = {
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.fontsize": 10,
}

Limits = tuple[float, float] | None


@dataclass(frozen=True)
class Panel:
    elements: list[hv.Element]
    settings: dict[str, Any]
    flip: bool
    legend: Any


def panel(
    *layers: Layer,
    title: str = "",
    x: str = "",
    y: str = "",
    xlim: Limits = None,
    ylim: Limits = None,
    logx: bool = False,
    logy: bool = False,
    equal: bool = False,
    flip: bool = False,
    legend: str = "best",
) -> Panel:
    """Layers on one pair of axes, the first at the back. `x` and `y` label the axes.

    `equal` gives both axes one scale, as a map needs; `flip` makes y run downwards, as in a
    matrix or a photograph; `legend` is a place such as "upper left".
    """
    settings: dict[str, Any] = {"title": title, "xlabel": x, "ylabel": y}
    settings |= {"aspect": "equal" if equal else "auto"}
    settings |= {name: "log" for name, on in (("xscale", logx), ("yscale", logy)) if on}
    settings |= {name: pair for name, pair in (("xlim", xlim), ("ylim", ylim)) if pair}
    elements = [each for layer in layers for each in layer.traverse(specs=[hv.Element])]
    return Panel(elements, settings, flip, legend)


def show(*panels: Panel, alt: str, columns: int | None = None, height: float = 3.4) -> None:
    """Display the panels in rows of `columns`, each row `height` inches tall.

    `alt` says in a sentence what the picture shows, for readers who cannot see it.
    """
    columns = columns or len(panels)
    rows = math.ceil(len(panels) / columns)
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=(WIDTH, height * rows), dpi=DPI, layout="constrained")
        canvas = FigureCanvasAgg(figure)
        for index, each in enumerate(panels, 1):
            _draw(each, figure, figure.add_subplot(rows, columns, index))
        pixels, size = canvas.print_to_buffer()
    picture = Image.frombytes("RGBA", size, pixels).convert("RGB")
    png = io.BytesIO()
    palette = picture.quantize(256, Image.Quantize.MAXCOVERAGE)  # keeps the notebooks small
    palette.save(png, "PNG", optimize=True)
    data = {"image/png": base64.b64encode(png.getvalue()).decode(), "text/plain": alt}
    display(data, metadata={"image/png": {"alt": alt}}, raw=True)


def _draw(panel: Panel, figure: Figure, axes: Axes) -> None:
    """Has HoloViews draw each element on the given axes, so that the panels line up."""
    renderer = hv.renderer("matplotlib")
    entries = {}
    for depth, element in enumerate(panel.elements):
        plot = renderer.plotting_class(element)(
            element, fig=figure, axis=axes, renderer=renderer, overlaid=1, zorder=depth + 1
        )
        plot.initialize_plot()
        artist = plot.handles.get("artist")
        if isinstance(artist, Quiver):  # undo HoloViews' scaling: lengths are in the axes' units
            angle, length = element["Angle"], element["Magnitude"]
            artist.set_UVC(length * np.cos(angle), length * np.sin(angle))
            artist.angles = artist.scale_units = "xy"
        if isinstance(artist, QuadMesh):
            artist.sticky_edges.x[:] = axes.dataLim.intervalx
            artist.sticky_edges.y[:] = axes.dataLim.intervaly
            if element.label:
                figure.colorbar(
                    artist, cax=axes.inset_axes((1.03, 0, 0.05, 1)), label=element.label
                )
        elif element.label:
            entries[element.label] = artist
    axes.autoscale()
    axes.set(**panel.settings)
    axes.yaxis.set_inverted(panel.flip)
    for axis in (axes.xaxis, axes.yaxis):
        low, high = sorted(axis.get_view_interval())
        if axis.get_scale() == "log" and high < SHORT_LOG_AXIS * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())
        elif axis.get_scale() == "linear":  # no ticks at years such as 1987.5
            axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    if entries:
        legend = axes.legend(entries.values(), entries.keys(), loc=panel.legend, framealpha=0.9)
        legend.set_zorder(len(panel.elements) + 2)
