"""The seasonally adjusted series, and the parts that were taken out, in the series' own units."""

from typing import NamedTuple

import numpy as np

from skseason._arrays import by_cycle, count, groups
from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.filters.factors import all_harmonics
from skseason.filters.scale import rescale
from skseason.filters.smoothing import Movement, smooth
from skseason.fitted.block import Block, blocks
from skseason.fitted.member import Member
from skseason.fitted.state import FilterState

# With less, the pattern would take all of the noise. X-11's shortest usual filter is about this.
_LEAST_DAMPING = 0.35
_MOST_DAMPING = 0.999
# Beside harmonics that move, a test can miss a small fixed one, which an adjustment must not keep.
_DAMPING_OF_THE_REST = 0.9


class Components(NamedTuple):
    """The parts of a series over its kept history, or of several as (series, time)."""

    adjusted: Array
    seasonal: Array
    calendar: Array
    shocks: Array  # Part of the adjusted series.


class _Effects(NamedTuple):
    """The effects of a block, as (series, time), on the filter's scale."""

    calendar: Array
    shifts: Array  # The sum of the lasting ones so far.
    aside: Array  # Whether a value belongs to a shock, or is idle.
    idle: Array


def components_of(state: FilterState) -> list[Components]:
    """Split each series' kept history."""
    found: dict[int, Components] = {}
    lengths = np.array([one.history.stop - one.history.start for one in state.members])
    for _, alike in groups(map(_movements, state.decisions)):
        for places, block in blocks(state.take(alike).members, lengths[alike]):
            own = lengths[alike[places]]
            parts = np.stack(_split(block, own), axis=1)
            for place, rows, length in zip(alike[places].tolist(), parts, own, strict=True):
                found[place] = _with_closed_days(
                    Components(*rows[:, :length]), state.members[place]
                )
    return [found[place] for place in range(len(found))]


def _with_closed_days(parts: Components, member: Member) -> Components:
    """Spread each week's adjusted total over its closed days too, which are part of the season."""
    if member.amounts is None or not member.amounts.closed:
        return parts
    y = member.history.values
    times = np.arange(len(y))
    closed = member.amounts.closed_at(member.history.start + times)
    known = ~closed & ~np.isnan(y)
    if not known.any():
        return parts
    open_share = 1 - np.mean(member.amounts.closed)
    adjusted, shocks = (
        open_share * np.where(closed, np.interp(times, times[known], part[known]), part)
        for part in (parts.adjusted, parts.shocks)
    )
    # A missing open day has no adjusted value, and keeps the pattern of the open days.
    moved = np.nan_to_num(parts.adjusted - adjusted)
    seasonal = np.where(closed, -adjusted, parts.seasonal + moved)
    strays = np.where(closed, y, 0.0)
    calendar = np.where(closed, 0.0, parts.calendar)
    return Components(adjusted + strays, seasonal, calendar, shocks + np.nan_to_num(strays))


def _movements(decision: Decision) -> tuple[Movement, ...]:
    """List what moves: harmonics with a unit root, and all of a pattern that comes and goes."""
    movements = []
    for part in decision.parts:
        harmonics = all_harmonics(part.sp) if part.kind == "stationary" else part.unit_roots
        moving = tuple(harmonic for harmonic in harmonics if harmonic)
        if not moving:
            continue
        damping = min(max(part.damping, _LEAST_DAMPING), _MOST_DAMPING)
        movements.append(Movement(part.sp, moving, damping))
        rest = tuple(sorted(set(all_harmonics(part.sp)[1:]) - set(moving)))
        if rest and part is decision.parts[0] and part.sp == int(part.sp):
            movements.append(Movement(part.sp, rest, _DAMPING_OF_THE_REST))
    return tuple(movements)


