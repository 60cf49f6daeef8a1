"""The picture that `gplab fit --plot` draws, from the same layers as the lectures' pictures."""

import warnings
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

import gpcore as gp
from gplab import colours
from gplab import figures as fig
from gplab.cli.fit_report import grid
from gplab.datasets import Dataset
from gplab.figures._show import _STYLE, Panel, _draw
from gplab.tables.messages import printable

MOST_POINTS = 5_000


def save_plot(path: Path, post: gp.Posterior, data: Dataset) -> None:
    """A curve with its bands for one input, two maps for two, and a check of the fit for more."""
    rows = np.sort(np.random.default_rng(0).permutation(len(data.y))[:MOST_POINTS])
    panels = {1: _curve, 2: _maps}.get(len(data.x_labels), _agreement)(post, data, rows)
    title = _short(data.title)
    if len(rows) < len(data.y):
        title += f" ({len(rows):,} of {len(data.y):,} observations shown)"
    # A name such as "cost in $ or $" is text, and no formula.
    with mpl.rc_context({**_STYLE, "text.parse_math": False, "text.usetex": False}):
        figure = Figure(figsize=(11, 5), dpi=130, layout="constrained")
        for index, panel in enumerate(panels, 1):
            axes = figure.add_subplot(1, len(panels), index)
            _draw(panel, figure, axes)
            axes.locator_params(axis="x", nbins=10 // len(panels))  # room for map coordinates
        for mesh in figure.findobj(QuadMesh):
            mesh.set_rasterized(True)  # as vectors, the maps would take megabytes
        figure.suptitle(title)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
            figure.savefig(path)


def _short(label: str) -> str:
    return printable(label, 60)


def _size(rows: np.ndarray) -> float:
    return float(np.clip(4000 / len(rows), 2, 14))


def _curve(post: gp.Posterior, data: Dataset, rows: np.ndarray) -> list[Panel]:
    x, label, model = data.x, _short(data.x_labels[0]), post.model
    xs = np.linspace(x.min(), x.max(), 2000)
    # Hundreds of cycles would fill the picture with ink; if they are all alike, show one.
    repeats = isinstance(model.kernel, gp.Periodic) and len(post.coefficients) <= 1
    if repeats and np.ptp(x) > 100 * (period := float(model.kernel.period)):
        x, xs = x % period, np.linspace(0, period, 500)
        label = f"{label}, folded at the period {period:.6g}"
    function, noisy = post.predict(xs), post.predict(xs, noisy=True)
    y_err = None if data.y_err is None else data.y_err[rows]
    layers = [
        fig.points(x[rows], data.y[rows], "observations", y_err=y_err, size=_size(rows)),
        fig.band(xs, function.mean, function.std, "95%, function"),
    ]
    if y_err is None:  # otherwise a new observation's spread depends on its own error bar
        layers.append(fig.band(xs, noisy.mean, noisy.std, "95%, new observation", filled=False))
    if isinstance(model, gp.SparseGP):
        z = np.ravel(model.pseudo_inputs)
        height = min(data.y[rows].min(), (noisy.mean - 2 * noisy.std).min()) - np.ptp(data.y) / 20
        layers.append(fig.rail(z[(z >= xs[0]) & (z <= xs[-1])], height))
    return [fig.panel(*layers, x=label, y=_short(data.y_label))]


def _maps(post: gp.Posterior, data: Dataset, rows: np.ndarray) -> list[Panel]:
    a, b = (np.linspace(axis[0], axis[-1] + (axis[0] == axis[-1]), 150) for axis in grid(data))
    band = post.predict(np.stack(np.meshgrid(a, b), axis=-1).reshape(-1, 2))
    maps = [("mean", band.mean, "viridis"), ("standard deviation, function", band.std, "Blues")]
    return [
        fig.panel(
            fig.image(a, b, values.reshape(len(b), len(a)), _short(data.y_label), cmap=cmap),
            fig.points(data.x[rows, 0], data.x[rows, 1], size=_size(rows)),
            title=f"{title} (dots: observations)",
            x=_short(data.x_labels[0]),
            y=_short(data.x_labels[1]),
        )
        for title, values, cmap in maps
    ]


def _agreement(post: gp.Posterior, data: Dataset, rows: np.ndarray) -> list[Panel]:
    mean, y, label = post.predict(data.x[rows]).mean, data.y[rows], _short(data.y_label)
    ends = [y.min(), y.max()]
    return [
        fig.panel(
            fig.points(mean, y, size=_size(rows)),
            fig.line(ends, ends, "perfect agreement", colour=colours.POSTERIOR, dash="--"),
            title="observed against fitted",
            x=f"fitted {label}",
            y=label,
        ),
        fig.panel(
            fig.points(mean, y - mean, size=_size(rows)),
            fig.hline(0, colour=colours.POSTERIOR),
            title="residuals",
            x=f"fitted {label}",
            y="observed − fitted",
        ),
    ]
