"""A log likelihood on a grid of two logarithmic axes."""

from typing import Any

import numpy as np

import gpcore as gp
from gplab.datasets import Dataset
from gplab.ui.state.fields import Span
from gplab.ui.state.model import slider_names

# The values along each axis, and the log likelihood: (len(first), len(second)).
Surface = tuple[np.ndarray, np.ndarray, np.ndarray]


def cell_centres(span: Span, count: int) -> np.ndarray:
    return np.geomspace(span.low, span.high, 2 * count + 1)[1::2]


def noise_surface(model: Any, data: Dataset, spans: Any, count: int) -> Surface:
    """The likelihood over the ranges of the sliders for ℓ and σ_n, all else held."""
    lengths, noises = (cell_centres(spans[name], count) for name in ("lengthscale", "sigma_n"))
    name = slider_names(model.params).get("lengthscale")
    if name == "lengthscale":
        values = gp.likelihood_surface(
            model, data.x, data.y, data.y_err, lengthscale=lengths, sigma_n=noises
        )
        return lengths, noises, values

    def one(length: float, noise: float) -> float:  # a student's kernel with several ℓ, or none
        moved = model.with_params({"sigma_n": noise, **({name: length} if name else {})})
        return moved.condition(data.x, data.y, data.y_err).log_likelihood()

    lengths, noises = (cell_centres(spans[name], count // 2) for name in ("lengthscale", "sigma_n"))
    return lengths, noises, np.vectorize(one)(lengths[:, None], noises)
