"""All the series behind a forecaster: their filters, their models, and their forecast."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from skseason._parameters import check_flag
from skseason._typing import Array
from skseason.fitted.arguments import blank_warmup
from skseason.fitted.state import FilterState
from skseason.forecast.distribution import Forecast
from skseason.forecast.model import ForecastModel
from skseason.sktime._features import Features
from skseason.sktime._feed import Feed
from skseason.sktime._filters import fit_filters, fixed_periods
from skseason.sktime._idle import have_revived, held_at_zero
from skseason.sktime._inner import Inner, Training
from skseason.sktime._pooled import is_pooled
from skseason.sktime._separate import needs_horizon
from skseason.sktime._timetable import Horizon, Placed, Timetable
from skseason.timeline.rows import Rows


@dataclass(frozen=True, eq=False)
class Batch:
    """The default model is always fitted, since it also models any inner forecaster's errors."""

    timetable: Timetable
    features: Features | None
    filters: FilterState
    model: ForecastModel
    inner: Inner | None = None
    through_gap: bool = False  # Whether the inner forecaster cannot forecast across a last gap.
    filter_features: bool = False

    @classmethod
    def fit(
        cls,
        estimator: Any,
        timetable: Timetable,
        X: pd.DataFrame | None,
        fh: ForecastingHorizon | None,
    ) -> "Batch":
        """Fit everything, with the options of a ``SeasonalForecaster``."""
        features = None if X is None else Features.of(X, timetable)
        filters, model = _fit_models(estimator, timetable, features)
        filter_features = check_flag("filter_features", estimator.filter_features)
        batch = cls(timetable, features, filters, model, filter_features=filter_features)
        forecaster = estimator.forecaster
        if forecaster is None:
            return batch
        pooled = len(filters.names) > 1 and is_pooled(forecaster)
        batch = replace(batch, through_gap=pooled or (fh is not None and needs_horizon(forecaster)))
        feed = batch._feed(features, filters.known)
        every = np.ones(len(filters.names), dtype=bool)
        models = batch._training(estimator, feed, fh).fit(feed, every)
        return replace(batch, inner=Inner.of(models, feed.stop))

    def refitted(
        self, estimator: Any, rows: Placed, X: pd.DataFrame | None, fh: ForecastingHorizon | None
    ) -> "Batch":
        """Add rows, and decide and fit again."""
        timetable = self.timetable.extended(rows)
        everything = np.ones(len(timetable.grids), dtype=bool)
        timetable = timetable.regridded(fixed_periods(estimator), everything)
        return Batch.fit(estimator, timetable, self._all_features(X), fh)

    def carried_forward(
        self, estimator: Any, rows: Placed, X: pd.DataFrame | None, fh: ForecastingHorizon | None
    ) -> "Batch":
        """Add rows, and run the filters and the inner forecasters on, changing no coefficient."""
        timetable = self.timetable.extended(rows)
        X = None if self.features is None else self._all_features(X)
        stepless = np.array([not grid.step for grid in timetable.grids])
        if stepless.any():
            timetable = timetable.regridded(fixed_periods(estimator), stepless)
        features = self.features
        if X is not None and features is not None:
            features = replace(features, seen=timetable.place(X, "X"))
        # One label gives no grid and no value gives no origin: such series are yet to be fitted.
        instance = timetable.instance_of_series
        unplaced = stepless[instance] | np.isnan(self.filters.history).all(axis=1)
        filters, changed = self._extended(timetable, rows, unplaced)
        # One that comes back has nothing to carry forward but its zeros, so it starts afresh too.
        revived = have_revived(filters)
        unplaced, changed = unplaced | revived, np.where(revived, 0, changed)
        batch = replace(self, timetable=timetable, features=features, filters=filters)
        if unplaced.any():
            batch = batch._with_fresh(estimator, unplaced)
        if self.inner is None:
            return batch
        feed, inner = batch._feed(features, batch.filters.known), self.inner
        training = batch._training(estimator, feed, fh)
        before = np.where(unplaced, feed.stop, self.stop)
        if unplaced.any():
            inner = inner.with_first_values(training, feed, unplaced)
        return replace(batch, inner=inner.moved(training, feed, before, changed))

    @cached_property
    def cache(self) -> dict[str, pd.DataFrame]:
        """What was derived from this batch on demand. It is not saved."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def stop(self) -> Array:
        """The time from which each series is forecast."""
        return Feed(self.timetable, self.filters, self.through_gap).stop

    def forecast(
        self, horizon: Horizon, X: pd.DataFrame | None, nonnegative: bool | str, spread: bool
    ) -> Forecast:
        """Predict every step up to the end of the horizon, integrate, and select."""
        times, features = self._times(horizon), self.features
        if features is not None:
            ahead = horizon.positions.max(axis=1) - self.timetable.cutoffs
            features = features.with_rows(X, self.timetable, ahead)
        lengths = times.max(axis=1) + 1
        feed, values = self._feed(features, lengths), None
        if features is not None and feed.rows is not None:
            values = features.values(feed.rows)
            if self.inner is None:
                steps = np.arange(feed.rows.shape[1])
                future = (steps >= self.filters.known[:, None]) & (steps < lengths[:, None])
                features.warn_of_missing(feed.rows[future])
        path = variance = None
        if self.inner is not None:
            path = self.inner.current.predict(feed, times, self.model.start)
            series, steps = np.arange(len(path))[:, None], np.arange(path.shape[1])
            path = held_at_zero(self.filters, series, steps, path)
            if spread:
                wanted = self.model.needs_variance(self.filters)
                variance = self.inner.current.variance(feed, times, wanted)
        return self.model.forecast(
            self.filters,
            times,
            values,
            nonnegative=nonnegative,
            inner=path,
            inner_variance=variance,
            through_gap=self.through_gap,
        )

    def single(self, series: int) -> "Batch":
        """Select one series."""
        timetable = self.timetable.single(series)
        instance = self.timetable.instance_of_series[series]
        return replace(
            self,
            timetable=timetable,
            features=None if self.features is None else self.features.single(instance),
            filters=FilterState.joined([self.filters.take([series])], timetable.names.series),
            model=self.model.take(np.array([series])),
            inner=None if self.inner is None else self.inner.single(series),
        )

    def _times(self, horizon: Horizon) -> Array:
        positions = horizon.positions[self.timetable.instance_of_series]
        return np.asarray(positions - self.filters.origin[:, None])

    def _feed(self, features: Features | None, lengths: Array) -> Feed:
        feed = Feed(self.timetable, self.filters, self.through_gap)
        if features is None:
            return feed
        rows = features.aligned(self.timetable, self.filters.origin, lengths)
        return replace(feed, X=features.seen.frame, rows=rows, filter_features=self.filter_features)

    def _all_features(self, X: pd.DataFrame | None) -> pd.DataFrame | None:
        if self.features is None:
            return X
        return self.features.with_labelled(X, self.timetable).seen.frame

    def _extended(
        self, timetable: Timetable, rows: Placed, unplaced: Array
    ) -> tuple[FilterState, Array]:
        """Return the filters at the new cutoffs, and the first time at which each has changed."""
        first = self.timetable.cutoffs + 1
        np.minimum.at(first, rows.instance, rows.position)
        current = timetable.current
        fresh = current.take(np.flatnonzero(current.position >= first[current.instance])).rows()
        fresh = Rows(*(part[~unplaced[fresh.series]] for part in fresh))
        filters = self.filters.extended(fresh) if fresh.values.size else self.filters
        instance = timetable.instance_of_series
        known = np.maximum(timetable.cutoffs[instance] - filters.origin + 1, 1)
        filters = filters.until(np.where(unplaced, filters.known, known))
        return filters, np.where(unplaced, 0, first[instance] - filters.origin)

    def _with_fresh(self, estimator: Any, chosen: Array) -> "Batch":
        """Fit the marked series from the start, and leave the others as they are."""
        filters, model = _fit_models(estimator, self.timetable, self.features)
        places = np.arange(len(chosen)) + np.where(chosen, len(chosen), 0)
        return replace(
            self,
            filters=FilterState.joined([self.filters, filters]).take(places),
            model=ForecastModel.joined([self.model, model]).take(places),
        )

    def _training(self, estimator: Any, feed: Feed, fh: ForecastingHorizon | None) -> Training:
        steps = np.zeros_like(self.model.start)
        if fh is not None:
            last = self._times(self.timetable.horizon(fh)).max(axis=1)
            steps = np.maximum(last - feed.stop + 1, 1)
        start = np.minimum(self.model.start, feed.stop - 1)
        return Training(estimator.forecaster, start, steps, estimator.get_config())


def _fit_models(
    estimator: Any, timetable: Timetable, features: Features | None
) -> tuple[FilterState, ForecastModel]:
    blank = blank_warmup(estimator.warmup)
    filters, values = fit_filters(estimator, timetable, features), None
    if features is not None:
        values = features.values(features.aligned(timetable, filters.origin, filters.known))
    return filters, ForecastModel.fit(filters, values, blank_warmup=blank)
