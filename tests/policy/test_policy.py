"""The automatic policy on series of known kind."""

import numpy as np
import pandas as pd
import pytest

from skseason import SeasonalFilter, UnitRootFilter, decide
from skseason.exceptions import ScaleWarning
from tests.support import (
    airline,
    autoregress,
    monthly,
    noise,
    real_series,
    seasonal_lag,
    seasonal_walk,
    wave,
)

COUNT = 300


def fixed(length, sp):
    return 2 * noise(sp, COUNT, seed=9)[np.arange(length) % sp]


PROCESSES = {
    "AR": ("none", lambda e, sp: autoregress(e, [1, -0.6])),
    "random walk": ("none", lambda e, sp: e.cumsum(axis=0)),
    "pattern + AR": ("deterministic", lambda e, sp: fixed(len(e), sp) + autoregress(e, [1, -0.6])),
    "pattern + walk": ("deterministic", lambda e, sp: fixed(len(e), sp) + e.cumsum(axis=0)),
    "pattern + trend": (
        "deterministic",
        lambda e, sp: fixed(len(e), sp) + (e + 0.3 * np.arange(len(e))[:, None]),
    ),
    "seasonal walk": ("unit_root", seasonal_walk),
}


def share(values, wanted):
    return np.mean([value == wanted for value in values])


@pytest.mark.parametrize("sp", [4, 7, 12, 24])
@pytest.mark.parametrize("name", PROCESSES)
def test_kind_is_right_from_ten_cycles(name, sp):
    kind, make = PROCESSES[name]
    assert share(decide(make(noise(10 * sp, COUNT), sp), sp)["kind"], kind) >= 0.9


@pytest.mark.parametrize(
    ("sp", "roots"), [(4, (1,)), (4, (2,)), (12, (1,)), (12, (6,)), (12, (0, 1))]
)
def test_exact_harmonics_with_twenty_cycles(sp, roots):
    Y = autoregress(noise(20 * sp, COUNT), UnitRootFilter(sp, roots).coefficients)
    assert share(decide(Y, sp)["unit_roots"], roots) >= 0.8


@pytest.mark.parametrize("sp", [4, 12])
def test_a_seasonal_autoregression_is_stationary(sp):
    table = decide(autoregress(noise(20 * sp, COUNT), seasonal_lag(0.5, sp)), sp)
    fading = table[table["kind"] == "stationary"]
    assert len(fading) >= 0.6 * COUNT
    assert set(fading["unit_roots"]) <= {(), (0,)}
    assert fading["reason"].str.contains("DHF").all()


def test_harmonics_beside_a_root_keep_their_fixed_pattern():
    fixed_part = 4 * np.cos(np.arange(240) * np.pi / 2)[:, None]
    table = decide(
        fixed_part + autoregress(noise(240, 50), UnitRootFilter(12, [1]).coefficients), 12
    )
    found = table[[roots == (1,) for roots in table["unit_roots"]]]
    assert len(found) > 35
    assert all(3 in harmonics for harmonics in found["sinusoids"])


def test_damping_goes_to_zero_for_the_textbook_model_and_finds_the_airlines():
    walks = decide(seasonal_walk(noise(240, COUNT), 12), 12)
    assert share([one.polynomial for one in walks["decision"]], "1 − B¹²") > 0.9
    table = decide(airline(noise(600, COUNT), 12), 12)
    assert table["damping"].median() == 0.6
    assert share(zip(table["d"], table["D"], strict=True), (1, 1)) > 0.9
    # The ordinary difference is on top of the span's own root.
    assert (
        np.mean([one.difference and 0 in one.parts[0].unit_roots for one in table["decision"]])
        > 0.8
    )


def test_the_number_of_sinusoids_follows_the_pattern():
    smooth = decide(wave(520, 52)[:, None] + noise(520, COUNT), 52)
    assert share(smooth["sinusoids"], (1, 2)) > 0.8
    spike = SeasonalFilter(52).fit(20.0 * (np.arange(520) % 52 == 5) + noise(520))
    assert spike.decisions_[0].sinusoids == tuple(range(1, 27))


def test_outliers_bring_in_the_sign_test_and_few_long_cycles_the_long_period_test():
    y = autoregress(noise(360), seasonal_lag(0.5, 12))
    y[100] += 50
    assert "sign test" in SeasonalFilter(12).fit(y).decisions_[0].reason
    y = autoregress(noise(168 * 7), seasonal_lag(0.5, 168))
    assert "long-period test" in SeasonalFilter(168).fit(y).decisions_[0].reason


def test_the_multiplicative_form_is_chosen_per_series_and_can_be_switched():
    t = np.arange(168)
    growing = np.exp(0.02 * t + wave(168, 12, 0.3) + 0.01 * noise(168))
    X = pd.DataFrame({"times": growing, "plus": 30 + t + wave(168, 12) + noise(168)})
    model = SeasonalFilter(12).fit(X[:144])
    assert [one.power for one in model.decisions_] == [0, 1]
    flat = model.transform(X[:144]).mean()
    forecast = model.inverse_transform(X[144:] * 0 + flat)
    assert (forecast / X[144:] - 1).abs().max().max() < 0.08
    assert SeasonalFilter(12, multiplicative=False).fit(growing).decisions_[0].power == 1
    assert SeasonalFilter(12, multiplicative=True).fit(X["plus"]).decisions_[0].power == 0
    # Later values outside the logarithm's domain still make the round trip.
    later = X[144:].assign(times=np.r_[0.0, -3.0, growing[146:]])
    with pytest.warns(ScaleWarning, match="'times' is filtered in logarithms"):
        z = model.transform(later)
    pd.testing.assert_frame_equal(model.inverse_transform(z), later, atol=1e-6)


def test_kind_and_reason_describe_the_filter():
    Y = np.hstack([make(noise(120, COUNT), 12)[:, :40] for _, make in PROCESSES.values()])
    for one in decide(Y, 12)["decision"]:
        assert (one.kind == "unit_root") == any(one.unit_roots) == ("unit root" in one.reason)
        assert one.kind != "none" or not one.sinusoids
        assert one.kind != "deterministic" or one.sinusoids


@pytest.mark.parametrize("test", ["auto", "long_period", "dhf"])
def test_gas_storage_gets_sinusoids(test):
    y = real_series("us_gas_storage_weekly.csv")[:757]
    (decision,) = SeasonalFilter(52, test=test).fit(y).decisions_
    assert decision.kind == "deterministic"
    assert {1, 2} <= set(decision.sinusoids)


def test_weekly_data_follow_the_year_that_fits():
    weeks = pd.date_range("2000", periods=800, freq="W")
    for sp in (52, 365.25 / 7):
        assert (
            SeasonalFilter().fit(pd.Series(wave(800, sp) + noise(800), weeks)).decisions_[0].sp
            == sp
        )


def test_a_decision_prints_as_sentences():
    text = str(SeasonalFilter().fit(monthly(wave(120, 12) + noise(120))).decisions_[0])
    assert text.splitlines()[-3] == "Seasonality: deterministic at period 12."
    assert text.splitlines()[-1] == "Filter: remove sinusoids at harmonics 1 and 2 of 12."
