"""The prior's amplitude σ_f and the frames' noise σ, by the likelihood of the local estimates.

Each direction in which a window has some precision gives one number z = ωᵀ(y − mean), where the ω
are the rows of the square root of its tensor. With C the prior's correlation,

    z ~ N(0, σ² (I + ratio · Ω C Ωᵀ))        ratio = σ_f² / σ²

One reduction of Ω C Ωᵀ to a tridiagonal matrix serves every ratio, and the best σ² has a closed
form: the two-step method. Several patches are taken as independent, and their deviances add.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import gpcore as gp
from gplab.flow.lucas_kanade import LEAST_NOISE, Windows
from gplab.flow.tridiagonal import likelihood_terms

LEAST_AMPLITUDE = 0.01  # pixels
_UNOBSERVED = 1e-8  # of the largest precision: a direction with less carries no information
_PATCH = 10  # windows a side
_PATCHES = 4  # at most, along each side of the frame


@dataclass(frozen=True)
class Scales:
    choice: int  # which of the correlations that were offered is the most likely
    sigma_f: float
    noise: float


def patches(windows: Windows) -> list[Windows]:
    """Up to 16 patches of one shape, evenly spread, and one more if they miss the texture."""
    starts = [
        np.linspace(0, max(side - _PATCH, 0), min(_PATCHES, -(-side // _PATCH))).astype(int)
        for side in windows.tensor.shape[:2]
    ]
    corners = [(i, j) for i in starts[0] for j in starts[1]]
    strength = np.trace(windows.tensor, axis1=2, axis2=3)
    if max(strength[i : i + _PATCH, j : j + _PATCH].mean() for i, j in corners) < strength.mean():
        peak = np.unravel_index(strength.argmax(), strength.shape)
        i, j = (np.clip(k - _PATCH // 2, 0, s[-1]) for k, s in zip(peak, starts, strict=True))
        corners.append((i, j))
    return [windows[i : i + _PATCH, j : j + _PATCH] for i, j in corners]


def fit_scales(
    parts: Sequence[Windows], correlations: Sequence[gp.Kernel], mean: np.ndarray, largest: float
) -> Scales | None:
    """The most likely correlation, σ_f (up to `largest`) and σ; None if the parts show nothing."""
    strongest = max(part.tensor.max() for part in parts)
    whitened = [_whiten(part, mean, _UNOBSERVED * strongest) for part in parts]
    whitened = [(site, omega, z) for site, omega, z in whitened if len(z)]
    if not whitened:
        return None
    ratio = np.logspace(-6, 12, 181) / strongest
    count = sum(len(z) for _, _, z in whitened)
    fits = []
    for choice, correlation in enumerate(correlations):
        C = correlation(parts[0].centres.reshape(-1, 2))
        terms = [(C[site].take(site, 1) * (omega @ omega.T), z) for site, omega, z in whitened]
        data_fit, complexity = (total / count for total in likelihood_terms(terms, ratio))
        noise2 = np.maximum(data_fit, LEAST_NOISE**2)
        deviance = data_fit / noise2 + np.log(noise2) + complexity
        best = deviance.argmin()
        sigma_f = np.clip(np.sqrt(ratio[best] * noise2[best]), LEAST_AMPLITUDE, largest)
        fits.append((deviance[best], Scales(choice, float(sigma_f), float(np.sqrt(noise2[best])))))
    return min(fits, key=lambda fit: fit[0])[1]


def _whiten(
    part: Windows, mean: np.ndarray, least: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each direction that is seen: the number of its window, ω and z."""
    tensor = part.tensor.reshape(-1, 2, 2)
    strength, axes = np.linalg.eigh(tensor)
    site, k = np.nonzero(strength > least)
    axis, root = axes[site, :, k], np.sqrt(strength[site, k])
    information = part.information.reshape(-1, 2) - tensor @ mean
    return site, axis * root[:, None], (axis * information[site]).sum(axis=1) / root
