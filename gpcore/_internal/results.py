"""The small records that a posterior hands back."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .checks import Array
from .parameters import Params


@dataclass(frozen=True, eq=False)
class Prediction:
    """A Gaussian at each of s points, as `Posterior.predict` returns it.

    mean, var, std: each (s,), or (s, q) for q outputs.

    >>> gp.GP(gp.Matern(sigma_f=2.0)).condition([], []).predict([0, 1])  # the prior
    Prediction(mean=array([0., 0.]), var=array([4., 4.]))
    """

    mean: Array
    var: Array

    @property
    def std(self) -> Array:
        """The standard deviation, shaped as `var`. The 95% band is mean ± 1.96 std.

        >>> gp.Prediction(mean=np.zeros(2), var=np.array([4.0, 9.0])).std
        array([2., 3.])
        """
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


def as_gradient(by_deviance: Params) -> Params:
    """∂ log p/∂θ = −½ ∂D/∂θ, once that is seen to be finite."""
    for name, value in by_deviance.items():
        if not (math.isfinite(value) if isinstance(value, float) else np.isfinite(value).all()):
            raise ValueError(f"the kernel's derivative for {name} gave NaN or infinity")
    return {name: -value / 2 for name, value in by_deviance.items()}
