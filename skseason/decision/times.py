"""Times in words: cycles, the seasons within them, and dates at a series' own precision."""

from datetime import datetime, timedelta

import numpy as np

from skseason.effects.dates import Dates
from skseason.effects.effect import Label

# Not from the calendar module, whose names follow the locale while the sentences do not.
MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
# The fewest days in a step that goes by the name of each.
YEAR, QUARTER, MONTH = 360, 85, 30

_DAYS_IN = {"year": 365.25, "week": 7.0, "day": 1.0, "hour": 1 / 24, "minute": 1 / 1440}
# Lets 52 weeks pass for a year.
_YEAR_SLACK = 0.006
_CYCLES_MEASURED = 7


def cycle_of(dates: Dates, sp: float) -> str | None:
    """Name the cycle of the calendar that ``sp`` steps make, if they make one."""
    if not dates.days or sp < 2:
        return None
    # Measured, since closed hours and days have no steps. The median passes over the weekends.
    edges = dates.starts(np.round(sp * np.arange(_CYCLES_MEASURED + 1)).astype(int))
    days = float(np.median(np.diff(edges) / np.timedelta64(1, "D")))
    for name, length in _DAYS_IN.items():
        if abs(days / length - 1) < (_YEAR_SLACK if name == "year" else 1e-6):
            return name
    return None


def moment_of(dates: Dates, time: int) -> datetime:
    """Return when a step starts on the local clock."""
    moment: datetime = dates.starts(np.array([time]))[0].item()
    return moment


def season_name(start: datetime, cycle: str, days: float) -> str:
    """Name the season of ``cycle`` that begins at ``start`` and lasts ``days``."""
    if cycle == "year":
        return _time_of_year(start, days)
    if cycle == "week":
        weekday = WEEKDAYS[start.weekday()]
        return weekday if days >= 1 else f"{weekday} at {_time_of_day(start)}"
    if cycle == "day":
        return _time_of_day(start)
    return f"minute {start.minute}" if cycle == "hour" else f"second {start.second}"


def date_name(label: Label, days: float) -> str:
    """Write a label as precisely as a series needs whose steps last ``days``. 0 is unknown."""
    if isinstance(label, timedelta):
        return str(label)
    if not isinstance(label, datetime):
        return f"step {label}"
    if days >= YEAR:
        return str(label.year)
    if QUARTER <= days < 2 * QUARTER and _bounds_a_quarter(label):
        return f"Q{(label.month + 2) // 3} {label.year}"
    month = f"{MONTHS[label.month - 1]} {label.year}"
    if days >= MONTH:
        return month
    if days >= 1 or (not days and label.time() == datetime.min.time()):
        return f"{label.day} {month}"
    return f"{label.day} {month} at {_time_of_day(label)}"


def preposition(label: Label, days: float) -> str:
    """Return the word that goes before :func:`date_name`."""
    if not isinstance(label, datetime):
        return "at"
    return "in" if days >= MONTH else "on"


def _time_of_year(start: datetime, days: float) -> str:
    if days < MONTH:
        middle = start + timedelta(days=days / 2)
        third = "early " if middle.day <= 10 else "mid-" if middle.day <= 20 else "late "
        return third + MONTHS[middle.month - 1]
    # A fiscal month may start a few days before the month that it is named after.
    first = (start + timedelta(days=MONTH / 2)).month - 1
    months = round(days * 12 / _DAYS_IN["year"])
    if months == 1:
        return MONTHS[first]
    if months == 3 and first % 3 == 0:
        return f"Q{first // 3 + 1}"
    return f"{MONTHS[first]} to {MONTHS[(first + months - 1) % 12]}"


def _time_of_day(moment: datetime) -> str:
    return moment.time().isoformat("auto" if moment.second or moment.microsecond else "minutes")


def _bounds_a_quarter(label: datetime) -> bool:
    opens = label.month % 3 == 1 and label.day == 1
    closes = label.month % 3 == 0 and label.day >= 28
    return opens or closes
