"""Measuring a pattern around a moving average, cheaply: describing must cost next to nothing."""

from typing import NamedTuple

import numpy as np

from skseason._arrays import count, groups, mean, split_missing
from skseason._typing import Array

LATER = 3


class Profiles(NamedTuple):
    """The pattern of each series of a batch."""

    recent: Array  # (series, season): each season's mean, with more weight on later cycles.
    rest: Array  # (series, time): the series less each season's plain mean.
    level: Array  # The latest.
    variance: Array  # Around the moving average.
    # The mean square of the changes over one cycle, and over ``LATER``, if the pattern moves.
    next_cycle: Array
    later_cycle: Array


def measure(x: Array, stops: Array, sp: float, memory: Array) -> Profiles:
    """Measure (series, time), where a cycle weighs ``memory`` times as much as the next."""
    seasons, times = round(sp), np.arange(x.shape[1])
    season = (times % sp * seasons / sp + 0.5).astype(int) % seasons
    trend, level = _trend(x, stops, stops.clip(1, seasons))
    around = x - trend
    values, observed = split_missing(around)
    cells = (season + seasons * np.arange(len(x))[:, None]).ravel()

    def by_season(terms: Array) -> Array:
        return np.bincount(cells, terms.ravel(), len(x) * seasons).reshape(len(x), seasons)

    moving = np.flatnonzero(memory < 1)
    weights = observed.astype(float)
    plain = by_season(values) / np.maximum(by_season(weights), 1)
    weights[moving] *= memory[moving, None] ** ((stops[moving, None] - 1 - times).clip(0) // sp)
    totals = by_season(weights)
    recent = by_season(weights * values) / np.where(totals > 0, totals, np.nan)
    changes = np.full((2, len(x)), np.nan)
    for row, cycles in zip(changes, (1, LATER), strict=True):
        row[moving] = _mean_square_change(around[moving], int(cycles * sp + 0.5))
    return Profiles(recent, x - plain[:, season], level, mean(around * around), *changes)


def _mean_square_change(x: Array, lag: int) -> Array:
    change = x[:, lag:] - x[:, :-lag]
    return np.where(count(change) > 0, mean(change * change), np.nan)


def _trend(x: Array, stops: Array, widths: Array) -> tuple[Array, Array]:
    """Return the centred average over each series' width, and the last of those averages."""
    trend, level = np.empty(x.shape), np.empty(len(x))
    for width, members in groups(widths.tolist()):
        averages = _averages(x[members], width)
        rows, last = np.arange(len(members)), np.maximum(stops[members] - width, 0)
        # Half a cycle at each end has no average, so the slope of the nearest cycle goes on.
        reach = np.minimum(width, last)
        opening = (averages[rows, reach] - averages[:, 0]) / width
        closing = (averages[rows, last] - averages[rows, last - reach]) / width
        first = np.arange(x.shape[1]) - (width - 1) / 2  # Of the cycle that is centred on a time.
        inside = first.clip(0, averages.shape[1] - 1)
        centred = (averages[:, inside.astype(int)] + averages[:, (inside + 0.5).astype(int)]) / 2
        centred[:, first < 0] += opening[:, None] * first[first < 0]
        level[members], beyond = averages[rows, last], first - last[:, None]
        trend[members] = np.where(
            beyond < 0, centred, level[members, None] + closing[:, None] * beyond
        )
    return trend, level


def _averages(x: Array, width: int) -> Array:
    """Average each stretch of ``width``, by its first time. An empty one repeats the one before."""
    values, observed = split_missing(x)
    running = np.zeros((2, len(x), x.shape[1] + 1))
    np.cumsum([values, observed], axis=2, out=running[..., 1:])
    totals, nobs = running[..., width:] - running[..., :-width]
    averages = totals / np.maximum(nobs, 1)
    if nobs.all():
        return np.asarray(averages)
    latest = np.maximum.accumulate(np.where(nobs > 0, np.arange(nobs.shape[1]), 0), axis=1)
    return np.take_along_axis(averages, latest, axis=1)
