"""What is to be fitted to what, and the sizes that the data suggest for each parameter.

Every starting value and every bound is a multiple of these sizes. That is why a fit needs no
scaling from its caller, and comes out the same in any units.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._internal.backend import neighbour_distances
from .._internal.checks import Array, as_floats, as_inputs, as_list, check_choice, spans
from .._internal.knots import TIE_DECIMALS
from .._internal.linalg import solve_lower
from .._internal.model import ScalarModel
from .._internal.outputs import output_model
from .._internal.parameters import CRITERIA, DISTANCE_KINDS, Params, Value, free_kinds
from .._internal.profiling import profiling_obstacle
from .._internal.training_data import TrainingData
from ..kernels import Kernel, Sum
from ..kernels.composite import Composite
from .bounds import checked_bounds

EXTREME = 1e100  # data beyond this size, or its inverse, would take the bounds past 1e150
ALMOST_ZERO = 1e-8  # the amplitude of an output with no variation, as a share of its values
PRIOR_SIGMAS = 3  # a Gaussian prior that is further than this from the data's trend is wrong
SHORTEST_GAP, SHORT_GAP = 0.02, 0.2  # quantiles of the gaps, which near repeats do not sway
NO_GAP = 1e-9  # as a share of the span; points that are closer count as this far apart
GAP_SAMPLE, VARIANCE_SAMPLE = 500, 200  # points that are enough for a quantile, and for a mean
PATCHES = 4  # the dense part of a subset lies in so many places, in case the data differ by region


class Problem:
    """A model, its data, the criterion, and the kinds of the parameters that are `free`.

    span            (d,) the range of each input
    residual        (n, q) y less its least-squares trend
    y_size          (q,) the size of that residual
    flat            (q,) true for an output that the trend explains to rounding
    prior_error     how many times `y_size` a wrong Gaussian prior leaves for the kernel to explain
    bounds          the caller's own, by name
    obstacle        why σ_f cannot be profiled, or None
    """

    def __init__(
        self,
        model: Any,
        x: ArrayLike,
        y: ArrayLike,
        y_err: Any,
        criterion: str,
        fixed: Iterable[str],
        bounds: Any = None,
    ) -> None:
        check_choice(criterion, "criterion", CRITERIA)
        self.fixed = as_list(fixed, "fixed")
        self.model, self.criterion = model, criterion
        self.free = free_kinds(model, self.fixed)
        self.scalar = isinstance(model, ScalarModel)  # otherwise all we know of it is `Fittable`
        if self.scalar:
            self.x, self.y, self.y_err = model._check_data(x, y, y_err)
        else:
            model.condition(x, y, y_err)  # for its own checks of the data
            self.x, self.y, self.y_err = as_floats(x, "x"), np.array(y, dtype=float), y_err
        self.points = as_inputs(self.x, "x")
        self.n = len(self.points)
        if self.n == 0:
            raise ValueError("x and y are empty, so there is nothing to fit")
        span = spans(self.points)
        if _is_extreme(span):
            raise ValueError("x must span between 1e-100 and 1e100; change its units")
        self.span = np.where(span > 0, span, np.abs(self.points[0]) + (self.points[0] == 0))
        self.constant_inputs = np.flatnonzero(span == 0)
        if self.scalar:
            self.model = model._for_data(self.points)
            output_model(model, 0).kernel._check_scaling(self.points)
        self._measure_y(self.y.reshape(self.n, -1))
        self.bounds = checked_bounds(bounds, model.params, self.free, self.q if self.scalar else 1)
        self.obstacle = profiling_obstacle(model, self.y_err, self.fixed)
        if not self.obstacle and "amplitude" in map(self.free.get, self.bounds):
            self.obstacle = "bounds limit an amplitude in absolute units"

    def like(self, model: Any, x: Array, y: Array, y_err: Any) -> "Problem":
        """Another model or other data, with the same options."""
        return Problem(model, x, y, y_err, self.criterion, self.fixed, self.bounds)

    def first_output(self, model: Any) -> Any:
        """The model with one value for each free amplitude, as a start has."""
        own = model._per_output if self.scalar else {}
        return model.with_params({name: own[name][0] for name in own if name in self.free})

    def within_bounds(self, model: Any, but: str | None = None) -> Any:
        """The nearest model that the caller's bounds allow, for all but one kind of parameter."""
        bounds = {name: ends for name, ends in self.bounds.items() if self.free[name] != but}
        if not bounds:
            return model
        return model.with_params({n: np.clip(model.params[n], *ends) for n, ends in bounds.items()})

    def _measure_y(self, Y: Array) -> None:
        self.q = Y.shape[1]
        if self.scalar:
            self.data = data = TrainingData(self.model.mean, self.points, Y, use_prior=False)
            if self.n <= data.H.shape[1] and not data.gaussian:
                raise ValueError(
                    f"mean has {data.H.shape[1]} coefficient(s) and y has only {self.n} "
                    "value(s), which leaves nothing to fit; add observations or use a smaller trend"
                )
            self.residual, self.flat = data.y, data.flat
        else:
            self.residual = np.nan_to_num(Y - np.nanmean(Y, axis=0))
            self.flat = ~self.residual.any(axis=0)
        largest = np.nanmax(np.abs(Y), axis=0)
        if _is_extreme(largest):
            raise ValueError("y must be between 1e-100 and 1e100 in size; change its units")
        size, missed = np.sqrt(np.mean(self.residual**2, axis=0)), self._missed_by_prior(Y)
        size, self.flat = np.where(self.flat, missed, size), self.flat & (missed == 0)
        self.y_size = np.where(self.flat, ALMOST_ZERO * (largest + (largest == 0)), size)
        self.prior_error = max(1.0, float((missed / self.y_size).max()))

    def _missed_by_prior(self, Y: Array) -> Array:
        """The size of y less the prior's own trend, where that prior is wrong, and otherwise 0."""
        if not (self.scalar and self.data.gaussian):
            return np.zeros(self.q)
        H = self.model.mean(self.points)
        mean, L = self.model.mean._prior_factor(H.shape[1])
        sigmas = solve_lower(L, self.data.S @ self.data.offset - mean[:, None])
        missed = np.sqrt(np.mean((Y - H @ mean[:, None]) ** 2, axis=0))
        return np.where(np.abs(sigmas).max(axis=0) > PRIOR_SIGMAS, missed, 0)

    @cached_property
    def _gaps(self) -> Array:
        """Distances from points to their nearest neighbours, with each input's span as the unit."""
        unit = (self.points - self.points[0]) / self.span
        unit[:, self.constant_inputs] = 0
        unit = np.unique(unit, axis=0)
        if len(unit) < 2:
            return np.ones(1)
        sample = unit[:: len(unit) // GAP_SAMPLE + 1]
        return np.maximum(neighbour_distances(unit, sample), NO_GAP)

    def gap(self, quantile: float) -> float:
        """A distance between neighbours, as a share of the span."""
        return float(np.quantile(self._gaps, quantile))

    def per_input(self, sizes: Array, like: Value) -> Value:
        """Sizes for each input, or the largest where the parameter is one number for all."""
        if np.ndim(like):
            return sizes
        varying = np.delete(sizes, self.constant_inputs)
        return float(varying.max() if varying.size else sizes.max())

    def with_lengths(self, model: Any, lengths: Array) -> Any:
        """The model with every free distance scale set from these lengths, one for each input."""
        params = model.params
        return model.with_params(
            {
                name: self.from_lengths(kind, lengths, params[name])
                for name, kind in self.free.items()
                if kind in DISTANCE_KINDS
            }
        )

    def from_lengths(self, kind: str, lengths: Array, like: Value) -> Value:
        if kind == "metric":
            return np.diag(lengths**-2.0)
        return self.per_input(lengths, like) ** (-2.0 if kind == "rate" else 1.0)

    def amplitudes(self, model: Any) -> Params:
        """The free amplitudes with which each term alone is as large as the first output."""
        names = [name for name, kind in self.free.items() if kind == "amplitude"]
        if not self.scalar:
            return dict.fromkeys(names, float(self.y_size.mean()))
        kernel = output_model(model, 0).kernel
        sample = self.points[:: self.n // VARIANCE_SAMPLE + 1]
        unit = [value for leaf in leaves(kernel) for value in _unit_amplitudes(leaf, sample)]
        sizes = dict(zip(kernel.kinds, unit, strict=True))
        kernel = kernel.with_params({name: sizes[name] for name in names if name in sizes})
        scaled = kernel._scale_names(kernel.kinds) or []
        if not set(scaled) <= set(names):
            scaled = kernel._scale_names(self.free) or scaled
        sizes |= {name: sizes[name] * float(self.y_size[0]) for name in scaled}
        return {name: sizes.get(name, float(self.y_size[0])) for name in names}

    def noise_size(self, model: Any) -> float:
        """The typical noise in an observation, of the first output."""
        known = 0.0 if self.y_err is None else np.median(self.y_err.reshape(self.n, -1)[:, 0])
        return float(np.hypot(np.ravel(model.sigma_n)[0], known)) or ALMOST_ZERO * float(
            self.y_size[0]
        )

    def subset(self, spread: int, dense: int) -> "Problem":
        """A smaller problem on which to explore, which does not depend on the order of the rows.

        spread: so many rows from all over the data, which show long length-scales.
        dense: so many in a few patches at full density, which show short ones.
        """
        if self.n <= spread + dense or not self.scalar:
            return self
        order = np.lexsort([*self.residual.T, *self.points.T])
        unit = (self.points[order] - self.points[order[0]]) / self.span
        chosen = [np.random.default_rng(0).choice(self.n, spread, replace=False)]
        for centre in unit[np.arange(1, 2 * PATCHES, 2) * self.n // (2 * PATCHES)] if dense else []:
            distance = np.round(np.linalg.norm(unit - centre, axis=1), TIE_DECIMALS)
            chosen.append(np.argsort(distance, kind="stable")[: dense // PATCHES])
        rows = order[np.unique(np.concatenate(chosen))]
        y_err = None if self.y_err is None else self.y_err[rows]
        try:
            return self.like(self.model, self.x[rows], self.y[rows], y_err)
        except ValueError:  # the trend depends on rows that were left out
            model, y = self.model._replace(mean=None), self.residual[rows]
            return self.like(model, self.x[rows], y, y_err)


def leaves(kernel: Kernel) -> list[Kernel]:
    """The kernels of which this one is made, in the order of its parameters."""
    return list(kernel._leaves()) if isinstance(kernel, Composite) else [kernel]


def terms(kernel: Kernel) -> list[tuple[Kernel, dict[str, str]]]:
    """The terms of a sum, or else the kernel alone, with the model's names for their parameters."""
    if isinstance(kernel, Sum):
        return list(zip(kernel.parts, kernel._names, strict=True))
    return [(kernel, {name: name for name in kernel.kinds})]


def _is_extreme(sizes: Array) -> bool:
    return bool(sizes.max() > EXTREME or ((sizes > 0) & (sizes < 1 / EXTREME)).any())


def _unit_amplitudes(leaf: Kernel, sample: Array) -> list[float]:
    """For each parameter in order, the amplitude that gives this kernel a mean variance of 1."""
    ones = {name: 1.0 for name, kind in leaf.kinds.items() if kind == "amplitude"}
    variance = float(leaf.with_params(ones)._unchecked.diag(sample).mean())
    return [variance**-0.5 if variance > 0 else 1.0] * len(leaf.kinds)
