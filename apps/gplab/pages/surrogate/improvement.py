"""What a run is expected to gain on the best value so far (Jones, Schonlau & Welch, 1998).

    t = (y_min − μ)/σ        E max(y_min − f, 0) = σ (t Φ(t) + φ(t))        f ~ N(μ, σ²)

Φ and φ are the standard normal's distribution and density. The result is large where the mean is
low, and also where the band is wide.
"""

import math

import numpy as np

_erfc = np.vectorize(math.erfc, otypes=[float])  # NumPy has none, and a browser has no SciPy


def expected_improvement(mean: np.ndarray, std: np.ndarray, best: float) -> np.ndarray:
    """For a function whose posterior has this mean and standard deviation. It is 0 where σ is.

    >>> expected_improvement(np.array([0.0, 0.0]), np.array([1.0, 0.0]), best=0).round(3)
    array([0.399, 0.   ])
    """
    t = (best - mean) / np.where(std > 0, std, 1)
    distribution = _erfc(-t / math.sqrt(2)) / 2
    density = np.exp(-(t**2) / 2) / math.sqrt(2 * math.pi)
    return std * np.maximum(t * distribution + density, 0)  # far in the tail, rounding gives < 0
