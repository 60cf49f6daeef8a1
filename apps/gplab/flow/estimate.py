"""Dense flow, with the Gaussian process inside the coarse-to-fine warping loop.

Lucas–Kanade sees about a pixel of motion, so the frames are halved until they are tiny. At each
size, from the smallest up, and three times over: warp the second frame back along the flow so far,
take a local estimate in every 3 × 3 window, and replace the flow by the posterior mean. Blank
regions are thus filled in before their errors can grow.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

import gpcore as gp
from gplab.fallback import ndimage
from gplab.flow.aperture import unobservable_directions
from gplab.flow.frames import as_pair
from gplab.flow.grid import GridMean, grid_mean
from gplab.flow.lucas_kanade import LEAST_NOISE, Mismatch, block_means, pyramid, upsample
from gplab.flow.scales import Scales, fit_scales, patches
from gplab.flow.scatter import fit_sigma_m, local_covariance
from gplab.flow.uncertainty import block_size, coarse_posterior

WINDOW = 3
_WARPS = 3
_GRAIN, _SHADING, _SHADING_REMOVED = 0.5, 5, 0.9  # two blurs in pixels, and a share: see _band_pass
_ROUGH_SHARES = (0.001, 0.01, 0.1, 1.0)  # of the prior's variance; the likelihood picks one
_UNOBSERVABLE = {
    1: "All edges in the frames are parallel: the motion along them is unknown, and given as 0.",
    2: "The frames show no detail that can be followed: the motion is unknown, and given as 0.",
}


@dataclass(frozen=True, eq=False)
class FlowEstimate:
    """The posterior of the flow. Its covariance is approximate, as `notes` say.

    `covariance` includes the model scatter. The plain posterior's is `covariance - scatter`.
    """

    flow: np.ndarray  # (h, w, 2), pixels
    covariance: np.ndarray  # (h, w, 2, 2), pixels squared
    kernel: gp.Kernel  # of each component, as fitted at full size; lengths in pixels
    notes: tuple[str, ...]
    scatter: np.ndarray | float = 0.0  # (h, w, 2, 2), pixels squared


@dataclass(frozen=True, eq=False)
class Alignment:
    """The result of the warping loop at one size of the frames."""

    flow: np.ndarray
    mismatch: Mismatch  # of the last warp
    kernel: gp.Kernel
    noise: float
    converged: bool


def estimate_flow(
    first: ArrayLike, second: ArrayLike, *, progress: Callable[[float], object] | None = None
) -> FlowEstimate:
    """The flow from one frame to the next, with its uncertainty.

    `progress` is called now and then with the share of the warping that is done.
    """
    a, b, _ = as_pair(first, second)
    last = align(a, b, progress)
    mismatch = Mismatch.between(a, b, last.flow)
    unobservable = unobservable_directions(a, b, mismatch)
    unseen = unobservable.T @ unobservable
    blank = len(unobservable) == 2
    flow = np.zeros_like(last.flow) if blank else last.flow - last.flow @ unseen

    V = local_covariance(flow)
    sigma_m = 0.0 if blank else fit_sigma_m(mismatch, V)
    scatter = V + sigma_m**2 * np.eye(2)
    block = block_size(a.shape, WINDOW)
    covariance = _plain_covariance(last, block) + scatter
    notes = [
        f"The ellipses are approximate: the posterior of {block} x {block} pixel blocks, plus "
        f"model scatter ({sigma_m:.2f} px all over, and the spread of the flow around each pixel)."
    ]
    if len(unobservable):
        covariance += _support(a) ** 2 * (unseen + 1e-6 * np.eye(2))  # the direction is inexact too
        notes.append(_UNOBSERVABLE[len(unobservable)])
    elif mismatch.t.var() > (a.var() + b.var()) / 2:
        notes.append(
            "Even when aligned, the frames have little in common. If that is not just noise, the "
            "motion is too large to follow, and both the flow and its ellipses are wrong."
        )
    elif not last.converged:
        notes.append("Conjugate gradients stopped early, so blank regions may not be filled in.")
    return FlowEstimate(flow, covariance, last.kernel, tuple(notes), scatter)


def _plain_covariance(last: Alignment, block: int) -> np.ndarray:
    """The mean square of the flow's error at each pixel, by the posterior with no scatter.

    Where noise alone makes the gradients, a window repeats the flow so far, right or wrong. That is
    no evidence, so here the windows are cautious. If they give the mean μ and the covariance C, the
    error of a flow f has the mean square C + (f − μ)(f − μ)ᵀ.
    """
    mismatch, flow = last.mismatch, last.flow
    weights, floor = mismatch.robust_weights(), mismatch.noise_floor()
    blocks = mismatch.windows(block, weights, floor, cautious=True)
    mean, covariance = coarse_posterior(blocks, last.kernel, last.noise, _support(flow))
    astray = block_means(flow, block) - mean
    return upsample(covariance + astray[..., :, None] * astray[..., None, :], block, flow.shape)


def align(
    first: np.ndarray, second: np.ndarray, progress: Callable[[float], object] | None = None
) -> Alignment:
    """Run the loop on frames that have been through `as_pair`."""
    sizes = list(pyramid(first, second))
    work = _WARPS * sum(len(a) for a, _ in [*sizes, sizes[-1]])
    done = 0

    def report(rows: int) -> None:
        nonlocal done
        done += rows
        if progress:
            progress(done / work)

    a, b = sizes.pop()
    level = _refine(a, b, np.zeros((*a.shape[:2], 2)), report, aligned=False)
    level = _refine(a, b, level.flow, report)
    for a, b in reversed(sizes):
        level = _refine(a, b, 2 * upsample(level.flow, 2, a.shape), report)
    return level


def _refine(
    first: np.ndarray,
    second: np.ndarray,
    flow: np.ndarray,
    report: Callable[[int], None],
    aligned: bool = True,
) -> Alignment:
    support = _support(first)
    first, second = _band_pass(first), _band_pass(second)
    correlations = [_kernel(support, share, 1.0) for share in _ROUGH_SHARES]
    mean: GridMean | None = None
    fitted: Scales | None = None
    for warp in range(_WARPS):
        mismatch = Mismatch.between(first, second, flow)
        floor = mismatch.noise_floor() if aligned else 0.0
        windows = mismatch.windows(WINDOW, mismatch.robust_weights(), floor, smoothing=2)
        if warp < _WARPS - 1:  # the last warp reuses the scales of the one before
            fitted = fit_scales(patches(windows), correlations, flow.mean(axis=(0, 1)), support)
        scales = fitted or Scales(0, 1.0, LEAST_NOISE)
        kernel = _kernel(support, _ROUGH_SHARES[scales.choice], scales.sigma_f)
        if fitted:  # else there is nothing to see at this size, and the flow so far stands
            mean = grid_mean(windows, kernel, support, scales.noise, support, start=mean)
            flow = upsample(mean.field, WINDOW, first.shape)
        report(len(first))
    return Alignment(flow, mismatch, kernel, scales.noise, mean is None or mean.converged)


def _support(frame: np.ndarray) -> float:
    """The distance at which motions become independent: about the width of the frame."""
    return 1.25 * float(np.sqrt(frame.shape[0] * frame.shape[1]))


def _kernel(support: float, rough_share: float, sigma_f: float) -> gp.Kernel:
    """A smooth part for the camera's motion, and a rough part for things that move on their own."""
    rough = gp.Spherical(lengthscale=support / 4, sigma_f=sigma_f * rough_share**0.5)
    if rough_share == 1:
        return rough
    smooth = gp.PiecewisePolynomial(lengthscale=support, sigma_f=sigma_f * (1 - rough_share) ** 0.5)
    return smooth + rough


def _band_pass(frame: np.ndarray) -> np.ndarray:
    """Remove the finest grain, which aliases, and most shading, which varies with the light."""
    frame = ndimage.gaussian_filter(frame, _GRAIN, axes=(0, 1))
    return frame - _SHADING_REMOVED * ndimage.gaussian_filter(frame, _SHADING, axes=(0, 1))
