"""Runs of exact zeros: before a launch, during a closure, and after a discontinuation."""

import math

import numpy as np

from skseason._arrays import extent
from skseason._typing import Array
from skseason.effects.effect import COLLAPSE, DISCONTINUATION, LAUNCH, UNSETTLED
from skseason.effects.shocks import Shock

_FEWEST_VALUES, _SHORTEST_RUN = 3, 3
# A run must be less likely than this, were zeros scattered as they are in the rest.
_CHANCE = 1e-4
# A series that is mostly zeros has no life to speak of.
_MOST_ZEROS = 0.8


def find_zero_runs(y: Array, period: float, settling: Array) -> dict[int, list[Shock]]:
    """Find the runs of zeros that the rest of each series does not explain."""
    candidates = (y == 0).sum(axis=1) >= _SHORTEST_RUN
    candidates &= ~(y < 0).any(axis=1) | (y[:, 0] == 0)
    stops = extent(y)[1] if candidates.any() else np.zeros(0)
    found = {
        series: _zero_runs(y[series, : stops[series]], round(period), int(settling[series]))
        for series in np.flatnonzero(candidates).tolist()
    }
    return {series: shocks for series, shocks in found.items() if shocks}


def _zero_runs(y: Array, period: int, settling: int) -> list[Shock]:
    alive = np.flatnonzero(~np.isnan(y) & (y != 0))
    if len(alive) < _FEWEST_VALUES:
        return []
    # Run i lies before live value i, and the last one after them all.
    firsts, stops = np.r_[0, alive + 1], np.r_[alive, len(y)]
    zeros_before = np.r_[0, np.cumsum(y == 0)]
    lengths = zeros_before[stops] - zeros_before[firsts]
    inner = lengths[1:-1]
    closed = _closures(firsts[1:-1], inner, period, len(alive))
    usual = int(inner[~closed].max(initial=0))
    share = (inner[~closed].sum() + 1) / (inner[~closed].sum() + len(alive) + 2)
    if share > _MOST_ZEROS:
        return []

    def stands_out(length: int) -> bool:
        # A product that sells only in season has stopped once it misses a season.
        enough = min(2 * usual + 2, period + usual // 2) if usual < period else 2 * usual + 2
        unlikely = length * math.log(share) < math.log(_CHANCE * (10 if usual == 0 else 1))
        return length >= max(enough, _SHORTEST_RUN) and (unlikely or usual >= period / 4 > 1)

    shocks = [
        Shock(COLLAPSE, int(first), int(stop) - 1)
        for first, stop in zip(firsts[1:-1][closed], stops[1:-1][closed], strict=True)
    ]
    if stands_out(lengths[0]):
        shocks.insert(0, Shock(LAUNCH, 0, int(alive[0]) - 1))
    if stands_out(lengths[-1]):
        name = DISCONTINUATION if lengths[-1] >= 2 * settling else UNSETTLED
        shocks.append(Shock(name, int(firsts[-1]), len(y) - 1))
    return shocks


def _closures(firsts: Array, lengths: Array, period: int, alive: int) -> Array:
    """Mark the inner runs that dwarf all others, unless they come back in the same season."""
    closed = np.zeros(len(lengths), dtype=bool)
    order = np.argsort(-lengths, kind="stable")
    ranked = np.r_[lengths[order], 0]
    # A closure or two may be followed by a cliff in the lengths. More than that is a habit.
    for many in (2, 1):
        if many >= len(ranked) or ranked[many - 1] < max(3 * ranked[many] + 2, _SHORTEST_RUN):
            continue
        share = (ranked[many:].sum() + 1) / (ranked[many:].sum() + alive + 2)
        if ranked[many - 1] * math.log(share) + math.log(alive) > math.log(_CHANCE * 100):
            continue
        # Until two cycles have been seen open, the zeros may be the season itself.
        if alive >= 2 * max(period, 6) and not _in_step(firsts[order[:many]], ranked[:many], alive):
            closed[order[:many]] = True
        break
    return closed


def _in_step(firsts: Array, lengths: Array, alive: int) -> bool:
    """Say whether two runs are so alike, and fill so much of the series, that they are a season."""
    if len(firsts) < 2:
        return False
    return bool(lengths.min() > 0.7 * lengths.max() and alive < 2 * abs(firsts[1] - firsts[0]))
