"""Local estimates on a grid that is coarse enough for an exact `gpcore.VectorGP`."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from gplab.flow.aperture import unobservable_directions
from gplab.flow.estimate import align
from gplab.flow.frames import as_pair
from gplab.flow.lucas_kanade import Mismatch, block_means

MIN_WINDOW = 4
_LEAST_NOISE = 0.002  # of the range of brightness: half a grey level of an 8-bit picture


@dataclass(frozen=True, eq=False)
class LocalEstimates:
    """One Lucas–Kanade estimate a window, row by row."""

    x: np.ndarray  # (n, 2): the window's centre, (x, y) in pixels
    y: np.ndarray  # (n, 2): its motion (u, v); zero in any direction that it cannot see
    precision: np.ndarray  # (n, 2, 2): of y; rank one along an edge, and zero in a blank window
    noise: float  # the standard deviation of a pixel, as estimated; precision ∝ 1 / noise²
    window: int

    def sample(self, flow: ArrayLike) -> np.ndarray:
        """A dense (h, w, 2) flow, such as the truth, at the windows' centres: (n, 2)."""
        corners = [
            np.asarray(flow)[down(self.x[:, 1]).astype(int), across(self.x[:, 0]).astype(int)]
            for down in (np.floor, np.ceil)
            for across in (np.floor, np.ceil)
        ]
        return np.mean(corners, axis=0)


def local_estimates(
    first: ArrayLike, second: ArrayLike, *, window: int = 16, around: ArrayLike | None = None
) -> LocalEstimates:
    """Lucas–Kanade in each whole square of `window` pixels, with no smoothing between squares.

    The method sees only about a pixel of motion, so it takes its one step from the (h, w, 2) flow
    `around`. By default that is the flow that `estimate_flow` finds.
    """
    a, b, span = as_pair(first, second)
    height, width, _ = a.shape
    if not isinstance(window, int | np.integer) or not MIN_WINDOW <= window <= min(height, width):
        raise ValueError(
            f"window must be a whole number of pixels from {MIN_WINDOW} to "
            f"{min(height, width)}, not {window}"
        )
    flow = align(a, b).flow if around is None else np.asarray(around, dtype=float)
    if flow.shape != (height, width, 2) or not np.isfinite(flow).all():
        raise ValueError(f"around must be a finite flow of shape {(height, width, 2)}")
    mismatch = Mismatch.between(a, b, flow)
    unobservable = unobservable_directions(a, b, mismatch)
    mismatch = replace(
        mismatch,
        g=mismatch.g - np.tensordot(unobservable.T @ unobservable, mismatch.g, 1),
        t=mismatch.t - np.median(mismatch.t),  # a change of exposure is not motion
    )

    # Warping smooths the noise of single pixels, but leaves that of 4 × 4 blocks as it was. The
    # median of |N(0, 1)| is 0.6745, and t has the noise of two frames.
    blocks = [block_means(channel, 4) for channel in mismatch.t]
    noise = max(4 * np.median(np.abs(blocks)) / 0.6745 / np.sqrt(2), _LEAST_NOISE)
    found = mismatch.windows(window, mismatch.inside, mismatch.noise_floor(), cautious=True)
    found = found[: height // window, : width // window]

    eigenvalues, axes = np.linalg.eigh(found.tensor.reshape(-1, 2, 2) / (2 * noise**2))
    seen = eigenvalues > 1 / window**2  # an error larger than the window itself is no estimate
    along = np.einsum("nik,ni->nk", axes, found.information.reshape(-1, 2)) / (2 * noise**2)
    y = np.einsum("nik,nk->ni", axes, along / np.where(seen, eigenvalues, np.inf))
    precision = np.einsum("nik,nk,njk->nij", axes, eigenvalues * seen, axes)
    return LocalEstimates(found.centres.reshape(-1, 2), y, precision, float(noise * span), window)
