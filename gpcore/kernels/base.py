"""What every kernel can do, given its formula and its derivatives.

A model never asks for ∂K/∂θ. It works out W = ∂D/∂K once, and the kernel contracts it:

    ∂D/∂θ = Σᵢⱼ Wᵢⱼ (∂K/∂θ)ᵢⱼ

Both K and this sum are computed in tiles that fit the processor's cache.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar, Self, dataclass_transform

import numpy as np
from numpy.typing import ArrayLike

from ..parameters import KINDS, Kind, Params, Value, as_parameter, call_repr, shaped_like
from ..validation import (
    Array,
    as_floats,
    as_inputs,
    as_rows,
    check_choice,
    check_params,
    check_size,
)

INPUTS = "x"
"""The key under which a derivative with respect to the first inputs stands beside the others."""
TILE = 2**14
_NOT_ABOVE_DIAGONAL = np.tri(50, dtype=bool)


def parameter(default: Any, kind: Kind = "positive") -> Any:
    """Declare a kernel's parameter with its kind (see `gpcore.parameters`)."""
    check_choice(kind, "kind", KINDS)
    return field(default=tuple(default) if np.ndim(default) else default, metadata={"kind": kind})


def setting(default: Any) -> Any:
    """Declare a kernel's argument that is chosen and never fitted, such as the Matérn ν."""
    return field(default=default, metadata={"kind": None})


