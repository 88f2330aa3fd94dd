"""Fitted filters together with the history that places later rows, and inverts them."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import fftconvolve

from skseason._arrays import groups, mean, stacked
from skseason._saved import check_version
from skseason._typing import Array
from skseason.decision.alerts import warn_undecided
from skseason.decision.decision import Decision, Part
from skseason.effects.outliers import fit_filters
from skseason.exceptions import (
    AlignmentWarning,
    DataError,
    MissingHistoryError,
    SavedStateError,
    ScaleWarning,
    VarianceInflationWarning,
)
from skseason.filters.bank import FilterBank
from skseason.filters.factors import missing_span
from skseason.filters.recipe import cascade_of, degree_of
from skseason.filters.scale import rescale
from skseason.fitted.arguments import options_of
from skseason.fitted.pinning import periods_of, pinned_decisions
from skseason.fitted.saved import FORMAT_VERSION
from skseason.policy.many_series import decide_batch
from skseason.policy.options import Options
from skseason.timeline.grid import Grid, period_of
from skseason.timeline.rows import Rows, place_table
from skseason.timeline.table import Table

# The span difference at most doubles the variance of noise. Ten times is a filter gone wrong.
_BAD_INFLATION = 10.0
_FORECASTER = "To forecast a sparse horizon, use skseason.sktime.SeasonalForecaster."


@dataclass(frozen=True)
class FilterState:
    """Everything that a fitted filter class knows about its series."""

    names: list[Any]
    grids: list[Grid | None]
    decisions: list[Decision]
    bank: FilterBank
    history: Array  # (series, time), from each series' first value.
    origin: Array  # The position of that value on the series' grid.
    known: Array  # The length of each history.

    @classmethod
    def fit(
        cls, names: list[Any], grids: list[Grid | None], rows: Rows, options: Options, pin: Any
    ) -> "FilterState":
        """Decide each series, unless ``pin`` holds decisions, and estimate the filters."""
        history, origin, known = rows.on_grid(len(names))
        if isinstance(pin, pd.Series) and pin.index.is_unique and set(names) <= set(pin.index):
            pin = pin.loc[names]  # A column of decide's table names its series.
        decisions = pinned_decisions(pin, len(names))
        if decisions is None:
            periods = {grid: period_of(grid) for grid in set(grids)}
            decisions = decide_batch(history, [periods[grid] for grid in grids], options)
        logged = [bool(options.multiplicative) or one.power == 0 for one in decisions]
        if any(logged) and (bad := (history <= 0) & np.array(logged)[:, None]).any():
            series, time = np.argwhere(bad)[0]
            raise DataError(
                f"The multiplicative form needs positive values, but {names[series]!r} holds "
                f"{history[series, time]:g}, {time} steps from its start. "
                "Decide with multiplicative='auto' or False."
            )
        if pin is None:
            warn_undecided(names, decisions)
        state = cls(
            names, grids, decisions, fit_filters(history, decisions), history, origin, known
        )
        state._warn_of_inflation()
        return state

    @classmethod
    def joined(cls, states: Sequence["FilterState"], names: list[Any]) -> "FilterState":
        """Gather the states of single series under new names."""
        return cls(
            names,
            [state.grids[0] for state in states],
            [state.decisions[0] for state in states],
            FilterBank.joined([state.bank for state in states]),
            stacked([state.history[0] for state in states], np.nan),
            np.concatenate([state.origin for state in states]),
            np.concatenate([state.known for state in states]),
        )

    def transform(self, rows: Rows, blank_warmup: bool = False) -> Array:
        """Filter rows. Where they overlap the history, their own values count."""
        times = self._times(rows)
        self._check_positive(rows)
        self._check_history(rows, times, inverse=False)
        z = self.bank.transform(rows.laid_over(self.history, times))[rows.series, times.clip(0)]
        return np.where((times < 0) | (blank_warmup & self._warming(rows, times)), np.nan, z)

    def invert(self, rows: Rows, blank_warmup: bool = False, strict: bool = False) -> Array:
        """Turn filtered rows into levels. With ``strict``, a skipped step is an error."""
        times = self._times(rows)
        self._check_history(rows, times, inverse=True, strict=strict)
        z = rows.laid_over(np.empty((len(self.names), 0)), times)
        y = self.bank.invert(z, self.history, self.known)[rows.series, times.clip(0)]
        if blank_warmup:  # The blank rows can be given back, since they are in the history.
            blank = self._warming(rows, times) & np.isnan(rows.values)
            blank &= times < self.known[rows.series]
            y[blank] = self.history[rows.series[blank], times[blank].clip(0)]
        return np.where(times < 0, np.nan, y)

    def extended(self, rows: Rows) -> "FilterState":
        """Add rows to the history, keeping the decisions and the coefficients."""
        self._check_positive(rows)
        history = rows.laid_over(self.history, self._times(rows))
        known = np.maximum(self.known, rows.stop(len(self.names)) - self.origin)
        return replace(self, history=history, known=known)

    def accumulates(self, rows: Rows) -> bool:
        """Say whether inverting any of the rows builds on another step after the history."""
        steps = rows.stop(len(self.names)) - self.origin - self.known
        return any(
            (np.abs(cascade_of(decision).impulse(count, inverse=True)[1:]) > 1e-12).any()
            for decision, count in zip(self.decisions, steps.tolist(), strict=True)
            if count > 1
        )

    def _times(self, rows: Rows) -> Array:
        times: Array = rows.positions - self.origin[rows.series]
        if (early := (times < 0) & ~np.isnan(rows.values)).any():
            raise MissingHistoryError(
                f"Rows of {self.names[rows.series[early][0]]!r} start {-times[early].min()} "
                "step(s) before the first fitted value. Fit on the earliest rows: split in time "
                "order, as TimeSeriesSplit does, and do not shuffle."
            )
        return times

    def _check_positive(self, rows: Rows) -> None:
        logged = np.array([one.power == 0 for one in self.decisions])
        if logged.any() and (bad := logged[rows.series] & (rows.values <= 0)).any():
            warnings.warn(
                f"{self.names[rows.series[bad][0]]!r} is filtered in logarithms, and holds "
                f"{rows.values[bad][0]:g}. That is a huge outlier, which distorts what follows. "
                "Mark it as missing, or fit again.",
                ScaleWarning,
                stacklevel=4,
            )

    def _warming(self, rows: Rows, times: Array) -> Array:
        return np.asarray(times < np.array([degree_of(one) for one in self.decisions])[rows.series])

    def _check_history(self, rows: Rows, times: Array, inverse: bool, strict: bool = False) -> None:
        """Complain if a row depends on a step that neither the history nor the rows hold."""
        beyond = times >= self.known[rows.series]
        if not beyond.any():
            return
        present = rows._replace(values=1.0 + np.isnan(rows.values)).laid_over(
            np.empty((len(self.names), 0)), times
        )
        steps = np.arange(present.shape[1])
        stop = rows.stop(len(self.names)) - self.origin
        skipped = np.isnan(present) & (steps >= self.known[:, None]) & (steps < stop[:, None])
        first = rows.first(len(self.names)) - self.origin
        for series in np.flatnonzero(skipped.any(axis=1)):
            weights = cascade_of(self.decisions[series]).impulse(len(steps), inverse)
            wanted, holes = present[series] == 1, skipped[series]
            gap = holes if strict else holes & (steps < first[series])
            if _depends(weights, gap, wanted):
                missing = np.flatnonzero(gap) - self.known[series] + 1
                raise MissingHistoryError(
                    f"These rows of {self.names[series]!r} depend on earlier values that are "
                    f"unknown: {len(missing)} missing step(s), from {missing[0]} to {missing[-1]} "
                    f"after the fitted rows. Include the rows in that gap, or pass them to "
                    f"update() first. {_FORECASTER}"
                )
            if inverse and _depends(weights, holes, wanted):
                warnings.warn(
                    f"The rows of {self.names[series]!r} skip {holes.sum()} step(s) that later "
                    "ones depend on. They count as missing observations, which is right for "
                    f"filtered data and wrong for a forecast. {_FORECASTER}",
                    AlignmentWarning,
                    stacklevel=4,
                )
                return

    def _warn_of_inflation(self) -> None:
        risky = (d.power if any(map(_is_bare, d.parts)) else None for d in self.decisions)
        for power, members in groups(risky):
            if power is None:
                continue
            bank, y = self.bank.take(members), self.history[members]
            x = rescale(y, power, bank.bounds)
            size = np.fmax.reduce(np.abs(x), axis=1, keepdims=True, initial=1e-300)
            before, after = (
                mean((v - mean(v)[:, None]) ** 2) for v in (x / size, bank.transform(y) / size)
            )
            ratio = after / np.maximum(before, 1e-24)
            if ratio.max() > _BAD_INFLATION:
                worst = members[ratio.argmax()]
                warnings.warn(
                    f"The undamped filter {self.decisions[worst].polynomial} inflates the variance "
                    f"of {self.names[worst]!r} {ratio.max():.3g} times, which ruins forecasts. "
                    "Use damping='auto', or a damping above 0.",
                    VarianceInflationWarning,
                    stacklevel=4,
                )
                return

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle holds plain values, so it outlives changes to the classes behind them.
        grids = {grid: grid and asdict(grid) for grid in set(self.grids)}
        record = {
            "format_version": FORMAT_VERSION,
            "grids": [grids[grid] for grid in self.grids],
            **{name: getattr(self, name) for name in ("names", "decisions", *_ARRAYS)},
            **{name: getattr(self.bank, name) for name in _BANK},
        }
        return restore_state, (record,)


_ARRAYS, _BANK = ("history", "origin", "known"), ("line", "bounds", "amplitudes")


def restore_state(record: dict[str, Any]) -> FilterState:
    """Rebuild a pickled state. Pickles name this function: see ``_old_paths`` before moving it."""
    check_version(record, FORMAT_VERSION, "estimator")
    try:
        bank = FilterBank(tuple(record["decisions"]), *(record[name] for name in _BANK))
        grids = [grid and Grid(**grid) for grid in record["grids"]]
        arrays = [record[name] for name in _ARRAYS]
        by_series: list[Any] = [grids, bank.recipes, bank.line, *arrays, *bank.amplitudes]
        if len(set(map(len, by_series))) > 1:
            raise ValueError("its parts differ in length")
        return FilterState(record["names"], grids, record["decisions"], bank, *arrays)
    except (KeyError, TypeError, ValueError) as error:
        raise SavedStateError(
            f"The saved estimator is damaged ({error}). Restore it from a copy, or fit it again."
        ) from error


def _is_bare(part: Part) -> bool:
    """Say whether a part has undamped roots that are not a whole span difference."""
    return (
        any(part.unit_roots) and not part.damping and missing_span(part.sp, part.unit_roots) is None
    )


def _depends(weights: Array, unknown: Array, wanted: Array) -> bool:
    """Say whether a filter with these ``weights`` carries an unknown step into a wanted one."""
    reach = fftconvolve((np.abs(weights) > 1e-12).astype(float), unknown.astype(float))
    return bool((reach[: len(wanted)][wanted] > 0.5).any())


def fit_table(estimator: Any, table: Table) -> tuple[FilterState, Rows]:
    """Fit the filters of a table's columns with an estimator's options."""
    options = options_of(estimator)
    grid, rows = place_table(table, periods_of(options, estimator.decision))
    grids = [grid] * len(table.names)
    return FilterState.fit(table.names, grids, rows, options, estimator.decision), rows
