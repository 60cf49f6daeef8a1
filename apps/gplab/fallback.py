"""What the pages ask of SciPy and Pillow, and what they do without them, as in a browser.

Linear algebra and a bounded search are done in NumPy instead. Reading and measuring frames have no
substitute: their modules are replaced by objects that say so when they are used.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

__all__ = [
    "Image",
    "ImageFile",
    "ImageOps",
    "TiffImagePlugin",
    "fft",
    "linalg",
    "ndimage",
    "optimize",
    "special",
]

Objective = Callable[[np.ndarray], float]

BLOCK = 32  # rows of a triangular matrix that are dealt with at once
LARGEST_AT_ONCE = 600  # rows of a matrix that a browser factorises without a noticeable pause
DIFFERENCE = 1e-5  # the step of a finite difference
TOLERANCE = 1e-4  # a search ends when a step gains less than this
MOST_STEPS = 60


class _Missing:
    def __init__(self, package: str) -> None:
        self._package = package

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise ValueError(f"measuring frames needs {self._package}, which is not installed")


try:
    from scipy import fft, linalg, ndimage, optimize, special
except ImportError:
    fft = linalg = ndimage = optimize = special = _Missing("SciPy")
try:
    from PIL import Image, ImageFile, ImageOps, TiffImagePlugin
except ImportError:
    Image = ImageFile = ImageOps = TiffImagePlugin = _Missing("Pillow")  # type: ignore[assignment]

HAS_SCIPY = not isinstance(linalg, _Missing)
CAN_MEASURE_FRAMES = HAS_SCIPY and not isinstance(Image, _Missing)


def factorise(K: np.ndarray) -> np.ndarray:
    """The Cholesky factor. A large one is made in parts, between which a browser can redraw."""
    if HAS_SCIPY or len(K) <= LARGEST_AT_ONCE:
        return np.linalg.cholesky(K)
    L = np.zeros(K.shape)
    for start in range(0, len(K), BLOCK):
        part, below = slice(start, start + BLOCK), slice(start + BLOCK, None)
        # Without BLAS, `einsum` is twice as fast as `@`.
        rest = K[start:, part] - np.einsum("ik,jk->ij", L[start:, :start], L[part, :start])
        L[part, part] = np.linalg.cholesky(rest[:BLOCK])
        L[below, part] = np.linalg.solve(L[part, part], rest[BLOCK:].T).T
    return L


def solve_lower(L: np.ndarray, B: np.ndarray) -> np.ndarray:
    """L⁻¹B, for a lower triangular L."""
    if HAS_SCIPY and B.size:
        return linalg.solve_triangular(L, B, lower=True, check_finite=False)
    X = np.empty(B.shape)
    for start in range(0, len(L), BLOCK):
        rows = slice(start, start + BLOCK)
        X[rows] = np.linalg.solve(L[rows, rows], B[rows] - L[rows, :start] @ X[:start])
    return X


def minimise(
    objective: Objective, start: np.ndarray, bounds: np.ndarray, step: Callable[[np.ndarray], None]
) -> tuple[np.ndarray, bool]:
    """A local minimum within `bounds`, of shape (n, 2), and whether the search converged.

    `step` is given each new point, and may end the search by raising StopIteration.
    """
    if HAS_SCIPY:
        options = {"eps": DIFFERENCE, "ftol": TOLERANCE, "maxiter": MOST_STEPS}
        best = optimize.minimize(
            objective, start, method="SLSQP", bounds=bounds, callback=step, options=options
        )
        return best.x, best.success
    return _projected_bfgs(objective, start, bounds[:, 0], bounds[:, 1], step)


def _projected_bfgs(
    objective: Objective,
    x: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    step: Callable[[np.ndarray], None],
) -> tuple[np.ndarray, bool]:
    """Quasi-Newton steps in the variables that are not pressed against a bound."""

    def slope(x: np.ndarray, value: float) -> np.ndarray:
        h = np.where(x + DIFFERENCE > high, -DIFFERENCE, DIFFERENCE)
        return np.array([objective(moved) - value for moved in x + np.diag(h)]) / h

    value = objective(x)
    gradient, hessian = slope(x, value), np.eye(len(x))
    for _ in range(MOST_STEPS):
        free = ~np.where(gradient > 0, x <= low, x >= high)
        direction = np.zeros_like(x)
        direction[free] = -np.linalg.solve(hessian[np.ix_(free, free)], gradient[free])
        promised = -gradient @ direction
        direction /= max(np.abs(direction).max(), 1)
        while True:  # halve the step until it gains a fair share of what the slope promises
            if np.abs(direction).max() < DIFFERENCE / 10:
                return x, bool(promised < 100 * TOLERANCE)
            trial = np.clip(x + direction, low, high)
            gain = value - (trial_value := objective(trial))
            if gain > max(1e-4 * gradient @ (x - trial), 0):
                break
            direction /= 2
        try:
            step(trial)
        except StopIteration:
            return trial, False
        if max(gain, promised) < TOLERANCE:
            return trial, True
        trial_gradient = slope(trial, trial_value)
        s, y = trial - x, trial_gradient - gradient
        pushed = hessian @ s
        if s @ y < 0.2 * s @ pushed:  # Powell's damping keeps the Hessian positive definite
            y = pushed + 0.8 * (s @ pushed) / (s @ (pushed - y)) * (y - pushed)
        hessian = hessian + np.outer(y, y) / (s @ y) - np.outer(pushed, pushed) / (s @ pushed)
        x, value, gradient = trial, trial_value, trial_gradient
    return x, False
