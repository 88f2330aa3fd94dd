"""First differences that reach across the seasons which a series seldom has, such as weekends.

Plain differences would never see the step from Friday to Monday. A week that rises from Monday
to Friday would then pass for a drift.
"""

import numpy as np

from skseason._arrays import by_cycle, count, mean, with_gaps_of
from skseason._typing import Array

# A season is rare if it has under this share of the values of the fullest one.
_RARE = 0.25
_FEWEST_CYCLES = 2


def differences(x: Array, sp: float) -> Array:
    """Do what ``np.diff`` does to (series, time), but measure a step across rare seasons too."""
    steps = np.diff(x)
    if sp != int(sp) or x.shape[1] <= sp or not np.isnan(steps).any():
        return steps
    seen = count(by_cycle(x, int(sp)).swapaxes(1, 2))
    fullest = seen.max(axis=1, keepdims=True)
    rare = (seen < _RARE * fullest) & (fullest >= _FEWEST_CYCLES)
    some = np.flatnonzero(rare.any(axis=1))
    if some.size:
        steps[some] = _across(x[some], rare[some])
    return steps


def steps_into(x: Array, *periods: float) -> Array:
    """Place the differences at the times that they lead to, and allow for several periods."""
    steps = np.full(x.shape, np.nan)
    for sp in periods:
        np.copyto(steps[:, 1:], differences(x, sp), where=np.isnan(steps[:, 1:]))
    return steps


def _across(x: Array, rare: Array) -> Array:
    """Take each missing value of a ``rare`` (series, season) to have made its usual step."""
    times = np.arange(x.shape[1])
    seasons = times % rare.shape[1]
    usual = mean(by_cycle(np.diff(x, prepend=np.nan), rare.shape[1]).swapaxes(1, 2))
    path = np.cumsum((usual * rare)[:, seasons], axis=1)
    skipped = np.isnan(x) & rare[:, seasons]
    before = np.maximum.accumulate(np.where(skipped, 0, times), axis=1)
    filled = np.take_along_axis(x - path, before, axis=1) + path
    return with_gaps_of(np.diff(filled), x[:, 1:])
