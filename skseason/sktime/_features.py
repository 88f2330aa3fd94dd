"""Exogenous features, aligned with the times of each series."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from skseason._numbers import as_floats
from skseason._typing import Array
from skseason.exceptions import AlignmentWarning, DataError, MissingHistoryError, NotNumericError
from skseason.sktime import _labelling
from skseason.sktime._names import are_unnamed
from skseason.sktime._timetable import Placed, Timetable


@dataclass(frozen=True, eq=False)
class Features:
    """Every row of ``X`` that was passed, and the numeric columns that stand for it."""

    seen: Placed
    encoded: list[Any]

    @classmethod
    def of(cls, X: pd.DataFrame, timetable: Timetable) -> "Features":
        """Place the training features, which may reach beyond the series."""
        seen = timetable.place(_labelling.of_fitted_instances(X, timetable.names), "X")
        lacking = np.setdiff1d(np.arange(len(timetable.grids)), seen.instance)
        if lacking.size:
            raise DataError(
                f"X has no rows for the series {timetable.names.instances[lacking[0]]!r}. "
                "Pass X for every series."
            )
        training = seen.frame[seen.position <= timetable.cutoffs[seen.instance]]
        return cls(seen, _encode(training if len(training) else seen.frame).columns.tolist())

    def conformed(self, X: pd.DataFrame) -> pd.DataFrame:
        """Return ``X`` with the fitted columns, in their order."""
        fitted, given = self.seen.frame.columns.tolist(), X.columns.tolist()
        missing = [name for name in fitted if name not in given]
        if not missing:
            return X[self.seen.frame.columns]
        if len(missing) == len(given) == len(fitted) and (
            are_unnamed(given) or are_unnamed(fitted)
        ):
            return X.set_axis(fitted, axis=1)
        raise DataError(f"X lacks the column {missing[0]!r}. Pass all of {fitted}.")

    def with_rows(self, X: pd.DataFrame | None, timetable: Timetable, ahead: Array) -> "Features":
        """Add rows, which are wanted for ``ahead`` steps after each instance's cutoff."""
        if X is None or not len(X):
            return self
        rows = _labelling.exogenous(self.conformed(X), timetable, self.seen, ahead)
        return replace(self, seen=self.seen.overlaid(rows))

    def with_labelled(self, X: pd.DataFrame | None, timetable: Timetable) -> "Features":
        """Add rows whose labels are certain."""
        if X is None:
            return self
        return replace(self, seen=self.seen.overlaid(timetable.place(X, "X")))

    def single(self, instance: int) -> "Features":
        """Return the features of one instance alone."""
        frame, instances, position = self.seen.take(np.flatnonzero(self.seen.instance == instance))
        frame = frame.set_axis(frame.index.get_level_values(-1))
        return replace(self, seen=Placed(frame, np.zeros_like(instances), position))

    def reach_beyond(self, timetable: Timetable) -> Array:
        """Mark the instances that have rows after their cutoff."""
        return np.asarray(self.seen.position[self.seen.ends()] > timetable.cutoffs)

    def rows_at(self, instance: Array, position: Array, needed: Array | bool = True) -> Array:
        """Find the row for each place. An absent one repeats the row before."""
        rows = self.seen.latest(instance, position)
        if absent := int((needed & (self.seen.position[rows] != position)).sum()):
            warnings.warn(
                f"X lacks {absent} of the steps that were observed or lead up to the end of the "
                "horizon. Each repeats its nearest row. Pass X for all of them.",
                AlignmentWarning,
                stacklevel=6,
            )
        return rows

    def aligned(
        self, timetable: Timetable, origin: Array, lengths: Array, warn: bool = True
    ) -> Array:
        """Find the row for each (series, time), where times count from ``origin``."""
        instance = timetable.instance_of_series
        known = timetable.cutoffs[instance] - origin + 1
        if ((lengths > known) & ~self.reach_beyond(timetable)[instance]).any():
            raise MissingHistoryError(
                "The forecaster was fitted with X. Pass X for the horizon too."
            )
        times = np.arange(max(lengths.max(), known.max()))
        needed = (times >= known[:, None]) & (times < lengths[:, None])
        series, positions, values = timetable.current.rows()
        observed = ~np.isnan(values) & (positions >= origin[series])
        needed[series[observed], (positions - origin[series])[observed]] = True
        # Times past a series' own end only pad the array, and must not look ahead.
        padded = np.minimum(times, np.maximum(lengths, known)[:, None] - 1)
        return self.rows_at(instance[:, None], origin[:, None] + padded, needed & warn)

    def values(self, rows: Array) -> Array:
        """Return the (series, time, feature) of aligned rows. A gap takes the value before it."""
        values = _encode(self.seen.frame, self.encoded).to_numpy(float)[rows]
        missing = np.isnan(values)
        if not missing.any():
            return np.asarray(values)
        times = np.where(missing, 0, np.arange(values.shape[1])[:, None])
        source = np.maximum(np.maximum.accumulate(times, axis=1), missing.argmin(axis=1)[:, None])
        return np.asarray(np.nan_to_num(np.take_along_axis(values, source, axis=1)))

    def at(self, rows: Placed) -> dict[str, Array]:
        """Return each encoded column at some rows, with NaN where it has no value."""
        found = self.seen.latest(rows.instance, rows.position)
        present = self.seen.position[found] == rows.position
        encoded = _encode(self.seen.frame, self.encoded)
        return {
            str(name): np.where(present, column.to_numpy(float)[found], np.nan)
            for name, column in encoded.items()
        }

    def warn_of_missing(self, future: Array) -> None:
        """Warn if a forecast has to do without some features, in the ``future`` rows."""
        numbers = numeric_columns(self.seen.frame.iloc[np.unique(future)])
        if gaps := [name for name, values in numbers.items() if np.isnan(values).any()]:
            warnings.warn(
                f"Column {gaps[0]!r} of X is missing in the horizon, so its last value is carried "
                "forward. Fill it in.",
                AlignmentWarning,
                stacklevel=6,
            )


def numeric_columns(X: pd.DataFrame) -> dict[Any, Array]:
    """Return the columns that hold numbers, of whatever type, as floats."""
    numbers = {}
    for name, column in X.items():
        if not isinstance(column.dtype, pd.CategoricalDtype):
            try:
                numbers[name] = as_floats(column, f"Column {name!r} of X")
            except NotNumericError:
                continue
    return numbers


def _encode(X: pd.DataFrame, names: list[Any] | None = None) -> pd.DataFrame:
    """Turn categories into indicators, under the fitted ``names`` if given."""
    numbers = numeric_columns(X)
    others = X.drop(columns=list(numbers)).reset_index(drop=True)
    others = others.select_dtypes(exclude=["datetime", "datetimetz", "timedelta"])
    encoded = pd.DataFrame(numbers, others.index)
    if others.shape[1]:
        encoded = pd.concat([encoded, pd.get_dummies(others.astype(str), dtype=float)], axis=1)
    if names is None:
        return encoded
    if spoilt := [name for name in others if name in names]:
        raise DataError(f"Column {spoilt[0]!r} of X held numbers at fit. Pass numbers in it.")
    return encoded.reindex(columns=names, fill_value=0.0)
