"""Before any test: choosing each series' scale, and taking its effects out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skseason._arrays import count, extent
from skseason._typing import Array
from skseason.effects.candidates import Candidates, calendars_of
from skseason.effects.dates import Dates
from skseason.effects.effect import OUTLIER, UNSETTLED, Effect, Holidays
from skseason.effects.estimation import estimate
from skseason.effects.features import Features
from skseason.effects.known import Known, premises_of
from skseason.effects.proportional import find_falls
from skseason.effects.records import effects_of
from skseason.effects.scaled import Plan, Scaled
from skseason.effects.search import find_plans
from skseason.effects.shocks import Shock, masks_of
from skseason.effects.zeros import find_off_seasons, find_zero_runs
from skseason.policy.options import Options
from skseason.policy.scale import Scales, choose_scales, is_chosen

# Up to this length an estimate stands in for a shock's values. A longer stretch of estimates
# would look like a pattern without noise, so the tests skip it.
_LONGEST_FILLED = 2
_FAR_OUT = 1e-5


class Cleaned(NamedTuple):
    """A block of series without their effects."""

    y: Array  # (series, time), in the series' units.
    scales: Scales
    effects: list[tuple[Effect, ...]]
    holidays: list[Holidays]
    known: dict[int, Known]

    @property
    def heavy_tailed(self) -> Array:
        """Whether each series had an outlier that Gaussian noise could not give."""
        return np.array([any(map(_is_far_out, some)) for some in self.effects])


def clean(
    y: Array,
    periods: tuple[float, ...],
    dates: Sequence[Dates],
    features: Features | None,
    options: Options,
) -> Cleaned:
    """Find the effects of (series, time) on the scale that suits each series."""
    request = options.effects
    given = _known_shocks(y, periods[0], dates, features, options)
    usable = _without(y, given)
    scales = choose_scales(usable, periods, options)
    settled = ~scales.positive  # Whether the scale is final.
    if request.shocks:
        falls = find_falls(usable, scales.power, periods, dates)
        for series, collapses in falls.collapses.items():
            given[series] = sorted(given[series] + collapses, key=lambda shock: shock.first)
        if falls.collapses:
            usable = _without(y, given)
            scales = choose_scales(usable, periods, options)
        if is_chosen(periods[0], options):
            scales.power[falls.logged], scales.ratio[falls.logged] = 0.0, np.nan
            settled[falls.logged] = True
    found = Cleaned(y.copy(), scales, [()] * len(y), [None] * len(y), {})
    if not (request.calendar or request.shocks or any(given) or (features and request.features)):
        return found

    members = np.arange(len(y))
    # The search knows only the week, which it would miss in every off-season.
    off_season = find_off_seasons(y, periods[0], dates)
    # A shock distorts the choice of scale, and a wrong scale makes shocks. So there are two rounds.
    for last_round in (False, True):
        batch = Scaled.of(y, usable, scales.power, periods, dates, features).take(members)
        searched = replace(batch, x=np.where(off_season[members], np.nan, batch.x))
        plans = find_plans(searched, request, [given[series] for series in members])
        affected = _take_out(found, y, batch, plans, members)
        if last_round or not affected.members.size:
            break
        better = choose_scales(affected.values, periods, options)
        changed = better.power != scales.power[affected.members]
        changed &= ~settled[affected.members]
        members = affected.members[changed]
        if not members.size:
            break
        scales.power[members], scales.ratio[members] = better.power[changed], better.ratio[changed]
    return found


class _Affected(NamedTuple):
    members: Array
    values: Array  # Without their effects, but at the levels that they shifted to.


def _without(y: Array, shocks: Sequence[list[Shock]]) -> Array:
    return np.where(masks_of(shocks, y.shape[1])[0], np.nan, y) if any(shocks) else y


def _known_shocks(
    y: Array, period: float, dates: Sequence[Dates], features: Features | None, options: Options
) -> list[list[Shock]]:
    """Return the shocks that need no search: the user's, or the runs of zeros."""
    request = options.effects
    if request.named_shocks:
        stops = extent(y)[1].tolist()
        named = [request.shocks_in(*pair) for pair in zip(dates, stops, strict=True)]
        # A series that lies wholly within the shocks has nothing else to go by.
        left = count(_without(y, named)).tolist()
        return [shocks if values else [] for shocks, values in zip(named, left, strict=True)]
    runs = {}
    if request.shocks and (y == 0).any():
        runs = find_zero_runs(y, period, dates)
    # A holiday or a feature that closes the doors will do so again. But zeros have no logarithm.
    if runs and not options.multiplicative:
        events = Candidates(
            calendars_of(y, dates, request, {}), features if request.features else None
        )
        runs = {i: events.unexplained_runs(i, some, y[i]) for i, some in runs.items()}
    return [runs.get(series, []) for series in range(len(y))]


def _take_out(
    found: Cleaned, y: Array, batch: Scaled, plans: Sequence[Plan], members: Array
) -> _Affected:
    """Write the effects of ``members``, and what is left of their series, into ``found``."""
    for series in members.tolist():
        found.effects[series], found.holidays[series] = (), None
        found.known.pop(series, None)
    found.y[members] = y[members]
    rows = np.flatnonzero([bool(plan.shocks or plan.regressors) for plan in plans])
    if not rows.size:
        return _Affected(rows, y[rows])
    batch, plans, members = batch.take(rows), [plans[row] for row in rows.tolist()], members[rows]
    estimates = estimate(batch, plans)
    skipped = [[one for one in plan.shocks if _is_long(one)] for plan in plans]
    skip = masks_of(skipped, y.shape[1])[0]
    levels = batch.levels(estimates.clean)
    found.y[members] = np.where(skip, np.nan, levels)
    listed = effects_of(batch, plans, estimates)
    for row, (series, plan) in enumerate(zip(members.tolist(), plans, strict=True)):
        found.effects[series], found.holidays[series] = listed[row], plan.holidays
        premises = premises_of(batch, row, plan)
        found.known[series] = Known(premises, estimates.amounts[row], levels[row])
    return _Affected(members, np.where(skip, np.nan, batch.levels(estimates.shifted)))


def _is_far_out(effect: Effect) -> bool:
    return effect.name == OUTLIER and effect.pvalue is not None and effect.pvalue < _FAR_OUT


def _is_long(shock: Shock) -> bool:
    return shock.name == UNSETTLED or shock.last - shock.first >= _LONGEST_FILLED
