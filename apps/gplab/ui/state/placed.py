"""Observations that the student places and drags by hand, as one more choice of data."""

from typing import Any, ClassVar

import numpy as np

import gpcore as gp
from gplab.datasets import Dataset
from gplab.ui.state import scripts
from gplab.ui.state.data import TITLES, Scales, scales_of
from gplab.ui.state.fields import Numbers
from gplab.ui.state.model import ModelState
from gplab.ui.state.tracking import derived

Points = tuple[tuple[float, ...], tuple[float, ...]]  # all x, and all y

PLACED = "placed"
MAX_PLACED = 100  # so that every scene fits in a link
DATA_TITLES = {PLACED: "Placed by hand", **TITLES}
NOTHING = Dataset(x=np.zeros(0), y=np.zeros(0))


def check_placed(
    points: Points, x_range: tuple[float, float], y_range: tuple[float, float]
) -> None:
    """Raise `ValueError` unless the points lie on a plot with these axes."""
    x, y = points
    if len(x) != len(y):
        raise ValueError("placed_x and placed_y must hold equally many numbers")
    for name, values, (low, high) in (("placed_x", x, x_range), ("placed_y", y, y_range)):
        slack = (high - low) / 50
        if not all(low - slack <= value <= high + slack for value in values):
            raise ValueError(f"{name} must lie on the plot, from {low:g} to {high:g}")


def check_count(x: Any) -> None:
    if len(x) > MAX_PLACED:
        raise ValueError(
            f"at most {MAX_PLACED} observations can be placed by hand; “Your data” takes more"
        )


class PlacedState(ModelState):
    """A subclass lists `PLACED` among its data. Tables are shown too, but stay as they are."""

    SHEET: ClassVar[Scales]  # the axes and sliders for placed points, which hold still

    placed_x: Any = Numbers(most=MAX_PLACED, doc="The inputs of the points placed by hand.")
    placed_y: Any = Numbers(most=MAX_PLACED, doc="Their values; `set` changes both at once.")

    @classmethod
    def from_model(cls, model: Any) -> dict[str, Any]:
        if not isinstance(model, gp.GP):
            raise ValueError("model must be a gpcore.GP; gplab.SparsePage shows a SparseGP")
        return super().from_model(model)

    def by_hand(self) -> bool:
        return self.data == PLACED

    def named_dataset(self, name: str) -> Dataset:
        return NOTHING if name == PLACED else super().named_dataset(name)

    @derived
    def dataset(self) -> Dataset:
        return Dataset(x=self.placed_x, y=self.placed_y) if self.by_hand() else super().dataset()

    def inputs(self) -> np.ndarray:
        """x, of shape (n, d)."""
        x = self.dataset().x
        return x[:, None] if x.ndim == 1 else x

    def scales(self) -> Scales:
        return self.SHEET if self.by_hand() else scales_of(self.dataset())

    def check(self) -> None:
        super().check()
        check_placed((self.placed_x, self.placed_y), self.SHEET.x_range, self.SHEET.y_range)
        self.covariance_function().diag(self.inputs()[:1])  # refuses the wrong number of inputs
        self.check_trend()

    def check_trend(self) -> None:
        """Raise `ValueError` unless the observations determine the trend. It factorises nothing."""
        if (trend := self.mean_function()) is not None:
            trend.check_determined(self.inputs())

    def place(self, x: Any, y: Any) -> None:
        if not self.by_hand():
            raise ValueError(f"a table stays as it is; set Data to “{DATA_TITLES[PLACED]}”")
        check_count(x)
        self.change(placed_x=x, placed_y=y)

    @derived
    def points(self) -> Points:
        """The observations as the main plot draws them: against the first input."""
        return tuple(self.inputs()[:, 0].tolist()), tuple(self.dataset().y.tolist())

    @derived
    def curve_inputs(self) -> np.ndarray:
        """The grid and, if they are few, the observations: a rough kernel has its corners there."""
        x, grid = self.inputs()[:, 0], self.scales().grid
        return np.union1d(grid, x) if len(x) <= MAX_PLACED else grid

    def curve_source(self) -> str:
        """Python for `curve_inputs`."""
        grid = scripts.grid(self.scales().grid)
        return f"np.union1d({grid}, x)" if len(self.inputs()) <= MAX_PLACED else grid
