"""Runs of exact zeros: before a launch, during a closure, and after a discontinuation."""

import math
from collections.abc import Sequence

import numpy as np

from skseason._arrays import count, extent
from skseason._typing import Array
from skseason.effects.dates import Dates
from skseason.effects.effect import COLLAPSE, DISCONTINUATION, LAUNCH, UNSETTLED
from skseason.effects.recurring import steps_in_a_year
from skseason.effects.shocks import Shock, steps_to_settle

_FEWEST_VALUES, _SHORTEST_RUN = 3, 3
# A run must be less likely than this, were zeros scattered as they are in the rest.
_CHANCE = 1e-4
# A series that is mostly zeros has no life to speak of.
_MOST_ZEROS = 0.8
_MOST_CLOSURES = 4
# A run is the off-season if this share of the same times in other years is zero too.
_OFF_SEASON = 0.6
# Scattered zeros may reach that share by chance, but hardly this one.
_STRICTLY_OFF = 0.95
_FEWEST_OPEN = 12
_SHORTEST_OFF_SEASON = 28  # In days.


def find_zero_runs(y: Array, period: float, dates: Sequence[Dates]) -> dict[int, list[Shock]]:
    """Find the runs of zeros that the rest of each series does not explain."""
    candidates = (y == 0).sum(axis=1) >= _SHORTEST_RUN
    candidates &= ~(y < 0).any(axis=1) | (y[:, 0] == 0)
    stops = extent(y)[1] if candidates.any() else np.zeros(0)
    found = {
        series: _zero_runs(y[series, : stops[series]], period, dates[series])
        for series in np.flatnonzero(candidates).tolist()
    }
    return {series: shocks for series, shocks in found.items() if shocks}


def find_off_seasons(y: Array, period: float, dates: Sequence[Dates]) -> Array:
    """Mark, as (series, time), the months of zeros in days or hours that come back every year."""
    off = np.zeros(y.shape, dtype=bool)
    for series in np.flatnonzero((y == 0).sum(axis=1) >= _SHORTEST_OFF_SEASON).tolist():
        year = steps_in_a_year(dates[series])
        if year is None or year < 2 * period:
            continue
        alive = np.flatnonzero(~np.isnan(y[series]) & (y[series] != 0))
        firsts, stops = np.r_[0, alive + 1], np.r_[alive, y.shape[1]]
        if (_zeros_in_other_years(y[series], firsts, stops, year) > _STRICTLY_OFF).any():
            long = (stops - firsts) * dates[series].days >= _SHORTEST_OFF_SEASON
            for first, stop in zip(firsts[long], stops[long], strict=True):
                off[series, first:stop] = True
    return off


def _zero_runs(y: Array, period: float, dates: Dates) -> list[Shock]:
    alive = np.flatnonzero(~np.isnan(y) & (y != 0))
    # One or two values are spikes, unless the series ends with them and they are not single units.
    just_launched = (y[alive] != 1).any() and count(y[alive[0] :]) == alive.size
    if alive.size < _FEWEST_VALUES and not just_launched:
        return []
    # Run i lies before live value i, and the last one after them all.
    firsts, stops = np.r_[0, alive + 1], np.r_[alive, len(y)]
    zeros_before = np.r_[0, np.cumsum(y == 0)]
    lengths = zeros_before[stops] - zeros_before[firsts]
    inner = lengths[1:-1]
    year = steps_in_a_year(dates) or period
    elsewhere = _zeros_in_other_years(y, firsts, stops, year)[1:-1]
    seasonal = bool((elsewhere > _OFF_SEASON).any())
    cycle = round(year if seasonal else period)
    closed = _closures(firsts[1:-1], inner, elsewhere, cycle, len(alive))
    strictly_seasonal = bool((elsewhere > _STRICTLY_OFF).any())
    if strictly_seasonal:
        closed |= inner >= cycle  # A whole season was missed.
    usual = int(inner[~closed].max(initial=0))
    share = (inner[~closed].sum() + 1) / (inner[~closed].sum() + len(alive) + 2)
    if share > _MOST_ZEROS:
        return []

    def stands_out(length: int) -> bool:
        # A product that sells only in season has stopped once it misses a season.
        missed = cycle if strictly_seasonal else cycle + usual // 2
        enough = min(2 * usual + 2, missed) if usual < cycle else 2 * usual + 2
        unlikely = length * math.log(share) < math.log(_CHANCE * (10 if usual == 0 else 1))
        return length >= max(enough, _SHORTEST_RUN) and (unlikely or usual >= cycle / 4 > 1)

    shocks = [
        Shock(COLLAPSE, int(first), int(stop) - 1)
        for first, stop in zip(firsts[1:-1][closed], stops[1:-1][closed], strict=True)
    ]
    if stands_out(lengths[0]):
        shocks.insert(0, Shock(LAUNCH, 0, int(alive[0]) - 1))
    if stands_out(lengths[-1]):
        settled = lengths[-1] >= 2 * steps_to_settle(dates, period)
        name = DISCONTINUATION if settled else UNSETTLED
        shocks.append(Shock(name, int(firsts[-1]), len(y) - 1))
    return shocks


