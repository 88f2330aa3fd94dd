"""Compiling the few recursions that NumPy cannot batch, on first use."""

import numpy as np
from numba import njit

from skseason._typing import Array

# The loops are never passed as C functions, and hold no array expressions to rewrite. Leaving
# out both shortens the first call. So does plain arithmetic on numbers, rather than NumPy's.
compiled = njit(
    cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, no_rewrites=True
)


def packed(array: Array, dtype: type | None = None) -> Array:
    """Give an argument of a compiled loop one layout and type, so that it is compiled once."""
    array = np.ascontiguousarray(array, dtype)
    return array if array.flags.writeable else array.copy()
