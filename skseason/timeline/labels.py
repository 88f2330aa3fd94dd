"""From positions on a grid back to time labels."""

import numpy as np
import pandas as pd

from skseason._typing import Array
from skseason.exceptions import TimeIndexError
from skseason.timeline.grid import Grid
from skseason.timeline.stamps import Stamps, index_of


def labels_at(grid: Grid, known: Stamps, positions: Array) -> pd.Index:
    """Label ``positions`` in the style of the ``known`` labels, which lie on the grid."""
    like = known.labels
    if not grid.step:
        raise TimeIndexError(
            "One time label does not tell the step to the next. Give the index a frequency, or "
            "pass the horizon as dates."
        )
    if grid.open_slots:
        weeks, slots = np.divmod(positions, len(grid.open_slots))
        positions = weeks * (7 * grid.per_day // grid.step) + np.array(grid.open_slots)[slots]
    ticks = positions * grid.step + grid.offset
    if grid.kind == "integer":
        if isinstance(like, pd.PeriodIndex):
            return pd.PeriodIndex.from_ordinals(ticks, freq=like.freq, name=like.name)
        return pd.Index(ticks, name=like.name)
    if grid.clock in ("month", "half_month"):
        ticks = _dates_in_months(grid, known, ticks)
    dates = index_of(ticks, grid.kind, grid.per_day, like.name)
    if grid.kind == "duration":
        return dates.as_unit(like.unit)
    if isinstance(like, pd.PeriodIndex):
        return dates.to_period(like.freq)
    if like.tz is not None and grid.clock == "elapsed":
        dates = dates.tz_localize("UTC").tz_convert(like.tz)
    elif like.tz is not None:
        first = np.ones(len(dates), dtype=bool)
        dates = dates.tz_localize(like.tz, ambiguous=first, nonexistent="shift_forward")
    return dates.as_unit(like.unit)


def _dates_in_months(grid: Grid, known: Stamps, ticks: Array) -> Array:
    """Give each month the day that the known labels keep to."""
    _, from_start, from_end = known.calendar()
    weekdays = np.is_busday((known.wall // known.per_day).astype("M8[D]")).all()
    last_day, business = 30, False
    if grid.clock == "half_month":
        ends = bool((from_end == 0).any())
        months, second = np.divmod(ticks - ends, 2)
        day = np.where(second, last_day if ends else from_start.max(), from_start.min())
    else:
        # Only business days move a date both from the month's start and from its end.
        business = bool(weekdays and np.ptp(from_start) and np.ptp(from_end))
        ends = not from_end.any() or (business and not from_end.min())
        usual = from_start.min() if business else from_start.max()
        months, day = ticks, np.full(len(ticks), last_day if ends else usual)
    first, following = ((months + k).astype("M8[M]").astype("M8[D]") for k in (0, 1))
    dates = np.minimum(first + day, following - 1)
    if business:
        dates = np.busday_offset(dates, 0, "backward" if ends else "forward")
    return np.asarray(dates.astype(np.int64) * grid.per_day + known.wall[-1] % known.per_day)
