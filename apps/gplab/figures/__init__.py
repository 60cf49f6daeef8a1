"""Still pictures for the lectures, so that a cell shows mathematics and not plotting.

    from gplab import figures as fig

    fig.show(
        fig.panel(fig.band(xs, mean, std), fig.points(x, y), x="year", y="flow"),
        alt="The band narrows at the observations.",
    )

Layers are HoloViews elements. `show` draws them with Matplotlib and displays a plain PNG, which
needs no script and so can be read wherever the notebook can.
"""

from gplab.figures._layers import (
    arrows,
    band,
    contours,
    draws,
    hline,
    image,
    line,
    matrix,
    points,
    rail,
    stems,
    vline,
)
from gplab.figures._show import panel, show

__all__ = [
    "arrows",
    "band",
    "contours",
    "draws",
    "hline",
    "image",
    "line",
    "matrix",
    "panel",
    "points",
    "rail",
    "show",
    "stems",
    "vline",
]
