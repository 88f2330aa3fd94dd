"""Released forecasters, pipelines and transformers give what they gave, and still update."""

import json
import pickle
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from tests.saved.make_sktime import FORECASTERS, PANEL, STEPS, between, outputs

FOLDER = Path(__file__).with_name("sktime_v1")
EXPECTED = json.loads((FOLDER / "outputs.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


def opened(name):
    return pickle.loads((FOLDER / f"{name}.pkl").read_bytes())


@pytest.mark.parametrize("name", EXPECTED)
def test_released_samples_give_the_same_results(name):
    assert_allclose(outputs(name, opened(name)), EXPECTED[name], atol=1e-9)
    saved_again = pickle.loads(pickle.dumps(opened(name)))
    assert_allclose(outputs(name, saved_again), EXPECTED[name], atol=1e-9)


@pytest.mark.parametrize("name", FORECASTERS)
def test_released_forecasters_refit_as_fresh_ones_without_a_floor(name):
    model, y, X = FORECASTERS[name]
    fresh = model.clone().set_params(nonnegative=False).fit(between(y, 0, 48), X)
    updated = opened(name).update(between(y, 44, 48))
    assert updated.nonnegative is False
    assert_allclose(updated.predict(STEPS), fresh.predict(STEPS))


def test_a_released_forecaster_of_a_frame_keeps_its_column():
    assert opened("frame").predict(STEPS).columns.tolist() == ["walk"]


def test_a_released_panel_now_goes_by_name():
    new = between(PANEL, 44, 48)
    model = opened("panel").update(new.loc[["a", "b"]], update_params=False)
    expected = opened("panel").update(new, update_params=False).predict(STEPS)
    assert model.predict(STEPS).equals(expected)
    assert_allclose(model.forecasters_.loc["a"].item().predict(STEPS), expected.loc["a"])
