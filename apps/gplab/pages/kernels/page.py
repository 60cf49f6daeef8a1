"""The controls and the layout of `/kernels`."""

from gplab.pages.kernels import fitting, panels, shares
from gplab.pages.kernels.about import ABOUT
from gplab.pages.kernels.controls import controls
from gplab.pages.kernels.draws import FINE
from gplab.pages.kernels.ellipse import ellipse_plot
from gplab.pages.kernels.extent import PER_CYCLE
from gplab.pages.kernels.line import line_plot
from gplab.pages.kernels.menu import ACROSS
from gplab.pages.kernels.plane import plane_plots
from gplab.pages.kernels.state import KernelsState
from gplab.ui.shell.layout import Parts
from gplab.ui.shell.page import Page
from gplab.ui.widgets.screen import Screen

_PLANE_HINTS = {
    "isotropic": "With two inputs a draw is a landscape, and one ℓ makes it alike in every "
    "direction. <b>Move ℓ</b>, or <b>drag <i>x</i></b> round <i>x</i>′.",
    "ard": "ARD (automatic relevance determination) gives each input its own length-scale. "
    "<b>Lengthen ℓ₁</b>, and <i>x</i>₁ matters less and less.",
    "rotated": "The two length-scales need not lie along the axes. <b>Turn φ</b>, and the ridges "
    "turn with the ellipse of <i>k</i>.",
}


class KernelsPage(Page):
    """Pick, add and multiply kernels, and see k(Δ), the covariance matrix and draws follow.

    With data, fit the kernel, split the posterior into its terms' shares, and test a forecast.

    x, y, y_err: your own observations, each of shape (n,); y_err holds known error bars.
    data: or a `Dataset`, or the name of a bundled one.
    model, kernel: a `gpcore.GP`, or only a kernel, to start from.

    >>> page = gplab.KernelsPage(kernel="periodic", period=3)
    >>> page.model.kernel([0], [3]).round(2)  # one period apart, two values are the same
    array([[1.]])
    """

    _route = "kernels"
    _title = "Kernels"
    _hint = (
        "<b>Move ℓ</b> or pick another kernel, and watch its random functions change. "
        "<b>Drag <i>x</i></b> away from <i>x</i>′ to see how far their values stay alike."
    )
    _about = ABOUT
    _lectures = (1, 3)
    _state_type = KernelsState

    def _what_to_try(self, state: KernelsState) -> str:
        if state.on_line():
            return _line_hint(state) or self._hint
        sliders = state.edited().values
        if "angle" in sliders:
            return _PLANE_HINTS["rotated"]
        if "lengthscale" + ACROSS in sliders:
            return _PLANE_HINTS["ard"]
        if "lengthscale" in sliders and state.edited().kind != "periodic":
            return _PLANE_HINTS["isotropic"]
        return "<b>Drag <i>x</i> and <i>x</i>′</b> to see how alike the values at two places are."

    def _parts(self, screen: Screen[KernelsState]) -> Parts:
        return Parts(
            controls(screen),
            [line_plot(screen), ellipse_plot(screen), *plane_plots(screen)],
            [
                panels.profile_plot(screen),
                panels.matrix_plot(screen),
                panels.posterior_matrix_plot(screen),
                panels.pair_panel(screen),
                shares.shares_plot(screen),
                shares.scores_panel(screen),
            ],
        )

    def _credit(self, state: KernelsState) -> str:
        if state.on_line():
            return " ".join(filter(None, (_grid_note(state), super()._credit(state))))
        return f"The draw is made at {FINE} × {FINE} points, and smoothed between them."


def _line_hint(state: KernelsState) -> str:
    if state.by_hand():
        return (
            "<b>Click</b> to add an observation, drag it, or double-click to remove it. "
            "<b>Drag the discs</b> to move <i>x</i> and <i>x</i>′."
            if not state.shows("shares")
            else "<b>Click</b> to add an observation, and see which term accounts for it."
        )
    if state.has_table() and fitting.guessed(state):
        return (
            "The sliders start at guesses. Build a kernel with <b>Add</b> and <b>Multiply</b>, "
            "and <b>press Fit</b>."
        )
    if state.shows("ellipse"):
        return (
            "<b>Drag <i>x</i></b> towards <i>x</i>′: the more alike their two values are, the "
            "thinner the ellipse."
        )
    if state.has_table():
        return "<b>Hide the last part</b> and <b>press Fit</b>, to test this kernel's forecast."
    if state.shows("shares"):
        return (
            "Each term that you <b>add</b> brings a function of its own. <b>Choose data</b> to fit."
        )
    return ""


def _grid_note(state: KernelsState) -> str:
    """What the curves cannot show of a short period."""
    if not state.has_data():
        return ""
    grid = state.grid()
    if state.finest_cycle() < PER_CYCLE / 2 * (grid[1] - grid[0]):
        return "<b>The cycle is too fine to draw, so the curves miss some of it.</b>"
    return "" if state.noisy() or state.shows_draws() else "There are too many cycles for draws."
