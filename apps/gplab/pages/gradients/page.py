"""The controls and the layout of `/gradients`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from gplab.pages.gradients import line_plots, panels
from gplab.pages.gradients.about import ABOUT
from gplab.pages.gradients.catalogue import EXAMPLES, FUNCTION, NONE, SLIPS
from gplab.pages.gradients.function import Function
from gplab.pages.gradients.state import GradientsState
from gplab.ui.shell.layout import PAIR_HEIGHT, Parts
from gplab.ui.shell.page import Page
from gplab.ui.state.base import OWN
from gplab.ui.widgets.menus import data_menu
from gplab.ui.widgets.rows import beside
from gplab.ui.widgets.screen import Screen


class GradientsPage(Page):
    """Check a gradient against central differences, and see what the usual slips do.

    x, y, y_err: your own observations, each of shape (n,); y_err holds known error bars.
    data: or a `Dataset`, or the name of a bundled one.
    model, kernel: a `gpcore.GP`, or only a kernel, to start from.
    function, gradient: or your own two functions of one argument. `function` returns a number,
        and `gradient` its derivatives in the argument's own form.
    at: where to check them: a number, a list or a dictionary. Without `function`, a dictionary
        that moves some of the model's parameters.

    >>> page = gplab.GradientsPage(function=lambda t: t**2, gradient=lambda t: 2 * t, at=3.0)
    >>> page.step = 0.01
    >>> float(page.posterior.gradient()["θ"])
    6.0
    """

    _route = "gradients"
    _title = "Checking a gradient"
    _hint = (
        "<b>Shrink the step h</b> until the dashed secant lies on the orange tangent. "
        "Then choose a <b>slip</b> (a mistake in a formula), and see the check catch it."
    )
    _about, _lectures = ABOUT, (8,)
    _state_type = GradientsState
    _state: Any

    def __init__(
        self,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        y_err: ArrayLike | None = None,
        *,
        function: Callable[[Any], Any] | None = None,
        gradient: Callable[[Any], Any] | None = None,
        at: Any = None,
        **settings: Any,
    ) -> None:
        if function is not None or gradient is not None:
            own = Function.of(function, gradient, at)
            settings, at = {"example": FUNCTION, "own_function": own, **settings}, None
        elif at is not None and not isinstance(at, Mapping):
            settings, at = {"at": at, **settings}, None
        super().__init__(x, y, y_err, **settings)
        if at is not None:
            self._state.start_at(at)

    @property
    def posterior(self) -> Any:
        """The model on screen, conditioned on the observations. It raises if that fails."""
        return self.model.condition(*self._state.observations())

    def _what_to_try(self, state: Any) -> str:
        if state.example not in (OWN, FUNCTION):
            return self._hint
        return (
            "<b>Shrink the step h.</b> If your gradient is right, the dashed secant comes to lie "
            "on the orange tangent. Choose each parameter θ in turn."
        )

    def _credit(self, state: Any) -> str:
        return "" if state.example == FUNCTION else super()._credit(state)

    def _parts(self, screen: Screen[GradientsState]) -> Parts:
        state = screen.state

        def examples(s: GradientsState) -> dict[str, str]:
            given = {OWN: s.own_model or s.own_kernel, FUNCTION: s.own_function}
            return {name: title for name, title in EXAMPLES.items() if given.get(name, True)}

        def move_length(length: float) -> None:
            state.move({"lengthscale": state.spans()["lengthscale"].nearest(length)})

        data = data_menu(screen)
        slips = {NONE: "None"} | {name: slip.title for name, slip in SLIPS.items()}
        length = screen.slider(
            "lengthscale",
            "Length-scale ℓ",
            read=lambda s: s.point().get("lengthscale", 0),
            change=move_length,
        )
        value = screen.slider(
            "value",
            lambda s: s.entry().title,
            read=lambda s: s.entry().start if s.parameter == "lengthscale" else s.value(),
            change=state.slide,
        )
        minimise = screen.checkbox("minimise", "The optimiser should minimise it")
        screen.follow(lambda s: s.example == FUNCTION, lambda own: data.update(disabled=own))
        screen.show_if(lambda s: "lengthscale" in s.point(), length)
        screen.show_if(lambda s: s.parameter != "lengthscale", value)
        screen.show_if(lambda s: s.example == FUNCTION, minimise)
        controls = [
            beside(data, screen.menu("example", "Model", examples)),
            screen.menu("slip", "Slip", slips),
            screen.menu(
                "parameter", "Parameter θ", lambda s: {e.label: e.words for e in s.entries()}
            ),
            screen.text(panels.formula, pace="live"),
            screen.slider("step", "Step h ÷ size of θ"),
            value,
            length,
            screen.text(panels.slopes, name="readout"),
            minimise,
            panels.data_sketch(screen),
        ]
        main = [
            line_plots.main_plot(screen),
            line_plots.gap_plot(screen),
            *panels.kernel_plots(screen),
        ]
        for plot in main:
            plot.styles = {**plot.styles, "height": PAIR_HEIGHT}
        verdicts = screen.text(panels.verdicts, name="verdicts", pace="slow")
        paths, endings = panels.optimiser(screen)
        paths.styles = {**paths.styles, "flex": "1.4 1 300px"}
        endings.styles = {"flex": "0.6 1 190px"}
        return Parts(controls, main, [verdicts, paths, endings])
