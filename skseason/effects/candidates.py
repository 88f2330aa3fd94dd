"""The calendars and the features that might explain a batch, and the events that they hold."""

from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.ndimage import label, maximum_filter1d

from skseason._arrays import count, extent, groups
from skseason._typing import Array
from skseason.effects.calendar import Columns, calendar_columns, has_calendar
from skseason.effects.dates import Dates
from skseason.effects.effect import COLLAPSE, FEATURE, LAUNCH
from skseason.effects.features import Features, rare_times
from skseason.effects.marks import Mark
from skseason.effects.request import Request
from skseason.effects.shocks import Shock

# In days. With less, an Easter that nobody asked about cannot be told from a shock.
_TWO_YEARS = 700
_FEWEST_EPISODES = 2


def calendars_of(
    x: Array, dates: Sequence[Dates], request: Request, learnt: Mapping[int, tuple[str, ...]]
) -> list[Columns | None]:
    """Return the calendar to try on each of (series, time), with the holidays it has ``learnt``."""
    calendars: list[Columns | None] = [None] * len(x)
    if not request.calendar:
        return calendars
    length, stops = x.shape[1], extent(x)[1].tolist()
    for series, own in enumerate(dates):
        if has_calendar(own) and (request.holidays or stops[series] * own.days >= _TWO_YEARS):
            names = learnt.get(series, ())
            calendars[series] = calendar_columns(own, length, request.holidays, names)
    return calendars


class Candidates(NamedTuple):
    """What might explain each series of a batch."""

    calendars: list[Columns | None]
    features: Features | None

    def take(self, members: Array) -> "Candidates":
        """Select some of the series."""
        features = self.features and self.features._replace(values=self.features.values[members])
        return Candidates([self.calendars[series] for series in members], features)

    def unexplained(self, marks: Mapping[int, list[Mark]]) -> dict[int, list[Mark]]:
        """Keep the marks that no event could account for."""
        found = {}
        for series, some in marks.items():
            times = np.array([mark.time for mark in some])
            # A shift may also be the end of an event.
            before = times - [mark.shift and mark.time > 0 for mark in some]
            excused = self._at_events(series, times) | self._at_events(series, before)
            if not excused.all():
                found[series] = list(compress(some, ~excused))
        return found

    def meets_an_event(self, series: int, shocks: list[Shock]) -> bool:
        """Say whether any shock falls on an event, or follows one."""
        times = np.concatenate([np.arange(max(one.first - 1, 0), one.last + 1) for one in shocks])
        return bool(self._at_events(series, times).any())

    def unexplained_runs(self, series: int, runs: list[Shock], y: Array) -> list[Shock]:
        """Drop the runs of zeros that events account for, as for a shop that is shut at Easter."""
        calendar = self.calendars[series]
        if calendar is not None:
            shut = _around_closed_days(calendar, y)
            runs = [
                one
                for one in runs
                if one.name == LAUNCH or not shut[one.first : one.last + 1].all()
            ]
        if self.features is None:
            return runs
        on = rare_times(self.features.values[series])
        flagged = [
            one for one in runs if one.name == COLLAPSE and on[one.first : one.last + 1].all()
        ]
        # A single closure is better set aside than explained.
        return (
            runs if len(flagged) < _FEWEST_EPISODES else [one for one in runs if one not in flagged]
        )

    def without_misfits(
        self, series: int, shocks: list[Shock], kept: Container[str]
    ) -> list[Shock]:
        """Drop the shocks that come with most episodes of an effect that is ``kept``.

        They are what its one shape gets wrong. Set aside, they would leave it no evidence.
        """
        for episodes in self._episodes(series, kept):
            firsts = np.array([one.first for one in shocks], dtype=int)
            lasts = np.array([one.last for one in shocks], dtype=int)
            # A shock may spill over by a step, as does the shift that ends an episode.
            widened = maximum_filter1d(episodes, 3)
            own = np.where(widened[firsts] == widened[lasts], widened[firsts], 0)
            hit = len(set(own.tolist()) - {0})
            if hit >= _FEWEST_EPISODES and 2 * hit > episodes.max():
                shocks = list(compress(shocks, own == 0))
        return shocks

    def _episodes(self, series: int, kept: Container[str]) -> Iterator[Array]:
        """Yield, for each effect, the number of its episode at each time, or 0 where it is off."""
        calendar = self.calendars[series]
        if calendar is not None and calendar.by_day:
            cores = [term.effect if term.core else None for term in calendar.terms]
            for name, columns in groups(cores):
                if name in kept:
                    yield label(calendar.values[columns[0]])[0]
        if self.features is not None:
            for name, column in zip(self.features.names, self.features.values[series], strict=True):
                if FEATURE + name in kept:
                    yield label(rare_times(column[None]))[0]

    def _at_events(self, series: int, times: Array) -> Array:
        """Mark the times of a holiday, an Easter, a promotion or the like."""
        calendar = self.calendars[series]
        events = np.zeros(len(times), dtype=bool) if calendar is None else calendar.rare[times]
        if self.features is not None:
            events |= rare_times(self.features.values[series])[times]
        return events


def _around_closed_days(calendar: Columns, y: Array) -> Array:
    """Mark the times that belong to a holiday on which the series is mostly 0."""
    shut, cores = np.zeros(len(y), dtype=bool), np.array([term.core for term in calendar.terms])
    for _, columns in groups(term.effect for term in calendar.terms):
        own = y[calendar.values[columns[cores[columns]]].any(axis=0)]
        if 2 * np.count_nonzero(own == 0) > count(own):
            shut |= calendar.values[columns].any(axis=0)
    return shut
