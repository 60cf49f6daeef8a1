"""A student's own function and gradient, wrapped as a model for `check_gradient` and `fit`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

THETA = "θ"  # the name of an argument that is a number or a list


@dataclass(frozen=True, eq=False)
class Function:
    """It stands for its own posterior too, since it needs no data.

    named: whether the two functions take a dictionary, and the gradient gives one.
    sign: −1 to minimise the function.
    bounded: whether a positive parameter stays positive, and takes steps of its own size.
    """

    function: Callable[[Any], Any]
    derivative: Callable[[Any], Any]
    params: dict[str, Any]
    named: bool
    sign: int = 1
    bounded: bool = True

    @classmethod
    def of(cls, function: Any, gradient: Any, at: Any) -> Self:
        if not (callable(function) and callable(gradient)) or at is None:
            raise ValueError(
                "give all three of function=, gradient= and at=: two functions of one argument, "
                "and a value of that argument (a number, a list or a dictionary)"
            )
        named = isinstance(at, Mapping)
        params = {name: _numbers(v, "at") for name, v in (at if named else {THETA: at}).items()}
        if not all(isinstance(name, str) for name in params):
            raise ValueError("the keys of at must be strings")
        return cls(function, gradient, params, named)

    @property
    def kinds(self) -> dict[str, str]:
        return {
            name: "positive" if self.bounded and np.all(np.greater(value, 0)) else "free"
            for name, value in self.params.items()
        }

    def with_params(self, params: Mapping[str, Any]) -> Self:
        return replace(self, params=self.params | {n: _numbers(v, n) for n, v in params.items()})

    def condition(self, *_: Any) -> Self:
        return self

    def log_likelihood(self, criterion: str = "ml") -> float:
        value = _numbers(self._call(self.function, "function"), "what your function returned")
        if np.size(value) != 1:
            raise ValueError(f"your function must return one number, not {np.size(value)}")
        return self.sign * np.asarray(value).item()

    def gradient(self, criterion: str = "ml") -> dict[str, Any]:
        result = self._call(self.derivative, "gradient")
        if not self.named:
            result = {THETA: result}
        elif not isinstance(result, Mapping) or not self.params.keys() <= result.keys():
            raise ValueError(f"your gradient must return a dictionary of {', '.join(self.params)}")
        gradient = {}
        for name, value in self.params.items():
            slopes = _numbers(result[name], "what your gradient returned")
            if np.size(slopes) != np.size(value):
                raise ValueError(
                    f"your gradient gave {np.size(slopes)} number(s) for {name}, "
                    f"which has {np.size(value)}"
                )
            gradient[name] = self.sign * np.reshape(slopes, np.shape(value))
        return gradient

    def argument(self) -> Any:
        """The parameters in the form that `at` had. Arrays are copies, free to be overwritten."""
        values = {n: np.array(v) if np.ndim(v) else v for n, v in self.params.items()}
        return values if self.named else values[THETA]

    def _call(self, function: Callable[[Any], Any], role: str) -> Any:
        try:
            with np.errstate(all="ignore"):
                return function(self.argument())
        except Exception as error:
            raise ValueError(f"your {role} raised {type(error).__name__}: {error}") from error


def _numbers(value: Any, what: str) -> Any:
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{what} is a ragged list") from None
    if array.dtype.kind not in "iuf" or not array.size:
        raise ValueError(f"{what} is not a real number or a list of them, but {value!r:.40}")
    if not np.isfinite(array).all():
        raise ValueError(f"{what} holds NaN or infinity")
    return array.astype(float) if array.ndim else float(array)
