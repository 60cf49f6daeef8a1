"""The posterior mean on a full grid of windows, by conjugate gradients with fast transforms.

With precisions P and information h = P y, the mean f of a field with covariance k·I solves

    (K⁻¹ + P) f = h

On a grid K is a convolution. Put the grid in a larger box with reflecting boundaries, and P = 0
around it: then cosines are the eigenvectors of K, and K⁻¹ is a division of cosine coefficients. If
the kernel is zero beyond some distance, and the boundaries are half that far away, no window is
correlated with any reflection, and the answer is exact. An unknown constant mean is more prior
variance for the cosine of frequency zero.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import gpcore as gp
from gplab.fallback import fft, linalg
from gplab.flow.lucas_kanade import Windows

MAX_ITERATIONS = 400
_LOW_FREQUENCIES = 20  # along each axis, which the preconditioner solves for exactly


@dataclass(frozen=True)
class GridMean:
    field: np.ndarray  # (rows, columns, 2)
    coefficients: np.ndarray  # of the field in the whole box: a start for the next solve
    converged: bool


def grid_mean(
    windows: Windows,
    kernel: gp.Kernel,
    support: float,
    noise: float,
    mean_std: float,
    start: GridMean | None = None,
    tolerance: float = 1e-4,
) -> GridMean:
    """The mean at the windows' centres, for a kernel that is zero beyond `support` pixels.

    Each component has a constant mean with the prior N(0, mean_std²).
    """
    shape = windows.tensor.shape[:2]
    margin = int(np.ceil(support / windows.size / 2))
    box = [fft.next_fast_len(side + 2 * margin, real=True) for side in shape]
    rows, columns = (slice(margin, margin + side) for side in shape)
    P = np.ascontiguousarray(np.moveaxis(windows.tensor, (2, 3), (0, 1))) / noise**2
    h = np.moveaxis(windows.information, 2, 0) / noise**2

    lags = np.indices((2 * margin, 2 * margin)).reshape(2, -1).T * float(windows.size)
    quadrant = kernel(lags, np.zeros((1, 2))).reshape(2 * margin, -1)
    eigenvalues = fft.dctn(quadrant, type=1, s=[side + 1 for side in box])[:-1, :-1]
    eigenvalues[0, 0] += mean_std**2 * eigenvalues.size
    prior_precision = 1 / eigenvalues

    # Transforms down a column are the slower, so they are done on the grid's columns alone.
    def to_cosines(field: np.ndarray) -> np.ndarray:
        strip, whole = np.zeros((2, box[0], shape[1])), np.zeros((2, *box))
        strip[:, rows] = field
        whole[..., columns] = fft.dct(strip, axis=1, norm="ortho", overwrite_x=True)
        return fft.dct(whole, axis=2, norm="ortho", overwrite_x=True)

    def to_grid(coefficients: np.ndarray) -> np.ndarray:
        strip = fft.idct(coefficients, axis=2, norm="ortho")[..., columns]
        return fft.idct(strip, axis=1, norm="ortho", overwrite_x=True)[:, rows]

    def multiply(coefficients: np.ndarray) -> np.ndarray:
        product = to_cosines(np.einsum("ijyx,jyx->iyx", P, to_grid(coefficients)))
        product += prior_precision * coefficients
        return product

    precondition = _preconditioner(P, prior_precision, rows, columns)
    target = to_cosines(h)
    threshold = tolerance**2 * np.vdot(target, precondition(target))
    f = start.coefficients.copy() if start and threshold else np.zeros_like(target)
    residual = target - multiply(f)
    direction = precondition(residual)
    error = np.vdot(residual, direction)
    for _ in range(MAX_ITERATIONS):
        if error <= threshold:
            break
        product = multiply(direction)
        step = error / np.vdot(direction, product)
        f += step * direction
        residual -= step * product
        preconditioned = precondition(residual)
        error, previous = np.vdot(residual, preconditioned), error
        direction *= error / previous
        direction += preconditioned
    return GridMean(np.moveaxis(to_grid(f), 0, 2), f, bool(error <= threshold))


def _preconditioner(
    P: np.ndarray, prior_precision: np.ndarray, rows: slice, columns: slice
) -> Callable[[np.ndarray], np.ndarray]:
    """Nearly (K⁻¹ + P)⁻¹: as if P were the same all over, but exact for the lowest frequencies.

    Those are the ones that fill in blank regions, where P is least like its usual value.
    """
    level = (P[0, 0] + P[1, 1]) / 2
    uniform = 1 / (prior_precision + 0.5 * np.median(level) + 0.01 * level.mean())

    k = min(_LOW_FREQUENCIES, *prior_precision.shape)
    down, across = (
        fft.idct(np.eye(k), n=side, norm="ortho")[:, part]
        for side, part in zip(prior_precision.shape, (rows, columns), strict=True)
    )
    pairs_down, pairs_across = ((c[:, None] * c).reshape(k * k, -1) for c in (down, across))
    low = (pairs_down @ P @ pairs_across.T).reshape(2, 2, k, k, k, k)
    low = low.transpose(0, 2, 4, 1, 3, 5).reshape(2 * k * k, -1)
    ridge = 1e-12 * level.mean()  # against rounding, where the frames are almost free of noise
    low[np.diag_indices_from(low)] += np.tile(prior_precision[:k, :k].ravel(), 2) + ridge
    factor = linalg.cho_factor(low.T, lower=True, overwrite_a=True, check_finite=False)[0]

    def precondition(residual: np.ndarray) -> np.ndarray:
        result = uniform * residual
        half = linalg.blas.dtrsv(factor, residual[:, :k, :k].ravel(), lower=True)
        result[:, :k, :k] = linalg.blas.dtrsv(factor, half, lower=True, trans=1).reshape(2, k, k)
        return result

    return precondition
