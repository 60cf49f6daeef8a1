"""What all models share: parameters by name, and the checks of their arguments."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ..kernels import Kernel
from ..noise import Noise, VaryingNoise
from ..trends import Trend
from .checks import (
    Array,
    as_error_bars,
    as_floats,
    as_outputs,
    as_rows,
    check_choice,
    check_params,
    check_size,
)
from .parameters import Kind, Params, Value, as_parameter, call_repr
from .posterior import Posterior, SparsePosterior
from .training_data import TrainingData

APPROXIMATIONS = ("fitc", "dtc", "vfe")


class Model:
    """A kernel and some parameters of the model's own. Models are immutable dataclasses."""

    kernel: Kernel

    @property
    def _own_kinds(self) -> dict[str, Kind]:
        raise NotImplementedError

    def _own_value(self, name: str) -> Value:
        return getattr(self, name)

    def __post_init__(self) -> None:
        if not isinstance(self.kernel, Kernel):
            raise ValueError(f"kernel must be a kernel, such as Matern(), not {self.kernel!r}")
        self._check_arguments()
        for name, kind in self._own_kinds.items():
            self._check_name(name)
            if name in vars(self):  # the noise checks its own weights
                vars(self)[name] = as_parameter(getattr(self, name), name, kind)

    def _check_arguments(self) -> None:
        """Refuse what is wrong with the arguments that are no parameters."""

    def _check_name(self, name: str) -> None:
        if name in self.kernel.kinds:
            raise ValueError(f"the kernel has a parameter {name}, as the model does; rename it")

    @property
    def kinds(self) -> dict[str, Kind]:
        """The kind of each parameter, by name. It sets the parameter's range and its units.

        >>> gp.GP(gp.Matern()).kinds
        {'lengthscale': 'length', 'sigma_f': 'amplitude', 'sigma_n': 'amplitude'}
        """
        return self.kernel.kinds | self._own_kinds

    @property
    def params(self) -> Params:
        """The value of each parameter, by name: the kernel's, then the model's own.

        >>> gp.GP(gp.Matern(lengthscale=3.0)).params
        {'lengthscale': 3.0, 'sigma_f': 1.0, 'sigma_n': 0.1}
        """
        values = self.kernel.params | {name: self._own_value(name) for name in self._own_kinds}
        return {name: values[name] for name in self.kinds}

    def with_params(self, params: Mapping[str, ArrayLike]) -> Self:
        """A new model. `params` holds the values to change, under their names in `model.params`.

        >>> gp.GP(gp.Matern()).with_params({"sigma_n": 0.5}).sigma_n
        0.5
        """
        check_params(params, self.kinds)
        own = {name: params[name] for name in self._own_kinds if name in params}
        of_kernel = {name: value for name, value in params.items() if name not in own}
        kernel = self.kernel.with_params(of_kernel) if of_kernel else self.kernel
        return self._replace(kernel=kernel, **own)

    def _replace(self, **changes: Any) -> Self:
        return replace(self, **changes)  # type: ignore[type-var]

    def __repr__(self) -> str:
        cls: Any = next(c for c in type(self).__mro__ if c.__module__.startswith("gpcore."))
        arguments = {f.name: getattr(self, f.name) for f in fields(cls)}
        if arguments.get("noise") is None:
            arguments.pop("noise", None)
        return call_repr(cls.__name__, arguments)


