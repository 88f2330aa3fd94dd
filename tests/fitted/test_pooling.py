import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from skseason import Decision, PanelFilter
from skseason.exceptions import DataError, ParameterError
from skseason.policy.pooled_movement import group_movement, likely_dampings, log_likelihoods
from tests.panels import PATTERN, long_frame, split
from tests.support import noise, rate_error, seasonal_lag

pytestmark = pytest.mark.filterwarnings("ignore::skseason.exceptions.UndecidedWarning")


def airline(shocks, damping):
    top = np.convolve([1, -0.4], seasonal_lag(damping, 12))
    return lfilter(top, np.convolve([1, -1], seasonal_lag(1, 12)), shocks)


def kinds_of(y, **options):
    model = PanelFilter(**options).fit(long_frame(dict(enumerate(y))))
    return np.array([one.kind for one in model.decisions_])


def shops(pattern, seed=0, prefix="shop", count=12):
    """Return shops of all sizes with one relative pattern, and a new one called 'new'."""
    names = [*(f"{prefix} {i}" for i in range(count)), f"new {prefix}"]
    seasons = (1 + np.resize(pattern, 90)) * (1 + 0.01 * noise(count + 1, 90, seed=seed))
    frame = long_frame({name: 10.0 ** (i % 4 + 1) * seasons[i] for i, name in enumerate(names)})
    is_new = frame["unique_id"] == names[-1]
    return frame[~is_new | (frame["ds"] >= "2006-01")].assign(group=prefix)


def relative_error(model, test):
    """Return the error of the filter's own forecast."""
    return (model.inverse_transform(test.assign(y=0.0))["y"] / test["y"] - 1).abs().mean()


def test_a_group_sees_movement_that_its_members_miss():
    y = airline(noise(20, 144), 0.8) + np.resize(PATTERN, 144)
    alone, together = (np.mean(kinds_of(y, pool=pool) == "unit_root") for pool in (False, True))
    assert alone < 0.3 + rate_error(0.3, 20)
    assert together >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize("polynomial", [[1], [1, -0.7], [1, -1]])
def test_the_pooled_test_holds_its_level(polynomial):
    y = lfilter([1], polynomial, noise(1500, 96)) + np.resize(PATTERN, 96)
    likelihoods = log_likelihoods(y, 12).reshape(150, 10, -1)
    rate = np.mean([group_movement(group).pvalue < 0.05 for group in likelihoods])
    assert rate < 0.05 + rate_error(0.05, 150)


@pytest.mark.parametrize("damping", [0.3, 0.8])
def test_airline_groups_are_not_taken_for_fading_or_mixed_ones(damping):
    likelihoods = log_likelihoods(airline(noise(800, 144), damping), 12).reshape(40, 20, -1)
    rooted = [np.isfinite(likely_dampings(one, group_movement(one))) for one in likelihoods]
    assert np.mean(rooted) > 0.96 - rate_error(0.04, 40)


def test_a_drift_that_wanders_is_no_movement_even_beside_moving_patterns():
    smooth = noise(100, 144, seed=1) + 0.1 * noise(100, 144, seed=2).cumsum(axis=1).cumsum(axis=1)
    likelihoods = log_likelihoods(np.vstack([airline(noise(100, 144), 0.6), smooth]), 12)
    assert group_movement(likelihoods[100:]).pvalue > 0.05
    rooted = np.isfinite(likely_dampings(likelihoods, group_movement(likelihoods)))
    assert rooted[:100].mean() > 0.9 - rate_error(0.1, 100)
    assert rooted[100:].mean() < 0.05 + rate_error(0.05, 100)


def test_fixed_patterns_stay_fixed_beside_moving_ones():
    y = np.vstack([airline(noise(15, 180), 0.3), noise(15, 180, seed=1).cumsum(axis=1)])
    y += np.resize(PATTERN, 180)
    alone, moves = (kinds_of(y, pool=pool) == "unit_root" for pool in (False, True))
    assert moves[alone].all()
    assert moves[15:].mean() < 0.05 + rate_error(0.05, 15)


def test_a_group_whose_seasonality_fades_gets_no_more_roots():
    y = lfilter([1], seasonal_lag(0.3, 12), noise(30, 144)) + np.resize(PATTERN, 144)
    assert (kinds_of(y, pool=True) == kinds_of(y)).all()


def test_a_group_sees_a_weak_pattern_and_invents_none():
    y = noise(40, 60)
    weak = y + 0.12 * np.resize(PATTERN, 60)
    assert np.mean(kinds_of(weak) == "none") > 0.6
    assert np.mean(kinds_of(weak, pool=True) == "none") < 0.3
    assert (kinds_of(y, pool=True) == kinds_of(y)).all()


