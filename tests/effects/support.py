import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from skseason import Decision, SeasonalFilter
from skseason.sktime import SeasonalForecaster
from tests.support import monthly, noise

YEAR = 100.0 * np.array([6, 6, 8, 9, 11, 14, 17, 16, 11, 8, 6, 8])
WEEK = np.array([100.0, 104, 106, 108, 115, 70, 50])


def sales(length=144, seed=0):
    """A strong monthly pattern, with noise of 20."""
    return monthly(np.resize(YEAR, length) + 20 * noise(length, seed=seed))


def daily(length, start="2015-01-01", seed=0):
    """A week with a quiet weekend, and noise of 2."""
    days = pd.date_range(start, periods=length)
    return pd.Series(WEEK[days.day_of_week] + 2 * noise(length, seed=seed), days)


def decided(y, **options):
    """Decide, checking the round trip, the JSON, and that pinning gives the same filter."""
    model = SeasonalFilter(**options)
    z = model.fit_transform(y)
    assert np.array_equal(np.isnan(z), np.isnan(y))
    assert_allclose(model.inverse_transform(z), y, atol=1e-9 * np.nanmax(np.abs(y)))
    (decision,) = model.decisions_
    read = Decision.from_json(decision.to_json())
    assert (read.effects, read.holidays) == (decision.effects, decision.holidays)
    pinned = SeasonalFilter(decision=decision.to_json()).fit_transform(y)
    # The first output can be 0 up to rounding, which has no relative error.
    assert_allclose(pinned, z, atol=1e-12 * np.nanmax(np.abs(z)))
    return decision


def effects_of(y, **options):
    return {effect.name: effect for effect in decided(y, **options).effects}


def ahead(y, steps=12, **options):
    return SeasonalForecaster(**options).fit(y).predict(np.arange(1, steps + 1))
