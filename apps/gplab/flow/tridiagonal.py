"""The likelihood's two terms for many ratios of signal to noise, without eigenvectors.

Reflections turn a symmetric A into a tridiagonal T, and z onto the first axis, in about a fifth of
the time of an eigendecomposition. Eliminating I + ratio · T from the last row up gives pivots
whose product is the determinant, and zᵀ(I + ratio · A)⁻¹z is ‖z‖² over the pivot of the first row.
"""

from collections.abc import Sequence

import numpy as np

from gplab.fallback import linalg

_BLOCK = 16  # columns that LAPACK is given room to reduce at once
_FACTORS = 8  # pivots that share one logarithm, which is slow; too few to overflow


def likelihood_terms(
    problems: Sequence[tuple[np.ndarray, np.ndarray]], ratio: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each ratio, the sums over (A, z) of zᵀ(I + ratio · A)⁻¹z and of log|I + ratio · A|.

    Each A is positive semidefinite. They may differ in size.
    """
    longest = max(len(z) for _, z in problems)
    diagonal, below = np.zeros((2, longest, len(problems), 1))  # rows of zeros change neither sum
    for k, (A, z) in enumerate(problems):
        diagonal[: len(z), k, 0], below[: len(z) - 1, k, 0] = _reduced(A, z)
    # These are the pivots of T + I / ratio, which take fewer operations. None is below 1 / ratio.
    least = np.tile(1 / ratio, (len(problems), 1))
    pivot, product, logs = least, np.ones_like(least), np.zeros(len(ratio))
    for row in reversed(range(longest)):
        pivot = np.maximum(least + diagonal[row] - below[row] ** 2 / pivot, least)
        product *= pivot
        if row % _FACTORS == 0:
            logs += np.log(product).sum(axis=0)
            product.fill(1)
    squares = np.array([z @ z for _, z in problems])
    return squares @ (least / pivot), logs + diagonal.size * np.log(ratio)


def _reduced(A: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The diagonal of T, and the one below it. With z as a border, LAPACK reflects z first."""
    bordered = np.zeros((len(z) + 1, len(z) + 1), order="F")
    bordered[1:, 0], bordered[1:, 1:] = z, A.T
    _, diagonal, below, _, _ = linalg.lapack.dsytrd(
        bordered, lower=True, lwork=_BLOCK * len(bordered), overwrite_a=True
    )
    return diagonal[1:], below[1:]
