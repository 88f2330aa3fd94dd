"""The error for irregular times, with the line of code that mends them where one does."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skseason._typing import Array
from skseason.exceptions import TimeIndexError
from skseason.timeline.stamps import Stamps

_SECONDS = {"s": 1, "min": 60, "h": 3600, "D": 86_400}
_MULTIPLES = {
    "s": (1, 2, 5, 10, 15, 20, 30),
    "min": (1, 2, 3, 5, 10, 15, 20, 30),
    "h": (1, 2, 3, 4, 6, 8, 12),
    "D": (1,),
}
_DAYS_IN_A_PERIOD = {"W": 7.0, "M": 30.4, "Q": 91.3, "Y": 365.25}
_POLARS_UNITS = {"s": "s", "min": "m", "h": "h", "D": "d", "W": "w", "M": "mo", "Q": "q", "Y": "y"}
# The usual gap may differ by this share from the step that the labels are moved to.
_NEAR = 0.2
_JITTERED_SHARE = 0.8


class _Mend(NamedTuple):
    method: str  # "round", "floor" or "to_period"
    multiple: int
    unit: str


def irregular_times(stamps: Stamps) -> TimeIndexError:
    """Word the refusal of labels in order that lie on no grid."""
    long_steps = stamps.per_day and np.median(np.diff(stamps.elapsed)) > 0.9 * stamps.per_day
    gaps = np.diff(stamps.wall if long_steps else stamps.elapsed)
    sizes, counts = np.unique(gaps, return_counts=True)
    usual = max(sizes[counts.argmax()], 1)
    odd = gaps % usual != 0 if (gaps % usual).any() else gaps != usual
    mend = _find_mend(stamps) if stamps.kind != "integer" else None
    remedy = "Correct it, or resample the series to a regular frequency."
    if mend is not None:
        remedy = f"Each is close to a regular time, so this mends them: {_line(stamps, mend)}"
    return TimeIndexError(
        f"The times are irregular: the step from {stamps.label(odd.argmax())} to "
        f"{stamps.label(odd.argmax() + 1)} does not fit the others. {remedy}"
    )


def _find_mend(stamps: Stamps) -> _Mend | None:
    """Find a way to move the labels that leaves most of them one step apart, and none together."""
    per_second = stamps.per_day // 86_400
    gaps = np.diff(stamps.elapsed) / per_second
    seconds = float(np.median(gaps))
    for unit, days in _DAYS_IN_A_PERIOD.items():
        if stamps.kind == "date" and abs(seconds / 86_400 / days - 1) < _NEAR:
            dates = pd.DatetimeIndex((stamps.wall // stamps.per_day).astype("M8[D]"))
            if _is_regular(dates.to_period(unit).asi8):
                return _Mend("to_period", 1, unit)
    for unit, multiples in _MULTIPLES.items():
        for count in multiples:
            if abs(seconds / (count * _SECONDS[unit]) - 1) >= _NEAR:
                continue
            step = count * _SECONDS[unit] * per_second
            ticks = stamps.wall if unit == "D" else stamps.elapsed
            ways = {"floor": ticks // step, "round": (ticks + step // 2) // step}
            # A time of day belongs to its date, and a time near the hour to that hour.
            for method in ("floor", "round") if unit == "D" else ("round", "floor"):
                if _is_regular(ways[method]):
                    return _Mend(method, count, unit)
    return None


def _is_regular(steps: Array) -> bool:
    gaps = np.diff(steps)
    return bool(gaps.min() == 1 and (gaps == 1).mean() >= _JITTERED_SHARE - 1e-9)


def _line(stamps: Stamps, mend: _Mend) -> str:
    """Write the mend for the index of ``y``, or for the column of ``df``."""
    library, name = stamps.column or ("index", None)
    if library == "polars":
        method = "round" if mend.method == "round" else "truncate"
        every = f"{mend.multiple}{_POLARS_UNITS[mend.unit]}"
        return f"df = df.with_columns(pl.col({name!r}).dt.{method}({every!r}))"
    target, dot = ("y.index", ".") if library == "index" else (f"df[{name!r}]", ".dt.")
    source = target
    if not isinstance(stamps.labels, pd.DatetimeIndex | pd.TimedeltaIndex):
        source = (
            f"pd.to_datetime({target}, utc=True)" if stamps.zoned else f"pd.to_datetime({target})"
        )
        source += f"{dot}tz_convert({stamps.zone!r})" if stamps.zoned else ""
    frequency = mend.unit if mend.multiple == 1 else f"{mend.multiple}{mend.unit}"
    call = f"{dot}{mend.method}({frequency!r})"
    if stamps.zoned and mend.method == "to_period":
        call = f"{dot}tz_localize(None){call}"
    elif stamps.zoned and mend.unit != "D":  # pandas cannot round an hour that occurs twice.
        call = f"{dot}tz_convert('UTC'){call}{dot}tz_convert({stamps.zone!r})"
    return f"{target} = {source}{call}"
