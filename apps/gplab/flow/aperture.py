"""The aperture problem of the whole frame: directions in which no motion could be seen anywhere.

Noise turns each window's edge a little. Added up over thousands of windows, those turns would pass
for a measurement of the motion along parallel stripes, or across a blank wall.
"""

import numpy as np

from gplab.flow.lucas_kanade import Mismatch, average, pyramid

_BLOCK = 16


def blind_directions(first: np.ndarray, second: np.ndarray, flow: np.ndarray) -> np.ndarray:
    """Unit vectors, (0, 2), (1, 2) or (2, 2), along which brightness varies only by noise.

    That has to hold at every size of the frames, in each block and in all blocks together.
    """
    directions = None
    for a, b in pyramid(first, second):
        mismatch = Mismatch.between(a, b, flow)
        g = mismatch.g * mismatch.inside[..., None, None]
        strength, axes = np.linalg.eigh(np.einsum("yxci,yxcj->ij", g, g))
        directions = axes.T if directions is None else directions
        count = max(mismatch.inside.sum(), 1)
        # The gradient's direction is itself only good to a degree or so.
        floor = mismatch.noise_floor() + 3e-4 * strength[1] / count + 1e-20
        energy = ((g @ directions.T) ** 2).sum(axis=2) / floor
        # Over n pixels the energy of noise strays by about 1.8 / √n, and warping adds a little.
        in_all = energy.sum(axis=(0, 1)) / count > 1.15 + 8 / np.sqrt(count)
        whole = energy[: len(a) // _BLOCK * _BLOCK, : a.shape[1] // _BLOCK * _BLOCK]
        in_one = average(whole, _BLOCK).max(axis=(0, 1)) > 2
        directions = directions[~(in_all | in_one)]
        if not len(directions):
            break
        flow = average(flow, 2) / 2
    return np.asarray(directions)
