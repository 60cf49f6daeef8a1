"""The scene of the kernels page: up to three terms, a pair of inputs, and draws.

The second and third terms have the fields of the first, ending in `_2` and `_3`. A kernel from a
notebook stands in the place of the first, however many terms it has itself.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

import numpy as np
import param
from numpy.typing import ArrayLike

import gpcore as gp
from gplab.datasets import Dataset
from gplab.pages.factors import cholesky, times_symmetric_root
from gplab.pages.kernels import draws, menu, terms
from gplab.pages.kernels.extent import Extent, extent_of
from gplab.pages.kernels.presets import PRESETS
from gplab.ui.state import scripts
from gplab.ui.state.bands import Z95, Columns, band_columns
from gplab.ui.state.base import OWN, Preset, State
from gplab.ui.state.fields import Numbers, Span
from gplab.ui.state.model import check_constant_noise
from gplab.ui.state.rounding import rounded
from gplab.ui.state.tracking import derived

SLOTS = ("", "_2", "_3")
DRAWS = 3
MAX_ROWS = 1000
SEEDS = 10**6


class Term(NamedTuple):
    slot: str  # the ending of its fields
    kind: str  # its name in the menu, or OWN
    values: dict[str, float]  # by slider
    spans: Mapping[str, Span]
    kernel: gp.Kernel


class KernelsState(State):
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
    data: Any = param.Selector(objects=["none", OWN])
    sigma_n: Any = param.Number(0.1, bounds=(0, None), doc="The noise of your observations.")
    own_data: Any = param.ClassSelector(class_=Dataset, default=None)
    own_kernel: Any = param.ClassSelector(class_=gp.Kernel, default=None)
    own_start: Any = param.ClassSelector(
        class_=gp.Kernel, default=None, doc="That kernel, as given."
    )
    own_model: Any = param.Parameter(None, doc="A model from a notebook, kept for its trend.")

    def implied(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        extent = self.assuming(**values).extent()
        implied: dict[str, Any] = {}
        for slot in SLOTS:
            if "kernel" + slot in values:
                starts = extent.starts(values["kernel" + slot])
                implied |= {name + slot: start for name, start in starts.items()}
        if "none" in (values.get("join_2"), values.get("join_3")):
            implied["term"] = 1
        if "data" in values:
            implied["probe"] = extent.positions(0.25, -1)
            implied["probe_2d"] = tuple(rounded(extent.unit * p) for p in (0.5, 0, -0.5, 0))
            implied["sigma_n"] = rounded(extent.height * (0.3 if values["data"] == OWN else 0.1), 2)
        return implied

    @derived
    def spans(self) -> Mapping[str, Span]:
        """The ranges for the term that is being edited."""
        extent = self.extent()
        shared = {"x": extent.x_span, "x_prime": extent.x_span, "sigma_n": extent.noise_span()}
        return {**extent.spans(""), **self.unusual_spans(), **self.edited().spans, **shared}

    def field_spans(self) -> Mapping[str, Span]:
        """Each term has ranges of its own, whichever is being edited."""
        extent = self.extent()
        return {
            name + slot: span
            for slot in SLOTS
            for name, span in extent.spans(self.read("kernel" + slot)).items()
        } | {"sigma_n": replace(extent.noise_span(), zero=True)}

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
        if self.data == OWN and not self.on_line():
            raise ValueError("this page shows observations in one dimension only")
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
        return self.data == OWN or not (by_lags or self.on_line())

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

    def extent(self) -> Extent:
        data = kernel = None
        if self.kernel == OWN and (kernel := self.own_start) is None:
            raise ValueError("a kernel of your own can only be given in a notebook")
        if self.data == OWN:
            if (data := self.own_data) is None:
                raise ValueError("observations can only be given to this page in a notebook")
            if data.x.size != len(data.x) or not 0 < len(data.x) <= MAX_ROWS:
                raise ValueError(f"this page takes 1 to {MAX_ROWS:,} observations of one input")
        return extent_of(data, kernel)

    def dataset(self) -> Dataset:
        return self.own_data

    def slots(self) -> list[str]:
        return [slot for slot in SLOTS if not slot or self.read("join" + slot) != "none"]

    @derived
    def terms(self) -> list[Term]:
        extent, found = self.extent(), []
        for slot in self.slots():
            kind = self.read("kernel" + slot)
            if kind == OWN:
                pairs = zip(*map(terms.terms_of, (self.own_kernel, self.own_start)), strict=True)
                found += [
                    Term(slot, OWN, terms.slider_numbers(now), extent.own_spans(start), now)
                    for now, start in pairs
                ]
            else:
                names = menu.parameters_of(kind, self.inputs)
                values = {name: self.read(name + slot) for name in names}
                found.append(Term(slot, kind, values, extent.spans(kind), menu.build(kind, values)))
        return found

    def edited(self) -> Term:
        return self.terms()[self.term - 1]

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
            self.change(**self.opening(scene))
            return
        alike = {kind, term.kind} <= {"squared-exponential", "matern", "rational-quadratic"}
        kept = ("lengthscale", "lengthscale" + menu.ACROSS, "angle", "sigma_f") * alike
        values = {name + term.slot: self.read(name + term.slot) for name in kept}
        self.change(preset="", **{"kernel" + term.slot: kind}, **values)

    def add(self, join: str) -> None:
        """One more term, of a kind that makes a visible difference, and edit it."""
        if len(self.slots()) == len(SLOTS):
            raise ValueError(f"this page holds at most {len(SLOTS)} terms")
        slot, present = SLOTS[len(self.slots())], {type(term.kernel) for term in self.terms()}
        kinds = ("periodic", "squared-exponential", "linear")
        kind = next((k for k in kinds if menu.MENU[k].make not in present), "matern")
        values: dict[str, Any] = {"join" + slot: join, "kernel" + slot: kind}
        if kind == "squared-exponential":
            values["lengthscale" + slot] = rounded(4 * self.extent().unit)
        if join == "times" and kind != "linear":
            values["sigma_f" + slot] = 1.0
        self.change(preset="", term=len(self.terms()) + 1, **values)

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

    # The numbers

    @derived
    def covariance_function(self) -> gp.Kernel:
        """The terms, joined as Python would: × before +."""
        kernels = {t.slot: self.own_kernel if t.kind == OWN else t.kernel for t in self.terms()}
        summands: list[gp.Kernel] = []
        for slot, kernel in kernels.items():
            times = slot and self.read("join" + slot) == "times"
            summands.append(summands.pop() * kernel if times else kernel)
        return sum(summands[1:], summands[0])

    def model(self) -> gp.GP:
        """With observations the mean is a constant, unless the student's model has its own."""
        mean = gp.Polynomial(0) if self.data == OWN else None
        mean = mean if self.own_model is None else self.own_model.mean
        return gp.GP(self.covariance_function(), sigma_n=self.sigma_n, mean=mean)

    @derived
    def posterior(self) -> Any:
        """Without observations, the kernel's prior, with no trend."""
        if self.data == OWN:
            return self.model().condition(self.own_data.x, self.own_data.y, self.own_data.y_err)
        x: ArrayLike = [] if self.on_line() else np.zeros((0, 2))
        return gp.GP(self.covariance_function(), sigma_n=self.sigma_n).condition(x, [])

    def pair(self) -> np.ndarray:
        """x and x′, as rows."""
        return np.reshape(self.probe if self.on_line() else self.probe_2d, (2, -1))

    def pair_matrix(self) -> np.ndarray:
        """Their covariance matrix. If they coincide they are one input, scatter and all."""
        pair = self.pair()
        K = self.covariance_function()(pair)
        return np.full((2, 2), K[0, 0]) if (pair[0] == pair[1]).all() else K

    def transect(self) -> tuple[np.ndarray, np.ndarray, tuple[float, float]]:
        """The line through x and x′: even positions along it, its points, and where the two lie.

        In the plane, positions count from x′ towards x.
        """
        extent, (x, anchor) = self.extent(), self.pair()
        if self.on_line():
            return extent.grid, extent.grid[:, None], self.probe
        distance = float(np.linalg.norm(x - anchor))
        direction = (x - anchor) / distance if distance else np.array([1.0, 0.0])
        along = 2 * np.linspace(extent.plane_span.low, extent.plane_span.high, extent.points)
        return along, anchor + along[:, None] * direction, (distance, 0.0)

    @derived
    def matrix(self) -> np.ndarray:
        """The covariance matrix of the grid, in one dimension."""
        return draws.line_matrix(self.covariance_function(), self.extent().grid[:, None])

    @derived
    def curves(self) -> tuple[Columns, np.ndarray]:
        """The band, and the draws that `posterior().sample` gives for this seed."""
        grid = self.extent().grid
        if self.data == OWN:
            post = self.posterior()
            return band_columns(grid, post.predict(grid)), post.sample(grid, DRAWS, self.seed)
        K = self.matrix()
        half = Z95 * np.sqrt(K.diagonal().clip(0))
        ξ = np.random.default_rng(self.seed).standard_normal((DRAWS, len(grid)))
        band = {"x": grid, "mean": 0 * half, "lower": -half, "upper": half}
        return band, times_symmetric_root(ξ, K)

    def plane_draw(self, side: int) -> np.ndarray:
        half_width = self.extent().plane_span.high
        return draws.plane_draw(self.covariance_function(), half_width, side, self.seed)

    def plane_points(self, side: int) -> np.ndarray:
        span = self.extent().plane_span
        return draws.square(np.linspace(span.low, span.high, side))

    # Exports

    def table(self) -> Mapping[str, ArrayLike]:
        kernel, anchor = self.covariance_function(), self.pair()[1:]
        if not self.on_line():
            points = self.plane_points(draws.FINE)
            return {
                "x1": points[:, 0],
                "x2": points[:, 1],
                "k(x, x')": kernel(points, anchor)[:, 0],
                "draw": self.plane_draw(draws.FINE).ravel(),
            }
        band, curves = self.curves()
        numbered = {f"draw {i}": curve for i, curve in enumerate(curves, 1)}
        return {**band, "k(x, x')": kernel(band["x"], anchor)[:, 0], **numbered}

    def script(self) -> str:
        extent, data = self.extent(), self.own_data if self.data == OWN else None
        head = f"{scripts.preamble(data)}\nkernel = {scripts.source(self.covariance_function())}\n"
        if not self.on_line():
            body = draws.plane_script(extent.plane_span.high, self.seed)
        else:
            post = "gp.GP(kernel).condition([], [])  # no observations: the prior"
            if data:
                mean = scripts.source(self.model().mean)
                post = f"gp.GP(kernel, {self.sigma_n!r}, mean={mean}).condition(x, y, y_err)"
            body = f"""post = {post}
xs = {scripts.grid(extent.grid)}
band = post.predict(xs)  # drawn as band.mean ± 1.96 band.std
draws = post.sample(xs, size={DRAWS}, rng={self.seed})
K = kernel(xs)
"""
        pair = np.unique(self.pair(), axis=0).tolist()
        return f"""{head}{body}
pair = kernel({pair})
print(f"k(x, x') = {{pair[0, -1]:.3g}}")
"""


for _slot in SLOTS:
    for _name, _start in Extent().starts("").items():
        _doc = None if _slot else f"{menu.TITLES[_name]}, where the kernel has it."
        KernelsState.declare(_name + _slot, param.Number(_start, doc=_doc))
