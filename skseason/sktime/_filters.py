"""The one place where the sktime classes decide their series and estimate the filters."""

from typing import Any

from skseason.fitted.arguments import options_of
from skseason.fitted.pinning import periods_of
from skseason.fitted.state import FilterState
from skseason.sktime._features import Features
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
