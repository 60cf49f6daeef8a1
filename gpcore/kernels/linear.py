"""The linear kernel."""

from __future__ import annotations

import numpy as np

from .._internal.checks import Array
from .._internal.fast_paths import FastLinear
from .._internal.parameters import Value
from .base import Kernel, parameter, summed_if_shared


class Linear(Kernel):
    """k = σ_f² (x − c)ᵀ(x′ − c), whose functions are straight lines.

    sigma_f: the prior standard deviation of the slope.
    c: where every line crosses zero: a number, or one for each input.

    >>> gp.Linear(c=1.0).diag([1, 2, 3])
    array([0., 1., 4.])
    """

    sigma_f: Value = 1.0
    c: Value = parameter(0.0, "location")

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.ndim(self.c) > 1:
            raise ValueError("c must be a number, or one for each input")

    def formula(self, a: Array, b: Array) -> Array:
        return self.sigma_f**2 * ((a - self.c) @ (b - self.c).T)

    def derivatives(self, a: Array, b: Array) -> dict[str, Array]:
        a, b = np.broadcast_arrays(a[:, None] - self.c, b[None, :] - self.c)  # each (n, m, d)
        return {
            "sigma_f": 2 * self.sigma_f * (a * b).sum(axis=-1),
            "c": summed_if_shared(-(self.sigma_f**2) * (a + b), self.c),
            "x": self.sigma_f**2 * b,
        }

    _fast_path = FastLinear  # optional: the same numbers in less time
