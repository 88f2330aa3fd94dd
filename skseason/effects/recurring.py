"""Shocks that come back every year or week, which makes them part of the season."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from skseason._typing import Array
from skseason.effects.dates import Dates
from skseason.effects.effect import SHIFT
from skseason.effects.marks import Mark
from skseason.effects.shocks import Shock

_MONTHS = 12
_YEAR, _FORTNIGHT, _CYCLES_IN_A_WEEK = 365.25, 14, 7.0
# A mark recurs in another cycle if that has one with at least this share of its strength.
_COMPARABLE = 0.4
# A season may open or close this share of a year earlier or later, as one that follows Easter does.
_LEEWAY = 0.05


def steps_in_a_year(dates: Dates) -> float | None:
    """Return the length of a year, if the steps are a fortnight or shorter."""
    if not 0 < dates.days <= _FORTNIGHT:
        return None
    # Where some days or hours are closed, only the calendar's own cycle counts the steps right.
    longest = max(dates.longer_periods, default=0.0)
    return longest if longest * dates.days > _FORTNIGHT else _YEAR / dates.days


def year_of(dates: Dates, periods: Sequence[float], period: int) -> float | None:
    """Return the dates' year, or else a period that is as far beyond the model's ``period``."""
    if periods[-1] > _CYCLES_IN_A_WEEK * period:
        return steps_in_a_year(dates) or periods[-1]
    return steps_in_a_year(dates)


def without_recurring(
    shocks: Sequence[Shock], marks: Sequence[Mark], year: float | None, period: int, length: int
) -> list[Shock]:
    """Drop the shocks that recur in most years or weeks, which the model's period cannot hold."""
    cycles = [(_CYCLES_IN_A_WEEK * period, period / 4)] if period in (24, 48, 96) else []
    if year:
        cycles.append((year, max(year / 100, 1)))
    if not cycles:
        return list(shocks)
    times = np.array([mark.time for mark in marks])
    strengths = np.abs([mark.strength for mark in marks])
    spans = np.array([(one.first, one.last + 1) for one in shocks])
    own = (times >= spans[:, :1]) & (times <= spans[:, 1:])
    strongest = np.where(own, strengths, 0.0).max(axis=1)
    rivals = (strengths > _COMPARABLE * strongest[:, None]) & (strongest[:, None] > 0)
    recurs = np.zeros(len(shocks), dtype=bool)
    for cycle, tolerance in cycles:
        recurs |= _recur(spans, times, rivals, cycle, tolerance, length)
    if year:
        shifts = [mark for mark in marks if mark.shift]
        seasons = np.array([_is_a_season(one, shifts, year, length) for one in shocks])
        # The week's swing changes with such a season, which leaves weaker marks all around it.
        recurs |= seasons | (strongest < _COMPARABLE * strongest[seasons].max(initial=0.0))
    recurring = set(compress(shocks, recurs))
    # A shift that ends a recurring stretch goes with it.
    ends = {one.last + 1 for one in recurring if one.name != SHIFT}
    return [
        one
        for one in shocks
        if one not in recurring and not (one.name == SHIFT and one.first in ends)
    ]


def without_changed_seasons(
    shocks: Sequence[Shock], marks: Sequence[Mark], period: int, length: int
) -> list[Shock]:
    """Drop the shocks of a month or a quarter that has stood out in each of its latest years.

    That season has changed for good, and the pattern must be left to follow it.
    """
    if period < 2 or _MONTHS % period:
        return list(shocks)
    brief = [one for one in shocks if one.name != SHIFT and one.last - one.first < period / 4]
    holding = {time: one for one in brief for time in range(one.first, one.last + 1)}
    outliers = {one.time: one.strength for one in marks if not one.shift and one.time in holding}
    changed: set[Shock] = set()
    for latest in (time for time in outliers if time >= length - period):
        run = [latest]
        while outliers.get(run[-1] - period, 0.0) / outliers[latest] > _COMPARABLE:
            run.append(run[-1] - period)
        own = [holding[time] for time in run]
        # Two lockdowns may lie a year apart, but they seldom last a single month each.
        if len(run) > 2 or (len(run) == 2 and all(one.first == one.last for one in own)):
            changed.update(own)
    return [one for one in shocks if one not in changed]


def _recur(
    spans: Array, times: Array, rivals: Array, cycle: float, tolerance: float, length: int
) -> Array:
    """Mark the (shock, start or stop) that meet their (shock, mark) rivals in most cycles."""
    starts, stops = spans[:, :1], spans[:, 1:]
    repeats = np.arange(-(length // cycle), length // cycle + 1)
    others = (
        (repeats >= -(starts // cycle)) & (repeats <= (length - stops) // cycle) & (repeats != 0)
    )
    # The marks are in time order, so a running count tells how many rivals a stretch holds.
    so_far = np.pad(rivals.cumsum(axis=1), ((0, 0), (1, 0)))
    first = np.searchsorted(times, starts + repeats * cycle - tolerance)
    last = np.searchsorted(times, stops + repeats * cycle + tolerance, side="right")
    shocks = np.arange(len(spans))[:, None]
    met = others & (so_far[shocks, last] > so_far[shocks, first])
    brief = spans[:, 1] - spans[:, 0] - 1 <= cycle / 3
    return np.asarray(brief & (2 * met.sum(axis=1) > others.sum(axis=1)))


def _is_a_season(shock: Shock, shifts: Sequence[Mark], year: float, length: int) -> bool:
    """Say whether the level makes the same moves as in this shock in most other years."""
    edges = [mark for mark in shifts if shock.first <= mark.time <= shock.last + 1]
    if not edges or shock.last - shock.first >= year:
        return False
    times = np.array([mark.time for mark in shifts])
    strengths = np.array([mark.strength for mark in shifts])
    repeated: list[bool] = []
    for edge in edges:
        alike = times[strengths / edge.strength > _COMPARABLE]
        anniversaries = np.arange(edge.time % year, length, year)
        others = anniversaries[np.abs(anniversaries - edge.time) > year / 2]
        repeated += (np.abs(others[:, None] - alike) <= _LEEWAY * year).any(axis=1).tolist()
    return sum(repeated) > len(repeated) / 2