def _split(block: Block, lengths: Array) -> Components:
    fitted, decision = block.fitted, block.members[0].decision
    width = max(int(lengths.max()), 1)
    y, effects = block.past(width), _effects(block, width)
    x = rescale(y, decision.power, fitted.bounds)

    # The fitted baseline holds the fixed patterns. What moves is smoothed out of the rest.
    path = fitted.path(width, block.start)
    level, slope = fitted.baseline.line.T[:, :, None]
    line = level + slope * (block.start[:, None] + np.arange(width))
    rest = np.where(effects.aside, np.nan, x - effects.calendar - effects.shifts - path)
    movements = _movements(decision)
    smoothed = smooth(rest, movements, min([one.sp for one in movements] or decision.periods))
    has_pattern = np.array([one.decision.kind != "none" for one in block.members])[:, None]
    pattern = np.where(has_pattern, path - line + smoothed.seasonal, 0.0)
    sp = decision.periods[0]
    pattern, trend = _centred_on_open_seasons(pattern, smoothed.trend, rest, sp, lengths)

    # Gaps, and on a changed scale shocks too, are measured at the value that was to be expected.
    expected = line + trend + pattern + effects.calendar
    stand_in = np.isnan(x) | effects.aside
    whole = np.where(stand_in, expected + effects.shifts, x)
    levels, without_calendar = block.restore(whole), block.restore(whole - effects.calendar)
    calendar = levels - without_calendar
    adjusted = _adjusted(block, whole - effects.calendar - pattern, pattern, lengths)
    seasonal = without_calendar - adjusted
    if decision.power != 1:  # The season and the calendar shrink in a collapse, with the level.
        fallen = effects.aside & (y >= 0) & (y < levels)
        share = np.divide(y, levels, out=np.ones_like(y), where=fallen)
        seasonal, calendar = share * seasonal, share * calendar
    closed = (effects.idle & np.isnan(y)) | (effects.aside & (y == 0))
    seasonal[closed] = calendar[closed] = 0.0

    calm = _adjusted(block, whole - effects.calendar - pattern - effects.shifts, pattern, lengths)
    observed = y - seasonal - calendar
    shocks = np.where(effects.aside, observed, adjusted) - calm
    shocks[effects.idle] = 0.0
    return Components(observed, seasonal, calendar, np.where(np.isnan(shocks), 0.0, shocks))


def _centred_on_open_seasons(
    pattern: Array, trend: Array, rest: Array, sp: float, lengths: Array
) -> tuple[Array, Array]:
    """Move to the trend what a pattern has in the seasons that a series lacks, such as Sundays.

    No value speaks for those, so they must not decide how high the adjusted series lies.
    """
    cycle = round(sp)
    if sp != cycle or cycle >= pattern.shape[1]:
        return pattern, trend
    seen = count(by_cycle(rest, cycle).mT)
    lacking = (seen == 0) & (seen.max(axis=1, keepdims=True) > 1)
    if not lacking.any():
        return pattern, trend
    is_open = ~lacking[:, np.arange(pattern.shape[1]) % cycle]
    whole = _cycle_means(pattern, cycle, lengths)
    opened = _cycle_means(pattern * is_open, cycle, lengths) / (1 - lacking.mean(axis=1))[:, None]
    offset = np.where(lacking.any(axis=1, keepdims=True), opened - whole, 0.0)
    return np.where(is_open, pattern - offset, whole), trend + offset


def _effects(block: Block, width: int) -> _Effects:
    shape = len(block.members), width
    found = _Effects(np.zeros(shape), np.zeros(shape), np.zeros(shape, bool), np.zeros(shape, bool))
    for row, (member, start) in enumerate(zip(block.members, block.start.tolist(), strict=True)):
        if member.amounts is not None:
            times = start + np.arange(width)
            found.calendar[row] = member.amounts.calendar_at(member.axis, start, width)
            for first, size in member.amounts.shifts:
                found.shifts[row, times >= first] += size
            found.aside[row] = member.amounts.set_aside(times)
            found.idle[row] = member.amounts.idle_at(times)
    return found


def _adjusted(block: Block, x: Array, pattern: Array, lengths: Array) -> Array:
    """Restore ``x``, which lacks ``pattern``, so that each cycle keeps its total.

    A pattern that averages zero in roots or logarithms adds something in the series' units.
    """
    levels, power = block.restore(x), block.fitted.recipe.power
    if power == 1:
        return levels
    cycle = round(block.members[0].decision.periods[-1])
    if power == 0:
        return np.asarray(levels * (1 + _cycle_means(np.expm1(pattern), cycle, lengths)))
    return np.asarray(levels + _cycle_means(pattern**2, cycle, lengths))


def _cycle_means(x: Array, cycle: int, lengths: Array) -> Array:
    """Average the whole cycle that is nearest to each time, within each series' length."""
    totals = np.pad(x.cumsum(axis=1), [(0, 0), (1, 0)])
    width = np.clip(lengths, 1, cycle)[:, None]
    first = np.clip(np.arange(x.shape[1]) - width // 2, 0, np.maximum(lengths[:, None] - width, 0))
    sums = np.take_along_axis(totals, first + width, 1) - np.take_along_axis(totals, first, 1)
    return np.asarray(sums / width)
