"""A student's table stays with their browser tab, and each page that opens there is given it."""

from typing import Any

from bokeh.models import CustomJS, Spacer

from gplab.datasets import Dataset
from gplab.ui.state import kept
from gplab.ui.state.base import OWN
from gplab.ui.web import script
from gplab.ui.widgets.arrival import show_table
from gplab.ui.widgets.screen import Screen


def keep_table(screen: Screen[Any]) -> CustomJS:
    """Returns the browser's part, which stores the table and hands it back."""
    state = screen.state
    table, in_use, returned = Spacer(), Spacer(), Spacer()
    known: Dataset | None = None  # what the tab has already

    def store(data: Dataset | None) -> None:
        nonlocal known
        if data is not None and data is not known:
            known, table.tags = data, [kept.as_text(data)]

    def take_back(message: list[Any]) -> None:
        """The table is shown if a link waits for it, or if the last page showed it too."""
        nonlocal known
        text, wanted = message
        try:
            data = kept.from_text(str(text))
            state.require_fit_for_page(data)
        except ValueError as error:
            if wanted:
                state.say(f"Your table is not shown here: {error}.")
            return
        if state.own_data is not None:  # the student was quicker
            return
        known = data
        if state.awaits(data) or (wanted and not state.history.past):
            sentence = "Showing your table, which stays with this tab. “Data” has the others."
            show_table(screen, data, sentence)
        else:
            state.change(**state.values() | {"own_data": data})

    screen.follow(lambda s: s.own_data, store)
    screen.follow(lambda s: s.data == OWN, lambda shown: in_use.update(tags=[shown]))
    screen.listen(returned, "tags", take_back, interrupts=False)
    return script("kept_table", table=table, in_use=in_use, returned=returned)
