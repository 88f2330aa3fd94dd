"""Finding which effects each series has.

Shocks hide a calendar, and a calendar looks like shocks. So shocks are sought first with the
calendar's rare days left out, then the calendar without the shocks, then the shocks afresh.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from skseason._arrays import count, extent
from skseason._typing import Array
from skseason.effects import week
from skseason.effects.airline import CYCLES_NEEDED, Airline
from skseason.effects.calendar import Columns, calendar_columns, has_calendar
from skseason.effects.effect import CLOCKS
from skseason.effects.estimation import clock_amounts
from skseason.effects.features import rare_times, usable_features
from skseason.effects.marks import Mark, find_marks
from skseason.effects.recurring import learn_holidays, without_recurring
from skseason.effects.regressors import ALPHA, find_regressors
from skseason.effects.request import Request
from skseason.effects.scaled import Plan, Scaled
from skseason.effects.shocks import WITHIN_A_DAY, Shock, gather_shocks, masks_of, settling_of

_FEWEST_VALUES = 16
# The errors of hours and minutes have long tails by nature, so their shocks need more evidence.
_HOURLY_WARINESS = 2.0


def find_plans(batch: Scaled, request: Request, given: Sequence[list[Shock]]) -> list[Plan]:
    """Find each series' effects, beside the shocks that are ``given``."""
    plans = [Plan(tuple(shocks)) for shocks in given]
    aside, breaks = masks_of(given, batch.x.shape[1])
    batch = replace(batch, x=np.where(aside, np.nan, batch.x))
    needed = np.maximum(CYCLES_NEEDED * batch.periods[0], _FEWEST_VALUES)
    members = np.flatnonzero(count(batch.x) >= needed)
    if members.size:
        found = _search(batch.take(members), request, breaks[members])
        for series, plan in zip(members.tolist(), found, strict=True):
            shocks = sorted([*given[series], *plan.shocks], key=lambda shock: shock.first)
            plans[series] = plan._replace(shocks=tuple(shocks))
    return plans


def _search(batch: Scaled, request: Request, breaks: Array) -> list[Plan]:
    clocks = _find_clocks(batch) if request.calendar else {}
    if clocks:
        batch = replace(batch, x=batch.x - clock_amounts(batch, list(clocks))[0])
    x = batch.x
    model = Airline.fit(x, batch.working_periods, breaks)
    calendars = _calendars(batch, request, {})
    features = None
    if request.features and batch.features is not None:
        features = usable_features(x, batch.features.values, model, batch.periods)
    rare = _rare(x, calendars, features)

    settling = settling_of(batch.dates, batch.periods[0])
    wariness = np.where(settling < WITHIN_A_DAY, 1.0, _HOURLY_WARINESS)
    shocks: dict[int, list[Shock]] = {}
    if request.shocks:
        marks = find_marks(x, model.ignoring(rare, breaks), wariness)
        learnt = _learn(batch, marks) if request.calendar else {}
        if learnt:
            calendars = _calendars(batch, request, learnt)
            rare = _rare(x, calendars, features)
            marks = find_marks(x, model.ignoring(rare, breaks), wariness)
        shocks = _gather(batch, model.ignoring(rare, breaks), marks)

    model = _refitted(x, model, shocks)
    regressors = find_regressors(batch, _without(model, shocks), calendars, features, request)

    changed = rare.any(axis=1)
    changed[[*shocks, *regressors.pvalues]] = True
    again = np.flatnonzero(changed)
    if request.shocks and again.size:
        rest = replace(batch, x=x - regressors.amounts).take(again)
        explained = {series: shocks.get(series, []) for series in regressors.pvalues}
        model = _refitted(x - regressors.amounts, model, explained).take(again)
        found = _gather(rest, model, find_marks(rest.x, model, wariness[again]))
        shocks = {int(again[row]): some for row, some in found.items()}

    plans = [Plan()] * len(x)
    for series in {*shocks, *regressors.pvalues, *clocks}:
        pvalues = regressors.pvalues.get(series, {})
        holidays = request.holidays if pvalues else None
        if series in clocks:
            pvalues[CLOCKS] = clocks[series]
        plans[series] = Plan(tuple(shocks.get(series, ())), pvalues, holidays)
    return plans


def _find_clocks(batch: Scaled) -> dict[int, float]:
    pvalues = {
        series: week.follows_local_clock(batch.x[series], dates)
        for series, dates in enumerate(batch.dates)
        if dates.changes_clocks
    }
    return {series: pvalue for series, pvalue in pvalues.items() if pvalue < ALPHA}


def _calendars(
    batch: Scaled, request: Request, learnt: dict[int, tuple[str, ...]]
) -> list[Columns | None]:
    length = batch.x.shape[1]
    return [
        calendar_columns(dates, length, request.holidays, learnt.get(series, ()))
        if request.calendar and has_calendar(dates)
        else None
        for series, dates in enumerate(batch.dates)
    ]


def _rare(x: Array, calendars: Sequence[Columns | None], features: Array | None) -> Array:
    rare = np.zeros(x.shape, dtype=bool) if features is None else rare_times(features)
    for row, calendar in zip(rare, calendars, strict=True):
        if calendar is not None:
            row |= calendar.rare
    return rare


def _learn(batch: Scaled, marks: dict[int, list[Mark]]) -> dict[int, tuple[str, ...]]:
    lengths = count(batch.x)
    learnt = {
        series: tuple(learn_holidays(some, batch.dates[series], lengths[series]))
        for series, some in marks.items()
    }
    return {series: names for series, names in learnt.items() if names}


def _gather(batch: Scaled, model: Airline, marks: dict[int, list[Mark]]) -> dict[int, list[Shock]]:
    if not marks:
        return {}
    settling = settling_of(batch.dates, batch.periods[0])
    stops = extent(batch.x)[1].tolist()
    found = {}
    for series, shocks in gather_shocks(batch.x, model, marks, settling).items():
        period = int(batch.working_periods[series])
        kept = without_recurring(shocks, marks[series], batch.dates[series], period, stops[series])
        if kept:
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
    thetas, dampings, phi = model.thetas.copy(), model.dampings.copy(), model.phi.copy()
    thetas[members], dampings[members], phi[members] = better.thetas, better.dampings, better.phi
    return replace(model, thetas=thetas, dampings=dampings, phi=phi)
