"""Gives layers their axes, with the same look in Matplotlib and in Bokeh.

Both back ends are loaded here, so that a picture made before `hv.extension` has its styles too.
"""

import base64
import io
import math
from typing import Any, TypeAlias

import holoviews as hv
import holoviews.plotting.bokeh
from matplotlib.ticker import AutoLocator, MaxNLocator, ScalarFormatter

from gplab.figures._layers import Layer
from gplab.figures._show import DPI
from gplab.ui.plots import as_text
from gplab.ui.web import asset

Options: TypeAlias = dict[str, Any]

_FONT_SIZES = {"labels": 11, "ticks": 10, "title": 12, "legend": 10}
LEGEND_UNDER_AXES = {
    "loc": "upper center",
    "bbox_to_anchor": (0.5, 0),
    "borderaxespad": 3.5,  # lines of text, for the ticks and the label
    "ncols": 2,  # so that it also fits a cell of a layout
    "frameon": False,
}
# The layers are styled for Matplotlib. These are Bokeh's words for the same things.
_BOKEH_NAMES = {
    "color": "color",
    "facecolor": "color",
    "edgecolor": "line_color",
    "edgecolors": "line_color",
    "linewidth": "line_width",
    "alpha": "alpha",
    "cmap": "cmap",
}
_BOKEH_DASHES = {"-": "solid", "--": "dashed", ":": "dotted"}
_BOKEH_MARKERS = {"o": "circle", "d": "diamond"}
_PIXELS_PER_POINT = 4 / 3


def overlay(
    *layers: Layer, x: str, y: str, z: str = "", title: str = "", wide: bool = False
) -> hv.Overlay:
    """Layers on one pair of axes, the first at the back. `z` labels a map's colour bar.

    The options go on each element, since those of an overlay would be lost in `overlay * other`.
    """
    # HoloViews finds a column by its name or its label, and axes with equal labels share a range.
    # So these inner labels start with the name: an input that the user calls "y" stays the x.
    labels = {"x": x, "y": y, "y2": y, "z": f"{title} of {z}"}
    dimensions = {name: (name, f"{name}: {text}") for name, text in labels.items() if text != name}
    elements = []
    for element in hv.Overlay(layers).traverse(specs=[hv.Element]):
        style = element.opts.get("style", backend="matplotlib", defaults=False).kwargs
        matplotlib: Options = {
            "xlabel": no_tex(x),
            "ylabel": no_tex(y),
            "hooks": [_finish_matplotlib],
        }
        matplotlib |= {"aspect": 2.2, "fig_size": 280} if wide else {"aspect": 1.0}
        bokeh: Options = {"xlabel": as_text(x), "ylabel": as_text(y), "hooks": [_finish_bokeh]}
        bokeh |= {"responsive": True, "height": 420, "active_tools": [], **_bokeh_style(style)}
        bokeh |= {"bgcolor": "white"}  # a dark theme would hide the observations
        both = {"title": title, "fontsize": _FONT_SIZES, "show_legend": bool(element.label)}
        if isinstance(element, hv.Image):
            matplotlib |= {"colorbar": True, "clabel": no_tex(z)}
            bokeh |= {"colorbar": True, "clabel": as_text(z)}
        elif isinstance(element, hv.ErrorBars):
            bokeh |= {"lower_head": None, "upper_head": None}
        elif isinstance(element, hv.Scatter):  # an overlay takes its legend's place from this
            matplotlib |= {"legend_opts": LEGEND_UNDER_AXES}
            bokeh |= {"legend_position": "top", "legend_offset": (0, 5)}
        element = element.redim(**dimensions).opts(backend="matplotlib", **both, **matplotlib)
        elements.append(element.opts(backend="bokeh", **both, **bokeh))
    return hv.Overlay(elements)


def no_tex(label: str) -> str:
    """A user's label, escaped so that Matplotlib does not read "$ or $" as a formula."""
    return label.replace("$", r"\$")


def _bokeh_style(style: Options) -> Options:
    translated = {
        new: style[old] for old, new in _BOKEH_NAMES.items() if style.get(old) is not None
    }
    if "linestyle" in style:
        translated["line_dash"] = _BOKEH_DASHES[style["linestyle"]]
    if "s" in style:  # Matplotlib gives a marker's area, and Bokeh its width
        translated["size"] = _PIXELS_PER_POINT * math.sqrt(style["s"])
        translated["marker"] = _BOKEH_MARKERS[style["marker"]]
    return translated


def _finish_matplotlib(plot: Any, element: hv.Element) -> None:
    """Ticks show whole values, with no offset, and few enough that map coordinates fit."""
    axes = plot.handles["axis"]
    for axis in (axes.xaxis, axes.yaxis):
        if type(axis.get_major_locator()) is AutoLocator:  # the user has not set any ticks
            narrow = axis is axes.xaxis and plot.aspect == 1
            axis.set_major_locator(MaxNLocator(5 if narrow else "auto", steps=[1, 2, 5, 10]))
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_useOffset(False)
            formatter.set_powerlimits((-5, 8))


def _finish_bokeh(plot: Any, element: hv.Element) -> None:
    """The legend breaks into lines where the figure is narrow, as on the pages."""
    figure = plot.state
    figure.output_backend = "canvas"  # WebGL leaves specks on a line of many short segments
    figure.styles = {**figure.styles, "container-type": "inline-size"}
    for legend in figure.legend:
        legend.update(padding=0, margin=4, spacing=12, border_line_color=None)
        legend.stylesheets = [asset("legend.css")]


def _as_png(picture: Any) -> tuple[dict[str, str], dict[str, Any]] | None:
    if not isinstance(picture, hv.Element | hv.Overlay | hv.Layout):
        return None
    png = io.BytesIO()
    hv.render(picture, backend="matplotlib").savefig(png, dpi=DPI, bbox_inches="tight")
    return {"image/png": base64.b64encode(png.getvalue()).decode()}, {}


# Without `hv.extension`, a notebook would print only the names of the layers, so show a PNG.
# The extension's own hooks are for narrower classes than `object`, and so take precedence.
hv.Store.set_display_hook("png", object, _as_png)
hv.Store.set_current_backend(hv.Store.current_backend)  # this defines hv.opts.Curve and the like
