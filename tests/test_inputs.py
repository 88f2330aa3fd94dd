"""Series as users hold them, through every class and through decide."""

import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

from skseason import SeasonalFilter, decide, stats
from skseason.exceptions import (
    DataError,
    LimitError,
    ParameterError,
    TimeIndexError,
    TooShortError,
    UndecidedWarning,
)
from skseason.sktime import SeasonalForecaster, SeasonalTransformer
from tests.faces import FACES, decision_of, forecast, round_trip
from tests.support import monthly, noise, rate_error, seasonal_walk, walk, wave

WALK = walk()
CLEAN = SeasonalFilter().fit(WALK).decisions_[0]
YEAR = np.arange(1, 13)
every_face = pytest.mark.parametrize("face", FACES.values(), ids=FACES)


def assert_same(y, sp=None):
    assert decision_of(y, sp) == CLEAN
    return round_trip(y, sp)


def test_the_clean_walk():
    assert (CLEAN.kind, CLEAN.polynomial, CLEAN.status) == ("unit_root", "1 − B¹²", "ok")
    z = assert_same(WALK)
    assert z.name == "sales"
    assert z.iloc[:12].abs().min() > 0  # Backcast, not padded with zeros.


@pytest.mark.parametrize("length", [1, 2, 9, 20, 24, 28])
def test_too_few_points(length):
    y = WALK[:length]
    decision = decision_of(y)
    assert (decision.status, decision.kind != "unit_root") == ("too_short", True)
    assert "need 36 values" in decision.reason
    round_trip(y)
    assert np.isfinite(forecast(y, YEAR)).all()
    with pytest.raises(TooShortError, match=f"at least 37 values.* has {length}"):
        stats.hegy(y, 12)


def test_two_cycles_lose_a_clear_pattern_and_keep_their_noise():
    clear = monthly(wave(24, 12, 10) + 0.3 * noise(24))
    assert decision_of(clear).kind == "deterministic"
    assert round_trip(clear).std() < 0.6
    plain = monthly(noise(24))
    assert decision_of(plain).kind == "none"
    assert round_trip(plain).equals(plain)


