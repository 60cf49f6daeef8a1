"""A picture of a flow and its uncertainty, for `gplab flow --plot`."""

import numpy as np
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure

from gplab import colours
from gplab.flow.estimate import FlowEstimate
from gplab.flow.frames import grey
from gplab.flow.scores import ellipses

_ARROWS = 20  # along the longer side


def draw(first: np.ndarray, found: FlowEstimate) -> Figure:
    """Arrows and 95% ellipses on the first frame, and maps of u, v and the ellipses' size."""
    height, width = first.shape[:2]
    tall = float(np.clip(height / width, 0.3, 1.3))
    figure = Figure(figsize=(13, 10.4 * tall + 1.3), layout="constrained")
    (arrows, uncertainty), components = figure.subplots(2, 2)
    long, short, angle = ellipses(found.covariance)

    step = max(2, max(height, width) // _ARROWS)
    at = np.ix_(*(np.arange(min(step, side) // 2, side, step) for side in (height, width)))
    y, x = np.broadcast_arrays(*at)
    usual = np.percentile(np.linalg.norm(found.flow[at], axis=-1), 90)
    zoom = float(f"{0.8 * step / max(usual, 0.1):.1g}")
    u, v = np.moveaxis(zoom * found.flow[at], -1, 0)
    arrows.imshow(grey(first), cmap="gray", alpha=0.55)
    arrows.add_collection(
        EllipseCollection(
            2 * zoom * long[at].ravel(),
            2 * zoom * short[at].ravel(),
            np.degrees(angle[at].ravel()),
            units="xy",
            offsets=np.column_stack([(x + u).ravel(), (y + v).ravel()]),
            offset_transform=arrows.transData,
            facecolors="none",
            edgecolors=colours.POSTERIOR,
            linewidths=0.8,
        ),
        autolim=False,
    )
    arrows.quiver(
        x, y, u, v, color=colours.POSTERIOR, angles="xy", scale_units="xy", scale=1, width=0.003
    )
    arrows.set_title(f"Flow and 95% ellipses, with model scatter, at {zoom:g} × their size")

    shown = uncertainty.imshow(long, cmap="cividis", vmin=0, vmax=np.percentile(long, 99.5))
    figure.colorbar(shown, label="pixels", shrink=0.8, extend="max")
    uncertainty.set_title("Uncertainty: long half-axis of the 95% ellipse")

    limit = max(np.percentile(np.abs(found.flow), 99.5), 0.1)
    for k, title in enumerate(("u: motion to the right", "v: motion downwards")):
        shown = components[k].imshow(found.flow[..., k], cmap="RdBu_r", vmin=-limit, vmax=limit)
        figure.colorbar(shown, label="pixels", shrink=0.8)
        components[k].set_title(title)
    for axes in (arrows, uncertainty, *components):
        axes.set(xlabel="x (pixels)", ylabel="y (pixels)")
    figure.supxlabel("\n".join(found.notes), fontsize=9)
    return figure
