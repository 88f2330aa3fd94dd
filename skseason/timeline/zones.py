"""Time zones: their names, their offsets, and which one some instants were made in."""

import datetime as dt
import zoneinfo
from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from skseason._typing import Array

PER_DAY = {"us": 86_400 * 10**6, "ns": 86_400 * 10**9}
# One zone for each widespread rule of changing the clocks. Where several zones explain some
# labels, the likeliest of them says when the clocks will change next.
COMMON_ZONES = (
    "Europe/Berlin",
    "America/New_York",
    "Europe/London",
    "Europe/Athens",
    "America/Chicago",
    "America/Denver",
    "America/Los_Angeles",
    "Australia/Sydney",
    "Pacific/Auckland",
)
_PROBES = 12


def unit_of(per_day: int) -> str:
    """Name the unit of which a day has ``per_day``."""
    return "us" if per_day == PER_DAY["us"] else "ns"


def name_of(zone: dt.tzinfo) -> str | None:
    """Return the name by which pandas finds a zone again, if it has one."""
    if (offset := zone.utcoffset(None)) is not None:
        return str(dt.timezone(offset))
    return getattr(zone, "key", None) or getattr(zone, "zone", None)  # zoneinfo's, or pytz's.


def is_fixed(zone: str) -> bool:
    """Say whether a zone is a mere offset from UTC."""
    return zone.startswith("UTC")


def instants(elapsed: Array, zone: str, per_day: int) -> pd.DatetimeIndex:
    """Turn ticks since the epoch into dates of a zone."""
    dates = pd.DatetimeIndex(elapsed.astype(f"M8[{unit_of(per_day)}]"), tz="UTC")
    return dates.tz_convert(zone)


def wall_in(elapsed: Array, zone: str, per_day: int) -> Array:
    """Return what the clocks of a zone show at some instants."""
    return np.asarray(instants(elapsed, zone, per_day).tz_localize(None).asi8)


def elapsed_in(wall: Array, zone: str, per_day: int) -> Array:
    """Return when a zone's clocks first show some times, or else jump over them."""
    dates = pd.DatetimeIndex(wall.astype(f"M8[{unit_of(per_day)}]"))
    in_summer, in_winter = (
        dates.tz_localize(zone, ambiguous=np.full(len(dates), flag), nonexistent="shift_forward")
        for flag in (True, False)
    )
    return np.asarray(np.minimum(in_summer.asi8, in_winter.asi8))


def days_in(elapsed: Array, zone: str, per_day: int) -> Array:
    """Return the wall clock, on which a day starts at midnight even if the clocks skip that."""
    wall = wall_in(elapsed, zone, per_day)
    late = np.flatnonzero(wall % per_day == per_day // 24)
    if late.size:
        wall = wall.copy()
        just_before = wall_in(elapsed[late] - 1, zone, per_day)
        skipped = late[just_before // per_day < wall[late] // per_day]
        wall[skipped] -= per_day // 24
    return wall


def zone_with_offsets(elapsed: Array, wall: Array, per_day: int) -> str | None:
    """Find a zone whose clocks show ``wall`` at those instants."""
    offsets = wall - elapsed
    for zone, probed in _probe_zones(elapsed, per_day):
        likely = np.array_equal(probed, offsets[_probes(len(elapsed))])
        if likely and np.array_equal(wall_in(elapsed, zone, per_day), wall):
            return zone
    return None


def zone_with_one_time_of_day(elapsed: Array, per_day: int) -> str | None:
    """Find a zone in which all instants fall at one time of day: at midnight, if there is one."""
    other = None
    for zone, probed in _probe_zones(elapsed, per_day):
        times = (elapsed[_probes(len(elapsed))] + probed) % per_day
        at_midnight = np.median(times) == 0
        if not at_midnight and (other is not None or np.ptp(times)):
            continue
        if np.ptp(days_in(elapsed, zone, per_day) % per_day):
            continue
        if at_midnight:
            return zone
        other = zone
    return other


def _probes(count: int) -> Array:
    return np.linspace(0, count - 1, _PROBES).astype(int)


def _probe_zones(elapsed: Array, per_day: int) -> Iterator[tuple[str, Array]]:
    """Yield every zone with its offsets at a few of the instants, which rule out most cheaply."""
    per_second = per_day // 86_400
    epoch = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
    seconds = (elapsed[_probes(len(elapsed))] // per_second).tolist()
    moments = [epoch + dt.timedelta(seconds=second) for second in seconds]
    for name in _zone_names():
        zone = _load(name)
        offsets = [moment.astimezone(zone).utcoffset() or dt.timedelta() for moment in moments]
        yield name, np.array([int(offset.total_seconds()) for offset in offsets]) * per_second


def _zone_names() -> Iterator[str]:
    yield from COMMON_ZONES
    yield from _other_zones()


@cache
def _other_zones() -> list[str]:
    return sorted(name for name in zoneinfo.available_timezones() if "/" in name)


@cache
def _load(name: str) -> zoneinfo.ZoneInfo:
    return zoneinfo.ZoneInfo(name)
