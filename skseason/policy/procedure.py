"""The whole decision for a batch of series: their periods, their scale, and their filters."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from skseason._arrays import chunks, count, extent, groups
from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.filters.scale import log_range, rescale
from skseason.policy.draft import Draft, finish
from skseason.policy.options import Options
from skseason.policy.scale import choose_power
from skseason.policy.scope import latest, periods_for
from skseason.policy.sequence import decide_periods

# Enough to hide NumPy's overhead. More would spill the dozen models of the policy out of cache.
_VALUES_AT_ONCE = 80_000
_NOT_POSITIVE = "multiplicative=True needs positive values. Use multiplicative='auto' or False."


def decide_batch(y: Array, suggested: Sequence[float | None], options: Options) -> list[Decision]:
    """Decide each of (series, time), given the period that each one's index suggests, if any.

    No decision depends on the other series.
    """
    decisions: dict[int, Decision] = {}
    for periods, members in groups(periods_for(y, suggested, options)):
        recent = latest(y if len(members) == len(y) else y[members], periods[-1])
        for rows, block in _blocks(recent):
            found = _decide(block, periods, options)
            decisions.update(zip(members[rows].tolist(), found, strict=True))
    return [decisions[i] for i in range(len(y))]


def undecided(periods: tuple[float, ...], reason: str) -> Decision:
    """Return the decision that leaves an invalid series alone."""
    return replace(finish([Draft(sp, "invalid") for sp in periods]), reason=reason)


def _blocks(y: Array) -> Iterator[tuple[Array, Array]]:
    """Yield series of about one length together, so that padding costs little."""
    lengths = extent(y)[1].clip(1)
    order = np.argsort(lengths, kind="stable")
    for _, places in groups(np.log(lengths[order] + 16) // 0.4):
        similar = order[places]
        for some in chunks(len(similar), _VALUES_AT_ONCE / lengths[similar[-1]]):
            yield similar[some], y[similar[some], : lengths[similar[some]].max()]


def _decide(y: Array, periods: tuple[float, ...], options: Options) -> list[Decision]:
    """Choose the scale, decide on it, and keep it only where there is seasonality."""
    negative, power = (y <= 0).any(axis=1), np.ones(len(y))
    positive, ratio = ~negative & (count(y) > 0), np.full(len(y), np.nan)
    choose = options.multiplicative is None and not options.textbook and periods[0] > 1
    if options.multiplicative:
        power[positive] = 0.0
    elif choose and (tried := positive & (count(y) > 3 * periods[0])).any():
        power[tried], ratio[tried] = choose_power(y[tried], periods[0])
    x = y.copy()
    for value in set(power.tolist()) - {1.0}:
        x[power == value] = rescale(y[power == value], value, log_range(y[power == value]))
    drafts = decide_periods(x, periods, options)
    scaled = np.flatnonzero(power != 1).tolist()
    if choose and (plain := [i for i in scaled if drafts[i][0].kind == "none"]):
        for i, again in zip(plain, decide_periods(y[plain], periods, options), strict=True):
            drafts[i], power[i], ratio[i] = again, 1.0, np.nan
    for i in scaled:
        drafts[i][0].record("likelihood ratio", "the swing ignores the level", ratio[i])
    refused = np.logical_and(negative, bool(options.multiplicative))
    return [
        undecided(periods, _NOT_POSITIVE) if bad else finish(some, value, options.trend)
        for some, value, bad in zip(drafts, power.tolist(), refused, strict=True)
    ]
