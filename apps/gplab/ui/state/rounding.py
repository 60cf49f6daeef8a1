"""Rounding numbers for sliders, links and messages."""

import math

import numpy as np
from numpy.typing import ArrayLike


def rounded(value: float, digits: int = 3) -> float:
    """`value` to a few significant digits, so that a label shows exactly what is used."""
    return float(f"{value:.{digits}g}")


def rounded_positions(positions: ArrayLike, width: float) -> tuple[float, ...]:
    """Positions rounded to well under a pixel of an axis this wide, which keeps links short."""
    decimals = 4 - math.floor(math.log10(width))
    return tuple(round(p, decimals) for p in np.asarray(positions, dtype=float).tolist())


def number(value: float, form: str = ".4g") -> str:
    """A number as text, with a true minus sign, and none on a zero."""
    return format(value, "z" + form).replace("-", "−")


def log_likelihood(value: float) -> str:
    """To two decimals, unless it is so large that only its size says anything."""
    return number(value, ".2f" if abs(value) < 1e6 else ".3g")
