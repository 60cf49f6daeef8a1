"""The two-step and the one-step method, each fitting from the same model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import gpcore as gp
from gplab.datasets import Dataset
from gplab.ui.state.model import SLIDERS, slider_values, with_sliders
from gplab.ui.state.rounding import number

METHODS = ("two-step", "one-step")
MAX_ITERATIONS = 100
SAME_HEIGHT = 0.01  # in log likelihood, within which two fits count as having found one peak

Start = tuple[float, ...]  # ℓ, σ_f and σ_n
Progress = Callable[[str, Any], bool]  # is given the method and its step; True means: please stop


@dataclass(frozen=True)
class Runner:
    """One method's fit, as it stood when it had been allowed so many evaluations."""

    method: str
    fit: Any
    allowed: int

    @property
    def steps(self) -> list[Any]:
        first, *later = self.fit.trace
        return [first, *(step for step in later if step.evaluations <= self.allowed)]

    @property
    def evaluations(self) -> int:
        return min(self.allowed, self.fit.evaluations)

    @property
    def position(self) -> dict[str, float]:
        return slider_values(self.steps[-1].params)


@dataclass(eq=False)
class Contest:
    """A model and data, and the methods that are to fit them."""

    model: Any
    data: Dataset
    methods: Sequence[str]
    fixed: Sequence[str]
    _last: tuple[Start, dict[str, Any]] = ((), {})

    def start_model(self, start: Start) -> Any:
        return with_sliders(self.model, **dict(zip(SLIDERS, start, strict=True)))

    def fits(self, start: Start, progress: Progress | None = None) -> dict[str, Any]:
        """Each method's fit, by name. The last race that was not stopped is cached."""
        last_start, fits = self._last
        if start != last_start:
            fits = {method: self._fit(method, start, progress) for method in self.methods}
            if not any(fit.stopped for fit in fits.values()):
                self._last = (start, fits)
        return fits

    def _fit(self, method: str, start: Start, progress: Progress | None) -> Any:
        return gp.fit(
            self.start_model(start),
            self.data.x,
            self.data.y,
            self.data.y_err,
            method=method,
            fixed=self.fixed,
            search="local",
            max_iterations=MAX_ITERATIONS,
            callback=partial(progress, method) if progress else None,
        )


def result(fits: dict[str, Any]) -> str:
    """How the race ended, in a sentence."""
    heights = [fit.log_likelihood for fit in fits.values()]
    ends = [
        f"{method} {'reached' if fit.converged else 'gave up at'} "
        f"{number(fit.log_likelihood, '.2f')} in {fit.evaluations} evaluations"
        for method, fit in fits.items()
    ]
    parted = max(heights) - min(heights) > SAME_HEIGHT
    return f"The {', and the '.join(ends)}." + " They ended in different places." * parted
