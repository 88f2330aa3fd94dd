"""Fitting the default model to a batch of series that share their periods."""

import numpy as np

from skseason._arrays import count, extent, magnitude, mean, shift, with_gaps_of
from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.filters.recipe import cascade_of, degree_of
from skseason.filters.short import is_brief
from skseason.fitted.saved import FORMAT_VERSION
from skseason.fitted.state import FilterState
from skseason.forecast import autoregression
from skseason.forecast.coefficients import Stack
from skseason.forecast.ended import has_ended
from skseason.forecast.features import filter_features
from skseason.forecast.lags import Lags, cycle_length, looks_like_a_day
from skseason.forecast.noise import Noise, recent_mean
from skseason.forecast.selection import explain

_LATEST_ROWS = 50_000
# A drift keeps half of its size where its squared t statistic is this. A drift over some days or
# weeks is mostly a passing spell, as of weather, so hours need far more.
_DRIFT_DOUBT, _HOURLY_DRIFT_DOUBT = 1.5, 25.0
# In steps below a month, a launch or an opening can pass for a drift long after it is over.
_MONTHS = 12
# However persistent the errors look, the mean is no worse known than this allows.
_LEAST_REVERSION = 0.05
# With nothing else to go by, this share of the squared changes is taken for noise.
_GUESSED_SHARE = 0.2


def fit_batch(
    state: FilterState, filtered: Array, features: Array | None, blank_warmup: bool
) -> Stack:
    """Fit to the state's ``filtered`` histories, and to (series, time, feature) if given."""
    decisions, stop = state.decisions, state.known
    periods = [part.sp for part in decisions[0].parts]
    degrees = np.array([degree_of(one) for one in decisions])
    roots = np.array([cascade_of(one).at_zero()[0] for one in decisions])
    # Behind an undamped filter the warm-up rows are all alike, which would hide the noise.
    skipped = np.array([blank_warmup or _is_undamped(one) for one in decisions])
    z = np.where(state.made_up, np.nan, filtered)
    first, last = extent(z)
    warm = np.where(skipped & (last - first > 2 * degrees), degrees, 0)
    z[np.arange(z.shape[1]) < (first + warm)[:, None]] = np.nan
    z, lags = _latest(z, stop), Lags.of(periods)

    beta, raw = np.zeros((len(z), 0)), np.zeros(len(z), dtype=bool)
    part = np.zeros(z.shape)
    if features is not None:
        through = _latest(filter_features(features, state), stop)
        beta, raw, part = explain(z, through, _latest(features, stop), lags, roots > 0)
        z = z - part

    phi = autoregression.fit(z, lags, roots > 0)
    errors = autoregression.one_step_errors(z - mean(z)[:, None], phi)
    sinusoids = np.array([sum(len(part.sinusoids) for part in one.parts) for one in decisions])
    spent = 2 * sinusoids + degrees - warm + np.count_nonzero(beta, axis=1)
    noise = Noise.fit(errors, stop, spent, _seasons(periods[0]), cycle_length(periods[-1]))
    start = warm if blank_warmup else np.zeros_like(warm)
    level = _future_mean(z, errors, phi, roots, periods[0])
    # On a few values the filter has already weighed the drift.
    brief = np.array(list(map(is_brief, decisions, last - first)))
    if brief.any():
        few = state.take(np.flatnonzero(brief))
        level[brief] = few.centre - mean(with_gaps_of(part, z))[brief]
        noise.deviation[brief] = _guarded(few, noise.deviation[brief], (count(z) - spent)[brief])
    ended = has_ended(state)
    if ended.any():
        level[ended] = state.take(np.flatnonzero(ended)).centre
        phi[ended], beta[ended] = 0.0, 0.0
    return Stack(level, beta, raw, phi, *noise, count(z), start, np.full(len(z), FORMAT_VERSION))


def _is_undamped(decision: Decision) -> bool:
    return not any(part.damping for part in decision.parts)


def _seasons(sp: float) -> int:
    """Count the seasons that may get a variance of their own. They must repeat exactly."""
    return int(sp) if sp == int(sp) else 1


def _latest(values: Array, stop: Array) -> Array:
    """Move (series, time, ...) so that every history ends in the last column."""
    width = min(int(stop.max()), _LATEST_ROWS)
    if values.ndim == 2:
        return shift(values, stop - width, width)
    return np.stack([_latest(column, stop) for column in np.moveaxis(values, 2, 0)], axis=2)


def _guarded(state: FilterState, deviation: Array, dof: Array) -> Array:
    """Average the variance with a guess, since a pattern that was seen once leaves no residual."""
    steps = np.diff(state.rescaled())
    size = magnitude(steps) + np.finfo(float).tiny
    guess = _GUESSED_SHARE * mean((steps / size[:, None]) ** 2)
    guessed = np.array([one.status == "too_short" for one in state.decisions])
    weight = guessed / np.maximum(dof + 1, 1)
    return np.asarray(size * np.sqrt(weight * guess + (1 - weight) * (deviation / size) ** 2))


def _future_mean(z: Array, errors: Array, phi: Array, roots: Array, sp: float) -> Array:
    """Return the level, or the drift as far as it stands out from its own error.

    Behind two differences the mean would be an acceleration, which does not last.
    """
    nobs = np.maximum(count(z), 1)
    level = recent_mean(z, nobs)
    if _MONTHS % sp:
        level = np.where(roots == 1, _still_going(z, level), level)
    size = magnitude(z) + np.finfo(float).tiny
    reversion = np.maximum(1 - phi.sum(axis=1), _LEAST_REVERSION)
    doubt = mean((errors / size[:, None]) ** 2) / reversion**2 / nobs
    doubt *= _HOURLY_DRIFT_DOUBT if looks_like_a_day(sp) else _DRIFT_DOUBT
    signal = (level / size) ** 2
    kept = np.divide(signal, signal + doubt, out=np.zeros(len(z)), where=signal > 0)
    return np.asarray(level * np.select([roots == 0, roots == 1], [1.0, kept], 0.0))


def _still_going(z: Array, drift: Array) -> Array:
    """Keep as much of a drift as the later half of the history shows too."""
    is_later = np.cumsum(~np.isnan(z), axis=1) > count(z)[:, None] / 2
    later = mean(np.where(is_later, z, np.nan))
    return np.asarray(np.clip(later, np.minimum(drift, 0), np.maximum(drift, 0)))
