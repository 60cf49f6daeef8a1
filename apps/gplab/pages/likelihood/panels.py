"""The figures and read-outs of the likelihood page."""

from typing import Any

import numpy as np

from gplab import colours
from gplab.datasets import Dataset
from gplab.pages.likelihood import average_panels
from gplab.pages.likelihood.race import Runner
from gplab.pages.likelihood.state import LikelihoodState
from gplab.ui import plots
from gplab.ui.plots import new_source, surface, writer
from gplab.ui.state.bands import Columns
from gplab.ui.state.fields import Span
from gplab.ui.state.model import SLIDERS, SYMBOLS, slider_values
from gplab.ui.state.rounding import number, rounded
from gplab.ui.widgets import markup
from gplab.ui.widgets.screen import Screen

COARSE = (16, 32)  # cells along ℓ and along the noise, while σ_f is being dragged
SLICE_POINTS, FEW_SLICE_POINTS = 48, 14
ARRIVED = 1e-3  # the least height below the top that the race's plot tells apart
LEVEL = 1e-3  # in log likelihood: a term that changes by less than this is level
SURFACE_TITLE = "Log likelihood: ○\u00a0now, ×\u00a0best"
BAND_TITLES = {False: "The model at the ring", True: "The model at the ring, and the average"}
BALANCE_TITLES = {
    False: "Along the ring’s row: higher is better",
    True: "Along the ring’s row: the data fit is level",
}
FEW_DOTS = 40  # observations, up to which they are drawn large
ROOM_FOR_AVERAGE = 0.2  # of the y axis, added at each end for the wide band of a few points
LOOKS = {
    "two-step": (colours.PSEUDO_INPUTS, "solid", "circle"),
    "one-step": (colours.OBSERVATIONS, "dashed", "square"),
}


def band_plot(screen: Screen[LikelihoodState]) -> Any:
    plot = plots.new_figure(name="main", title=BAND_TITLES[False])
    averaged, best = average_panels.bands_layer(screen, plot)
    left_out = average_panels.left_out_layer(screen, plot)
    band = plots.band_layer(screen, plot, LikelihoodState.band)
    observations = plots.observations_layer(screen, plot)

    def enlarge(data: Dataset) -> None:
        if len(data.y) <= FEW_DOTS:
            observations.glyph.update(size=9, fill_alpha=1)

    screen.follow(LikelihoodState.dataset, enlarge)
    entries = {"data": [observations], "out": left_out, "band": band, "×": best, "all": averaged}
    _, out_item, band_item, best_item, averaged_item = plots.add_legend(plot, entries)
    plots.relabel(screen, out_item, lambda state: "left out" * state.thinned())
    plots.relabel(screen, band_item, lambda state: plots.BAND_LABELS[state.noisy])
    plots.relabel(screen, best_item, lambda state: "best fit ×" * state.averaged)
    plots.relabel(screen, averaged_item, lambda state: "averaged" * state.averaged)
    screen.follow(lambda s: BAND_TITLES[s.averaged], lambda text: plot.title.update(text=text))

    def axes(state: LikelihoodState) -> tuple[tuple[float, float], tuple[float, float]]:
        low, high = state.scales().y_range
        room = ROOM_FOR_AVERAGE * (high - low) * (state.averaged and state.noisy)
        return state.scales().x_range, (low - room, high + room)

    screen.follow(axes, lambda ranges: plots.set_axes(plot, *ranges))
    return plot


def surface_plot(screen: Screen[LikelihoodState]) -> Any:
    plot = plots.new_figure(
        name="surface_plot",
        title=SURFACE_TITLE,
        frame_align=False,
        x_axis_type="log",
        y_axis_type="log",
    )
    surface.surface_layer(
        screen,
        plot,
        LikelihoodState.sharp_surface,
        smooth=True,
        draft=lambda state: state.surface(*COARSE),
        pace="slow" if screen.state.heavy() else "side",
    )
    average_panels.cells_layer(screen, plot)
    _peaks_layer(screen, plot)
    _race_layer(screen, plot)
    surface.marker_layer(
        screen,
        plot,
        LikelihoodState.position,
        lambda length, noise: screen.state.move(rounded(length), rounded(noise)),
    )
    noise = {False: "noise σₙ", True: "noise ÷ signal"}
    screen.follow(
        lambda state: noise[state.profiled],
        lambda label: plots.set_axes(plot, x_label="length-scale ℓ", y_label=label),
    )
    return plot


