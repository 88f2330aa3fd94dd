"""Estimating the effects that a plan names, by generalized least squares."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skseason._arrays import extent, groups, membership
from skseason._typing import Array
from skseason.effects.airline import Airline
from skseason.effects.amounts import FOREVER, UNSEEN, Amounts, CalendarAmounts, ClockAmounts
from skseason.effects.calendar import PLAIN, Columns, calendar_columns, has_calendar
from skseason.effects.clocks import local_week
from skseason.effects.design import Design, designs
from skseason.effects.effect import CLOCKS, DISCONTINUATION, FEATURE, LAUNCH, SHIFT, UNSETTLED
from skseason.effects.features import standardized
from skseason.effects.scaled import Plan, Scaled
from skseason.effects.selection import Equations
from skseason.effects.shocks import LONGEST_SHARE, Shock, masks_of, shift_sizes, steps_to_settle
from skseason.effects.shrinkage import shrunken

# A 90% band that is this many of the doubt's deviations wide reaches the other reading.
_REACH = 1.5
_VALUES_FOR_NOISE = 3
# A last change of this many deviations is as likely an accident as one of the series' own moves.
_ACCIDENT = 8.0
# A drift is carried one step beyond the ends for this many values that it rests on.
_VALUES_FOR_A_STEP = 3
_FOR_A_LEVEL = 5  # Values.
# An accident seldom lands near the level from before a shift, so that is followed this far at once.
_NEAR, _RECOVERED = 0.3, 0.85


class Estimates(NamedTuple):
    """The effects of a batch. Arrays are (series, time), in the units of ``Scaled.x``."""

    amounts: list[Amounts]  # On the filter's scale.
    clean: Array  # Without any effect: estimates where values were set aside, NaN where idle.
    shifted: Array  # The same, but with the shifts in.
    largest: list[dict[str, tuple[int, float]]]  # The time and the amount, for each regressor.


class _Noise(NamedTuple):
    deviation: float
    lasting: float  # The share of an ordinary error that stays in the level.


class _Regression(NamedTuple):
    amounts: Array
    calendars: dict[int, CalendarAmounts]
    largest: list[dict[str, tuple[int, float]]]


def estimate(batch: Scaled, plans: Sequence[Plan]) -> Estimates:
    """Estimate each series' plan."""
    raw, length = batch.x, batch.x.shape[1]
    aside, breaks = masks_of([plan.shocks for plan in plans], length)
    batch = replace(batch, x=np.where(aside, np.nan, raw))
    zoned = [series for series, plan in enumerate(plans) if CLOCKS in plan.regressors]
    by_clocks, clocks = clock_amounts(batch, zoned)
    batch = replace(batch, x=batch.x - by_clocks)
    model = Airline.fit(batch.x, batch.working_periods, breaks)
    regression = _regress(batch, model, plans)
    explained = by_clocks + regression.amounts
    for series in zoned:
        time = int(np.abs(by_clocks[series]).argmax())
        regression.largest[series][CLOCKS] = time, by_clocks[series, time]

    x = batch.x - regression.amounts
    starts = [[one.first for one in plan.shocks if one.name == SHIFT] for plan in plans]
    unbroken = replace(model, breaks=np.zeros_like(breaks))
    sizes, _ = shift_sizes(x, unbroken, starts)
    shifts = [list(zip(*pair, strict=False)) for pair in zip(starts, sizes.tolist(), strict=True)]
    steps = _steps(shifts, length)
    filled = _held_at_the_ends(unbroken.interpolate(x - steps), model.observed, batch.periods[0])
    clean = np.where(np.isnan(raw), np.nan, filled)
    excess = np.where(aside, raw - explained - steps - clean, np.nan)

    deviations = np.sqrt((model.errors(x) ** 2).sum(axis=1) / np.maximum(model.nobs, 1))
    stops, amounts = extent(raw)[1].tolist(), []
    for series, plan in enumerate(plans):
        unit = float(batch.unit[series])
        one = _shock_amounts(plan, excess[series] * unit, shifts[series], unit)
        if plan.shocks:
            settling = steps_to_settle(batch.dates[series], batch.periods[0])
            # A zero is never one of the level's own moves.
            shut = batch.is_zero(series, raw[series, stops[series] - 1])
            lasting = 0.0 if shut else 1 - max(model.thetas[series], 0.0)
            noise = _Noise(deviations[series] * unit, lasting)
            one = _left_open(one, plan.shocks[-1], stops[series], settling, noise)
        if one.launch and stops[series] - one.launch < _VALUES_FOR_NOISE:
            one = _just_launched(one, raw[series] * unit)
        clean[series, one.idle_at(np.arange(length))] = np.nan
        calendar = regression.calendars.get(series)
        amounts.append(one._replace(calendar=calendar, clocks=clocks.get(series)))
    return Estimates(amounts, clean, clean + steps, regression.largest)


