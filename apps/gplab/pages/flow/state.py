"""The scene of the flow page: local estimates from two frames, and a vector GP that pools them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import param
from numpy.typing import ArrayLike

import gpcore as gp
from gplab.fallback import CAN_MEASURE_FRAMES, minimise
from gplab.flow.pairs import HEIGHT, WIDTH
from gplab.pages.flow import footage
from gplab.pages.flow.footage import Footage
from gplab.pages.flow.presets import PRESETS
from gplab.ui.state import scripts
from gplab.ui.state.base import OWN, Preset, Show, State
from gplab.ui.state.fields import Span
from gplab.ui.state.model import KERNELS, ModelState, slider_names
from gplab.ui.state.rounding import number, rounded
from gplab.ui.state.tracking import derived

# For each generated pair, where ℓ and σ_f start, and a window that shows what the pair is about.
_STARTED = ("lengthscale", "sigma_f", "probe_x", "probe_y")
_STARTS = {
    "shapes": (50, 1.2, 178, 136),
    "diamond": (200, 1.2, 94, 52),
    "stripes": (100, 1.2, 115, 94),
    "hole": (90, 1.2, 115, 94),
    "disc": (60, 1.2, 178, 94),
    "photo": (80, 0.4, 73, 31),
}


class FlowState(State):
    PRESETS: ClassVar[Mapping[str, Preset]] = PRESETS
    UPLOAD = "pair of frames"

    data: Any = param.Selector(objects=[*_STARTS, OWN], doc="The pair of frames.")
    kernel: Any = param.Selector(objects=[*KERNELS, OWN], doc="The covariance function.")
    lengthscale: Any = param.Number(50.0, doc="ℓ, in pixels.")
    sigma_f: Any = param.Number(1.2, doc="σ_f, in pixels of motion.")
    noise: Any = param.Number(footage.NOISE, doc="The σ of a pixel's brightness that is assumed.")
    probe_x: Any = param.Integer(0, doc="The column of a pixel in the window shown close up.")
    probe_y: Any = param.Integer(0, doc="That pixel's row.")
    frame: Any = param.Selector(objects=["first", "second"], doc="The frame behind the arrows.")
    truth: Any = param.Boolean(True, doc="Whether the true motion is marked, if it is known.")
    own_data: Any = param.ClassSelector(class_=Footage, default=None)
    own_kernel: Any = param.ClassSelector(class_=gp.Kernel, default=None)
    own_model: Any = param.Parameter(None, doc="A model from a notebook: its Σ, σ_n and mean.")

    awaited: Mapping[str, Any] = {}  # the scene of a link to someone's own frames

    def opening(self, values: Mapping[str, Any]) -> dict[str, Any]:
        if values.get("data") == OWN and values.get("own_data", self.own_data) is None:
            self.awaited = values
        return super().opening(values)

    def implied(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        if "data" not in values:
            return {}
        if values["data"] != OWN:
            start = dict(zip(_STARTED, _STARTS[values["data"]], strict=True))
            return {"preset": "", "noise": footage.NOISE, **start}
        own = values.get("own_data", self.own_data)
        if own is None:
            remedy = "Open" if CAN_MEASURE_FRAMES else "In the served lab, open"
            raise ValueError(
                f"it needs someone's own frames, which stay out of links. {remedy} “Your frames” "
                "and choose the same two files to get its scene back"
            )
        x, y = own.local.x[np.argmax(np.trace(own.local.precision, axis1=1, axis2=2))]
        return {"preset": "", "probe_x": round(x), "probe_y": round(y), **own.likely}

    @derived
    def spans(self) -> Mapping[str, Span]:
        own = self.own_data if self.data == OWN else None
        width, height = own.size if own else (WIDTH, HEIGHT)
        noise = own.likely["noise"] if own else footage.NOISE
        return {
            "lengthscale": Span(2 if own else 5, 1000, log=True),
            "sigma_f": Span(0.01 if own else 0.1, 50 if own else 10, log=True),
            "noise": Span(
                rounded(noise / (50 if own else 10), 1), rounded(20 * noise, 1), log=True
            ),
            "probe_x": Span(0, width - 1),
            "probe_y": Span(0, height - 1),
        }

    def check(self) -> None:
        if self.kernel == OWN and self.own_kernel is None:
            raise ValueError("a kernel of your own can only be given in a notebook")

    def heavy(self) -> bool:
        return self.data != OWN and not footage.is_ready(self.data)

    @classmethod
    def from_kernel(cls, kernel: gp.Kernel) -> dict[str, Any]:
        return ModelState.from_kernel(kernel)

    @classmethod
    def from_model(cls, model: Any) -> dict[str, Any]:
        if not isinstance(model, gp.VectorGP) or len(model.Sigma) != 2:
            raise ValueError("model must be a gpcore.VectorGP with a 2 x 2 Sigma")
        return {**cls.from_kernel(model.kernel), "own_model": model}

    def use(self, own: Footage) -> None:
        """Show the student's frames, in the scene of the link that waits for them if one does."""
        scene, self.awaited = self.awaited, {}
        self.change(data=OWN, own_data=own)
        self.change(**scene)

    def move_probe(self, x: float, y: float) -> None:
        spans = self.spans()
        x, y = spans["probe_x"].nearest(x), spans["probe_y"].nearest(y)
        self.change(probe_x=round(x), probe_y=round(y))

    # The numbers

    def footage(self) -> Footage:
        return self.own_data if self.data == OWN else footage.generated(self.data)

    def knows_truth(self) -> bool:
        return self.data != OWN

    def shows_truth(self) -> bool:
        return self.truth and self.knows_truth()

    def probed(self) -> int:
        """The number of the window that is nearest to the probe."""
        return int(np.argmin(np.hypot(*(self.footage().local.x - (self.probe_x, self.probe_y)).T)))

    def precision(self) -> np.ndarray:
        """Of the local estimates, if the frames are as noisy as the slider says."""
        local = self.footage().local
        return local.precision * (local.noise / self.noise) ** 2

    covariance_function: Any = ModelState.covariance_function

    def model(self) -> gp.VectorGP:
        kernel = self.covariance_function()
        return replace(self.own_model, kernel=kernel) if self.own_model else gp.VectorGP(kernel)

    @derived
    def known_noise(self) -> gp.VectorNoise:
        return gp.VectorNoise(precision=self.precision())

    @derived
    def posterior(self) -> Any:
        local = self.footage().local
        return self.model().condition(local.x, local.y, self.known_noise())

    @derived
    def field(self) -> Any:
        """The posterior at the windows' centres."""
        return self.posterior().predict(self.footage().local.x)

    def fit(self, show: Show) -> str:
        """Maximise the likelihood in ℓ, σ_f and the noise, within the sliders' ranges."""
        names = [*slider_names(self.covariance_function().params), "noise"]
        spans = [self.spans()[name] for name in names]
        trial, start = self.snapshot(), self.posterior().log_likelihood()

        def deviance(logs: np.ndarray) -> float:
            trial.change(**dict(zip(names, np.exp(logs), strict=True)))
            return -2 * trial.posterior().log_likelihood()

        def show_step(logs: np.ndarray) -> None:
            values = dict(zip(names, map(rounded, np.exp(logs)), strict=True))
            trial.change(**values)
            text = f"Fitting: log likelihood {number(trial.posterior().log_likelihood(), '.2f')}"
            if show(values, text):
                raise StopIteration

        best, converged = minimise(
            deviance,
            np.log([s.nearest(getattr(self, n)) for n, s in zip(names, spans, strict=True)]),
            np.log([(span.low, span.high) for span in spans]),
            show_step,
        )
        values = dict(zip(names, map(rounded, np.exp(best)), strict=True))
        trial.change(**values)
        show(values, "")
        at_end = any(v in (s.low, s.high) for v, s in zip(values.values(), spans, strict=True))
        ending = "Reached a peak" if converged else "Ended short of a peak"
        return (
            f"{'Reached the end of a slider' if at_end else ending}: the log likelihood went from "
            f"{number(start, '.2f')} to {number(trial.posterior().log_likelihood(), '.2f')}."
        )

    # Exports

    def table(self) -> Mapping[str, ArrayLike]:
        frames, field, P = self.footage(), self.field(), self.precision()
        pairs = {"": frames.local.x, "local ": frames.local.y, "mean ": field.mean}
        if self.knows_truth():
            pairs["true "] = frames.motion
        columns = {
            f"{kind}{axis} (px)": values[:, k]
            for kind, values in pairs.items()
            for k, axis in enumerate("uv" if kind else "xy")
        }
        for kind, matrices in (("local precision", P), ("posterior covariance", field.cov)):
            for entry, i, j in (("uu", 0, 0), ("uv", 0, 1), ("vv", 1, 1)):
                columns[f"{kind} {entry}"] = matrices[:, i, j]
        return columns

    def script(self) -> str:
        frames = self.footage()
        scores = """truth = local.sample(pair.truth)
print(f"error of the windows alone: {flow.endpoint_error(local.y, truth):.2f} px")
print(f"error of the posterior: {flow.endpoint_error(field.mean, truth):.2f} px")
print(f"truth inside the ellipses: {flow.coverage(field.mean, field.cov, truth):.0%}")
"""
        return f"""{scripts.preamble()}from gplab import flow

{frames.code}
noise = gp.VectorNoise(precision=local.precision * (local.noise / {self.noise!r}) ** 2)
model = {scripts.source(self.model())}
post = model.condition(local.x, local.y, noise)
field = post.predict(local.x)  # arrows: field.mean; ellipses: flow.ellipses(field.cov)

print(f"log likelihood: {{post.log_likelihood():.2f}}")
{scores * self.knows_truth()}"""
