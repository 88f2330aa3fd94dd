"""Between the effects that a decision lists, by label, and a plan, by time."""

from collections.abc import Sequence

import numpy as np

from skseason._typing import Array
from skseason.effects.closed import listed_week, open_values
from skseason.effects.dates import Dates
from skseason.effects.effect import (
    CLOSED,
    COLLAPSE,
    DISCONTINUATION,
    FEATURE,
    LAUNCH,
    OUTLIER,
    SHIFT,
    SHOCKS,
    SURGE,
    UNSETTLED,
    Effect,
    Holidays,
)
from skseason.effects.estimation import Estimates
from skseason.effects.scaled import Plan, Scaled
from skseason.effects.shocks import Shock

# A feature's slope is read off a step this small, in standard deviations of the series.
_NUDGE = 1e-4


def effects_of(batch: Scaled, plans: Sequence[Plan], found: Estimates) -> list[tuple[Effect, ...]]:
    """List each series' effects with their labels, and their sizes in its own units."""
    values, clean = batch.levels(batch.x), batch.levels(found.shifted)
    # For each effect: its series, a value that holds it, and that value without it.
    effects: list[tuple[int, Effect]] = []
    pairs: list[tuple[float, float]] = []
    for series, plan in enumerate(plans):
        dates, level = batch.dates[series], found.shifted[series]
        shifts = dict(found.amounts[series].shifts)
        for shock in plan.shocks:
            effect, pair = _effect(shock, dates), (0.0, 0.0)
            if shock.name == SHIFT:
                after = _first_value(level[shock.first :])
                pair = after, after - shifts[shock.first] / batch.unit[series]
                if shock is plan.shocks[-1] and found.amounts[series].doubt:
                    effect = effect._replace(name=UNSETTLED)
            elif shock.name not in (LAUNCH, DISCONTINUATION):
                stretch = slice(shock.first, shock.last + 1)
                effect = _sized(effect, values[series, stretch] - clean[series, stretch])
            effects.append((series, effect))
            pairs.append(pair)
        for name, pvalue in plan.regressors.items():
            time, size = found.largest[series].get(name, (0, 0.0))
            effect, pair = Effect(name, dates.label(0), pvalue=_rounded(pvalue)), (0.0, 0.0)
            if name.startswith(FEATURE):
                effect, pair = effect._replace(size=size / _NUDGE), (_NUDGE, 0.0)
            elif size:
                base = _first_value(level[time:])
                pair = base + size, base
            effects.append((series, effect))
            pairs.append(pair)
    owners = np.array([series for series, _ in effects], dtype=int)
    holding, lacking = batch.without_values().take(owners).levels(np.array(pairs)).T
    listed: list[list[Effect]] = [[] for _ in plans]
    for (series, effect), change in zip(effects, (holding - lacking).tolist(), strict=True):
        if effect.name.startswith(FEATURE):
            effect = effect._replace(size=(effect.size or 0.0) * change)
        elif effect.end is None and effect.name not in (LAUNCH, DISCONTINUATION):
            effect = effect._replace(size=change or None)
        listed[series].append(effect._replace(size=_rounded(effect.size)))
    return [tuple(some) for some in listed]


def plan_of(effects: Sequence[Effect], holidays: Holidays, dates: Dates, y: Array) -> Plan:
    """Place a decision's effects in one series, leaving out those that it does not bear out."""
    closed = listed_week(effects, dates, y)
    y = open_values(y, closed)
    stop = len(y) - int(np.isnan(y[::-1]).argmin())
    shocks: list[Shock] = []
    for effect in effects:
        if effect.name in SHOCKS:
            first = dates.time_of(effect.start)
            last = first if effect.end is None else dates.time_of(effect.end)
            name = SHIFT if effect.name == UNSETTLED and effect.end is None else effect.name
            shocks += _placed(name, first, last, y[:stop])
    regressors = {
        one.name: one.pvalue
        for one in effects
        if one.name not in SHOCKS and not one.name.startswith(CLOSED)
    }
    return Plan(tuple(shocks), regressors, holidays, closed)


def _placed(name: str, first: int, last: int, y: Array) -> list[Shock]:
    if name == LAUNCH:
        idle = 0 < first < len(y) and not np.nan_to_num(y[:first]).any()
        return [Shock(LAUNCH, 0, first - 1)] if idle else []
    if name == DISCONTINUATION:
        if not 0 < first < len(y):
            return []
        alive = first + np.flatnonzero(np.nan_to_num(y[first:]))
        if not alive.size:
            return [Shock(DISCONTINUATION, first, len(y) - 1)]
        return [Shock(COLLAPSE, first, int(alive[0]) - 1)] if alive[0] > first else []
    if name == SHIFT:
        return [Shock(SHIFT, first, first)] if 0 < first < len(y) else []
    if last < 0 or first >= len(y):
        return []
    if name == UNSETTLED and last < len(y) - 1:  # Later values tell whether it lasted.
        return [Shock(COLLAPSE, max(first, 0), last), Shock(SHIFT, last + 1, last + 1)]
    return [Shock(name if name == UNSETTLED else COLLAPSE, max(first, 0), min(last, len(y) - 1))]


def _effect(shock: Shock, dates: Dates) -> Effect:
    pvalue = _rounded(shock.pvalue)
    if shock.name == LAUNCH:
        return Effect(LAUNCH, dates.label(shock.last + 1))
    if shock.name in (SHIFT, DISCONTINUATION):
        return Effect(shock.name, dates.label(shock.first), pvalue=pvalue)
    return Effect(shock.name, dates.label(shock.first), dates.label(shock.last), pvalue=pvalue)


def _sized(effect: Effect, excess: Array) -> Effect:
    """Give a stretch its size, and the name that goes with its length and its sign."""
    excess = np.nan_to_num(excess)
    size = float(excess[np.abs(excess).argmax()])
    if effect.name == UNSETTLED:
        return effect._replace(size=size)
    if len(excess) == 1:
        return effect._replace(name=OUTLIER, size=size)
    return effect._replace(name=COLLAPSE if size < 0 else SURGE, size=size)


def _first_value(values: Array) -> float:
    return float(np.nan_to_num(values[np.isnan(values).argmin()]))


def _rounded(figure: float | None) -> float | None:
    """Round a figure, to keep it the same whichever batch computed it."""
    return None if figure is None else float(f"{figure:.4g}")
