"""The state of a page with one kernel and sliders for ℓ, σ_f and σ_n."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import param

import gpcore as gp
from gplab.datasets import Dataset
from gplab.ui.state.base import OWN, Show
from gplab.ui.state.data import GRID_POINTS, DataState, scales_of
from gplab.ui.state.fields import Span
from gplab.ui.state.fitting import fit_with_progress
from gplab.ui.state.rounding import log_likelihood, rounded
from gplab.ui.state.tracking import derived

SLIDERS = ("lengthscale", "sigma_f", "sigma_n")
FITTED_DIGITS = 4  # which keep a link short, and cost next to nothing in likelihood
SLIDER_TITLES = {"lengthscale": "Length-scale ℓ", "sigma_f": "Signal σ_f", "sigma_n": "Noise σ_n"}
SYMBOLS = {"lengthscale": "ℓ", "sigma_f": "σ<sub>f</sub>", "sigma_n": "σ<sub>n</sub>"}

KERNELS: dict[str, Callable[..., gp.Kernel]] = {
    "squared-exponential": gp.SquaredExponential,
    "matern52": partial(gp.Matern, nu=2.5),
    "matern32": partial(gp.Matern, nu=1.5),
    "matern12": partial(gp.Matern, nu=0.5),
}
KERNEL_TITLES = {
    "squared-exponential": "Squared exp.",
    "matern52": "Matérn 5/2",
    "matern32": "Matérn 3/2",
    "matern12": "Matérn 1/2",
    OWN: "Your own",
}
_SCALED = "<i>k</i> = σ<sub>f</sub>² "
KERNEL_FORMULAS = {
    "squared-exponential": _SCALED + "exp(−Δ² / 2ℓ²)",
    "matern52": _SCALED + "(1 + <i>s</i> + <i>s</i>²/3) e<sup>−<i>s</i></sup>, <i>s</i> = √5 |Δ|/ℓ",
    "matern32": _SCALED + "(1 + <i>s</i>) e<sup>−<i>s</i></sup>, <i>s</i> = √3 |Δ|/ℓ",
    "matern12": _SCALED + "exp(−|Δ| / ℓ)",
    OWN: "<i>k</i> is your own kernel",
}


def slider_names(params: Mapping[str, Any]) -> dict[str, str]:
    """The parameter that each slider moves: in a sum or product, the first of that kind."""
    names: dict[str, str] = {}
    for name, value in params.items():
        kind = name.rpartition(".")[2]
        if kind in SLIDERS and np.size(value) == 1:
            names.setdefault(kind, name)
    return names


def slider_values(params: Mapping[str, Any]) -> dict[str, float]:
    """Where the sliders stand for a model or kernel with these parameters."""
    return {kind: np.asarray(params[name]).item() for kind, name in slider_names(params).items()}


def with_sliders(model: Any, **values: float) -> Any:
    """`model` with the parameters behind these sliders changed."""
    names = slider_names(model.params)
    return model.with_params({names[kind]: value for kind, value in values.items()})


def check_constant_noise(model: gp.GP | gp.SparseGP) -> None:
    """A page with a slider for σ_n would show another model than the one it was given."""
    if model.noise is not None:
        raise ValueError(
            "this page has one noise level, so it cannot show a VaryingNoise; "
            "gplab.RegressionPage and gplab.plot can"
        )


class ModelState(DataState):
    kernel: Any = param.Selector(objects=[*KERNELS, OWN], doc="The covariance function.")
    lengthscale: Any = param.Number(1.0, doc="ℓ, in the units of x.")
    sigma_f: Any = param.Number(1.0, doc="σ_f, the standard deviation of the signal.")
    sigma_n: Any = param.Number(0.1, doc="σ_n, the standard deviation of the noise.")
    own_kernel: Any = param.ClassSelector(class_=gp.Kernel, default=None)
    own_model: Any = param.Parameter(None, doc="A model from a notebook, kept for its trend.")

    def starting_values(self, data: Dataset, name: str) -> Mapping[str, Any]:
        scales = scales_of(data)
        return {
            "lengthscale": rounded(scales.width / 10, 2),
            "sigma_f": rounded(scales.spread, 2),
            "sigma_n": rounded(scales.spread / 3, 2),
        }

    def spans(self) -> Mapping[str, Span]:
        return self.scales().spans

    def check(self) -> None:
        if self.kernel == OWN and self.own_kernel is None:
            raise ValueError("a kernel of your own can only be given in a notebook")

    @derived
    def covariance_function(self) -> gp.Kernel:
        if self.kernel != OWN:
            return KERNELS[self.kernel](lengthscale=self.lengthscale, sigma_f=self.sigma_f)
        names = slider_names(self.own_kernel.params)
        return self.own_kernel.with_params({n: getattr(self, kind) for kind, n in names.items()})

    def mean_function(self) -> Any:
        """A constant, estimated from the data, unless the student's model has its own."""
        return gp.Polynomial(0) if self.own_model is None else self.own_model.mean

    def held(self) -> list[str]:
        """The parameters of the student's kernel that have no slider, for a fit to leave alone."""
        params = self.covariance_function().params
        return [name for name in params if name not in slider_names(params).values()]

    @derived
    def guesses(self) -> list[str]:
        if self.data != OWN:
            return []
        start = self.starting_values(self.own_data, OWN)
        kinds = [*slider_names(self.covariance_function().params), "sigma_n"]
        return [SYMBOLS[k] for k in SLIDERS if k in kinds and self.read(k) == start[k]]

    def fit_table(self, show: Show) -> str:
        """Put the values with the highest likelihood on the sliders. All else is held."""
        model = self.model()
        free = self.fitted_fields(model.params)
        fixed = [name for name in model.params if name not in free.values()]
        best = fit_with_progress(model, self.dataset(), show, fixed=fixed)
        digits = np.vectorize(partial(rounded, digits=FITTED_DIGITS))
        found = {field: digits(best.model.params[name]) for field, name in free.items()}
        fitted = self.snapshot()
        fitted.change(**found)
        show({**found, "preset": ""}, "")
        before, after = (log_likelihood(s.posterior().log_likelihood()) for s in (self, fitted))
        sentences = [f"Fitted: the {self.objective()} went from {before} to {after}.", *best.notes]
        if found.get("lengthscale", np.inf) < self.scales().width / GRID_POINTS:
            sentences.append(
                "ℓ is too short to be seen on this plot. If the data have a cycle, try a periodic "
                "kernel on the Kernels page."
            )
        return " ".join(sentences)

    def objective(self) -> str:
        """What a fit climbs."""
        return "log likelihood"

    def fitted_fields(self, params: Mapping[str, Any]) -> dict[str, str]:
        """The fields that a fit sets, each with its name among the model's parameters."""
        return slider_names(params)

    @derived
    def posterior(self) -> Any:
        data = self.dataset()
        return self.model().condition(data.x, data.y, data.y_err)

    @classmethod
    def from_kernel(cls, kernel: gp.Kernel) -> dict[str, Any]:
        """The fields for a kernel from a notebook: one from the menu if it is there."""
        if not isinstance(kernel, gp.Kernel):
            raise ValueError("kernel must be one of gpcore's kernels, or a name from the menu")
        values = slider_values(kernel.params)
        for name, make in KERNELS.items():
            if repr(make(**values)) == repr(kernel):
                return {"kernel": name, **values}
        return {"kernel": OWN, "own_kernel": kernel, **values}

    @classmethod
    def from_model(cls, model: Any) -> dict[str, Any]:
        """The fields for a model from a notebook."""
        if not isinstance(model, gp.GP | gp.SparseGP):
            raise ValueError("model must be a gpcore.GP or a gpcore.SparseGP")
        check_constant_noise(model)
        return {**cls.from_kernel(model.kernel), "sigma_n": model.sigma_n, "own_model": model}
