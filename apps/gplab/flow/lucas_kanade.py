"""Lucas–Kanade in square windows, with the precision of each estimate.

If a point keeps its brightness, then to first order in a correction δ to the flow so far,

    gᵀδ + t = noise

where g is the gradient of brightness and t is the warped second frame less the first. Least squares
over a window gives J δ = b, with the structure tensor J = Σ g gᵀ and b = −Σ g t, and the precision
of δ is J over the variance of the noise. Along an edge J has rank one, and in a blank window none.
Windows do not overlap, so that no pixel is counted twice.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gplab.fallback import ndimage
from gplab.flow.frames import MIN_SIDE

LEAST_NOISE = 1e-4  # of the range of brightness: even identical frames are not infinitely precise
_DERIVATIVE = np.array([1, -8, 0, 8, -1]) / 12
_BORDER = len(_DERIVATIVE) // 2  # pixels whose gradient would need brightness beyond the frame
_OUTLIER = 3.0  # a pixel counts half when its squared mismatch is this many times the median
_LINEARISATION_ERROR = 0.2  # pixels: the error of the first-order model at a strong edge
# The squared gradient of a blank window varies by 1.8 / size of itself. This is five times that.
_CHANCE = 9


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


@dataclass(frozen=True)
class Mismatch:
    """The two frames compared pixel by pixel, after the second is warped back along `flow`."""

    flow: np.ndarray  # (h, w, 2)
    g: np.ndarray  # (2, channels, h, w): whole planes, over which sums are quick
    t: np.ndarray  # (channels, h, w)
    inside: np.ndarray  # (h, w): whether the pixel is clear of the border in both frames

    @classmethod
    def between(cls, first: np.ndarray, second: np.ndarray, flow: np.ndarray) -> "Mismatch":
        height, width, _ = first.shape
        row, column = np.indices((height, width), sparse=True)
        y, x = at = np.stack([row + flow[..., 1], column + flow[..., 0]])
        first, second = np.moveaxis(first, 2, 0), np.moveaxis(second, 2, 0)
        warped = np.stack([ndimage.map_coordinates(p, at, mode="nearest") for p in second])
        inside = np.ones((height, width), dtype=bool)
        for place, side in ((x, width), (y, height), (column, width), (row, height)):
            inside &= (place > _BORDER - 0.5) & (place < side - _BORDER - 0.5)
        t = warped - np.ascontiguousarray(first)
        return cls(flow, _gradient(warped - t / 2), t, inside)

    @cached_property
    def outer(self) -> np.ndarray:
        """The entries xx, xy and yy of g gᵀ, summed over the channels: (3, h, w)."""
        return np.stack([_dot(self.g[i], self.g[j]) for i, j in ((0, 0), (0, 1), (1, 1))])

    def robust_weights(self) -> np.ndarray:
        """Less weight for pixels whose brightness changes: occlusions, shadows, sharp edges."""
        squared = ndimage.gaussian_filter(_dot(self.t, self.t) / len(self.t), 1)
        slope = ndimage.gaussian_filter((self.outer[0] + self.outer[2]) / len(self.t), 1)
        usual = np.median(squared) + LEAST_NOISE**2
        outlier = 1 + squared / (_OUTLIER * usual)
        return self.inside / outlier / (1 + _LINEARISATION_ERROR**2 * slope / usual)

    def noise_floor(self) -> float:
        """The squared gradient that noise makes. Frames that are not yet aligned overstate it."""
        # Half the difference of the frames has the same noise as their mean, and no signal.
        squared = sum(_dot(along, along) for along in _gradient(self.t / 2)) / 2
        return float(np.median(ndimage.uniform_filter(squared, 7)))

    def windows(
        self,
        size: int,
        weights: np.ndarray,
        floor: float,
        *,
        smoothing: float = 0.0,
        cautious: bool = False,
    ) -> Windows:
        """Weighted least squares in each window, allowing for the gradients that noise makes.

        Noise gives a blank wall gradients too, and J counts them as texture. If only a share s of
        the squared gradient in some direction is above `floor`, then b has mean s J δ and variance
        proportional to J: the estimate is b / (s J), and its precision s² J. The share is judged
        from the window and `smoothing` pixels around it. If `cautious`, a share that chance could
        have made counts as zero.
        """
        J = np.stack([block_sums(entry * weights, size) for entry in self.outer])
        b = -np.stack([block_sums(_dot(along, self.t) * weights, size) for along in self.g])
        nearby = [block_means(ndimage.gaussian_filter(e, smoothing), size) for e in self.outer]
        floor = max(floor, 1e-4 * LEAST_NOISE**2)  # rounding is noise too

        tensor, step = np.zeros((2, *b.shape)), np.zeros(b.shape)
        angle = np.arctan2(2 * J[1], J[0] - J[2]) / 2
        cos, sin = np.cos(angle), np.sin(angle)
        for axis in np.array([[cos, sin], [-sin, cos]]):  # the eigenvectors of J
            share = 1 - floor / np.maximum(quadratic(nearby, axis), floor)
            if cautious:
                share[share < _CHANCE / (size + _CHANCE)] = 0
            tensor += share**2 * np.maximum(quadratic(J, axis), 0) * (axis[:, None] * axis)
            step += share * _dot(axis, b) * axis
        tensor, step = np.moveaxis(tensor, (0, 1), (2, 3)), np.moveaxis(step, 0, 2)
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
    for _ in range(2):
        sums = values[::size].astype(float)
        for k in range(1, size):
            sums[: len(values[k::size])] += values[k::size]
        values = sums.swapaxes(0, 1)
    return values


def block_means(values: np.ndarray, size: int) -> np.ndarray:
    """Means over the blocks of `block_sums`."""
    down, across = (np.bincount(np.arange(side) // size) for side in values.shape[:2])
    return (block_sums(values, size).T / np.outer(across, down)).T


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


def _gradient(planes: np.ndarray) -> np.ndarray:
    """From (channels, h, w) to (2, channels, h, w), along x and along y."""
    gradient = np.empty((2, *planes.shape))
    for axis, along in zip((2, 1), gradient, strict=True):
        ndimage.correlate1d(planes, _DERIVATIVE, axis, output=along, mode="nearest")
    return gradient


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The sum of products over the first axis."""
    return np.einsum("kyx,kyx->yx", a, b)


def quadratic(entries: Sequence[np.ndarray] | np.ndarray, e: np.ndarray) -> np.ndarray:
    """eᵀM e, for symmetric matrices M given by their entries xx, xy and yy."""
    return entries[0] * e[0] ** 2 + 2 * entries[1] * e[0] * e[1] + entries[2] * e[1] ** 2
