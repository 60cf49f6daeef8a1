"""The cycles in what a model leaves unexplained.

Adding a sinusoid Φc of frequency f to the trend lowers the data fit rᵀα by bᵀ(ΦᵀPΦ)⁻¹b, where
b = Φᵀα and Φ has the columns cos 2πfx and sin 2πfx. That is the Lomb–Scargle periodogram, with the
model's covariance for white noise, so that slow variation which the model expects makes no peak.

With ΦᵀPΦ taken as a multiple of I, two FFTs give this for every f at once. The highest peaks are
then worked out exactly.
"""

from typing import NamedTuple

import numpy as np

from .._internal.checks import Array
from .._internal.linalg import inverse, solve_lower, solve_upper, subtract_outer
from ..exact import ExactSolution
from .sampling import Sampling

CELLS_IN_CYCLE, FEWEST_CELLS = 4, 2**14  # x is rounded to cells for the FFT
OVERSAMPLING = 4  # frequencies within the width of a peak
NEARBY = np.linspace(-0.75, 0.75, 7)  # where a peak's top is looked for, in steps of the FFT
PEAKS = 8  # among the frequencies that neighbouring points show, and as many beyond
TINY = 1e-9  # a share of a larger number, below which there is only rounding error


class Peak(NamedTuple):
    period: float
    gain: float  # in log p, with the common scale of the covariance at its best
    amplitude: float  # of the sinusoid, on the scale of the model's own amplitudes


def strongest_cycles(solution: ExactSolution, x: Array, sampling: Sampling) -> list[Peak]:
    """The peaks along x, which is one input of the solution's data, the highest first."""
    x = x - x.min()
    f, power = _by_fft(solution, x, sampling)
    rises = np.diff(power, prepend=-np.inf, append=-np.inf) > 0
    at_top = rises[:-1] & ~rises[1:]
    tops = f[at_top][np.argsort(-power[at_top], kind="stable")]
    chance, peaks = sampling.chance(1 / sampling.high), []
    for chosen, least in ((tops <= sampling.direct, 0), (tops > sampling.direct, chance)):
        for top in tops[chosen][:PEAKS]:
            nearby = top + NEARBY / (OVERSAMPLING * sampling.span)
            nearby = np.clip(nearby, max(sampling.low, 0.25 / sampling.span), sampling.high)
            peak = _exactly(solution, x, nearby)
            peaks += [peak] if peak.gain > least else []
    return sorted(peaks, key=lambda peak: -peak.gain)


def _by_fft(solution: ExactSolution, x: Array, sampling: Sampling) -> tuple[Array, Array]:
    """Frequencies f, and |Σ αᵢ exp(2πi f xᵢ)|² / Σ Pᵢⱼ cos 2πf(xᵢ − xⱼ) at each."""
    cycles = (sampling.high - sampling.low) * sampling.span
    cells = 2 ** int(np.ceil(np.log2(max(CELLS_IN_CYCLE * cycles, FEWEST_CELLS))))
    size, count = OVERSAMPLING * cells, int(OVERSAMPLING * cycles) + 1
    cell = np.rint(x / sampling.span * cells).astype(int)
    shift = np.exp(-2j * np.pi * sampling.low * x)  # so that the FFT starts at the lowest f

    def transform(places: np.ndarray, values: np.ndarray) -> np.ndarray:
        binned = np.zeros(size, complex)
        np.add.at(binned, places.ravel(), values.ravel())
        return np.fft.fft(binned)[:count]

    alpha = solution.alpha() / np.sqrt(solution.data_fit)
    squares = sum(np.abs(transform(cell, column * shift)) ** 2 for column in alpha.T)
    P = subtract_outer(inverse(solution.L), solve_upper(solution.L.T, solution.Q))
    pairs = transform(cell[:, None] - cell, np.tril(P, -1) * np.outer(shift, shift.conj()))
    weight = np.maximum(P.trace() + 2 * pairs.real, TINY * P.trace())
    return sampling.low + np.arange(count) / (OVERSAMPLING * sampling.span), squares / weight


def _exactly(solution: ExactSolution, x: Array, frequencies: Array) -> Peak:
    """The best of a few frequencies, by generalised least squares."""
    phase, n = 2 * np.pi * np.outer(x, frequencies), len(x)
    waves = solve_lower(solution.L, np.hstack([np.cos(phase), np.sin(phase)]))
    ridge = TINY * (waves**2).sum() * np.eye(2)  # at twice the step of a grid, the sine is zero
    waves = (waves - solution.Q @ (solution.Q.T @ waves)).reshape(n, 2, -1).T
    b = waves @ (solution.r_w / np.sqrt(solution.data_fit))
    c = np.linalg.solve(waves @ waves.mT + ridge, b)
    gains = -n / 2 * np.log(np.maximum(1 - (b * c).sum(axis=1), TINY)).sum(axis=1)
    best = int(np.argmax(gains))
    amplitude = np.sqrt(n * (c[best] ** 2).sum(axis=0).max())
    return Peak(1 / float(frequencies[best]), float(gains[best]), float(amplitude))