@pytest.mark.parametrize(("level", "slope"), [(7.3, 0), (0, 0), (5, 0.1), (1e10, -3)])
@pytest.mark.parametrize("length", [10, 60])
def test_constants_and_lines_continue(level, slope, length):
    line = level + slope * np.arange(length + 12.0)
    y = monthly(line[:length])
    assert decision_of(y).kind == "none"
    round_trip(y)
    assert_allclose(forecast(y, YEAR), line[length:], rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("length", [24, 41, 120])
@pytest.mark.parametrize("slope", [0, 0.5])
def test_an_exact_cycle_is_forecast_exactly(length, slope):
    full = np.resize(10 + noise(12), length + 12) + slope * np.arange(length + 12)
    y = monthly(full[:length])
    assert decision_of(y).kind == "deterministic"
    assert_allclose(forecast(y, YEAR), full[length:], atol=1e-9)


@pytest.mark.parametrize("spikes", [[5, 19, 40], [3, 15, 44], [0, 1, 47]])
def test_zeros_with_three_spikes(spikes):
    y = np.zeros(48)
    y[spikes] = 10, 25, 7
    assert decision_of(monthly(y)).kind == "none"


def test_a_shop_that_closes_every_seventh_day():
    sales = np.random.default_rng(0).poisson(40, 364) * (np.arange(364) % 7 != 6)
    y = pd.Series(sales, pd.date_range("2024", periods=364))
    decision = decision_of(y)
    assert (decision.kind, decision.sp) == ("deterministic", 7)
    assert abs(forecast(y, [7]).item()) < 2


def test_the_sign_test_keeps_its_size_among_ties():
    steps = np.subtract(*np.random.default_rng(0).poisson(0.3, (2, 120, 8000)))
    result = stats.sign(seasonal_walk(steps, 12), 12)
    assert result.ties.mean() > 60
    assert 0.025 < np.mean(result.pvalue < 0.05) < 0.05 + rate_error(0.05, 8000)


@pytest.mark.parametrize(
    "y", [WALK * 1e12, WALK * 1e-12, WALK + 1e10, -WALK, WALK * 1e200, WALK * 1e-200]
)
def test_units(y):
    assert_same(y)


@pytest.mark.slow
def test_outliers_neither_make_nor_hide_a_unit_root():
    rng, pattern = np.random.default_rng(0), wave(120, 12, 10)[:, None]
    spikes = 500.0 * (rng.random((120, 200)) < 0.025)
    cases = [
        ("deterministic", pattern + noise(120, 200) + spikes),
        ("deterministic", pattern + rng.standard_cauchy((120, 200))),
        ("unit_root", pattern + seasonal_walk(noise(120, 200), 12) + spikes),
        ("unit_root", pattern + seasonal_walk(rng.standard_cauchy((120, 200)), 12)),
    ]
    for kind, Y in cases:
        assert np.mean(decide(Y, 12)["kind"] == kind) >= 0.9
        assert decision_of(monthly(Y[:, 0])).kind == kind


@pytest.mark.parametrize(("before", "after"), [(1, 0), (13, 0), (0, 5), (7, 30)])
def test_missing_ends(before, after):
    y = monthly(np.r_[[np.nan] * before, WALK, [np.nan] * after])
    assert_allclose(assert_same(y).dropna(), round_trip(WALK))
    assert_allclose(forecast(y, [1, 2]), forecast(WALK, [after + 1, after + 2]))


@pytest.mark.parametrize("holes", [[40], [3, 50, 51, 90], [1], [118]])
def test_holes_and_absent_dates(holes):
    holed = WALK.mask(np.isin(np.arange(120), holes))
    z = assert_same(holed)
    assert_allclose(assert_same(holed.dropna()), z.dropna())
    assert_allclose(forecast(holed.dropna(), YEAR), forecast(holed, YEAR))
    untouched = [t for t in range(24, 120) if t not in holes and t - 12 not in holes]
    assert_allclose(z.iloc[untouched], WALK.diff(12).iloc[untouched])


@every_face
@pytest.mark.parametrize(
    ("bad", "dtype"),
    [(np.inf, float), (-np.inf, object), ("n/a", object), (2j, complex), (2j, object)],
)
def test_values_that_are_not_real_numbers(face, bad, dtype):
    y = WALK.astype(dtype)
    y.iloc[[17, 30]] = bad
    with pytest.raises(DataError, match=r"'sales'.*position 17"):
        face(y)


@every_face
def test_no_rows(face):
    with pytest.raises(DataError, match=r"no rows.*'sales'"):
        face(WALK[:0])


COUNTS = (WALK * 100).round()


@pytest.mark.parametrize(
    "dtype",
    [
        "int64",
        "uint16",
        "float32",
        "Int64",
        "Float64",
        "int64[pyarrow]",
        "double[pyarrow]",
        object,
        Decimal,
    ],
)
@pytest.mark.parametrize("frame", [False, True])
def test_dtypes(dtype, frame):
    y = COUNTS.map(Decimal) if dtype is Decimal else COUNTS.astype(dtype)
    y = y.to_frame() if frame else y
    before = y.copy(deep=True)
    assert_allclose(np.ravel(assert_same(y)), round_trip(COUNTS))
    assert y.equals(before)


@pytest.mark.parametrize("dtype", ["Int64", "double[pyarrow]", object])
def test_every_mark_of_a_missing_value(dtype):
    y = COUNTS.astype(dtype)
    y.iloc[50] = None
    assert_same(y)


def test_bools_read_only_arrays_and_masks():
    flags = monthly(np.arange(120) % 12 > 8)
    assert decision_of(flags).kind == "deterministic"
    assert_allclose(round_trip(flags), 0.25)
    frozen = WALK.to_numpy().copy()
    frozen.flags.writeable = False
    assert_same(frozen, 12)
    masked = np.ma.masked_array(frozen, np.arange(120) == 50)
    assert np.isnan(SeasonalFilter(12).fit_transform(masked)[50])


@pytest.mark.parametrize(
    "y",
    [
        WALK.tolist(),
        WALK.to_numpy()[:, None],
        WALK.to_frame(),
        pl.Series("a", WALK.to_numpy()),
        pl.DataFrame({"a": WALK.to_numpy()}),
    ],
)
def test_containers(y):
    assert_same(y, 12)
    assert_allclose(
        np.ravel(SeasonalForecaster(sp=12).fit(y).predict([1, 2])), forecast(WALK, [1, 2])
    )


def dates(frequency, start="2001-01-01", **options):
    return pd.date_range(start, periods=123, freq=frequency, **options)


INDEXES = {
    "month start": (dates("MS"), 12),
    "month end": (dates("ME"), 12),
    "mid-month": (dates("MS") + pd.Timedelta(days=14), 12),
    "the 30th": (
        pd.DatetimeIndex(
            [pd.Timestamp("2001-01-30") + pd.DateOffset(months=k) for k in range(123)]
        ),
        12,
    ),
    "business month end": (dates("BME"), 12),
    "business month start": (dates("BMS"), 12),
    "twice a month": (dates("SMS"), 24),
    "mid and end of month": (dates("SME"), 24),
    "2MS": (dates("2MS"), 6),
    "quarters to February": (dates("QE-FEB"), 4),
    "quarters from November": (dates("QS-NOV"), 4),
    "Wednesdays": (dates("W-WED"), 52),
    "fortnights": (dates("2W"), 26),
    "days": (dates("D"), 7),
    "local days": (dates("D", "2001-03-01", tz="Europe/Athens"), 7),
    "business days": (dates("B"), 5),
    "six-day weeks": (dates(pd.offsets.CustomBusinessDay(weekmask="1111110")), 6),
    "business hours": (dates("bh"), 8),
    "2h": (dates("2h"), 12),
    "30min": (dates("30min"), 48),
    "5min": (dates("5min"), 288),
    "seconds": (dates("s"), 60),
    "years": (dates("YE", "1900"), 1),
    "monthly periods": (pd.period_range("2001", periods=123, freq="M"), 12),
    "quarterly periods": (pd.period_range("2001", periods=123, freq="Q-MAR"), 4),
    "weekly periods": (pd.period_range("2001", periods=123, freq="W"), 52),
    "in seconds": (dates("MS", "2250", unit="s"), 12),
    "in milliseconds": (dates("MS", unit="ms"), 12),
    "in nanoseconds": (dates("MS", unit="ns"), 12),
    "durations": (pd.timedelta_range(0, periods=123, freq="h"), 24),
    "offset integers": (pd.RangeIndex(1000, 1123), 12),
    "stepped integers": (pd.Index(5 * np.arange(123) + 3), 12),
}


@pytest.mark.parametrize("name", INDEXES)
def test_indexes_without_a_declared_frequency(name):
    index, period = INDEXES[name]
    y = WALK.set_axis(pd.Index(index[:120].tolist(), dtype=index.dtype))
    assert decision_of(y).sp == period
    assert_same(y, 12)
    assert_same(y.drop(y.index[[33, 70]]), 12)
    for series in (y, WALK.set_axis(index[:120])):
        future = forecast(series, [1, 2, 3], 12)
        assert future.index.tolist() == index[120:].tolist()
        assert_allclose(future, forecast(WALK, [1, 2, 3]))


@pytest.mark.parametrize(
    "labels",
    [
        WALK.index.date,
        WALK.index.strftime("%Y-%m-%d"),
        WALK.index.strftime("%Y-%m"),
        WALK.index.strftime("%b %Y"),
    ],
)
def test_dates_as_objects_or_text(labels):
    assert_same(WALK.set_axis(pd.Index(labels)))
    assert forecast(WALK.set_axis(pd.Index(labels)), [1]).index[0] == pd.Timestamp("2010-01-01")


@pytest.mark.parametrize("start", ["2024-03-20", "2024-10-20"])
def test_hours_follow_elapsed_time_across_a_change_of_clocks(start):
    hours = pd.date_range(start, periods=501, freq="h", tz="Europe/Athens")
    y = pd.Series(wave(500, 24) + noise(500), pd.DatetimeIndex(hours[:500].tolist()))
    assert decision_of(y) == decision_of(y.to_numpy(), 24)
    assert_allclose(round_trip(y), round_trip(y.to_numpy(), 24))
    assert forecast(y, [1]).index[0] == hours[500]


@pytest.mark.parametrize("order", [np.arange(120)[::-1], np.random.default_rng(0).permutation(120)])
def test_any_order(order):
    assert_allclose(assert_same(WALK.iloc[order]), round_trip(WALK).iloc[order])
    assert forecast(WALK.iloc[order], YEAR).equals(forecast(WALK, YEAR))


JITTER = pd.to_timedelta(np.random.default_rng(0).integers(1, 9, 120).cumsum(), "D")


@every_face
@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (WALK.index.insert(30, WALK.index[29])[:120], "2002-06-01 is a duplicate.*drop duplicates"),
        (pd.Timestamp("2020") + JITTER, r"irregular: the step from 2020-01-\d\d.*resample"),
        (dates("h").insert(9, pd.Timestamp("2001-01-01 08:20"))[:120], "irregular.*08:20"),
        (WALK.index.strftime("%d/%m/%Y"), "'01/02/2000' is ambiguous.*format="),
        (WALK.index.insert(4, pd.NaT)[:120], "position 4 is missing"),
    ],
)
def test_times_that_cannot_be_placed(face, labels, message):
    with pytest.raises(TimeIndexError, match=message):
        face(WALK.set_axis(labels))


