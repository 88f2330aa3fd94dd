"""The loops that measure a pattern, compiled: describing must cost next to nothing."""

import numpy as np

from skseason._compiled import compiled
from skseason._typing import Array

# The columns of the moments: see :func:`measure`.
LEVEL, VARIANCE, NEXT_CYCLE, LATER_CYCLE = range(4)
LATER = 3


@compiled
def measure(
    x: Array, stops: Array, sp: float, memory: Array, profiles: Array, moments: Array
) -> None:
    """Measure the pattern of (series, time) around a moving average, and take it out of ``x``.

    The (series, season) ``profiles`` get each season's mean, in which a cycle weighs ``memory``
    times as much as the next. The ``moments`` get the latest level, the variance around the
    average, and the mean square of the changes over one cycle and over ``LATER`` cycles.
    """
    count, seasons = profiles.shape
    around, work = np.empty(x.shape[1]), np.empty((2, x.shape[1] + 1))
    sums = np.empty((4, seasons))
    season = np.empty(x.shape[1], np.int64)
    for t in range(x.shape[1]):
        season[t] = int(t % sp * seasons / sp + 0.5) % seasons
    for i in range(count):
        stop = stops[i]
        moments[i, LEVEL] = _detrend(x[i], stop, seasons, work, around)
        sums.fill(0.0)
        squares = observed = 0.0
        for t in range(stop):
            if not np.isnan(around[t]):
                s = season[t]
                sums[0, s] = memory[i] * sums[0, s] + around[t]
                sums[1, s] = memory[i] * sums[1, s] + 1
                sums[2, s] += around[t]
                sums[3, s] += 1
                squares += around[t] * around[t]
                observed += 1
        for s in range(seasons):
            profiles[i, s] = sums[0, s] / sums[1, s] if sums[1, s] else np.nan
            sums[2, s] /= max(sums[3, s], 1.0)
        for t in range(stop):
            x[i, t] -= sums[2, season[t]]
        moments[i, VARIANCE] = squares / max(observed, 1.0)
        if memory[i] < 1:
            moments[i, NEXT_CYCLE] = _mean_square_change(around, stop, int(sp + 0.5))
            moments[i, LATER_CYCLE] = _mean_square_change(around, stop, int(LATER * sp + 0.5))


@compiled
def _detrend(x: Array, stop: int, width: int, work: Array, around: Array) -> float:
    """Write ``x`` less its average over a cycle, and return the last of those averages."""
    totals, counts = work[0], work[1]
    total = count = totals[0] = counts[0] = 0.0
    for t in range(stop):
        if not np.isnan(x[t]):
            total += x[t]
            count += 1
        totals[t + 1], counts[t + 1] = total, count
    width = min(width, stop)
    last, latest = stop - width, 0.0
    for start in range(last + 1):  # The totals become the averages, by their first time.
        count = counts[start + width] - counts[start]
        if count:
            latest = (totals[start + width] - totals[start]) / count
        totals[start] = latest
    # Half a cycle at each end has no average, so the slope of the nearest cycle goes on.
    reach = min(width, last)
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
        around[t] = x[t] - trend
    return latest


@compiled
def _mean_square_change(x: Array, stop: int, lag: int) -> float:
    squares = count = 0.0
    for t in range(lag, stop):
        change = x[t] - x[t - lag]
        if not np.isnan(change):
            squares += change * change
            count += 1
    return squares / count if count else np.nan
