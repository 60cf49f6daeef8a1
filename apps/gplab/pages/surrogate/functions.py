"""The hidden functions that come with the page."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gplab.pages.surrogate.design import cell_centres, latin_hypercube, snapped

SURVEY_CELLS = {1: 4000, 2: 240}  # along each input, by the number of inputs
STARTS, BUDGETS = {1: 4, 2: 8}, {1: 12, 2: 30}  # runs, likewise
FEWEST_STARTS = 3  # for a constant, σ_f and ℓ
MOST_RUNS = 60  # so that a scene fits in a link, and the algorithm's search takes about a second


class Simulator:
    """A function of one or two inputs in a box, whose minimum is wanted."""

    bounds: np.ndarray  # (d, 2)
    credit = ""
    minimum_name = "true minimum"
    cheap = True  # whether the page may run it unasked, for the comparison and the truth

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """Its values, (n,), at the inputs x, (n, d)."""
        raise NotImplementedError

    def starting_runs(self, starts: int, seed: int) -> np.ndarray:
        return snapped(latin_hypercube(starts, self.bounds, seed), self.bounds)

    def survey_cells(self) -> int:
        return SURVEY_CELLS[len(self.bounds)]

    @cached_property
    def survey(self) -> tuple[np.ndarray, np.ndarray]:
        """Inputs that cover the box evenly, and its values there."""
        x = cell_centres(self.bounds, self.survey_cells())
        return x, self(x)

    def minima(self) -> np.ndarray:
        """The inputs, (m, d), at which it is lowest."""
        x, y = self.survey
        return x[[y.argmin()]]


@dataclass(eq=False)
class Bundled(Simulator):
    title: str
    formula: Callable[..., np.ndarray]
    source: str  # the same in Python, for a copied script: the site holds no source files
    bounds: np.ndarray
    lowest_at: list[tuple[float, ...]]
    credit: str = ""

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.formula(*x.T)

    def minima(self) -> np.ndarray:
        return np.array(self.lowest_at)


def _branin(x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
    valley = x2 - 5.1 * (x1 / (2 * np.pi)) ** 2 + 5 * x1 / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x1) + 10


def _camel(x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
    return (4 - 2.1 * x1**2 + x1**4 / 3) * x1**2 + x1 * x2 + 4 * (x2**2 - 1) * x2**2


FUNCTIONS = {
    "valleys": Bundled(
        "Valleys",
        lambda x: 0.7 * np.sin(2.2 * x) + np.sin(0.5 * x + 1),
        "0.7 * np.sin(2.2 * x) + np.sin(0.5 * x + 1)",
        np.array([[0.0, 10.0]]),
        [(7.824651,)],
    ),
    "forrester": Bundled(
        "Forrester",
        lambda x: (6 * x - 2) ** 2 * np.sin(12 * x - 4),
        "(6 * x - 2) ** 2 * np.sin(12 * x - 4)",
        np.array([[0.0, 1.0]]),
        [(0.757249,)],
        "The test function of Forrester, Sóbester and Keane",
    ),
    "well": Bundled(
        "Narrow well",
        lambda x: 0.5 * np.cos(0.9 * x) - 2 * np.exp(-(((x - 7.6) / 0.6) ** 2)),
        "0.5 * np.cos(0.9 * x) - 2 * np.exp(-(((x - 7.6) / 0.6) ** 2))",
        np.array([[0.0, 10.0]]),
        [(7.622114,)],
    ),
    "branin": Bundled(
        "Branin, 2 inputs",
        _branin,
        "(x2 - 5.1 * (x1 / (2 * np.pi)) ** 2 + 5 * x1 / np.pi - 6) ** 2"
        " + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x1) + 10",
        np.array([[-5.0, 10.0], [0.0, 15.0]]),
        [(-np.pi, 12.275), (np.pi, 2.275), (3 * np.pi, 2.475)],
        "Branin's test function",
    ),
    "camel": Bundled(
        "Camel, 2 inputs",
        _camel,
        "(4 - 2.1 * x1**2 + x1**4 / 3) * x1**2 + x1 * x2 + 4 * (x2**2 - 1) * x2**2",
        np.array([[-2.0, 2.0], [-1.0, 1.0]]),
        [(0.089842, -0.712656), (-0.089842, 0.712656)],
        "The six-hump camel test function",
    ),
}
