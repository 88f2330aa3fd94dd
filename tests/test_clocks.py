"""Clocks and calendars as users hold them, through every class and through decide."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

from skseason import PanelFilter, decide
from skseason.sktime import SeasonalForecaster
from tests.faces import decision_of, forecast, round_trip
from tests.support import noise
from tests.timeline.support import fiscal_ends, opening_hours

WEEKDAYS = dict.fromkeys(range(5), (9, 18))
BARS = opening_hours("2023-02-01", 60, "30min", dict.fromkeys(range(5), (9.5, 16)), "US/Eastern")
DAYS = pd.date_range("2023-01-15", periods=300, tz="Europe/Berlin")
# The labels, the period, and how many of the labels to forecast.
CALENDARS = {
    "trading hours": (BARS, 13, 39),
    "trading hours in UTC": (BARS.tz_convert("UTC"), 13, 39),
    "a short Saturday": (opening_hours("2023-01-02", 70, "h", WEEKDAYS | {5: (9, 13)}), 49, 49),
    "midnights in UTC": (DAYS.tz_convert("UTC"), 7, 28),
    "retail months": (fiscal_ends(2010, 9, [4, 5, 4] * 4), 12, 24),
    "fiscal quarters": (fiscal_ends(2001, 18, [13] * 4), 4, 12),
}


def patterned(labels, sp):
    truth = 100 + 10 * np.resize(noise(sp, seed=3), len(labels))
    return truth, pd.Series(truth + 0.5 * noise(len(labels)), pd.Index(list(labels), name="ds"))


@pytest.mark.parametrize(("labels", "sp", "ahead"), CALENDARS.values(), ids=CALENDARS)
def test_the_period_the_pattern_and_the_labels(labels, sp, ahead):
    truth, y = patterned(labels, sp)
    train = y[:-ahead]
    decision = decision_of(train)
    assert (decision.sp, decision.kind) == (sp, "deterministic")
    assert round_trip(train).std() < 1
    future = forecast(train, np.arange(1, ahead + 1))
    assert future.index.tolist() == labels[-ahead:].tolist()
    assert_allclose(future, truth[-ahead:], atol=1)
    long = pl.from_pandas(y.reset_index(name="y").assign(unique_id="a"))
    assert decide(long[:-ahead])["decision"].item() == decision
    assert PanelFilter().fit(long[:-ahead]).transform(long[-ahead:])["y"].abs().max() < 5


@pytest.mark.parametrize("parse", [False, True])
def test_mixed_offsets_from_a_csv_file(parse):
    y = patterned(DAYS, 7)[1].rename("y")
    read = pd.read_csv(io.StringIO(y[:-28].to_csv()), index_col="ds", parse_dates=parse)["y"]
    assert decision_of(read) == decision_of(y[:-28])
    assert_allclose(round_trip(read), round_trip(y[:-28]))
    future = forecast(read, np.arange(1, 29))
    assert future.index.tolist() == DAYS[-28:].tolist()
    assert_allclose(future, forecast(y[:-28], np.arange(1, 29)))


@pytest.mark.parametrize("stray", ["2022-06-11", "2023-07-09", "2023-07-15"])
def test_one_stray_weekend_row_changes_no_forecast(stray):
    days = pd.bdate_range("2022-01-03", periods=420)
    truth, y = patterned(days, 5)
    train = pd.concat([y[:400], pd.Series(40.0, pd.DatetimeIndex([stray], name="ds"))]).sort_index()
    decision = decision_of(train)
    assert (decision.sp, decision.kind) == (5, "deterministic")
    round_trip(train)
    future = forecast(train, np.arange(1, 21))
    assert future.index.tolist() == days[400:].tolist()
    assert_allclose(future, truth[400:], atol=1)


def test_no_forecast_falls_on_a_closed_day_that_the_period_counts():
    days = pd.bdate_range("2022-01-03", periods=210)
    truth, y = patterned(days, 5)
    future = SeasonalForecaster(sp=7).fit(y[:200]).predict(np.arange(1, 11))
    assert future.index.tolist() == days[200:].tolist()
    assert_allclose(future, truth[200:], atol=1)
