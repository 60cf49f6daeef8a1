"""The two-step and the one-step method, each climbing from the same model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import gpcore as gp
from gplab.datasets import Dataset
from gplab.ui.state.model import slider_values
from gplab.ui.widgets.markup import number

METHODS = ("two-step", "one-step")
MAX_ITERATIONS = 100
SAME_HEIGHT = 0.01  # in log likelihood, within which two climbs count as having found one peak

Progress = Callable[[str, Any], bool]  # is told the method and its step; True means: please stop


@dataclass(frozen=True)
class Runner:
    """One method's climb, as it stood when it had been allowed so many evaluations."""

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


def run(
    model: Any,
    data: Dataset,
    methods: Sequence[str],
    fixed: Sequence[str],
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Each method's fit, by name."""
    return {
        method: gp.fit(
            model,
            data.x,
            data.y,
            data.y_err,
            method=method,
            fixed=fixed,
            search="local",
            max_iterations=MAX_ITERATIONS,
            callback=partial(progress, method) if progress else None,
        )
        for method in methods
    }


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