def _peaks_layer(screen: Screen[LikelihoodState], plot: Any) -> None:
    source = new_source("lesser_peaks", "x", "y")
    ink = colours.OBSERVATIONS
    plot.scatter("x", "y", source=source, marker="cross", size=12, line_width=2, color=ink)

    def draw(peaks: list[tuple[float, float]]) -> None:
        source.data = {"x": [x for x, _ in peaks], "y": [y for _, y in peaks]}
        plot.title.text = SURFACE_TITLE + ", +\u00a0lesser peak" * bool(peaks)

    screen.view(LikelihoodState.lesser_peaks, draw, draft=lambda _: [], pace="slow", into=[source])


def _path_layer(plot: Any, name: str, method: str, halo: bool = False) -> tuple[Any, list[Any]]:
    colour, dash, marker = LOOKS[method]
    source = new_source(f"{name}_{method.replace('-', '_')}", "x", "y")
    if halo:
        plot.line("x", "y", source=source, color="white", line_width=4.5, line_join="round")
    line = plot.line("x", "y", source=source, color=colour, line_width=2, line_dash=dash)
    dots = plot.scatter(
        "x", "y", source=source, marker=marker, size=7, fill_color=colour, line_color="white"
    )
    return source, [line, dots]


def _race_layer(screen: Screen[LikelihoodState], plot: Any) -> None:
    sources = {
        method: _path_layer(plot, "path", method, halo=True)[0] for method in reversed(LOOKS)
    }

    def paths(state: LikelihoodState) -> dict[str, Columns]:
        columns = {}
        for runner in state.runners():
            points = [slider_values(step.params) for step in runner.steps]
            length, signal, noise = (np.array([p[name] for p in points]) for name in SLIDERS)
            columns[runner.method] = {"x": length, "y": noise / signal if state.profiled else noise}
        return columns

    def draw(columns: dict[str, Columns]) -> None:
        for method, source in sources.items():
            source.data = columns.get(method, {"x": [], "y": []})

    screen.view(paths, draw, into=list(sources.values()))


def balance_plot(screen: Screen[LikelihoodState]) -> Any:
    """The two terms along the row of the surface that the ring is on."""
    plot = plots.new_figure(
        "length-scale ℓ",
        "change from best ℓ",
        title=BALANCE_TITLES[False],
        x_axis_type="log",
    )
    plot.styles |= {"flex": "1 1 390px"}  # room for its legend on one line
    source = new_source("balance", "x", "data_fit", "complexity", "total")
    ring = new_source(None, "x")
    plot.vspan("x", source=ring, color=colours.HIGHLIGHT, line_width=3)
    style: dict[str, Any] = {"source": source, "line_width": 2.5}
    fit = plot.line("x", "data_fit", color=colours.TREND, line_dash=[9, 4], **style)
    total = plot.line("x", "total", source=source, color=colours.POSTERIOR, line_width=4)
    # On top, since with σ_f profiled it is the same curve as the sum.
    complexity = plot.line("x", "complexity", color=colours.UNEXPLAINED, line_dash=[3, 2], **style)
    plots.add_legend(plot, {"data fit": [fit], "minus complexity": [complexity], "sum": [total]})

    def columns(state: LikelihoodState, count: int) -> Columns:
        span = state.spans()["lengthscale"]
        lengths = np.geomspace(span.low, span.high, count)
        row = state.assuming(lengthscale=span.low)
        terms = np.array([row.terms(length) for length in lengths])
        fit, complexity, _ = (terms - terms[terms.sum(axis=1).argmax()]).T
        return {"x": lengths, "data_fit": fit, "complexity": complexity, "total": fit + complexity}

    def draw(new: Columns) -> None:
        source.data = new
        reach = plots.round_up(max(np.abs(new["complexity"]).max(), 1))
        highest = max(new["complexity"].max(), new["data_fit"].max())
        plots.set_axes(plot, y=(-1.1 * reach, (1.1 if highest > LEVEL else 0.2) * reach))

    def set_lengths(span: Span) -> None:
        plots.set_axes(plot, (span.low, span.high))
        plots.round_log_ticks(plot.below[0], span.low, span.high, digits=(1, 3))

    screen.follow(lambda state: state.spans()["lengthscale"], set_lengths)
    screen.follow(lambda s: BALANCE_TITLES[s.profiled], lambda text: plot.title.update(text=text))
    screen.follow(lambda state: {"x": [state.lengthscale]}, writer(ring))
    screen.view(
        lambda state: columns(state, SLICE_POINTS),
        draw,
        draft=lambda state: columns(state, FEW_SLICE_POINTS),
        pace="slow",
        into=[source],
    )
    return plot


