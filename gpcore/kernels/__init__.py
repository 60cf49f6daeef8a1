"""Covariance functions. Each family has a file, with its formula and its derivatives."""

# ruff: noqa: F401
from .base import Kernel, parameter, setting
from .compact import PiecewisePolynomial, Spherical
from .composite import Product, Sum
from .lifted_brownian import LiftedBrownian
from .linear import Linear
from .matern import Matern
from .periodic import Periodic
from .rational_quadratic import RationalQuadratic
from .squared_exponential import SquaredExponential
from .stationary import Stationary
from .white import White
