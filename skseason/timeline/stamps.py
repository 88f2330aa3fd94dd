"""Time labels of any type, as integers."""

import datetime as dt
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from skseason._typing import Array
from skseason.exceptions import TimeIndexError
from skseason.timeline import zones
from skseason.timeline.text import looks_like_a_date, parse_dates

# Enough labels to show a frequency's weekends and month ends.
_LABELS_FOR_A_FREQUENCY = 30
_MONTHS = np.arange(-3000, 3000)
_FIRST_DAYS = _MONTHS.astype("M8[M]").astype("M8[D]").astype(np.int64)


@dataclass(frozen=True)
class Stamps:
    """Labels as ticks: the integers themselves, or micro- or nanoseconds."""

    labels: pd.Index  # As the user wrote them.
    rows: Array  # Which of the labels these are.
    kind: str  # "integer", "date" or "duration"
    elapsed: Array
    wall: Array  # What the local clock shows.
    per_day: int = 0
    zoned: bool = False
    zone: str | None = None  # The zone of the wall clock, as named or as the offsets suggest.
    column: tuple[str, Hashable] | None = None  # The library and the column, if not an index.

    def take(self, rows: Array) -> "Stamps":
        """Select some of the labels."""
        return replace(self, rows=self.rows[rows], elapsed=self.elapsed[rows], wall=self.wall[rows])

    def label(self, row: int | np.integer) -> str:
        """Write one label for a message."""
        label = self.labels[self.rows[row]]
        return label if isinstance(label, str) else str(label).removesuffix(" 00:00:00")

    def index(self) -> pd.Index:
        """Return the labels as pandas' dates, periods, durations or integers, with their zone."""
        labels = self.labels
        if isinstance(
            labels, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex | pd.RangeIndex
        ):
            whole = np.array_equal(self.rows, np.arange(len(labels)))
            return labels if whole else labels[self.rows]
        if self.zoned:
            return zones.instants(self.elapsed, self.zone or "UTC", self.per_day).rename(
                labels.name
            )
        return index_of(self.elapsed, self.kind, self.per_day, labels.name)

    @cached_property
    def calendar(self) -> tuple[Array, Array, Array]:
        """Each date's month since 1970, and its days from the month's start and end."""
        return month_and_day(self.wall // self.per_day)

    def with_frequency(self) -> "Stamps | None":
        """Return a longer run of labels at the index's own frequency, if it declares one."""
        labels, count = self.labels, _LABELS_FOR_A_FREQUENCY
        frequency = getattr(labels, "freq", None)
        if frequency is None or len(self.rows) != len(labels) or len(labels) >= count:
            return None
        # The frequency of periods is their length, which need not be their spacing.
        if isinstance(labels, pd.PeriodIndex):
            return read_stamps(pd.period_range(labels[0], periods=12)) if len(labels) == 1 else None
        if len(labels) > 2 and not isinstance(frequency, pd.offsets.BusinessDay):
            return None
        try:
            longer = pd.Index([labels[0] + k * frequency for k in range(count)])
            return read_stamps(longer.sort_values())
        except (ValueError, OverflowError):
            return None


def first_days(months: Array) -> Array:
    """Return the day on which each month starts. Both count from 1970."""
    # NumPy converts each date slowly, so the usual ones are looked up.
    if months.size and months.min() >= _MONTHS[0] and months.max() <= _MONTHS[-1]:
        return np.asarray(_FIRST_DAYS[months - _MONTHS[0]])
    return months.astype("M8[M]").astype("M8[D]").astype(np.int64)


def month_and_day(days: Array) -> tuple[Array, Array, Array]:
    """Return each day's month since 1970, and its distance from the month's start and end."""
    months = days.astype("M8[D]").astype("M8[M]").astype(np.int64)
    return months, days - first_days(months), first_days(months + 1) - 1 - days


def read_stamps(index: pd.Index) -> Stamps | None:
    """Convert an index, or return None if its labels are names and not times."""
    if isinstance(index, pd.MultiIndex):
        raise TimeIndexError(
            "The rows have a MultiIndex, so they hold several series. Use PanelFilter, decide() "
            "or the classes of skseason.sktime, or unstack the series into columns."
        )
    if index.hasnans:
        raise TimeIndexError(
            f"The time label at position {index.isna().argmax()} is missing. Drop or label it."
        )
    stamps = _read(index)
    return stamps if stamps is None or stamps.labels is index else replace(stamps, labels=index)


def required_stamps(index: pd.Index) -> Stamps:
    """Convert an index that has to hold times."""
    stamps = read_stamps(index) if len(index) else None
    if stamps is None:
        raise TimeIndexError(
            f"The time labels, such as {index[:1].tolist()}, are not dates or integers. "
            "Convert them with pandas.to_datetime."
        )
    return stamps


def index_of(ticks: Array, kind: str, per_day: int, name: Hashable) -> pd.Index:
    """Turn ticks back into integers, durations, or dates without a time zone."""
    if kind != "integer":
        letter = "M" if kind == "date" else "m"
        ticks = ticks.astype(f"{letter}8[{zones.unit_of(per_day)}]")
    return pd.Index(ticks, name=name)


def _read(index: pd.Index) -> Stamps | None:
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        return _from_times(index)
    if isinstance(index, pd.PeriodIndex):
        try:
            return _from_times(index.to_timestamp())
        except pd.errors.OutOfBoundsDatetime:
            return _from_numbers(pd.Index(index.asi8))
    if index.dtype.kind in "iuf":
        return _from_numbers(index)
    items = index.tolist()
    kind = infer_dtype(items)
    if kind in ("datetime", "date", "datetime64"):
        return _from_objects(items)
    if kind in ("integer", "floating", "period", "timedelta"):
        typed = pd.Index(items)
        return None if typed.dtype == object else _read(typed)
    if kind == "string" and looks_like_a_date(items[0]):
        wall, instants = parse_dates(items)
        return _from_times(wall) if instants is None else _from_offsets(instants, wall)
    return None


def _from_numbers(index: pd.Index) -> Stamps:
    values = index.to_numpy(dtype=float if index.dtype.kind == "f" else np.int64)
    broken = ~np.isfinite(values) | (values != np.round(values))
    if broken.any():
        raise TimeIndexError(
            f"The time label {values[broken.argmax()]} is not a whole number. "
            "Label the rows with dates or integers, or pass the values alone."
        )
    ticks = values.astype(np.int64)
    return Stamps(index, np.arange(len(index)), "integer", ticks, ticks)


def _from_times(times: pd.DatetimeIndex | pd.TimedeltaIndex) -> Stamps:
    fine = times.unit == "ns" and bool((times.asi8 % 1000).any())
    unit = "ns" if fine else "us"
    times, per_day, rows = times.as_unit(unit), zones.PER_DAY[unit], np.arange(len(times))
    if isinstance(times, pd.TimedeltaIndex):
        return Stamps(times, rows, "duration", times.asi8, times.asi8, per_day)
    if times.tz is None:
        return Stamps(times, rows, "date", times.asi8, times.asi8, per_day)
    wall = times.tz_localize(None).asi8
    zone = zones.name_of(times.tz) or _unnamed_zone(times, per_day)
    return Stamps(times, rows, "date", times.asi8, wall, per_day, True, zone)


def _unnamed_zone(times: pd.DatetimeIndex, per_day: int) -> str | None:
    """Name a zone of dateutil's, by its offsets over the labels' years and the next."""
    days = np.arange(times.asi8.min() // per_day, times.asi8.max() // per_day + 366, 7)
    probes = zones.instants(days * per_day, "UTC", per_day).tz_convert(times.tz)
    return zones.zone_with_offsets(probes.asi8, probes.tz_localize(None).asi8, per_day)


def _from_objects(items: list[dt.date]) -> Stamps:
    tzinfos = [getattr(item, "tzinfo", None) for item in items]
    if all(tzinfo == tzinfos[0] for tzinfo in tzinfos):
        return _from_times(pd.to_datetime(items))
    if None in tzinfos:
        raise TimeIndexError(
            f"The time label {items[tzinfos.index(None)]} has no time zone, unlike others. "
            "Give all of them one, or none."
        )
    wall = pd.DatetimeIndex([pd.Timestamp(item).tz_localize(None) for item in items])
    return _from_offsets(pd.to_datetime(items, utc=True), wall)


def _from_offsets(instants: pd.DatetimeIndex, wall: pd.DatetimeIndex) -> Stamps:
    """Read dates that each carry an offset, as a zoned series does once it has been text."""
    stamps = _from_times(instants)
    local = wall.as_unit(zones.unit_of(stamps.per_day)).asi8
    if np.ptp(local - stamps.elapsed):
        zone = zones.zone_with_offsets(stamps.elapsed, local, stamps.per_day)
    else:
        zone = zones.name_of(dt.timezone(wall[0] - instants[0].tz_localize(None)))
    return replace(stamps, wall=local, zone=zone)
