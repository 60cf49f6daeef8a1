"""Observations that the student places and drags by hand, as one more choice of data."""

from typing import Any, ClassVar

import numpy as np

import gpcore as gp
from gplab import colours
from gplab.datasets import Dataset
from gplab.ui import plots
from gplab.ui.plots.dragging import Points, draggable
from gplab.ui.state import scripts
from gplab.ui.state.base import Numbers, derived
from gplab.ui.state.data import TITLES, Scales, scales_of
from gplab.ui.state.model import ModelState
from gplab.ui.widgets.screen import Screen

PLACED = "placed"
MAX_PLACED = 100  # so that every scene fits in a link
DATA_TITLES = {PLACED: "Placed by hand", **TITLES}
DATA_FIELDS = ("data", "own_data", "placed_x", "placed_y")
_NOTHING = Dataset(x=np.zeros(0), y=np.zeros(0))


class PlacedState(ModelState):
    """A subclass lists `PLACED` among its data. Tables are shown too, but stay as they are."""

    SHEET: ClassVar[Scales]  # the axes and sliders for placed points, which hold still

    placed_x: Any = Numbers(most=MAX_PLACED)
    placed_y: Any = Numbers(most=MAX_PLACED)

    @classmethod
    def from_model(cls, model: Any) -> dict[str, Any]:
        if not isinstance(model, gp.GP):
            raise ValueError("model must be a gpcore.GP; gplab.SparsePage shows a SparseGP")
        return super().from_model(model)

    def by_hand(self) -> bool:
        return self.data == PLACED

    def named_dataset(self, name: str) -> Dataset:
        return _NOTHING if name == PLACED else super().named_dataset(name)

    @derived(only=DATA_FIELDS)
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
        if len(self.placed_x) != len(self.placed_y):
            raise ValueError("placed_x and placed_y must hold equally many numbers")
        for name, (low, high) in (
            ("placed_x", self.SHEET.x_range),
            ("placed_y", self.SHEET.y_range),
        ):
            slack = (high - low) / 50
            if not all(low - slack <= value <= high + slack for value in getattr(self, name)):
                raise ValueError(f"{name} must lie on the plot, from {low:g} to {high:g}")
        self.covariance_function().diag(self.inputs()[:1])  # refuses the wrong number of inputs
        self.check_trend()

    def check_trend(self) -> None:
        """Raise `ValueError` unless the observations determine the trend. It factorises nothing."""
        if (trend := self.mean_function()) is not None:
            trend.check_determined(self.inputs())

    def place(self, x: Any, y: Any) -> None:
        if not self.by_hand():
            raise ValueError(f"a table stays as it is; set Data to “{DATA_TITLES[PLACED]}”")
        if len(x) > MAX_PLACED:
            raise ValueError(
                f"at most {MAX_PLACED} observations can be placed by hand; “Your data” takes more"
            )
        self.change(placed_x=x, placed_y=y)

    @derived(only=DATA_FIELDS)
    def points(self) -> Points:
        """The observations as the main plot draws them: against the first input."""
        return tuple(self.inputs()[:, 0].tolist()), tuple(self.dataset().y.tolist())

    @derived(only=DATA_FIELDS)
    def curve_inputs(self) -> np.ndarray:
        """The grid and, if they are few, the observations: a rough kernel has its corners there."""
        x, grid = self.inputs()[:, 0], self.scales().grid
        return np.union1d(grid, x) if len(x) <= MAX_PLACED else grid

    def curve_source(self) -> str:
        """Python for `curve_inputs`."""
        grid = scripts.grid(self.scales().grid)
        return f"np.union1d({grid}, x)" if len(self.inputs()) <= MAX_PLACED else grid


def placed_layer(screen: Screen[Any], plot: Any) -> list[Any]:
    """The source `observations`, and the plot's axes. Returns the error bars and the dots.

    A bar is one standard deviation to each side: σ_n on a placed point, and y_err in a table.
    """
    points = plots.new_source("observations", "x", "y")
    bars = plots.new_source("error_bars", "x", "low", "high")
    ink = colours.OBSERVATIONS
    whiskers = plot.segment("x", "low", "x", "high", source=bars, color=ink, alpha=0.6)
    dots = plot.scatter("x", "y", source=points, fill_color=ink, line_color="white")

    def bar_columns(state: PlacedState) -> plots.Columns:
        data = state.dataset()
        error = state.sigma_n if state.by_hand() else data.y_err
        if error is None:
            return {"x": [], "low": [], "high": []}
        return {"x": state.inputs()[:, 0], "low": data.y - error, "high": data.y + error}

    def dress(_: Any) -> None:
        state = screen.state
        data, scales, by_hand = state.dataset(), state.scales(), state.by_hand()
        dots.glyph.update(size=dot_size(state), line_width=1.5, line_alpha=float(by_hand))
        whiskers.glyph.line_width = 2 if by_hand else 1
        points.tags = [] if by_hand else ["locked"]
        plots.set_axes(plot, scales.x_range, scales.y_range, data.x_labels[0], data.y_label)

    screen.follow(which_data, dress)
    screen.view(bar_columns, plots.writer(bars), pace="live", only=(*DATA_FIELDS, "sigma_n"))
    draggable(screen, plot, points, PlacedState.points, screen.state.place, mode="free")
    return [whiskers, dots]


def dot_size(state: PlacedState) -> float:
    """In pixels: large enough to grab, or small enough to tell apart."""
    rows = len(state.dataset().y)
    return 13 if state.by_hand() else 9 if rows < 40 else 6 if rows < 400 else 3.5


def which_data(state: PlacedState) -> tuple[str, Dataset | None]:
    """A value that changes with the choice of data, and not when a point moves."""
    return state.data, state.own_data
