"""The aperture problem of the whole frame: directions in which no motion could be seen anywhere.

Noise tilts each window's gradient a little. Summed over thousands of windows, the tilts would look
like a measurement of the motion along parallel stripes, or across a blank wall.
"""

import numpy as np

from gplab.flow.lucas_kanade import Mismatch, block_means, pyramid

_BLOCK = 16  # pixels a side
_BLOCK_ENERGY = 2  # times that of noise: a block with more than this holds real detail
_DIRECTION_ERROR = 3e-4  # radians squared: a gradient's direction is good to about a degree


def unobservable_directions(
    first: np.ndarray, second: np.ndarray, mismatch: Mismatch
) -> np.ndarray:
    """Unit vectors, (0, 2), (1, 2) or (2, 2), along which brightness varies only by noise.

    That has to hold at every size of the frames, in each block and in all blocks together.
    `mismatch` compares the frames at full size.
    """
    directions = None
    for a, b in pyramid(first, second):
        if directions is not None:
            mismatch = Mismatch.between(a, b, block_means(mismatch.flow, 2) / 2)
        xx, xy, yy = mismatch.outer * mismatch.inside
        eigenvalues, axes = np.linalg.eigh([[xx.sum(), xy.sum()], [xy.sum(), yy.sum()]])
        directions = axes.T if directions is None else directions
        count = max(mismatch.inside.sum(), 1)
        floor = mismatch.noise_floor() + _DIRECTION_ERROR * eigenvalues[1] / count + 1e-20
        energy = np.dstack([xx * u**2 + 2 * xy * u * v + yy * v**2 for u, v in directions]) / floor
        # Over n pixels the energy of noise varies by about 1.8 / √n, and warping adds a little.
        in_all = energy.sum(axis=(0, 1)) / count > 1.15 + 8 / np.sqrt(count)
        whole = energy[: len(a) // _BLOCK * _BLOCK, : a.shape[1] // _BLOCK * _BLOCK]
        in_one = block_means(whole, _BLOCK).max(axis=(0, 1)) > _BLOCK_ENERGY
        directions = directions[~(in_all | in_one)]
        if not len(directions):
            break
    return np.asarray(directions)
