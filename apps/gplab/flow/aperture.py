"""The aperture problem of the whole frame: directions in which no motion could be seen anywhere.

Noise tilts each window's gradient a little. Summed over thousands of windows, the tilts would look
like a measurement of the motion along parallel stripes, or across a blank wall.
"""

import numpy as np

from gplab.flow.lucas_kanade import Mismatch, block_means, pyramid, quadratic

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
    directions = _unseen(mismatch, _axes(mismatch))
    if not len(directions):
        return directions
    sizes = [mismatch]
    for a, b in list(pyramid(first, second))[1:]:
        sizes.append(Mismatch.between(a, b, block_means(sizes[-1].flow, 2) / 2))
    for guide in sizes:  # strong noise turns the axes at full size, and less so in smaller frames
        directions = _axes(guide)
        for size in sizes:
            directions = _unseen(size, directions)
        if len(directions):
            break
    return directions


def _structure_tensor(mismatch: Mismatch) -> np.ndarray:
    xx, xy, yy = (mismatch.outer * mismatch.inside).sum(axis=(1, 2))
    return np.array([[xx, xy], [xy, yy]])


def _axes(mismatch: Mismatch) -> np.ndarray:
    """The directions in which brightness varies least and most, as rows."""
    return np.linalg.eigh(_structure_tensor(mismatch))[1].T


def _unseen(mismatch: Mismatch, directions: np.ndarray) -> np.ndarray:
    """Those of the directions in which these frames show no more than noise."""
    count = max(mismatch.inside.sum(), 1)
    strongest = np.linalg.eigvalsh(_structure_tensor(mismatch))[1] / count
    floor = mismatch.noise_floor() + _DIRECTION_ERROR * strongest + 1e-20
    energy = quadratic((mismatch.outer * mismatch.inside)[..., None], directions.T) / floor
    # Over n pixels the energy of noise varies by about 1.8 / √n, and warping adds a little.
    in_all = energy.sum(axis=(0, 1)) / count > 1.15 + 8 / np.sqrt(count)
    height, width = (side // _BLOCK * _BLOCK for side in energy.shape[:2])
    in_one = block_means(energy[:height, :width], _BLOCK).max(axis=(0, 1)) > _BLOCK_ENERGY
    return directions[~(in_all | in_one)]