@pytest.mark.parametrize("options", [{}, {"multiplicative": True}, {"keep_history": False}])
def test_a_new_series_borrows_its_own_groups_pattern(options):
    frame = pd.concat(
        [shops(0.06 * PATTERN), shops(-0.06 * PATTERN, 1, "stall")], ignore_index=True
    )
    train, test = split(frame, 12)
    is_new = train["unique_id"].str.startswith("new")
    test = test[test["unique_id"].str.startswith("new")]
    model = PanelFilter(pool="group", **options).fit(train)
    # The noise alone is 1%, and the pattern about 14%.
    assert relative_error(model, test) < 0.03
    assert relative_error(PanelFilter(**options).fit(train), test) > 0.1
    decision = model.decisions_["new shop"]
    assert (decision.kind, decision.status) == ("deterministic", "too_short")
    assert "group of 12" in decision.reason
    assert Decision.from_json(decision.to_json()) == decision
    assert_allclose(model.inverse_transform(model.transform(test))["y"], test["y"])

    earlier = pickle.loads(pickle.dumps(PanelFilter(pool="group", **options).fit(train[~is_new])))
    earlier.update(train[is_new])
    assert_allclose(earlier.transform(test)["y"], model.transform(test)["y"], atol=1e-6)


def test_a_launch_after_zeros_borrows_too():
    train, test = split(shops(0.06 * PATTERN), 12)
    idle = train[(train["unique_id"] == "shop 0") & (train["ds"] < "2006-01")]
    model = PanelFilter(pool=True).fit(pd.concat([train, idle.assign(unique_id="new shop", y=0.0)]))
    without_zeros = PanelFilter(pool=True).fit(train)
    assert model.decisions_["new shop"].kind == "deterministic"
    assert_allclose(model.transform(test)["y"], without_zeros.transform(test)["y"], atol=1e-6)


def test_a_newcomer_finds_its_kind_within_a_mixed_group():
    frame = pd.concat(
        [shops(0.06 * PATTERN), shops(-0.06 * PATTERN, 1, "stall")], ignore_index=True
    )
    train, test = split(frame, 12)
    test = test[test["unique_id"].str.startswith("new")]
    assert relative_error(PanelFilter(pool=True).fit(train), test) < 0.03


@pytest.mark.parametrize("age", [6, 15])
def test_a_newcomer_without_dates_takes_its_groups_period(age):
    seasons = (1 + 0.06 * np.resize(PATTERN, 120)) * (1 + 0.01 * noise(6, 120))
    frames = [
        pd.DataFrame({"unique_id": i, "ds": range(120), "y": y}) for i, y in enumerate(seasons)
    ]
    model = PanelFilter(pool=True).fit(pd.concat(frames[1:])).update(frames[0][100 - age : 100])
    assert model.decisions_[0].sp == 12
    assert relative_error(model, frames[0][100:]) < 0.03


def test_weeks_and_patterns_in_plain_units():
    dates = pd.date_range("2015-01-04", periods=300, freq="W")
    wave = 10 * np.sin(2 * np.pi * np.arange(300) / (365.25 / 7))
    y = wave + 0.3 * noise(9, 300) + 30 * np.arange(-4, 5)[:, None]
    frames = [pd.DataFrame({"unique_id": i, "ds": dates, "y": one}) for i, one in enumerate(y)]
    new, later = frames[0][250:260], frames[0][260:]
    model = PanelFilter(pool=True).fit(pd.concat([new, *frames[1:]]))
    assert (model.inverse_transform(later.assign(y=0.0))["y"] - later["y"]).abs().mean() < 1


def test_what_cannot_be_pooled():
    frame = shops(0.06 * PATTERN)
    with pytest.raises(DataError, match="several values of 'ds'"):
        PanelFilter(pool="ds").fit(frame)
    with pytest.raises(ParameterError, match="pool must name a column"):
        PanelFilter(pool="region").fit(frame)
    with pytest.raises(ParameterError, match="cannot go with another test"):
        PanelFilter(pool=True, test="hegy").fit(frame)
    ungrouped = frame.assign(group=frame["group"].mask(frame["unique_id"] == "new shop"))
    model = PanelFilter(pool="group").fit(ungrouped)
    assert model.decisions_["new shop"] == PanelFilter().fit(frame).decisions_["new shop"]


def test_a_new_series_without_its_group_is_refused():
    frame = long_frame({"old": 100 + noise(60), "new": 100 + noise(60, seed=1)})
    model = PanelFilter(pool="shelf").fit(frame[frame["unique_id"] == "old"].assign(shelf="top"))
    with pytest.raises(DataError, match="'new' needs its group"):
        model.update(frame[frame["unique_id"] == "new"])
