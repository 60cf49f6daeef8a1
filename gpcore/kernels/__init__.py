"""Covariance functions: the base class, and the kernels of the course."""

from .base import Kernel, parameter, setting
from .composite import Product, Sum
from .others import LiftedBrownian, Linear, Periodic, White
from .radial import Matern, PiecewisePolynomial, RationalQuadratic, Spherical, SquaredExponential
from .stationary import Stationary

__all__ = [
    "Kernel",
    "LiftedBrownian",
    "Linear",
    "Matern",
    "Periodic",
    "PiecewisePolynomial",
    "Product",
    "RationalQuadratic",
    "Spherical",
    "SquaredExponential",
    "Stationary",
    "Sum",
    "White",
    "parameter",
    "setting",
]
