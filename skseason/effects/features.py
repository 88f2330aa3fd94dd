"""Which of the user's features may explain a series, as opposed to restating its own past."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skseason._arrays import lagged_difference, mean, quantile
from skseason._typing import Array
from skseason.effects.airline import Airline
from skseason.effects.own_past import restates_the_past

# A feature whose change over a cycle has less of its variance than this is a season, or a line.
_REPEATS = 0.1
# Each feature needs this many values. More features than that allows are left to the model.
_VALUES_PER_FEATURE, _MOST_FEATURES = 4, 100
_RARE_SHARE = 0.25


class Features(NamedTuple):
    """Numeric features of a batch, on its times. A missing one is NaN."""

    names: tuple[str, ...]
    values: Array  # (series, feature, time)


def few_enough(features: int, values: Array | int) -> Array:
    """Say whether so many features can be estimated from so many values, and cheaply."""
    return np.asarray((features * _VALUES_PER_FEATURE <= values) & (features <= _MOST_FEATURES))


def usable_features(x: Array, values: Array, model: Airline, periods: Sequence[float]) -> Array:
    """Return (series, feature, time) standardized, with zeros for those that must not be used.

    Taking a seasonal dummy or a lag out of a series would hide the very seasonality to filter.
    """
    columns = standardized(values, model.observed)[0]
    useless = restates_the_past(model.errors(x), model.whiten(columns), model.nobs, values)
    useless |= ~few_enough(columns.shape[1], model.nobs)[:, None]
    seen = np.where(model.observed[:, None], columns, np.nan)
    for lag in {round(sp) for sp in periods if sp > 1}:
        change = lagged_difference(seen, min(lag, x.shape[1]))
        spread = mean((change - mean(change)[..., None]) ** 2)
        useless |= (spread < _REPEATS) & (model.observed.sum(axis=1) > 1.5 * lag)[:, None]
    return np.where(useless[..., None], 0.0, columns)


def standardized(values: Array, observed: Array) -> tuple[Array, Array]:
    """Centre and scale features where the series is observed. Also returns their spreads."""
    values = np.where(observed[:, None], values, np.nan)
    size = np.fmax.reduce(np.abs(values), axis=2, keepdims=True, initial=1e-300)
    centred = values / size - mean(values / size)[..., None]
    spread = np.sqrt(mean(centred**2))[..., None]
    spread[spread < 1e-12] = np.inf
    return np.nan_to_num(centred / spread), (spread * size)[..., 0]


def rare_times(columns: Array) -> Array:
    """Mark the times at which one of (feature, time) is on that seldom is, as a promotion."""
    away = np.abs(columns - quantile(columns, 0.5)[:, None]) > 0
    return np.asarray(away[away.mean(axis=1) < _RARE_SHARE].any(axis=0))
