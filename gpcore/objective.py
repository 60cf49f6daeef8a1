"""The function that the optimiser climbs, by the one-step and by the two-step method."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .coordinates import AMPLITUDE_RANGE, Coordinate, Positive, Signed, coordinate
from .linalg import solve_lower
from .parameters import Params
from .problem import Problem
from .validation import Array

# Two things that the one-step method moves are not parameters of the model.
SCALES, BETA = "the outputs' scales", "the trend's coefficients"


@dataclass(frozen=True)
class Point:
    """One evaluation: the model at t, its log likelihood, and the gradient for t if asked for."""

    model: Any
    log_likelihood: float
    slope: Array


class Objective:
    """log p as a function of the vector t, where t = 0 is the model `start`."""

    def __init__(self, problem: Problem, start: Any) -> None:
        self.problem = problem
        self.scaled = scaled_names(problem)
        self.output_scales = problem.y_size / problem.y_size[0]
        if problem.scalar:  # the coordinates hold the first output's amplitudes
            own = {name: v for name, v in start._per_output().items() if name in problem.free}
            for value in own.values():
                if value.all():
                    self.output_scales = value / value[0]
            start = start.with_params({name: value[0] for name, value in own.items()})
        self.start = start
        self.coordinates = self._choose_coordinates(problem.amplitudes(start))
        self.lower = np.concatenate([[], *(c.lower for c in self.coordinates.values())])
        self.upper = np.concatenate([[], *(c.upper for c in self.coordinates.values())])

    def __call__(self, t: Array, with_slope: bool = True) -> Point:
        model, log_p, gradient = self._evaluate(
            {name: c.value(part) for name, c, part in self.split(t)}, with_slope
        )
        slopes = [c.chain(part, gradient[name]) for name, c, part in self.split(t) if with_slope]
        return Point(model, log_p, np.concatenate([[], *slopes]))

    def split(self, t: Array) -> Iterator[tuple[str, Coordinate, Array]]:
        """Each parameter's name, its coordinate, and its part of t."""
        end = 0
        for name, c in self.coordinates.items():
            begin, end = end, end + len(c.lower)
            yield name, c, t[begin:end]

    def _choose_coordinates(self, amplitudes: Params) -> dict[str, Coordinate]:
        problem, start = self.problem, self.start
        return {n: coordinate(problem, start, n, amplitudes.get(n)) for n in problem.free}

    def _evaluate(self, values: Params, with_slope: bool) -> tuple[Any, float, Params]:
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

    def _choose_coordinates(self, amplitudes: Params) -> dict[str, Coordinate]:
        problem, coordinates = self.problem, super()._choose_coordinates(amplitudes)
        if problem.q > 1 and self.scaled:
            scales = self.output_scales[1:]
            coordinates[SCALES] = Positive(
                scales, scales / AMPLITUDE_RANGE, scales * AMPLITUDE_RANGE
            )
        mean = self.start.mean if problem.scalar else None
        if mean is not None and mean.prior is None and problem.criterion == "ml" and coordinates:
            # β starts at its best value, and moves in units of its own standard error there.
            values = {name: c.value(np.zeros(len(c.lower))) for name, c in coordinates.items()}
            post = self._model(values).condition(problem.x, problem.y, problem.y_err)
            parts = getattr(post, "_parts", [post])
            roots = [solve_lower(p._R.T, np.eye(len(p._R))).T * s for p in parts for s in p._scale]
            self.roots = np.array(roots)
            self.beta = np.hstack([p._beta * p._scale for p in parts]) - problem.design.offset
            coordinates[BETA] = Signed(np.zeros(self.beta.shape), np.sqrt(problem.n))
        return coordinates

    def _model(self, values: Params) -> Any:
        params = {name: value for name, value in values.items() if name in self.problem.free}
        if SCALES in values:
            params |= {name: params[name] * np.append(1, values[SCALES]) for name in self.scaled}
        return self.start.with_params(params)

    def _evaluate(self, values: Params, with_slope: bool) -> tuple[Any, float, Params]:
        problem, model = self.problem, self._model(values)
        if BETA in values:
            beta = self.beta + np.einsum("jab,bj->aj", self.roots, values[BETA])
            residual = problem.residual - problem.design.H @ beta
            post = model._replace(mean=None).condition(problem.x, residual, problem.y_err)
        else:
            post = model.condition(problem.x, problem.y, problem.y_err)
        gradient = dict(post.gradient(problem.criterion)) if with_slope else {}
        if with_slope and BETA in values:
            alpha = np.hstack([p._alpha / p._scale for p in getattr(post, "_parts", [post])])
            gradient[BETA] = np.einsum("jab,aj->bj", self.roots, problem.design.H.T @ alpha)
        if with_slope and SCALES in values:
            gradient[SCALES] = sum(gradient[name][1:] * values[name] for name in self.scaled)
            gradient |= {n: gradient[n] @ np.append(1, values[SCALES]) for n in self.scaled}
        return model, post.log_likelihood(problem.criterion), gradient


class TwoStep(Objective):
    """With K_y = σ² K̃, the best σ² for each output has a closed form, and so has β:

        σ̂² = rᵀK̃⁻¹r / N        D = N log σ̂² + log|K̃| + N (1 + log 2π)        W = P̃ − α̃α̃ᵀ/σ̂²

    Step one climbs over what is left. The first amplitude stands still, so that the others,
    σ_n among them, are ratios to it. Step two multiplies them all by σ̂.
    """

    def _choose_coordinates(self, amplitudes: Params) -> dict[str, Coordinate]:
        anchor, params = self.scaled[0], self.start.params
        factor = amplitudes[anchor] / params[anchor] if params[anchor] else 1.0
        rescaled = {name: factor * params[name] for name in self.scaled}
        self.start = self.start.with_params(rescaled | {anchor: amplitudes[anchor]})
        coordinates = super()._choose_coordinates(amplitudes)
        del coordinates[anchor]
        return coordinates

    def _evaluate(self, values: Params, with_slope: bool) -> tuple[Any, float, Params]:
        problem, unit = self.problem, self.start.with_params(values)
        post = unit.condition(problem.x, problem.y)
        terms, N = post.likelihood_terms(problem.criterion), post._count(problem.criterion)
        # An output with no variation would have σ̂ = 0 and an infinite likelihood.
        variance = np.where(
            problem.flat, (problem.y_size / problem.y_size[0]) ** 2, post._misfit / N
        )
        data_fit = -float((post._misfit / variance + N * np.log(variance)).sum()) / 2
        log_p = data_fit + terms.complexity + terms.constant + terms.penalty
        sigma, params = np.sqrt(variance), unit.params
        gradient = (
            post._gradient_for(post._residual / sigma, problem.criterion) if with_slope else {}
        )
        factor = sigma if problem.q > 1 else sigma[0]
        return unit.with_params({n: params[n] * factor for n in self.scaled}), log_p, gradient