@pytest.mark.parametrize(("start", "stop"), [(0, 115), (5, 120), (7, 101)])
def test_the_phase_is_right_from_mid_cycle(start, stop):
    truth = monthly(wave(140, 12))
    y = (truth + 0.1 * noise(140))[start:stop]
    assert_allclose(forecast(y, YEAR), truth[stop : stop + 12], atol=0.15)


@pytest.mark.parametrize("sp", [12.0, np.int64(12), [12], (12, 12), np.array([12.0]), "auto"])
def test_spellings_of_a_period(sp):
    assert_same(WALK, sp)


def test_no_period_still_decides_the_zero_frequency():
    yearly = pd.Series(noise(80).cumsum(), pd.date_range("1940", periods=80, freq="YS"))
    for decision in (decision_of(yearly), decision_of(yearly.to_numpy(), 1)):
        assert (decision.kind, decision.sp, decision.unit_roots, decision.d) == ("none", 1, (0,), 1)
    assert decision_of(noise(80), 1).unit_roots == ()


@every_face
@pytest.mark.parametrize(
    "options",
    [
        {"sp": 0},
        {"sp": -12},
        {"sp": np.nan},
        {"sp": "monthly"},
        {"sp": 1.5},
        {"sp": True},
        {"sp": []},
        {"alpha": 5},
        {"test": "heggy"},
        {"damping": 1},
        {"unit_roots": [7]},
        {"unit_roots": 3},
        {"sinusoids": -1},
        {"difference": 2},
        {"multiplicative": "yes"},
        {"trend": "linear"},
    ],
    ids=str,
)
def test_bad_parameters(face, options):
    ((name, value),) = options.items()
    with pytest.raises(ParameterError, match=f"^{name} must be .+, but got") as error:
        face(WALK, **options)
    assert str(error.value).endswith(f"{value!r}.")


