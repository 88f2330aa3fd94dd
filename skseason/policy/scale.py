"""Choosing the multiplicative form, by how the seasonal swing grows with the level."""

from typing import NamedTuple

import numpy as np

from skseason._arrays import by_cycle, count, mean
from skseason._typing import Array
from skseason.policy.options import Options
from skseason.regression.differences import differences
from skseason.regression.terms import Terms
from skseason.stats.likelihood.damping import BOUNDARY_MARGIN

_FEWEST_CYCLES = 3
_MOST_ZEROS = 0.05
_CLOSED = 0.8  # The share of zeros from which a season is closed.
# Logarithms turn a drift into exponential growth, which forecasts badly unless it is real. So
# they must leave a tenth of the misfit that roots do, in the swing and in the level's path.
_LOG_MISFIT = 0.1


class Scales(NamedTuple):
    """The scale of each series of a batch."""

    power: Array
    ratio: Array  # The likelihood ratio of that power against 1, where it was chosen.
    positive: Array  # Whether no value is 0 or below.


def is_chosen(sp: float, options: Options) -> bool:
    """Say whether the scale is the policy's to choose."""
    return options.multiplicative is None and not options.textbook and sp > 1


def choose_scales(y: Array, periods: tuple[float, ...], options: Options) -> Scales:
    """Take logarithms if the user asks, or else the scale on which the swing is steady."""
    sp = periods[0]
    positive = np.asarray(~(y <= 0).any(axis=1))
    scales = Scales(np.ones(len(y)), np.full(len(y), np.nan), positive)
    # Closed days have a square root. Roots of intermittent counts would be forecast too low.
    tried = ~(y < 0).any(axis=1) & (count(y) - (y == 0).sum(axis=1) > _FEWEST_CYCLES * sp)
    with_zeros = np.flatnonzero(tried & ~positive)
    if with_zeros.size:
        tried[with_zeros] = ~_is_intermittent(y[with_zeros], periods)
    if options.multiplicative:
        scales.power[positive & (count(y) > 0)] = 0.0
    elif is_chosen(sp, options) and tried.any():
        scales.power[tried], scales.ratio[tried] = _choose_power(y[tried], sp, positive[tried])
    return scales


def _is_intermittent(y: Array, periods: tuple[float, ...]) -> Array:
    """Mark the series with many zeros beside those of its closed seasons, such as Sundays."""
    intermittent, lengths = _has_stray_zeros(y, 1), count(y)
    # The longest whole period of which a series has enough cycles has the last word.
    for sp in sorted(int(sp) for sp in periods if sp == int(sp)):
        enough = lengths >= _FEWEST_CYCLES * sp
        if enough.any():
            intermittent[enough] = _has_stray_zeros(y[enough], sp)
    return intermittent


def _has_stray_zeros(y: Array, sp: int) -> Array:
    by_season = by_cycle(y, sp).swapaxes(1, 2)
    zeros, seen = (by_season == 0).sum(axis=2), count(by_season)
    is_open = zeros < _CLOSED * seen
    return np.asarray((zeros * is_open).sum(axis=1) >= _MOST_ZEROS * (seen * is_open).sum(axis=1))


def _choose_power(y: Array, sp: float, positive: Array) -> tuple[Array, Array]:
    """Return the power for each series, and the likelihood ratio against 1.

    Under power ``p`` a cycle's swing is proportional to its level to the power ``1 - p``.
    """
    y = y / np.fmax.reduce(y, axis=1, keepdims=True)
    steps = by_cycle(differences(y, sp), round(sp))
    # Seasons that are always missing, such as weekends, make no cycle incomplete.
    complete = count(steps) >= 0.8 * count(steps).max(axis=1, keepdims=True)
    steps = steps - mean(steps)[..., None]
    swing, level = mean(steps * steps), mean(by_cycle(y[:, 1:], round(sp)))
    usable = complete & (swing > 0) & (level > 0)
    swing, level = (np.log(np.where(usable, x, np.nan)) for x in (np.sqrt(swing), level))
    misfit = swing - np.array([0.0, 0.5, 1.0])[:, None, None] * level
    cycles = usable.sum(axis=1)
    variance = mean((misfit - mean(misfit)[..., None]) ** 2) + 1e-12
    plain, root, log = np.where(cycles >= _FEWEST_CYCLES, (cycles - 1) * np.log(variance), 0.0)
    logged = positive & (variance[2] < _LOG_MISFIT * variance[1])
    if logged.any():
        logged &= _straighter_in_logs(level)
    power = np.where(plain - root > BOUNDARY_MARGIN, np.where(logged, 0.0, 0.5), 1.0)
    return power, plain - np.where(power == 0, log, root)


def _straighter_in_logs(level: Array) -> Array:
    """Compare the paths of the log ``level`` and of its root, in one unit, with straight lines."""
    logs, roots = (
        mean(Terms("constant", trend=True).residuals(path) ** 2)
        for path in (level, 2 * np.exp((level - mean(level)[:, None]) / 2))
    )
    return np.asarray(logs < _LOG_MISFIT * roots)
