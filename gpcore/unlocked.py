"""LAPACK and BLAS for large matrices, without holding Python's global lock. No mathematics here.

SciPy's Python wrappers keep the lock for the whole call, so a fit in a worker thread would freeze
a web server beside it for as long as a factorisation takes. SciPy also exports the same routines
as C functions, and ctypes releases the lock around those. Small matrices keep to the wrappers:
they are done sooner than the lock could be won back.

Each function works in place, on the lower triangle of a float64 matrix stored by columns.
"""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import blas, cython_blas, cython_lapack, lapack

from .validation import Array

LARGE = 400**3
"""The size of a job, as the product of its three dimensions, above which the lock is released."""


@cache
def _c_function(name: str) -> Any:
    """The routine, or None if this SciPy does not export it with 32-bit integers."""
    exported = getattr(cython_blas if name == "dtrsm" else cython_lapack, "__pyx_capi__", {})
    if name not in exported or not hasattr(ctypes, "pythonapi"):
        return None
    as_text = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    as_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    signature = as_text(("PyCapsule_GetName", ctypes.pythonapi))(exported[name])
    if b", int *" not in signature:
        return None
    address = as_address(("PyCapsule_GetPointer", ctypes.pythonapi))(exported[name], signature)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * (signature.count(b",") + 1))(address)


def _call(name: str, *arguments: Any) -> None:
    """Fortran takes every argument by its address."""
    types: dict[type, Any] = {int: np.intc, float: np.float64, bytes: "S1"}
    arrays = [np.array(a, types[type(a)]) if type(a) in types else a for a in arguments]
    _c_function(name)(*(array.ctypes.data for array in arrays))


def _worth_it(name: str, work: int, *matrices: Array) -> bool:
    suitable = (A.flags.f_contiguous and A.flags.writeable and A.dtype == float for A in matrices)
    return work > LARGE and all(suitable) and _c_function(name) is not None


def potrf(A: Array) -> tuple[Array, int]:
    """The Cholesky factor, with zeros above its diagonal, and a status that is 0 on success."""
    n, status = len(A), np.zeros(1, np.intc)
    if not _worth_it("dpotrf", n**3, A):
        return lapack.dpotrf(A, lower=True, overwrite_a=True)
    _call("dpotrf", b"L", n, A, n, status)
    for column in range(1, n):
        A[:column, column] = 0
    return A, int(status[0])


def potri(L: Array) -> Array:
    """(L Lᵀ)⁻¹."""
    n = len(L)
    if not _worth_it("dpotri", n**3, L):
        return lapack.dpotri(L, lower=True, overwrite_c=True)[0]
    _call("dpotri", b"L", n, L, n, 0)
    return L


def trsm(L: Array, B: Array, on_right: bool, transpose: bool) -> Array:
    """L⁻¹B, or B L⁻¹, with Lᵀ for L if `transpose`. Here it is B that is overwritten."""
    n, (rows, columns) = len(L), B.shape
    if not (L.shape == (B.shape[on_right],) * 2 and _worth_it("dtrsm", n * B.size, L, B)):
        return blas.dtrsm(1.0, L, B, on_right, lower=True, trans_a=transpose, overwrite_b=True)
    side, form = b"R" if on_right else b"L", b"T" if transpose else b"N"
    _call("dtrsm", side, b"L", form, b"N", rows, columns, 1.0, L, n, B, rows)
    return B


def sytrd(A: Array) -> tuple[Array, Array, Array, Array]:
    """A = E T Eᵀ: the reflectors that make up E, the two diagonals of T, the reflectors' scales."""
    n = len(A)
    if not _worth_it("dsytrd", 4 * n**3, A):
        return lapack.dsytrd(A, lower=True, lwork=32 * n, overwrite_a=True)[:4]
    diagonal, beside, tau = np.empty(n), np.empty(n - 1), np.empty(n - 1)
    _call("dsytrd", b"L", n, A, n, diagonal, beside, tau, np.empty(32 * n), 32 * n, 0)
    return A, diagonal, beside, tau
