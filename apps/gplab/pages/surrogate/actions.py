"""Making runs from the page. Those of an expensive function are jobs, and leave the page live."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gplab.pages.surrogate.state import SurrogateState
from gplab.ui.plots.picking import picking
from gplab.ui.runtime.jobs import Work
from gplab.ui.state.base import Show
from gplab.ui.widgets.screen import Screen


def run(screen: Screen[SurrogateState], where: Callable[[SurrogateState], Any]) -> None:
    """One run, at `where(state)`."""
    state = screen.state
    if state.simulator().cheap:
        state.change(**state.with_run(where(state)))
        state.say(state.last_run())
    else:
        work = noticed(screen, lambda scene, show: scene.run_at(where(scene), show))
        screen.run(work, "Running your function…")


def noticed(screen: Screen[SurrogateState], work: Work) -> Work:
    """A run that ends after its job was stopped changes no field, but can be brought back."""

    def and_wake(state: SurrogateState, show: Show) -> str | None:
        try:
            return work(state, show)
        finally:
            screen.host.call(screen.redrawer.wake)

    return and_wake


def run_on_click(screen: Screen[SurrogateState], figures: list[Any], inputs: int) -> None:
    """The axes reach a little past the bounds, so that an edge is easy to hit."""

    def picked(*spot: float) -> None:
        if len(screen.state.bounds()) == inputs:  # else the figure has since been hidden
            run(screen, lambda s: np.clip(np.array(spot[:inputs], dtype=float), *s.bounds().T))

    name, action = "picked" if inputs == 1 else "picked_on_map", "runs the function there"
    picking(screen, figures, picked, name=name, action=action, upright=inputs == 2)
