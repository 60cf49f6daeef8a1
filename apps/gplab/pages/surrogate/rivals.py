"""What the student is measured against: the algorithm and chance, from the same starting runs."""

from functools import lru_cache

import numpy as np

from gplab.pages.surrogate.functions import Simulator
from gplab.pages.surrogate.search import algorithm_step

Rows = tuple[tuple[float, ...], ...]


def algorithm(simulator: Simulator, x: np.ndarray, budget: int) -> np.ndarray:
    """The values, (budget,), of the starting runs x and of those that the page's rule adds."""
    y = simulator(x)
    while len(y) < budget:
        new = _step(_rows(np.column_stack([x, y])), _rows(simulator.bounds))[None]
        x, y = np.vstack([x, new]), np.append(y, simulator(new))
    return y


def chance(simulator: Simulator, best: float, runs: int, share: float) -> np.ndarray:
    """What this share of all random searches reach or beat, after 0, 1 … `runs` further runs.

    If a level is undercut on a part p of the box, k uniform runs all miss it with the probability
    (1 − p)ᵏ. So no search is simulated: the level is a quantile of the function's values.
    """
    parts = 1 - (1 - share) ** (1 / np.arange(1, runs + 1))
    return np.minimum(best, np.append(best, np.quantile(simulator.survey[1], parts)))


@lru_cache(maxsize=1024)  # a class shares its steps, and a larger budget only adds some
def _step(runs: Rows, bounds: Rows) -> np.ndarray:
    table = np.array(runs)
    return algorithm_step(table[:, :-1], table[:, -1], np.array(bounds))


def _rows(table: np.ndarray) -> Rows:
    return tuple(map(tuple, table.tolist()))
