"""One inner forecaster over all the series, which it sees standardized."""

from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from skseason._arrays import mean
from skseason._typing import Array
from skseason.exceptions import DataError, ParameterError
from skseason.sktime._feed import Feed
from skseason.sktime._separate import components, fitted_clone, needs_horizon, steps_to_ask

_CALENDAR_STEPS = (
    pd.offsets.Day,
    pd.offsets.Week,
    pd.offsets.MonthBegin,
    pd.offsets.MonthEnd,
    pd.offsets.QuarterBegin,
    pd.offsets.QuarterEnd,
    pd.offsets.YearBegin,
    pd.offsets.YearEnd,
)


def is_pooled(forecaster: BaseForecaster) -> bool:
    """Say whether some part learns from many series. A composite merely hands panels on."""
    for one in components(forecaster):
        pooling = one.get_params(deep=False).get("pooling")
        takes_panels = "pd-multiindex" in np.atleast_1d(one.get_tag("y_inner_mtype"))
        if pooling in ("global", "panel"):
            return True
        if pooling is None and takes_panels and len(components(one)) == 1:
            return True
    return False


@dataclass(frozen=True, eq=False)
class Pooled:
    """sktime's pooled models know one cutoff, so the series are lined up by their last rows.

    They keep their dates if they all end on the same one, as periods, since the pooled reducers
    cannot continue most other dates. Otherwise they count steps.
    """

    forecaster: BaseForecaster
    keys: pd.DataFrame  # The index levels of each series in the forecaster's panel.
    level: Array
    scale: Array
    dated: bool
    end: int  # The label after the last row, where steps are counted.
    fixed_steps: int = 0
    alone: bool = False  # Whether this is the view of one series in a larger pool.

    @classmethod
    def fit(cls, forecaster: BaseForecaster, feed: Feed, start: Array, steps: Array) -> "Pooled":
        """Fit to all the series from ``start`` on."""
        end = int(feed.stop.max())
        dated = _end_together(feed) and _has_periods(feed.index(0, 0, 2))
        unfitted = cls(forecaster, _keys(feed), *_moments(feed), dated, end)
        # One series that is shorter than its window makes a reducer return NaN for all.
        start = np.minimum(start, feed.stop - _least_length(forecaster, feed, start))
        horizon = int(steps.max())
        fitted = fitted_clone(forecaster, *unfitted._panel(feed, start), horizon)
        fixed_steps = horizon if needs_horizon(forecaster) else 0
        return replace(unfitted, forecaster=fitted, fixed_steps=fixed_steps)

    def of_series(self, series: int) -> BaseForecaster:
        """Return the forecaster behind one series."""
        return self.forecaster

    def single(self, series: int) -> "Pooled":
        """Select one series."""
        level, scale = self.level[[series]], self.scale[[series]]
        return replace(self, keys=self.keys.iloc[[series]], level=level, scale=scale, alone=True)

    def rescaled(self, feed: Feed, chosen: Array) -> "Pooled":
        """Standardize the marked series afresh."""
        level, scale = np.where(chosen, _moments(feed), [self.level, self.scale])
        return replace(self, level=level, scale=scale)

    def updated(self, feed: Feed, start: Array) -> "Pooled":
        """Pass the rows on, to a copy, so that an error changes nothing."""
        self._check_whole("be updated")
        if self.dated and not _end_together(feed):
            raise DataError(
                "The pooled forecaster was fitted on series that end together, and these rows "
                "would part them. Update every series to the same time, with NaN where a value "
                "is unknown, or pass update_params=True."
            )
        moved = self
        if not self.dated:  # They may have advanced unevenly, so all are lined up anew.
            moved, start = replace(self, end=self.end + int(feed.stop.max())), np.zeros_like(start)
            start = np.minimum(start, feed.stop - _least_length(self.forecaster, feed, start))
        forecaster = deepcopy(self.forecaster)
        forecaster.update(*moved._panel(feed, start), update_params=False)
        return replace(moved, forecaster=forecaster)

    def predict(self, feed: Feed, times: Array, start: Array) -> Array:
        """Return (series, time): ``times`` in the sample, and every step up to their last."""
        path = np.full((len(times), max(times.max() + 1, 1)), np.nan)
        ahead = times - feed.stop[:, None] + 1
        inside = np.unique(ahead[(ahead <= 0) & (times >= start[:, None])])
        if inside.size:
            self._predict_into(path, feed, inside)
        if ahead.max() > 0:
            steps = steps_to_ask(self.forecaster, ahead.max(), self.fixed_steps)
            self._predict_into(path, feed, steps)
        return path

    def variance(self, feed: Feed, times: Array, wanted: Array) -> None:
        """Give no variances: those of a pool say little about any one series."""

    def _predict_into(self, path: Array, feed: Feed, steps: Array) -> None:
        X = None
        if feed.X is not None:
            self._check_whole("forecast with X")
            X = self._features(feed, feed.stop - 1 + steps[0], feed.stop + steps[-1])
        found = self.forecaster.predict(steps, X).iloc[:, 0]
        # The forecaster may return the series in any order, but each one's steps in theirs.
        names = found.index.droplevel(-1).to_frame(index=False).to_numpy()
        series = names[:, -1].astype(int)
        values = found.to_numpy(float)[np.argsort(series, kind="stable")].reshape(-1, len(steps))
        values = self.level[:, None] + self.scale[:, None] * values[self.keys.index]
        times = feed.stop[:, None] - 1 + steps
        held = (times >= 0) & (times < path.shape[1])
        path[np.nonzero(held)[0], times[held]] = values[held]

    def _panel(self, feed: Feed, start: Array) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        """Stack the series from ``start`` on. Times before 0 are padded with the mean."""
        z = (feed.filled - self.level[:, None]) / self.scale[:, None]
        pieces = [
            np.concatenate([np.zeros(max(-first, 0)), z[i, max(first, 0) : stop]])
            for i, (first, stop) in enumerate(zip(start, feed.stop, strict=True))
        ]
        y = pd.DataFrame({"y": np.concatenate(pieces)}, self._index(feed, start, feed.stop))
        return y.sort_index(), self._features(feed, start, feed.stop)

    def _features(self, feed: Feed, start: Array, stop: Array) -> pd.DataFrame | None:
        pieces = []
        for i in range(len(start)):
            X = feed.features(i, 0, max(stop[i], 1))
            if X is None:
                return None
            pieces.append(X.iloc[np.arange(start[i], stop[i]).clip(0)])
        return pd.concat(pieces).set_axis(self._index(feed, start, stop)).sort_index()

    def _index(self, feed: Feed, start: Array, stop: Array) -> pd.MultiIndex:
        counts = stop - start
        first, last = int((start - feed.stop).min()), int((stop - feed.stop).max())
        if self.dated:
            labels = _as_periods(feed.index(0, feed.stop[0] + first, feed.stop[0] + last))
        else:
            labels = pd.RangeIndex(self.end + first, self.end + last)
        codes = np.concatenate([np.arange(count) for count in counts]) + np.repeat(
            start - feed.stop - first, counts
        )
        outer = pd.MultiIndex.from_frame(self.keys)
        return pd.MultiIndex(
            [*outer.levels, labels],
            [*(np.repeat(level, counts) for level in outer.codes), codes],
            names=[*outer.names, "time"],
        )

    def _check_whole(self, action: str) -> None:
        if self.alone:
            raise ParameterError(
                f"One series of a pooled model cannot {action} alone. Use the forecaster that was "
                "fitted on the whole panel."
            )


