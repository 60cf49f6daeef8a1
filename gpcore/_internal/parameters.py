"""Parameters, their kinds, and the little that `fit` and `check_gradient` ask of a model.

A parameter's kind says which values it may take, and how it changes with the units of the data:

    kind        values                          units
    length      > 0                             x
    period      > 0                             x
    rate        > 0                             1/x²
    metric      positive definite matrix        1/x²
    location    any                             x
    amplitude   ≥ 0                             y; the covariance goes with its square
    definite    positive definite matrix        y²
    level       any                             y
    positive    > 0                             none
    fraction    in (0, 1]                       none
    free        any                             none
"""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Protocol, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from .checks import as_floats, as_list, check_names, read_only

Kind = Literal[
    "length", "period", "rate", "metric", "location", "amplitude",
    "definite", "level", "positive", "fraction", "free",
]  # fmt: skip
KINDS = get_args(Kind)
MATRIX_KINDS = ("metric", "definite")
SIGNED_KINDS = ("location", "level", "free")
DISTANCE_KINDS = ("length", "rate", "metric")
PER_INPUT_KINDS = (*DISTANCE_KINDS, "period", "location")
CRITERIA = ("ml", "reml")
SMALLEST = 1e-150  # positive parameters get squared, and the squares must not underflow
ASYMMETRY = 1e-8  # the share of its diagonal by which a matrix may differ from its transpose

Value = Any
"""A float, or a read-only array of floats."""
Params = dict[str, Value]


class Likelihood(Protocol):
    """What `condition` must return."""

    def log_likelihood(self, criterion: str = "ml") -> float:
        """log p(y)."""

    def gradient(self, criterion: str = "ml") -> Params:
        """Its derivatives, keyed and shaped as `params`; symmetric for a symmetric matrix."""


class Fittable(Protocol):
    """Any model with these four members works with `fit` and `check_gradient`."""

    @property
    def params(self) -> Params:
        """The value of each parameter, by name."""

    @property
    def kinds(self) -> dict[str, Kind]:
        """The kind of each parameter, by name."""

    def with_params(self, params: Mapping[str, ArrayLike]) -> Self:
        """A new model, with these parameters changed."""

    def condition(self, x: ArrayLike, y: ArrayLike, y_err: Any = None) -> Likelihood:
        """The model given data."""


def check_model(model: Any) -> None:
    """Refuse what is not `Fittable`, such as a bare kernel."""
    if not all(hasattr(model, name) for name in ("params", "kinds", "with_params", "condition")):
        raise ValueError(f"model must be a model, such as GP(kernel), not {model!r}")


def free_kinds(model: Fittable, fixed: Iterable[str]) -> dict[str, Kind]:
    """The kinds of the parameters that are not `fixed`."""
    kinds, fixed = model.kinds, as_list(fixed, "fixed")
    check_names(fixed, kinds, "fixed")
    return {name: kind for name, kind in kinds.items() if name not in fixed}


def as_parameter(value: ArrayLike, name: str, kind: Kind) -> Value:
    """`value` as a float or a read-only array, if it is allowed for this kind of parameter."""
    if isinstance(value, float) and SMALLEST < value <= 1 and kind not in MATRIX_KINDS:
        return float(value)  # allowed for every other kind
    array = as_floats(value, name)
    if array.size == 0:
        raise ValueError(f"{name} is empty; give it at least one value")
    if kind in MATRIX_KINDS:
        return _as_definite(array, name)
    if kind not in SIGNED_KINDS:
        if array.ndim > 1:
            advice = "; for rotated axes pass metric=" if name == "lengthscale" else ""
            raise ValueError(f"{name} must be a number or a flat list of numbers{advice}")
        low, high = (array.min(), array.max()) if array.ndim else (float(array),) * 2
        if kind == "amplitude" and low < 0:
            raise ValueError(f"{name} must be zero or positive, not {low}")
        if kind != "amplitude" and low <= 0:
            raise ValueError(f"{name} must be positive, not {low}")
        if kind == "fraction" and high > 1:
            raise ValueError(f"{name} must be at most 1, not {high}")
        if 0 < low < SMALLEST:
            raise ValueError(f"{name} must be at least 1e-150; change the data's units")
    return array if array.ndim else float(array)


def _as_definite(matrix: Value, name: str) -> Value:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be a square matrix, not of shape {matrix.shape}")
    root = np.sqrt(np.abs(matrix.diagonal()))
    if (np.abs(matrix - matrix.T) > ASYMMETRY * np.outer(root, root)).any():
        raise ValueError(f"{name} must be symmetric")
    matrix = (matrix + matrix.T) / 2
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise ValueError(f"{name} must be positive definite: every eigenvalue above 0") from None
    return read_only(matrix)


def shaped_like(gradient: Value, value: Value) -> Value:
    """A derivative in the shape of its parameter. One number shared by all inputs gets the sum."""
    if isinstance(value, float):
        return float(gradient if isinstance(gradient, float) else gradient.sum())
    return np.asarray(gradient, dtype=float).reshape(value.shape)


def call_repr(name: str, arguments: Mapping[str, Any]) -> str:
    """The Python call that builds an object again, at full precision."""
    plain = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in arguments.items()}
    return f"{name}({', '.join(f'{key}={value!r}' for key, value in plain.items())})"
