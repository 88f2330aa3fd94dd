"""A forecast through the steps of a pipeline, with the spread worked out at its seasonal filter."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skseason._typing import Array
from skseason.filters.recipe import degree_of
from skseason.fitted.arguments import blank_warmup
from skseason.fitted.state import FilterState
from skseason.forecast.distribution import Forecast
from skseason.forecast.floor import floor_of
from skseason.forecast.model import ForecastModel, centres
from skseason.sktime import _counting, _frames
from skseason.sktime._features import Features
from skseason.sktime._idle import held_at_zero
from skseason.sktime._steps import Steps
from skseason.sktime._timetable import Horizon, Timetable
from skseason.timeline.panel import Panel
from skseason.timeline.rows import Rows

# What the forecaster is given: labels and steps as they came, dates for its steps, or numbers.
Labels = Literal["own", "absolute", "counted"]


class _Filtered(NamedTuple):
    """The forecaster's prediction, brought back as far as the seasonal filter."""

    frame: pd.DataFrame
    steps: Steps
    features: Features | None
    X: pd.DataFrame | None


@dataclass(frozen=True)
class Run:
    """The fitted steps before the forecaster, of which the one at ``place`` is the filter."""

    transformers: list[Any]
    place: int | None
    forecaster: BaseForecaster
    timetable: Timetable
    features: Features | None
    nonnegative: bool | str
    labels: Labels

    def steps(self, fh: ForecastingHorizon) -> Steps:
        """Fill in a horizon, if any filter builds one step on another."""
        decisions = [one for step in self.transformers for one in getattr(step, "decisions_", ())]
        return Steps.of(fh, self.timetable, fill=any(map(degree_of, decisions)))

    def horizon_for_forecaster(self, steps: Steps) -> ForecastingHorizon:
        """Put the filled horizon in terms that the forecaster understands."""
        if self.labels == "counted":
            return _counting.counted_steps(steps.horizon(self.timetable), self.timetable)
        if self.labels == "absolute" and len(self.timetable.clocks) == 1:
            times = steps.horizon(self.timetable).index.unique(level=-1)
            return ForecastingHorizon(times, is_relative=False)
        # The forecaster keeps its fitted frequency, which later rows may have called otherwise.
        values = steps.filled.to_pandas()
        if isinstance(values, pd.DatetimeIndex):
            values = pd.DatetimeIndex(values, freq=None)
        return ForecastingHorizon(values, is_relative=steps.filled.is_relative)

    def for_forecaster(self, frame: pd.DataFrame | None) -> pd.DataFrame | None:
        """Label rows as the forecaster knows them."""
        if frame is None or self.labels != "counted":
            return frame
        return _counting.counted(frame, self.timetable)

    def point(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None
    ) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        """Return the forecast, and the features that went into it."""
        filtered = self._predict(fh, X)
        frame = filtered.frame
        if self.place is not None:
            blank = blank_warmup(self._filter.warmup)
            levels = self._state.invert(self._rows(frame), blank, strict=True)
            frame = pd.DataFrame(levels.T, frame.index, frame.columns)
        return self._finished(frame, filtered), filtered.X

    def quantiles(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, alpha: list[float], after: list[Any]
    ) -> pd.DataFrame:
        """Return quantiles. Each passes the steps before the filter, and then those ``after``."""
        filtered = self._predict(fh, X)
        forecast, cells = self._forecast(filtered, filtered.frame)
        index, columns = filtered.frame.index, filtered.frame.columns
        frames = [
            self._finished(pd.DataFrame(values[cells].T, index, columns), filtered)
            for values in forecast.quantiles(alpha)
        ]
        for step in after:
            frames = [step.transform(X=frame, y=filtered.X) for frame in frames]
        values = np.stack([frame.to_numpy(float) for frame in frames], axis=2)
        # A step that falls as its input rises swaps the bounds.
        values = np.sort(values, axis=2)[:, :, np.argsort(np.argsort(alpha))]
        columns = pd.MultiIndex.from_product([frames[0].columns, alpha])
        return pd.DataFrame(values.reshape(len(values), -1), frames[0].index, columns)

    def variance(self, fh: ForecastingHorizon, X: pd.DataFrame | None, cov: bool) -> pd.DataFrame:
        """Return the variances or the covariances, where no step comes before the filter."""
        filtered = self._predict(fh, X)
        asked = filtered.steps.select(filtered.frame, self.timetable)
        forecast, cells = self._forecast(filtered, asked)
        if cov:
            horizon = Horizon(asked.index, np.empty(0))
            return _frames.by_step(forecast.covariance(), self.timetable.names, horizon)
        return pd.DataFrame(forecast.variance()[cells].T, asked.index, asked.columns)

    @property
    def _filter(self) -> Any:
        assert self.place is not None
        return self.transformers[self.place]

    @property
    def _state(self) -> FilterState:
        state: FilterState = self._filter._moved().current
        return state

    def _rows(self, frame: pd.DataFrame) -> Rows:
        rows: Rows = self._filter._placing().by_label(frame)
        return rows

    def _ask(
        self, method: Callable[..., pd.DataFrame], steps: Steps, X: pd.DataFrame | None
    ) -> pd.DataFrame:
        found = method(self.horizon_for_forecaster(steps), self.for_forecaster(X))
        if self.labels != "counted":
            return found
        return _counting.relabelled(found, steps.horizon(self.timetable), self.timetable)

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> _Filtered:
        steps, features = self.steps(fh), self.features
        if features is not None:
            ahead = steps.horizon(self.timetable).positions.max(axis=1) - self.timetable.cutoffs
            features = features.with_rows(X, self.timetable, ahead)
            X = steps.features(features, self.timetable)
        later = self.transformers if self.place is None else self.transformers[self.place + 1 :]
        frame = _inverted(self._ask(self.forecaster.predict, steps, X), later, X)
        if frame.index.nlevels == self.timetable.seen.frame.index.nlevels:
            frame = frame.rename_axis(self.timetable.names.levels)
        if self.place is not None:
            state, (series, positions, z) = self._state, self._rows(frame)
            z = held_at_zero(state, series, positions - state.origin[series], z)
            frame = pd.DataFrame(z.T, frame.index, frame.columns)
        return _Filtered(frame, steps, features, X)

    def _finished(self, frame: pd.DataFrame, filtered: _Filtered) -> pd.DataFrame:
        frame = _inverted(frame, self.transformers[: self.place or 0], filtered.X)
        frame = filtered.steps.select(frame, self.timetable)
        return frame.clip(lower=self._floor(frame))

    def _floor(self, frame: pd.DataFrame) -> Array:
        """Return the floor of each (row, column). A series that a step adds has the lowest."""
        names, current = self.timetable.names, self.timetable.current
        starts = np.searchsorted(current.instance, np.arange(len(names.instances)))
        lowest = np.fmin.reduceat(current.frame.to_numpy(float), starts)
        floors = floor_of(lowest.reshape(-1, 1), self.nonnegative).reshape(lowest.shape)
        floors = np.pad(floors, (0, 1), constant_values=floors.min())
        panel = Panel.from_index(frame.index)
        instances = np.array([names.places.get(name, -1) for name in panel.names])
        columns = [names.columns.index(name) if name in names.columns else -1 for name in frame]
        return np.asarray(floors[instances[panel.series]][:, columns])

    def _forecast(
        self, filtered: _Filtered, asked: pd.DataFrame
    ) -> tuple[Forecast, tuple[Array, Array]]:
        """Model the errors at the rows of ``asked``, and find its (column, row) in the result."""
        state, predicted, rows = self._state, self._rows(filtered.frame), self._rows(asked)
        # Raises if the forecaster has left out a step that others build on.
        state.invert(predicted, strict=True)
        panel = Panel.from_index(asked.index)
        step = np.empty(len(asked), dtype=int)
        step[panel.order] = np.arange(len(asked)) - panel.starts[panel.series[panel.order]]
        cells = rows.series, np.broadcast_to(step, rows.series.shape)
        times = np.zeros((len(state.names), step.max() + 1), dtype=int)
        times[cells] = rows.positions - state.origin[rows.series]
        features = self._feature_values(filtered, state, times.max(axis=1) + 1)
        model = ForecastModel.fit(state, features, blank_warmup=blank_warmup(self._filter.warmup))
        forecast = model.forecast(
            state,
            times,
            features,
            nonnegative=self.nonnegative if self.place == 0 else False,
            inner=_by_time(predicted, state, centres(state)),
            inner_variance=self._own_variance(filtered, state, model),
            through_gap=True,
        )
        return forecast, cells

    def _feature_values(
        self, filtered: _Filtered, state: FilterState, lengths: Array
    ) -> Array | None:
        features = filtered.features
        used = filtered.X is not None and self.forecaster.get_tag("capability:exogenous")
        if features is None or not used or state.names != self.timetable.names.series:
            return None
        return features.values(features.aligned(self.timetable, state.origin, lengths, warn=False))

    def _own_variance(
        self, filtered: _Filtered, state: FilterState, model: ForecastModel
    ) -> Array | None:
        """Return the forecaster's variances, if they are on the filter's scale and of any use."""
        last = self.place == len(self.transformers) - 1
        if not (last and self.forecaster.get_tag("capability:pred_int")):
            return None
        if not model.needs_variance(state).any():
            return None
        predicted = self._rows(filtered.frame)
        if (predicted.positions < (state.origin + state.known)[predicted.series]).any():
            return None
        variance = self._ask(self.forecaster.predict_var, filtered.steps, filtered.X)
        return _by_time(self._rows(variance), state, np.zeros(len(state.names)))