def _keys(feed: Feed) -> pd.DataFrame:
    """Give the series numbers, under the upper levels of a hierarchy, by which some models pool."""
    instances = pd.Index(feed.timetable.names.instances)
    instance = feed.timetable.instance_of_series
    upper = {
        f"level_{level}": pd.factorize(instances.get_level_values(level))[0][instance]
        for level in range(instances.nlevels - 1)
    }
    return pd.DataFrame({**upper, "series": np.arange(len(instance))})


def _moments(feed: Feed) -> tuple[Array, Array]:
    z = feed.history[0]
    level = mean(z)
    scale = np.sqrt(mean((z - level[:, None]) ** 2))
    # A series without noise must not have its rounding errors, or the pool's guesses, blown up.
    return level, np.maximum(scale, 1e-9 * np.abs(level) + 1e-300)


def _end_together(feed: Feed) -> bool:
    timetable = feed.timetable
    return len(set(timetable.grids)) == 1 and not np.ptp(timetable.cutoffs)


def _has_periods(labels: pd.Index) -> bool:
    """Say whether labels need no conversion, or are dates that each stand for a period."""
    if not isinstance(labels, pd.DatetimeIndex):
        return isinstance(labels, pd.PeriodIndex)
    single = labels.freq.n == 1 and isinstance(labels.freq, _CALENDAR_STEPS)
    return labels.tz is None and (single or isinstance(labels.freq, pd.offsets.Tick))


def _as_periods(labels: pd.Index) -> pd.Index:
    return labels.to_period() if isinstance(labels, pd.DatetimeIndex) else labels


def _least_length(forecaster: BaseForecaster, feed: Feed, start: Array) -> int:
    """Return a length that fills the forecaster's window: the usual one, if it declares none."""
    windows = [
        int(value)
        for name, value in forecaster.get_params(deep=True).items()
        if name.endswith("window_length") and isinstance(value, int | np.integer)
    ]
    lengths = feed.stop - start
    if windows:
        return min(max(windows) + 1, int(lengths.max()))
    return int(np.median(lengths)) // 2
