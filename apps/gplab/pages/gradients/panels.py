"""The rest of the gradients page: the verdicts, the optimiser, and what is wrong with a kernel."""

from html import escape
from typing import Any

import numpy as np

from gplab import colours
from gplab.pages.gradients.catalogue import FUNCTION, NONE, SLIP_OF
from gplab.pages.gradients.line_plots import height_label
from gplab.pages.gradients.state import GradientsState
from gplab.ui import plots
from gplab.ui.plots import new_source
from gplab.ui.state.bands import Columns
from gplab.ui.state.base import OWN
from gplab.ui.state.rounding import number
from gplab.ui.widgets import markup
from gplab.ui.widgets.screen import Screen

SHOWN_EIGENVALUES = 12
RIGHT: dict[str, Any] = {"color": colours.REFERENCE, "line_width": 2, "line_dash": [7, 4]}
SLIPPED: dict[str, Any] = {"color": colours.WRONG, "line_width": 3}

_NOT_FITTED = markup.small(
    "<b>The model is not fitted to your table,</b> on purpose: at the peak a wrong slope may pass."
)


def formula(state: GradientsState) -> str:
    height = "<i>f</i>" if state.example == FUNCTION else "log <i>p</i>"
    lines = [f"secant = [{height}(θ+<i>h</i>) − {height}(θ−<i>h</i>)] / 2<i>h</i>"]
    if slip := SLIP_OF.get(state.example):
        wrong = f'<u class="wrong">{slip.wrong}</u>'
        lines.append(slip.formula.format(slip.right if state.slip == NONE else wrong))
        if state.slip != NONE:
            lines.append(f'<span class="small">The slip: {wrong} should be</span> {slip.right}')
    return markup.formula(*lines).replace('"formula"', '"formula" style="font-size: 15px"')


def slopes(state: GradientsState) -> str:
    tangent, secant = state.tangent().slope, state.secant()[0]
    gap = None if tangent is None or secant is None else abs(tangent - secant.slope)

    def cell(value: float | None, form: str) -> str:
        return "none" if value is None else number(value, form)

    return markup.table(
        [
            ("Tangent’s slope", cell(tangent, ".8g")),
            ("Secant’s slope", cell(secant and secant.slope, ".8g")),
            (
                f"Gap, at <i>h</i> = {number(state.probe().step(state.step), '.3g')}",
                cell(gap, ".2g"),
            ),
        ]
    ) + _NOT_FITTED * (state.data == OWN and state.example != FUNCTION)


def data_sketch(screen: Screen[GradientsState]) -> Any:
    """A small picture of the observations, whose likelihood the other plots are about."""
    plot: Any = plots.new_figure(title="The data", height=100, min_border=1)
    plot.axis.visible = plot.grid.visible = False
    plots.observations_layer(screen, plot)
    screen.follow(
        GradientsState.scales, lambda scales: plots.set_axes(plot, scales.x_range, scales.y_range)
    )
    screen.show_if(lambda state: state.example != FUNCTION, plot)
    return plot


def verdicts(state: GradientsState) -> str:
    """The engine's check, which finds a good step for itself."""
    results = state.verdicts()
    rows = [
        (
            entry.symbol,
            number(row.analytic, ".5g"),
            number(row.numeric, ".5g"),
            markup.verdict(row.ok),
        )
        for entry, row, _ in results
        if row
    ]
    failed = [(entry.symbol, problem) for entry, row, problem in results if not row]
    wrong = sum(not row.ok for _, row, _ in results if row)
    if wrong:
        title = f'Verdict: <span class="wrong">wrong in {wrong} of {len(results)}</span>'
    else:
        title = "Verdict" if failed else 'Verdict: <span class="right">every slope agrees</span>'
    heads = ("at a good <i>h</i>", "tangent", "secant", "")
    text = markup.table(rows, heads, title) if rows else ""
    if failed:
        names = ", ".join(symbol for symbol, _ in failed)
        problem = escape(failed[0][1][:300])
        text += f'<div class="notice problem">No verdict for {names}: {problem}.</div>'
    return text


def _names(state: GradientsState) -> dict[str, str]:
    if state.example in (OWN, FUNCTION):
        return {"sound": "by secants", "given": "by your gradient"}
    return {"sound": "without a slip", "given": "with the slip" * (state.slip != NONE)}


