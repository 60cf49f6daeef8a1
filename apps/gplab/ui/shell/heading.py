"""A page's top row: its title, the presets, and the ways back."""

from collections.abc import Callable, Sequence
from typing import Any

from bokeh.models import Button

from gplab.ui.widgets.arrival import fit_upload
from gplab.ui.widgets.rows import wrapping
from gplab.ui.widgets.screen import Screen


class Heading:
    def __init__(self, screen: Screen[Any], title: str, toggles: Sequence[Any]) -> None:
        state = screen.state

        def reset() -> None:
            state.reset()
            fit_upload(screen)

        name = screen.text(f"<h1>{title}</h1>")
        name.styles = {"flex": "1 1 auto", "width": "auto", "white-space": "nowrap"}
        titles = {"": "Presets…"} | {key: preset.title for key, preset in state.PRESETS.items()}
        presets = screen.menu(
            "preset",
            "Presets",
            titles,
            change=lambda key: state.apply_preset(key) if key else reset(),
            titled=False,
        )
        presets.sizing_mode = None

        def step_button(label: str, action: Callable[[], None], steps: Any) -> Button:
            button = screen.button(label, action)
            screen.follow(lambda _: not steps, lambda none: button.update(disabled=none))
            return button

        self.undo = step_button("Undo", state.undo, state.history.past)
        self.redo = step_button("Redo", state.redo, state.history.future)
        buttons = wrapping(self.undo, self.redo, screen.button("Reset", reset), *toggles)
        self.row = wrapping(name, presets, buttons)
