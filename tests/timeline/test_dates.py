"""The calendar of any position, from the grid alone."""

import datetime as dt
import json
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from skseason.exceptions import TimeIndexError
from skseason.timeline.dates import label_at, position_of, starts_at, utc_offsets
from skseason.timeline.grid import Grid
from tests.timeline.support import fiscal_ends, grid_of, opening_hours


def dates(frequency, start="2015-01-01", **options):
    return pd.date_range(start, periods=60, freq=frequency, **options)


FISCAL = fiscal_ends(2010, 9, [4, 5, 4] * 4)
DAY = pd.Timedelta(days=1)
SESSIONS = opening_hours("2023-03-01", 40, "h", dict.fromkeys(range(5), (9, 17)), "Europe/Berlin")
STARTS = {
    "month starts": (dates("MS"), dates("MS")),
    "month ends": (dates("ME"), dates("MS")),
    "business month ends": (dates("BME"), dates("MS")),
    "mid-months": (dates("MS") + 14 * DAY, dates("MS")),
    "months in UTC": (dates("MS", tz="Europe/Berlin").tz_convert("UTC"), dates("MS")),
    "quarter ends": (dates("QE"), dates("QS")),
    "quarters to February": (dates("QE-FEB"), dates("QS-DEC", "2014-12-01")),
    "mid-quarters": (dates("QS-FEB") + 14 * DAY, dates("QS")),
    "quarterly periods": (pd.period_range("2015Q1", periods=60, freq="Q"), dates("QS")),
    "year ends": (dates("YE"), dates("YS")),
    "half months": (dates("SMS"), dates("SMS")),
    "fiscal ends": (FISCAL[1:], FISCAL[:-1] + DAY),
    "fiscal starts": (FISCAL + DAY, FISCAL + DAY),
    "weeks": (dates("W-WED"), dates("W-WED")),
    "business days": (dates("B"), dates("B")),
    "sessions": (SESSIONS, SESSIONS.tz_localize(None)),
    "zoned hours": (
        dates("h", "2023-10-27", tz="Europe/Berlin"),
        dates("h", "2023-10-27", tz="Europe/Berlin").tz_localize(None),
    ),
}


@pytest.mark.parametrize(("labels", "starts"), STARTS.values(), ids=STARTS)
def test_starts_and_labels_of_seen_and_future_positions(labels, starts):
    grid, seen = grid_of(labels[:-15])
    grid = Grid(**asdict(grid))
    positions = seen[0] + np.arange(len(labels))
    assert pd.DatetimeIndex(starts_at(grid, positions)).tolist() == starts.tolist()
    for position, label in list(zip(positions, labels, strict=True))[::3]:
        assert position_of(grid, label) == position
        assert position_of(grid, json.loads(json.dumps(label_at(grid, position)))) == position


def test_offsets_from_utc():
    hours = pd.date_range("2023-03-01", periods=24 * 300, freq="h", tz="America/New_York")
    grid, seen = grid_of(hours[:100])
    offsets = utc_offsets(grid, seen[0] + np.arange(len(hours)))
    assert offsets.tolist() == [hour.utcoffset().total_seconds() for hour in hours]
    assert not utc_offsets(*grid_of(dates("h"))).any()


def test_labels_are_written_as_the_user_would():
    cases = [
        (dates("ME"), "2015-02-28"),
        (dates("D", tz="Europe/Berlin"), "2015-01-02"),
        (dates("h", tz="Europe/Berlin"), "2015-01-01 01:00:00+01:00"),
        (range(100, 200, 5), 105),
    ]
    for labels, second in cases:
        grid, positions = grid_of(labels)
        assert label_at(grid, positions[1]) == second


@pytest.mark.parametrize(
    ("labels", "stretch", "first", "last"),
    [
        (dates("ME"), "2015-04", "2015-04-30", "2015-04-30"),
        (dates("MS"), "2016", "2016-01-01", "2016-12-01"),
        (dates("MS"), pd.Period("2015Q2"), "2015-04-01", "2015-06-01"),
        (dates("QE"), "2015-05-10", "2015-06-30", "2015-06-30"),
        (dates("B"), "2015-02", "2015-02-02", "2015-02-27"),
        (dates("h"), dt.date(2015, 1, 2), "2015-01-02 00:00:00", "2015-01-02 23:00:00"),
        (dates("D", "2015-01-01 12:00"), "2015-01-05", "2015-01-05", "2015-01-05"),
    ],
)
def test_a_label_may_stand_for_a_stretch(labels, stretch, first, last):
    grid = grid_of(labels)[0]
    assert label_at(grid, position_of(grid, stretch)) == first
    assert label_at(grid, position_of(grid, stretch, last=True)) == last


@pytest.mark.parametrize(
    ("labels", "label"), [(dates("MS"), "soon"), (dates("MS"), 7), (range(9), "2020-01")]
)
def test_a_label_of_another_kind_is_refused(labels, label):
    with pytest.raises(TimeIndexError, match=repr(label)):
        position_of(grid_of(labels)[0], label)


@pytest.mark.parametrize(
    ("frequency", "longer"),
    [
        ("h", (168, 8766)),
        ("30min", (336, 17_532)),
        ("D", (365.25,)),
        ("B", (5 * 365.25 / 7,)),
        ("W", ()),
        ("MS", ()),
        ("s", (3600, 86_400, 604_800)),
    ],
)
def test_longer_periods(frequency, longer):
    assert grid_of(dates(frequency))[0].longer_periods == pytest.approx(longer)
