"""The posterior covariance of a dense flow, from overlapping patches of a coarser grid.

Conjugate gradients give only the mean. For the covariance, windows are merged into blocks, and an
exact vector GP is conditioned on one patch of blocks at a time. A patch ignores the data
beyond it, so the middle of a blank region wider than a patch gets too large an ellipse.
"""

import numpy as np

import gpcore as gp
from gplab.flow.lucas_kanade import Windows

_MOST_BLOCKS = 3000  # in a frame, which bounds the number of patches and so the time
_CORE = 10  # blocks a side whose covariance one patch gives
_MARGIN = 5  # blocks around the core that it is conditioned on too


def coarse_covariance(
    windows: Windows, kernel: gp.Kernel, noise: float, mean_std: float
) -> tuple[np.ndarray, int]:
    """The (rows, columns, 2, 2) covariance of the flow in each block, and a block's side."""
    count = windows.tensor[..., 0, 0].size
    blocks = windows.merged(int(np.ceil(np.sqrt(count / _MOST_BLOCKS))))
    precision, centres = blocks.tensor / noise**2, blocks.centres
    rows, columns = precision.shape[:2]
    model = gp.VectorGP(kernel)
    covariance = np.empty((rows, columns, 2, 2))
    for i in range(0, rows, _CORE):
        for j in range(0, columns, _CORE):
            core = np.s_[i : i + _CORE, j : j + _CORE]
            patch = tuple(slice(max(k - _MARGIN, 0), k + _CORE + _MARGIN) for k in (i, j))
            x = centres[patch].reshape(-1, 2)
            known = gp.VectorNoise(precision=precision[patch].reshape(-1, 2, 2))
            posterior = model.condition(x, np.zeros_like(x), known)  # y does not affect cov
            typical_pixel = centres[core].reshape(-1, 2) + blocks.size / 4
            covariance[core] = posterior.predict(typical_pixel).cov.reshape(covariance[core].shape)
    # The patches took the constant mean as known. Add what all the blocks leave unknown of it.
    of_mean = np.linalg.inv(precision.sum(axis=(0, 1)) + np.eye(2) / mean_std**2)
    return covariance + of_mean, blocks.size
