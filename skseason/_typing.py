"""Names for the types that every package uses."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# What a user may hold values in: a list, an array, or a series or frame of any library.
Data: TypeAlias = Any
Lags: TypeAlias = int | Sequence[int] | str
Periods: TypeAlias = float | Sequence[float] | str | None
Harmonics: TypeAlias = Sequence[int] | Sequence[Sequence[int]] | str | None
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None
