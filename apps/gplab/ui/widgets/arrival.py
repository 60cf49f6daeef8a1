"""What a page does with an uploaded table when it comes on screen: it fits it."""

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
    state.use(data)
    state.say(sentence)
    if not state.awaits(data):
        fit_upload(screen, f"{sentence} ")


def fit_upload(screen: Screen[Any], opening: str = "") -> None:
    """Start a fit, if an upload is shown with guessed values. `opening` begins each message."""
    state = screen.state
    if not (isinstance(state, DataState) and state.shows_upload() and state.guesses()):
        return

    def fit(scene: DataState, show: Show) -> str:
        def after_opening(values: Mapping[str, Any], text: str) -> bool:
            return show(values, opening + text)

        try:
            return opening + scene.fit_table(after_opening)
        except ValueError as error:
            return f"{opening}The table could not be fitted: {error}."

    if len(state.dataset().y) >= FEW_ROWS:
        screen.run(fit, f"{opening}Fitting…")
