"""Outliers in a series that is too short for the search, judged by medians alone."""

import numpy as np

from skseason._arrays import quantile, windows
from skseason._typing import Array
from skseason.effects.effect import COLLAPSE, UNSETTLED
from skseason.effects.shocks import Shock

_WINDOW, _FEWEST_VALUES = 5, 6
# In typical changes from one step to the next, which are about 1.3 standard deviations of noise.
_FAR, _FAR_FOR_ZERO, _TYPICAL = 5.0, 3.0, 0.65
_ROUNDING = 1e-7
_MOST_SHARE = 0.15
# A value is the season's if another cycle goes this share of the same way, at about that time.
_ALIKE, _LEEWAY = 0.3, 0.04
# With this many seasons, a value that no other cycle speaks for is seldom the season's.
_MANY_SEASONS = 24


def find_brief_shocks(x: Array, sp: float, is_zero: Array) -> list[Shock]:
    """Find the values of one series that stray far from their neighbours, and from other cycles."""
    times = np.flatnonzero(~np.isnan(x))
    if len(times) < _FEWEST_VALUES or sp < 2:
        return []
    values = x[times]
    typical = quantile(np.abs(np.diff(values))[None], _TYPICAL)[0]
    medians = np.pad(np.median(windows(values, _WINDOW), axis=1), _WINDOW // 2, mode="edge")
    excess = np.full(len(x), np.nan)
    excess[times] = values - medians
    far = np.flatnonzero(np.abs(excess) > np.where(is_zero, _FAR_FOR_ZERO, _FAR) * typical)
    if typical < _ROUNDING or len(far) > max(_MOST_SHARE * len(times), 1):
        return []
    ends = times[: _WINDOW // 2], times[-(_WINDOW // 2) :]
    shocks: list[Shock] = []
    for time in far.tolist():
        # A peak that comes a week late is the season's, but the level must not end on it.
        leeway = 0 if time in ends[1] else round(_LEEWAY * sp)
        others = _in_other_cycles(times, time, sp, leeway)
        if others.size:
            stray = excess[others] / excess[time] > _ALIKE
            close = (x[time] - x[others]) / excess[time] < 1 - _ALIKE
            accidental = not (stray | close).any()
        else:
            accidental = sp >= _MANY_SEASONS and any(time in end for end in ends)
        if accidental:
            first = shocks.pop().first if shocks and shocks[-1].last == time - 1 else time
            shocks.append(Shock(UNSETTLED if time == times[-1] else COLLAPSE, first, time))
    return shocks


def _in_other_cycles(times: Array, time: int, sp: float, leeway: int) -> Array:
    centres = np.round(time + sp * np.array([-3, -2, -1, 1, 2, 3])).astype(int)
    return np.asarray(np.intersect1d(times, centres[:, None] + np.arange(-leeway, leeway + 1)))
