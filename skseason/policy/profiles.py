"""The loops that measure a pattern, compiled: describing must cost next to nothing."""

import math

import numpy as np

from skseason._arrays import count, mean
from skseason._compiled import compiled, packed
from skseason._typing import Array

# The columns of the moments: see :func:`measure`.
LEVEL, VARIANCE, NEXT_CYCLE, LATER_CYCLE = range(4)
LATER = 3


def measure(
    x: Array, stops: Array, sp: float, memory: Array, profiles: Array, moments: Array
) -> None:
    """Measure the pattern of (series, time) around a moving average, and take it out of ``x``.

    The (series, season) ``profiles`` get each season's mean, in which a cycle weighs ``memory``
    times as much as the next. The ``moments`` get the latest level, the variance around the
    average, and the mean square of the changes over one cycle and over ``LATER`` cycles.
    """
    seasons = profiles.shape[1]
    season = (np.arange(x.shape[1]) % sp * seasons / sp + 0.5).astype(int) % seasons
    around, work = np.full(x.shape, np.nan), np.empty((2, x.shape[1] + 1))
    widths = np.minimum(stops, seasons)
    _detrend(packed(x), packed(stops, int), packed(widths, int), work, around, moments)
    sums = np.zeros((4, *profiles.shape))
    _sum_by_season(around, season, packed(memory, float), sums)
    recent, weights, totals, counts = sums
    profiles[:] = recent / np.where(weights > 0, weights, np.nan)
    x -= (totals / np.maximum(counts, 1))[:, season]
    moments[:, VARIANCE] = mean(around * around)
    moving = np.flatnonzero(memory < 1)
    if moving.size:
        moments[moving, NEXT_CYCLE] = _mean_square_change(around[moving], int(sp + 0.5))
        moments[moving, LATER_CYCLE] = _mean_square_change(around[moving], int(LATER * sp + 0.5))


def _mean_square_change(x: Array, lag: int) -> Array:
    change = x[:, lag:] - x[:, :-lag]
    return np.where(count(change) > 0, mean(change * change), np.nan)


@compiled
def _sum_by_season(x: Array, season: Array, memory: Array, sums: Array) -> None:
    """Add up, by (series, season), the values and their number: with ``memory``, then without."""
    for i in range(len(x)):
        for t in range(len(season)):
            if not math.isnan(x[i, t]):
                s = season[t]
                sums[0, i, s] = memory[i] * sums[0, i, s] + x[i, t]
                sums[1, i, s] = memory[i] * sums[1, i, s] + 1
                sums[2, i, s] += x[i, t]
                sums[3, i, s] += 1


@compiled
def _detrend(
    x: Array, stops: Array, widths: Array, work: Array, around: Array, moments: Array
) -> None:
    """Write each series less its average over a cycle, and the last of those averages."""
    totals, counts = work[0], work[1]
    for i in range(len(x)):
        stop, width = stops[i], widths[i]
        total = nobs = totals[0] = counts[0] = 0.0
        for t in range(stop):
            if not math.isnan(x[i, t]):
                total += x[i, t]
                nobs += 1
            totals[t + 1], counts[t + 1] = total, nobs
        last, latest = stop - width, 0.0
        for start in range(last + 1):  # The totals become the averages, by their first time.
            nobs = counts[start + width] - counts[start]
            if nobs:
                latest = (totals[start + width] - totals[start]) / nobs
            totals[start] = latest
        moments[i, LEVEL] = latest
        # Half a cycle at each end has no average, so the slope of the nearest cycle goes on.
        reach = width if width < last else last
        opening = (totals[reach] - totals[0]) / width
        closing = (totals[last] - totals[last - reach]) / width
        for t in range(stop):
            first = t - (width - 1) / 2  # Of the cycle that is centred on t.
            if first <= 0:
                trend = totals[0] + opening * first
            elif first >= last:
                trend = totals[last] + closing * (first - last)
            else:
                trend = (totals[int(first)] + totals[int(first + 0.5)]) / 2
            around[i, t] = x[i, t] - trend
