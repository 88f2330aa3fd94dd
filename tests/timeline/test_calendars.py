"""Zones in disguise, fiscal calendars, and times that are nearly regular."""

import io
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest

from skseason import decide
from skseason.exceptions import TimeIndexError
from skseason.timeline.stamps import read_stamps
from tests.support import noise
from tests.timeline.support import bare, fiscal_ends, grid_of, next_labels

DISGUISES = {
    "text": lambda labels: labels.astype(str),
    "objects": lambda labels: pd.Index([pd.Timestamp(str(one)) for one in labels], dtype=object),
    "utc": lambda labels: labels.tz_convert("UTC"),
    "another zone": lambda labels: labels.tz_convert("Asia/Tokyo"),
}
if not pd.__version__.startswith("2."):  # Which cannot iterate over every zone of dateutil's.
    DISGUISES["dateutil"] = lambda labels: labels.tz_convert(f"dateutil/{labels.tz}")


@pytest.mark.parametrize("disguise", DISGUISES.values(), ids=DISGUISES)
@pytest.mark.parametrize(
    "zone", ["Europe/London", "Europe/Helsinki", "America/Halifax", "Australia/Adelaide"]
)
@pytest.mark.parametrize(("frequency", "period"), [("D", 7), ("B", 5), ("MS", 12), ("QE", 4)])
def test_local_midnights_in_any_disguise(disguise, zone, frequency, period):
    known = 220 if period in (5, 7) else 24
    labels = pd.date_range("2016-01-01", periods=2 * known, freq=frequency, tz=zone)
    grid, positions = grid_of(disguise(labels)[:known])
    assert grid.period == period
    assert (np.diff(positions) == 1).all()
    assert next_labels(disguise(labels)[:known], known).tolist() == labels[known:].tolist()
    later = grid.positions(read_stamps(disguise(labels)[-2:]))
    assert (later - positions[0]).tolist() == [2 * known - 2, 2 * known - 1]


def test_days_whose_midnight_the_clocks_skip():
    days = pd.date_range("2017-09-01", periods=500)
    labels = days.tz_localize("America/Sao_Paulo", nonexistent="shift_forward")
    for held in (labels, labels.tz_convert("UTC")):
        assert next_labels(held[:300], 200).tolist() == labels[300:].tolist()


def test_errors_quote_labels_as_they_were_written():
    y = pd.Series(1.0, pd.date_range("2023-03-20", periods=20, tz="Europe/Berlin", name="t"))
    doubled = pd.read_csv(io.StringIO(pd.concat([y, y[-1:]]).to_csv()), index_col="t")
    with pytest.raises(TimeIndexError, match=re.escape("2023-04-08 00:00:00+02:00 is a dup")):
        decide(doubled)
    with pytest.raises(TimeIndexError, match="'2023-04-09' has no offset"):
        decide(doubled.set_axis([*doubled.index[:-1], "2023-04-09"]))


CALENDARS = {
    "4-5-4 to January": {"weeks": [4, 5, 4] * 4},
    "4-4-5 to December": {"weeks": [4, 4, 5] * 4, "month": 12, "nearest": False},
    "5-4-4, long in its 11th": {"weeks": [5, 4, 4] * 4, "month": 6, "long_period": 10},
    "13 periods": {"weeks": [4] * 13, "month": 12},
    "quarters": {"weeks": [13] * 4, "month": 7, "nearest": False},
    "quarters, long in the 1st": {
        "weeks": [13] * 4,
        "month": 9,
        "nearest": False,
        "long_period": 0,
    },
    "12-12-12-16": {"weeks": [12, 12, 12, 16], "month": 8},
}


@pytest.mark.parametrize("calendar", CALENDARS.values(), ids=CALENDARS)
@pytest.mark.parametrize("first_year", [2003, 2010, 2012])
@pytest.mark.parametrize("labelled_by", ["end", "start"])
def test_fiscal_calendars_continue_through_their_53rd_weeks(calendar, first_year, labelled_by):
    period = len(calendar["weeks"])
    # Where the long period is not the last, only the calendar's whole cycle shows the year's end.
    years = 28 if calendar.get("long_period") == 0 else 12
    labels = fiscal_ends(first_year, years + 9, **calendar)[2:]
    if labelled_by == "start":
        labels += pd.Timedelta(days=1)
    kept = np.delete(np.arange(years * period), period + 1)
    grid, positions = grid_of(labels[kept])
    assert grid.period == period
    assert (positions - positions[0] == kept).all()
    assert next_labels(labels[kept], 8 * period).equals(labels[years * period :][: 8 * period])


@pytest.mark.parametrize("weeks", [[4, 5, 4] * 4, [13] * 4], ids=["months", "quarters"])
def test_a_53rd_week_that_was_not_foreseen_is_placed(weeks):
    labels = fiscal_ends(2013, 8, weeks)
    grid, positions = grid_of(labels[: 4 * len(weeks)])
    assert grid.period == len(weeks)
    assert (grid.positions(read_stamps(labels)) == positions[0] + np.arange(len(labels))).all()


@pytest.mark.parametrize(
    "frequency", ["WOM-3FRI", pd.offsets.LastWeekOfMonth(weekday=3), "BME", "BQS"]
)
def test_months_on_a_moving_day(frequency):
    labels = pd.date_range("2015", periods=60, freq=frequency)
    assert next_labels(labels[:40], 20).equals(labels[40:])


def jittered(frequency, seconds, zone=None):
    labels = pd.date_range("2023-10-01", periods=800, freq=frequency, tz=zone)
    shifts = np.random.default_rng(0).integers(*seconds, len(labels))
    return bare(labels + pd.to_timedelta(shifts, "s"))


@pytest.mark.parametrize(
    ("labels", "period"),
    [
        (jittered("h", (-40, 40)), 24),
        (jittered("h", (-40, 40), "Europe/Berlin"), 24),
        (jittered("15min", (0, 20)), 96),
        (jittered("D", (8 * 3600, 17 * 3600)), 7),
        (jittered("D", (-300, 300)), 7),
        (jittered("MS", (0, 27 * 86_400))[:90].normalize(), 12),
        (jittered("QS", (0, 60 * 86_400), "Europe/Berlin")[:50], 4),
    ],
)
@pytest.mark.parametrize("holder", ["index", "text", "pandas", "polars"])
def test_the_line_in_the_error_mends_the_times(labels, period, holder):
    long = pd.DataFrame({"unique_id": "a", "ds": labels, "y": noise(len(labels))})
    y = long.set_index("ds")["y"]
    name, data = {
        "index": ("y", y),
        "text": ("y", y.set_axis(labels.astype(str))),
        "pandas": ("df", long),
        "polars": ("df", pl.from_pandas(long)),
    }[holder]
    with pytest.raises(TimeIndexError, match=r"irregular.*mends them") as error:
        decide(data)
    program = {name: data, "pd": pd, "pl": pl}
    exec(str(error.value).split("mends them: ")[1], program)
    assert decide(program[name])["sp"].item() == period
