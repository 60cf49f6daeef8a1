"""What a page does with a student's table when it arrives: it shows it, and fits it."""

from collections.abc import Mapping
from typing import Any

from gplab.datasets import Dataset
from gplab.ui.state.base import Show
from gplab.ui.state.data import DataState
from gplab.ui.state.fitting import FEW_ROWS
from gplab.ui.widgets.screen import Screen


def show_table(screen: Screen[Any], data: Dataset, sentence: str) -> None:
    """`sentence` says what is shown. The values of a link that waited for the table are kept."""
    state = screen.state
    linked = state.awaits(data)
    state.use(data)
    if linked or not state.guesses() or len(data.y) < FEW_ROWS:
        state.say(sentence)
        return

    def fit(scene: DataState, show: Show) -> str:
        def after_sentence(values: Mapping[str, Any], text: str) -> bool:
            return show(values, f"{sentence} {text}")

        try:
            return f"{sentence} {scene.fit_table(after_sentence)}"
        except ValueError as error:
            return f"{sentence} It could not be fitted: {error}."

    screen.run(fit, f"{sentence} Fitting…")