def with_frequency(y: pd.DataFrame, cutoff: pd.Index) -> pd.DataFrame:
    """Declare the fitted frequency on new dates. sktime cannot infer it from one or two."""
    frequency, times = getattr(cutoff, "freq", None), y.index.get_level_values(-1)
    if frequency is None or not isinstance(times, pd.DatetimeIndex):
        return y
    regular = pd.date_range(times.min(), times.max(), freq=frequency, name=times.name)
    regular = regular.as_unit(times.unit)
    if y.index.nlevels == 1:
        return y.set_axis(regular) if regular.equals(times) else y
    codes = regular.get_indexer(times)
    if (codes < 0).any():
        return y
    levels, outer = [*y.index.levels[:-1], regular], y.index.codes[:-1]
    return y.set_axis(pd.MultiIndex(levels, [*outer, codes], names=y.index.names))


def _inverted(frame: pd.DataFrame, steps: list[Any], X: pd.DataFrame | None) -> pd.DataFrame:
    for step in reversed(steps):
        if not step.get_tag("skip-inverse-transform", False):
            frame = step.inverse_transform(frame, X)
    return frame


def _by_time(rows: Rows, state: FilterState, unasked: Array) -> Array:
    """Lay rows out as (series, time), with each series' ``unasked`` value elsewhere."""
    times = rows.positions - state.origin[rows.series]
    laid_out = np.repeat(unasked[:, None], max(times.max() + 1, 1), axis=1)
    laid_out[rows.series[times >= 0], times[times >= 0]] = rows.values[times >= 0]
    return laid_out
