"""Compiling the few recursions that NumPy cannot batch, on first use."""

from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np
from numba import njit

from skseason._typing import Array

Loop = TypeVar("Loop", bound=Callable[..., object])


def compiled(loop: Loop) -> Loop:
    """Compile a loop when it is first called, and keep it on disk if that can be written to.

    The first call waits for every loop. Plain arithmetic on numbers compiles much faster than
    NumPy's functions do, so callers allocate the arrays. No index is checked.
    """
    try:
        return cast(Loop, njit(cache=True, nogil=True, error_model="numpy")(loop))
    except RuntimeError:  # Numba has found no folder for its cache.
        return cast(Loop, njit(nogil=True, error_model="numpy")(loop))


def packed(array: Array, dtype: type | None = None) -> Array:
    """Give an argument of a compiled loop one layout and type, so that it is compiled once."""
    array = np.ascontiguousarray(array, dtype)
    return array if array.flags.writeable else array.copy()
