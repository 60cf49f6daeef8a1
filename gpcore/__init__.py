"""Gaussian processes in NumPy and SciPy, written to be read.

>>> import numpy as np
>>> import gpcore as gp
>>> x = np.linspace(0, 6, 20)
>>> best = gp.fit(gp.GP(gp.SquaredExponential(), mean=gp.Polynomial(0)), x, np.sin(x))
>>> best.posterior.predict([np.pi / 2]).mean.round(3)
array([1.])

To read the mathematics, open `exact.py`, `two_step.py`, `sparse.py` and any file in `kernels/`.
"""

from ._internal.posterior import Posterior
from ._internal.profiling import profiling_obstacle
from ._internal.results import Prediction
from ._internal.vector_rows import VectorNoise
from .exact import GP
from .fitting.fit import Fit, fit
from .fitting.optimiser import Step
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
from .noise import VaryingNoise
from .sparse import SparseGP
from .surface import likelihood_surface
from .trends import Basis, Polynomial
from .two_step import ProfiledLikelihood, profile_likelihood
from .vector import VectorGP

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
    "VaryingNoise",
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
