"""Outliers in a series that is too short for the search, judged by medians alone."""

import numpy as np

from skseason._arrays import count, quantile, windows
from skseason._typing import Array
from skseason.effects.effect import COLLAPSE, UNSETTLED
from skseason.effects.shocks import Shock

_WINDOW, _NEARBY_STEPS, _FEWEST_VALUES = 5, 9, 6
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
    steps = np.abs(np.diff(values))
    excess, typical = np.full((2, len(x)), np.nan)
    excess[times] = _excess(values)
    usual = quantile(steps[None], _TYPICAL)[0]
    # A series that grows takes ever larger steps.
    typical[times] = np.maximum(usual, _medians(steps, _NEARBY_STEPS, len(values)))
    far = np.flatnonzero(np.abs(excess) > np.where(is_zero, _FAR_FOR_ZERO, _FAR) * typical)
    if usual < _ROUNDING or len(far) > max(_MOST_SHARE * len(times), 1):
        return []
    ends = times[: _WINDOW // 2], times[-(_WINDOW // 2) :]
    shocks: list[Shock] = []
    for time in far.tolist():
        # A peak that comes a week late is the season's, but the level must not end on it.
        leeway = 0 if time in ends[1] else round(_LEEWAY * sp)
        others = _in_other_cycles(times, time, sp, leeway)
        if others.size:
            stray = excess[others] / excess[time] > _ALIKE
            expected = x[others] + _slope(x, round(sp)) * (time - others)
            close = (x[time] - expected) / excess[time] < 1 - _ALIKE
            accidental = not (stray | close).any()
        else:
            accidental = sp >= _MANY_SEASONS and any(time in end for end in ends)
        if accidental:
            first = shocks.pop().first if shocks and shocks[-1].last == time - 1 else time
            shocks.append(Shock(UNSETTLED if time == times[-1] else COLLAPSE, first, time))
    return shocks


def _excess(values: Array) -> Array:
    """Return how far each value is from its neighbours. At the ends, a slope may explain that."""
    places, half = np.arange(len(values)), _WINDOW // 2
    flat = values - _medians(values, _WINDOW, len(values))
    beyond = places - places.clip(half, len(values) - 1 - half)
    sloped = flat - beyond * _medians(np.diff(values), _NEARBY_STEPS, len(values))
    return np.where(np.abs(sloped) < np.abs(flat), sloped, flat)


def _medians(values: Array, width: int, length: int) -> Array:
    """Return the median of the ``width`` values nearest to each of ``length`` places."""
    width = min(width, len(values))
    medians = np.median(windows(values, width), axis=1)
    return np.asarray(medians[(np.arange(length) - width // 2).clip(0, len(medians) - 1)])


def _slope(x: Array, lag: int) -> float:
    """Return the median change over a cycle, by the step, if two outliers cannot sway it."""
    changes = x[None, lag:] - x[None, :-lag]
    return float(quantile(changes, 0.5)[0]) / lag if count(changes)[0] >= _WINDOW else 0.0


def _in_other_cycles(times: Array, time: int, sp: float, leeway: int) -> Array:
    centres = np.round(time + sp * np.array([-3, -2, -1, 1, 2, 3])).astype(int)
    return np.asarray(np.intersect1d(times, centres[:, None] + np.arange(-leeway, leeway + 1)))
