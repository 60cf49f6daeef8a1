"""Sums and products of kernels.

A parameter keeps its own name unless two parts share it. Then each is prefixed with its kernel's
name, as in `periodic.lengthscale`, and with a number if that kernel stands twice, as in
`matern_2.sigma_f`.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..parameters import Kind, Params
from ..validation import Array, check_params
from .base import INPUTS, Kernel, setting


class Composite(Kernel):
    """Several kernels acting as one. Its parameters are theirs, in order."""

    parts: tuple[Kernel, ...] = setting(())

    def __post_init__(self) -> None:
        """The parts have checked their own parameters."""
        parts = tuple(self.parts) if isinstance(self.parts, tuple | list) else ()
        if not parts or not all(isinstance(part, Kernel) for part in parts):
            raise ValueError(f"parts must be a list of one or more kernels, not {self.parts!r}")
        vars(self)["parts"] = parts

    @classmethod
    def _of(cls, *kernels: Kernel) -> Self:
        """Combine kernels, so that (a + b) + c has three parts."""
        return cls(tuple(p for k in kernels for p in (k.parts if isinstance(k, cls) else [k])))

    def _leaves(self) -> Iterator[Kernel]:
        for part in self.parts:
            yield from part._leaves() if isinstance(part, Composite) else [part]

    @cached_property
    def _names(self) -> list[dict[str, str]]:
        """For each part, what each of its parameters is called in the whole."""
        leaves = list(self._leaves())
        labels = [re.sub("(?<=[a-z])(?=[A-Z])", "_", type(k).__name__).lower() for k in leaves]
        uses = Counter(name for leaf in leaves for name in leaf.kinds)
        names = []
        for i, (leaf, label) in enumerate(zip(leaves, labels, strict=True)):
            number = f"_{labels[: i + 1].count(label)}" if labels.count(label) > 1 else ""
            names += [f"{label}{number}.{n}" if uses[n] > 1 else n for n in leaf.kinds]
        in_order = iter(names)
        return [{name: next(in_order) for name in part.kinds} for part in self.parts]

    def _gather(self, by_part: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
        """One dictionary from those of the parts. Derivatives for the inputs add up."""
        whole: dict[str, Any] = {}
        for names, values in zip(self._names, by_part, strict=True):
            whole |= {names[name]: values[name] for name in names}
            if INPUTS in values:
                whole[INPUTS] = whole.get(INPUTS, 0) + values[INPUTS]
        return whole

    def _share_out(self, whole: Mapping[str, Any]) -> Iterator[tuple[Kernel, dict[str, Any]]]:
        for part, names in zip(self.parts, self._names, strict=True):
            yield part, {own: whole[name] for own, name in names.items() if name in whole}

    @property
    def kinds(self) -> dict[str, Kind]:
        return self._gather(part.kinds for part in self.parts)

    @property
    def params(self) -> Params:
        return self._gather(part.params for part in self.parts)

    def with_params(self, params: Mapping[str, ArrayLike]) -> Self:
        check_params(params, self.kinds)
        shares = self._share_out(params)
        return type(self)(tuple(part.with_params(own) if own else part for part, own in shares))

    def _check_dimension(self, d: int) -> None:
        for part in self.parts:
            part._check_dimension(d)

    def _scale_names_by_part(self, free: Mapping[str, Any]) -> list[list[str] | None]:
        found = [part._scale_names(own) for part, own in self._share_out(free)]
        return [
            None if own is None else [names[name] for name in own]
            for own, names in zip(found, self._names, strict=True)
        ]


class Sum(Composite):
    """k = k₁ + k₂ + …, the covariance of a sum of independent functions."""

    def formula(self, a: Array, b: Array) -> Array:
        return sum((part._tile(a, b) for part in self.parts), np.zeros(()))

    def _diag(self, a: Array) -> Array:
        return sum((part._diag(a) for part in self.parts), np.zeros(()))

    def _backward(self, W: Array, a: Array, b: Array, inputs: bool) -> Params:
        return self._gather(part._backward(W, a, b, inputs) for part in self.parts)

    def _backward_diag(self, w: Array, a: Array, inputs: bool) -> Params:
        return self._gather(part._backward_diag(w, a, inputs) for part in self.parts)

    def _scale_names(self, free: Mapping[str, Any]) -> list[str] | None:
        """Every term must be scaled."""
        found = self._scale_names_by_part(free)
        return None if None in found else [name for names in found for name in names or []]

    def _amplitude(self) -> float:
        """That of the first term that is more than model scatter."""
        signal = [part for part in self.parts if "sigma_m" not in part.kinds]
        return (signal or self.parts)[0]._amplitude()

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts))


class Product(Composite):
    """k = k₁ k₂ …  By the product rule, each factor contracts W times all the others."""

    def formula(self, a: Array, b: Array) -> Array:
        return math.prod((part._tile(a, b) for part in self.parts), start=np.ones(()))

    def _diag(self, a: Array) -> Array:
        return math.prod((part._diag(a) for part in self.parts), start=np.ones(()))

    def _weighted(self, W: Array, factors: list[Array]) -> Iterator[tuple[Kernel, Array]]:
        for i, part in enumerate(self.parts):
            yield part, math.prod(factors[:i] + factors[i + 1 :], start=W)

    def _backward(self, W: Array, a: Array, b: Array, inputs: bool) -> Params:
        weighted = self._weighted(W, [part._tile(a, b) for part in self.parts])
        return self._gather(part._backward(own, a, b, inputs) for part, own in weighted)

    def _backward_diag(self, w: Array, a: Array, inputs: bool) -> Params:
        weighted = self._weighted(w, [part._diag(a) for part in self.parts])
        return self._gather(part._backward_diag(own, a, inputs) for part, own in weighted)

    def _scale_names(self, free: Mapping[str, Any]) -> list[str] | None:
        """Scaling one factor is enough."""
        return next((names for names in self._scale_names_by_part(free) if names is not None), None)

    def _amplitude(self) -> float:
        return math.prod(part._amplitude() for part in self.parts)

    def __repr__(self) -> str:
        return " * ".join(f"({p!r})" if isinstance(p, Sum) else repr(p) for p in self.parts)
