"""Neighbours of the usual indexes."""

import numpy as np
import pandas as pd
import pytest

from skseason.exceptions import TimeIndexError
from skseason.timeline.inference import infer_grid
from skseason.timeline.stamps import read_stamps


def place(labels, periods=()):
    grid, positions = infer_grid(read_stamps(pd.Index(list(labels))), periods)
    return grid.period, (positions - positions.min()).tolist()


@pytest.mark.parametrize(
    ("frequency", "period"),
    [
        ("MS", 12),
        ("BME", 12),
        ("WOM-3FRI", 12),
        ("6MS", 2),
        ("BQE", 4),
        ("B", 5),
        ("h", 24),
        ("15min", 96),
        ("4W", 365.25 / 28),
        ("2D", 3.5),
    ],
)
@pytest.mark.parametrize("absent", [[1], [58], [10, 11, 12, 30]])
def test_a_gap_anywhere_keeps_its_place(frequency, period, absent):
    kept = np.delete(np.arange(60), absent)
    assert place(pd.date_range("2019-07-01", periods=60, freq=frequency)[kept]) == (
        pytest.approx(period),
        kept.tolist(),
    )


def test_two_long_months_in_a_row_are_months():
    assert place(pd.to_datetime(["2020-07-01", "2020-08-01", "2020-09-01"]))[0] == 12


def test_a_calendar_period_keeps_closed_days_on_the_grid():
    days = pd.bdate_range("2024-01-01", periods=40)
    assert place(days)[1][5] == 5
    assert place(days, (7,))[1][5] == 7


def test_steps_that_keep_to_the_wall_clock():
    shifts = pd.date_range("2024-03-25", periods=60, freq="6h").tz_localize("Europe/Athens")
    assert place(shifts) == (4, list(range(60)))


def test_local_hours_without_their_zone():
    spring, autumn = (
        pd.date_range(day, periods=72, freq="h", tz="Europe/Athens")
        for day in ("2024-03-30", "2024-10-26")
    )
    assert place(spring.tz_localize(None))[1][-1] == 72
    assert place(autumn.astype(str)) == (24, list(range(72)))
    with pytest.raises(TimeIndexError, match=r"03:00:00 is a duplicate.*time zone"):
        place(autumn.tz_localize(None))


def test_text_dates_that_can_be_read_one_way():
    days = pd.date_range("2024-01-01", periods=40)
    for pattern in ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y"):
        assert place(days.strftime(pattern)) == (7, list(range(40)))
    assert place(["2020Q3", "2020Q4", "2021Q2"]) == (4, [0, 1, 3])


def test_names_are_not_times():
    assert read_stamps(pd.Index(["north", "south"])) is None


@pytest.mark.parametrize("pattern", ["%Y%m", "%G%V", "%Y%m%d"])
def test_dates_written_as_numbers_are_refused(pattern):
    codes = pd.date_range("2020", periods=800).strftime(pattern).astype(int).unique()
    with pytest.raises(TimeIndexError, match="dates written as numbers"):
        place(codes)
