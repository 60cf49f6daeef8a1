"""A vector observation is a few scalar ones, so the exact GP can do all the work.

Along the eigenvectors e of its noise matrix, the errors of an observation are independent. Each
gives one row: the number eᵀyᵢ with an error bar, and none at all where the precision is zero. The
prior covariance of two rows is

    k(x, x′) eᵀΣe′

This is K ⊗ Σ + blockdiag(Nᵢ) in turned axes, and turning does not change a density. A row's input
is laid out as [x, e, i], where i tells which rows belong to one observation.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..kernels import Kernel, setting
from ..trends import Trend
from .checks import Array, as_floats, read_only
from .parameters import Params
from .tiles import TiledKernel

# Shares of a noise matrix's largest entry. The first allows for one computed in single precision.
ROUNDING, NEGLIGIBLE = 1e-6, 1e-28
CANCELLED = 1e-14  # an eigenvalue below this share of the terms that add up to it is rounding error


class VectorNoise:
    """Known noise with correlated components: give its covariance or its precision.

    Either has shape (n, q, q), or (q, q) if all observations share it, and may be singular. A
    direction of zero variance is known exactly; one of zero precision is not observed at all.

    >>> only_first = gp.VectorNoise(precision=[[1, 0], [0, 0]])
    >>> gp.VectorGP(gp.Matern()).condition([0], [[2.0, 9.0]], only_first).predict([0]).mean
    array([[1., 0.]])
    """

    def __init__(self, *, covariance: ArrayLike | None = None, precision: ArrayLike | None = None):
        given: Any = precision if covariance is None else covariance
        if (covariance is None) == (precision is None):
            raise ValueError("give VectorNoise either covariance= or precision=, and not both")
        self._name = name = "precision" if covariance is None else "covariance"
        matrices = as_floats(given, name)
        if matrices.ndim not in (2, 3) or not 0 < matrices.shape[-1] == matrices.shape[-2]:
            raise ValueError(f"{name} must have shape (n, q, q) or (q, q), not {matrices.shape}")
        size = np.abs(matrices).max(axis=(-2, -1), keepdims=True)
        if (np.abs(matrices - matrices.mT) > ROUNDING * size).any():
            raise ValueError(f"{name} must hold symmetric matrices")
        values, self._axes = np.linalg.eigh(matrices)
        if (values < -ROUNDING * size[..., 0]).any():
            raise ValueError(f"{name} has a negative eigenvalue; each must be zero or more")
        # An eigenvalue is zero if rounding in the entries that make it up could account for it.
        # Judged against the largest entry, a component in much smaller units would be lost.
        values = np.einsum("...ik,...ij,...jk->...k", self._axes, matrices, self._axes)
        spreads = np.sqrt(np.abs(np.einsum("...ii->...i", matrices)))
        terms = np.einsum("...ik,...i->...k", np.abs(self._axes), spreads) ** 2
        values[values < CANCELLED * terms + NEGLIGIBLE * size[..., 0]] = 0
        with np.errstate(divide="ignore"):
            self._std = np.sqrt(values) if name == "covariance" else 1 / np.sqrt(values)

    def _for(self, n: int, q: int) -> tuple[Array, Array]:
        """The axes, as the rows of (n, q, q), and the standard deviation along each, (n, q)."""
        if self._axes.shape not in ((q, q), (n, q, q)):
            raise ValueError(
                f"{self._name} has shape {self._axes.shape}, but y needs {(n, q, q)} or {(q, q)}"
            )
        return np.broadcast_to(self._axes.mT, (n, q, q)), np.broadcast_to(self._std, (n, q))

    def __repr__(self) -> str:
        return f"<VectorNoise: {self._name} of shape {self._axes.shape}>"


def as_rows_of(x: Array, axes: Array) -> Array:
    """The inputs [x, e, i] of all n·q rows, for points (n, d) and their axes (n, q, q)."""
    n, q, _ = axes.shape
    site = np.repeat(np.arange(n), q)
    return read_only(np.column_stack([x[site], axes.reshape(n * q, q), site]))


def split(rows: Array, q: int) -> tuple[Array, Array, Any]:
    """The points, each once; every row's e; and the number of every row's point."""
    _, first, site = np.unique(rows[:, -1], return_index=True, return_inverse=True)
    return rows[first, : -q - 1], rows[:, -q - 1 : -1], site


class RowMatrices(TiledKernel):
    """What the exact model asks of a `RowKernel`. k is evaluated once for each pair of points."""

    def __init__(self, kernel: RowKernel) -> None:
        self.k, self.Sigma = kernel.k, kernel.Sigma

    def __call__(self, a: Array, b: Array | None = None) -> Array:
        xa, ea, i = split(a, len(self.Sigma))
        xb, eb, j = (None, ea, i) if b is None else split(b, len(self.Sigma))
        return self.k(xa, xb)[i][:, j] * (ea @ self.Sigma @ eb.T)

    lower_triangle = __call__

    def _contract_lower(self, W: Array, a: Array) -> Params:
        x, e, i = split(a, len(self.Sigma))
        W = np.tril(W) + np.tril(W, -1).T
        by_point = W * (e @ self.Sigma @ e.T)
        starts = np.searchsorted(i, np.arange(len(x)))
        for axis in (0, 1):
            by_point = np.add.reduceat(by_point, starts, axis)
        by_Sigma = e.T @ (W * self.k(x)[i][:, i]) @ e
        return self.k._unchecked.contract(by_point, x) | {"Sigma": (by_Sigma + by_Sigma.T) / 2}


class RowKernel(Kernel):
    """k(x, x′) eᵀΣe′."""

    k: Kernel = setting(None)
    Sigma: Array = setting(None)

    _fast_path = RowMatrices


class RowTrend(Trend):
    """h(x) ⊗ e: every component has the same basis functions, and its own coefficients."""

    def __init__(self, trend: Trend, q: int) -> None:
        self.trend, self.q, self.prior = trend, q, None
        if trend.prior is not None:
            self.prior = tuple(map(self._for_each_component, trend.prior))

    def _for_each_component(self, values: Array) -> Array:
        if values.ndim == 2:
            return np.kron(values, np.eye(self.q)).astype(float)
        return np.repeat(values, self.q) if values.ndim else values

    def _working_basis(self, x: Array) -> tuple[Callable[[Array], Array], Array | None]:
        basis, S = self.trend._working_basis(split(x, self.q)[0])
        return partial(self._spread, basis), None if S is None else self._for_each_component(S)

    def _spread(self, basis: Callable[[Array], Array], rows: Array) -> Array:
        x, e, i = split(rows, self.q)
        H = basis(x)[i]
        return (H[:, :, None] * e[:, None, :]).reshape(len(rows), H.shape[1] * self.q)

    def __repr__(self) -> str:
        return repr(self.trend)
