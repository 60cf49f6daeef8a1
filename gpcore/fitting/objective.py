"""The function that the optimiser maximises, by the one-step and by the two-step method."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._internal.checks import Array
from .._internal.linalg import solve_lower
from .._internal.parameters import Params
from ..noise import log_prior
from ..two_step import ProfiledLikelihood
from .problem import Problem
from .transforms import AMPLITUDE_RANGE, Positive, Signed, Transform, transform

# Two things that the one-step method moves are not parameters of the model.
SCALES, BETA = "the outputs' scales", "the trend's coefficients"
DIFFERENCE_STEP = 1e-5  # in t, for gradient="numeric": about the cube root of the precision


class Point(NamedTuple):
    """One evaluation: the model at t, and its log likelihood.

    log_p is what is maximised: that, plus the log prior of any noise weights that are fitted. The
    gradient, if asked for, is that of log_p for t.
    """

    model: Any
    log_likelihood: float
    log_p: float
    gradient: Array


class Objective:
    """log p as a function of the vector t, where t = 0 is the model `start`."""

    def __init__(self, problem: Problem, start: Any) -> None:
        self.problem = problem
        self.scaled = scaled_names(problem)
        self.output_scales = problem.y_size / problem.y_size[0]
        if problem.scalar:  # the transforms hold the first output's amplitudes
            own = {name: v for name, v in start._per_output.items() if name in problem.free}
            for value in own.values():
                if value.all():
                    self.output_scales = value / value[0]
            start = start.with_params({name: value[0] for name, value in own.items()})
        self.start = start
        self.transforms = self._choose_transforms(problem.amplitudes(start))
        self.lower = np.concatenate([[], *(c.lower for c in self.transforms.values())])
        self.upper = np.concatenate([[], *(c.upper for c in self.transforms.values())])

    def __call__(self, t: Array, with_gradient: bool = True) -> Point:
        values = self._values(t)
        model, log_likelihood, gradient = self._evaluate(values, with_gradient)
        log_p = log_likelihood
        if self.problem.scalar and model.noise and "noise_weights" in values:
            prior, slope = log_prior(values["noise_weights"])
            log_p += prior
            gradient["noise_weights"] = gradient.get("noise_weights", 0) + slope
        by_t = [c.chain(part, gradient[name]) for name, c, part in self.split(t) if with_gradient]
        return Point(model, log_likelihood, log_p, np.concatenate([[], *by_t]))

    def by_differences(self, t: Array) -> Array:
        """The gradient from 2 len(t) values of log p."""
        gradient = np.empty(len(t))
        for i, h in enumerate(DIFFERENCE_STEP * np.eye(len(t))):
            up, down = np.minimum(t + h, self.upper), np.maximum(t - h, self.lower)
            gradient[i] = (self(up, False).log_p - self(down, False).log_p) / (up[i] - down[i])
        return gradient

    def split(self, t: Any) -> Iterator[tuple[str, Transform, Any]]:
        """Each parameter's name, its transform, and its part of t."""
        end = 0
        for name, c in self.transforms.items():
            begin, end = end, end + len(c.lower)
            yield name, c, t[begin:end]

    def _values(self, t: Array) -> Params:
        return {name: c.value(part) for name, c, part in self.split(t)}

    def _choose_transforms(self, amplitudes: Params) -> dict[str, Transform]:
        problem, start = self.problem, self.start
        return {n: transform(problem, start, n, amplitudes.get(n)) for n in problem.free}

    def _evaluate(self, values: Params, with_gradient: bool) -> tuple[Any, float, Params]:
        raise NotImplementedError


def scaled_names(problem: Problem) -> list[str]:
    """The free amplitudes that grow together when an output is multiplied by a number."""
    if not problem.scalar:
        return []
    kernel, free = problem.model.kernel, problem.free
    names = kernel._scale_names(free)
    if names is None:
        names = [name for name in kernel.kinds if free.get(name) == "amplitude"]
    return [*names, "sigma_n"] if "sigma_n" in free else names


