"""Saves the picture of `gplab.plot` for `gplab fit --plot`."""

import warnings
from pathlib import Path

import holoviews as hv
import matplotlib as mpl

import gpcore as gp
import gplab
from gplab.datasets import Dataset
from gplab.figures._backends import LEGEND_UNDER_AXES, no_tex
from gplab.tables.messages import printable


def save_plot(path: Path, post: gp.Posterior, data: Dataset) -> None:
    mpl.use("agg")  # HoloViews goes through pyplot, which would otherwise start a window system
    title = no_tex(printable(data.title, 60)).replace("{", "{{").replace("}", "}}")
    picture = gplab.plot(post, labels=data).opts(backend="matplotlib", title=title)
    picture.opts(
        hv.opts.Scatter(backend="matplotlib", legend_opts=LEGEND_UNDER_AXES | {"ncols": 5})
    )
    with mpl.rc_context({"text.parse_math": True, "text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        hv.render(picture, backend="matplotlib").savefig(path, dpi=150, bbox_inches="tight")
