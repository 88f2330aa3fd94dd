"""A batch of series on the scale where their effects add up, and what is to be estimated in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from skseason._arrays import groups, magnitude, mean, with_gaps_of
from skseason._typing import Array
from skseason.effects.airline import working_periods
from skseason.effects.closed import Week
from skseason.effects.dates import Dates
from skseason.effects.effect import Holidays
from skseason.effects.features import Features
from skseason.effects.shocks import Shock
from skseason.filters.scale import log_range, rescale, restore

_MOST_KNOTS = 12


class Plan(NamedTuple):
    """Which effects one series has."""

    shocks: tuple[Shock, ...] = ()
    regressors: Mapping[str, float | None] = MappingProxyType({})  # Their p-values, by name.
    holidays: Holidays = None
    closed: Week = ()


@dataclass(frozen=True)
class Scaled:
    """Series as ``x = (scale(y) - centre) / unit``."""

    x: Array  # (series, time)
    centre: Array
    unit: Array
    power: Array
    bounds: Array  # Of the logarithm.
    periods: tuple[float, ...]
    working_periods: Array
    dates: Sequence[Dates]
    features: Features | None

    @classmethod
    def of(
        cls,
        y: Array,
        usable: Array,
        power: Array,
        periods: tuple[float, ...],
        dates: Sequence[Dates],
        features: Features | None,
    ) -> "Scaled":
        """Rescale and standardize (series, time). ``usable`` lacks the known shocks."""
        x, bounds = y.copy(), log_range(usable)
        for value, members in groups(power.tolist()):
            if value != 1:
                x[members] = rescale(y[members], value, bounds[members])
        rest = x if usable is y else with_gaps_of(x, usable)
        size = magnitude(rest)
        size[size == 0] = 1.0
        rest = rest / size[:, None]
        centre = mean(rest)
        rest -= centre[:, None]
        # What varies by rounding alone stays too small to be taken for an effect.
        spread = np.maximum(np.sqrt(mean(rest * rest)), 1e-12)
        x = (x / size[:, None] - centre[:, None]) / spread[:, None]
        working = working_periods(usable, periods)
        return cls(
            x, centre * size, spread * size, power, bounds, periods, working, dates, features
        )

    def take(self, members: Array) -> "Scaled":
        """Select some of the series."""
        features = self.features
        return replace(
            self,
            x=self.x[members],
            centre=self.centre[members],
            unit=self.unit[members],
            power=self.power[members],
            bounds=self.bounds[members],
            working_periods=self.working_periods[members],
            dates=[self.dates[i] for i in members.tolist()],
            features=features and features._replace(values=features.values[members]),
        )

    def without_values(self) -> "Scaled":
        """Keep only the scales, which are cheap to repeat."""
        return replace(self, x=self.x[:, :0], features=None)

    def levels(self, x: Array) -> Array:
        """Move (series, ...) back to the series' units."""
        flat = x.reshape(len(x), -1) * self.unit[:, None] + self.centre[:, None]
        for value, members in groups(self.power.tolist()):
            flat[members] = restore(flat[members], value, self.bounds[members])
        return np.asarray(flat.reshape(x.shape))

    def from_zero(self, series: int) -> float | None:
        """Return what turns a series' ``x`` into a quantity from zero up, if it is one."""
        offset = float(self.centre[series] / self.unit[series])
        lowest = np.fmin.reduce(self.x[series]) + offset
        return offset if self.power[series] != 0 and lowest > -1e-9 else None

    def is_zero(self, series: int, x: Array) -> Array:
        """Mark the values that stand for 0, in a series that is a quantity."""
        offset = self.from_zero(series)
        return np.asarray(np.abs(x + (np.nan if offset is None else offset)) < 1e-9)

    def growth(self, series: int) -> Array:
        """Return the (time or weight, knot) by which the calendar grows with the level.

        Only square roots need it: where the swing grows with the level, logarithms undo all of
        that, and roots half.
        """
        if self.power[series] != 0.5:
            return np.array([[0.0], [1.0]])
        times = np.flatnonzero(~np.isnan(self.x[series]))
        period = self.working_periods[series]
        width = period * -(-len(times) // (period * _MOST_KNOTS))
        times = (
            times[len(times) % width :].reshape(-1, width) if len(times) > width else times[None]
        )
        level = self.x[series, times].mean(axis=1) * self.unit[series] + self.centre[series]
        return np.array([times.mean(axis=1), level / level.mean()])
