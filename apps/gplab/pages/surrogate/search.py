"""Choosing the next run: fit a GP to the runs so far, and go where it promises most.

The runs are x, (n, d), and y, (n,). `bounds` is (d, 2).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import gpcore as gp
from gplab.pages.surrogate.design import grid, snapped, widths
from gplab.pages.surrogate.improvement import expected_improvement
from gplab.ui.state.rounding import rounded

# As shares of an input's range.
SHORTEST, LONGEST = 0.05, 10.0  # fitted ℓ: a handful of runs cannot show a shorter or a longer one
CLOSEST = 1e-3  # to an earlier run; a function without noise has nothing new to say any nearer

GRID_POINTS = {1: 401, 2: 51}  # along each input, by the number of inputs
ZOOMED = 4  # of the best grid points, and as many of the best runs, are looked at more closely
ZOOMS, ZOOM_POINTS = 2, 11

Rule = Callable[[Any, float], np.ndarray]  # a score, from a prediction and the best value so far
RULES: dict[str, Rule] = {
    "improvement": lambda at, best: expected_improvement(at.mean, at.std, best),
    "greedy": lambda at, best: best - at.mean,
}


def surrogate(x: np.ndarray, y: np.ndarray, lengthscales: np.ndarray) -> gp.GP:
    """A Matérn 5/2 around an unknown constant, without noise, and with σ_f at its best for ℓ."""
    lengths = lengthscales if len(lengthscales) > 1 else lengthscales[0]
    model = gp.GP(gp.Matern(lengths, sigma_f=1.0, nu=2.5), sigma_n=0.0, mean=gp.Polynomial(0))
    if np.ptp(y) == 0:  # the best σ_f would be 0, and no run would seem worth making
        return model
    best: Any = gp.profile_likelihood(model, x, y, criterion="reml").model
    return best


def fit_lengthscales(x: np.ndarray, y: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """One ℓ for each input, by REML, to two digits. The climb starts from the best of a scan."""
    low, high = SHORTEST * widths(bounds), LONGEST * widths(bounds)
    if np.ptp(y) == 0:  # equal values say nothing about ℓ
        found = np.sqrt(low * high)
    else:
        scan = [surrogate(x, y, lengthscales) for lengthscales in np.geomspace(low, high, 7)]
        start = max(scan, key=lambda model: model.condition(x, y).log_likelihood("reml"))
        limits = {"lengthscale": (low.squeeze(), high.squeeze())}
        best = gp.fit(
            start, x, y, criterion="reml", fixed=["sigma_n"], bounds=limits, search="local"
        )
        found = np.ravel(best.model.params["lengthscale"])
    return np.array([rounded(value, 2) for value in found])


def is_new(xs: np.ndarray, x: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Whether each of the inputs xs, (m, d), is further than `CLOSEST` from every run."""
    near = np.ones((len(xs), len(x)), dtype=bool)
    for column, runs, width in zip(xs.T, x.T, widths(bounds), strict=True):
        near &= np.abs(column[:, None] - runs) <= CLOSEST * width
    return near.sum(axis=1) == 0


def next_run(posterior: Any, x: np.ndarray, y: np.ndarray, bounds: np.ndarray, rule: Rule) -> Any:
    """The input, (d,), with the highest score.

    Late in a search the score has peaks narrower than any grid, mostly beside the best runs. So
    ever finer grids are laid around those, and around the best points found.
    """

    def best_of(candidates: np.ndarray) -> np.ndarray:
        candidates = snapped(candidates, bounds)
        candidates = candidates[is_new(candidates, x, bounds)]
        at = posterior.predict(candidates)
        order = np.lexsort((at.std, rule(at, y.min())))  # of equal scores, the least known wins
        return candidates[order[::-1][:ZOOMED]]

    points = GRID_POINTS[len(bounds)]
    centres = np.vstack([best_of(grid(bounds, points)), x[np.argsort(y)[:ZOOMED]]])
    reach = widths(bounds) / (points - 1)
    for _ in range(ZOOMS):
        around = grid(np.outer(reach, [-1, 1]), ZOOM_POINTS)
        centres = best_of(np.vstack([centre + around for centre in centres]))
        reach = reach * 2 / (ZOOM_POINTS - 1)
    return centres[0]


def algorithm_step(x: np.ndarray, y: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """The page's own rule: refit ℓ, and run where the expected improvement is highest."""
    posterior = surrogate(x, y, fit_lengthscales(x, y, bounds)).condition(x, y)
    return next_run(posterior, x, y, bounds, RULES["improvement"])
