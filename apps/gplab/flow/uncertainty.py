"""The posterior of a dense flow with its covariance, from overlapping patches of a coarser grid.

Conjugate gradients give only the mean. For the covariance, the windows are larger blocks, and an
exact vector GP is conditioned on one patch of blocks at a time. A patch ignores the data
beyond it, so the middle of a blank region wider than a patch gets too large an ellipse.
"""

import numpy as np

import gpcore as gp
from gplab.flow.lucas_kanade import Windows

_MOST_BLOCKS = 1200  # in a frame, which bounds the number of patches and so the time
_CORE = 10  # blocks a side whose covariance one patch gives
_MARGIN = 5  # blocks around the core that it is conditioned on too
_SINGULAR = 1e-12  # of a tensor's larger eigenvalue: less than this is rounding


def block_size(shape: tuple[int, ...], least: int) -> int:
    """The side of a block in a frame of this shape, in pixels."""
    return max(int(np.ceil(np.sqrt(shape[0] * shape[1] / _MOST_BLOCKS))), least)


def coarse_posterior(
    blocks: Windows, kernel: gp.Kernel, noise: float, mean_std: float
) -> tuple[np.ndarray, np.ndarray]:
    """The flow's mean in each block, (rows, columns, 2), and covariance, (rows, columns, 2, 2)."""
    precision, centres = blocks.tensor / noise**2, blocks.centres
    rows, columns = precision.shape[:2]
    # The patches take the constant mean as known. All the blocks together estimate it.
    of_level = np.linalg.inv(precision.sum(axis=(0, 1)) + np.eye(2) / mean_std**2)
    level = of_level @ blocks.information.sum(axis=(0, 1)) / noise**2
    inverse = np.linalg.pinv(blocks.tensor, rtol=_SINGULAR, hermitian=True)
    y = np.einsum("yxij,yxj->yxi", inverse, blocks.information - blocks.tensor @ level)
    model = gp.VectorGP(kernel)
    mean, covariance = np.empty((rows, columns, 2)), np.empty((rows, columns, 2, 2))
    for i in range(0, rows, _CORE):
        for j in range(0, columns, _CORE):
            core = np.s_[i : i + _CORE, j : j + _CORE]
            patch = tuple(slice(max(k - _MARGIN, 0), k + _CORE + _MARGIN) for k in (i, j))
            x = centres[patch].reshape(-1, 2)
            known = gp.VectorNoise(precision=precision[patch].reshape(-1, 2, 2))
            posterior = model.condition(x, y[patch].reshape(-1, 2), known)
            at = centres[core].reshape(-1, 2)
            typical_pixel = at + blocks.size / 4
            mean[core] = posterior.predict(at).mean.reshape(mean[core].shape)
            covariance[core] = posterior.predict(typical_pixel).cov.reshape(covariance[core].shape)
    return mean + level, covariance + of_level