def clock_amounts(batch: Scaled, members: Sequence[int]) -> tuple[Array, dict[int, ClockAmounts]]:
    """Estimate what the changes of clocks do to some series. Also returns it as (series, time)."""
    amounts, found = np.zeros(batch.x.shape), {}
    stops = extent(batch.x)[1] if members else np.zeros(0)
    for series in members:
        dates, stop = batch.dates[series], int(stops[series])
        if stop and dates.changes_clocks:
            offset = int(dates.clock_offsets(np.array([stop - 1]))[0])
            clock = ClockAmounts(local_week(batch.x[series, :stop], dates), offset)
            amounts[series] = clock.at(dates, 0, batch.x.shape[1])
            found[series] = clock._replace(week=clock.week * batch.unit[series])
    return amounts, found


def _held_at_the_ends(filled: Array, observed: Array, sp: float) -> Array:
    """Repeat a cycle where the estimates lie so far out that their drift would run away."""
    period, length = round(sp), filled.shape[1]
    nobs = observed.sum(axis=1)
    reach = np.where(nobs >= 2 * period, nobs // _VALUES_FOR_A_STEP, 0)
    firsts = observed.argmax(axis=1) - reach
    lasts = length - 1 - observed[:, ::-1].argmax(axis=1) + reach
    held, times = filled.copy(), np.arange(length)
    for series in np.flatnonzero((firsts > 0) | (lasts < length - 1)).tolist():
        first, last = firsts[series], lasts[series]
        lag = period if nobs[series] >= period else 1
        held[series, times < first] = filled[series, first + (times[times < first] - first) % lag]
        held[series, times > last] = filled[series, last - (last - times[times > last]) % lag]
        if lag > 1 and not reach[series] and last - first >= lag:
            # The cycle that is repeated is moved to the level at that end.
            changes = (
                filled[series, first + lag : last + 1] - filled[series, first : last + 1 - lag]
            )
            held[series, times < first] -= np.median(changes[:_FOR_A_LEVEL])
            held[series, times > last] += np.median(changes[-_FOR_A_LEVEL:])
    return held


def _steps(shifts: Sequence[Sequence[tuple[int, float]]], length: int) -> Array:
    steps = np.zeros((len(shifts), length))
    for row, own in zip(steps, shifts, strict=True):
        for first, size in own:
            row[first:] += size
    return steps


def _shock_amounts(
    plan: Plan, excess: Array, shifts: Sequence[tuple[int, float]], unit: float
) -> Amounts:
    launch = max((one.last + 1 for one in plan.shocks if one.name == LAUNCH), default=0)
    end = min((one.first for one in plan.shocks if one.name == DISCONTINUATION), default=FOREVER)
    times = np.flatnonzero(~np.isnan(excess))
    times = times[(times >= launch) & (times < end)]
    lasting = tuple((first, size * unit) for first, size in shifts)
    return Amounts(times, excess[times], lasting, launch, end)


def _left_open(amounts: Amounts, shock: Shock, stop: int, settling: int, noise: _Noise) -> Amounts:
    """Follow a change at the end as far as it is likely to last, and record the doubt."""
    settled_at = max(shock.first + 2 * settling, stop) + 1
    if shock.name == SHIFT and stop - shock.first <= 2 * settling:
        doubt = abs(amounts.shifts[-1][1]) / _REACH
        return amounts._replace(doubt=doubt, settled_at=settled_at)
    own = amounts.times >= shock.first
    if shock.name != UNSETTLED or not own.any():
        return amounts
    size = float(np.median(amounts.sizes[own][-max(settling // 2, 1) :]))
    by_age = min((stop - 1 - shock.first) / settling, 1.0)
    strength = min(abs(size) / (_ACCIDENT * noise.deviation + 1e-300), 1e3)
    share = by_age + (1 - by_age) * float(noise.lasting) / (1 + strength**4)
    if _is_a_recovery(amounts, size, stop):
        share = max(share, _RECOVERED)
    return amounts._replace(
        sizes=np.where(own, amounts.sizes - share * size, amounts.sizes),
        shifts=(*amounts.shifts, (shock.first, share * size)),
        doubt=max(share, 1 - share) * abs(size) / _REACH,
        settled_at=settled_at,
    )


def _just_launched(amounts: Amounts, x: Array) -> Amounts:
    """Doubt a level that rests on too few sales to show noise, by as much as it has jumped."""
    jump = float(np.nanmax(x) - np.nanmin(x))
    return amounts._replace(doubt=jump / _REACH, settled_at=amounts.launch + _VALUES_FOR_NOISE)


def _is_a_recovery(amounts: Amounts, size: float, stop: int) -> bool:
    """Say whether a change at the end undoes a shift that may still have been a collapse."""
    if not amounts.shifts:
        return False
    first, shift = amounts.shifts[-1]
    return stop - first <= LONGEST_SHARE * stop and abs(shift + size) < _NEAR * abs(shift)


def _regress(batch: Scaled, model: Airline, plans: Sequence[Plan]) -> _Regression:
    found = _Regression(np.zeros(batch.x.shape), {}, [{} for _ in plans])
    members = np.flatnonzero([bool(plan.regressors.keys() - {CLOCKS}) for plan in plans])
    if not members.size:
        return found
    some, model = batch.take(members), model.take(members)
    calendars = [_calendar(some, row, plans[series]) for row, series in enumerate(members.tolist())]
    features, spreads = None, np.zeros((len(members), 0))
    if some.features is not None:
        features, spreads = standardized(some.features.values, ~np.isnan(some.x))
    for design in designs(some, calendars, features):
        rows, terms = design.members, design.terms
        equations = Equations.of(some.x[rows], design.values, model.take(rows))
        names = [term.effect for term in terms]
        kept = np.array([[name in plans[i].regressors for name in names] for i in members[rows]])
        coefficients = shrunken(equations, terms, kept)
        by_effect = (coefficients[:, None] * membership(names).T) @ design.values
        found.amounts[members[rows]] = by_effect.sum(axis=1)
        if any(shapes is not None for shapes in design.shapes):
            # A holiday's size is that of its own day, whatever the days around it do.
            own_day = coefficients * [term.core for term in terms]
            by_effect = (own_day[:, None] * membership(names).T) @ design.values
        by_effect *= model.observed[rows, None]
        peaks = np.abs(by_effect).argmax(axis=2)
        first_feature = len(terms) - spreads.shape[1]
        for effect, (name, columns) in enumerate(groups(names)):
            for row in np.flatnonzero(kept[:, columns[0]]).tolist():
                time = int(peaks[row, effect])
                size = by_effect[row, effect, time]
                if name.startswith(FEATURE):
                    spread = spreads[rows[row], columns[0] - first_feature]
                    size = coefficients[row, columns[0]] / spread
                found.largest[members[rows[row]]][name] = time, size
        for row, series in enumerate(members[rows].tolist()):
            if calendars[rows[row]] is not None:
                own = coefficients[row] * batch.unit[series]
                seen = equations.errors[row] > 0
                found.calendars[series] = _calendar_amounts(design, row, plans[series], own, seen)
    return found


def _calendar(batch: Scaled, series: int, plan: Plan) -> Columns | None:
    names = _calendar_names(plan)
    if not names or not has_calendar(batch.dates[series]):
        return None
    return calendar_columns(batch.dates[series], batch.x.shape[1], plan.holidays, names)


def _calendar_names(plan: Plan) -> tuple[str, ...]:
    return tuple(one for one in plan.regressors if one != CLOCKS and not one.startswith(FEATURE))


def _calendar_amounts(
    design: Design, row: int, plan: Plan, coefficients: Array, informative: Array
) -> CalendarAmounts:
    names = _calendar_names(plan)
    by_term = {
        (term.effect, term.role, term.shape): size
        for term, size in zip(design.terms, coefficients.tolist(), strict=True)
        if term.effect in names
    }
    held = [
        term for term, used in zip(design.terms, informative, strict=True) if used and term.core
    ]
    seen = tuple(dict.fromkeys(term.effect for term in held))
    # A public holiday that the history did not hold is expected to act like the average one.
    if isinstance(plan.holidays, str):
        for term in held:
            if term.shape != PLAIN:
                size = by_term.get((term.effect, term.role, term.shape), 0.0) / len(seen)
                by_term[UNSEEN, 0, term.shape] = by_term.get((UNSEEN, 0, term.shape), 0.0) + size
    return CalendarAmounts(
        plan.holidays, names, seen, by_term, design.shapes[row], design.growth[row]
    )
