import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skseason.exceptions import ParameterError, SavedStateError
from skseason.forecast.model import ForecastModel, restore_model
from skseason.timeline.rows import Rows
from tests.forecast.support import AS_IT_IS, DIFFERENCE, ahead, state_of
from tests.support import airline, noise, walk, wave

WALK = walk(150).to_numpy()
MIXED = [
    WALK,
    WALK[:61],
    np.where(np.isin(np.arange(150), [40, 41, 149]), np.nan, WALK),
    airline(noise(140), 12),
    np.exp(0.02 * np.arange(130) + wave(130, 12, 0.2) + 0.02 * noise(130)),
    wave(100, 12) + noise(100) * (1 + 4 * (np.arange(100) % 12 == 3)),
    WALK[:14],
    WALK[:5],
    WALK[:1],
    np.full(50, 3.0),
]
STEPS = np.array([-3, 0, 1, 12, 30])


def results(model, state):
    forecast = model.forecast(state, state.known[:, None] + STEPS)
    quantiles = np.moveaxis(forecast.quantiles([0.05, 0.9]), 0, 2)
    return np.dstack([forecast.point(), quantiles, forecast.covariance()])


@pytest.fixture(scope="module")
def mixed():
    state = state_of(MIXED)
    model = ForecastModel.fit(state)
    return state, model, results(model, state)


def test_no_series_depends_on_its_batch(mixed):
    for y, expected in zip(MIXED, mixed[2], strict=True):
        state = state_of([y])
        assert_allclose(results(ForecastModel.fit(state), state)[0], expected, rtol=1e-6, atol=1e-8)
    assert np.isfinite(mixed[2][:, 1:, :3]).all()


def test_selecting_joining_and_saving_change_nothing(mixed):
    state, model, expected = mixed
    joined = pickle.loads(pickle.dumps(ForecastModel.joined([model.take([5]), model.take([3, 0])])))
    assert_allclose(results(joined, state.take([5, 3, 0])), expected[[5, 3, 0]], atol=1e-9)


def test_a_standardized_state_gives_the_same_forecasts(mixed):
    state = mixed[0].standardized()
    assert_allclose(results(ForecastModel.fit(state), state), mixed[2], atol=1e-9)


def test_a_damaged_or_newer_record_is_refused(mixed):
    (record,) = mixed[1].__reduce__()[1]
    with pytest.raises(SavedStateError, match="damaged"):
        restore_model(record | {"members": [{"mean": 0.0}]})
    with pytest.raises(SavedStateError, match="newer release"):
        restore_model(record | {"format_version": 99})


def test_a_prediction_in_the_sample_is_the_forecast_from_the_step_before():
    state = state_of([airline(noise(140), 12)])
    model, times = ForecastModel.fit(state), np.array([[100]])
    earlier = state.until(np.array([100]))
    assert_allclose(model.forecast(state, times).point(), model.forecast(earlier, times).point())


def test_a_value_that_was_expected_changes_no_later_forecast():
    state = state_of([airline(noise(140), 12)])
    model, times = ForecastModel.fit(state), 140 + np.arange(20)[None]
    expected = model.forecast(state, times).point()
    extended = state.extended(Rows.wide(expected[:, :5], times[0, :5]))
    assert_allclose(model.forecast(extended, times[:, 5:]).point(), expected[:, 5:])


@pytest.mark.parametrize("factor", [1e100, 1e-100, -1.0])
def test_the_units_do_not_matter(factor):
    series = [WALK - 50, WALK[:14] - 50, noise(80).cumsum()]
    plain, scaled = (ahead(state_of([k * y for y in series]), 14) for k in (1, factor))
    found = np.sort(scaled.quantiles([0.1, 0.5, 0.9]) / factor, axis=0)
    assert_allclose(found, plain.quantiles([0.1, 0.5, 0.9]), rtol=1e-6)


def test_a_series_with_no_value_has_no_forecast():
    found = ahead(state_of([np.full(30, np.nan), WALK]), 3).quantiles([0.5])[0]
    assert np.isnan(found[0]).all()
    assert np.isfinite(found[1]).all()


FALLING = 100.5 - np.arange(100) + 0.1 * noise(100)


@pytest.mark.parametrize(
    ("y", "nonnegative", "floored"),
    [
        (FALLING, "auto", True),
        (FALLING, False, False),
        (FALLING - 5, "auto", False),
        (FALLING - 5, True, True),
    ],
)
def test_the_floor(y, nonnegative, floored):
    state = state_of([y], **DIFFERENCE)
    forecast, free = (ahead(state, 12, nonnegative=one) for one in (nonnegative, False))
    least = 0 if floored else -np.inf
    assert free.point().min() < -5
    assert_array_equal(forecast.point(), np.maximum(free.point(), least))
    assert_array_equal(forecast.quantiles([0.01]), np.maximum(free.quantiles([0.01]), least))


def test_a_wrong_floor_is_refused():
    with pytest.raises(ParameterError, match="nonnegative must be True, False or 'auto'"):
        ahead(state_of([WALK], **AS_IT_IS), 1, nonnegative="yes")


def test_shocks_do_not_widen_the_bands():
    y = 100 + wave(120, 12) + noise(120)
    spoilt = y + 500 * (np.arange(120) == 100)
    clean, found = ahead(state_of([y, spoilt]), 12).variance()
    assert_allclose(found, clean, rtol=0.1)


def test_a_change_at_the_very_end_widens_the_bands():
    y = 100 + wave(120, 12) + noise(120)
    state = state_of([y, y - 30 * (np.arange(120) >= 118)])
    calm, doubted = ahead(state, 12).variance()
    assert state.level_doubt[1] > 0
    assert (doubted > 0.8 * calm + state.level_doubt[1]).all()


def test_a_discontinued_series_stays_at_rest():
    forecast = ahead(state_of([np.r_[10 * WALK, np.zeros(20)]]), 60, nonnegative=False)
    assert_allclose(forecast.point(), 0, atol=1e-9)
    assert forecast.variance()[0, -1] < 1.5 * forecast.variance()[0, 11]


@pytest.mark.parametrize("length", [8, 12, 14])
def test_a_late_launch_is_a_short_history(length):
    y = 10 * WALK[:length]
    alone, late = ahead(state_of([y, np.r_[np.zeros(60), y]]), 12).point()
    assert_allclose(late, alone, rtol=0.01)
