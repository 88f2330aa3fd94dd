"""darts' series, as rows of the fitted state: a member for each component of each series."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, cast

import numpy as np
from darts import TimeSeries

from skseason._typing import Array
from skseason.decision.alerts import warn_undecided
from skseason.exceptions import DataError
from skseason.filters.recipe import degree_of
from skseason.fitted import checks
from skseason.fitted.parallel import Work, fit_in_parallel
from skseason.fitted.pinning import Pin, periods_of, pinned_decisions
from skseason.fitted.state import FilterState
from skseason.timeline.grid import Grid
from skseason.timeline.inference import infer_grid
from skseason.timeline.rows import Rows
from skseason.timeline.stamps import required_stamps

Statics = tuple[Hashable, ...] | None


@dataclass(frozen=True)
class FittedSeries:
    """The fitted filters, with what tells darts' series apart."""

    state: FilterState
    components: list[tuple[str, ...]]
    statics: list[Statics]

    @classmethod
    def fit(cls, listed: Sequence[TimeSeries], work: Work, pin: Pin) -> "FittedSeries":
        """Fit every component of every series."""
        if not listed:
            raise DataError("There is no series to fit. Pass at least one.")
        periods = periods_of(work.options, pin)
        names: list[Hashable] = []
        grids: list[Grid | None] = []
        pieces = []
        for place, series in enumerate(listed):
            if series.is_stochastic:
                raise DataError(
                    f"Series {place} has {series.n_samples} samples, but a filter is fitted to "
                    "observed values. Pass one sample, such as series.median()."
                )
            grid, positions = infer_grid(required_stamps(series.time_index), periods)
            rows = Rows.wide(_values(series, list(series.components)), positions)
            pieces.append([rows.series + len(names), rows.positions, rows.values])
            names += [name if len(listed) == 1 else (place, name) for name in series.components]
            grids += [grid] * series.width
        rows = Rows(*(np.concatenate(field, axis=None) for field in zip(*pieces, strict=True)))
        state = fit_in_parallel(names, grids, rows, pinned_decisions(pin, names), work, {})
        if pin is None:
            warn_undecided(names, state.decisions)
        checks.warn_of_inflation(state.members)
        return cls(state, [tuple(one.components) for one in listed], list(map(_statics, listed)))

    @cached_property
    def has_memory(self) -> bool:
        """Whether any filter builds on earlier values."""
        return any(map(degree_of, self.state.decisions))

    def knows(self, listed: Sequence[TimeSeries], placed: bool) -> bool:
        """Say whether all of the series have fitted names. ``placed`` ones have a ``series_idx``.

        Scaling static covariates changes most of them, and may give one series another's. Then
        none can be trusted. A stranger among fitted names, or with another id, is another series.
        """
        strangers = [one for one in listed if _mark(one) not in self._counts]
        if not strangers or placed or not any(self.statics):
            return not strangers
        covariates = _statics(strangers[0]) or ()
        other_text = any(
            isinstance(one, str) and one not in self._static_values for one in covariates
        )
        if other_text or self._is_another_id(covariates) or 2 * len(strangers) <= len(listed):
            raise DataError(
                f"No fitted series has the static covariates {list(covariates)} and the components "
                f"{list(strangers[0].components)}. Each series has a filter of its own: fit on "
                "this one too, or say which it is with series_idx."
            )
        return False

    def _is_another_id(self, covariates: Sequence[Hashable]) -> bool:
        """Say whether a covariate that numbers the fitted series has a number that none has.

        Scaling gives fractions, and encoding gives numbers below the count of series.
        """
        alike = [one for one in self.statics if one and len(one) == len(covariates)]
        for value, *fitted in zip(covariates, *alike, strict=True):
            numbered = all(map(_is_whole, [value, *fitted])) and len(set(fitted)) == len(fitted) > 1
            if numbered and value not in fitted and cast(float, value) >= len(fitted):
                return True
        return False

    def place_of(self, series: TimeSeries, position: int) -> int:
        """Return the place that a series' names single out, or else its position."""
        return self._distinct.get(_mark(series), position)

    def transform(self, series: TimeSeries, place: int) -> TimeSeries:
        """Filter a series. Rows from before the fitted ones, which have no filter, are dropped."""
        state = self._filters_of(series, place)
        rows = _rows(state, series)
        early = int((rows.positions[0] < state.origin.min()).sum())
        if early < len(series) and not np.isnan(rows.values[:, :early]).all():
            series = series[early:]
            rows = _rows(state, series)
        return _with_values(series, state.transform(rows))

    def invert(self, series: TimeSeries, place: int, insample: TimeSeries | None) -> TimeSeries:
        """Invert a series: as a path from where it starts, if ``insample`` says what it follows."""
        state = self._filters_of(series, place)
        rows = _rows(state, series)
        if insample is not None:
            past = _rows(state, insample, list(series.components))
            before = past.positions[0] < rows.positions[0, 0]
            past = Rows(*(field[:, before] for field in past))
            state = _after(state, past, rows.positions[0, 0])
        return _with_values(series, state.invert(rows, strict=True))

    def _filters_of(self, series: TimeSeries, place: int) -> FilterState:
        """Return a filter for each sample of each component."""
        given = list(series.components)
        fitted = self.components[place]
        if set(given) == set(fitted):
            order = [fitted.index(name) for name in given]
        elif len(given) == len(fitted) == 1 and not given[0].startswith(f"{fitted[0]}_"):
            order = [0]
        else:
            raise DataError(
                f"The series has the components {given}, but the fitted ones are {list(fitted)}. "
                "Quantiles and the parameters of a likelihood cannot be inverted: predict with "
                "num_samples, invert, and take quantiles then."
            )
        return self.state.take(np.repeat(self._starts[place] + order, series.n_samples).tolist())

    @cached_property
    def _starts(self) -> Array:
        return np.cumsum([0, *map(len, self.components)])

    @cached_property
    def _marks(self) -> list[Hashable]:
        return list(zip(map(frozenset, self.components), self.statics, strict=True))

    @cached_property
    def _counts(self) -> Counter[Hashable]:
        return Counter(self._marks)

    @cached_property
    def _static_values(self) -> set[Hashable]:
        """The values of all static covariates."""
        return {value for covariates in self.statics for value in covariates or ()}

    @cached_property
    def _distinct(self) -> dict[Hashable, int]:
        """The places of the series that their names and static covariates single out."""
        return {mark: place for place, mark in enumerate(self._marks) if self._counts[mark] == 1}

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_series, (self.state, self.components, self.statics)


