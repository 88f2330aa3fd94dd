"""Time labels of any type, as integers."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype
from pandas.tseries.api import guess_datetime_format

from skseason._typing import Array
from skseason.exceptions import TimeIndexError

_LOOKS_LIKE_A_DATE = re.compile(r"\d+[-/.]\d+|\d{4}.?Q\d|[A-Za-z]{3}\W.*\d{4}|\d{4}\W+[A-Za-z]{3}")
# Enough labels to show a frequency's weekends and month ends.
_LABELS_FOR_A_FREQUENCY = 30
_PER_DAY = {"us": 86_400 * 10**6, "ns": 86_400 * 10**9}


@dataclass(frozen=True)
class Stamps:
    """Labels as ticks: the integers themselves, or micro- or nanoseconds."""

    labels: pd.Index
    rows: Array  # Which of the labels these are.
    kind: str  # "integer", "date" or "duration"
    elapsed: Array
    wall: Array  # What the local clock shows.
    per_day: int = 0
    zoned: bool = False

    def take(self, rows: Array) -> "Stamps":
        """Select some of the labels."""
        parts = self.rows[rows], self.kind, self.elapsed[rows], self.wall[rows]
        return Stamps(self.labels, *parts, self.per_day, self.zoned)

    def label(self, row: Any) -> str:
        """Write one label for a message."""
        return str(self.labels[self.rows[row]]).removesuffix(" 00:00:00")

    def calendar(self) -> tuple[Array, Array, Array]:
        """Return each date's month since 1970, and its days from the month's start and end."""
        days = self.wall // self.per_day
        months = days.astype("M8[D]").astype("M8[M]")
        first, following = ((months + k).astype("M8[D]").astype(np.int64) for k in (0, 1))
        return months.astype(np.int64), days - first, following - 1 - days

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
            return read_stamps(
                pd.Index([labels[0] + k * frequency for k in range(count)]).sort_values()
            )
        except (ValueError, OverflowError):
            return None


def read_stamps(index: pd.Index) -> Stamps | None:
    """Convert an index, or return None if its labels are names and not times."""
    if isinstance(index, pd.MultiIndex):
        raise TimeIndexError(
            "The rows have a MultiIndex, so they hold several series. Use decide() or the classes "
            "of skseason.sktime, or unstack the series into columns."
        )
    if index.hasnans:
        raise TimeIndexError(
            f"The time label at position {index.isna().argmax()} is missing. Drop or label it."
        )
    times, rows = _as_times(index), np.arange(len(index))
    if times is None:
        return None
    if isinstance(times, np.ndarray):
        return Stamps(index, rows, "integer", times, times)
    fine = times.unit == "ns" and bool((times.asi8 % 1000).any())
    unit = "ns" if fine else "us"
    times, per_day = times.as_unit(unit), _PER_DAY[unit]
    if isinstance(times, pd.TimedeltaIndex):
        return Stamps(index, rows, "duration", times.asi8, times.asi8, per_day)
    wall = times if times.tz is None else times.tz_localize(None)
    return Stamps(index, rows, "date", times.asi8, wall.asi8, per_day, times.tz is not None)


def required_stamps(index: pd.Index) -> Stamps:
    """Convert an index that has to hold times."""
    stamps = read_stamps(index) if len(index) else None
    if stamps is None:
        raise TimeIndexError(
            f"The time labels, such as {index[:1].tolist()}, are not dates or integers. "
            "Convert them with pandas.to_datetime."
        )
    return stamps


def index_of(ticks: Array, kind: str, per_day: int, name: Any) -> pd.Index:
    """Turn ticks back into integers, durations, or dates without a time zone."""
    if kind != "integer":
        unit = "us" if per_day == _PER_DAY["us"] else "ns"
        ticks = ticks.astype(f"{'M' if kind == 'date' else 'm'}8[{unit}]")
    return pd.Index(ticks, name=name)


def _as_times(index: pd.Index) -> Any:
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        try:
            return index.to_timestamp()
        except pd.errors.OutOfBoundsDatetime:
            return index.asi8
    if index.dtype.kind in "iuf":
        values = index.to_numpy(dtype=float if index.dtype.kind == "f" else np.int64)
        if (broken := ~np.isfinite(values) | (values != np.round(values))).any():
            raise TimeIndexError(
                f"The time label {values[broken.argmax()]} is not a whole number. "
                "Label the rows with dates or integers, or pass the values alone."
            )
        return values.astype(np.int64)
    items = index.tolist()
    kind = infer_dtype(items)
    if kind in ("datetime", "date", "datetime64"):
        zones = {getattr(item, "tzinfo", None) for item in items}
        return pd.to_datetime(items, utc=len(zones) > 1)
    if kind in ("integer", "floating", "period", "timedelta"):
        typed = pd.Index(items)
        return None if typed.dtype == object else _as_times(typed)
    return _parse(items) if kind == "string" and _LOOKS_LIKE_A_DATE.search(items[0]) else None


def _parse(texts: list[str]) -> Any:
    """Read dates from text, unless that could be done in two ways."""
    if re.fullmatch(r"\d{4}.?Q\d", texts[0]):
        months = {f"Q{quarter}": f"-{3 * quarter - 2:02}" for quarter in (1, 2, 3, 4)}
        texts = [text[:4] + months.get(text[-2:], text[4:]) for text in texts]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        guesses = [guess_datetime_format(texts[0], dayfirst=first) for first in (False, True)]
    formats = ["ISO8601"] if re.match(r"\d{4}-", texts[0]) else sorted({*filter(None, guesses)})
    if re.search("[A-Za-z]{3}", texts[0]):  # The month's name leaves no doubt.
        formats = ["mixed"]
    zoned = bool(re.search(r":\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)$", texts[0]))
    readings = [pd.to_datetime(texts, format=f, errors="coerce", utc=zoned) for f in formats]
    whole = [reading for reading in readings if not reading.hasnans]
    remedy = "Convert the labels with pandas.to_datetime(labels, format=...)."
    if not whole:
        first = min((int(reading.isna().argmax()) for reading in readings), default=0)
        raise TimeIndexError(f"The time label {texts[first]!r} cannot be read as a date. {remedy}")
    if not whole[0].equals(whole[-1]):
        text = texts[int((whole[0] != whole[-1]).argmax())]
        raise TimeIndexError(
            f"The time label {text!r} is ambiguous: the day or the month could come first. {remedy}"
        )
    return whole[0]
