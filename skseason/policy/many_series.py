"""The door of the policy: a decision for each series of a batch."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skseason._arrays import chunks, count, extent, groups, left_aligned
from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.effects.closed import Week, closed_effects, find_closed_days, open_values
from skseason.effects.dates import Dates
from skseason.effects.features import Features
from skseason.effects.known import Known
from skseason.effects.recent import Recent
from skseason.filters.scale import log_range, rescale
from skseason.periods.choice import choose_periods, longer_cycles
from skseason.policy.cleaning import clean
from skseason.policy.closed_days import with_closed_days
from skseason.policy.conclusion import conclude, undecided
from skseason.policy.description import describe
from skseason.policy.finding import recorded
from skseason.policy.options import Options
from skseason.policy.scale import is_chosen
from skseason.policy.several_periods import decide_periods
from skseason.policy.task import by_series, in_order

# Enough to hide the overhead of the steps that only a few series reach.
_VALUES_AT_ONCE = 300_000
_NOT_POSITIVE = "multiplicative=True needs positive values. Use multiplicative='auto' or False."


class Decided(NamedTuple):
    """A decision for each series, and those estimates of effects that rest on a whole series."""

    decisions: list[Decision]
    known: dict[int, Known]


def decide_batch(
    y: Array, dates: Sequence[Dates], options: Options, features: Features | None = None
) -> Decided:
    """Decide each of (series, time), given its times and any features.

    No decision depends on the other series.
    """
    for one in {dates[series] for series in np.flatnonzero(count(y)).tolist()}:
        options.effects.check_dates(one)
    shortest = periods_for(y, [one.period for one in dates], options)
    added: list[tuple[float, ...]] = [()] * len(y)
    if options.sp is None and options.test is None and options.unit_roots is None:
        added = longer_cycles(y, [one.longer_periods for one in dates])
    first = extent(y)[0]
    decisions: dict[int, Decision] = {}
    known: dict[int, Known] = {}
    for (periods, longer), members in groups(zip(shortest, added, strict=True)):
        recent = Recent.of(y, dates, features, members, (periods + longer)[-1])
        uncut = recent.starts == 0
        # From here on, the starts count from each series' first value.
        recent = recent._replace(starts=recent.starts - first[members])
        for rows in _blocks(recent.y):
            found = _decide_block(recent.take(rows), periods + longer, len(longer), options)
            decisions |= by_series(members[rows], found.decisions)
            for row, estimate in found.known.items():
                if uncut[rows[row]]:
                    known[int(members[rows[row]])] = estimate
    return Decided(in_order(decisions), known)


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


def _blocks(y: Array) -> Iterator[Array]:
    """Yield series of about one length together, so that padding costs little."""
    lengths = extent(y)[1].clip(1)
    order = np.argsort(lengths, kind="stable")
    for _, places in groups(np.log(lengths[order] + 16) // 0.4):
        similar = order[places]
        for some in chunks(len(similar), _VALUES_AT_ONCE / lengths[similar[-1]]):
            yield similar[some]


def _decide_block(
    block: Recent, periods: tuple[float, ...], added: int, options: Options
) -> Decided:
    """Decide on the open days. Where those alone cannot be tested, closed days count as zeros."""
    weeks: dict[int, Week] = {}
    if options.effects.calendar and not options.textbook and options.sinusoids is None:
        has_events = block.features is not None or isinstance(options.effects.holidays, tuple)
        weeks = find_closed_days(block.y, periods[0], block.dates, has_events)
    decisions, known = _decide_open_days(block, weeks, periods, added, options)
    untested = [series for series in weeks if decisions[series].parts[0].status != "ok"]
    if untested:
        again = _decide_open_days(block.take(np.array(untested)), {}, periods, added, options)
        for row, series in enumerate(untested):
            decisions[series] = again.decisions[row]
            known.pop(series, None)
    return Decided(decisions, known)


def _decide_open_days(
    block: Recent, weeks: dict[int, Week], periods: tuple[float, ...], added: int, options: Options
) -> Decided:
    """Take the effects out, decide on the chosen scale, and keep that only for seasonality."""
    opened = block.y.copy() if weeks else block.y
    for series, week in weeks.items():
        opened[series] = open_values(block.y[series], week)
    cleaned = clean(opened, periods, block.dates, block.features, options)
    y, heavy_tailed = left_aligned(cleaned.y), cleaned.heavy_tailed
    power, ratio, positive = cleaned.scales
    x = y.copy()
    for value in set(power.tolist()) - {1.0}:
        x[power == value] = rescale(y[power == value], value, log_range(y[power == value]))
    findings = decide_periods(x, periods, added, options, heavy_tailed)
    scaled = np.flatnonzero(power != 1).tolist()
    plain = [series for series in scaled if findings[series][0].kind == "none"]
    if plain and is_chosen(periods[0], options):
        power[plain] = 1.0
        ratio[plain] = np.nan
        again = decide_periods(y[plain], periods, added, options, heavy_tailed[plain])
        for series, some in zip(plain, again, strict=True):
            findings[series] = some
    for series in scaled:
        evidence = recorded("likelihood ratio", "the swing ignores the level", ratio[series])
        findings[series][0] = findings[series][0].with_evidence(evidence)
    for series, week in weeks.items():
        if findings[series][0].status != "ok":
            continue
        if findings[series][0].kind == "none":  # The words have only the zeros to describe.
            cleaned.y[series, np.isnan(opened[series]) & (block.y[series] == 0)] = 0.0
        findings[series][0] = with_closed_days(findings[series][0])
        cleaned.effects[series] += closed_effects(week, block.dates[series])
    given = len(periods) - added
    described = describe(cleaned.y, power, periods, findings, block.dates, block.starts)
    decisions = []
    for series, some in enumerate(findings):
        decision = conclude(some, float(power[series]), options.trend, described[series])
        if options.multiplicative and not positive[series]:
            decision = undecided(periods[:given], _NOT_POSITIVE)
        elif cleaned.effects[series] or len(some) > given:
            decision = replace(
                decision,
                effects=cleaned.effects[series],
                holidays=cleaned.holidays[series],
                added_periods=len(some) - given,
            )
        decisions.append(decision)
    return Decided(decisions, cleaned.known)
