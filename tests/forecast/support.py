"""Fitting and forecasting plain arrays, with no adapter in between."""

import warnings

import numpy as np

from skseason import SeasonalFilter
from skseason._arrays import stacked
from skseason.exceptions import SkseasonWarning
from skseason.fitted.arguments import options_of
from skseason.fitted.state import FilterState
from skseason.forecast.model import ForecastModel
from skseason.timeline.rows import Rows

AS_IT_IS = {"unit_roots": [], "sinusoids": 0, "difference": False}
DIFFERENCE = AS_IT_IS | {"difference": True}
SPAN = {"unit_roots": "all", "damping": 0, "difference": False}


def state_of(series, sp=12, **options):
    y = stacked(list(series), np.nan)
    rows, count = Rows.wide(y, np.arange(y.shape[1])), len(y)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SkseasonWarning)
        options = options_of(SeasonalFilter(sp, **options))
        state = FilterState.fit(range(count), [None] * count, rows, options, None)
    return state.until(np.array([len(one) for one in series]))


def ahead(state, steps, features=None, **arguments):
    times = state.known[:, None] + np.arange(steps)
    return ForecastModel.fit(state, features).forecast(state, times, features, **arguments)


def error(forecast, actual):
    return np.abs(forecast - actual).mean()
