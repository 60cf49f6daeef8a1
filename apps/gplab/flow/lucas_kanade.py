"""Lucas–Kanade in square windows, with the precision of each estimate.

If a point keeps its brightness, then to first order in a correction δ to the flow so far,

    gᵀδ + t = noise

where g is the gradient of brightness and t is the warped second frame less the first. Least squares
over a window gives J δ = b, with the structure tensor J = Σ g gᵀ and b = −Σ g t, and the precision
of δ is J over the variance of the noise. Along an edge J has rank one, and in a blank window none.
Windows do not overlap, so that no pixel is counted twice.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gplab.fallback import ndimage
from gplab.flow.frames import MIN_SIDE

LEAST_NOISE = 1e-4  # of the range of brightness: even identical frames are not infinitely precise
_DERIVATIVE = np.array([1, -8, 0, 8, -1]) / 12
_BORDER = len(_DERIVATIVE) // 2  # pixels whose gradient would need brightness beyond the frame
_OUTLIER = 3.0  # a pixel counts half when its squared mismatch is this many times the median
_LINEARISATION_ERROR = 0.2  # pixels: the error of the first-order model at a strong edge


@dataclass(frozen=True)
class Windows:
    """A grid of local estimates y in information form, which stays finite where y is unknown."""

    size: int  # pixels a side
    tensor: np.ndarray  # (rows, columns, 2, 2): the precision of y, times the noise's variance
    information: np.ndarray  # (rows, columns, 2): tensor @ y

    @property
    def centres(self) -> np.ndarray:
        """(x, y) of each window in pixels, (rows, columns, 2)."""
        row, column = np.indices(self.tensor.shape[:2])
        return (np.stack([column, row], axis=-1) + 0.5) * self.size - 0.5

    def __getitem__(self, part: tuple[slice, slice]) -> "Windows":
        return Windows(self.size, self.tensor[part], self.information[part])

    def merged(self, factor: int) -> "Windows":
        """Least squares in windows `factor` times as wide: tensors and information just add."""
        tensor, information = block_sums(self.tensor, factor), block_sums(self.information, factor)
        return Windows(self.size * factor, tensor, information)


@dataclass(frozen=True)
class Mismatch:
    """The two frames compared pixel by pixel, after the second is warped back along `flow`."""

    flow: np.ndarray  # (h, w, 2)
    g: np.ndarray  # (h, w, channels, 2)
    t: np.ndarray  # (h, w, channels)
    inside: np.ndarray  # (h, w): whether the pixel is clear of the border in both frames

    @classmethod
    def between(cls, first: np.ndarray, second: np.ndarray, flow: np.ndarray) -> "Mismatch":
        height, width, _ = first.shape
        row, column = np.indices((height, width))
        y, x = row + flow[..., 1], column + flow[..., 0]
        planes = np.moveaxis(second, 2, 0)
        warped = np.dstack([ndimage.map_coordinates(p, [y, x], mode="nearest") for p in planes])
        inside = np.ones((height, width), dtype=bool)
        for at, side in ((x, width), (y, height), (column, width), (row, height)):
            inside &= (at > _BORDER - 0.5) & (at < side - _BORDER - 0.5)
        return cls(flow, _gradient((first + warped) / 2), warped - first, inside)

    def robust_weights(self) -> np.ndarray:
        """Less weight for pixels whose brightness changes: occlusions, shadows, sharp edges."""
        squared = ndimage.gaussian_filter((self.t**2).mean(axis=-1), 1)
        slope = ndimage.gaussian_filter((self.g**2).sum(axis=-1).mean(axis=-1), 1)
        usual = np.median(squared) + LEAST_NOISE**2
        outlier = 1 + squared / (_OUTLIER * usual)
        return self.inside / outlier / (1 + _LINEARISATION_ERROR**2 * slope / usual)

    def noise_floor(self) -> float:
        """The squared gradient that noise makes. Frames that are not yet aligned overstate it."""
        # Half the difference of the frames has the same noise as their mean, and no signal.
        squared = (_gradient(self.t / 2) ** 2).sum(axis=2).mean(axis=-1)
        return float(np.median(ndimage.uniform_filter(squared, 7)))

    def windows(
        self,
        size: int,
        weights: np.ndarray,
        floor: float,
        *,
        smoothing: float = 0.0,
        least_share: float = 0.0,
    ) -> Windows:
        """Weighted least squares in each window, allowing for the gradients that noise makes.

        Noise gives a blank wall gradients too, and J counts them as texture. If only a share s of
        the squared gradient in some direction is above `floor`, then b has mean s J δ and variance
        proportional to J: the estimate is b / (s J), and its precision s² J. The share is judged
        from the window and `smoothing` pixels around it, and is zero below `least_share`.
        """
        outer = np.einsum("yxci,yxcj->yxij", self.g, self.g)
        J = block_sums(outer * weights[..., None, None], size)
        b = -block_sums(np.einsum("yxci,yxc->yxi", self.g, self.t) * weights[..., None], size)
        eigenvalues, axes = np.linalg.eigh(J)

        floor = max(floor, 1e-4 * LEAST_NOISE**2)  # rounding is noise too
        nearby = block_means(ndimage.gaussian_filter(outer, smoothing, axes=(0, 1)), size)
        energy = np.einsum("yxik,yxij,yxjk->yxk", axes, nearby, axes)
        share = 1 - floor / np.maximum(energy, floor)
        share[share < least_share] = 0

        tensor = np.einsum("yxik,yxk,yxjk->yxij", axes, share**2 * np.maximum(eigenvalues, 0), axes)
        step = np.einsum("yxik,yxk,yxjk,yxj->yxi", axes, share, axes, b)
        so_far = np.einsum("yxij,yxj->yxi", tensor, block_means(self.flow, size))
        return Windows(size, tensor, so_far + step)


def pyramid(first: np.ndarray, second: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The frames, and then again at half the size, for as long as they are large enough."""
    while True:
        yield first, second
        if min(first.shape[:2]) < 2 * MIN_SIDE:
            return
        first, second = (
            block_means(ndimage.gaussian_filter(frame, 1, axes=(0, 1)), 2)
            for frame in (first, second)
        )


def block_sums(values: np.ndarray, size: int) -> np.ndarray:
    """Sums over square blocks of the first two axes. The last blocks may be cut short."""
    for axis in (0, 1):
        values = np.add.reduceat(values, np.arange(0, values.shape[axis], size), axis=axis)
    return values


def block_means(values: np.ndarray, size: int) -> np.ndarray:
    """Means over the blocks of `block_sums`."""
    ones = np.ones(values.shape[:2] + (1,) * (values.ndim - 2))
    return block_sums(values, size) / block_sums(ones, size)


def upsample(values: np.ndarray, size: float, shape: tuple[int, ...]) -> np.ndarray:
    """Interpolate linearly from the centres of blocks to every pixel of a frame."""
    for axis in (0, 1):
        last = values.shape[axis] - 1
        at = np.clip((np.arange(shape[axis]) + 0.5) / size - 0.5, 0, last)
        below = at.astype(int)
        part = (at - below).reshape((-1,) + (1,) * (values.ndim - 1 - axis))
        above = np.minimum(below + 1, last)
        values = (1 - part) * values.take(below, axis) + part * values.take(above, axis)
    return values


def _gradient(frame: np.ndarray) -> np.ndarray:
    return np.stack(
        [ndimage.correlate1d(frame, _DERIVATIVE, axis, mode="nearest") for axis in (1, 0)], axis=-1
    )
