"""Large matrices are computed in pieces that fit the processor's cache."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array
from .parameters import Params, Value, shaped_like

ROWS, COLUMNS = 50, 640  # of a tile: 256 kB. Few rows, so that a triangle's tiles waste little.
TILE = ROWS * COLUMNS
DIAGONAL_TILE = 64  # the side of the squares from which a diagonal is read
BLOCK = 2048  # observations, or new inputs, that are taken at a time
DIFFERENCE_STEP = 1e-5  # as a share of the length-scale: about the cube root of the precision
_ABOVE_DIAGONAL = 1 - np.tri(ROWS, COLUMNS)


class TiledKernel:
    """A kernel's matrices and contractions, from its `formula` and `derivatives`.

    A model never asks for ∂K/∂θ. It works out W = ∂D/∂K once, and has the kernel contract it:
    ∂D/∂θ = Σᵢⱼ Wᵢⱼ (∂K/∂θ)ᵢⱼ. With `inputs`, the result also has the derivative for each aᵢ, under
    the key "x". Points are checked arrays of shape (n, d).

    A subclass may compute the first four methods in another way. It lists in `replaces` the
    kernel's methods that it then goes around, and is not used for a kernel that redefines one.
    """

    replaces: ClassVar[tuple[str, ...]] = ()

    def __init__(self, kernel: Any) -> None:
        self.kernel, self.params = kernel, kernel.params

    def tile(self, a: Array, b: Array) -> Array:
        K = np.asarray(self.kernel.formula(a, b), dtype=float)
        if K.shape != (len(a), len(b)):
            raise ValueError(
                f"{type(self.kernel).__name__}.formula gave shape {K.shape} for inputs of shapes "
                f"{a.shape} and {b.shape}; it must give {(len(a), len(b))}"
            )
        return K

    def diag(self, a: Array) -> Array:
        pieces = [self.tile(a[s], a[s]).diagonal() for s in slices(len(a), DIAGONAL_TILE)]
        return np.concatenate([np.zeros(0), *pieces])

    def contract_tile(self, W: Array, a: Array, b: Array, inputs: bool) -> Params:
        derivatives, result = self.kernel.derivatives(a, b), {}
        for name, value in self.params.items():
            shape = W.shape + np.shape(value)
            if name not in derivatives or np.shape(derivatives[name]) != shape:
                raise ValueError(
                    f"{type(self.kernel).__name__}.derivatives must give {name!r} an array of "
                    f"shape {shape}"
                )
            result[name] = weighted_sum(W, derivatives[name])
        if inputs:
            by_a = derivatives["x"] if "x" in derivatives else self._differences(a, b)
            result["x"] = np.einsum("ij,ijk->ik", W, by_a.reshape(*W.shape, -1))
        return result

    def contract_diag(self, w: Array, a: Array, inputs: bool = False) -> Params:
        """Σᵢ wᵢ ∂k(aᵢ, aᵢ)/∂θ."""
        total = self.zeros(a, inputs)
        for s in slices(len(a), DIAGONAL_TILE):
            add(total, self.contract_tile(np.diag(w[s]), a[s], a[s], inputs), s)
        if inputs:
            total["x"] *= 2  # aᵢ stands twice
        return total

    def __call__(self, a: Array, b: Array | None = None) -> Array:
        if b is None:
            K = self(a, a)
            K.flat[:: len(K) + 1] = self.diag(a)
            return K
        K = np.empty((len(a), len(b)))
        for rows, columns in _tiles(len(a), len(b)):
            K[rows, columns] = self.tile(a[rows], b[columns])
        return K

    def lower_triangle(self, a: Array) -> Array:
        """`kernel(a)`, of which only the lower triangle is sure to be filled in."""
        K = np.zeros((len(a), len(a)))
        for rows, columns in _triangle_tiles(len(a)):
            K[rows, columns] = self.tile(a[rows], a[columns])
        K.flat[:: len(K) + 1] = self.diag(a)
        return K.T

    def contract(self, W: Array, a: Array, b: Array | None = None, inputs: bool = False) -> Params:
        """The contraction with `kernel(a, b)`, or with `kernel(a)` for a symmetric W."""
        if b is None:
            return self._contract_with_inputs(W, a) if inputs else self._contract_lower(W, a)
        total = self.zeros(a, inputs)
        for rows, columns in _tiles(len(a), len(b)):
            part = self.contract_tile(W[rows, columns], a[rows], b[columns], inputs)
            add(total, part, rows)
        return total

    def _contract_lower(self, W: Array, a: Array) -> Params:
        """Only the lower triangle of W is read: an entry below the diagonal counts twice."""
        total = self.contract_diag(W.diagonal() / 2, a)
        for rows, columns in _triangle_tiles(len(a)):
            tile = W.T[rows, columns]
            if columns.start == rows.start:
                tile = tile * _ABOVE_DIAGONAL[: len(tile), : tile.shape[1]]
            add(total, self.contract_tile(tile, a[rows], a[columns], False))
        return {name: 2 * value for name, value in total.items()}

    def _contract_with_inputs(self, W: Array, a: Array) -> Params:
        """The diagonal goes apart, since it alone holds model scatter."""
        off_diagonal = self.contract(W - np.diag(W.diagonal()), a, a, inputs=True)
        off_diagonal["x"] *= 2  # a point enters both a row and a column
        return add(off_diagonal, self.contract_diag(W.diagonal(), a, inputs=True))

    def zeros(self, a: Array, inputs: bool = False) -> Params:
        """The contraction of W = 0."""
        zeros = {name: 0.0 * value for name, value in self.params.items()}
        return zeros | {"x": np.zeros(a.shape)} if inputs else zeros

    def _differences(self, a: Array, b: Array) -> Array:
        """∂k/∂aᵢ by central differences. Row i of K depends on aᵢ alone, so all move at once."""
        scale: Value = np.ptp(np.vstack([a, b]), axis=0)
        scale[scale == 0] = 1.0
        for name, kind in self.kernel.kinds.items():
            if kind in ("length", "period"):
                scale = np.minimum(scale, getattr(self.kernel, name))
        steps = np.maximum(DIFFERENCE_STEP * scale, 4 * np.spacing(np.abs(a).max(axis=0)))
        by_a = np.empty((len(a), len(b), a.shape[1]))
        for k, h in enumerate(np.diag(steps)):
            up, down = a + h, a - h
            by_a[:, :, k] = (self.tile(up, b) - self.tile(down, b)) / (up - down)[:, [k]]
        return by_a


def weighted_sum(W: Array, derivative: ArrayLike) -> Array:
    """Σᵢⱼ Wᵢⱼ derivativeᵢⱼ, with any further axes flattened."""
    return W.ravel() @ np.reshape(derivative, (W.size, -1))


def add(total: Params, part: Params, rows: slice = slice(None)) -> Params:
    """The sum of two gradients, in the memory of the first. `part` may be for some rows of "x"."""
    for name, value in part.items():
        if name == "x":
            total[name][rows] += value
        else:
            total[name] += shaped_like(value, total[name])
    return total


def slices(n: int, size: int, first: int = 0) -> Iterator[slice]:
    """range(first, n), cut into pieces of this size."""
    return (slice(start, start + size) for start in range(first, n, size))


def sum_blocks(function: Callable[[slice], Any], n: int) -> Any:
    """`function(slice(n))`, for one that adds up over those rows. It gives arrays or gradients."""
    total = function(slice(BLOCK))
    for rows in slices(n, BLOCK, first=BLOCK):
        part = function(rows)
        total = add(total, part) if isinstance(part, dict) else total + part
    return total


def in_blocks(function: Callable[[Array], tuple[Array, ...]], x: Array) -> tuple[Array, ...]:
    """`function(x)`, for one whose results all have a last axis that goes with the rows of x."""
    if len(x) <= BLOCK:
        return function(x)
    results: tuple[Array, ...] = ()
    for rows in slices(len(x), BLOCK):
        parts = function(x[rows])
        results = results or tuple(np.empty((*part.shape[:-1], len(x))) for part in parts)
        for result, part in zip(results, parts, strict=True):
            result[..., rows] = part
    return results


def _tiles(n: int, m: int) -> Iterator[tuple[slice, slice]]:
    """Tiles that cover a matrix. If it is narrow or low, they are longer the other way."""
    height = max(ROWS, TILE // max(m, 1))
    return product(slices(n, height), slices(m, TILE // max(min(n, height), 1)))


def _triangle_tiles(n: int) -> Iterator[tuple[slice, slice]]:
    """Tiles that cover the upper triangle. The first in each row of them starts at the diagonal."""
    return ((rows, cols) for rows in slices(n, ROWS) for cols in slices(n, COLUMNS, rows.start))
