"""The door of the policy: a decision for each series of a batch."""

from collections.abc import Iterator, Sequence

import numpy as np

from skseason._arrays import chunks, count, extent, groups
from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.filters.scale import log_range, rescale
from skseason.periods.choice import choose_periods, latest
from skseason.policy.conclusion import conclude, undecided
from skseason.policy.finding import recorded
from skseason.policy.options import Options
from skseason.policy.scale import choose_power
from skseason.policy.several_periods import decide_periods
from skseason.policy.task import by_series, in_order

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
            decisions |= by_series(members[rows], _decide_block(block, periods, options))
    return in_order(decisions)


def periods_for(
    y: Array, suggested: Sequence[float | None], options: Options
) -> list[tuple[float, ...]]:
    """Return each series' periods: the user's, those its index suggests, or those it shows."""
    if options.periods:
        return [options.periods] * len(y)
    if options.sp == "auto":
        suggested = [None] * len(y)
    found = choose_periods(y, suggested, whole_weeks=options.textbook)
    # A period that nobody asked for is rounded if the test needs a whole one.
    if options.test is not None and options.test.whole_periods:
        return [tuple(sorted(set(map(round, periods)))) for periods in found]
    return found


def _blocks(y: Array) -> Iterator[tuple[Array, Array]]:
    """Yield series of about one length together, so that padding costs little."""
    lengths = extent(y)[1].clip(1)
    order = np.argsort(lengths, kind="stable")
    for _, places in groups(np.log(lengths[order] + 16) // 0.4):
        similar = order[places]
        for some in chunks(len(similar), _VALUES_AT_ONCE / lengths[similar[-1]]):
            yield similar[some], y[similar[some], : lengths[similar[some]].max()]


def _decide_block(y: Array, periods: tuple[float, ...], options: Options) -> list[Decision]:
    """Choose the scale, decide on it, and keep it only where there is seasonality."""
    negative = np.asarray((y <= 0).any(axis=1))
    positive = ~negative & (count(y) > 0)
    power = np.ones(len(y))
    ratio = np.full(len(y), np.nan)
    chosen_here = options.multiplicative is None and not options.textbook and periods[0] > 1
    tried = positive & (count(y) > 3 * periods[0])
    if options.multiplicative:
        power[positive] = 0.0
    elif chosen_here and tried.any():
        power[tried], ratio[tried] = choose_power(y[tried], periods[0])
    x = y.copy()
    for value in set(power.tolist()) - {1.0}:
        x[power == value] = rescale(y[power == value], value, log_range(y[power == value]))
    findings = decide_periods(x, periods, options)
    scaled = np.flatnonzero(power != 1).tolist()
    plain = [series for series in scaled if findings[series][0].kind == "none"]
    if chosen_here and plain:
        power[plain] = 1.0
        ratio[plain] = np.nan
        for series, again in zip(plain, decide_periods(y[plain], periods, options), strict=True):
            findings[series] = again
    for series in scaled:
        evidence = recorded("likelihood ratio", "the swing ignores the level", ratio[series])
        findings[series][0] = findings[series][0].with_evidence(evidence)
    return [
        undecided(periods, _NOT_POSITIVE)
        if options.multiplicative and negative[series]
        else conclude(findings[series], value, options.trend)
        for series, value in enumerate(power.tolist())
    ]
