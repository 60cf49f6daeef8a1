"""The controls and the layout of `/sparse`."""

from gplab.pages.sparse import panels
from gplab.pages.sparse.about import ABOUT
from gplab.pages.sparse.plot import main_plot
from gplab.pages.sparse.state import SparseState
from gplab.ui.shell.layout import Parts
from gplab.ui.shell.page import Page
from gplab.ui.state.model import KERNEL_FORMULAS
from gplab.ui.state.rounding import rounded_positions
from gplab.ui.widgets import markup
from gplab.ui.widgets.menus import data_menu, kernel_menu, model_sliders
from gplab.ui.widgets.rows import beside
from gplab.ui.widgets.screen import Screen

_COVARIANCE = (
    "cov <i>y</i> ≈ <i>K<sub>xz</sub> K<sub>zz</sub></i><sup>−1</sup> <i>K<sub>zx</sub></i> + "
)
APPROXIMATIONS = {
    "fitc": _COVARIANCE + "diag(σ<sub>n</sub>² + <i>u</i>)",
    "dtc": _COVARIANCE + "σ<sub>n</sub>² <i>I</i>",
    "vfe": _COVARIANCE
    + "σ<sub>n</sub>² <i>I</i>, and log <i>p</i> loses Σ<i>u</i> / 2σ<sub>n</sub>²",
}


class SparsePage(Page):
    """Drag the pseudo-inputs of a sparse GP, and see the band and the likelihood follow.

    x, y, y_err: your own observations, each of shape (n,); y_err holds known error bars.
    data: or a `Dataset`, or the name of a bundled one.
    model, kernel: a `gpcore.SparseGP`, or only a kernel, to start from.

    >>> page = gplab.SparsePage(data="mcycle", approximation="vfe")
    >>> page.pseudo_inputs = [10, 20, 30]
    >>> page.model.pseudo_inputs
    array([10., 20., 30.])
    """

    _route = "sparse"
    _title = "Sparse GPs"
    _hint = (
        "<b>Drag an orange diamond</b> along the rail until the blue curve follows the data. "
        "Click the rail to add one; double-click one to remove it."
    )
    _about, _lectures = ABOUT, (9, 10)
    _state_type = SparseState

    def _parts(self, screen: Screen[SparseState]) -> Parts:
        state = screen.state

        def formula(s: SparseState) -> str:
            return markup.formula(KERNEL_FORMULAS[s.kernel], APPROXIMATIONS[s.approximation])

        def move(position: float) -> None:
            (position,) = rounded_positions([position], state.scales().width)
            state.change(pseudo_inputs=state.with_position(position))

        def select_next() -> None:
            order = sorted(range(len(state.pseudo_inputs)), key=state.pseudo_inputs.__getitem__)
            state.change(selected=order[(order.index(state.selected) + 1) % len(order)])

        controls = [
            beside(data_menu(screen), kernel_menu(screen)),
            screen.choice("approximation", {name: name.upper() for name in APPROXIMATIONS}),
            screen.text(formula, pace="live"),
            *model_sliders(screen),
            screen.slider(
                "position", "Ringed pseudo-input z", read=SparseState.position, change=move
            ),
            beside(
                screen.button("Next", select_next),
                screen.button("Add", state.add),
                screen.button("Remove", state.remove),
            ),
            beside(screen.job_button("Optimise", SparseState.optimise)),
            screen.checkbox("noisy", "Band of a new observation"),
            screen.text(panels.comparison, name="readout"),
        ]
        return Parts(
            controls,
            [main_plot(screen)],
            [
                panels.surface_plot(screen),
                panels.rail_plot(screen),
                screen.text(panels.gradient_table, name="gradient_check"),
            ],
        )
