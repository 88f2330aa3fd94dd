"""Compiling the few recursions that NumPy cannot batch, on first use."""

import numpy as np
from numba import njit

from skseason._typing import Array

# The first call waits for every loop. Plain arithmetic on numbers compiles much faster than
# NumPy's functions do, so callers allocate the arrays where they can.
compiled = njit(cache=True, nogil=True, error_model="numpy")


def packed(array: Array, dtype: type | None = None) -> Array:
    """Give an argument of a compiled loop one layout and type, so that it is compiled once."""
    array = np.ascontiguousarray(array, dtype)
    return array if array.flags.writeable else array.copy()
