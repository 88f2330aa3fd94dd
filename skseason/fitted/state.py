"""The fitted filters of many named series, with the histories that place and invert rows."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from skseason._arrays import groups
from skseason._typing import Array
from skseason.decision.alerts import warn_undecided
from skseason.decision.decision import Decision
from skseason.filters.recipe import cascade_of, degree_of
from skseason.filters.scale import rescale, restore
from skseason.fitted import checks, fitting, histories, standard, storage
from skseason.fitted.arguments import options_of
from skseason.fitted.block import Block, blocks, padded_histories, similar_lengths
from skseason.fitted.closed import closed_days
from skseason.fitted.member import Member
from skseason.fitted.pinning import Pin, periods_of, pinned_decisions
from skseason.fitted.windows import Windows
from skseason.policy.options import Options
from skseason.timeline.grid import Grid
from skseason.timeline.rows import Rows, place_table
from skseason.timeline.table import Table


@dataclass(frozen=True, eq=False)
class FilterState:
    """Everything that a fitted filter class knows about its series. It never changes.

    The methods that take rows cost only the series that those touch, and rows that follow a
    history cost none of it. The methods that take or give (series, time) pad to the longest
    series, so they are for wide data, or for one of :meth:`batches`.
    """

    members: tuple[Member, ...]

    @classmethod
    def fit(
        cls,
        names: Sequence[Hashable],
        grids: Sequence[Grid | None],
        rows: Rows,
        options: Options,
        pin: Pin,
        features: Mapping[str, Array] | None = None,
    ) -> "FilterState":
        """Decide each series, unless ``pin`` holds decisions, and estimate the filters.

        Each of ``features`` has a number for each row. What they explain sways neither the
        decisions nor the estimates, but it stays in the filtered values, for a model to learn.
        """
        found: dict[int, Member] = {}
        pinned = pinned_decisions(pin, names)
        for batch in fitting.batches_of(names, grids, rows, pinned, features=features):
            decided = fitting.decide(batch, options)
            fitting.check_positive(batch, decided.decisions, options)
            found.update(zip(batch.places.tolist(), fitting.estimate(batch, decided), strict=True))
        state = cls(tuple(found[place] for place in range(len(names))))
        if pin is None:
            warn_undecided(names, state.decisions)
        checks.warn_of_inflation(state.members)
        return state

    @classmethod
    def joined(
        cls, states: Iterable["FilterState"], names: Sequence[Hashable] | None = None
    ) -> "FilterState":
        """Gather the series of several states, under their own names or under new ones."""
        members = [member for state in states for member in state.members]
        if names is not None:
            members = [one._replace(name=name) for one, name in zip(members, names, strict=True)]
        return cls(tuple(members))

    @cached_property
    def names(self) -> list[Any]:
        """The name of each series."""
        return [one.name for one in self.members]

    @cached_property
    def places(self) -> dict[Hashable, int]:
        """The place of each name."""
        return {one.name: place for place, one in enumerate(self.members)}

    @cached_property
    def grids(self) -> list[Grid | None]:
        """The grid of each series."""
        return [one.grid for one in self.members]

    @cached_property
    def decisions(self) -> list[Decision]:
        """The decision for each series."""
        return [one.decision for one in self.members]

    @cached_property
    def origin(self) -> Array:
        """The position of each series' first value on its grid. That is its time 0."""
        return np.array([one.origin for one in self.members])

    @cached_property
    def known(self) -> Array:
        """The time after each series' last row."""
        return histories.ends(self.members)[1]

    def take(self, places: Iterable[int]) -> "FilterState":
        """Select series, in any order and any number of times."""
        return FilterState(tuple(self.members[place] for place in places))

    def replaced(self, places: Iterable[int], members: Iterable[Member]) -> "FilterState":
        """Put other records in some places."""
        changed = list(self.members)
        for place, member in zip(places, members, strict=True):
            changed[place] = member
        return FilterState(tuple(changed))

    def standardized(self) -> "FilterState":
        """Give every series' output mean 0 and unit variance. The inverse undoes it."""
        return FilterState(tuple(standard.standardized(self.members)))

    def trimmed(self) -> "FilterState":
        """Keep only the last few cycles of each series."""
        return FilterState(tuple(histories.trimmed(self.members)))

    def until(self, known: Array) -> "FilterState":
        """Go back to an earlier cutoff: keep each series' times before ``known``."""
        return FilterState(tuple(histories.until(self.members, known)))

    def until_last_value(self) -> "FilterState":
        """Drop the missing values at the end of each series, but keep at least one row."""
        stops = self.known.copy()
        for place, member in enumerate(self.members):
            history = member.history
            last = history.pieces[-1]
            if len(last) and math.isnan(last[-1]):
                observed = np.flatnonzero(~np.isnan(history.values))
                stops[place] = history.start + observed.max(initial=0) + 1
        return self.until(stops)

    def extended(self, rows: Rows) -> "FilterState":
        """Add new or revised rows to the histories, keeping the decisions and the coefficients."""
        members, windows = self._touched(rows, "update")
        checks.warn_of_nonpositive(members, windows)
        return self.replaced(windows.series.tolist(), histories.extended(members, windows))

    def observed(self, rows: Rows) -> Array:
        """Return the values that the histories hold at the rows' places, or NaN."""
        members, windows = self._touched(rows, "inverse")
        y = np.full(len(windows.values), np.nan)
        for block, width, taken, cells in _laid_out(members, windows):
            y[taken] = block.past(width)[cells]
        return windows.as_given(y, rows.values.shape)

    def transform(self, rows: Rows, blank_warmup: bool = False, gaps: bool = False) -> Array:
        """Filter rows. Where they overlap the history, their own values count.

        With ``gaps``, steps that are skipped right after a history count as missing values.
        """
        members, windows = self._touched(rows, "transform")
        checks.warn_of_nonpositive(members, windows)
        if not gaps:
            checks.check_gaps(members, windows, inverse=False, strict=False)
        z = np.full(len(windows.values), np.nan)
        for block, width, taken, cells in _laid_out(members, windows):
            y = block.past(width)
            y[cells] = windows.values[taken]
            z[taken] = block.transform(y)[cells]
        if blank_warmup:
            z[_warming(members, windows)] = np.nan
        return windows.as_given(z, rows.values.shape)

    def invert(self, rows: Rows, blank_warmup: bool = False, strict: bool = False) -> Array:
        """Turn filtered rows into levels. With ``strict``, a skipped step is an error."""
        members, windows = self._touched(rows, "inverse")
        checks.check_gaps(members, windows, inverse=True, strict=strict)
        y = np.full(len(windows.values), np.nan)
        blank = _warming(members, windows) & np.isnan(windows.values) if blank_warmup else None
        for block, width, taken, cells in _laid_out(members, windows):
            z = np.full((len(block.members), width), np.nan)
            z[cells] = windows.values[taken]
            y[taken] = block.restore(block.integrate(z))[cells]
            if blank is not None:  # Those rows can be given back, since they are in the history.
                y[taken] = np.where(blank[taken], block.past(width)[cells], y[taken])
        return windows.as_given(y, rows.values.shape)

    def accumulates(self, rows: Rows) -> bool:
        """Say whether inverting any of the rows builds on another step after the history."""
        windows = Windows.of(rows)
        for place, stop in zip(windows.series.tolist(), windows.stop().tolist(), strict=True):
            member = self.members[place]
            steps = stop - member.origin - member.history.stop
            if steps > 1:
                weights = cascade_of(member.decision).impulse(steps, inverse=True)
                if (np.abs(weights[1:]) > checks.NO_WEIGHT).any():
                    return True
        return False

    def batches(self) -> Iterator[Array]:
        """Yield the places of series that have the same periods and about the same length."""
        periods = [tuple(part.sp for part in one.parts) for one in self.decisions]
        start, known = histories.ends(self.members)
        return similar_lengths(known - start, periods)

    @property
    def history(self) -> Array:
        """The kept values, as (series, time)."""
        return padded_histories(self.members)

    @property
    def centre(self) -> Array:
        """Each series' output where it follows its baseline: the level or the drift."""
        centre = np.empty(len(self.members))
        for places, block in blocks(self.members, np.ones_like(self.known)):
            centre[places] = block.centre
        return centre

    @property
    def made_up(self) -> Array:
        """Mark, as (series, time), the filtered values that are idle, or estimates in a shock."""
        start, known = histories.ends(self.members)
        marks = np.zeros((len(self.members), max((known - start).max(), 1)), dtype=bool)
        for row, first, member in zip(marks, start, self.members, strict=True):
            if member.amounts is not None:
                row[:] = member.amounts.set_aside(first + np.arange(len(row)))
        return marks

    def closed(self, times: Array) -> Array:
        """Mark the closed weekdays among (series, step) times, or among times that all share."""
        return closed_days(
            self.members, np.broadcast_to(times, (len(self.members), times.shape[-1]))
        )

    @property
    def level_doubt(self) -> Array:
        """The variance that an unsettled change adds to each level, on the filter's scale."""
        return np.array(
            [
                one.amounts.doubt**2
                if one.amounts and one.history.stop < one.amounts.settled_at
                else 0.0
                for one in self.members
            ]
        )

    def rescaled(self) -> Array:
        """Return the history on each filter's scale."""
        return self.rescale(self.history)

    def rescale(self, y: Array) -> Array:
        """Move (series, time) to each filter's scale."""
        return self._by_scale(rescale, y)

    def restore(self, x: Array) -> Array:
        """Move (series, ...) from each filter's scale to levels."""
        return self._by_scale(restore, x.reshape(len(x), -1)).reshape(x.shape)

    def filtered(self) -> Array:
        """Return the filtered history, as (series, time)."""
        return self._by_block(Block.transform, self.history)

    def cleaned(self) -> Array:
        """Return the history on each filter's scale, less its effects."""
        return self._by_block(Block.cleaned, self.history)

    def integrate(self, z: Array) -> Array:
        """Invert (series, time) as far as the filter's scale; see :meth:`Block.integrate`."""
        return self._by_block(Block.integrate, z)

    def integrate_ahead(self, z: Array) -> Array:
        """Do the same for (series, step) or (series, path, step) that follow the histories."""
        paths = z.reshape(-1, z.shape[-1])
        repeated = self.take(np.repeat(np.arange(len(z)), len(paths) // len(z)).tolist())
        return repeated._by_block(Block.integrate, paths, resumed=True).reshape(z.shape)

    def _by_block(
        self, method: Callable[[Block, Array], Array], values: Array, resumed: bool = False
    ) -> Array:
        found = np.empty(values.shape)
        for places, block in blocks(self.members, np.full(len(values), values.shape[1]), resumed):
            found[places] = method(block, values[places])
        return found

    def _by_scale(self, change: Callable[[Array, float, Array], Array], values: Array) -> Array:
        bounds = np.array([one.coefficients.bounds for one in self.members])
        changed = np.empty(values.shape)
        for power, places in groups(one.power for one in self.decisions):
            changed[places] = change(values[places], power, bounds[places])
        return changed

    def _touched(self, rows: Rows, use: str) -> tuple[list[Member], Windows]:
        """Return the series that have rows, and the rows by time."""
        windows = Windows.of(rows)
        members = [self.members[place] for place in windows.series.tolist()]
        windows = windows.counted_from(np.array([one.origin for one in members]))
        checks.check_not_early(members, windows)
        start = histories.ends(members)[0]
        for place in np.flatnonzero((start > 0) & (windows.first() < start)).tolist():
            member, own = members[place], windows.rows_at(place)
            checks.check_recalled(member, windows.times[own], windows.values[own], use)
            members[place] = member._replace(history=member.history.reopened())
        return members, windows

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle holds plain values, so it outlives changes to the classes behind them.
        return restore_state, (storage.to_record(self.members),)


def restore_state(record: storage.Record) -> FilterState:
    """Rebuild a pickled state. Pickles name this function: see ``_old_paths`` before moving it."""
    return FilterState(tuple(storage.from_record(record)))


def _laid_out(
    members: Sequence[Member], windows: Windows
) -> Iterator[tuple[Block, int, Array, tuple[Array, Array]]]:
    """Yield each block with the columns that its rows need, those rows, and their cells."""
    start, known = histories.ends(members)
    resumed = windows.first() >= known
    widths = np.maximum(windows.stop() - np.where(resumed, known, start), 1)
    for places, block in blocks(members, widths, resumed):
        yield block, int(widths[places].max()), *windows.cells(places, block.start)


def _warming(members: Sequence[Member], windows: Windows) -> Array:
    """Mark the rows that depend on backcast values directly."""
    degrees = np.array([degree_of(one.decision) for one in members])
    return np.asarray(windows.times < windows.by_row(degrees))


def fit_table(
    estimator: Any, table: Table, features: Mapping[str, Array] | None = None
) -> tuple[FilterState, Rows]:
    """Fit the filters of a table's columns with an estimator's options."""
    options = options_of(estimator)
    grid, rows = place_table(table, periods_of(options, estimator.decision))
    grids = [grid] * len(table.names)
    return FilterState.fit(table.names, grids, rows, options, estimator.decision, features), rows
