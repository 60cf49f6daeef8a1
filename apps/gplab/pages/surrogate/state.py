"""The scene of `/surrogate`: a hidden function, the runs made on it, and the GP through them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import param

from gplab.pages.surrogate import rivals, search
from gplab.pages.surrogate.design import cell_centres, grid, snapped, widths
from gplab.pages.surrogate.functions import (
    BUDGETS,
    FEWEST_STARTS,
    FUNCTIONS,
    MOST_RUNS,
    STARTS,
    Simulator,
)
from gplab.pages.surrogate.improvement import expected_improvement
from gplab.pages.surrogate.own import OwnFunction
from gplab.pages.surrogate.presets import PRESETS
from gplab.pages.surrogate.script import write_script
from gplab.ui.state.bands import Columns, band_columns
from gplab.ui.state.base import OWN, Show, State
from gplab.ui.state.fields import Numbers, Span
from gplab.ui.state.rounding import number, rounded
from gplab.ui.state.tracking import derived

SEEDS = 10_000
SHORTEST_HELD = 0.01  # ℓ on its slider, as a share of the input's range
CURVE_POINTS, MAP_CELLS = 401, 80
SAVED_DIGITS = 8  # of the runs' spread, for the improvement: further ones are rounding error
LENGTHSCALES = ("lengthscale", "lengthscale_2")
INPUT_NAMES = {1: ("x",), 2: ("x₁", "x₂")}


class SurrogateState(State):
    """After its starting runs, an expensive function is called by `with_run` alone."""

    PRESETS = PRESETS

    function: Any = param.Selector(objects=[*FUNCTIONS, OWN], doc="The hidden function.")
    budget: Any = param.Integer(12, doc="How many runs may be made, the starting runs included.")
    starts: Any = param.Integer(
        4, bounds=(FEWEST_STARTS, MOST_RUNS - 1), doc="How many starting runs there are."
    )
    seed: Any = param.Integer(0, bounds=(0, SEEDS - 1), doc="Picks their Latin hypercube.")
    runs: Any = Numbers(
        most=2 * MOST_RUNS, doc="The inputs of the later runs; with two inputs, x₁, x₂, x₁, x₂ …"
    )
    rule: Any = param.Selector(objects=list(search.RULES), doc="What picks the next run.")
    refit: Any = param.Boolean(True, doc="Whether ℓ is fitted again after every run.")
    lengthscale: Any = param.Number(1.0, doc="ℓ, in the units of x. Setting it ends `refit`.")
    lengthscale_2: Any = param.Number(1.0, doc="The same for a second input.")
    truth: Any = param.Boolean(False, doc="Whether the function is shown.")
    own_function: Any = param.ClassSelector(class_=OwnFunction, default=None)

    # Changing

    def change(self, **values: Any) -> None:
        """While `refit` is on, the length-scales are always those fitted to the runs."""
        scene = self.snapshot()
        State.change(scene, **values)
        scene.y()  # a function that fails does so here, and the scene stays as it was
        if scene.refit:
            State.change(scene, refit=True, **scene.fitted())
        super().change(**scene.values())

    def implied(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        implied: dict[str, Any] = {}
        if values.keys() & {"function", "starts", "seed"}:
            implied |= {"runs": (), "truth": False}
        if "function" in values:
            own = values.get("own_function", self.own_function)
            implied |= _starting_values(_simulator(values["function"], own))
        if values.keys() & LENGTHSCALES and "refit" not in values:
            implied["refit"] = False
        return implied

    def opening(self, values: Mapping[str, Any]) -> dict[str, Any]:
        held = {"refit": False} if values.keys() & LENGTHSCALES else {}
        return super().opening({**held, **values})

    def spans(self) -> Mapping[str, Span]:
        lengths = [
            Span(rounded(SHORTEST_HELD * width, 2), rounded(search.LONGEST * width, 2), log=True)
            for width in widths(self.bounds())[[0, -1]]
        ]
        budget = Span(FEWEST_STARTS + 1, MOST_RUNS)
        return {"budget": budget, **dict(zip(LENGTHSCALES, lengths, strict=True))}

    def check(self) -> None:
        simulator, bounds = self.simulator(), self.bounds()
        for name in LENGTHSCALES:  # no fit leaves these sliders
            span = self.spans()[name]
            Span(span.low, span.high).require(name, self.read(name))
        if len(self.runs) % len(bounds):
            raise ValueError("runs must hold two numbers for each run of this function")
        if isinstance(simulator, OwnFunction):
            self._check_own(simulator)
        x = self.x()
        if self.budget <= self.starts:
            raise ValueError(f"the budget must be larger than the {self.starts} starting runs")
        if len(x) > self.budget:
            raise ValueError(f"a budget of {self.budget} is too small for {len(x)} runs")
        if not ((bounds[:, 0] <= x) & (x <= bounds[:, 1])).all():
            raise ValueError(f"runs must lie within {_ranges(bounds)}")
        if len(np.unique(x, axis=0)) < len(x):
            raise ValueError("two runs are at the same input, and would give the same value")

    def _check_own(self, own: OwnFunction) -> None:
        if (self.starts, self.seed) != (own.starts, own.seed):
            raise ValueError("starts and seed stay as they were given with your own function")
        if own.cheap:
            return
        if not {*map(tuple, self.x()[self.starts :].tolist())} <= {*own.paid_for()}:
            raise ValueError("runs may hold only runs that were made; page.run(x) makes one")
        if self.truth:
            raise ValueError("the truth takes many calls of your function; cheap=True allows them")

    def heavy(self) -> bool:
        return self.is_map()

    # The function and its runs

    def simulator(self) -> Simulator:
        return _simulator(self.function, self.own_function)

    def bounds(self) -> np.ndarray:
        return self.simulator().bounds

    def is_curve(self) -> bool:
        return len(self.bounds()) == 1

    def is_map(self) -> bool:
        return not self.is_curve()

    def input_names(self) -> tuple[str, ...]:
        return INPUT_NAMES[len(self.bounds())]

    @derived
    def starting_runs(self) -> np.ndarray:
        return self.simulator().starting_runs(self.starts, self.seed)

    @derived
    def x(self) -> np.ndarray:
        """The inputs of all runs so far, (n, d)."""
        return np.vstack([self.starting_runs(), np.reshape(self.runs, (-1, len(self.bounds())))])

    @derived
    def y(self) -> np.ndarray:
        return self.simulator()(self.x())

    def left(self) -> int:
        return self.budget - len(self.x())

    def set_aside(self) -> list[tuple[float, ...]]:
        """Runs of an expensive function that were made but are not in the scene, as after Undo."""
        own = self.simulator()
        if not isinstance(own, OwnFunction) or own.cheap:
            return []
        shown = {*map(tuple, self.x().tolist())}
        return [at for at in own.paid_for() if at not in shown][: MOST_RUNS - len(shown)]

    # The surrogate

    @derived
    def fitted(self) -> dict[str, float]:
        found = search.fit_lengthscales(self.x(), self.y(), self.bounds())
        return dict(zip(LENGTHSCALES, found.tolist(), strict=False))

    @derived
    def model(self) -> Any:
        lengthscales = [self.read(name) for name in LENGTHSCALES[: len(self.bounds())]]
        return search.surrogate(self.x(), self.y(), np.array(lengthscales))

    @derived
    def posterior(self) -> Any:
        return self.model().condition(self.x(), self.y())

    @derived
    def next_run(self) -> np.ndarray:
        rule = search.RULES[self.rule]
        return search.next_run(self.posterior(), self.x(), self.y(), self.bounds(), rule)

    def outlook(self, xs: np.ndarray) -> Columns:
        """The band, the standard deviation and the expected improvement at xs, (m, d)."""
        at = self.posterior().predict(xs)
        gain = expected_improvement(at.mean, at.std, self.y().min())
        gain *= search.is_new(xs, self.x(), self.bounds())  # at a run, σ is only jitter or rounding
        return {**band_columns(xs[:, 0], at), "std": at.std, "improvement": gain}

    @derived
    def at_next_run(self) -> dict[str, float]:
        return {name: float(v[0]) for name, v in self.outlook(self.next_run()[None]).items()}

    @derived
    def drawn_inputs(self) -> np.ndarray:
        """The cells of a map. A curve also passes through the runs, and through the next one."""
        if self.is_map():
            return cell_centres(self.bounds(), MAP_CELLS)
        parts = [grid(self.bounds(), CURVE_POINTS), self.x(), self.next_run()]
        return np.unique(np.vstack(parts))[:, None]

    @derived
    def drawn(self) -> Columns:
        return self.outlook(self.drawn_inputs())

    # The comparison

    @derived
    def algorithm(self) -> np.ndarray:
        """Its best so far after each run, (budget,)."""
        values = rivals.algorithm(self.simulator(), self.starting_runs(), self.budget)
        return np.minimum.accumulate(values)

    def chance(self, share: float = 0.5) -> np.ndarray:
        """Its best so far, from the last starting run to the end of the budget."""
        best = self.simulator()(self.starting_runs()).min()
        return rivals.chance(self.simulator(), best, self.budget - self.starts, share)

    def minimum(self) -> float:
        return float(self.simulator()(self.simulator().minima()).min())

    # Making runs

    def with_run(self, at: Any) -> dict[str, Any]:
        """Run the function at one input. Returns the fields that put that run into the scene."""
        bounds = self.bounds()
        if not self.left():
            raise ValueError(f"all {self.budget} runs are spent; raise the budget, or start again")
        try:
            point = np.array(at, dtype=float).reshape(1, len(bounds))
        except (TypeError, ValueError):
            raise ValueError(f"a run needs a number for {_ranges(bounds)}") from None
        if not ((bounds[:, 0] <= point) & (point <= bounds[:, 1])).all():
            raise ValueError(f"a run must lie within {_ranges(bounds)}")
        point = snapped(point, bounds)
        if (point == self.x()).all(axis=1).any():
            raise ValueError("that run has been made, and would give the same value again")
        over = self.left() == 1 and self.simulator().cheap
        self.simulator()(point)
        return {"runs": (*self.runs, *point[0].tolist()), **({"truth": True} if over else {})}

    def run_at(self, at: Any, show: Show) -> str:
        """As a job, for a function that may take long."""
        self.change(**(values := self.with_run(at)))
        show(values, self.last_run())
        return self.last_run()

    def spend(self, show: Show) -> str:
        """Let the rule make every run that is left."""
        while True:
            self.change(**(values := self.with_run(self.next_run())))
            if show(values, self.last_run()) or not self.left():
                return self.last_run()

    def last_run(self) -> str:
        *before, value = self.y()
        verdict = ", your best so far" * bool(value < min(before))
        text = f"Run {len(self.y())} of {self.budget} gave {self.as_text(value)}{verdict}."
        if self.left():
            return text
        ending = f"{text} The budget is spent, and your best is {self.as_text(self.y().min())}"
        if not self.truth:
            return f"{ending}."
        return f"{ending}; the {self.simulator().minimum_name} is {self.as_text(self.minimum())}."

    def start_again(self) -> None:
        self.change(runs=(), truth=False)

    def other_starts(self) -> None:
        self.change(seed=(self.seed + 1) % SEEDS)

    def bring_back(self) -> None:
        runs = self.set_aside()
        budget = max(self.budget, len(self.x()) + len(runs))
        self.change(runs=(*self.runs, *np.ravel(runs)), budget=budget)

    # Exports

    def value_format(self) -> str:
        """Enough decimals to tell runs apart, however far from zero their values lie."""
        y = self.y()
        best, spread = abs(y.min()), np.ptp(y)
        extra = int(np.log10(best / spread)) if 0 < spread < best else 0
        return f"#.{min(4 + extra, 15)}g"

    def as_text(self, value: float) -> str:
        return number(value, self.value_format()).removesuffix(".")

    def script(self) -> str:
        return write_script(self)

    def table(self) -> Columns:
        """The runs first, and then the inputs that are drawn."""
        x, y, xs, drawn = self.x(), self.y(), self.drawn_inputs(), self.drawn()
        gain = drawn["improvement"].round(SAVED_DIGITS - int(np.floor(np.log10(np.ptp(y) or 1))))
        return {
            "run (0: a prediction)": np.append(np.arange(1, len(x) + 1), np.zeros(len(xs))),
            **dict(zip(self.input_names(), np.vstack([x, xs]).T, strict=True)),
            **{f"{name} of f": np.append(y, drawn[name]) for name in ("mean", "lower", "upper")},
            "expected improvement": np.append(np.zeros(len(x)), gain),
        }


def _simulator(name: str, own: OwnFunction | None) -> Simulator:
    if name != OWN:
        return FUNCTIONS[name]
    if own is None:
        raise ValueError("a function of your own can only be given in a notebook")
    return own


def _starting_values(simulator: Simulator) -> dict[str, Any]:
    inputs = len(simulator.bounds)
    starts = {"starts": STARTS[inputs]}
    if isinstance(simulator, OwnFunction):
        starts = {"starts": simulator.starts, "seed": simulator.seed}
    budget = min(starts["starts"] + BUDGETS[inputs] - STARTS[inputs], MOST_RUNS)
    lengths = [rounded(width / 10, 2) for width in widths(simulator.bounds)[[0, -1]]]
    return {**starts, "budget": budget, **dict(zip(LENGTHSCALES, lengths, strict=True))}


def _ranges(bounds: np.ndarray) -> str:
    named = zip(INPUT_NAMES[len(bounds)], bounds.tolist(), strict=True)
    return " and ".join(f"{low:.12g} ≤ {name} ≤ {high:.12g}" for name, (low, high) in named)
