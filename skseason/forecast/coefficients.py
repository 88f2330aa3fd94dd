"""What the model keeps of each series."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skseason._arrays import stacked
from skseason._typing import Array


class Coefficients(NamedTuple):
    """``z = mean + X beta + u`` for one filtered series, where ``u`` is an autoregression."""

    mean: float
    beta: Array
    raw_features: bool  # Whether X goes in as it is, and not filtered like the series.
    phi: Array  # By lag, from 1.
    deviation: float  # Of the shocks.
    seasons: Array  # The shocks' variance in each season, over its mean.
    kurtosis: float  # The shocks', in excess of the normal's.
    nobs: int
    start: int  # The first time that gets a prediction.
    # The format version at the fit. A saved model keeps the intervals that it had.
    fitted_in: int


class Stack(NamedTuple):
    """The same fields, with a leading axis of series that share their periods."""

    mean: Array
    beta: Array
    raw_features: Array
    phi: Array
    deviation: Array
    seasons: Array
    kurtosis: Array
    nobs: Array
    start: Array
    fitted_in: Array

    @classmethod
    def of(cls, members: Sequence[Coefficients]) -> "Stack":
        """Gather single series."""
        fields = dict(zip(cls._fields, zip(*members, strict=True), strict=True))
        ragged = {name: stacked(fields.pop(name), 0.0) for name in ("beta", "phi")}
        return cls(**ragged, **{name: np.array(values) for name, values in fields.items()})

    def split(self) -> list[Coefficients]:
        """Return the single series."""
        fields = [field.tolist() if field.ndim == 1 else list(field) for field in self]
        return [Coefficients(*values) for values in zip(*fields, strict=True)]
