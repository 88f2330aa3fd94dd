"""The series that a test was given, as a batch."""

from dataclasses import dataclass
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from skseason._arrays import count, left_aligned
from skseason._numbers import as_batch
from skseason._typing import Array
from skseason.exceptions import DataError, TooShortError


@dataclass(frozen=True)
class Sample:
    """Values as (series, time), and how the caller named and shaped them.

    A ``lenient`` sample gives NaN for a series that cannot be tested, where others raise.
    """

    values: Array
    names: tuple[Any, ...] | None = None  # None for a single series.
    lenient: bool = False
    given: Array | None = None  # The values on the caller's rows, if aligning may have moved them.

    @classmethod
    def of(cls, y: "Data", name: str = "y", *, align: bool = True) -> "Sample":
        """Check and copy ``y``. With ``align``, each series starts at its first value."""
        if isinstance(y, Sample):
            return y
        values, names = as_batch(y, name)
        return cls(left_aligned(values) if align else values, names, given=values)

    @classmethod
    def with_exog(cls, y: "Data", exog: ArrayLike | None) -> tuple["Sample", Array]:
        """Check ``y`` and its regressors, and return those as (regressor, time)."""
        sample = cls.of(y, align=exog is None)
        length = sample.values.shape[1]
        if exog is None:
            return sample, np.empty((0, length))
        columns, _ = as_batch(exog, "exog")
        if columns.shape[1] != length:
            raise DataError(
                f"exog has {columns.shape[1]} rows and y has {length}. "
                "Give one row of exog for each row of y."
            )
        if np.isnan(columns).any():
            column, row = np.argwhere(np.isnan(columns))[0]
            raise DataError(f"Column {column} of exog is missing at position {row}. Fill it in.")
        return sample, columns

    @classmethod
    def batch(cls, values: Array) -> "Sample":
        """Wrap (series, time) values that are already checked, leniently."""
        return cls(left_aligned(values), tuple(range(len(values))), lenient=True)

    def shaped(self, values: Array) -> Any:
        """Drop the series axis of a result if the caller passed one series."""
        if self.names is not None:
            return values
        return values[0].item() if isinstance(values[0], np.generic) else values[0]

    def long_enough(self, members: Array, needed: int, title: str) -> Array:
        """Return those of ``members`` that have ``needed`` values."""
        lengths = count(self.values[members])
        if not self.lenient and (lengths < needed).any():
            first = (lengths < needed).argmax()
            raise TooShortError(
                f"The {title} test needs at least {needed} values with these options, but "
                f"{self._name(members[first])} has {lengths[first]}. Pass a longer series, "
                "or use fewer lags or deterministic terms."
            )
        return np.asarray(members[lengths >= needed])

    def check_computed(self, members: Array, statistic: Array, dof: Array, title: str) -> None:
        """Raise, with the cause, for the first series whose statistic is NaN."""
        if not self.lenient and np.isnan(statistic).any():
            failed = np.isnan(statistic).reshape(len(statistic), -1).any(axis=1)
            self._explain(int(members[failed.argmax()]), int(dof[failed.argmax()]), title)

    def _explain(self, series: int, dof: int, title: str) -> NoReturn:
        if dof < 1:
            raise TooShortError(
                f"The {title} test needs at least {1 - dof} more complete rows than the gaps in "
                f"{self._name(series)} leave. Pass a longer series, or use fewer lags."
            )
        raise DataError(
            f"The {title} test is undefined for {self._name(series)}, which has no random part: "
            "it is constant, or follows a line or a pattern exactly. SeasonalFilter and decide "
            "handle such series."
        )

    def _name(self, series: int) -> str:
        return "y" if self.names is None else f"column {self.names[series]!r} of y"


# What a test takes: one series, a column for each series, or a batch that is already checked.
Data: TypeAlias = ArrayLike | Sample
