"""The calendar's longer cycles, which dated series are tried at by default."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skseason import SeasonalFilter, decide
from tests.effects.support import ahead, daily, decided
from tests.support import autoregress, noise, wave


def test_quiet_weekends_give_hours_a_week_and_the_released_fields_keep_their_shape():
    hours = pd.date_range("2023-01-02", periods=168 * 7, freq="h")
    truth = pd.Series(5 + 30.0 * ((hours.day_of_week < 5) & (hours.hour >= 8)), hours)
    y = (truth + noise(len(hours)))[:-168]
    decision, (day, _) = decided(y), decided(y).parts
    assert (decision.periods, decision.sp, decision.damping) == ((24, 168), 24, day.damping)
    assert decision.sinusoids == day.sinusoids
    assert decide(y)["sp"].dtype == int
    assert_allclose(ahead(y, 168), truth[-168:], atol=2)
    assert decided(y, sp=24).periods == (24,)
    assert decided(y, sp=(24, 168)).sp == (24, 168)
    assert decided(y, test="dhf").periods == (24,)


@pytest.mark.parametrize("years", [2.2, 5])
def test_a_yearly_swing_in_days_is_found_and_continued(years):
    length = int(365 * years)
    y = daily(length + 180) + wave(length + 180, 365.25, 15)
    assert decided(y[:length]).periods == (7, 365.25)
    assert (ahead(y[:length], 180) - y[length:]).abs().mean() < 2.5


def test_a_yearly_swing_in_hours():
    hours = pd.date_range("2020", periods=20_000, freq="h")
    y = pd.Series(wave(20_000, 24) + wave(20_000, 8766) + noise(20_000), hours)
    model = SeasonalFilter()
    assert model.fit_transform(y).std() < 1.05
    assert model.decisions_[0].periods == (24, 8766)


@pytest.mark.parametrize("polynomial", [[1], [1, -0.8], [1, -1]])
@pytest.mark.parametrize(("frequency", "sp", "length"), [("D", 7, 1200), ("h", 24, 840)])
def test_no_cycle_is_added_without_evidence(polynomial, frequency, sp, length):
    Y = wave(length, sp)[:, None] + autoregress(noise(length, 60), polynomial)
    table = decide(pd.DataFrame(Y, pd.date_range("2020", periods=length, freq=frequency)))
    assert np.mean([one.periods == (sp,) for one in table["decision"]]) >= 0.9
