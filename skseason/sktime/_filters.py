"""The one place where the sktime classes decide their series and estimate the filters."""

import warnings
from typing import Any

import pandas as pd

from skseason.exceptions import AlignmentWarning, DataError
from skseason.fitted.arguments import options_of
from skseason.fitted.pinning import periods_of
from skseason.fitted.state import FilterState
from skseason.sktime._features import Features
from skseason.sktime._input import Given, admit_features
from skseason.sktime._labelling import paired
from skseason.sktime._timetable import Timetable


def fixed_periods(estimator: Any) -> tuple[float, ...]:
    """Return the periods that an estimator's options fix."""
    return periods_of(options_of(estimator), estimator.decision)


def fit_filters(estimator: Any, timetable: Timetable, features: Features | None) -> FilterState:
    """Fit a filter to each series, on its rows up to the cutoff."""
    grids = [timetable.grids[instance] for instance in timetable.instance_of_series]
    rows = timetable.current.rows()
    options = options_of(estimator)
    columns = None if features is None else features.at(timetable.current)
    names = timetable.names.series
    return FilterState.fit(names, grids, rows, options, estimator.decision, columns)


def features_in(y: Any, series: Given, timetable: Timetable) -> Features | None:
    """Read the second argument of a transformer, in which forecasting pipelines pass their ``X``.

    Other pipelines pass a label for each instance there, which says nothing about any time.
    """
    frame = series.frame
    if y is series.source or not hasattr(y, "shape") or not y.shape:
        return None
    stacked = isinstance(getattr(y, "index", None), pd.MultiIndex) or len(y.shape) == 3
    if stacked != timetable.names.is_panel or (not hasattr(y, "iloc") and not _as_long(y, series)):
        return None
    try:
        given = admit_features(y, frame.index)
        X = paired(given, series, frame.index)
        return Features.of(given.frame if X is None else X, timetable)
    except (DataError, TypeError) as error:
        warnings.warn(
            f"y is left out of the decision, since it does not line up with the series. {error}",
            AlignmentWarning,
            stacklevel=3,
        )
        return None


def _as_long(y: Any, series: Given) -> bool:
    shape: tuple[int, ...] = y.shape
    rows = shape[0] * shape[2] if len(shape) == 3 else shape[0]
    return rows == len(series.frame)
