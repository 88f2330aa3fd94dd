"""From rows to fitted series, in batches that can be fitted apart from each other."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.effects.amounts import Amounts
from skseason.effects.features import Features, few_enough
from skseason.effects.holidays import with_more_dates
from skseason.exceptions import DataError
from skseason.filters.bank import Coefficients
from skseason.fitted import effects
from skseason.fitted.block import blocks, similar_lengths
from skseason.fitted.member import History, Member
from skseason.fitted.windows import Windows
from skseason.policy.many_series import Decided, decide_batch
from skseason.policy.options import Options
from skseason.policy.pooled_pattern import is_borrowed
from skseason.timeline.axis import Axis, axes_of
from skseason.timeline.grid import Grid
from skseason.timeline.rows import Rows


class Batch(NamedTuple):
    """Unfitted series of about one length."""

    places: Array  # Of each series, among all that are being fitted.
    names: list[Hashable]
    grids: list[Grid | None]
    origin: Array  # The position of each one's first value on its grid.
    known: Array  # Each one's length.
    values: Array  # (series, time), from that first value.
    pinned: list[Decision] | None
    features: Features | None = None

    @property
    def axes(self) -> list[Axis]:
        """Each series' times."""
        return axes_of(self.grids, self.origin)


def batches_of(
    names: Sequence[Hashable],
    grids: Sequence[Grid | None],
    rows: Rows,
    pinned: Sequence[Decision] | None,
    most: int | None = None,
    features: Mapping[str, Array] | None = None,
) -> Iterator[Batch]:
    """Cut the rows of all series into batches of at most ``most`` series.

    Each of ``features`` has a value for each row.
    """
    windows = Windows.of(rows)
    origin = windows.first(~np.isnan(windows.values))
    windows = windows.counted_from(origin)
    known = windows.stop()
    if not features or not few_enough(len(features), known.max()):
        features = {}
    explaining = [
        Windows.of(rows._replace(values=np.broadcast_to(column, rows.values.shape))).values
        for column in features.values()
    ]
    for places in similar_lengths(known, most=most):
        values = np.full((len(places), known[places].max()), np.nan)
        taken, cells = windows.cells(places, np.zeros_like(places))
        values[cells] = windows.values[taken]
        columns = np.full((len(features), *values.shape), np.nan)
        for column, source in zip(columns, explaining, strict=True):
            column[cells] = source[taken]
        yield Batch(
            places,
            [names[i] for i in places],
            [grids[i] for i in places],
            origin[places],
            known[places],
            values,
            None if pinned is None else [pinned[i] for i in places],
            Features(tuple(features), columns.swapaxes(0, 1)) if features else None,
        )


def decide(batch: Batch, options: Options) -> Decided:
    """Decide each series, unless its decision is pinned."""
    if batch.pinned is None:
        return decide_batch(batch.values, batch.axes, options, batch.features)
    decisions = [_with_dates(one, options) for one in batch.pinned]
    # A borrowed pattern is not in the decision, and a series under one cycle cannot show it.
    lacking = [
        series
        for series, one in enumerate(decisions)
        if is_borrowed(one) and batch.known[series] < one.parts[0].sp
    ]
    if lacking:
        axes = axes_of([batch.grids[series] for series in lacking], batch.origin[lacking])
        afresh = decide_batch(batch.values[lacking], axes, options).decisions
        for series, decision in zip(lacking, afresh, strict=True):
            decisions[series] = decision
    return Decided(decisions, {})


def _with_dates(decision: Decision, options: Options) -> Decision:
    holidays = with_more_dates(decision.holidays, options.effects.holidays)
    return decision if holidays == decision.holidays else replace(decision, holidays=holidays)


def without_logarithm(batch: Batch, decisions: Sequence[Decision], logged: Array) -> Array:
    """Mark, as (series, time), the values of ``logged`` series that have none, and are no shock."""
    bad = (batch.values <= 0) & logged[:, None]
    if bad.any():
        plans = effects.plans_of(batch.values, batch.axes, decisions)
        bad &= ~np.isnan(effects.usable_values(batch.values, plans))
    return np.asarray(bad)


def check_positive(batch: Batch, decisions: Sequence[Decision], options: Options) -> None:
    """Refuse values that have no logarithm, where one was asked for."""
    logged = np.array([bool(options.multiplicative) or one.power == 0 for one in decisions])
    bad = without_logarithm(batch, decisions, logged)
    if bad.any():
        series, time = np.argwhere(bad)[0]
        raise DataError(
            f"The multiplicative form needs positive values, but {batch.names[series]!r} holds "
            f"{batch.values[series, time]:g}, {time} steps from its start. "
            "Decide with multiplicative='auto' or False."
        )


def estimate(batch: Batch, decided: Decided) -> list[Member]:
    """Estimate the filters that the decisions name."""
    bank, amounts = effects.fit_with_effects(batch.values, batch.axes, batch.features, *decided)
    return members_of(batch, decided.decisions, bank.coefficients(), amounts)


def members_of(
    batch: Batch,
    decisions: Sequence[Decision],
    coefficients: Sequence[Coefficients],
    amounts: Sequence[Amounts | None] | None = None,
) -> list[Member]:
    """Run fitted filters over their histories, and return the records that resume from there."""
    unseen = History.empty(0)
    fields = zip(
        batch.names, batch.grids, batch.origin.tolist(), decisions, coefficients, strict=True
    )
    members = [
        Member(*known, unseen, amounts=own)
        for known, own in zip(fields, amounts or [None] * len(decisions), strict=True)
    ]
    for places, block in blocks(members, batch.known):
        empty = History.empty(block.cascade.memory)
        lengths = batch.known[places]
        y = batch.values[places, : lengths.max()]
        states = block.state_after(y, lengths)
        for place, row, length, state in zip(places, y, lengths, states, strict=True):
            history = empty.replaced_by(row[:length].copy(), state)
            members[place] = members[place]._replace(history=history)
    return members