class OneStep(Objective):
    """Everything at once: the kernel's parameters, σ_n and, for ML with a vague prior, β too.

    A free β is fitted as a model without a trend for y − Hβ, and ∂ log p/∂β = Hᵀα.
    """

    moves_trend = True

    def model_at(self, t: Array) -> Any:
        return self._model(self._values(t))

    def _choose_transforms(self, amplitudes: Params) -> dict[str, Transform]:
        problem, transforms = self.problem, super()._choose_transforms(amplitudes)
        if problem.q > 1 and self.scaled:
            scales = self.output_scales[1:]
            transforms[SCALES] = Positive(
                scales, scales / AMPLITUDE_RANGE, scales * AMPLITUDE_RANGE
            )
        mean = self.start.mean if problem.scalar and self.moves_trend else None
        if mean is not None and mean.prior is None and problem.criterion == "ml" and transforms:
            # β starts at its best value, and moves in units of its own standard error there.
            values = {name: c.value(np.zeros(len(c.lower))) for name, c in transforms.items()}
            post = self._model(values).condition(problem.x, problem.y, problem.y_err)
            parts = [(s, s.data.scale) for s in post._solutions]
            roots = [
                solve_lower(s.R.T, np.eye(len(s.R))).T * c for s, scale in parts for c in scale
            ]
            beta = np.hstack([(s.data.offset + s.beta) * scale for s, scale in parts])
            self.roots, self.beta = np.array(roots), beta - problem.data.offset
            transforms[BETA] = Signed(np.zeros(self.beta.shape), np.sqrt(problem.n))
        return transforms

    def _model(self, values: Params) -> Any:
        params = {name: value for name, value in values.items() if name in self.problem.free}
        if SCALES in values:
            params |= {name: params[name] * np.append(1, values[SCALES]) for name in self.scaled}
        return self.start.with_params(params)

    def _evaluate(self, values: Params, with_gradient: bool) -> tuple[Any, float, Params]:
        problem, model = self.problem, self._model(values)
        if BETA in values:
            beta = self.beta + np.einsum("jab,bj->aj", self.roots, values[BETA])
            residual = problem.residual - problem.data.H @ beta
            post = model._replace(mean=None).condition(problem.x, residual, problem.y_err)
        else:
            post = model.condition(problem.x, problem.y, problem.y_err)
        gradient = dict(post.gradient(problem.criterion)) if with_gradient else {}
        if with_gradient and BETA in values:
            alpha = np.hstack([s.alpha() / s.data.scale for s in post._solutions])
            gradient[BETA] = np.einsum("jab,aj->bj", self.roots, problem.data.H.T @ alpha)
        if with_gradient and SCALES in values:
            gradient[SCALES] = sum(gradient[name][1:] * values[name] for name in self.scaled)
            gradient |= {n: gradient[n] @ np.append(1, values[SCALES]) for n in self.scaled}
        return model, post.log_likelihood(problem.criterion), gradient


class TwoStep(Objective):
    """The profiled likelihood of `two_step.py`, which leaves out σ and β.

    The first amplitude is held, so that the rest, σ_n among them, are ratios to it.
    """

    def _choose_transforms(self, amplitudes: Params) -> dict[str, Transform]:
        first, params = self.scaled[0], self.start.params
        factor = amplitudes[first] / params[first] if params[first] else 1.0
        rescaled = {name: factor * params[name] for name in self.scaled}
        self.start = self.start.with_params(rescaled | {first: amplitudes[first]})
        transforms = super()._choose_transforms(amplitudes)
        del transforms[first]
        return transforms

    def _evaluate(self, values: Params, with_gradient: bool) -> tuple[Any, float, Params]:
        problem, unit = self.problem, self.start.with_params(values)
        [solution] = unit.condition(problem.x, problem.y)._solutions
        held = problem.flat * (problem.y_size / problem.y_size[0]) ** 2
        best = ProfiledLikelihood(unit, solution, self.scaled, problem.criterion, held)
        return best.model, best.log_likelihood, best.gradient() if with_gradient else {}
