"""Which models to average, and their weights.

A fixed grid will not do. A long record has a peak narrower than one cell of the map, and a short
one spreads its weight over thousands. Weights are cheap and predictions are dear, so the weights
are found on a fine grid, and Gaussian quadrature then picks a few cells to stand for it.

All positions here are logarithms, in which the prior is flat.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import gpcore as gp
from gplab.averaging.mixture import Average

Range = tuple[float, float]

NOISE_LEVELS = 400  # n observations fix log σ_n to about 1/√(2n) at best, so these serve n ≈ 1000
FIRST_LENGTHS, MOST_HALVINGS = 25, 10
BETWEEN = 16  # interpolated length-scales between two computed ones
LARGEST_BEND = 0.25  # in log weight: a curve this close to its chord is interpolated well
NEGLIGIBLE = 1e-7  # of the whole weight
TAIL = 1e-3  # the share of the weight, at each end of an axis, that does not count in its extent
# The cells along an axis: the fewest, how many more for each unit of extent, and the most.
LENGTH_CELLS, NOISE_CELLS = (4, 6, 36), (3, 2, 10)


def average_over_surface(
    model: Any,
    x: ArrayLike,
    y: ArrayLike,
    y_err: ArrayLike | None = None,
    *,
    lengthscale: Range | Mapping[str, Range],
    sigma_n: Range | None = None,
    noise_ratio: Range | None = None,
) -> Average:
    """The model, averaged over its length-scale and noise. Call `predict` on the result.

    The arguments are those of `gpcore.likelihood_surface`, for one output, with a range
    (low, high) in place of each list. The prior is flat in the logarithm over that range. With
    `sigma_n`, σ_f is held. With `noise_ratio` it is averaged out too, with a flat prior on log σ_f.
    A trend's coefficients are always averaged out, so the weights are those of REML.

    >>> model, x, y = gp.GP(gp.Matern()), [0, 1, 2, 3], [1.0, 3.0, 2.0, 0.0]
    >>> average = average_over_surface(model, x, y, lengthscale=(0.1, 10), noise_ratio=(0.01, 1))
    >>> mixture = average.predict([1.5])
    >>> bool(mixture.quantile(0.025) < mixture.mean < mixture.quantile(0.975))
    True
    """
    if (sigma_n is None) == (noise_ratio is None):
        raise ValueError("give either sigma_n (sigma_f held) or noise_ratio (sigma_f averaged out)")
    if np.ndim(y) != 1:
        raise ValueError("y must have shape (n,): the average is for one output")
    profiled = sigma_n is None
    axis = "noise_ratio" if profiled else "sigma_n"
    name, length_range = _length_axis(model, lengthscale)
    noise_edges = np.linspace(*_logs(noise_ratio if profiled else sigma_n, axis), NOISE_LEVELS + 1)
    noises = (noise_edges[1:] + noise_edges[:-1]) / 2

    def surface(lengths: np.ndarray) -> np.ndarray:
        axes: dict[str, Any] = {"lengthscale": {name: np.exp(lengths)}, axis: np.exp(noises)}
        return gp.likelihood_surface(model, x, y, y_err, criterion="reml", **axes)

    def log_marginal(lengths: np.ndarray) -> np.ndarray:
        return np.logaddexp.reduce(surface(lengths), axis=1)

    fine = _resolve(log_marginal, *_logs(length_range, "lengthscale"))
    lengths, shares = _quadrature(*fine, LENGTH_CELLS)
    unit = amplitude(model.kernel) if profiled else 1
    models, weights = [], []
    for length, share, column in zip(lengths, shares, surface(lengths), strict=True):
        for noise, part in zip(*_quadrature(noises, column, NOISE_CELLS), strict=True):
            params = {name: math.exp(length), "sigma_n": unit * math.exp(noise)}
            models.append(model.with_params(params))
            weights.append(share * part)
    return Average(models, np.array(weights), x, y, y_err, profiled)


def amplitude(kernel: Any) -> float:
    """The σ_f to which `likelihood_surface` refers a noise ratio."""
    if isinstance(kernel, gp.Product):
        return math.prod(map(amplitude, kernel.parts))
    if isinstance(kernel, gp.Sum):
        signal = [part for part in kernel.parts if "sigma_m" not in part.kinds]
        return amplitude((signal or kernel.parts)[0])
    return next((kernel.params[n] for n, kind in kernel.kinds.items() if kind == "amplitude"), 1.0)


def _length_axis(model: Any, lengthscale: Any) -> tuple[str, Any]:
    if not isinstance(lengthscale, Mapping):
        lengthscale = {name: lengthscale for name in model.params if name.endswith("lengthscale")}
    if len(lengthscale) != 1:
        raise ValueError("lengthscale must say which one parameter to vary, as {name: (low, high)}")
    return next(iter(lengthscale.items()))


def _logs(ends: Any, name: str) -> Range:
    if np.shape(ends) != (2,) or not 0 < ends[0] < ends[1] < math.inf:
        raise ValueError(f"{name} must be a range (low, high), with 0 < low < high")
    return math.log(ends[0]), math.log(ends[1])


def _resolve(
    log_density: Callable[[np.ndarray], np.ndarray], low: float, high: float
) -> tuple[np.ndarray, np.ndarray]:
    """Many positions and their log weights, from few calls of a smooth and costly `log_density`.

    Cubics interpolate it. An interval is halved while its cubic bends and might hold some weight.
    """
    knots = np.linspace(low, high, FIRST_LENGTHS)
    values, steps = log_density(knots), (np.arange(BETWEEN) + 0.5) / BETWEEN
    for halvings_left in range(MOST_HALVINGS, -1, -1):
        widths = np.diff(knots)[:, None]
        points = knots[:-1, None] + widths * steps
        curve = _cubics(knots, values, points)
        bend = np.abs(curve - np.interp(points, knots, values)).max(axis=1)
        matters = curve.max(axis=1) + bend > values.max() + math.log(NEGLIGIBLE)
        new = (knots[:-1] + widths[:, 0] / 2)[matters & (bend > LARGEST_BEND)]
        if not (len(new) and halvings_left):
            break
        order = np.argsort(knots := np.append(knots, new))
        knots, values = knots[order], np.append(values, log_density(new))[order]
    return points.ravel(), (curve + np.log(widths)).ravel()


def _cubics(knots: np.ndarray, values: np.ndarray, points: np.ndarray) -> np.ndarray:
    """At each interval's row of `points`, the cubic through the four nearest knots."""
    nearest = np.arange(-1, len(knots) - 2).clip(0, len(knots) - 4)[:, None] + np.arange(4)
    t, v = knots[nearest].T[..., None], values[nearest].T[..., None]
    lagrange = [
        np.prod([(points - t[j]) / (t[i] - t[j]) for j in range(4) if j != i], axis=0)
        for i in range(4)
    ]
    return np.sum(v * lagrange, axis=0)


def _quadrature(
    points: np.ndarray, log_weights: np.ndarray, cells: tuple[int, int, int]
) -> tuple[np.ndarray, np.ndarray]:
    """A few points and weights, with the same first moments as the many that are given.

    k points match 2k − 1 moments. They are the eigenvalues of "multiply by the position", written
    in the first k orthonormal polynomials (Golub and Welsch's method).
    """
    weights = np.exp(log_weights - np.logaddexp.reduce(log_weights))
    kept = weights > NEGLIGIBLE
    points, weights = points[kept], weights[kept] / weights[kept].sum()
    centre = weights @ points
    offsets = points - centre
    fewest, per_unit, most = cells
    extent = np.ptp(np.interp([TAIL, 1 - TAIL], weights.cumsum(), points))
    count = min(fewest + round(per_unit * extent), most, len(points))
    basis = np.sqrt(weights)[None]
    for _ in range(count - 1):
        higher = offsets * basis[-1]
        for _ in range(2):  # a second pass removes the first one's rounding error
            higher -= basis @ higher @ basis
        basis = np.vstack([basis, higher / np.linalg.norm(higher)])
    nodes, vectors = np.linalg.eigh(basis * offsets @ basis.T)
    return centre + nodes, vectors[0] ** 2
