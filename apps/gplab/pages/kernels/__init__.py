"""The page `/kernels`."""

from gplab.frame.layout import Parts
from gplab.frame.page import Page
from gplab.frame.screen import Screen
from gplab.pages.kernels import panels
from gplab.pages.kernels.controls import controls
from gplab.pages.kernels.draws import FINE
from gplab.pages.kernels.line import line_plot
from gplab.pages.kernels.plane import plane_plots
from gplab.pages.kernels.state import KernelsState


class KernelsPage(Page):
    """Pick, add and multiply kernels, and see k(Δ), the covariance matrix and draws follow."""

    _route = "kernels"
    _title = "Kernels"
    _hint = (
        "<b>Move ℓ</b> or pick another kernel, and watch its random functions change. "
        "<b>Drag <i>x</i></b> away from <i>x</i>′ to see how far their values stay alike."
    )
    _state_type = KernelsState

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
