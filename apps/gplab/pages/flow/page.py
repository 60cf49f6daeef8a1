"""The controls and the layout of `/flow`."""

import os
from html import escape
from typing import Any

from gplab.pages.flow import footage, panels
from gplab.pages.flow.about import ABOUT
from gplab.pages.flow.plots import main_plots
from gplab.pages.flow.state import FlowState
from gplab.pages.flow.upload import frames_drawer
from gplab.ui.shell.layout import Parts
from gplab.ui.shell.page import Page
from gplab.ui.state.base import OWN
from gplab.ui.state.model import KERNEL_FORMULAS
from gplab.ui.widgets import markup
from gplab.ui.widgets.menus import data_menu, kernel_menu
from gplab.ui.widgets.rows import beside
from gplab.ui.widgets.screen import Screen

_TITLES = {
    "shapes": "Shapes",
    "diamond": "Diamond",
    "stripes": "Stripes",
    "hole": "Blank region",
    "disc": "Sliding disc",
    "photo": "Photograph",
    OWN: "Your own",
}
_MODEL = "<i>K<sub>y</sub></i> = <i>K</i> ⊗ {} + blockdiag(2σ² <i>J<sub>i</sub></i><sup>−1</sup>)"


class FlowPage(Page):
    """Noisy local estimates of the motion between two frames, beside a vector GP's posterior.

    first, second: your own frames, as arrays of shape (h, w) or (h, w, 3), or as two paths.
    model, kernel: a `gpcore.VectorGP`, or only a kernel, to start from.

    >>> page = gplab.FlowPage(data="disc", lengthscale=80)
    >>> page.posterior.predict([[100, 100]]).mean.shape  # u and v at one pixel
    (1, 2)
    """

    _route = "flow"
    _title = "Optical flow"
    _hint = (
        "What moved between two frames? First each small window guesses alone, and then a GP "
        "pools the guesses. <b>Move ℓ</b> to share them further, and <b>click a window</b> to see "
        "what it knows."
    )
    _about, _lectures = ABOUT, (11,)
    _state_type = FlowState

    def __init__(self, first: Any = None, second: Any = None, **settings: Any) -> None:
        if (first is None) != (second is None):
            raise ValueError("give both frames, first and second")
        if not isinstance(settings.get("data", ""), str) or settings.keys() & {"x", "y", "y_err"}:
            raise ValueError("this page takes two frames, as FlowPage(first, second), not a table")
        if isinstance(first, str | os.PathLike) and isinstance(second, str | os.PathLike):
            own = footage.from_files((first, second), (os.fspath(first), os.fspath(second)))
            settings |= {"data": OWN, "own_data": own}
        elif first is not None:
            settings |= {"data": OWN, "own_data": footage.from_arrays(first, second)}
        super().__init__(**settings)

    def _parts(self, screen: Screen[FlowState]) -> Parts:
        def formula(state: FlowState) -> str:
            model = _MODEL.format("Σ" if state.own_model else "<i>I</i>")
            return markup.formula(KERNEL_FORMULAS[state.kernel], model) + markup.small(
                "Each window takes one Lucas–Kanade step on the aligned frames; "
                "<i>J<sub>i</sub></i> sums its squared gradients."
            )

        # A pair takes a second to measure. This view needs none of it, so the heading can say so.
        screen.view(FlowState.heavy, lambda _: None)
        truth = screen.checkbox("truth", "Mark the true motion")
        screen.show_if(FlowState.knows_truth, truth)
        probe = beside(screen.slider("probe_x", "Window x"), screen.slider("probe_y", "Window y"))
        probe.spacing = 20
        controls = [
            beside(data_menu(screen, _TITLES), kernel_menu(screen)),
            screen.choice("frame", {"first": "First frame", "second": "Second frame"}),
            screen.text(formula, pace="live"),
            screen.slider("lengthscale", "Length-scale ℓ (pixels)"),
            screen.slider("noise", "Assumed image noise σ"),
            screen.slider("sigma_f", "Size of the motion σ_f"),
            probe,
            beside(screen.job_button("Fit", FlowState.fit)),
            truth,
            screen.text(panels.scores, name="readout"),
        ]
        words = screen.text(panels.window_text, name="window_text")
        return Parts(
            controls,
            main_plots(screen),
            [panels.window_plot(screen), panels.motion_plot(screen), words],
            main_share=0.65,
        )

    def _drawers(self, screen: Screen[FlowState]) -> list[tuple[Any, Any]]:
        return [frames_drawer(screen)]

    def _line(self, state: Any) -> str:
        waiting = '<div class="notice" role="status">Measuring the frames…</div>'
        return waiting if state.heavy() else super()._line(state)

    def _credit(self, state: FlowState) -> str:
        if state.heavy():
            return ""
        frames = state.footage()
        return (
            f"Arrows and ellipses are drawn at {frames.zoom:g} × their size, and pink strips are "
            f"cut short. {escape(frames.credit)}."
        )