@pytest.mark.parametrize(("sp", "length"), [(52.18, 1000), (365.25, 3000)])
def test_a_real_period_does_not_drift(sp, length):
    truth = wave(3 * length, sp)
    y = pd.Series(truth[:length] + 0.3 * noise(length))
    assert decision_of(y, sp).sinusoids == (1, 2)
    assert_allclose(forecast(y, np.arange(1, 2 * length + 1), sp), truth[length:], atol=0.15)
    with pytest.raises(ParameterError, match="whole number"):
        stats.dhf(y, sp)


def test_two_periods_share_their_harmonics_once():
    y = seasonal_walk(noise(1680), 168)
    daily, weekly = decision_of(y, (24, 168)).parts
    assert weekly.kind == "unit_root"
    assert not any(j % 7 == 0 for j in weekly.unit_roots + weekly.sinusoids)
    assert round_trip(y, (168, 24))[200:].std() < 1.5
    given = round_trip(y, (24, 168), unit_roots="all", damping=0)
    assert_allclose(given[168:], y[168:] - y[:-168], atol=1e-9)
    short = wave(240, 24) + noise(240)
    daily, weekly = decision_of(short, (24, 168)).parts
    assert daily == decision_of(short, 24).parts[0]
    assert (daily.status, weekly.status, weekly.kind) == ("ok", "too_short", "none")


