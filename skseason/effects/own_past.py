"""Telling the features that only restate a series' own past, as its lags and rolling means do."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from skseason._typing import Array

# Such a feature follows some earlier error at least this closely, compared with today's, and by
# this many standard errors.
_FOLLOWS_THE_PAST, _BEYOND_CHANCE = 0.8, 4.0


def restates_the_past(errors: Array, whitened: Array, nobs: Array, raw: Array) -> Array:
    """Mark (series, feature), given the (series, time) errors and the features whitened alike.

    ``raw`` holds them as they came, as (series, feature, time).
    """
    length = errors.shape[1]
    size = next_fast_len(2 * length)
    products = np.abs(irfft(rfft(whitened, size) * rfft(errors[:, None], size).conj(), size))
    earlier = products[..., 1:length].max(axis=2, initial=0)
    squares = np.vecdot(errors, errors)[:, None] * np.vecdot(whitened, whitened)
    by_chance = np.sqrt(squares / np.maximum(nobs, 1)[:, None])
    # A flag that stays on for long follows yesterday's error nearly as well as today's.
    closeness = np.where(_are_flags(raw), 1.0, _FOLLOWS_THE_PAST)
    follows = earlier > closeness * products[..., 0]
    return np.asarray(follows & (earlier > _BEYOND_CHANCE * by_chance))


def _are_flags(values: Array) -> Array:
    lowest = np.fmin.reduce(values, axis=2, keepdims=True)
    highest = np.fmax.reduce(values, axis=2, keepdims=True)
    return np.asarray(~((values > lowest) & (values < highest)).any(axis=2))
