"""Fiscal calendars of whole weeks: 4-4-5 months, 13-week quarters and years of 52 or 53 weeks."""

from itertools import product
from typing import NamedTuple

import numpy as np

from skseason._typing import Array
from skseason.timeline.stamps import first_days, month_and_day

# The periods in a year, and after how many of them their lengths may already repeat.
_LAYOUTS = ((12, 3), (12, 12), (13, 1), (4, 1), (4, 4), (2, 1), (1, 1))
_YEARS_AHEAD = 100
# A 53rd week comes every five or six years.
_YEARS_APART = 4
# When a year ends, likeliest first: the months after its long period, and the most days past the
# month's end. That is 0 for the last such weekday of the month, and 3 for the nearest to its end.
_RULES = (*product(range(12), (0, 3)), *product([0], range(-15, 16)))


class Fiscal(NamedTuple):
    """The day of each period's label."""

    origin: int  # The day of position 0.
    weeks: tuple[int, ...]  # From each label of a year to the next.
    long_steps: tuple[int, ...]  # The positions after which the next label is a week later still.

    def days(self, positions: Array) -> Array:
        """Return the day of each position's label."""
        years, periods = np.divmod(positions, len(self.weeks))
        before = np.cumsum((0, *self.weeks))[periods]
        extra = np.searchsorted(self.long_steps, positions)
        return np.asarray(self.origin + 7 * (52 * years + before + extra))

    def nearest(self, days: Array) -> Array:
        """Return the position whose label is closest to each day."""
        length = 364 / len(self.weeks)
        positions = np.zeros_like(days)
        for _ in range(3):  # The 53rd weeks and the uneven periods make the first guess rough.
            positions = positions + np.rint((days - self.days(positions)) / length).astype(np.int64)
        return positions

    @property
    def labelled_by_end(self) -> bool:
        """Whether labels are last days: weeks end from Thursday to Saturday, and start after."""
        return self.origin % 7 <= 2  # Day 0 is a Thursday.


def infer_fiscal(days: Array) -> Fiscal | None:
    """Find the fiscal calendar of some days in order, if they have one."""
    gaps = np.diff(days)
    if len(gaps) < 3 or (gaps % 7).any():
        return None
    for per_year, repeat in _LAYOUTS:
        if (fiscal := _fit(days, per_year, repeat)) is not None:
            return _with_future_long_years(fiscal, days)
    return None


def _fit(days: Array, per_year: int, repeat: int) -> Fiscal | None:
    steps = np.rint(np.diff(days) * per_year / 364).astype(np.int64)
    single = steps == 1
    if steps.min() < 1 or single.mean() < 0.5 or single.sum() <= repeat:
        return None
    positions = round(days[0] * per_year / 365.25) + np.cumsum(np.r_[0, steps])
    weeks = np.full(repeat, 54)
    np.minimum.at(weeks, positions[:-1][single] % repeat, np.diff(days)[single] // 7)
    weeks = np.tile(weeks, per_year // repeat)
    if weeks.sum() != 52:
        return None
    plain = Fiscal(0, tuple(weeks.tolist()), ()).days(positions)
    extra = np.diff(days - plain)
    long_steps = positions[:-1][extra == 7]
    if not np.isin(extra, (0, 7)).all() or (np.diff(long_steps) < _YEARS_APART * per_year).any():
        return None
    return Fiscal(int(days[0] - plain[0]), tuple(weeks.tolist()), tuple(long_steps.tolist()))


def _with_future_long_years(fiscal: Fiscal, days: Array) -> Fiscal:
    """Add the 53rd weeks to come, by a rule for the year's end that explains those seen."""
    if not fiscal.long_steps:
        return fiscal
    observed = fiscal.nearest(days)
    first, last = observed[[0, -1]]
    ends = fiscal.days(np.arange(first, last + 1)) - (0 if fiscal.labelled_by_end else 1)
    long_end = ends[fiscal.long_steps[-1] + 1 - first]
    month = month_and_day(np.array([long_end - 14]))[0][0]
    years = np.arange(-_YEARS_AHEAD, _YEARS_AHEAD + 1)
    for later, past in _RULES:
        latest = first_days(month + later + 12 * years + 1) - 1 + past
        year_ends = latest - (latest - long_end) % 7
        seen = year_ends[np.isin(fiscal.nearest(year_ends), observed)]
        long_years = years[1:][np.diff(year_ends) == 371]
        if 0 in long_years and seen.size and np.isin(seen, ends).all():
            ahead = fiscal.long_steps[-1] + len(fiscal.weeks) * long_years[long_years > 0]
            return fiscal._replace(long_steps=(*fiscal.long_steps, *ahead[ahead >= last].tolist()))
    return fiscal