class ScalarModel(Model):
    """A `GP` or a `SparseGP`: a model of one output, or of several that are independent."""

    sigma_n: Value
    mean: Trend | None
    noise: VaryingNoise | None
    _solution: ClassVar[Any]  # the class that holds the mathematics
    _posterior: ClassVar[type[Posterior]] = Posterior

    @property
    def _own_kinds(self) -> dict[str, Kind]:
        kinds: dict[str, Kind] = {"sigma_n": "amplitude"}
        return kinds if self.noise is None else kinds | {"noise_weights": "free"}

    def _own_value(self, name: str) -> Value:
        return self.noise.weights if self.noise and name == "noise_weights" else getattr(self, name)

    def _replace(self, **changes: Any) -> Self:
        if self.noise and "noise_weights" in changes:
            changes["noise"] = replace(self.noise, weights=changes.pop("noise_weights"))
        return super()._replace(**changes)

    def condition(self, x: ArrayLike, y: ArrayLike, y_err: ArrayLike | None = None) -> Posterior:
        """The `Posterior` given y at x; with no data, the prior.

        x: (n,) or (n, d), one point a row.
        y: (n,), or (n, q) for q independent outputs.
        y_err: known error bars: a number, (n,) or (n, q). They add to σ_n in quadrature.

        >>> gp.GP(gp.Matern()).condition([0, 1, 2], [1.0, 3.0, 2.0], y_err=0.2)
        <posterior of GP on 3 observations>
        """
        return self._posterior(self, x, y, y_err)

    def _solve(self, data: TrainingData) -> Any:
        return self._solution(self.kernel._unchecked, data, Noise(self.sigma_n, self.noise))

    def _for_data(self, x: Array) -> Self:
        """The model with its noise's knots placed among the inputs x, (n, d), if that is to do."""
        noise = self.noise and self.noise._placed(x)
        return self if noise is self.noise else self._replace(noise=noise)

    def _check_size(self, n: int) -> None:
        check_size(n, n, f"an exact GP on these {n:,} rows of x", "use SparseGP")

    def _check_arguments(self) -> None:
        if not isinstance(self.mean, Trend | None):
            raise ValueError(f"mean must be None, Polynomial(k) or Basis(h), not {self.mean!r}")
        if not isinstance(self.noise, VaryingNoise | None):
            raise ValueError(
                f"noise must be None or a VaryingNoise, not {self.noise!r}; "
                "a constant level is sigma_n"
            )

    def _check_data(
        self, x: ArrayLike, y: ArrayLike, y_err: ArrayLike | None
    ) -> tuple[Array, Array, Array | None]:
        """The data as arrays. x keeps the shape that it came in."""
        x = as_floats(x, "x")
        rows = as_rows(x, "x")
        y = as_outputs(y, len(rows))
        self._check_size(len(y))
        if x.size or x.ndim == 2:
            self.kernel._check_dimension(rows.shape[1])
        y_err = as_error_bars(y_err, y)
        for name, value in self._per_output.items():
            y = np.zeros((0, len(value))) if y.shape == (0,) else y  # it suits any number
            if len(value) != (q := y.shape[1] if y.ndim == 2 else 1):
                raise ValueError(f"{name} is for {len(value)} outputs, but y has {q}")
        return x if x.ndim else x.reshape(1), y, y_err

    @cached_property
    def _per_output(self) -> Params:
        """The amplitudes that have one value for each output."""
        noise = {} if isinstance(self.sigma_n, float) else {"sigma_n": self.sigma_n}
        return self.kernel._per_output | noise

    @property
    def _dimension(self) -> int | None:
        """The number of inputs, if the parameters say what it is."""
        if self.noise is not None and np.ndim(self.noise.knots):
            return as_rows(self.noise.knots, "knots").shape[1]
        return self.kernel._dimension or (self.mean._dimension if self.mean else None)

    def _scale_names(self, free: Mapping[str, Any]) -> list[str] | None:
        """Which of the `free` parameters to multiply by c to get c²K_y; None if none will do."""
        names = self.kernel._scale_names(free)
        if names is None or ("sigma_n" not in free and np.any(self.sigma_n)):
            return None
        return [*names, "sigma_n"] if "sigma_n" in free else names


class SparseModel(ScalarModel):
    """The checks that pseudo-inputs add."""

    pseudo_inputs: Value
    approximation: str
    _posterior = SparsePosterior

    @property
    def _own_kinds(self) -> dict[str, Kind]:
        return super()._own_kinds | {"pseudo_inputs": "location"}

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice(self.approximation, "approximation", APPROXIMATIONS)
        if isinstance(self.pseudo_inputs, float):
            raise ValueError(
                "pseudo_inputs must list positions, of shape (m,) or (m, d), and not be one "
                "number; for m of them try np.linspace(x.min(), x.max(), m)"
            )
        as_rows(self.pseudo_inputs, "pseudo_inputs")

    def _solve(self, data: TrainingData) -> Any:
        k, z = self.kernel._unchecked, self.pseudo_inputs
        as_rows(z, "pseudo_inputs", data.x.shape[1])
        return self._solution(k, data, Noise(self.sigma_n, self.noise), z, self.approximation)

    def _check_size(self, n: int) -> None:
        m = len(self.pseudo_inputs)
        check_size(m, max(m, n), f"a SparseGP on these {n:,} rows of x", "use fewer pseudo_inputs")

    @property
    def _dimension(self) -> int:
        return as_rows(self.pseudo_inputs, "pseudo_inputs").shape[1]
