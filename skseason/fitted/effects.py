"""Estimating the effects that decisions list, and the filters of what those leave."""

import warnings
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from skseason._arrays import groups
from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.effects.amounts import Amounts
from skseason.effects.effect import FEATURE, Effect
from skseason.effects.estimation import estimate
from skseason.effects.features import Features
from skseason.effects.outliers import fit_filters
from skseason.effects.recent import Recent
from skseason.effects.records import plan_of
from skseason.effects.scaled import Plan, Scaled
from skseason.effects.shocks import masks_of
from skseason.exceptions import AlignmentWarning, TimeIndexError
from skseason.filters.bank import FilterBank
from skseason.filters.scale import log_range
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
    """Return (series, time) without the values that shocks set aside."""
    if not plans:
        return y
    shocks = [plans[series].shocks if series in plans else () for series in range(len(y))]
    return np.where(masks_of(shocks, y.shape[1])[0], np.nan, y)


def fit_with_effects(
    y: Array,
    axes: Sequence[Axis],
    features: Features | None,
    decisions: Sequence[Decision],
) -> tuple[FilterBank, list[Amounts | None]]:
    """Estimate each series' effects, and then its filter from what they leave."""
    amounts: list[Amounts | None] = [None] * len(y)
    plans = plans_of(y, axes, decisions)
    clean, usable = y.copy(), usable_values(y, plans)
    affected = np.array(
        [series for series, plan in plans.items() if plan.shocks or plan.regressors]
    )
    for periods, alike in groups(decisions[series].periods for series in affected):
        members = affected[alike]
        some = Recent(y, axes, features, np.zeros(len(y), dtype=int)).take(members)
        width = some.y.shape[1]
        power = np.array([decisions[series].power for series in members])
        batch = Scaled.of(
            some.y, usable[members, :width], power, periods, some.dates, some.features
        )
        found = estimate(batch, [plans[series] for series in members])
        clean[members, :width] = batch.levels(found.clean)
        for series, one in zip(members.tolist(), found.amounts, strict=True):
            amounts[series] = one
    return fit_filters(clean, decisions, log_range(usable)), amounts
