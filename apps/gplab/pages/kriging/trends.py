"""The menu of trends, and a Gaussian prior on their coefficients that suits data in any units."""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any, Self

import numpy as np

import gpcore as gp
from gplab.datasets import Dataset
from gplab.ui.state.base import OWN
from gplab.ui.state.data import scales_of
from gplab.ui.state.rounding import number, rounded, rounded_positions

ZERO = "zero"
DEGREES = {"constant": 0, "linear": 1, "quadratic": 2}
TREND_TITLES = {
    ZERO: "None (zero)",
    "constant": "Constant",
    "linear": "Linear",
    "quadratic": "Quadratic",
    OWN: "Your own",
}


@dataclass(frozen=True)
class Origin:
    """Where the data lie: their centre, how far they reach from it, and their level.

    A prior on the coefficients of raw years would speak of the year 0, so it is stated here.
    """

    centre: tuple[float, ...]
    reach: float
    level: float

    @classmethod
    def of(cls, data: Dataset) -> Self:
        scales, x = scales_of(data), data.x.reshape(len(data.x), -1)
        middle = (x.min(axis=0) + x.max(axis=0)) / 2
        (level,) = rounded_positions([data.y.mean()], 1000 * scales.spread)
        return cls(
            rounded_positions(middle, 1000 * scales.width), rounded(scales.width / 2, 1), level
        )

    def prior(self, degree: int, width: float) -> tuple[list[float], list[float]]:
        """Means and variances of β: a flat line, which each term moves by `width` at the edge."""
        sizes = [width / self.reach ** len(term) for term in _terms(degree, len(self.centre))]
        return [self.level] + [0.0] * (len(sizes) - 1), [rounded(size**2, 12) for size in sizes]

    def polynomial(self, degree: int, prior: Any = None) -> Any:
        """The polynomial in x − centre."""
        centre, monomials = list(self.centre), gp.Polynomial(degree)
        if not (degree and any(centre)):
            return gp.Polynomial(degree, prior=prior)

        def h(x: np.ndarray) -> np.ndarray:
            return monomials(x - centre)

        h.__name__ = f"lambda x: {monomials!r}(x - {centre})"  # as the copied script has it
        return gp.Basis(h, prior=prior)


def term_names(degree: int, centre: tuple[float, ...]) -> list[str]:
    """The basis functions of `Origin.polynomial`, as HTML."""
    inputs = ["<i>x</i>"] if len(centre) == 1 else ["<i>x</i>₁", "<i>x</i>₂"]
    inputs = [
        f"({x} {'−' if c > 0 else '+'} {number(abs(c), '.12g')})" if c else x
        for x, c in zip(inputs, centre, strict=True)
    ]
    return [
        f"{inputs[term[0]]}²"
        if term in ((0, 0), (1, 1))
        else "".join(inputs[k] for k in term) or "1"
        for term in _terms(degree, len(centre))
    ]


def _terms(degree: int, inputs: int) -> list[tuple[int, ...]]:
    """The inputs that each monomial multiplies, in the order of `Polynomial`."""
    return [t for k in range(degree + 1) for t in combinations_with_replacement(range(inputs), k)]
