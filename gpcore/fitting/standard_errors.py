"""How well the data determine each parameter, from the curvature of log p at its optimum.

    cov t̂ = (−∂² log p/∂t ∂tᵀ)⁻¹        cov θ̂ = J (cov t̂) Jᵀ, with J = ∂θ/∂t

t is the optimiser's vector, mostly of logarithms, in which one threshold can tell a flat ridge for
every parameter. The Hessian comes from central differences of the analytic gradient.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._internal.cautions import quiet
from .._internal.checks import Array
from .._internal.parameters import Params, shaped_like
from .objective import OneStep
from .problem import Problem

STEP = 1e-4  # in t: large enough that rounding error in the gradient seldom shows
LARGEST_ERROR = 10  # in t; beyond a factor of e¹⁰ the likelihood is flat for any purpose
LEAST_CURVATURE = 1e-6  # what a direction with none is given, so that the Hessian has an inverse
CLEAR_OF_ROUNDING = 10  # a curvature must be so many times its rounding error


class _AtBestTrend(OneStep):
    """With β at β̂ for each θ, the other errors are the same as with β in the Hessian."""

    moves_trend = False


def standard_errors(
    problem: Problem, at_bound: Mapping[str, Array], numeric: bool
) -> tuple[Params, list[str]]:
    """The errors of `problem.model`, an optimum, and a sentence for each reason that some are NaN.

    at_bound: by name, which entries of t the fit left at a bound. They are held there.
    """
    with quiet():
        objective = _AtBestTrend(problem, problem.model)
        held = (objective.lower > -STEP) | (objective.upper < STEP)
        for name, _, entries in objective.split(held):
            entries |= at_bound.get(name, False)
        steps = STEP * np.eye(len(held))

        def gradient(t: Array) -> Array:
            return (objective.by_differences(t) if numeric else objective(t).gradient)[~held]

        rows = [(gradient(-h) - gradient(h)) / (2 * STEP) for h in steps[~held]]
    root = np.zeros((len(held), len(rows)))  # cov t̂ = root rootᵀ
    root[~held] = _inverse_root(np.reshape(rows, (len(rows), len(rows))))
    flat = np.linalg.norm(root, axis=1) > LARGEST_ERROR

    ends = [(objective.model_at(h).params, objective.model_at(-h).params) for h in steps]
    errors: Params = {}
    reasons: dict[str, list[str]] = {"at a bound": [], "flat": []}
    for name in problem.free:
        J = np.array([np.ravel(up[name] - down[name]) / (2 * STEP) for up, down in ends])
        error = np.linalg.norm(root.T @ J, axis=0)
        for reason, unknown in (("at a bound", held), ("flat", flat)):
            entries = J[unknown].any(axis=0) & ~np.isnan(error)
            error[entries] = np.nan
            reasons[reason] += [_label(name, entries)] if entries.any() else []
        errors[name] = shaped_like(error, problem.model.params[name])
    return errors, _sentences(reasons["at a bound"], reasons["flat"])


def _inverse_root(H: Array) -> Array:
    """S with S Sᵀ = H⁻¹. The true H is symmetric, so its asymmetry measures its rounding error."""
    curvature, E = np.linalg.eigh((H + H.T) / 2)
    rounding = np.einsum("ij,ij->j", np.abs(E), np.abs(H - H.T) / 2 @ np.abs(E))
    curved = curvature > CLEAR_OF_ROUNDING * rounding + LEAST_CURVATURE
    return E / np.sqrt(np.where(curved, curvature, LEAST_CURVATURE))


def _label(name: str, entries: Any) -> str:
    where = ", ".join(map(str, np.flatnonzero(entries)))
    return name if entries.all() else f"{name} (at index {where})"


def _sentences(at_bound: list[str], flat: list[str]) -> list[str]:
    sentences = []
    if at_bound:
        sentences.append(
            f"There is no standard error for {', '.join(at_bound)}: the fit ended at a bound. "
            "The other errors hold only if that value is right."
        )
    if flat:
        sentences.append(
            f"There is no standard error for {', '.join(flat)}: the likelihood has a flat ridge "
            "there, or too little curvature to measure."
        )
    return sentences
