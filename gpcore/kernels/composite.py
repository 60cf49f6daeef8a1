"""Sums and products of kernels.

A parameter keeps its own name unless two parts share it. Then each is prefixed with its kernel's
name, as in `periodic.lengthscale`, and with a number if that kernel stands twice, as in
`matern_2.sigma_f`.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._internal.checks import Array, check_params
from .._internal.parameters import Kind, Params
from .._internal.tiles import TiledKernel
from .base import Kernel, setting


class PartByPart(TiledKernel):
    """Each part keeps its own fast path and its own diagonal, and contracts W ∂k/∂kᵢ."""

    replaces = ("formula", "derivatives")

    def __init__(self, kernel: Composite) -> None:
        super().__init__(kernel)
        self.parts = [part._unchecked for part in kernel.parts]

    def tile(self, a: Array, b: Array) -> Array:
        return self.kernel._combine(k.tile(a, b) for k in self.parts)

    def diag(self, a: Array) -> Array:
        return self.kernel._combine(k.diag(a) for k in self.parts)

    def contract_tile(self, W: Array, a: Array, b: Array, inputs: bool) -> Params:
        weights = self.kernel._chain(W, (k.tile(a, b) for k in self.parts))
        pairs = zip(self.parts, weights, strict=True)
        return self.kernel._gather(k.contract_tile(own, a, b, inputs) for k, own in pairs)

    def contract_diag(self, w: Array, a: Array, inputs: bool = False) -> Params:
        weights = self.kernel._chain(w, (k.diag(a) for k in self.parts))
        pairs = zip(self.parts, weights, strict=True)
        return self.kernel._gather(k.contract_diag(own, a, inputs) for k, own in pairs)


class Composite(Kernel):
    """Several kernels acting as one. Its parameters are theirs, in order."""

    parts: tuple[Kernel, ...] = setting(())

    def __post_init__(self) -> None:
        parts = tuple(self.parts) if isinstance(self.parts, tuple | list) else ()
        if not parts or not all(isinstance(part, Kernel) for part in parts):
            raise ValueError(f"parts must be a list of one or more kernels, not {self.parts!r}")
        vars(self)["parts"] = parts

    def formula(self, a: Array, b: Array) -> Array:
        return self._combine(part.formula(a, b) for part in self.parts)

    def derivatives(self, a: Array, b: Array) -> dict[str, Array]:
        by_part = [part.derivatives(a, b) for part in self.parts]
        weights = self._chain(np.ones((len(a), len(b))), (p.formula(a, b) for p in self.parts))
        whole = self._gather(
            {name: np.einsum("ij,ij...->ij...", weight, by) for name, by in own.items()}
            for weight, own in zip(weights, by_part, strict=True)
        )
        return whole if all("x" in own for own in by_part) else {n: whole[n] for n in self.kinds}

    _fast_path = PartByPart

    def _combine(self, values: Iterable[Array]) -> Array:
        """k, from the values of the parts."""
        raise NotImplementedError

    def _chain(self, W: Array, values: Iterable[Array]) -> list[Array]:
        """W ∂k/∂kᵢ for each part kᵢ, from the values of the parts."""
        raise NotImplementedError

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
            if "x" in values:
                whole["x"] = whole.get("x", 0) + values["x"]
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
    """k = k₁ + k₂ + …, the covariance of a sum of independent functions. `+` makes one.

    parts: the kernels that are added.

    >>> kernel = gp.Matern() + gp.White(0.5)
    >>> kernel.parts[1], kernel.diag([0.0])
    (White(sigma_m=0.5), array([1.25]))
    """

    def _combine(self, values: Iterable[Array]) -> Array:
        return sum(values, np.zeros(()))

    def _chain(self, W: Array, values: Iterable[Array]) -> list[Array]:
        return [W] * len(self.parts)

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
    """k = k₁ k₂ …, in which two points are alike only if every factor says so. `*` makes one.

    parts: the kernels that are multiplied.

    >>> list((gp.Linear() * gp.Matern()).params)
    ['linear.sigma_f', 'c', 'lengthscale', 'matern.sigma_f']
    """

    def _combine(self, values: Iterable[Array]) -> Array:
        return math.prod(values, start=np.ones(()))

    def _chain(self, W: Array, values: Iterable[Array]) -> list[Array]:
        factors = list(values)  # the product rule: each is differentiated with the rest held
        return [math.prod(factors[:i] + factors[i + 1 :], start=W) for i in range(len(factors))]

    def _scale_names(self, free: Mapping[str, Any]) -> list[str] | None:
        """Scaling one factor is enough."""
        return next((names for names in self._scale_names_by_part(free) if names is not None), None)

    def _amplitude(self) -> float:
        return math.prod(part._amplitude() for part in self.parts)

    def __repr__(self) -> str:
        return " * ".join(f"({p!r})" if isinstance(p, Sum) else repr(p) for p in self.parts)