def _zeros_in_other_years(y: Array, firsts: Array, stops: Array, year: float) -> Array:
    """Return, for the longest runs, the share of zeros at the same times of other years.

    It is NaN for the other runs, and where no other year tells.
    """
    zeros = np.where(np.isnan(y), np.nan, y == 0)
    spans = stops - firsts
    # A run of a year or more holds every season, so it says nothing of any.
    for first, stop in zip(firsts[spans >= year], stops[spans >= year], strict=True):
        zeros[first:stop] = np.nan
    years = np.arange(1, len(y) // year + 2)
    offsets = np.round(np.r_[-years, years] * year).astype(int)
    shares = np.full(len(firsts), np.nan)
    # The runs at the two ends may be among the longest.
    for run in np.argsort(-spans, kind="stable")[: _MOST_CLOSURES + 2]:
        if _SHORTEST_RUN <= spans[run] < year:
            times = np.arange(firsts[run], stops[run]) + offsets[:, None]
            others = zeros[times[(times >= 0) & (times < len(y))]]
            if np.count_nonzero(~np.isnan(others)) >= _SHORTEST_RUN:
                shares[run] = np.nanmean(others)
    return shares


def _closures(firsts: Array, lengths: Array, elsewhere: Array, period: int, alive: int) -> Array:
    """Mark the inner runs that dwarf all others, unless they come back in the same season."""
    closed = np.zeros(len(lengths), dtype=bool)
    order = np.argsort(-lengths, kind="stable")
    ranked = np.r_[lengths[order], 0]
    # A few closures may be followed by a cliff in the lengths. More than that is a habit.
    for many in range(_MOST_CLOSURES, 0, -1):
        longest = order[:many]
        if many >= len(ranked) or ranked[many - 1] < max(3 * ranked[many] + 2, _SHORTEST_RUN):
            continue
        share = (ranked[many:].sum() + 1) / (ranked[many:].sum() + alive + 2)
        if ranked[many - 1] * math.log(share) + math.log(alive) > math.log(_CHANCE * 100):
            continue
        if (elsewhere[longest] > _OFF_SEASON).any():
            continue
        # Until its season or two whole cycles have been seen open, a run may be the season itself.
        seen_open = alive >= 2 * period or (elsewhere[longest] == 0).all()
        habit = _in_step(firsts[longest], lengths[longest], alive)
        closed[longest] = seen_open and alive >= _FEWEST_OPEN and not habit
        break
    return closed


def _in_step(firsts: Array, lengths: Array, alive: int) -> bool:
    """Say whether runs are so alike, and fill so much of the series, that they are a season."""
    if len(firsts) < 2:
        return False
    spacing = np.diff(np.sort(firsts)).min()
    return bool(lengths.min() > 0.7 * lengths.max() and alive < len(firsts) * spacing)
