"""Deep, long falls that take the pattern down with the level.

On the series' own scale the shrunken pattern looks like a shock at every step. In logarithms the
same fall is one shift, and its recovery another.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skseason._arrays import count, extent
from skseason._typing import Array
from skseason.effects.airline import CYCLES_NEEDED, Airline
from skseason.effects.dates import Dates
from skseason.effects.effect import COLLAPSE, SHIFT
from skseason.effects.scaled import Scaled
from skseason.effects.search import find_shocks
from skseason.effects.shocks import LONGEST_SHARE, Shock, masks_of, settling_of, stays_away

# A change by this factor, for this many steps in a row, is worth a look in logarithms.
_DEEP, _STEPS = 1.6, 3
# What logarithms must gain in log likelihood for a series to be filtered in them.
_MARGIN = 5.0
_GROWTH = 0.03  # In a cycle.


class Falls(NamedTuple):
    """What logarithms showed."""

    collapses: dict[int, list[Shock]]  # That have ended, by series.
    logged: Array  # The series whose pattern has shifted for good, in proportion to their level.


def find_falls(y: Array, power: Array, periods: tuple[float, ...], dates: Sequence[Dates]) -> Falls:
    """Look at those positive series of (series, time) that fell, or rose, by a large factor."""
    members = np.flatnonzero(_jumps(y, round(periods[0])))
    if not members.size:
        return Falls({}, members)
    y, dates = y[members], [dates[series] for series in members.tolist()]
    logs = Scaled.of(y, y, np.zeros(len(y)), periods, dates, None)
    found = find_shocks(logs)
    shortest = 2 * settling_of(dates, periods[0])
    collapses, shifted = {}, []
    for row, shocks in found.items():
        stretches, lasting = _deep(shocks, logs, row, shortest[row])
        if stretches:
            collapses[int(members[row])] = stretches
        if lasting and not _grows(np.log(y[row]), round(periods[0])):
            shifted.append(row)
    rows = np.array(shifted, dtype=int)
    if rows.size:
        aside, breaks = masks_of([found[row] for row in shifted], y.shape[1])
        rest, own = np.where(aside, np.nan, y[rows]), [dates[row] for row in shifted]
        misfits = [
            _misfit(Scaled.of(rest, rest, scale, periods, own, None), rest, breaks)
            for scale in (np.zeros(len(rows)), power[members[rows]])
        ]
        rows = rows[misfits[0] + _MARGIN < misfits[1]]
    return Falls(collapses, members[rows])


def _jumps(y: Array, period: int) -> Array:
    """Mark the positive series that stay far from their last cycle, having been close to it."""
    if period < 2 or y.shape[1] < CYCLES_NEEDED * period + _STEPS:
        return np.zeros(len(y), dtype=bool)
    positive = ~(y <= 0).any(axis=1) & (count(y) >= CYCLES_NEEDED * period)
    earlier, later = y[:, :-period], y[:, period:]
    far = (later > _DEEP * earlier) | (earlier > _DEEP * later)
    sustained = far[:, : 1 - _STEPS].copy()
    for step in range(1, _STEPS):
        sustained &= far[:, step:][:, : sustained.shape[1]]
    lengths = extent(y)[1]
    long_enough = lengths >= CYCLES_NEEDED * period + _STEPS
    mostly_close = far.sum(axis=1) < 0.5 * (lengths - period)
    return np.asarray(positive & long_enough & sustained.any(axis=1) & mostly_close)


def _deep(
    shocks: list[Shock], logs: Scaled, series: int, shortest: int
) -> tuple[list[Shock], bool]:
    """Return the long stretches that have ended, and whether a deep shift is left."""
    x, period = logs.x[series], int(logs.working_periods[series])
    depth, longest = np.log(_DEEP) / logs.unit[series], LONGEST_SHARE * int(count(x))
    stretches = [one for one in shocks if one.name == COLLAPSE and one.last - one.first >= shortest]
    shifts = [one for one in shocks if one.name == SHIFT and abs(one.size or 0.0) > depth]
    lasting = False
    while shifts:
        fall = shifts.pop(0)
        undone = shifts and abs((fall.size or 0.0) + (shifts[0].size or 0.0)) < depth
        passing = undone and shifts[0].first - fall.first <= longest
        if passing and stays_away(x, fall, shifts[0].first, period):
            stretches.append(Shock(COLLAPSE, fall.first, shifts.pop(0).first - 1, fall.pvalue))
        else:
            lasting = True
    return sorted(stretches, key=lambda one: one.first), lasting


def _grows(logs: Array, period: int) -> bool:
    """Say whether logarithms would turn a drift into exponential growth, which forecasts badly."""
    return bool(np.nanmedian(logs[period:] - logs[:-period]) > _GROWTH)


def _misfit(batch: Scaled, y: Array, breaks: Array) -> Array:
    """Return minus the log likelihood of ``y`` itself, which allows for the change of scale."""
    model = Airline.fit(batch.x, batch.working_periods, breaks)
    power = batch.power[:, None]
    log_slopes = (power - 1) * np.log(y) + np.log(np.where(power > 0, power, 1.0))
    jacobian = np.where(model.weights > 0, log_slopes - np.log(batch.unit)[:, None], 0.0)
    plain = replace(model, phi=np.zeros_like(model.phi))
    return np.asarray(plain.misfit(batch.x) - jacobian.sum(axis=1))
