"""The small records that a posterior hands back."""

from dataclasses import dataclass

import numpy as np

from .validation import Array


@dataclass(frozen=True, eq=False)
class Prediction:
    """A Gaussian for each point. Each array is (len(xs),), or (len(xs), q) for q outputs."""

    mean: Array
    var: Array

    @property
    def std(self) -> Array:
        """The standard deviation; mean ± 1.96 std is the 95% band."""
        return np.sqrt(self.var)


@dataclass(frozen=True)
class LikelihoodTerms:
    """The parts of log p(y), which add up to it.

    data_fit      −½ rᵀα, and the distance of β̂ from a Gaussian prior
    complexity    −½ of the log-determinants
    constant      −½ N log 2π
    penalty       −½ Σ u/s for VFE, and otherwise 0
    """

    data_fit: float
    complexity: float
    constant: float
    penalty: float = 0.0
