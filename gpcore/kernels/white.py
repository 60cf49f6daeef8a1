"""Model scatter: variation from point to point that belongs to the function itself."""

from __future__ import annotations

import numpy as np

from .._internal.checks import Array
from .._internal.fast_paths import ConstantVariance
from .._internal.parameters import Value
from .base import Kernel, parameter


class ScatterOnDiagonal(ConstantVariance):
    """σ_m² belongs to a point with itself, which no formula in the two positions can say."""

    replaces = ("formula",)
    amplitude = "sigma_m"


class White(Kernel):
    """σ_m² on the diagonal of `kernel(a)`, and zero in any cross matrix, even at equal inputs.

    sigma_m: the standard deviation of the scatter. Unlike noise, it widens the function's band.

    >>> scatter = gp.White(sigma_m=2.0)
    >>> scatter([5.0]), scatter([5.0], [5.0])
    (array([[4.]]), array([[0.]]))
    """

    sigma_m: Value = parameter(1.0, "amplitude")

    def formula(self, a: Array, b: Array) -> Array:
        return np.zeros((len(a), len(b)))

    def derivatives(self, a: Array, b: Array) -> dict[str, Array]:
        return {"sigma_m": np.zeros((len(a), len(b))), "x": np.zeros((len(a), *b.shape))}

    _fast_path = ScatterOnDiagonal
