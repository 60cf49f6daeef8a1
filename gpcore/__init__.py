"""Gaussian processes in NumPy and SciPy, written to be read.

    model = gp.GP(gp.SquaredExponential(), mean=gp.Polynomial(0))
    best = gp.fit(model, x, y)
    band = best.posterior.predict(xs)

A reading order: `kernels`, `exact`, `posterior`, `trends`, `sparse`, `objective`, `fitting`.
"""

from .exact import GP
from .gradient_check import GradientReport, check_gradient
from .kernels import (
    Kernel,
    LiftedBrownian,
    Linear,
    Matern,
    Periodic,
    PiecewisePolynomial,
    RationalQuadratic,
    Spherical,
    SquaredExponential,
    Stationary,
    White,
    parameter,
    setting,
)
from .posterior import Posterior
from .results import Prediction
from .sparse import SparseGP
from .surface import likelihood_surface
from .trends import Basis, Polynomial

__all__ = [
    "GP",
    "Basis",
    "GradientReport",
    "Kernel",
    "LiftedBrownian",
    "Linear",
    "Matern",
    "Periodic",
    "PiecewisePolynomial",
    "Polynomial",
    "Posterior",
    "Prediction",
    "RationalQuadratic",
    "SparseGP",
    "Spherical",
    "SquaredExponential",
    "Stationary",
    "White",
    "check_gradient",
    "likelihood_surface",
    "parameter",
    "setting",
]
