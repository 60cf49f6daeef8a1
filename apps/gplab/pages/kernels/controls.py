"""The controls at the side: the data, the inputs, the terms, one term's sliders, and the view."""

from functools import partial
from typing import Any

from gplab.pages.kernels import menu, terms
from gplab.pages.kernels.menu import SLOTS
from gplab.pages.kernels.observed import TITLES
from gplab.pages.kernels.state import KernelsState
from gplab.ui.state.base import OWN
from gplab.ui.widgets import markup
from gplab.ui.widgets.menus import data_menu
from gplab.ui.widgets.rows import beside
from gplab.ui.widgets.screen import Screen

INPUTS = {"line": "1-D", "isotropic": "2-D", "ard": "ARD", "rotated": "Rotated"}
JOINS = {"plus": "+", "times": "×"}
VIEWS = {"kernel": "Kernel", "ellipse": "Ellipse", "shares": "Shares"}


def controls(screen: Screen[KernelsState]) -> list[Any]:
    inputs = screen.choice("inputs", INPUTS)
    noise = screen.slider("sigma_n", "Noise σ_n")
    hidden = screen.slider("hidden", "Hide the last part, in %")
    view = screen.choice("view", VIEWS)
    screen.show_if(lambda s: not s.has_data(), inputs)
    screen.show_if(KernelsState.has_data, noise, hidden)
    screen.show_if(KernelsState.on_line, view)
    formula = screen.text("", name="formula")
    screen.follow(_formula, lambda html: formula.update(text=html))
    names = [*menu.TITLES, *screen.state.unusual_spans()]
    return [
        inputs,
        _term_buttons(screen),
        _tabs(screen),
        _kind_row(screen),
        formula,
        *(_slider(screen, name) for name in names),
        noise,
        hidden,
        _data_row(screen),
        view,
    ]


def _data_row(screen: Screen[KernelsState]) -> Any:
    fit = screen.job_button("Fit", KernelsState.fit_table)
    row = beside(data_menu(screen, TITLES), fit)
    fit.styles = {**fit.styles, "flex": "0 0 84px"}
    screen.show_if(KernelsState.has_data, fit)
    screen.show_if(KernelsState.on_line, row)
    return row


def _tabs(screen: Screen[KernelsState]) -> Any:
    """A button for each term, which brings up its sliders."""
    own = screen.state.own_start
    most = len(SLOTS) - 1 + (len(terms.terms_of(own)) if own else 1)
    tabs = screen.choice("term", dict.fromkeys(range(1, most + 1), ""))

    tabs.stylesheets = [*tabs.stylesheets, ".bk-btn { padding: 4px 0; }"]

    def labels(state: KernelsState) -> list[str]:
        numbers = state.numbers()
        if len(numbers) > len(SLOTS):
            return [f"k{n}" for n in numbers]
        return [f"k{n} {title}" for n, title in zip(numbers, state.titles(), strict=True)]

    screen.follow(labels, lambda shown: tabs.update(labels=shown, visible=len(shown) > 1))
    return tabs


def _term_buttons(screen: Screen[KernelsState]) -> Any:
    state = screen.state
    add = screen.button("+ Add", lambda: state.add("plus"))
    multiply = screen.button("× Multiply", lambda: state.add("times"))
    remove = screen.button("Remove", state.remove)
    screen.follow(
        lambda s: len(s.slots()) == len(SLOTS),
        lambda full: [button.update(disabled=full) for button in (add, multiply)],
    )
    screen.follow(KernelsState.removable, lambda can: remove.update(disabled=not can))
    return beside(add, multiply, remove)


def _kind_row(screen: Screen[KernelsState]) -> Any:
    """How the edited term joins those before it, and its kind."""
    state = screen.state
    titles = {name: entry.title for name, entry in menu.MENU.items()}

    def options(s: KernelsState) -> dict[str, str]:
        return titles | ({OWN: "Your own"} if s.own_start and not s.edited().slot else {})

    kind = screen.menu(
        "kernel",
        "Kernel",
        options,
        read=lambda s: s.edited().kind,
        change=state.choose,
        titled=False,
    )
    join = screen.choice(
        "join",
        JOINS,
        read=lambda s: getattr(s, "join" + s.edited().slot, "plus"),
        change=state.rejoin,
    )
    screen.show_if(lambda s: bool(s.edited().slot), join)
    row = beside(join, kind)
    join.styles = {**join.styles, "flex": "0 0 96px"}
    return row


def _formula(state: KernelsState) -> str:
    names = [f"<i>k</i>{number}" for number in state.numbers()]
    right, where = menu.formula(state.edited().kernel, 1 if state.on_line() else 2)
    if len(names) == 1:
        lines = [f"<i>k</i> = {right}", where]
    else:
        whole = terms.expression(state.covariance_function(), iter(names))
        lines = [f"<b><i>k</i> = {whole}</b>", f"{names[state.term - 1]} = {right}", where]
    return markup.formula(*filter(None, lines))


def _slider(screen: Screen[KernelsState], name: str) -> Any:
    """The slider for this parameter of whichever term is edited, hidden if that has none."""

    def title(state: KernelsState) -> str:
        term = state.edited()
        if name == "lengthscale" and name + menu.ACROSS in term.values:
            return "Length-scale ℓ_1"
        if type(term.kernel) in menu.ENTRIES or name in ("lengthscale", "sigma_f"):
            return menu.TITLES.get(name) or name.replace(menu.ACROSS, "_2")
        return name.replace("_", " ")

    def read(state: KernelsState) -> float:
        values = state.edited().values
        return values[name] if name in values else state.spans()[name].low

    slider = screen.slider(name, title, read=read, change=partial(screen.state.move_slider, name))
    # Clipped, or on a tablet the handle's touch area would spill into a column off the page.
    slider.styles = {"margin-bottom": "2px", "overflow": "clip", "overflow-clip-margin": "2px"}
    screen.show_if(lambda state: name in state.edited().values, slider)
    return slider
