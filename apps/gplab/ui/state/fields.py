"""The kinds of value that a state holds, and the checks on one value alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import param

SLIDER_STEPS = 200
# A fit may leave a logarithmic slider's range (FITC drives σ_n towards zero), by this factor.
BEYOND_SLIDER = 1e9


@dataclass(frozen=True)
class Span:
    """The range of a slider."""

    low: float
    high: float
    log: bool = False
    zero: bool = False  # a logarithmic slider whose field may also be exactly 0, as σ_n may

    def nearest(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest value that the field may have, but for 0."""
        slack = BEYOND_SLIDER if self.log else 1
        return self.low / slack, self.high * slack

    def admits(self, value: float) -> bool:
        least, greatest = self.limits
        return least <= value <= greatest or (self.zero and value == 0)

    def require(self, name: str, value: float) -> None:
        if not self.admits(value):
            raise ValueError(
                f"{name} = {value:g} is outside this page's range, {self.low:g} to {self.high:g}"
            )


class Numbers(param.Parameter):
    """A tuple of finite floats, such as the positions of things that can be dragged."""

    __slots__ = ("most",)

    def __init__(self, default: tuple[float, ...] = (), *, most: int, **options: Any) -> None:
        self.most = most
        super().__init__(default=default, **options)


def checked(declared: param.Parameter, value: Any) -> Any:
    """`value` as the plain, immutable type that the field holds, or else a `ValueError`."""
    name = str(declared.name)
    if isinstance(declared, Numbers):
        numbers = _floats(name, value).ravel()
        if len(numbers) > declared.most:
            raise ValueError(f"{name} holds at most {declared.most} numbers on this page")
        return tuple(numbers.tolist())
    if isinstance(declared, param.Number):
        number = _floats(name, value)
        whole = isinstance(declared, param.Integer)
        if number.size != 1 or (whole and number.item() % 1):
            raise ValueError(f"{name} must be one {'whole ' * whole}number")
        value = int(number.item()) if whole else number.item()
    elif type(declared) is param.Selector:
        return _among(name, value, declared.objects)
    declared._validate(value)
    return value


def _floats(name: str, value: Any) -> np.ndarray:
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must hold numbers") from None
    if not np.isfinite(numbers).all():
        raise ValueError(f"{name} must be finite")
    return numbers


def _among(name: str, value: Any, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(filter(None, choices))}")
    return str(value)
