"""What every kernel can do, given its formula and its derivatives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar, Self, dataclass_transform

import numpy as np
from numpy.typing import ArrayLike

from .._internal.checks import (
    Array,
    as_floats,
    as_inputs,
    as_rows,
    check_choice,
    check_params,
    check_size,
)
from .._internal.parameters import (
    KINDS,
    PER_INPUT_KINDS,
    Kind,
    Params,
    Value,
    as_parameter,
    call_repr,
)
from .._internal.tiles import TiledKernel

KINDS_BY_NAME = {"lengthscale": "length", "period": "period", "sigma_f": "amplitude"}
# A kernel is tried at this many points, to see that it grows as σ_f² to within this share.
SCALING_POINTS, SCALING_TOLERANCE = 5, 1e-6


def parameter(default: Any, kind: Kind = "positive") -> Any:
    """Declare a parameter in the body of a kernel's class.

    default: a number, or a list of them.
    kind: its range and units: "positive", "fraction", "free", "length", "period", "rate",
        "metric", "location", "amplitude", "definite" or "level". The manual has a table.

    >>> class Bell(gp.Kernel):
    ...     width: float = gp.parameter(2.0, "length")
    >>> Bell().kinds
    {'width': 'length'}
    """
    check_choice(kind, "kind", KINDS)
    return field(default=tuple(default) if np.ndim(default) else default, metadata={"kind": kind})


def setting(default: Any) -> Any:
    """Declare a kernel's argument that is chosen and never fitted, such as the Matérn ν.

    default: any value.

    >>> class Power(gp.Kernel):
    ...     degree: int = gp.setting(2)
    >>> Power(degree=3), Power().params
    (Power(degree=3), {})
    """
    return field(default=default, metadata={"kind": None})


def summed_if_shared(derivative: Array, value: Value) -> Array:
    """A derivative for each input, (n, m, d), or their sum if all inputs share the one value."""
    return derivative if np.ndim(value) else derivative.sum(axis=-1)


@dataclass_transform(eq_default=False, frozen_default=True)
class Kernel:
    """A covariance function. Kernels are immutable, and they add and multiply.

    A subclass lists its parameters as annotated class attributes, and defines `formula` and
    `derivatives`. A parameter is positive unless `parameter` says otherwise; `lengthscale`,
    `period` and `sigma_f` are known by name.

    >>> class Wiener(gp.Kernel):
    ...     sigma_f: float = 1.0
    ...     def formula(self, a, b):
    ...         return self.sigma_f**2 * np.minimum(a, b.T)
    ...     def derivatives(self, a, b):
    ...         return {"sigma_f": 2 * self.sigma_f * np.minimum(a, b.T)}
    >>> Wiener()([1, 2])
    array([[1., 1.],
           [1., 2.]])
    """

    _declared: ClassVar[dict[str, Kind | None]] = {}
    _fast_path: ClassVar[type[TiledKernel]] = TiledKernel
    _path_in_use: ClassVar[type[TiledKernel]] = TiledKernel

    def __init_subclass__(cls) -> None:
        if "__init__" in vars(cls):
            raise TypeError(
                f"{cls.__name__} needs no __init__: list each parameter in the class body, "
                "as in `sigma_f: float = 1.0`"
            )
        cls._declared = {
            item.name: item.metadata.get("kind", KINDS_BY_NAME.get(item.name, "positive"))
            for item in fields(dataclass(frozen=True, eq=False, repr=False)(cls))  # type: ignore[arg-type]
        }
        # A fast path is inherited only along with all the methods that it goes around.
        cls._path_in_use = next(
            path
            for base in cls.__mro__
            if (path := vars(base).get("_fast_path"))
            and all(getattr(cls, name) is getattr(base, name) for name in path.replaces)
        )

    def __post_init__(self) -> None:
        for name, kind in self.kinds.items():
            vars(self)[name] = as_parameter(getattr(self, name), name, kind)

    def formula(self, a: Array, b: Array) -> Array:
        """k(aᵢ, bⱼ) as an (n, m) matrix, for arrays of shape (n, d) and (m, d).

        >>> gp.Linear().formula(np.array([[2.0]]), np.array([[3.0], [4.0]]))
        array([[6., 8.]])
        """
        raise NotImplementedError(f"{type(self).__name__} must define formula(self, a, b)")

    def derivatives(self, a: Array, b: Array) -> dict[str, Array]:
        """∂k(aᵢ, bⱼ)/∂θ for each parameter θ: (n, m), followed by the parameter's own shape.

        a and b are as for `formula`. The key "x" may hold ∂k/∂aᵢ, of shape (n, m, d). Without it,
        pseudo-inputs get their gradient from central differences of `formula`.

        >>> gp.Linear().derivatives(np.array([[2.0]]), np.array([[3.0], [4.0]]))["sigma_f"]
        array([[12., 16.]])
        """
        raise NotImplementedError(f"{type(self).__name__} must define derivatives(self, a, b)")

    @property
    def kinds(self) -> dict[str, Kind]:
        """The kind of each parameter, by name. It sets the parameter's range and its units.

        >>> gp.Matern().kinds
        {'lengthscale': 'length', 'sigma_f': 'amplitude'}
        """
        return {name: kind for name, kind in self._declared.items() if kind}

    @property
    def params(self) -> Params:
        """The value of each parameter, by name.

        >>> gp.Matern(lengthscale=3.0).params
        {'lengthscale': 3.0, 'sigma_f': 1.0}
        """
        return {name: getattr(self, name) for name in self.kinds}

    def with_params(self, params: Mapping[str, ArrayLike]) -> Self:
        """A new kernel. `params` holds the values to change, under their names in `kernel.params`.

        >>> gp.Matern().with_params({"sigma_f": 2.0})
        Matern(lengthscale=1.0, sigma_f=2.0, nu=1.5)
        """
        check_params(params, self.kinds)
        return type(self)(**{name: getattr(self, name) for name in self._declared} | dict(params))

    def __call__(self, a: ArrayLike, b: ArrayLike | None = None) -> Array:
        """The (n, n) covariance of the points a, or the (n, m) one between the points a and b.

        Points are (n,) or (n, d). Model scatter (`White`) is in `kernel(a)` alone.

        >>> gp.Linear()([1, 2], [3])
        array([[3.],
               [6.]])
        """
        a, b = self._check_points(a, b)
        check_size(len(a), len(a if b is None else b), "this kernel call", "pass fewer points")
        return self._unchecked(a, b)

    def diag(self, a: ArrayLike) -> Array:
        """The prior variance at each of the points a: the diagonal of `kernel(a)`, of shape (n,).

        >>> gp.Matern(sigma_f=2.0).diag([0, 1, 2])
        array([4., 4., 4.])
        """
        return self._unchecked.diag(self._check_points(a, None)[0])

    def contract(self, W: ArrayLike, a: ArrayLike, b: ArrayLike | None = None) -> Params:
        """Σᵢⱼ Wᵢⱼ ∂Kᵢⱼ/∂θ, keyed and shaped as `params`, where K is `kernel(a)` or `kernel(a, b)`.

        W has the shape of K. If it is ∂D/∂K, the result is ∂D/∂θ.

        >>> gp.Matern(sigma_f=3.0).contract(np.eye(2), [0, 1])["sigma_f"]  # ∂ tr K/∂σ_f
        12.0
        """
        a, b = self._check_points(a, b)
        W, shape, k = as_floats(W, "W"), (len(a), len(a if b is None else b)), self._unchecked
        if W.shape != shape and (W.size or all(shape)):
            raise ValueError(f"W has shape {W.shape}, but must be shaped as K is: {shape}")
        if not W.size:
            return k.zeros(a)
        return k.contract((W + W.T) / 2 if b is None else W, a, b)

    def __add__(self, other: Kernel) -> Kernel:
        from .composite import Sum

        return Sum._of(self, other) if isinstance(other, Kernel) else NotImplemented

    def __mul__(self, other: Kernel) -> Kernel:
        from .composite import Product

        return Product._of(self, other) if isinstance(other, Kernel) else NotImplemented

    def __repr__(self) -> str:
        settings = {name: getattr(self, name) for name, kind in self._declared.items() if not kind}
        return call_repr(type(self).__name__, self.params | settings)

    @cached_property
    def _unchecked(self) -> TiledKernel:
        """This kernel for use inside the engine, on arrays that are already checked."""
        return self._path_in_use(self)

    # Checks of the inputs

    def _check_points(self, a: ArrayLike, b: ArrayLike | None) -> tuple[Array, Array | None]:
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

    def _check_dimension(self, d: int) -> None:
        """Refuse inputs of a dimension that the parameters or the formula do not allow."""
        for name, kind in self.kinds.items():
            value = getattr(self, name)
            if kind in PER_INPUT_KINDS and not isinstance(value, float) and len(value) != d:
                raise ValueError(
                    f"{name} is for {len(value)} input(s) but the points have {d}; "
                    "pass points as (n, d), and one value for each input or one number for all"
                )

    @property
    def _dimension(self) -> int | None:
        """The number of inputs, if some parameter has one value for each."""
        kinds = self.kinds
        sizes = (len(v) for n, v in self.params.items() if np.ndim(v) and kinds[n] != "amplitude")
        return next(sizes, None)

    # Amplitudes

    @cached_property
    def _per_output(self) -> Params:
        """The amplitudes that have one value for each of several outputs."""
        kinds = self.kinds
        return {n: v for n, v in self.params.items() if kinds[n] == "amplitude" and np.ndim(v)}

    def _amplitude(self) -> float:
        """The σ_f that a noise ratio σ_n/σ_f refers to."""
        return next((getattr(self, n) for n, k in self.kinds.items() if k == "amplitude"), 1.0)

    def _scale_names(self, free: Mapping[str, Any]) -> list[str] | None:
        """Which of the `free` parameters to multiply by c to get c²k; None if none will do."""
        names = [name for name, kind in self.kinds.items() if kind == "amplitude"]
        if names and all(name in free or not np.any(getattr(self, name)) for name in names):
            return [name for name in names if name in free]
        return None

    def _check_scaling(self, a: Array) -> None:
        """Refuse a kernel that does not grow with the square of its amplitudes."""
        names, params, a = self._scale_names(self.kinds), self.params, a[:SCALING_POINTS]
        if not names:
            return
        K = self._unchecked(a)
        doubled = self.with_params({name: 2 * params[name] for name in names})._unchecked(a)
        if np.abs(doubled - 4 * K).max(initial=0) > SCALING_TOLERANCE * np.abs(K).max(initial=0):
            raise ValueError(
                f"the kernel must be proportional to the square of {', '.join(names)}; if it is "
                'not meant to be, declare that as parameter(1.0, "positive")'
            )
