"""Released forecasters, pipelines and transformers give what they gave, and still update."""

import json
import pickle
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.saved.make_sktime import FORECASTERS, PANEL, PIPELINES, STEPS, between, outputs

FOLDERS = ["sktime_v1_pandas_2"]
if not pd.__version__.startswith("2."):  # pandas cannot read what a later one has pickled.
    FOLDERS.append("sktime_v1")
pytestmark = [
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning"),
    pytest.mark.parametrize(
        "folder", [Path(__file__).with_name(one) for one in FOLDERS], ids=FOLDERS
    ),
]


def opened(folder, name):
    return pickle.loads((folder / f"{name}.pkl").read_bytes())


@pytest.mark.parametrize("name", [*PIPELINES, *FORECASTERS, "transformer"])
def test_released_samples_give_the_same_results(folder, name):
    expected = json.loads((folder / "outputs.json").read_text())[name]
    assert_allclose(outputs(name, opened(folder, name)), expected, atol=1e-9)
    saved_again = pickle.loads(pickle.dumps(opened(folder, name)))
    assert_allclose(outputs(name, saved_again), expected, atol=1e-9)


@pytest.mark.parametrize("name", FORECASTERS)
def test_released_forecasters_refit_as_fresh_ones_without_a_floor(folder, name):
    model, y, X = FORECASTERS[name]
    fresh = model.clone().set_params(nonnegative=False).fit(between(y, 0, 48), X)
    updated = opened(folder, name).update(between(y, 44, 48))
    assert updated.nonnegative is False
    assert_allclose(updated.predict(STEPS), fresh.predict(STEPS))


def test_a_released_forecaster_of_a_frame_keeps_its_column(folder):
    assert opened(folder, "frame").predict(STEPS).columns.tolist() == ["walk"]


def test_a_released_panel_now_goes_by_name(folder):
    new = between(PANEL, 44, 48)
    model = opened(folder, "panel").update(new.loc[["a", "b"]], update_params=False)
    expected = opened(folder, "panel").update(new, update_params=False).predict(STEPS)
    assert model.predict(STEPS).equals(expected)
    assert_allclose(model.forecasters_.loc["a"].item().predict(STEPS), expected.loc["a"])