@dataclass_transform(eq_default=False, frozen_default=True)
class Kernel:
    """A covariance function. Kernels are immutable, and they add and multiply.

    A subclass lists its parameters as annotated class attributes, and defines `formula` and
    `derivatives`. A parameter is positive unless `parameter` says otherwise; `lengthscale`,
    `period` and `sigma_f` are known by name.
    """

    _declared: ClassVar[dict[str, Kind | None]] = {}

    def __init_subclass__(cls) -> None:
        if "__init__" in vars(cls):
            raise TypeError(
                f"{cls.__name__} needs no __init__: list each parameter in the class body, "
                "as in `sigma_f: float = 1.0`"
            )
        by_name = {"lengthscale": "length", "period": "period", "sigma_f": "amplitude"}
        cls._declared = {
            item.name: item.metadata.get("kind", by_name.get(item.name, "positive"))
            for item in fields(dataclass(frozen=True, eq=False, repr=False)(cls))  # type: ignore[arg-type]
        }
        drop_shortcuts(cls, Kernel, "formula", "_diag")
        drop_shortcuts(cls, Kernel, "derivatives", "_backward", "_backward_diag")

    def __post_init__(self) -> None:
        for name, kind in self.kinds.items():
            vars(self)[name] = as_parameter(getattr(self, name), name, kind)

    def formula(self, a: Array, b: Array) -> Array:
        """k(aᵢ, bⱼ) as an (n, m) matrix, for inputs of shape (n, d) and (m, d)."""
        raise NotImplementedError(f"{type(self).__name__} must define formula(self, a, b)")

    def derivatives(self, a: Array, b: Array) -> dict[str, Array]:
        """∂k(aᵢ, bⱼ)/∂θ for each parameter θ: (n, m), followed by the parameter's own shape.

        The key "x" may hold ∂k/∂aᵢ, of shape (n, m, d). Without it, pseudo-inputs get their
        gradient from central differences of `formula`.
        """
        raise NotImplementedError(
            f"{type(self).__name__} must define derivatives(self, a, b); "
            "of a built-in kernel, ask for contract(W, a, b) instead"
        )

    @property
    def kinds(self) -> dict[str, Kind]:
        """The kind of each parameter, by name."""
        return {name: kind for name, kind in self._declared.items() if kind}

    @property
    def params(self) -> Params:
        """The value of each parameter, by name."""
        return {name: getattr(self, name) for name in self.kinds}

    def with_params(self, params: Mapping[str, ArrayLike]) -> Self:
        """A new kernel, with these parameters changed."""
        check_params(params, self.kinds)
        return type(self)(**{name: getattr(self, name) for name in self._declared} | dict(params))

    def __call__(self, a: ArrayLike, b: ArrayLike | None = None) -> Array:
        """The covariance matrix of the points a, or between the points a and b.

        Model scatter (`White`) is on the diagonal of `kernel(a)`, and nowhere in `kernel(a, b)`.
        """
        a, b = self._accept(a, b)
        check_size(len(a), len(a if b is None else b), "this kernel call", "pass fewer points")
        return self._full(a) if b is None else self._cross(a, b)

    def diag(self, a: ArrayLike) -> Array:
        """The prior variance at each point: the diagonal of `kernel(a)`."""
        return self._diag(self._accept(a, None)[0])

    def contract(self, W: ArrayLike, a: ArrayLike, b: ArrayLike | None = None) -> Params:
        """Σᵢⱼ Wᵢⱼ ∂Kᵢⱼ/∂θ for each parameter θ, where K is `kernel(a)` or `kernel(a, b)`."""
        a, b = self._accept(a, b)
        W, shape = as_floats(W, "W"), (len(a), len(a if b is None else b))
        if W.shape != shape and (W.size or all(shape)):
            raise ValueError(f"W has shape {W.shape}, but must be shaped as K is: {shape}")
        if not W.size:
            return self._zeros(a, False)
        if b is None:
            return self._contract_lower((W + W.T) / 2, a)
        return self._contract_cross(W, a, b)

    def __add__(self, other: "Kernel") -> "Kernel":
        from .composite import Sum

        return Sum._of(self, other) if isinstance(other, Kernel) else NotImplemented

    def __mul__(self, other: "Kernel") -> "Kernel":
        from .composite import Product

        return Product._of(self, other) if isinstance(other, Kernel) else NotImplemented

    def __repr__(self) -> str:
        settings = {name: getattr(self, name) for name, kind in self._declared.items() if not kind}
        return call_repr(type(self).__name__, self.params | settings)

    # What a built-in kernel may replace with something faster. Inputs are checked (n, d) arrays.

    def _check_dimension(self, d: int) -> None:
        """Refuse inputs of a dimension that the parameters or the formula do not allow."""
        for name, kind in self.kinds.items():
            value = getattr(self, name)
            per_input = kind in ("length", "period", "rate", "metric", "location")
            if per_input and not isinstance(value, float) and len(value) != d:
                raise ValueError(
                    f"{name} is for {len(value)} input(s) but the points have {d}; "
                    "pass points as (n, d), and one value for each input or one number for all"
                )

    def _diag(self, a: Array) -> Array:
        blocks = [self._tile(a[s], a[s]).diagonal() for s in slices(len(a), 64)]
        return np.concatenate([np.zeros(0), *blocks])

    def _backward(self, W: Array, a: Array, b: Array, inputs: bool) -> Params:
        """The contraction for one tile of a cross matrix; with `inputs`, for each aᵢ as well."""
        derivatives = self.derivatives(a, b)
        result = {}
        for name, value in self.params.items():
            shape = W.shape + np.shape(value)
            if name not in derivatives or np.shape(derivatives[name]) != shape:
                raise ValueError(
                    f"{type(self).__name__}.derivatives must give {name!r} an array of "
                    f"shape {shape}"
                )
            result[name] = np.tensordot(W, derivatives[name], 2)
        if inputs:
            slopes = derivatives[INPUTS] if INPUTS in derivatives else self._differences(a, b)
            result[INPUTS] = np.einsum("ij,ijk->ik", W, slopes.reshape(*W.shape, -1))
        return result

    def _backward_diag(self, w: Array, a: Array, inputs: bool) -> Params:
        """The same for the diagonal, k(aᵢ, aᵢ), in which aᵢ stands twice."""
        total = self._zeros(a, inputs)
        for s in slices(len(a), 64):
            accumulate(total, self._backward(np.diag(w[s]), a[s], a[s], inputs), s)
        if inputs:
            total[INPUTS] *= 2
        return total

    def _scale_names(self, free: Mapping[str, Any]) -> list[str] | None:
        """Which of the `free` parameters to multiply by c to get c²k; None if none will do."""
        names = [name for name, kind in self.kinds.items() if kind == "amplitude"]
        if names and all(name in free or not np.any(getattr(self, name)) for name in names):
            return [name for name in names if name in free]
        return None

    def _check_scaling(self, a: Array) -> None:
        """Refuse a kernel that breaks the promise of `_scale_names`, as seen at a few points."""
        names, params, a = self._scale_names(self.kinds), self.params, a[:5]
        if not names:
            return
        K, doubled = self._full(a), self.with_params({n: 2 * params[n] for n in names})._full(a)
        if np.abs(doubled - 4 * K).max(initial=0) > 1e-6 * np.abs(K).max(initial=0):
            raise ValueError(
                f"the kernel must be proportional to the square of {', '.join(names)}; if it is "
                'not meant to be, declare that as parameter(1.0, "positive")'
            )

    def _amplitude(self) -> float:
        """The σ_f that a noise ratio σ_n/σ_f refers to."""
        return next((getattr(self, n) for n, k in self.kinds.items() if k == "amplitude"), 1.0)

    # Whole matrices, from tiles.

    @cached_property
    def _per_output(self) -> Params:
        """The amplitudes that have one value for each of several outputs."""
        kinds = self.kinds
        return {n: v for n, v in self.params.items() if kinds[n] == "amplitude" and np.ndim(v)}

    def _accept(self, a: ArrayLike, b: ArrayLike | None) -> tuple[Array, Array | None]:
        if self._per_output:
            first = next(iter(self._per_output))
            raise ValueError(
                f"{first} has one value for each output, so there is no single matrix; "
                f"choose an output with kernel.with_params({{{first!r}: ...}})"
            )
        a = as_floats(a, "a")
        d = None  # an empty list has no dimension of its own
        if a.shape == (0,):
            d = self._dimension if b is None or not np.size(b) else as_inputs(b, "b").shape[1]
        a = as_rows(a, "a", d)
        self._check_dimension(a.shape[1])
        return a, None if b is None else as_inputs(b, "b", a.shape[1])

    @property
    def _dimension(self) -> int | None:
        """The number of inputs, if some parameter has one value for each."""
        kinds = self.kinds
        sizes = (len(v) for n, v in self.params.items() if np.ndim(v) and kinds[n] != "amplitude")
        return next(sizes, None)

    def _tile(self, a: Array, b: Array) -> Array:
        K = np.asarray(self.formula(a, b), dtype=float)
        if K.shape != (len(a), len(b)):
            raise ValueError(
                f"{type(self).__name__}.formula gave shape {K.shape} for inputs of shapes "
                f"{a.shape} and {b.shape}; it must give {(len(a), len(b))}"
            )
        return K

    def _cross(self, a: Array, b: Array) -> Array:
        K = np.empty((len(a), len(b)))
        for rows, columns in _tiles(len(a), len(b)):
            K[rows, columns] = self._tile(a[rows], b[columns])
        return K

    def _lower(self, a: Array) -> Array:
        """`kernel(a)`, of which only the lower triangle is sure to be filled in."""
        K = np.zeros((len(a), len(a)))
        for rows, columns in _strips(len(a)):
            K[rows, columns] = self._tile(a[rows], a[columns])
        np.fill_diagonal(K, self._diag(a))
        return K.T

    def _full(self, a: Array) -> Array:
        K = self._cross(a, a)
        np.fill_diagonal(K, self._diag(a))
        return K

    def _contract_cross(self, W: Array, a: Array, b: Array, inputs: bool = False) -> Params:
        total = self._zeros(a, inputs)
        for rows, columns in _tiles(len(a), len(b)):
            accumulate(total, self._backward(W[rows, columns], a[rows], b[columns], inputs), rows)
        return total

    def _contract_lower(self, W: Array, a: Array) -> Params:
        """The contraction with `kernel(a)` for a symmetric W, read from its lower triangle.

        Each entry below the diagonal stands for its mirror image too, and so counts twice.
        """
        total = self._zeros(a, False)
        accumulate(total, self._backward_diag(W.diagonal() / 2, a, False))
        for rows, columns in _strips(len(a)):
            strip = W.T[rows, columns].copy()
            height = len(strip)
            np.copyto(strip[:, :height], 0.0, where=_NOT_ABOVE_DIAGONAL[:height, :height])
            accumulate(total, self._backward(strip, a[rows], a[columns], False))
        return {name: 2 * value for name, value in total.items()}

    def _zeros(self, a: Array, inputs: bool) -> Params:
        zeros = {name: 0.0 * value for name, value in self.params.items()}
        return zeros | {INPUTS: np.zeros(a.shape)} if inputs else zeros

    def _differences(self, a: Array, b: Array) -> Array:
        """∂k/∂aᵢ by central differences. Row i of K depends on aᵢ alone, so all move at once."""
        reach: Value = np.ptp(np.vstack([a, b]), axis=0)
        reach[reach == 0] = 1.0
        for name, kind in self.kinds.items():
            if kind in ("length", "period"):
                reach = np.minimum(reach, getattr(self, name))
        slopes = np.empty((len(a), len(b), a.shape[1]))
        for k, h in enumerate(np.maximum(1e-5 * reach, 4 * np.spacing(np.abs(a).max(axis=0)))):
            up, down = a.copy(), a.copy()
            up[:, k] += h
            down[:, k] -= h
            slopes[:, :, k] = (self._tile(up, b) - self._tile(down, b)) / (up - down)[:, [k]]
        return slopes


