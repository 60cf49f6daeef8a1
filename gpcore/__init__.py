"""Gaussian processes in NumPy and SciPy, written to be read.

    model = gp.GP(gp.SquaredExponential(), mean=gp.Polynomial(0))
    best = gp.fit(model, x, y)
    band = best.posterior.predict(xs)

A reading order: `kernels`, `exact`, `posterior`, `trends`, `sparse`, `objective`, `fitting`.
"""

from .climbing import Step
from .exact import GP
from .fitting import Fit, fit
from .gradient_check import GradientReport, check_gradient
from .kernels import (
    Kernel,
    LiftedBrownian,
    Linear,
    Matern,
    Periodic,
    PiecewisePolynomial,
    Product,
    RationalQuadratic,
    Spherical,
    SquaredExponential,
    Stationary,
    Sum,
    White,
    parameter,
    setting,
)
from .posterior import Posterior
from .results import Prediction
from .sparse import SparseGP
from .surface import likelihood_surface
from .trends import Basis, Polynomial
from .two_step import ProfiledLikelihood, profile_likelihood, profiling_obstacle
from .vector import VectorGP
from .vector_rows import VectorNoise

__all__ = [
    "GP",
    "Basis",
    "Fit",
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
    "Product",
    "ProfiledLikelihood",
    "RationalQuadratic",
    "SparseGP",
    "Spherical",
    "SquaredExponential",
    "Stationary",
    "Step",
    "Sum",
    "VectorGP",
    "VectorNoise",
    "White",
    "check_gradient",
    "fit",
    "likelihood_surface",
    "parameter",
    "profile_likelihood",
    "profiling_obstacle",
    "setting",
]