def optimiser(screen: Screen[GradientsState]) -> list[Any]:
    """The fits from the point on screen: a plot, and how each ended."""
    plot: Any = plots.new_figure("iteration", title="An optimiser, starting here")
    sources = {name: new_source(f"climb_{name}", "x", "y") for name in ("sound", "given")}
    drawn = {}
    for (name, source), style in zip(sources.items(), (RIGHT, SLIPPED), strict=True):
        marker = "circle" if name == "sound" else "square"
        drawn[name] = [
            plot.line("x", "y", source=source, **style),
            plot.scatter("x", "y", source=source, marker=marker, size=6, color=style["color"]),
        ]
    for name, item in zip(drawn, plots.add_legend(plot, drawn), strict=True):
        plots.relabel(screen, item, lambda state, name=name: _names(state)[name])  # type: ignore[misc]
    plot.below[0].ticker.min_interval = 1
    words = screen.text("", name="climbs")

    def compute(state: GradientsState) -> tuple[dict[str, Columns], str]:
        fits, columns = state.fits(), {}
        for name, (fit, _) in fits.items():
            heights = [state.sign() * step.log_likelihood for step in fit.trace] if fit else []
            columns[name] = {"x": np.arange(len(heights)), "y": np.array(heights)}
        return columns, _endings(state, fits)

    def draw(result: tuple[dict[str, Columns], str]) -> None:
        columns, words.text = result
        for name, source in sources.items():
            source.data = columns.get(name, {"x": [], "y": []})
        heights = np.concatenate([path["y"] for path in columns.values()])
        if heights.size:
            margin = 0.1 * np.ptp(heights) or 1
            longest = max(len(path["x"]) for path in columns.values())
            plots.set_axes(plot, (-0.5, longest), (heights.min() - margin, heights.max() + margin))

    # Two fits are too costly to repeat during a drag, so the draft leaves the last ones standing.
    screen.view(compute, draw, draft=lambda _: None, pace="slow", into=[*sources.values(), words])
    screen.follow(height_label, lambda label: plots.set_axes(plot, y_label=label))
    return [plot, words]


def _endings(state: GradientsState, fits: dict[str, tuple[Any, str]]) -> str:
    text = ""
    for name, (fit, problem) in fits.items():
        if fit is None:
            ending = f"it cannot start, since {escape(problem[:300])}"
        else:
            verb = "settles" if fit.converged else "gives up"
            verb += " where it began," * (len(fit.trace) == 1)
            height = number(state.sign() * fit.log_likelihood, ".5g")
            ending = f"it {verb} at <b>{height}</b> after {fit.evaluations} evaluations"
        text += f"<h3>{_names(state)[name].capitalize()}</h3>{ending[0].upper()}{ending[1:]}."
    if len(fits) == 1:
        text += "<h3>Now break it</h3>Choose a <b>slip</b> from the menu, and see what it does."
    if state.stride() > 1:
        text += markup.small(f"To be quick, it is given one row in {state.stride()}.")
    return text


def kernel_plots(screen: Screen[GradientsState]) -> list[Any]:
    """For a slip in the kernel itself, the plot that shows it: one for each such slip."""
    shape: Any = plots.new_figure("distance Δ / ℓ", "correlation", name="shape_plot", title=" ")
    spectrum: Any = plots.new_figure(
        f"the {SHOWN_EIGENVALUES} lowest", "eigenvalue of K", name="spectrum_plot", title=" "
    )
    plots.set_axes(shape, (-1.1, 1.1), (-0.05, 1.2))
    sources = {}
    for slip, plot, limit in (("exponent", shape, 1), ("sign", spectrum, 0)):
        sources[slip] = source = new_source(f"kernel_{slip}", "x", "right", "slipped")
        plot.hspan([limit], color=colours.OBSERVATIONS)
        right = [plot.line("x", "right", source=source, **RIGHT)]
        slipped = [plot.line("x", "slipped", source=source, **SLIPPED)]
        if plot is spectrum:
            right.append(plot.scatter("x", "right", source=source, size=7, color=colours.REFERENCE))
            slipped.append(
                plot.scatter("x", "slipped", source=source, size=10, color=colours.WRONG)
            )
        plots.add_legend(plot, {"without a slip": right, "with the slip": slipped})
        screen.show_if(lambda state, slip=slip: state.slip == slip, plot)  # type: ignore[misc]

    def compute(state: GradientsState) -> tuple[str, Columns, str] | None:
        if not state.slip_in_kernel():
            return None
        right, slipped = state.eigenvalues()
        least = f"least eigenvalue {number(slipped[0])}"
        if state.slip == "sign":
            ranks = np.arange(1, len(right) + 1)
            columns = {"x": ranks, "right": right, "slipped": slipped}
            columns = {name: values[:SHOWN_EIGENVALUES] for name, values in columns.items()}
            return state.slip, columns, f"A variance cannot be negative: {least}"
        columns = {"x": np.linspace(-1.1, 1.1, 199)}
        for name, model in (("right", state.right_model()), ("slipped", state.model())):
            k = model.kernel
            columns[name] = k(columns["x"] * k.lengthscale, [0.0])[:, 0] / k.sigma_f**2
        return state.slip, columns, f"Highest correlation {columns['slipped'].max():.3f}, {least}"

    def draw(result: tuple[str, Columns, str] | None) -> None:
        if result is None:
            return
        slip, columns, title = result
        sources[slip].data = columns
        (spectrum if slip == "sign" else shape).title.text = title
        if slip == "sign":
            reach = np.abs([columns["right"], columns["slipped"]]).max() or 1
            plots.set_axes(spectrum, (0.5, SHOWN_EIGENVALUES + 0.5), (-1.1 * reach, 0.4 * reach))

    screen.view(compute, draw, into=list(sources.values()))
    return [shape, spectrum]
