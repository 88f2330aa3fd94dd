"""The horizon and the features that a pipeline's forecaster needs, for the ones that were asked."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from skseason._typing import Array
from skseason.exceptions import TimeIndexError
from skseason.sktime._features import Features
from skseason.sktime._timetable import Horizon, Timetable
from skseason.timeline.panel import Panel


class Steps(NamedTuple):
    """A horizon as it was asked, and with the steps that it skips filled in."""

    asked: ForecastingHorizon
    filled: ForecastingHorizon

    @classmethod
    def of(cls, fh: ForecastingHorizon, timetable: Timetable, fill: bool) -> "Steps":
        """Fill in every step from the cutoffs to the end of ``fh``, if ``fill`` says so."""
        if not fill:
            return cls(fh, fh)
        values, unit = fh.to_pandas(), _unit(timetable)
        if fh.is_relative and values.dtype.kind in "iu":
            wanted = values.to_numpy()[None]
        else:
            wanted = timetable.steps_ahead(timetable.horizon(fh)) * unit
        steps = np.union1d(wanted, np.arange(unit, wanted.max() + 1, unit))
        ahead = np.maximum(wanted.max(axis=1), 0) // unit
        if ((wanted > 0).sum(axis=1) >= ahead).all() and not (wanted[wanted > 0] % unit).any():
            return cls(fh, fh)
        if fh.is_relative or len(timetable.clocks) > 1:
            return cls(fh, ForecastingHorizon(steps, freq=fh.freq))
        labels = timetable.clocks[0][0].labels_after(steps // unit)
        return cls(fh, ForecastingHorizon(labels, is_relative=False, freq=fh.freq))

    def select(self, frame: pd.DataFrame, timetable: Timetable) -> pd.DataFrame:
        """Keep the rows that were asked for."""
        if self.filled is self.asked:
            return frame
        if isinstance(frame.index, pd.DatetimeIndex):
            # Evenly spaced rows would get a frequency of their own, which sktime then refuses.
            frame = frame.set_axis(pd.DatetimeIndex(frame.index, freq=None))
        asked = self.asked.to_pandas()
        if not self.asked.is_relative:
            times = frame.index.get_level_values(-1)
            comparable = isinstance(asked, pd.PeriodIndex) == isinstance(times, pd.PeriodIndex)
            if comparable and asked.isin(times).all():
                return frame[times.isin(asked)]
            return _by_position(frame, timetable.horizon(self.asked), timetable)
        if asked.dtype.kind not in "iu":
            return frame.loc[timetable.horizon(self.asked).index]
        wanted = self.filled.to_pandas().isin(asked)
        panel, keep = Panel.from_index(frame.index), np.empty(len(frame), dtype=bool)
        keep[panel.order] = np.tile(wanted, len(panel.names))
        return frame[keep]

    def horizon(self, timetable: Timetable) -> Horizon:
        """Place the filled horizon. sktime's forecasters count an integer index in its units."""
        values, unit = self.filled.to_pandas(), _unit(timetable)
        if unit == 1 or not self.filled.is_relative:
            return timetable.horizon(self.filled)
        return timetable.horizon(ForecastingHorizon(np.unique(values // unit)))

    def features(self, features: Features, timetable: Timetable) -> pd.DataFrame | None:
        """Return the rows of ``X`` that lead up to the end of the horizon, if there are any."""
        seen, (index, positions) = features.seen, self.horizon(timetable)
        first = np.minimum(positions.min(axis=1), timetable.cutoffs + 1)[seen.instance]
        inside = (seen.position >= first) & (seen.position <= positions.max(axis=1)[seen.instance])
        if not inside.any():
            return None
        if self.filled is self.asked:
            return seen.frame[inside]
        instance: Array = np.arange(len(positions))[:, None]
        return seen.frame.iloc[features.rows_at(instance, positions).ravel()].set_axis(index)


def _by_position(frame: pd.DataFrame, horizon: Horizon, timetable: Timetable) -> pd.DataFrame:
    """Select rows that the horizon labels in another style, such as months by their last days."""
    rows = timetable.place(frame, "y")
    instance = np.arange(len(horizon.positions))[:, None]
    found = rows.latest(instance, horizon.positions)
    if (rows.position[found] != horizon.positions).any():
        raise TimeIndexError("fh holds a time at which the series is closed. Leave it out.")
    return rows.frame.iloc[found.ravel()].set_axis(horizon.index)


def _unit(timetable: Timetable) -> int:
    grid = timetable.grids[0]
    plain = timetable.seen.frame.index.get_level_values(-1).dtype.kind in "iu"
    return grid.step if plain else 1