def race_plot(screen: Screen[LikelihoodState]) -> Any:
    plot = plots.new_figure(
        "evaluations", "height still to climb", title="The race", y_axis_type="log"
    )
    plot.styles |= {"flex": "1 1 340px"}
    screen.show_if(lambda state: bool(state.race_start), plot)
    layers = {method: _path_layer(plot, "climb", method) for method in LOOKS}
    plots.add_legend(plot, {method: drawn for method, (_, drawn) in layers.items()})

    def draw(runners: list[Runner]) -> None:
        top = max((runner.fit.log_likelihood for runner in runners), default=0)
        columns = {
            runner.method: {
                "x": [step.evaluations for step in runner.steps],
                "y": [max(top - step.log_likelihood, ARRIVED) for step in runner.steps],
            }
            for runner in runners
        }
        for method, (source, _) in layers.items():
            source.data = columns.get(method, {"x": [], "y": []})
        longest = max((runner.fit.evaluations for runner in runners), default=20)
        deepest = max((path["y"][0] for path in columns.values()), default=100)
        plots.set_axes(plot, (0, longest + 1), (ARRIVED / 2, max(3 * deepest, 1)))

    screen.view(LikelihoodState.runners, draw, into=[source for source, _ in layers.values()])
    return plot


def race_table(state: LikelihoodState) -> str:
    runners = state.runners()
    if not runners:
        return (
            "<h3>Let an optimiser do the walking</h3>"
            "Press <b>Race from the ring</b>. The <b>one-step</b> method climbs over ℓ, "
            "σ<sub>f</sub>, σ<sub>n</sub> and the mean at once. The <b>two-step</b> method climbs "
            "over ℓ and σ<sub>n</sub>/σ<sub>f</sub> alone, and gets the rest from a formula."
        )
    rows = [
        ("Evaluations", *(f"<b>{runner.evaluations}</b>" for runner in runners)),
        ("Log likelihood", *(number(r.steps[-1].log_likelihood, ".2f") for r in runners)),
        *(
            (SYMBOLS[name], *(number(runner.position[name]) for runner in runners))
            for name in SLIDERS
        ),
    ]
    note = "The one-step path also moves in σ<sub>f</sub> and the mean, which the map cannot show."
    return markup.table(rows, ("", *(runner.method for runner in runners))) + markup.small(note)


def formula(state: LikelihoodState) -> str:
    r, K = "<i>r</i>", "<i>K<sub>y</sub></i>"
    fit = f"{r}<sup>T</sup>{K}<sup>−1</sup>{r}"
    signal, noise = "σ<sub>f</sub>²", "σ<sub>n</sub>²"
    if state.profiled:
        last = f"the best σ<sub>f</sub> makes {fit} = <i>n</i>"
    else:
        last = f"{K} = {signal} corr(ℓ) + " + (
            f"{noise} <i>I</i>,&ensp;{r} = <i>y</i> − mean"
            if state.dataset().y_err is None
            else f"diag({noise} + <i>y</i><sub>err</sub>²)"
        )
    aside = '<span class="small" style="float: right">{}</span>'
    return markup.formula(
        f"log <i>p</i> = −½ {fit}{aside.format('data fit')}",
        f"&emsp;− ½ log |{K}| + const{aside.format('complexity')}",
        last,
    )


def terms_table(state: LikelihoodState) -> str:
    fit, complexity, constant = state.terms(state.lengthscale)
    traced = " and trace term" * bool(state.posterior().likelihood_terms().penalty)
    rows = [
        ("Data fit" + ", always −<i>n</i>/2" * state.profiled, number(fit, ".2f")),
        ("Minus complexity" + traced, number(complexity, ".2f")),
        ("Constant", number(constant, ".2f")),
        ("Log likelihood", f"<b>{number(fit + complexity + constant, '.2f')}</b>"),
    ]
    return markup.table(rows) + markup.jitter_note(state.posterior().jitter)


def profiled_values(state: LikelihoodState) -> str:
    """What stands in the place of the slider for σ_f while it is profiled."""
    if not state.profiled:
        return ""
    best = slider_values(state.model().params)
    signal, noise = (number(best[name]) for name in ("sigma_f", "sigma_n"))
    return f"Best σ<sub>f</sub> here: <b>{signal}</b>, so σ<sub>n</sub> = <b>{noise}</b>"
