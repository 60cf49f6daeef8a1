"""Several independent outputs. If their covariances are proportional, they share one solution."""

import math
from typing import Any

import numpy as np

from .checks import Array
from .training_data import TrainingData

SAME_RATIO = 1e-14  # amplitudes whose ratios agree this closely differ only by rounding error


def solve_outputs(model: Any, x: Array, y: Array, y_err: Array | None) -> list[Any]:
    """One solution for all the columns of y, or else one for each."""
    q = y.shape[1]
    if not model._per_output and (y_err is None or y_err.ndim == 1):
        return [model._solve(TrainingData(model.mean, x, y, y_err))]
    if y_err is None and (scale := _common_scale(model, x)) is not None:
        return [output_model(model, 0)._solve(TrainingData(model.mean, x, y, scale=scale))]
    errors = y_err.T if y_err is not None and y_err.ndim == 2 else [y_err] * q
    return [
        output_model(model, j)._solve(TrainingData(model.mean, x, y[:, [j]], errors[j]))
        for j in range(q)
    ]


def check_data_fit(solution: Any) -> None:
    if not all(map(math.isfinite, solution.data_fit)):
        raise ValueError("y is too large for this model's sigma_f and sigma_n; change its units")


def output_model(model: Any, j: int) -> Any:
    """The model of output j alone."""
    amplitudes = model._per_output
    return model.with_params({n: v[j] for n, v in amplitudes.items()}) if amplitudes else model


def _common_scale(model: Any, x: Array) -> Array | None:
    """s, if the covariance of each output j is sⱼ² times that of the first."""
    amplitudes = model._per_output
    if model.mean is not None and model.mean.prior is not None:
        return None
    largest = max(amplitudes.values(), key=lambda value: value[0])
    if set(model._scale_names(amplitudes) or []) != set(amplitudes) or not largest.all():
        return None
    scale = largest / largest[0]
    if not all(np.allclose(v, v[0] * scale, rtol=SAME_RATIO, atol=0) for v in amplitudes.values()):
        return None
    output_model(model, 0).kernel._check_scaling(x)
    return scale
