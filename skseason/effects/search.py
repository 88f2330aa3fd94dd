"""Finding which effects each series has.

Shocks hide a calendar, and a calendar looks like shocks. So the calendar is tested without the
shocks, except those that it might explain, and then the shocks are sought afresh in what it leaves.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skseason._arrays import count, extent
from skseason._typing import Array
from skseason.effects.airline import CYCLES_NEEDED, Airline
from skseason.effects.brief import find_brief_shocks
from skseason.effects.candidates import Candidates, calendars_of
from skseason.effects.clocks import follows_local_clock
from skseason.effects.effect import CLOCKS, COLLAPSE, SHIFT, UNSETTLED
from skseason.effects.estimation import clock_amounts
from skseason.effects.features import usable_features
from skseason.effects.learnt import learn_closures, learn_holidays, unexplained_by
from skseason.effects.marks import Mark, find_marks
from skseason.effects.recurring import without_changed_seasons, without_recurring, year_of
from skseason.effects.regressors import find_regressors
from skseason.effects.request import Request
from skseason.effects.scaled import Plan, Scaled
from skseason.effects.shocks import WITHIN_A_DAY, Shock, gather_shocks, masks_of, settling_of

_FEWEST_VALUES = 16
# Where more than this share of a series looks like shocks, it is the model that does not fit.
_MOST_ASIDE = 0.6
# The errors of hours and minutes have long tails by nature, so their shocks need more evidence.
_HOURLY_WARINESS = 2.0


class _Found(NamedTuple):
    pvalues: dict[int, dict[str, float | None]]
    shocks: dict[int, list[Shock]]


def find_plans(batch: Scaled, request: Request, given: Sequence[list[Shock]]) -> list[Plan]:
    """Find each series' effects, beside the shocks that are ``given``."""
    plans = [Plan(tuple(shocks)) for shocks in given]
    aside, breaks = masks_of(given, batch.x.shape[1])
    batch = replace(batch, x=np.where(aside, np.nan, batch.x))
    needed = np.maximum(CYCLES_NEEDED * batch.periods[0], _FEWEST_VALUES)
    searched = count(batch.x) >= needed
    members = np.flatnonzero(searched)
    if members.size:
        found = _search(batch.take(members), request, breaks[members])
        for series, plan in zip(members.tolist(), found, strict=True):
            plans[series] = _with_given(plan, given[series])
    # Features cannot be tested on so few values, and may explain any of them.
    if request.shocks and batch.features is None and not searched.all():
        members = np.flatnonzero(~searched)
        brief = _brief(batch.take(members), request)
        for series, shocks in zip(members.tolist(), brief, strict=True):
            plans[series] = _with_given(Plan(shocks), given[series])
    return plans


def _brief(batch: Scaled, request: Request) -> Iterator[tuple[Shock, ...]]:
    events = Candidates(calendars_of(batch.x, batch.dates, request, {}), None)
    for series, x in enumerate(batch.x):
        shocks = find_brief_shocks(x, batch.periods[0], batch.is_zero(series, x))
        if request.holidays:
            shocks = [one for one in shocks if not events.meets_an_event(series, [one])]
        yield tuple(shocks)


def _with_given(plan: Plan, given: list[Shock]) -> Plan:
    shocks = sorted([*given, *plan.shocks], key=lambda shock: shock.first)
    # What comes before a given shock was the last that the search saw, but is not the end.
    earlier = [_as_ended(one) for one in shocks[:-1]]
    return plan._replace(shocks=(*earlier, *shocks[-1:]))


def _as_ended(shock: Shock) -> Shock:
    return shock._replace(name=COLLAPSE) if shock.name == UNSETTLED else shock


def find_shocks(batch: Scaled) -> dict[int, list[Shock]]:
    """Find shocks alone."""
    model = Airline.fit(batch.x, batch.working_periods)
    return _gather(batch, model, _mark(batch, model))


def _search(batch: Scaled, request: Request, breaks: Array) -> list[Plan]:
    clocks = _find_clocks(batch) if request.calendar else {}
    if clocks:
        batch = replace(batch, x=batch.x - clock_amounts(batch, list(clocks))[0])
    model = Airline.fit(batch.x, batch.working_periods, breaks)
    features = None
    if request.features and batch.features is not None:
        usable = usable_features(batch.x, batch.features.values, model, batch.periods)
        features = batch.features._replace(values=usable)
    candidates = Candidates(calendars_of(batch.x, batch.dates, request, {}), features)

    learns = request.calendar and any(0 < dates.days <= 1 for dates in set(batch.dates))
    marks = _mark(batch, model) if request.shocks or learns else {}
    suspects = candidates.unexplained(marks)
    learnt = _learn(batch, suspects) if request.calendar else {}
    if learnt:
        candidates = Candidates(calendars_of(batch.x, batch.dates, request, learnt), features)
        suspects = candidates.unexplained(marks)
    first = {}
    if request.shocks:
        first = _gather(batch, model, _with_their_returns(batch, model, suspects, marks))
    pvalues, shocks = _explain(batch, model, candidates, request, first, list(marks))

    # A real shock at the time of an event has swayed that test, so it is repeated without it.
    swayed = np.array([i for i in shocks if candidates.meets_an_event(i, shocks[i])], dtype=int)
    if swayed.size:
        known = {row: shocks[series] for row, series in enumerate(swayed.tolist())}
        some = batch.take(swayed), model.take(swayed), candidates.take(swayed)
        again = _explain(*some, request, known, list(known))
        for row, series in enumerate(swayed.tolist()):
            pvalues[series] = again.pvalues.get(row, {})
            shocks[series] = again.shocks.get(row, [])

    plans = [Plan()] * len(batch.x)
    for series in {*shocks, *pvalues, *clocks}:
        own = pvalues.get(series, {})
        holidays = request.holidays if own else None
        if series in clocks:
            own[CLOCKS] = clocks[series]
        plans[series] = Plan(tuple(shocks.get(series, ())), own, holidays)
    return plans