@pytest.mark.parametrize("sp", [168, 365, 1440])
def test_a_few_cycles_of_a_long_period(sp):
    fixed = decision_of(wave(4 * sp, sp) + noise(4 * sp), sp)
    assert (fixed.kind, fixed.sinusoids[:2]) == ("deterministic", (1, 2))
    assert "the likelihood ratio does not show it to move" in fixed.reason
    moving = decision_of(seasonal_walk(noise(4 * sp), sp), sp)
    assert (moving.kind, "likelihood ratio" in moving.reason) == ("unit_root", True)


def test_a_ragged_panel_with_hopeless_members():
    members = {
        "long": WALK,
        "short": WALK[:5],
        "late": WALK[24:],
        "empty": WALK * np.nan,
        "flat": WALK * 0,
    }
    panel = pd.concat(members).to_frame()
    statuses = ["ok", "too_short", "ok", "empty", "constant"]
    runs = [
        lambda: list(decide(members)["decision"]),
        lambda: list(decide(panel)["decision"]),
        lambda: SeasonalFilter().fit(pd.DataFrame(members)).decisions_,
        lambda: SeasonalTransformer().fit(panel).decisions_,
        lambda: SeasonalForecaster().fit(panel).decisions_,
    ]
    for run in runs:
        with pytest.warns(UndecidedWarning, match="3 of 5 series") as caught:
            decisions = run()
        assert [one.category for one in caught].count(UndecidedWarning) == 1
        assert [one.status for one in decisions] == statuses
        assert decisions[0] == CLEAN
        assert all(one.reason for one in decisions)


@every_face
def test_a_stray_timestamp_is_refused(face):
    labels = dates("min")[:119].append(pd.DatetimeIndex(["2200-01-01"]))
    with pytest.raises(LimitError, match="to 2200-01-01: check for a stray label"):
        face(WALK.set_axis(labels))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_limits_hold_under_a_cap_on_memory():
    program = """
import resource, numpy as np, pandas as pd, pytest
from skseason import SeasonalFilter, stats
from skseason.exceptions import LimitError
y = np.random.default_rng(0).normal(size=300_000)
small = SeasonalFilter(4).fit(pd.Series(y[:50], pd.date_range("2020", periods=50, freq="min")))
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 600_000_000,) * 2)
far = pd.Series(y[:2], pd.to_datetime(["2200-01-01 00:00", "2200-01-01 00:01"]))
for refused in (
    lambda: stats.hegy(y, 100_000),
    lambda: SeasonalFilter(10**9).fit(y),
    lambda: SeasonalFilter(50_000.5, unit_roots="all").fit(y),
    lambda: small.transform(far),
):
    with pytest.raises(LimitError):
        refused()
assert SeasonalFilter(100_000).fit(y).decisions_[0].kind == "none"
assert stats.long_period(y, 100_000).pvalue < 0.01
assert stats.hegy(y, 365).joint_pvalue[0] < 0.01
"""
    subprocess.run([sys.executable, "-c", program], check=True)
