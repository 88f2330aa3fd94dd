"""Opening hours, on any clock."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skseason.exceptions import TimeIndexError
from skseason.timeline.stamps import read_stamps
from tests.timeline.support import grid_of, next_labels, opening_hours

ZONES = [
    None,
    "UTC",
    "America/New_York",
    "Europe/London",
    "Europe/Berlin",
    "Asia/Kolkata",
    "Asia/Kathmandu",
    "Australia/Sydney",
    "Australia/Adelaide",
    "America/Santiago",
    "Africa/Cairo",
]
WEEKDAYS = dict.fromkeys(range(5), (9, 18))
SHORT_SATURDAY = WEEKDAYS | {5: (9, 13)}


@st.composite
def timetables(draw):
    opens = draw(st.integers(4, 12))
    closes = draw(st.integers(opens + 3, 22))
    hours = dict.fromkeys(draw(st.sets(st.integers(0, 6), min_size=3)), (opens, closes))
    if draw(st.booleans()):
        hours[draw(st.integers(0, 6))] = (opens + 1, draw(st.integers(opens + 2, 23)))
    return draw(st.sampled_from([hours, hours, dict.fromkeys(range(7), (0, 24))]))


@pytest.mark.slow
@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(
    zone=st.sampled_from(ZONES),
    hours=timetables(),
    step=st.sampled_from(["15min", "30min", "h"]),
    start=st.dates(pd.Timestamp("2015-01-01").date(), pd.Timestamp("2024-12-31").date()),
    weeks=st.integers(5, 20),
    absent=st.sampled_from([0, 0.02]),
    seed=st.integers(0, 1000),
)
def test_the_next_labels_are_the_next_real_slots(zone, hours, step, start, weeks, absent, seed):
    rng = np.random.default_rng(seed)
    noon = pd.Timestamp(start) + pd.Timedelta(hours=12)
    slots = opening_hours(noon, 7 * (weeks + 30), step, hours, zone)
    known = len(slots) * weeks // (weeks + 30) + rng.integers(20)
    kept = np.append(rng.random(known - 1) >= absent, True)
    labels = rng.permutation(slots[:known][kept].to_numpy(object))
    assert next_labels(labels, len(slots) - known).equals(slots[known:])


@pytest.mark.parametrize("zone", ["America/New_York", "Australia/Sydney"])
@pytest.mark.parametrize("held", ["zone", "utc", "naive utc", "text", "abroad"])
def test_sessions_keep_their_phase_across_changes_of_clocks(zone, held):
    slots = opening_hours("2023-02-01", 400, "30min", dict.fromkeys(range(5), (9.5, 16)), zone)
    forms = {
        "zone": slots,
        "utc": slots.tz_convert("UTC"),
        "naive utc": slots.tz_convert(None),
        "text": slots.astype(str),
        "abroad": slots.tz_convert("Europe/Berlin"),
    }
    grid, positions = grid_of(forms[held][:1300])
    assert (grid.period, grid.longer_periods) == (13, (65, pytest.approx(65 * 365.25 / 7)))
    assert (np.diff(positions) == 1).all()
    following = next_labels(forms[held][:1300], len(slots) - 1300)
    assert following.tolist() == forms["zone" if held == "text" else held][1300:].tolist()


def test_later_rows_may_come_in_another_zone():
    slots = opening_hours("2023-02-01", 70, "h", WEEKDAYS, "Europe/Berlin")
    grid, positions = grid_of(slots)
    for other in (slots.tz_convert("UTC"), slots.tz_convert("Asia/Tokyo"), slots.astype(str)):
        assert (grid.positions(read_stamps(other[-30:])) == positions[-30:]).all()


def test_an_offset_read_in_winter_does_not_move_the_summer():
    texts = opening_hours("2023-02-01", 70, "h", WEEKDAYS, "Europe/Berlin").astype(str)
    grid, positions = grid_of(texts[:180])
    assert grid.positions(read_stamps(texts[-3:])).tolist() == [
        positions[0] + len(texts) - k for k in (3, 2, 1)
    ]


def test_a_short_saturday():
    slots = opening_hours("2023-01-02", 56, "h", SHORT_SATURDAY)
    grid, positions = grid_of(slots)
    assert grid.period == 49
    assert (np.diff(positions) == 1).all()
    with pytest.raises(TimeIndexError, match=r"2023-03-04 15:00:00.*closed"):
        grid.positions(read_stamps(pd.DatetimeIndex(["2023-03-04 15:00"])))


@pytest.mark.parametrize(("sp", "week"), [(9, 54), (54, 54), (49, 49), (24, 168), (168, 168)])
def test_a_given_period_says_which_closed_slots_count(sp, week):
    slots = opening_hours("2023-01-02", 63, "h", SHORT_SATURDAY)
    positions = grid_of(slots, (sp,))[1]
    assert (positions[49:] - positions[:-49] == week).all()
    assert next_labels(slots[:-49], 49, (sp,)).equals(slots[-49:])


@pytest.mark.parametrize(
    "strays",
    [["2022-06-11"], ["2022-06-11", "2022-06-12"], ["2022-01-01"], ["2022-03-06", "2023-07-15"]],
)
def test_stray_rows_open_nothing_and_move_nothing(strays):
    days = pd.bdate_range("2022-01-03", periods=420)
    labels = days[:400].union(pd.DatetimeIndex(strays))
    grid, positions = grid_of(labels)
    regular = labels.day_of_week < 5
    assert grid.period == 5
    assert (np.diff(positions) > 0).all()
    assert len(set((positions[regular] - labels.day_of_week[regular]) % 5)) == 1
    assert next_labels(labels, 20).equals(days[400:])
    assert (grid.ticks(positions) == read_stamps(labels).wall).all()


def test_a_stray_hour_and_a_stray_session():
    slots = opening_hours("2023-01-02", 98, "h", WEEKDAYS, "Europe/London")
    saturday = opening_hours("2023-02-11", 1, "h", {5: (9, 18)}, "Europe/London")
    labels = slots[:-45].union(saturday).union([pd.Timestamp("2023-01-17 21:00", tz=slots.tz)])
    assert grid_of(labels)[0].period == 9
    assert next_labels(labels, 45).equals(slots[-45:])


def test_sundays_in_december_keep_their_place_but_are_not_forecast():
    days = pd.date_range("2019-01-01", "2023-03-31")
    labels = days[(days.day_of_week < 6) | (days.month == 12)]
    assert grid_of(labels[:-30])[0].period == 7
    assert next_labels(labels[:-30], 30).equals(labels[-30:])


def test_a_day_that_has_closed_lately_is_closed():
    days = pd.date_range("2020-01-06", periods=7 * 104)
    labels = days[(days.day_of_week < 6) | (days < days[-140])]
    assert grid_of(labels[:-12])[0].period == 7
    assert next_labels(labels[:-12], 12).equals(labels[-12:])


def test_a_day_that_has_opened_lately_is_open():
    days = pd.date_range("2020-01-06", periods=7 * 104)
    labels = days[(days.day_of_week < 5) | ((days.day_of_week == 5) & (days >= days[-56]))]
    assert next_labels(labels[:-12], 12).equals(labels[-12:])


@pytest.mark.parametrize("weeks", [2, 3, 4, 8])
@pytest.mark.parametrize("absent", [0.05, 0.3])
def test_rows_that_are_missing_by_chance_close_no_slot(weeks, absent):
    hours, rng = (
        pd.date_range("2023-01-02", periods=168 * weeks, freq="h"),
        np.random.default_rng(0),
    )
    samples = (hours[rng.random(len(hours)) > absent] for _ in range(40))
    # The level is 1%, at which 3 or more of 40 has a chance under 1%.
    assert sum(grid_of(labels)[0].period != 24 for labels in samples) <= 2


@pytest.mark.parametrize("start", ["2023-02-01", "2023-10-01"])
def test_nights_that_are_open_as_the_clocks_change(start):
    slots = opening_hours(start, 70, "h", dict.fromkeys(range(7), (0, 6)), "Europe/Berlin")
    grid, positions = grid_of(slots[:-60])
    assert grid.period == 6
    assert (np.diff(positions) > 0).all()
    for periods in ((), (24,)):
        assert next_labels(slots[:-60], 60, periods).equals(slots[-60:])
    assert grid_of(slots[:-60], (24,))[0].period == 24


def test_no_label_falls_in_the_hour_that_the_clocks_skip():
    slots = opening_hours("2023-02-01", 70, "h", dict.fromkeys(range(7), (0, 6)), "Europe/Berlin")
    assert next_labels(slots[:240], len(slots) - 240).equals(slots[240:])


def test_a_week_without_its_weekend_has_days_of_24_hours():
    hours = dict.fromkeys(range(4), (0, 24)) | {4: (0, 17), 6: (17, 24)}
    slots = opening_hours("2023-02-01", 91, "h", hours, "America/New_York")
    assert grid_of(slots)[0].period == 24
    assert next_labels(slots[:-150], 150).equals(slots[-150:])


def test_uneven_timetables():
    days = pd.date_range("2023-01-02", periods=140)
    deliveries = days[days.day_of_week.isin([0, 2, 4])]
    readings = (days + pd.Timedelta(hours=8)).union(days + pd.Timedelta(hours=17, minutes=30))
    for labels, period in ((deliveries, 3), (readings, 2)):
        assert grid_of(labels)[0].period == period
        assert next_labels(labels[:-7], 7).equals(labels[-7:])
