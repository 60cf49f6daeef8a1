"""`gplab.plot`: what to draw of a posterior, by its number of inputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

import gpcore as gp
from gplab import colours
from gplab.datasets import Dataset
from gplab.figures import _layers as layers
from gplab.figures._backends import overlay
from gplab.tables.messages import printable

MAX_POINTS = 5_000  # more would hide the band, and slow a browser down
MAX_OUTPUTS = 8  # each takes a row of the picture
MAX_CYCLES = 100  # more would merge into a block of colour, so they are folded onto one
CURVE_POINTS = 2_000  # 20 for each of MAX_CYCLES cycles
MAP_SIDE = 150
MAX_LABEL_LENGTH = 60  # characters that fit along an axis
LENGTHSCALES_SHOWN = 3  # each side of a lone observation; further out the posterior is the prior
# For Matplotlib, by the number of inputs: the size of a cell in percent, and room for its labels.
_LAYOUTS = {
    1: {"sublabel_format": "", "fig_size": 280, "vspace": 0.35},
    2: {"sublabel_format": "", "fig_size": 130, "vspace": 0.4, "hspace": 0.65, "fontsize": 14},
}


def plot(
    fit: Any,
    /,
    *,
    limits: ArrayLike | None = None,
    labels: Dataset | Sequence[str] | None = None,
) -> hv.Overlay | hv.Layout:
    """Draw a fit or a posterior with its observations, as a HoloViews object.

    fit      The result of `gp.fit` or of `model.condition`, which may be a prior.
    limits   Where to predict: (low, high) for one input, and two such pairs for two. By default,
             over the range of the observations.
    labels   A `Dataset` to take the axes' labels from, or a label for each input and then for
             each output.

    One input gives an `Overlay` of the mean, the 95% bands, the observations and any pseudo-inputs.
    Two give a `Layout` of two maps, the mean and the standard deviation. More give a `Layout` of
    the observations and the residuals, each against the fitted values. Several outputs, or the
    components of a vector, get a row each. Above 5,000 observations a random 5,000 are drawn.

    Matplotlib draws the result, or Bokeh after `hv.extension("bokeh", inline=True)`.

    >>> import gpcore as gp
    >>> import gplab
    >>> data = gplab.load_dataset("mcycle")
    >>> best = gp.fit(gp.GP(gp.SquaredExponential()), data.x, data.y)
    >>> picture = gplab.plot(best, limits=(0, 70), labels=data)
    >>> print(picture.Curve.Mean["x"][[0, -1]], len(picture.Scatter.Observations))
    [ 0. 70.] 133
    """
    post = fit.posterior if isinstance(fit, gp.Fit) else fit
    if not all(hasattr(post, name) for name in ("model", "x", "y", "y_err", "predict")):
        raise TypeError(
            "plot takes the result of gp.fit(model, x, y) or of model.condition(x, y), "
            f"not a {type(fit).__name__}; for a page, pass page.posterior"
        )
    box = None if limits is None else _checked_limits(limits)
    x = _inputs(post, box)
    d, q = x.shape[1], 1 if post.y.ndim == 1 else post.y.shape[1]
    if d > 2 and (box is not None or not len(x)):
        raise ValueError(
            f"with {d} inputs, plot can only compare observations with their fitted values, "
            "so it needs observations and takes no limits"
        )
    if box is not None and len(box) != d:
        raise ValueError(f"limits needs one (low, high) for each input: {d}, not {len(box)}")
    if q > MAX_OUTPUTS:
        raise ValueError(f"plot draws at most {MAX_OUTPUTS} outputs, and y has {q}")
    names = _checked_labels(labels, d, q)
    draw = {1: _curve, 2: _maps}.get(d, _agreement)
    rows = [draw(_Output(post, j, x, names[:d], names[d + j]), box) for j in range(q)]
    panels = [panel for row in rows for panel in row]
    if len(panels) == 1:
        return panels[0]
    layout = hv.Layout(panels).cols(len(rows[0]))
    return layout.opts(backend="matplotlib", **_LAYOUTS[min(d, 2)])


@dataclass(frozen=True)
class _Output:
    """One output of a posterior, with the inputs `x` as (n, d)."""

    post: Any
    index: int
    x: np.ndarray
    x_labels: list[str]
    label: str

    def column(self, values: np.ndarray) -> np.ndarray:
        return values if values.ndim == 1 else values[:, self.index]

    def predict(self, xs: np.ndarray, noisy: bool = False) -> tuple[np.ndarray, np.ndarray]:
        band = self.post.predict(xs, noisy=noisy)
        return self.column(band.mean), self.column(band.std)

    @property
    def pseudo_inputs(self) -> np.ndarray | None:
        z = self.post.model.params.get("pseudo_inputs")
        return None if z is None else np.reshape(z, (len(z), -1))


def _curve(output: _Output, box: np.ndarray | None) -> list[hv.Overlay]:
    post, x, z, [x_label] = output.post, output.x, output.pseudo_inputs, output.x_labels
    if box is None and (period := _folding_period(post)):
        x, z, box = x % period, None if z is None else z % period, np.array([[0, period]])
        x_label = f"{x_label}, folded at the period {period:.6g}"
    box = _default_limits(post.model, x) if box is None else box
    xs = np.linspace(box[0, 0], box[0, 1], CURVE_POINTS)
    rows, legend = _rows_to_draw(x, box, "observations")
    y = output.column(post.y)[rows]
    # A VectorNoise is a matrix at each observation, which no error bar can show.
    y_err = output.column(post.y_err)[rows] if isinstance(post.y_err, np.ndarray) else None
    mean, std = output.predict(xs)
    area, line = layers.band(xs, mean, std)
    drawn = [layers.points(x[rows, 0], y, legend, y_err=y_err, size=_dot_size(rows))]
    drawn += [area, line.relabel("mean")]
    if post.y_err is None:  # otherwise a new observation's spread depends on its own error bar
        std = output.predict(xs, noisy=True)[1]
        drawn.append(layers.band(xs, mean, std, "95%, new observation", filled=False))
    if z is not None:
        heights = np.concatenate([y, mean - 2 * std, mean + 2 * std])
        rows, legend = _rows_to_draw(z, box, "pseudo-inputs")
        drawn.append(layers.rail(z[rows], heights.min() - np.ptp(heights) / 20, legend))
    return [overlay(*drawn, x=x_label, y=output.label, wide=True)]


def _maps(output: _Output, box: np.ndarray | None) -> list[hv.Overlay]:
    x, z = output.x, output.pseudo_inputs
    box = _default_limits(output.post.model, x) if box is None else box
    a, b = np.linspace(box[:, 0], box[:, 1], MAP_SIDE).T
    mean, std = output.predict(np.stack(np.meshgrid(a, b), axis=-1).reshape(-1, 2))
    rows, legend = _rows_to_draw(x, box, "observations")
    size = _dot_size(rows)
    dots = layers.points(x[rows, 0], x[rows, 1], legend, size=2 * size)
    # A white rim keeps a dot visible where the map is dark.
    marks = [dots.opts(backend="matplotlib", edgecolors="white", linewidth=size / 20)]
    if z is not None:
        rows, legend = _rows_to_draw(z, box, "pseudo-inputs")
        marks.append(layers.rail(z[rows, 0], z[rows, 1], legend))
    maps = [("mean", mean, "viridis"), ("standard deviation, function", std, "Blues")]
    return [
        overlay(
            hv.Image((a, b, values.reshape(len(b), len(a)))).opts(backend="matplotlib", cmap=cmap),
            *marks,
            x=output.x_labels[0],
            y=output.x_labels[1],
            z=output.label,
            title=title,
        )
        for title, values, cmap in maps
    ]


def _agreement(output: _Output, box: np.ndarray | None) -> list[hv.Overlay]:
    rows, legend = _rows_to_draw(output.x, np.array([[-np.inf, np.inf]]), "observations")
    mean, y = output.predict(output.x[rows])[0], output.column(output.post.y)[rows]
    ends, size, fitted = [y.min(), y.max()], _dot_size(rows), f"fitted {output.label}"
    return [
        overlay(
            layers.points(mean, y, legend, size=size),
            layers.line(ends, ends, "perfect agreement", dash="--"),
            x=fitted,
            y=output.label,
            title="observed against fitted",
        ),
        overlay(
            layers.points(mean, y - mean, size=size),
            layers.hline(0, colour=colours.POSTERIOR),
            x=fitted,
            y=f"observed − {fitted}",
            title="residuals",
        ),
    ]


def _rows_to_draw(x: np.ndarray, box: np.ndarray, noun: str) -> tuple[np.ndarray, str]:
    """At most MAX_POINTS of the rows inside the box, and a legend that says if any were dropped."""
    rows = np.flatnonzero(((box[:, 0] <= x) & (x <= box[:, 1])).all(axis=1))
    if len(rows) <= MAX_POINTS:
        return rows, noun if len(rows) else ""
    chosen = np.sort(np.random.default_rng(0).permutation(rows)[:MAX_POINTS])
    return chosen, f"{MAX_POINTS:,} of {len(rows):,} {noun}"


def _dot_size(rows: np.ndarray) -> float:
    """An area in square points, smaller where there are many dots."""
    return float(np.clip(4000 / max(len(rows), 1), 2, 14))


def _folding_period(post: Any) -> float | None:
    """The period, if the posterior repeats exactly and the data span over MAX_CYCLES of it."""
    kernel, trend = post.model.kernel, post.model.mean
    flat = trend is None or (isinstance(trend, gp.Polynomial) and trend.degree == 0)
    constant_noise = "noise_weights" not in post.model.params
    if not (isinstance(kernel, gp.Periodic) and flat and constant_noise and len(post.x)):
        return None
    period = float(np.squeeze(kernel.period))
    return period if np.ptp(post.x) > MAX_CYCLES * period else None


def _lengthscales(model: Any) -> list[Any]:
    return [model.params[name] for name, kind in model.kinds.items() if kind == "length"]


def _inputs(post: Any, box: np.ndarray | None) -> np.ndarray:
    """x as (n, d). A prior made with x = [] takes d from the limits, or else from the model."""
    if post.x.shape != (0,):
        return post.x[:, None] if post.x.ndim == 1 else post.x
    if box is not None:
        return np.zeros((0, len(box)))
    one_pseudo_input = post.model.params.get("pseudo_inputs", [0])[0]
    return np.zeros((0, max(map(np.size, [one_pseudo_input, *_lengthscales(post.model)]))))


def _default_limits(model: Any, x: np.ndarray) -> np.ndarray:
    """The range of each input, (d, 2). Where it has none, a few length-scales around its value."""
    x = x if len(x) else np.zeros((1, x.shape[1]))
    reach = LENGTHSCALES_SHOWN * max(map(np.max, _lengthscales(model)), default=1.0)
    margin = np.where(np.ptp(x, axis=0) > 0, 0, reach)
    return np.column_stack([x.min(axis=0) - margin, x.max(axis=0) + margin])


def _checked_limits(limits: ArrayLike) -> np.ndarray:
    try:
        box = np.array(limits, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        box = np.zeros(0)
    if box.shape[1:] != (2,) or not (np.isfinite(box).all() and (box[:, 0] < box[:, 1]).all()):
        raise ValueError(
            "limits must be (low, high), or one such pair for each input, "
            "of finite numbers with low < high"
        )
    return box


def _checked_labels(labels: Dataset | Sequence[str] | None, d: int, q: int) -> list[str]:
    if labels is None:
        counts = {"x": d, "y": q}
        return [f"{s}{k + 1}" if n > 1 else s for s, n in counts.items() for k in range(n)]
    if isinstance(labels, Dataset):
        labels = [*labels.x_labels, labels.y_label]
    if not isinstance(labels, list | tuple) or not all(isinstance(text, str) for text in labels):
        raise TypeError('labels must be a Dataset, or a list of strings such as ["time", "speed"]')
    if len(labels) != d + q:
        raise ValueError(
            f"labels must name {d} input(s) and then {q} output(s), but it has {len(labels)} in all"
        )
    return [printable(text, MAX_LABEL_LENGTH) for text in labels]
