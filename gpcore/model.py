"""What the exact and the sparse model share:

y = h(x)ᵀβ + f(x) + ε        f ~ GP(0, k)        ε ~ N(0, σ_n² + y_err²)
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from .kernels import Kernel
from .outputs import SeparateOutputs
from .parameters import Kind, Params, Value, as_parameter
from .trends import Trend
from .validation import (
    Array,
    as_error_bars,
    as_floats,
    as_outputs,
    as_rows,
    check_params,
)


class Model:
    """A kernel, a noise level and a trend. Models are immutable; `condition` brings in the data."""

    kernel: Kernel
    sigma_n: Value
    mean: Trend | None
    _own_kinds: ClassVar[dict[str, Kind]] = {"sigma_n": "amplitude"}

    def __post_init__(self) -> None:
        if not isinstance(self.kernel, Kernel):
            raise ValueError(f"kernel must be a kernel, such as Matern(), not {self.kernel!r}")
        if not isinstance(self.mean, Trend | None):
            raise ValueError(f"mean must be None, Polynomial(k) or Basis(h), not {self.mean!r}")
        for name, kind in self._own_kinds.items():
            if name in self.kernel.kinds:
                raise ValueError(f"the kernel has a parameter {name}, as the model does; rename it")
            vars(self)[name] = as_parameter(getattr(self, name), name, kind)

    @property
    def params(self) -> Params:
        """The value of each parameter, by name: the kernel's, then the model's own."""
        return self.kernel.params | {name: getattr(self, name) for name in self._own_kinds}

    @property
    def kinds(self) -> dict[str, Kind]:
        """The kind of each parameter, by name (see `gpcore.parameters`)."""
        return self.kernel.kinds | self._own_kinds

    def with_params(self, params: Mapping[str, ArrayLike]) -> Self:
        """A new model, with these parameters changed."""
        check_params(params, self.kinds)
        own = {name: value for name, value in params.items() if name in self._own_kinds}
        others = {name: value for name, value in params.items() if name not in own}
        return self._replace(
            kernel=self.kernel.with_params(others) if others else self.kernel, **own
        )

    def _replace(self, **changes: Any) -> Self:
        return replace(self, **changes)  # type: ignore[type-var]

    def _posterior(self, x: Array, y: Array, y_err: Array | None, scale: Array | None) -> Any:
        raise NotImplementedError

    def _check_size(self, n: int) -> None:
        """Refuse n observations if their matrices would not fit in memory."""
        raise NotImplementedError

    def _accept(
        self, x: ArrayLike, y: ArrayLike, y_err: ArrayLike | None
    ) -> tuple[Array, Array, Array | None]:
        """The data, checked. x keeps the shape that it came in."""
        x = as_floats(x, "x")
        rows = as_rows(x, "x")
        y = as_outputs(y, len(rows))
        self._check_size(len(y))
        if x.size or x.ndim == 2:
            self.kernel._check_dimension(rows.shape[1])
        return x if x.ndim else x.reshape(1), y, as_error_bars(y_err, y)

    def _condition(self, x: ArrayLike, y: ArrayLike, y_err: ArrayLike | None) -> Any:
        """Outputs share one factorisation when their covariances differ only by a factor."""
        x, y, y_err = self._accept(x, y, y_err)
        if not self._per_output() and (y_err is None or y_err.ndim == 1):
            return self._posterior(x, y, y_err, None)
        y = self._match_outputs(y)
        q = y.shape[1] if y.ndim == 2 else 1
        scale = self._output_scale() if y_err is None or q == 1 else None
        if scale is not None:
            self._output(0).kernel._check_scaling(as_rows(x, "x"))
        if q == 1 or scale is not None:
            return self._posterior(x, y, y_err, np.ones(1) if scale is None else scale)
        errors = [None] * q if y_err is None else [y_err] * q if y_err.ndim == 1 else y_err.T
        parts = [self._output(j)._condition(x, y[:, j], errors[j]) for j in range(q)]
        return SeparateOutputs(self, parts, y, y_err)

    def _match_outputs(self, y: Array) -> Array:
        """y, if it has as many outputs as the amplitudes are for. An empty list has any number."""
        for name, value in self._per_output().items():
            y = np.zeros((0, len(value))) if y.shape == (0,) else y
            if len(value) != (q := y.shape[1] if y.ndim == 2 else 1):
                raise ValueError(f"{name} is for {len(value)} outputs, but y has {q}")
        return y

    def _per_output(self) -> Params:
        """The amplitudes that have one value for each output."""
        noise = {} if isinstance(self.sigma_n, float) else {"sigma_n": self.sigma_n}
        return self.kernel._per_output | noise

    def _output(self, j: int) -> Self:
        """The model of output j alone."""
        amplitudes = self._per_output()
        return self.with_params({n: v[j] for n, v in amplitudes.items()}) if amplitudes else self

    def _scale_names(self, free: Mapping[str, Any]) -> list[str] | None:
        """Which of the `free` parameters to multiply by c to get c²K_y; None if none will do."""
        names = self.kernel._scale_names(free)
        if names is None or ("sigma_n" not in free and np.any(self.sigma_n)):
            return None
        return [*names, "sigma_n"] if "sigma_n" in free else names

    def _output_scale(self) -> Array | None:
        """s, if the covariance of each output j is sⱼ² times that of the first."""
        amplitudes = self._per_output()
        if self.mean is not None and self.mean.prior is not None:
            return None
        if set(self._scale_names(amplitudes) or []) != set(amplitudes):
            return None
        largest = max(amplitudes.values(), key=lambda value: value[0])
        if not largest.all():
            return None
        scale = largest / largest[0]
        same = all(np.allclose(v, v[0] * scale, rtol=1e-14, atol=0) for v in amplitudes.values())
        return scale if same else None
