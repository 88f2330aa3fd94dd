"""Indexes as businesses make them, and the grid's answers in their terms."""

from itertools import pairwise

import numpy as np
import pandas as pd

from skseason.timeline.inference import infer_grid
from skseason.timeline.labels import labels_at, steps_after
from skseason.timeline.stamps import read_stamps


def bare(labels):
    """Drop the frequency that an index declares."""
    return pd.Index(list(labels))


def grid_of(labels, periods=()):
    return infer_grid(read_stamps(bare(labels)), periods)


def next_labels(labels, count, periods=()):
    stamps = read_stamps(bare(labels))
    grid, positions = infer_grid(stamps, periods)
    return labels_at(grid, stamps, steps_after(grid, positions.max(), np.arange(1, count + 1)))


def opening_hours(start, days, step, hours, zone=None):
    """List the steps within ``hours``, which maps weekdays to their opening and closing hour."""
    first = pd.Timestamp(start)
    times = pd.date_range(first, first + pd.Timedelta(days=days), freq=step, tz=zone)[:-1]
    opens, closes = np.array([hours.get(day, (0, 0)) for day in range(7)])[times.day_of_week].T
    hour = times.hour + times.minute / 60
    return times[(hour >= opens) & (hour < closes)]


def fiscal_ends(first_year, years, weeks, month=1, nearest=True, long_period=-1):
    """List the last days of periods, in years that end on a Saturday by the end of ``month``."""
    month_ends = pd.DatetimeIndex(
        [pd.Period(year=first_year + k, month=month, freq="M").end_time for k in range(years + 1)]
    ).normalize()
    latest = month_ends + pd.Timedelta(days=3 if nearest else 0)
    year_ends = latest - pd.to_timedelta((latest.day_of_week - 5) % 7, "D")
    ends = []
    for before, after in pairwise(year_ends):
        lengths = np.array(weeks)
        lengths[long_period] += (after - before).days // 7 - 52
        ends += list(before + pd.to_timedelta(7 * lengths.cumsum(), "D"))
    return pd.DatetimeIndex(ends)
