"""The observations of the kernels page: none, placed by hand, or a table, with a part hidden."""

import math
from typing import Any

import numpy as np
import param

from gplab.datasets import Dataset
from gplab.ui.state.base import OWN
from gplab.ui.state.data import DataState
from gplab.ui.state.fields import Numbers
from gplab.ui.state.placed import DATA_TITLES, MAX_PLACED, NOTHING, PLACED, Points, check_count
from gplab.ui.state.tracking import derived

NONE = "none"
TITLES = {NONE: "No data: the prior", **DATA_TITLES}
MOST_HIDDEN = 80  # per cent


class ObservedState(DataState):
    data: Any = param.Selector(
        objects=[NONE, PLACED, "mcycle", "nile", "sunspots", "co2", OWN], doc="The observations."
    )
    placed_x: Any = Numbers(most=MAX_PLACED, doc="The inputs of the points placed by hand.")
    placed_y: Any = Numbers(most=MAX_PLACED, doc="Their values; `set` changes both at once.")
    hidden: Any = param.Integer(
        0, doc="The percentage of the observations, last in x, that the model does not see."
    )

    def has_data(self) -> bool:
        return self.data != NONE

    def by_hand(self) -> bool:
        return self.data == PLACED

    def has_table(self) -> bool:
        return self.data not in (NONE, PLACED)

    def named_dataset(self, name: str) -> Dataset:
        return NOTHING if name in (NONE, PLACED) else super().named_dataset(name)

    @derived
    def dataset(self) -> Dataset:
        return Dataset(x=self.placed_x, y=self.placed_y) if self.by_hand() else super().dataset()

    @derived
    def points(self) -> Points:
        data = self.dataset()
        return tuple(data.x.ravel().tolist()), tuple(data.y.tolist())

    def place(self, x: Any, y: Any) -> None:
        if not self.by_hand():
            raise ValueError(f"to place points, set Data to “{TITLES[PLACED]}”")
        check_count(x)
        self.change(placed_x=x, placed_y=y)

    def cut(self) -> float:
        """Observations beyond this x are hidden. Those at one x stay together."""
        x = self.dataset().x.ravel()
        count = len(x) * self.hidden // 100
        return float(np.sort(x)[-count - 1]) if count else math.inf

    @derived
    def split(self) -> tuple[Dataset, Dataset]:
        """The observations that the model sees, and the hidden ones."""
        data = self.dataset()
        beyond = data.x.ravel() > self.cut()
        seen, hidden = (
            Dataset(data.x[rows], data.y[rows], None if data.y_err is None else data.y_err[rows])
            for rows in (~beyond, beyond)
        )
        return seen, hidden
