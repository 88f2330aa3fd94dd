"""The facts that describe a pattern are those that the series was built from."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.seasonal import seasonal_decompose

from skseason import SeasonalFilter, decide
from tests.support import noise

JULY = np.array([-2, -4, -1, 0, 1, 2, 6, 3, 0, -1, -2, -2.0])


def patterns(y, **options):
    return SeasonalFilter(**options).fit(y).decisions_[0].patterns


def months(start="2001-03", n=240):
    index = pd.date_range(start, periods=n, freq="MS")
    return pd.Series(50 + JULY[index.month - 1] + noise(n), index)


@pytest.mark.parametrize("start", ["2001-01", "2001-03", "2001-08"])
@pytest.mark.parametrize("label", ["start", "end", "period"])
def test_the_peak_goes_by_the_calendar(start, label):
    y = months(start)
    y.index = {
        "start": y.index,
        "end": y.index + pd.offsets.MonthEnd(),
        "period": y.index.to_period(),
    }[label]
    (pattern,) = patterns(y)
    assert (pattern.cycle, pattern.peak, pattern.trough) == ("year", "July", "February")
    # A mean of 20 values has a standard error of 0.22.
    assert (pattern.high, pattern.low) == pytest.approx((6, -4), abs=0.75)
    assert pattern.change == 0


def test_a_launch_and_gaps_do_not_move_the_peak():
    y = months()
    y.iloc[:29] = 0
    y.iloc[[60, 61, 100]] = np.nan
    assert patterns(y)[0].peak == "July"


@pytest.mark.parametrize(
    ("freq", "n", "high", "expected"),
    [
        ("QS", 80, lambda t: t.quarter == 4, ("year", "Q4")),
        ("QS-DEC", 80, lambda t: t.month == 12, ("year", "December to February")),
        ("D", 200, lambda t: t.day_of_week == 5, ("week", "Saturday")),
        ("B", 200, lambda t: t.day_of_week == 4, ("week", "Friday")),
        ("h", 300, lambda t: t.hour == 18, ("day", "18:00")),
        ("30min", 600, lambda t: (t.hour == 7) & (t.minute == 30), ("day", "07:30")),
        ("bh", 200, lambda t: t.hour == 12, ("day", "12:00")),
    ],
)
def test_names_of_cycles_and_seasons(freq, n, high, expected):
    index = pd.date_range("2021-01-06 10:00" if "h" in freq else "2001-02-07", periods=n, freq=freq)
    pattern = patterns(pd.Series(8.0 * high(index) + noise(n), index))[0]
    assert (pattern.cycle, pattern.peak) == expected


def test_hours_are_those_of_the_local_clock():
    index = pd.date_range("2021-03-01", periods=24 * 60, freq="h", tz="Europe/Paris")
    assert (
        patterns(pd.Series(8.0 * (index.hour == 18) + noise(len(index)), index))[0].peak == "18:00"
    )


def test_each_of_several_periods():
    index = pd.date_range("2018-02-03", periods=1500)
    year = 5 * np.cos(2 * np.pi * (index.day_of_year - 196) / 365.25)
    week, summer = patterns(pd.Series(6 * (index.day_of_week == 5) + year + noise(1500), index))
    assert (week.peak, summer.cycle, summer.peak) == ("Saturday", "year", "mid-July")
    assert summer.high == pytest.approx(5, abs=0.3)


def test_without_dates_steps_count_from_the_first_value():
    for n in (240, 7001):  # A decision on the longer one leaves its oldest values out.
        (pattern,) = patterns(np.resize(JULY, n) + noise(n), sp=12)
        assert (pattern.cycle, pattern.peak) == (None, "step 7")


@pytest.mark.parametrize("spread", [1, 3, 6])
def test_strength_is_that_of_the_classical_decomposition(spread):
    y = np.resize(JULY, 1200) + spread * noise(1200) + 0.05 * np.arange(1200)
    parts = seasonal_decompose(y, period=12)
    expected = 1 - np.nanvar(parts.resid) / np.nanvar(y - parts.trend)
    # They differ by the shrinkage, which is about 11 / 1200 of the noise.
    assert patterns(y, sp=12)[0].strength == pytest.approx(expected, abs=0.03)


def test_a_moving_pattern_is_described_as_it_is_now():
    cycles = np.linspace(0, 1, 30)[:, None]
    y = ((1 - cycles) * JULY + cycles * np.roll(JULY, 4)).ravel() + 0.2 * noise(360)
    assert patterns(pd.Series(y, months("2001-01", 360).index))[0].peak == "November"


@pytest.mark.parametrize("step", [0.4, 1.0])
def test_the_pace_of_a_moving_pattern(step):
    rng = np.random.default_rng(0)
    seasons = 3 * JULY[:, None] + step * rng.normal(size=(30, 12, 40)).cumsum(axis=0)
    truth = step / seasons.std(axis=1).mean(axis=0)
    y = seasons.reshape(360, -1) + rng.normal(size=(360, 40))
    found = [one.patterns[0].change for one in SeasonalFilter(12).fit(y).decisions_]
    assert np.median(found / truth) == pytest.approx(1, abs=0.2)


def test_an_imposed_unit_root_claims_no_change():
    assert patterns(months(n=600), unit_roots="all", damping=0)[0].change < 0.15


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_sizes_follow_the_units(unit):
    (plain,), (scaled,) = patterns(months()), patterns(unit * months())
    assert (scaled.high / unit, scaled.strength) == pytest.approx((plain.high, plain.strength))


def test_a_batch_says_what_each_series_says_alone():
    frame = pd.DataFrame(
        {"long": months(), "late": months("2009-06", 100), "walk": months().cumsum()}
    )
    for name, decision in decide(frame)["decision"].items():
        alone = SeasonalFilter().fit(frame[name].dropna()).decisions_[0]
        assert decision.patterns
        assert str(decision) == str(alone)
