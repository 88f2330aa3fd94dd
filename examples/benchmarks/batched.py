"""Running skseason on a whole set of series in one call."""

import warnings

import numpy as np
import pandas as pd

from skseason.exceptions import SkseasonWarning
from skseason.sktime import SeasonalForecaster


def side_by_side(series):
    """Return a column for each series, with all of them ending in the last row."""
    length = max(map(len, series))
    padded = [np.pad(y, (length - len(y), 0), constant_values=np.nan) for y in series]
    return pd.DataFrame(np.column_stack(padded))


def fitted_forecaster(series, sp, inner=None):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SkseasonWarning)
        return SeasonalForecaster(inner, sp=sp).fit(side_by_side(series))


def forecasts(model, horizon):
    """Return (series, step)."""
    return model.predict(np.arange(1, horizon + 1)).to_numpy().T


def bands(model, horizon):
    """Return the lower and the upper bounds at 90%, each as (series, step)."""
    bounds = model.predict_interval(np.arange(1, horizon + 1), coverage=0.9).to_numpy().T
    return bounds[::2], bounds[1::2]
