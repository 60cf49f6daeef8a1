"""The controls and the layout of `/kernels`."""

from gplab.pages.kernels import panels
from gplab.pages.kernels.controls import controls
from gplab.pages.kernels.draws import FINE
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
    _state_type = KernelsState

    def _what_to_try(self, state: KernelsState) -> str:
        if state.on_line():
            return self._hint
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
            [line_plot(screen), *plane_plots(screen)],
            [panels.profile_plot(screen), panels.matrix_plot(screen), panels.pair_panel(screen)],
        )

    def _credit(self, state: KernelsState) -> str:
        if state.on_line():
            return ""
        return f"The draw is made at {FINE} × {FINE} points, and smoothed between them."
