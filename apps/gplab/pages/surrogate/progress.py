"""The best value so far, for the student, the algorithm and chance: a plot and a table."""

from typing import Any

import numpy as np

from gplab import colours
from gplab.pages.surrogate import marks
from gplab.pages.surrogate.own import SURVEY_CELLS
from gplab.pages.surrogate.state import SurrogateState
from gplab.ui import plots
from gplab.ui.plots import new_source, writer
from gplab.ui.state.bands import Columns
from gplab.ui.state.rounding import number
from gplab.ui.widgets import markup
from gplab.ui.widgets.screen import Screen

LUCKY, UNLUCKY = 0.1, 0.9  # the shares of random searches that bound the area of chance


def progress_plot(screen: Screen[SurrogateState]) -> Any:
    plot: Any = plots.new_figure("runs", "best so far", name="progress")
    plot.below[0].ticker.min_interval = 1
    yours = new_source("your_best", "x", "y")
    rivals = new_source("rivals", "x", "algorithm", "chance", "lucky", "unlucky")
    grey = {"source": rivals, "color": colours.REFERENCE}
    area = plot.varea("x", "lucky", "unlucky", alpha=0.15, **grey)
    chance = plot.line("x", "chance", line_width=2, line_dash=[2, 4], **grey)
    algorithm = plot.line(
        "x", "algorithm", source=rivals, color=colours.TREND, line_width=3, line_dash=[9, 5]
    )
    line = plot.line("x", "y", source=yours, color=colours.OBSERVATIONS, line_width=2)
    dots = plot.scatter("x", "y", source=yours, size=9, **marks.RUN)
    entries = {
        "you": [line, dots],
        "algorithm": [algorithm],
        "chance: median, middle 80%": [area, chance],
    }
    _, *items = plots.add_legend(plot, entries)
    screen.show_if(lambda s: s.simulator().cheap, *items)

    screen.view(_yours, writer(yours), pace="live")
    screen.view(_rivals, writer(rivals), pace="slow")
    screen.view(_axes, lambda axes: plots.set_axes(plot, *axes), pace="live")
    return plot


def _yours(state: SurrogateState) -> Columns:
    best = np.minimum.accumulate(state.y())[state.starts - 1 :]
    return {"x": state.starts + np.arange(len(best)), "y": best}


def _rivals(state: SurrogateState) -> Columns:
    if not state.simulator().cheap:
        return {name: [] for name in ("x", "algorithm", "chance", "lucky", "unlucky")}
    return {
        "x": np.arange(state.starts, state.budget + 1),
        "algorithm": state.algorithm()[state.starts - 1 :],
        "chance": state.chance(),
        "lucky": state.chance(LUCKY),
        "unlucky": state.chance(UNLUCKY),
    }


def _axes(state: SurrogateState) -> tuple[tuple[float, float], tuple[float, float]]:
    (low, top), y = marks.heights(state), state.y()
    low, high = min(low, y.min()), y[: state.starts].min()
    room = 0.1 * ((high - low) or (top - low))
    return (state.starts - 0.4, state.budget + 0.4), (low - room, high + room)


def scores(state: SurrogateState) -> str:
    made, budget, text = len(state.y()), state.budget, state.as_text
    counts = sorted({made, budget})
    rows = [["You", *(text(state.y().min()) if n == made else "…" for n in counts)]]
    further, simulator = budget - state.starts, state.simulator()
    if simulator.cheap:
        rows += [
            ["Algorithm", *(text(state.algorithm()[n - 1]) for n in counts)],
            ["Chance, median", *(text(state.chance()[n - state.starts]) for n in counts)],
        ]
        note = (
            f"All share the first {state.starts} runs. The algorithm refits ℓ and follows the "
            "expected improvement; chance runs anywhere."
        )
    else:
        survey = SURVEY_CELLS[len(simulator.bounds)] ** len(simulator.bounds)
        note = (
            f"The algorithm's own search would cost {further} more runs of your function, and "
            f"chance and the truth about {survey:,}. If that is no matter, pass cheap=True."
        )
    if state.truth:
        name = simulator.minimum_name.capitalize()
        rows.append([name, *[""] * (len(counts) - 1), text(state.minimum())])
    return markup.table(rows, ["Best after", *(f"{n} runs" for n in counts)]) + markup.small(note)


def readout(state: SurrogateState) -> str:
    where = ", ".join(number(v, ".14g") for v in state.next_run().tolist())
    rows = [
        ("Next run, at", where),
        ("Expected improvement", number(state.at_next_run()["improvement"], ".3g")),
        ("Fitted signal σ<sub>f</sub>", number(state.model().params["sigma_f"])),
    ]
    return markup.table(rows) + markup.jitter_note(state.posterior().jitter)
