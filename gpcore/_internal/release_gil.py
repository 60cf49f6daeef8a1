"""LAPACK and BLAS for large matrices, without holding Python's global interpreter lock.

SciPy's Python wrappers keep the lock for the whole call, so a fit in a worker thread would freeze
a web server beside it for as long as a factorisation takes. SciPy also exports the same routines
as C functions, and ctypes releases the lock around those. Small matrices keep to the wrappers:
they take less time than getting the lock back would.
"""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import cython_blas, cython_lapack

from .checks import Array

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


def call(name: str, *arguments: Any) -> None:
    """Call a routine for which `applies` is true. Fortran takes every argument by its address."""
    types: dict[type, Any] = {int: np.intc, float: np.float64, bytes: "S1"}
    arrays = [np.array(a, types[type(a)]) if type(a) in types else a for a in arguments]
    _c_function(name)(*(array.ctypes.data for array in arrays))


def applies(name: str, work: int, *matrices: Array) -> bool:
    """Whether the job is large, and the routine can work in place on these matrices."""
    suitable = (A.flags.f_contiguous and A.flags.writeable and A.dtype == float for A in matrices)
    return work > LARGE and all(suitable) and _c_function(name) is not None