def restore_series(
    state: FilterState, components: list[tuple[str, ...]], statics: list[Statics]
) -> FittedSeries:
    """Rebuild pickled series. Pickles name this function: see ``_old_paths`` before moving it."""
    return FittedSeries(state, components, statics)


def _after(state: FilterState, past: Rows, start: int) -> FilterState:
    """Make filtered rows the end of the history. With none, it ends before ``start``."""
    if np.isnan(past.values).all():
        return state.until(start - state.origin)
    earlier = state.until(past.positions[0, 0] - state.origin)
    return earlier.extended(past._replace(values=earlier.invert(past)))


def _rows(state: FilterState, series: TimeSeries, components: list[str] | None = None) -> Rows:
    """Place a series, with its samples repeated where the filters have more."""
    if components is None or not set(components) <= set(series.components):
        components = list(series.components)
    values = _values(series, components)
    if len(values) != len(state.members):
        if series.is_stochastic or len(state.members) % len(values):
            raise DataError(
                f"insample has the components {components} and {series.n_samples} sample(s), "
                "which do not match the forecast's. Pass the transformed series that it follows."
            )
        values = np.repeat(values, len(state.members) // len(values), axis=0)
    grid = state.members[0].grid or Grid()
    return Rows.wide(values, grid.positions(required_stamps(series.time_index)))


def _values(series: TimeSeries, components: list[str]) -> Array:
    """Return (component and sample, time)."""
    values = series.all_values(copy=False)[:, series.components.get_indexer(components)]
    if np.isinf(values).any():
        raise DataError(
            f"The series with the components {components} holds an infinite value. "
            "Correct it, or mark it as missing."
        )
    return np.array(values.reshape(len(series), -1).T, dtype=float)


def _with_values(series: TimeSeries, values: Array) -> TimeSeries:
    return series.with_values(values.T.reshape(series.shape).astype(series.dtype))


def _is_whole(value: object) -> bool:
    return isinstance(value, Real) and float(value).is_integer()


def _mark(series: TimeSeries) -> Hashable:
    return frozenset(series.components), _statics(series)


def _statics(series: TimeSeries) -> Statics:
    covariates = series.static_covariates
    if covariates is None:
        return None
    # NaN equals nothing, so it could never be found again.
    values = covariates.to_numpy(dtype=object, na_value=None)
    return tuple(values.ravel().tolist())
