"""Curves, bands, points and maps as HoloViews elements, in the colours of the live pages."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import holoviews as hv
import holoviews.plotting.mpl  # registers the back end; hv.extension would embed scripts
import numpy as np
from matplotlib.colors import Colormap, LinearSegmentedColormap
from numpy.typing import ArrayLike

from gplab import colours

Layer: TypeAlias = hv.Element | hv.Overlay
_DIVERGING = LinearSegmentedColormap.from_list(
    "signed", [colours.WRONG, "white", colours.POSTERIOR], 63
)


def _styled(element: hv.Element, **style: Any) -> hv.Element:
    return element.opts(backend="matplotlib", **style)


def line(
    x: ArrayLike,
    y: ArrayLike,
    label: str = "",
    *,
    colour: str = colours.POSTERIOR,
    dash: str = "-",
    width: float = 2.0,
    marker: str = "",
) -> Layer:
    """A curve. `dash` is "-", "--", ":" or "-.", and `marker` is Matplotlib's, such as "o"."""
    curve = hv.Curve((np.asarray(x), np.asarray(y)), label=label)
    return _styled(curve, color=colour, linestyle=dash, linewidth=width, marker=marker, ms=5)


def draws(x: ArrayLike, curves: ArrayLike, label: str = "", *, colour: str | None = None) -> Layer:
    """One thin curve for each row. Without a `colour` they differ, so that each can be followed."""
    rows = np.atleast_2d(np.asarray(curves))
    palette = [colour] if colour else colours.SERIES
    return hv.Overlay(
        [
            line(x, row, "" if i else label, colour=palette[i % len(palette)], width=1.2)
            for i, row in enumerate(rows)
        ]
    )


def band(
    x: ArrayLike,
    mean: ArrayLike,
    std: ArrayLike,
    label: str = "95%, function",
    *,
    colour: str = colours.POSTERIOR,
    filled: bool = True,
) -> Layer:
    """The mean, and 1.96 standard deviations on each side. Unfilled, it is two dashed edges."""
    x, mean, std = np.broadcast_arrays(x, mean, std)
    lower, upper = mean - 1.96 * std, mean + 1.96 * std
    if not filled:
        style: dict[str, Any] = {"colour": colour, "dash": "--", "width": 1.4}
        return line(x, lower, label, **style) * line(x, upper, label, **style)
    area = hv.Area((x, lower, upper), vdims=["y", "y2"], label=label)
    shaded = _styled(area, facecolor=colour, alpha=colours.BAND_ALPHA, linewidth=0)
    return shaded * line(x, mean, colour=colour)


def points(
    x: ArrayLike,
    y: ArrayLike,
    label: str = "",
    *,
    y_err: ArrayLike | None = None,
    colour: str = colours.OBSERVATIONS,
    marker: str = "o",
    size: float = 12,
) -> Layer:
    """Observations, with bars of ± `y_err` if that is given."""
    x, y = np.broadcast_arrays(np.atleast_1d(x), y)
    scatter = hv.Scatter((x, y), label=label)
    dots = _styled(scatter, color=colour, edgecolors=None, linewidth=1, marker=marker, s=size)
    if y_err is None:
        return dots
    bars = hv.ErrorBars((x, y, np.broadcast_to(y_err, y.shape)))
    return _styled(bars, edgecolor=colour, linewidth=1) * dots


def rail(z: ArrayLike, height: ArrayLike, label: str = "pseudo-inputs") -> Layer:
    """Pseudo-inputs. They have no y, so they stand in a row at the given height."""
    return points(np.ravel(z), height, label, colour=colours.PSEUDO_INPUTS, marker="d", size=60)


def stems(
    x: ArrayLike, heights: ArrayLike, label: str = "", *, colour: str = colours.POSTERIOR
) -> Layer:
    """A stem plot: a dot on a line from zero at each x, as for the weights of observations."""
    lines = hv.Path([[(a, 0), (a, b)] for a, b in np.column_stack([x, heights])])
    return _styled(lines, color=colour, linewidth=1.2) * points(x, heights, label, colour=colour)


def hline(y: float, *, colour: str = colours.REFERENCE) -> Layer:
    """A dotted horizontal line."""
    return _styled(hv.HLine(float(y)), color=colour, linestyle=":", linewidth=1.3)


def vline(x: float, *, colour: str = colours.REFERENCE) -> Layer:
    """A dotted vertical line."""
    return _styled(hv.VLine(float(x)), color=colour, linestyle=":", linewidth=1.3)


def image(
    x: ArrayLike,
    y: ArrayLike,
    values: ArrayLike,
    label: str = "",
    *,
    cmap: str | Colormap = "viridis",
    limits: tuple[float, float] | None = None,
) -> Layer:
    """`values[i, j]` at (x[j], y[i]), as np.meshgrid lays them out. A label adds a colour bar."""
    mesh = hv.QuadMesh((np.asarray(x), np.asarray(y), np.asarray(values)), label=label)
    return _styled(mesh, cmap=cmap, **({"clim": limits} if limits else {}))


def matrix(values: ArrayLike, label: str = "") -> Layer:
    """A matrix, for a panel with `flip=True`: white at zero, blue above it and red below."""
    values = np.asarray(values)
    rows, columns = values.shape
    largest = float(np.abs(values).max())
    return image(
        np.arange(columns),
        np.arange(rows),
        values,
        label,
        cmap=_DIVERGING,
        limits=(-largest, largest),
    )


def contours(
    x: ArrayLike,
    y: ArrayLike,
    values: ArrayLike,
    levels: int | Sequence[float] = 10,
    *,
    colour: str = "white",
) -> Layer:
    """Contour lines of an array that is laid out as for `image`."""
    mesh = hv.QuadMesh((np.asarray(x), np.asarray(y), np.asarray(values)))
    found = hv.operation.contours(mesh, levels=levels if isinstance(levels, int) else list(levels))
    paths = hv.Path(found.split(datatype="array", dimensions=found.kdims))
    return _styled(paths, color=colour, linewidth=0.8)


def arrows(
    x: ArrayLike,
    y: ArrayLike,
    u: ArrayLike,
    v: ArrayLike,
    label: str = "",
    *,
    colour: str = colours.OBSERVATIONS,
) -> Layer:
    """An arrow from each (x, y) to (x + u, y + v), in the units of the axes."""
    x, y, u, v = (np.ravel(a) for a in np.broadcast_arrays(x, y, u, v))
    field = hv.VectorField((x, y, np.arctan2(v, u), np.hypot(u, v)), label=label)
    return _styled(
        field, color=colour, magnitude="Magnitude", rescale_lengths=False, pivot="tail", scale=1
    )