def drop_shortcuts(cls: type, base: type, method: str, *shortcuts: str) -> None:
    """If a subclass redefines `method`, it must not inherit shortcuts that go around it."""
    for name in shortcuts:
        if method in vars(cls) and name not in vars(cls):
            setattr(cls, name, getattr(base, name))


def accumulate(total: Params, part: Params, rows: slice = slice(None)) -> None:
    """Add one tile's share of a gradient to the total."""
    for name, value in part.items():
        if name == INPUTS:
            total[name][rows] += value
        else:
            total[name] += shaped_like(value, total[name])


def slices(n: int, size: int) -> Iterator[slice]:
    """range(n), cut into pieces of this size."""
    return (slice(start, start + size) for start in range(0, n, size))


def _tiles(n: int, m: int) -> Iterator[tuple[slice, slice]]:
    width = max(1, min(m, TILE // 8))
    return ((rows, columns) for rows in slices(n, TILE // width) for columns in slices(m, width))


def _strips(n: int) -> Iterator[tuple[slice, slice]]:
    """Strips that cover the upper triangle, each starting at the diagonal."""
    start = 0
    while start < n:
        height = min(max(8, TILE // (n - start)), len(_NOT_ABOVE_DIAGONAL))
        yield slice(start, start + height), slice(start, n)
        start += height