def _with_their_returns(
    batch: Scaled, model: Airline, suspects: dict[int, list[Mark]], marks: dict[int, list[Mark]]
) -> dict[int, list[Mark]]:
    """Add the marks at events that end a suspect's stretch, as Christmas ends the rush before it.

    Were the event to explain those, the rush would be left as a lasting shift.
    """
    starts = {series: {one.time for one in some if one.shift} for series, some in suspects.items()}
    doubted = {i: marks[i] for i, some in suspects.items() if starts[i] and some != marks[i]}
    found = dict(suspects)
    for series, shocks in _gather(batch, model, doubted).items():
        spans = [
            range(one.first, one.last + 2)
            for one in shocks
            if one.name == COLLAPSE and starts[series] & {one.first, one.last + 1}
        ]
        within = {mark for mark in marks[series] if any(mark.time in span for span in spans)}
        found[series] = sorted({*suspects[series], *within})
    return found


def _explain(
    batch: Scaled,
    model: Airline,
    candidates: Candidates,
    request: Request,
    shocks: dict[int, list[Shock]],
    marked: list[int],
) -> _Found:
    """Test the candidates without ``shocks``, and seek shocks in what they leave.

    That is done where something was explained or ``marked``.
    """
    model = _refitted(batch.x, model, shocks)
    features = None if candidates.features is None else candidates.features.values
    regressors = find_regressors(
        batch, _without(model, shocks), candidates.calendars, features, request
    )
    again = np.array(sorted({*marked, *regressors.pvalues}))
    if not request.shocks or not again.size:
        return _Found(regressors.pvalues, {})
    rest = replace(batch, x=batch.x - regressors.amounts)
    explained = {series: shocks.get(series, []) for series in regressors.pvalues}
    model = _refitted(rest.x, model, explained)
    quiet = _without(model, shocks).take(again)
    rest, model = rest.take(again), model.take(again)
    found = _gather(rest, model, _mark(rest, model, quiet))
    real = {
        series: candidates.without_misfits(series, some, regressors.pvalues.get(series, ()))
        for series, some in zip(again[list(found)].tolist(), found.values(), strict=True)
    }
    return _Found(regressors.pvalues, {series: some for series, some in real.items() if some})


def _mark(batch: Scaled, model: Airline, quiet: Airline | None = None) -> dict[int, list[Mark]]:
    hourly = settling_of(batch.dates, batch.periods[0]) >= WITHIN_A_DAY
    return find_marks(batch.x, model, np.where(hourly, _HOURLY_WARINESS, 1.0), quiet)


def _find_clocks(batch: Scaled) -> dict[int, float | None]:
    verdicts = {
        series: follows_local_clock(batch.x[series], dates)
        for series, dates in enumerate(batch.dates)
        if dates.changes_clocks
    }
    return {series: pvalue for series, (local, pvalue) in verdicts.items() if local}


def _learn(batch: Scaled, marks: dict[int, list[Mark]]) -> dict[int, tuple[str, ...]]:
    lengths, learnt = count(batch.x), {}
    for series, some in marks.items():
        x, dates = batch.x[series], batch.dates[series]
        zeros = batch.is_zero(series, x)
        names = learn_holidays(some, dates, lengths[series])
        if zeros.any():
            rest = unexplained_by(names, some, dates)
            names += learn_closures(rest, dates, ~zeros & ~np.isnan(x))
        learnt[series] = tuple(names)
    return {series: names for series, names in learnt.items() if names}


def _gather(batch: Scaled, model: Airline, marks: dict[int, list[Mark]]) -> dict[int, list[Shock]]:
    if not marks:
        return {}
    settling = settling_of(batch.dates, batch.periods[0])
    stops = extent(batch.x)[1].tolist()
    found = {}
    for series, shocks in gather_shocks(batch.x, model, marks, settling).items():
        period = int(batch.working_periods[series])
        year = year_of(batch.dates[series], batch.periods, period)
        kept = without_recurring(shocks, marks[series], year, period, stops[series])
        if year is None:
            kept = without_changed_seasons(kept, marks[series], period, stops[series])
        aside = sum(one.last + 1 - one.first for one in kept if one.name != SHIFT)
        if kept and aside <= _MOST_ASIDE * stops[series]:
            found[series] = kept
    return found


def _without(model: Airline, shocks: dict[int, list[Shock]]) -> Airline:
    if not shocks:
        return model
    count, length = model.observed.shape
    return model.ignoring(*masks_of([shocks.get(series, ()) for series in range(count)], length))


def _refitted(x: Array, model: Airline, shocks: dict[int, list[Shock]]) -> Airline:
    """Choose the coefficients of some series again, without their shocks."""
    if not shocks:
        return model
    members = np.array(list(shocks))
    aside, breaks = masks_of(list(shocks.values()), x.shape[1])
    rest = np.where(aside, np.nan, x[members])
    better = Airline.fit(rest, model.periods[members], breaks | model.breaks[members])
    return model.with_coefficients(members, better)
