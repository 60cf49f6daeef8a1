"""The scene of the kernels page: up to three terms, a pair of inputs, observations and draws.

The second and third terms have the fields of the first, ending in `_2` and `_3`. A kernel from a
notebook stands in the place of the first, however many terms it has itself.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import param
from numpy.typing import ArrayLike

import gpcore as gp
from gplab.pages.factors import cholesky, times_symmetric_root
from gplab.pages.kernels import draws, exports, fitting, menu, terms, tried
from gplab.pages.kernels.draws import DRAWS
from gplab.pages.kernels.extent import Extent, extent_of
from gplab.pages.kernels.menu import SLOTS
from gplab.pages.kernels.observed import MOST_HIDDEN, NONE, ObservedState
from gplab.pages.kernels.presets import PRESETS
from gplab.ui.state.bands import Z95, Columns, band_columns
from gplab.ui.state.base import OWN, Preset, Show
from gplab.ui.state.fields import Numbers, Span
from gplab.ui.state.model import check_constant_noise
from gplab.ui.state.placed import PLACED, check_placed
from gplab.ui.state.rounding import rounded
from gplab.ui.state.tracking import derived

SEEDS = 10**6
MOST_DRAWN = 321  # points of a draw: its cost grows with their cube
_STRUCTURE = ("kernel", "join_2", "kernel_2", "join_3", "kernel_3")
_HIDDEN_SPAN = Span(0, MOST_HIDDEN)
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class Term(NamedTuple):
    slot: str  # the ending of its fields
    kind: str  # its name in the menu, or OWN
    values: dict[str, float]  # by slider
    spans: Mapping[str, Span]
    kernel: gp.Kernel


class KernelsState(ObservedState):
    PRESETS: ClassVar[Mapping[str, Preset]] = PRESETS

    inputs: Any = param.Selector(
        objects=["line", "isotropic", "ard", "rotated"], doc="One input, or two."
    )
    kernel: Any = param.Selector(objects=[*menu.MENU, OWN], doc="The first term.")
    join_2: Any = param.Selector(objects=["none", "plus", "times"], doc="Adds a second term.")
    kernel_2: Any = param.Selector(objects=list(menu.MENU))
    join_3: Any = param.Selector(objects=["none", "plus", "times"], doc="Adds a third.")
    kernel_3: Any = param.Selector(objects=list(menu.MENU))
    term: Any = param.Integer(1, doc="The term that the sliders edit, counting from 1.")
    seed: Any = param.Integer(0, bounds=(0, SEEDS - 1), doc="For the draws' random numbers.")
    probe: Any = Numbers(most=2, doc="The pair of inputs, x and x′.")
    probe_2d: Any = Numbers(most=4, doc="The pair in the plane: both inputs of x, then of x′.")
    sigma_n: Any = param.Number(0.1, bounds=(0, None), doc="The noise of the observations.")
    view: Any = param.Selector(
        objects=["kernel", "ellipse", "shares"], doc="What is shown with the main plot."
    )
    tried: Any = param.String("", doc="The last few kernels tried on these observations.")
    own_kernel: Any = param.ClassSelector(class_=gp.Kernel, default=None)
    own_start: Any = param.ClassSelector(
        class_=gp.Kernel, default=None, doc="That kernel, as given."
    )
    own_model: Any = param.Parameter(None, doc="A model from a notebook, kept for its trend.")

    def implied(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        implied, new = dict(super().implied(values)), self.assuming(**values)
        extent, opening = new.extent(), values.keys() >= self.settings().keys()
        # Placed points share the prior's axes, so between the two the kernel stays as it is.
        afresh = "data" in values and (opening or not {self.data, new.data} <= {NONE, PLACED})
        argument = opening and new.data == OWN  # a table that a notebook gives to a new page
        for slot in SLOTS:
            if afresh or "kernel" + slot in values:
                sizes = new.extent_for(slot) if afresh and not argument else extent
                starts = sizes.starts(new.kind(slot))
                implied |= {name + slot: start for name, start in starts.items()}
        if "none" in (values.get("join_2"), values.get("join_3")):
            implied["term"] = 1
        if afresh:
            implied["probe"] = extent.positions(0.25, -1)
            implied["probe_2d"] = tuple(rounded(extent.unit * p) for p in (0.5, 0, -0.5, 0))
            implied |= {"sigma_n": extent.noise_start(), "hidden": 0}
        if "data" in values:
            implied["tried"] = ""
            if new.has_data() and not opening:
                implied["inputs"] = "line"
            if new.has_table() and not argument:
                implied["view"] = "shares"
            elif self.view == "shares" and not opening:
                implied["view"] = "kernel"
        elif new.hidden != self.hidden or extent != self.extent():
            implied |= {"tried": "", "preset": ""}  # those were fitted to other observations
        elif any(new.read(name) != self.read(name) for name in _STRUCTURE):
            implied["tried"] = tried.with_present(self)
        return implied

    @derived
    def spans(self) -> Mapping[str, Span]:
        """The ranges for the term that is being edited."""
        extent = self.extent()
        shared = {"x": extent.x_span, "x_prime": extent.x_span, "sigma_n": extent.noise_span()}
        shared["hidden"] = _HIDDEN_SPAN
        return {**extent.spans(""), **self.unusual_spans(), **self.edited().spans, **shared}

    def field_spans(self) -> Mapping[str, Span]:
        """Each term has ranges of its own, whichever is being edited."""
        extent = self.extent()
        return {
            name + slot: span
            for slot in SLOTS
            for name, span in self.extent_for(slot).spans(self.kind(slot)).items()
        } | {"sigma_n": replace(extent.noise_span(), zero=True), "hidden": _HIDDEN_SPAN}

    def check(self) -> None:
        extent = self.extent()
        for name, span in (("probe", extent.x_span), ("probe_2d", extent.plane_span)):
            if len(self.read(name)) != (count := self.fields[name].most):
                raise ValueError(f"{name} must hold {count} numbers")
            for position in self.read(name):
                span.require(name, position)
        if self.join_2 == "none" != self.join_3:
            raise ValueError("a third term needs a second: set join_2 to plus or times")
        if not 1 <= self.term <= len(self.terms()):
            raise ValueError(f"term must be from 1 to {len(self.terms())}, the number of terms")
        if self.has_data() and not self.on_line():
            raise ValueError("this page shows observations in one dimension only")
        sheet = extent_of(None, self.own_start if self.kernel == OWN else None)
        x_range = sheet.x_span.low, sheet.x_span.high
        check_placed((self.placed_x, self.placed_y), x_range, sheet.y_range)
        if self.has_table() and (trend := self.model().mean) is not None:
            trend.check_determined(self.split()[0].x.reshape(-1, 1))
        tried.kernels(self)
        if self.kernel == OWN:  # a draw from a matrix that is no covariance would mislead
            K = (
                self.matrix()
                if self.on_line()
                else self.covariance_function()(self.plane_points(11))
            )
            cholesky(K, K.diagonal().max())
            if not np.allclose(K, K.T, rtol=0, atol=1e-8 * K.diagonal().max()):
                raise ValueError("the kernel's formula is not symmetric in its two inputs")

    def heavy(self) -> bool:
        by_lags = terms.known_stationary(self.covariance_function())
        return self.has_table() or not (by_lags or self.on_line())

    @classmethod
    def from_kernel(cls, kernel: gp.Kernel) -> dict[str, Any]:
        if not isinstance(kernel, gp.Kernel):
            raise ValueError("kernel must be one of gpcore's kernels, or a name from the menu")
        if (d := terms.inputs_needed(kernel)) > 2:
            raise ValueError(f"the kernel is for {d} inputs, and this page draws at most 2")
        inputs = "line" if d == 1 else "ard"
        return {"kernel": OWN, "own_kernel": kernel, "own_start": kernel, "inputs": inputs}

    @classmethod
    def from_model(cls, model: Any) -> dict[str, Any]:
        if not isinstance(model, gp.GP):
            raise ValueError("model must be a gpcore.GP; for any other, pass kernel=model.kernel")
        check_constant_noise(model)
        return {**cls.from_kernel(model.kernel), "sigma_n": model.sigma_n, "own_model": model}

    # The terms

    def on_line(self) -> bool:
        return self.inputs == "line"

    def shows(self, view: str) -> bool:
        """The plane has one view only."""
        return view == (self.view if self.on_line() else "kernel")

    @derived
    def extent(self) -> Extent:
        kernel = None
        if self.kernel == OWN and (kernel := self.own_start) is None:
            raise ValueError("a kernel of your own can only be given in a notebook")
        return extent_of(self.dataset() if self.has_table() else None, kernel)

    def extent_for(self, slot: str) -> Extent:
        """In a product, the first factor has the size of a table's y, and the others size 1."""
        unitless = self.is_later_factor(slot) and self.has_table()
        return replace(self.extent(), height=1.0) if unitless else self.extent()

    def is_later_factor(self, slot: str) -> bool:
        return bool(slot) and self.read("join" + slot) == "times"

    def kind(self, slot: str) -> str:
        return self.read("kernel" + slot)

    def slots(self) -> list[str]:
        return [slot for slot in SLOTS if not slot or self.read("join" + slot) != "none"]

    @derived
    def terms(self) -> list[Term]:
        extent, found = self.extent(), []
        for slot in self.slots():
            kind = self.kind(slot)
            if kind == OWN:
                pairs = zip(*map(terms.terms_of, (self.own_kernel, self.own_start)), strict=True)
                found += [
                    Term(slot, OWN, terms.slider_numbers(now), extent.own_spans(start), now)
                    for now, start in pairs
                ]
            else:
                names = menu.parameters_of(kind, self.inputs)
                values = {name: self.read(name + slot) for name in names}
                spans = self.extent_for(slot).spans(kind)
                found.append(Term(slot, kind, values, spans, menu.build(kind, values)))
        return found

    def edited(self) -> Term:
        return self.terms()[self.term - 1]

    def numbers(self) -> list[str]:
        """The subscript of each term."""
        return [str(i + 1).translate(_SUBSCRIPTS) for i in range(len(self.terms()))]

    def titles(self) -> list[str]:
        return [menu.short_title(term.kernel) for term in self.terms()]

    @derived
    def unusual_spans(self) -> dict[str, Span]:
        """A range for each parameter of the student's kernel that no kernel in the menu has."""
        own = terms.terms_of(self.own_start) if self.own_start else []
        spans = {name: span for term in own for name, span in Extent().own_spans(term).items()}
        return {name: span for name, span in spans.items() if name not in menu.TITLES}

    def move_slider(self, name: str, value: float) -> None:
        """Move one slider of the term that is being edited."""
        term = self.edited()
        if name not in term.values:
            return  # a late message from a slider that has just been hidden
        if term.kind == OWN:
            new = terms.with_slider(term.kernel, name, value)
            self.change(own_kernel=terms.with_term(self.own_kernel, self.term - 1, new))
        else:
            self.change(**{name + term.slot: value})

    def choose(self, kind: str) -> None:
        """Give the edited term another kind. It keeps its ℓ where ℓ means the same in both."""
        term = self.edited()
        if OWN in (kind, term.kind):
            inputs = self.from_kernel(self.own_start)["inputs"]
            scene = {"kernel": kind, "inputs": inputs, "data": self.data, "sigma_n": self.sigma_n}
            scene |= {"hidden": self.hidden, "view": self.view}
            if self.has_table():
                scene["tried"] = tried.with_present(self)
            elif self.assuming(kernel=kind).extent() == self.extent():
                scene |= {"placed_x": self.placed_x, "placed_y": self.placed_y}
            self.change(**self.opening(scene))
            return
        alike = {kind, term.kind} <= {"squared-exponential", "matern", "rational-quadratic"}
        kept = ("lengthscale", "lengthscale" + menu.ACROSS, "angle", "sigma_f") * alike
        values = {name + term.slot: self.read(name + term.slot) for name in kept}
        self._rebuild(term.slot, {"kernel" + term.slot: kind, **values})

    def rejoin(self, join: str) -> None:
        """Add the edited term to those before it, or multiply them by it."""
        if slot := self.edited().slot:
            self._rebuild(slot, {"join" + slot: join})

    def _rebuild(self, slot: str, values: Mapping[str, Any]) -> None:
        """Change a term. Under a table, its amplitude starts at the size that its place needs."""
        new = self.assuming(**values)
        starts = new.extent_for(slot).starts(new.kind(slot))
        amplitudes = {name + slot: starts[name] for name in menu.AMPLITUDES if self.has_table()}
        self.change(preset="", **amplitudes | dict(values))

    def add(self, join: str) -> None:
        """One more term, of a kind that makes a visible difference, and edit it."""
        if len(self.slots()) == len(SLOTS):
            raise ValueError(f"this page holds at most {len(SLOTS)} terms")
        slot, present = SLOTS[len(self.slots())], {type(term.kernel) for term in self.terms()}
        kinds = ("periodic", "squared-exponential", "linear")
        kind = next((k for k in kinds if menu.MENU[k].make not in present), "matern")
        if join == "times" and kind == "linear" and self.has_data():
            kind = "squared-exponential"  # so that a cycle may change its shape over the record
        values: dict[str, Any] = {"join" + slot: join, "kernel" + slot: kind}
        if kind == "squared-exponential":
            values["lengthscale" + slot] = self.extent().long_lengthscale()
        if join == "times" and kind != "linear":
            values["sigma_f" + slot] = 1.0
        self._rebuild(slot, {"term": len(self.terms()) + 1, **values})

    def removable(self) -> bool:
        return len(self.slots()) > 1 and self.edited().kind != OWN

    def remove(self) -> None:
        """Take out the edited term, and move the later ones up."""
        if not self.removable():
            return
        slots = self.slots()
        later = slots[slots.index(self.edited().slot) :]
        values = {
            name + slot: self.read(name + source)
            for slot, source in pairwise(later)
            for name in ("join", "kernel", *menu.TITLES)
            if name + slot in self.fields
        }
        if later == ["_2", "_3"] and self.join_2 == "plus":
            values["join_2"] = "plus"  # k₁ + k₂ × k₃ leaves k₁ + k₃
        values["join" + slots[-1]] = "none"
        self.change(preset="", term=min(self.term, len(self.terms()) - 1), **values)

    def new_draws(self) -> None:
        self.change(seed=(self.seed + 1) % SEEDS)

    # Fitting, and the kernels tried

    def guesses(self) -> list[str]:
        return fitting.guessed(self) if self.data == OWN else []

    def fit_table(self, show: Show) -> str:
        return fitting.fit(self, show)

    def earlier(self) -> list[Self]:
        """This scene, with each of the kernels tried in the place of its own."""
        return [self.assuming(**fields) for fields in tried.kernels(self)]

    # The numbers

    @derived
    def covariance_function(self) -> gp.Kernel:
        """The terms, joined as Python would: × before +."""
        kernels = {t.slot: self.own_kernel if t.kind == OWN else t.kernel for t in self.terms()}
        summands: list[gp.Kernel] = []
        for slot, kernel in kernels.items():
            times = self.is_later_factor(slot)
            summands.append(summands.pop() * kernel if times else kernel)
        return sum(summands[1:], summands[0])

    def model(self) -> gp.GP:
        """Under a table the mean is a constant, unless the student's model has its own."""
        mean = gp.Polynomial(0) if self.has_table() else None
        mean = mean if self.own_model is None or self.by_hand() else self.own_model.mean
        return gp.GP(self.covariance_function(), sigma_n=self.sigma_n, mean=mean)

    @derived
    def posterior(self) -> Any:
        """Given the observations that are not hidden. Without any, the prior, with no trend."""
        if self.has_data():
            seen = self.split()[0]
            return self.model().condition(seen.x, seen.y, seen.y_err)
        x: ArrayLike = [] if self.on_line() else np.zeros((0, 2))
        return gp.GP(self.covariance_function(), sigma_n=self.sigma_n).condition(x, [])

    def pair(self) -> np.ndarray:
        """x and x′, as rows."""
        return np.reshape(self.probe if self.on_line() else self.probe_2d, (2, -1))

    def pair_matrix(self, *, posterior: bool = False) -> np.ndarray:
        """Their covariance matrix. If they coincide they are one input, scatter and all."""
        pair = self.pair()
        K = self.posterior().covariance(pair) if posterior else self.covariance_function()(pair)
        return np.full((2, 2), K[0, 0]) if (pair[0] == pair[1]).all() else K

    def transect(self) -> tuple[np.ndarray, np.ndarray, tuple[float, float]]:
        """The line through x and x′: even positions along it, its points, and where the two lie.

        In the plane, positions count from x′ towards x.
        """
        extent, (x, anchor) = self.extent(), self.pair()
        if self.on_line():
            return self.grid(), self.grid()[:, None], self.probe
        distance = float(np.linalg.norm(x - anchor))
        direction = (x - anchor) / distance if distance else np.array([1.0, 0.0])
        along = 2 * np.linspace(extent.plane_span.low, extent.plane_span.high, extent.points)
        return along, anchor + along[:, None] * direction, (distance, 0.0)

    @derived
    def matrix(self) -> np.ndarray:
        """The covariance matrix of the grid, in one dimension."""
        return draws.line_matrix(self.covariance_function(), self.extent().grid[:, None])

    def finest_cycle(self) -> float:
        """The shortest period. One with sharp features, from a small ℓ, counts as shorter."""
        cycles = (term.values for term in self.terms() if "period" in term.values)
        return min(
            (v["period"] * min(2 * v.get("lengthscale", 1), 1) for v in cycles), default=np.inf
        )

    def grid(self) -> np.ndarray:
        """The inputs of the curves. With observations, they are close enough to show any cycle."""
        extent = self.extent()
        if not self.has_data():
            return extent.grid
        return _even(extent.x_span, extent.points_for(self.finest_cycle()))

    def noisy(self) -> bool:
        """A forecast is held against observations, so its band includes their noise."""
        return self.has_data() and self.shows("shares")

    def band_at(self, xs: np.ndarray) -> Columns:
        return band_columns(xs, self.posterior().predict(xs, noisy=self.noisy()))

    def band(self) -> Columns:
        """Placed points are among its inputs, since a rough kernel has its corners there."""
        grid = self.grid()
        if self.has_data():
            return self.band_at(np.union1d(grid, self.placed_x) if self.by_hand() else grid)
        half = Z95 * np.sqrt(self.matrix().diagonal().clip(0))
        return {"x": grid, "mean": 0 * half, "lower": -half, "upper": half}

    def shows_draws(self) -> bool:
        return self.on_line() and not self.noisy() and len(self.grid()) <= MOST_DRAWN

    @derived
    def draws(self) -> np.ndarray:
        """What `posterior().sample` gives on the grid, for this seed."""
        grid = self.grid()
        if self.has_data():
            return self.posterior().sample(grid, DRAWS, self.seed)
        ξ = np.random.default_rng(self.seed).standard_normal((DRAWS, len(grid)))
        return times_symmetric_root(ξ, self.matrix())

    def crossings(self) -> np.ndarray:
        """The heights of each draw that is shown, at x and at x′."""
        curves = self.draws() if self.shows_draws() else ()
        return np.reshape([np.interp(self.probe, self.grid(), f) for f in curves], (-1, 2))

    def plane_draw(self, side: int) -> np.ndarray:
        half_width = self.extent().plane_span.high
        return draws.plane_draw(self.covariance_function(), half_width, side, self.seed)

    def plane_points(self, side: int) -> np.ndarray:
        span = self.extent().plane_span
        return draws.square(np.linspace(span.low, span.high, side))

    # Exports

    def table(self) -> Mapping[str, ArrayLike]:
        return exports.table(self)

    def script(self) -> str:
        return exports.script(self)


@lru_cache(maxsize=32)
def _even(span: Span, points: int) -> np.ndarray:
    """The very same array each time, so that it is sent to the browser only once."""
    return np.linspace(span.low, span.high, points)


for _slot in SLOTS:
    for _name, _start in Extent().starts("").items():
        _doc = None if _slot else f"{menu.TITLES[_name]}, where the kernel has it."
        KernelsState.declare(_name + _slot, param.Number(_start, doc=_doc))
