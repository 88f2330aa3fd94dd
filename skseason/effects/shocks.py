"""From marks to shocks: outliers, runs of them, collapses with a recovery, and lasting shifts."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from skseason._arrays import by_cycle, count, extent, lagged_difference, mean, quantile, windows
from skseason._typing import Array
from skseason.effects.airline import Airline
from skseason.effects.dates import Dates
from skseason.effects.effect import COLLAPSE, SHIFT, UNSETTLED
from skseason.effects.marks import Mark

# A shift that rests on a stronger mark beside it needs only this t statistic.
_SHIFT_STANDS = 3.0
# A recovery takes back at least this share of the fall, or the other way round.
_RECOVERY = 0.5
# A collapse of over a cycle is left out only if the pattern is this much worse in it, and if it
# takes at most this share of the series. Otherwise it is two shifts, and its values still count.
_DISTURBED, LONGEST_SHARE = 1.5, 0.4
# A stretch that is long enough to have a level of its own must keep this share of its fall.
_CYCLES_FOR_A_LEVEL, _STEPS_FOR_A_LEVEL, _STILL_AWAY = 4, 84, 0.5
# Marks that lie this close are one shock, or within a quarter of the time to settle.
_TOGETHER = 2
WITHIN_A_DAY = 12  # Only series of hours or less take this many steps to settle.


class Shock(NamedTuple):
    """A stretch whose values are set aside, or a shift from ``first`` on."""

    name: str  # Any stretch goes by COLLAPSE until its size is known.
    first: int
    last: int
    pvalue: float | None = None
    size: float | None = None


def steps_to_settle(dates: Dates, period: float) -> int:
    """Return how long a change must last to be followed in full.

    That is a quarter for months, a week for days, and a day for shorter steps.
    """
    if 0 < dates.days < 1:
        return max(min(round(1 / dates.days), 2 * round(period)), 3)
    if dates.days == 1 or period == 7:
        return 7
    if not dates.days and period in (24, 48, 96):
        return round(period)
    return 2 if period == 4 else 3


def settling_of(dates: Sequence[Dates], period: float) -> Array:
    """Return those steps for each series of a batch."""
    steps = {one: steps_to_settle(one, period) for one in set(dates)}
    return np.array([steps[one] for one in dates])


def masks_of(shocks: Sequence[Sequence[Shock]], length: int) -> tuple[Array, Array]:
    """Mark, as (series, time), the values that are set aside, and the starts of shifts."""
    aside, breaks = np.zeros((2, len(shocks), length), dtype=bool)
    for series, some in enumerate(shocks):
        for shock in some:
            if shock.name == SHIFT:
                breaks[series, shock.first] = True
            else:
                aside[series, shock.first : shock.last + 1] = True
    return aside, breaks


def shift_sizes(x: Array, model: Airline, starts: Sequence[Sequence[int]]) -> tuple[Array, Array]:
    """Estimate shifts jointly. Returns their sizes and t statistics, as (series, shift)."""
    length, most = x.shape[1], max(map(len, starts), default=0)
    sizes, strengths = np.zeros((2, len(x), most))
    some = np.flatnonzero([len(one) for one in starts])
    if not some.size:
        return sizes, strengths
    padded = np.array([[*starts[i], *[length] * (most - len(starts[i]))] for i in some.tolist()])
    steps = (np.arange(length) >= padded[..., None]).astype(float)
    model = model.take(some)
    columns, errors = model.whiten(steps), model.errors(x[some])
    inverse = np.linalg.inv(columns @ columns.mT + 1e-8 * np.eye(most))
    found = inverse @ (columns @ errors[..., None])
    left = errors - (found * columns).sum(axis=1)
    dof = np.maximum(model.nobs - (padded < length).sum(axis=1), 1)
    deviation = np.sqrt((left * left).sum(axis=1) / dof)
    sizes[some] = found[..., 0]
    uncertainty = np.sqrt(np.diagonal(inverse, axis1=1, axis2=2))
    strengths[some] = sizes[some] / (uncertainty * deviation[:, None] + 1e-300)
    return sizes, strengths


def gather_shocks(
    x: Array, model: Airline, marks: Mapping[int, list[Mark]], settling: Array
) -> dict[int, list[Shock]]:
    """Join each series' marks into shocks, and keep the shifts that stand."""
    clusters = {series: _clusters(some, settling[series]) for series, some in marks.items()}
    members = np.array([series for series, some in clusters.items() if some], dtype=int)
    if not members.size:
        return {}
    x, model, settling = x[members], model.take(members), settling[members]
    stops = extent(x)[1].tolist()
    shocks = [[shock for one in clusters[series] for shock in _shocks(one)] for series in members]
    shocks = _with_standing_shifts(x, model, shocks)
    errors = model.ignoring(*masks_of(shocks, x.shape[1])).errors(x)
    errors[errors == 0] = np.nan
    errors /= quantile(np.abs(errors), 0.68)[:, None] + 1e-300
    joined = [
        _with_collapses(some, x[row], errors[row], int(model.periods[row]), stops[row])
        for row, some in enumerate(shocks)
    ]
    changed = [row for row, some in enumerate(joined) if some != shocks[row]]
    if changed:
        rows = np.array(changed)
        again = _with_standing_shifts(x[rows], model.take(rows), [joined[row] for row in changed])
        for row, some in zip(changed, again, strict=True):
            shocks[row] = some
    unpadded = [values[:stop] for values, stop in zip(x, stops, strict=True)]
    shocks = list(map(_without_passing_shifts, shocks, unpadded, settling.tolist()))
    ended = map(_with_open_end, shocks, stops, settling.tolist())
    return {series: some for series, some in zip(members.tolist(), ended, strict=True) if some}


