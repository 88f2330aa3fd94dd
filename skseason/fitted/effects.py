"""Estimating the effects that decisions list, and the filters of what those leave."""

import warnings
from collections.abc import Mapping, Sequence
from datetime import datetime

import numpy as np

from skseason._arrays import groups
from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.effects.amounts import NO_AMOUNTS, Amounts
from skseason.effects.closed import open_values
from skseason.effects.effect import FEATURE, Effect
from skseason.effects.estimation import estimate
from skseason.effects.features import Features
from skseason.effects.known import Known, premises_of
from skseason.effects.outliers import fit_filters
from skseason.effects.recent import Recent
from skseason.effects.records import plan_of
from skseason.effects.scaled import Plan, Scaled
from skseason.effects.shocks import masks_of
from skseason.exceptions import AlignmentWarning, TimeIndexError
from skseason.filters.bank import FilterBank
from skseason.filters.scale import log_range, rescale
from skseason.timeline.axis import Axis


def plans_of(y: Array, axes: Sequence[Axis], decisions: Sequence[Decision]) -> dict[int, Plan]:
    """Place the effects of those series whose decisions list any."""
    plans = {}
    for series, decision in enumerate(decisions):
        if not decision.effects:
            continue
        try:
            plans[series] = plan_of(decision.effects, decision.holidays, axes[series], y[series])
            placed = axes[series].dated or not any(map(_is_dated, decision.effects))
        except TimeIndexError:
            placed = False
        if not placed:
            warnings.warn(
                "The pinned decision has effects at labels of another kind than these rows, so "
                "they are left out. Label the rows as the decided series was, or decide again.",
                AlignmentWarning,
                stacklevel=5,
            )
    return plans


def _is_dated(effect: Effect) -> bool:
    return isinstance(effect.start, datetime) and not effect.name.startswith(FEATURE)


def usable_values(y: Array, plans: dict[int, Plan]) -> Array:
    """Return (series, time) without closed days, and the values that shocks set aside."""
    if not plans:
        return y
    shocks = [plans[series].shocks if series in plans else () for series in range(len(y))]
    return np.where(masks_of(shocks, y.shape[1])[0], np.nan, _open_days(y, plans))


def _open_days(y: Array, plans: dict[int, Plan]) -> Array:
    opened = y.copy()
    for series, plan in plans.items():
        opened[series] = open_values(y[series], plan.closed)
    return opened


def fit_with_effects(
    y: Array,
    axes: Sequence[Axis],
    features: Features | None,
    decisions: Sequence[Decision],
    known: Mapping[int, Known],
) -> tuple[FilterBank, list[Amounts | None]]:
    """Estimate each series' effects, and then its filter from what they leave."""
    amounts: list[Amounts | None] = [None] * len(y)
    plans = plans_of(y, axes, decisions)
    clean, usable = _open_days(y, plans), usable_values(y, plans)
    affected = np.array(
        [series for series, plan in plans.items() if plan.shocks or plan.regressors]
    )
    for periods, alike in groups(decisions[series].periods for series in affected):
        members = affected[alike]
        some = Recent(clean, axes, features, np.zeros(len(y), dtype=int)).take(members)
        width = some.y.shape[1]
        power = np.array([decisions[series].power for series in members])
        batch = Scaled.of(
            some.y, usable[members, :width], power, periods, some.dates, some.features
        )
        earlier = [known.get(series) for series in members.tolist()]
        found = _estimated(batch, [plans[series] for series in members], earlier)
        for series, one in zip(members.tolist(), found, strict=True):
            amounts[series] = one.amounts
            clean[series, : len(one.clean)] = one.clean
    bounds = log_range(usable)
    for series, plan in plans.items():
        if plan.closed:
            values = np.array([y[series], np.zeros(y.shape[1])])
            x, zero = rescale(values, decisions[series].power, bounds[[series]])
            own = amounts[series] or NO_AMOUNTS
            amounts[series] = own.with_closed_days(plan.closed, x - zero)
    return fit_filters(clean, decisions, bounds), amounts


def _estimated(
    batch: Scaled, plans: Sequence[Plan], earlier: Sequence[Known | None]
) -> list[Known]:
    """Estimate the plans, but for those whose ``earlier`` estimate has the same premises."""
    premises = [premises_of(batch, series, plan) for series, plan in enumerate(plans)]
    found = {
        series: one
        for series, one in enumerate(earlier)
        if one is not None and one.premises == premises[series]
    }
    rest = [series for series in range(len(plans)) if series not in found]
    if rest:
        some = batch.take(np.array(rest))
        estimates = estimate(some, [plans[series] for series in rest])
        results = zip(rest, estimates.amounts, some.levels(estimates.clean), strict=True)
        for series, amounts, clean in results:
            found[series] = Known(premises[series], amounts, clean)
    return [found[series] for series in range(len(plans))]
