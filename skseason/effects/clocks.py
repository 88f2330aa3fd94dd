"""Changes of clocks, for hours that follow elapsed time while their pattern follows people."""

import numpy as np
from scipy.special import fdtrc, ndtr

from skseason._arrays import count, extent, mean
from skseason._typing import Array
from skseason.effects.dates import Dates
from skseason.effects.week import profile, slots_per_day, week_slots

_DAILY_PATTERN = 1e-3
_WEEKS_AHEAD = 53


def follows_local_clock(x: Array, dates: Dates) -> tuple[bool, float | None]:
    """Say whether a series' day keeps to the local clock, with the p-value that it does not.

    That is Vuong's test of the two readings. Until the clocks have changed there is no evidence,
    and a daily pattern is taken to keep to the local hour, as most do.
    """
    first, stop = (int(end[0]) for end in extent(x[None]))
    x, times, per_day = x[first:stop], np.arange(first, stop), slots_per_day(dates)
    offsets = dates.clock_offsets(times)
    coming = dates.clock_offsets(stop + 7 * per_day * np.arange(_WEEKS_AHEAD))
    if not np.ptp(np.r_[offsets, coming]):
        return False, None
    local = week_slots(dates, times) % per_day
    steady = week_slots(dates, times, int(offsets[-1])) % per_day
    x = _within_days(x, local, per_day)
    by_local, by_steady = (x - profile(x, slots, per_day)[slots] for slots in (local, steady))
    # A quasi-difference makes the errors about independent.
    rho = mean(by_local[1:] * by_local[:-1]) / (mean(by_local**2) + 1e-300)
    plain, by_local, by_steady = (v[1:] - rho * v[:-1] for v in (x, by_local, by_steady))
    dof = max(int(count(plain)) - per_day, 1)
    gain = np.nansum(plain**2) / (np.nansum(by_local**2) + 1e-300) - 1
    if fdtrc(per_day - 1, dof, np.maximum(gain, 0) * dof / (per_day - 1)) > _DAILY_PATTERN:
        return False, None
    if not np.ptp(offsets):
        return True, None
    gains = by_steady**2 - by_local**2
    statistic = np.nansum(gains) / np.sqrt(np.nansum(gains**2) + 1e-300)
    return bool(statistic > 0), float(ndtr(-statistic))


def local_week(x: Array, dates: Dates) -> Array:
    """Return the pattern of the local week, leaning on the day's where the weeks are few."""
    per_day, slots = slots_per_day(dates), week_slots(dates, np.arange(len(x)))
    x = _within_days(x, slots % per_day, per_day)
    day = np.tile(np.nan_to_num(profile(x, slots % per_day, per_day)), 7)
    extra = np.nan_to_num(profile(x - day[slots], slots, 7 * per_day))
    if len(x) < 14 * per_day:
        return day
    noise = mean((x - (day + extra)[slots]) ** 2) * 7 * per_day / (len(x) - 7 * per_day)
    return np.asarray(day + extra * max(1 - noise / (np.mean(extra**2) + 1e-300), 0))


def _within_days(x: Array, slots: Array, per_day: int) -> Array:
    """Remove each whole day's mean. Part of a day takes the level of its neighbours."""
    days = np.cumsum(np.diff(slots, prepend=0) < -per_day // 2)
    whole = np.bincount(days, ~np.isnan(x)) > 0.9 * per_day
    levels = profile(x, days, days[-1] + 1)
    if whole.any():
        levels = np.interp(np.arange(len(whole)), np.flatnonzero(whole), levels[whole])
    return np.asarray(x - levels[days])