def _clusters(marks: list[Mark], settling: int) -> list[list[Mark]]:
    clusters = [[marks[0]]]
    for mark in marks[1:]:
        if mark.time - clusters[-1][-1].time > max(_TOGETHER, settling // 4):
            clusters.append([])
        clusters[-1].append(mark)
    return [cluster for cluster in clusters if any(mark.confirmed for mark in cluster)]


def _shocks(cluster: list[Mark]) -> list[Shock]:
    """Set aside what lies between a cluster's marks. If the level broke, it may have shifted."""
    pvalue = min(mark.pvalue for mark in cluster)
    first = cluster[0].time
    if cluster[0].shift and first <= _TOGETHER:  # So few values before it were no level.
        first = 0
    last = max(mark.time - 1 if mark.shift else mark.time for mark in cluster)
    shocks = [Shock(COLLAPSE, first, last, pvalue)] if last >= first else []
    if first > 0 and any(mark.shift for mark in cluster):
        shocks.append(Shock(SHIFT, last + 1, last + 1, pvalue))
    return shocks


def _with_standing_shifts(x: Array, model: Airline, shocks: list[list[Shock]]) -> list[list[Shock]]:
    stops = extent(x)[1].tolist()
    inside = [[one for one in some if one.first < stops[row]] for row, some in enumerate(shocks)]
    shifts = [[one for one in some if one.name == SHIFT] for some in inside]
    aside, breaks = masks_of(inside, x.shape[1])
    starts = [[one.first for one in some] for some in shifts]
    sizes, strengths = shift_sizes(x, model.ignoring(aside, np.zeros_like(breaks)), starts)
    found = []
    for some, own, own_sizes, own_strengths in zip(inside, shifts, sizes, strengths, strict=True):
        kept = [one for one in some if one.name != SHIFT]
        for shift, size, strength in zip(own, own_sizes.tolist(), own_strengths, strict=False):
            if abs(strength) > _SHIFT_STANDS:
                kept.append(shift._replace(size=size))
        found.append(sorted(kept, key=lambda one: one.first))
    return found


def _with_collapses(
    shocks: list[Shock], x: Array, errors: Array, period: int, stop: int
) -> list[Shock]:
    """Join each shift with a later one that undoes it, and with all that lies between."""
    for start, fall in enumerate(shocks):
        if fall.name != SHIFT:
            continue
        end = _recovery(shocks, start)
        if end is None:
            continue
        rise = shocks[end]
        if not stays_away(x, fall, rise.first, period):
            continue
        if start and shocks[start - 1].last == fall.first - 1 and shocks[start - 1].name != SHIFT:
            start -= 1
        first, length = shocks[start].first, rise.first - shocks[start].first
        disturbed = _is_disturbed(errors, first, rise.first)
        if length <= LONGEST_SHARE * stop and (length <= period or disturbed):
            joined = [*shocks[:start], Shock(COLLAPSE, first, rise.first - 1, fall.pvalue)]
            return _with_collapses(joined + shocks[end:], x, errors, period, stop)
    return shocks


def _is_disturbed(errors: Array, first: int, stop: int) -> bool:
    """Say whether a stretch fits clearly worse than the rest, whose tails may be long too."""
    # A value without an error was set aside, so it was far out.
    inside = np.mean(np.nan_to_num(errors[first:stop], nan=3.0) ** 2)
    outside = mean(np.r_[errors[:first], errors[stop:]] ** 2)
    return bool(inside > _DISTURBED**2 * max(float(outside), 1.0))


def stays_away(x: Array, fall: Shock, stop: int, period: int) -> bool:
    """Say whether a series stays near the level that it shifted to, until ``stop``.

    A level may drift back unmarked, and a later rise is then no recovery from this fall.
    """
    width = max(_CYCLES_FOR_A_LEVEL * period, _STEPS_FOR_A_LEVEL)
    if stop - fall.first <= width:
        return True
    before = _level(x[max(fall.first - width, 0) : fall.first][::-1], period)
    after = _level(x[stop : stop + width], period)
    away = _level(x[fall.first : stop], period) - np.array([before, after])
    return not (away / (fall.size or np.inf) < _STILL_AWAY).any()


def _level(x: Array, period: int) -> float:
    """Return the median of the cycles' means."""
    cycles = by_cycle(x, period)
    means = np.where(count(cycles) > 0, mean(cycles), np.nan)
    return float(quantile(means[None], 0.5)[0])


def _recovery(shocks: list[Shock], start: int) -> int | None:
    """Return the place of the shift with which the level has come most of the way back."""
    level = deepest = shocks[start].size or 0.0
    before = shocks[max(start - 1, 0)]
    if before.last == shocks[start].first - 1 and before.last - before.first > 2 * _TOGETHER:
        return None  # This shift ends a collapse itself.
    for place in range(start + 1, len(shocks)):
        if shocks[place].name != SHIFT:
            continue
        level += shocks[place].size or 0.0
        if abs(level) < (1 - _RECOVERY) * abs(deepest):
            return place
        if level * deepest < 0:
            return place if abs(level) < abs(deepest) else None
        deepest = max(deepest, level, key=abs)
    return None


def _without_passing_shifts(shocks: list[Shock], x: Array, settling: int) -> list[Shock]:
    """Drop the shifts of hourly series that whole days do not bear out.

    Hours jump and drift back all the time. A shift must also stand out among the changes from
    one day's mean to the next.
    """
    if settling < WITHIN_A_DAY or all(one.name != SHIFT for one in shocks):
        return shocks
    change = lagged_difference(x, settling)
    by_day = mean(windows(np.r_[change, np.full(settling, np.nan)], settling))
    usual = quantile(np.abs(by_day[settling : len(x)])[None], 0.68)[0]
    ends = {one.last + 1 for one in shocks if one.name != SHIFT and one.last - one.first > settling}
    return [
        one
        for one in shocks
        if one.name != SHIFT or one.first in ends or abs(by_day[one.first]) > _SHIFT_STANDS * usual
    ]


def _with_open_end(shocks: list[Shock], stop: int, settling: int) -> list[Shock]:
    """Call a change unsettled if it goes on to the end, and is too young to count as a shift."""
    if not shocks:
        return shocks
    *earlier, latest = shocks
    first = latest.first
    if latest.name == SHIFT and earlier and earlier[-1].last == first - 1:
        first = earlier.pop().first
    young = (
        latest.name == SHIFT and stop - latest.first <= settling and stop - first <= 2 * settling
    )
    if young or (latest.name != SHIFT and latest.last >= stop - 1):
        return [*earlier, Shock(UNSETTLED, first, stop - 1, latest.pvalue)]
    return shocks
