import json
import pickle
from pathlib import Path

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sktime.base import load

from skseason import Decision, SeasonalFilter
from skseason.decision import storage
from skseason.exceptions import ParameterError, SavedStateError
from skseason.fitted import fitting
from skseason.fitted import saved as saved_form
from skseason.fitted import storage as state_storage
from skseason.sktime import SeasonalForecaster
from tests.saved.make import FRAME, TEST, TRAIN, USES, fitted

VERSIONS = sorted(Path(__file__).parent.glob("v[0-9]*"))
MODELS = fitted()
DECISION = MODELS["filter"].decisions_[0]


def test_the_current_version_has_samples():
    assert VERSIONS[-1].name == f"v{saved_form.FORMAT_VERSION}" == f"v{storage.FORMAT_VERSION}"


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("folder", VERSIONS, ids=lambda path: path.name)
@pytest.mark.parametrize("name", USES)
def test_saved_estimators_open_and_work(folder, name):
    model = pickle.loads((folder / f"{name}.pkl").read_bytes())
    assert_allclose(
        USES[name](model), json.loads((folder / "outputs.json").read_text())[name], atol=1e-9
    )


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda path: path.name)
def test_saved_decisions_open_whole_and_pin_the_filter(folder):
    texts = [(folder / f"{name}.json").read_text() for name in FRAME]
    for text in texts:
        saved, again = json.loads(text), json.loads(Decision.from_json(text).to_json())
        levelled = [{"level": None} | item for item in saved["evidence"]]
        assert again | saved | {"evidence": levelled, "format_version": 2} == again
    expected = json.loads((folder / "outputs.json").read_text())["filter"]
    assert_allclose(SeasonalFilter(decision=texts).fit(TRAIN).transform(TEST), expected, atol=1e-9)


@pytest.mark.parametrize("name", USES)
def test_pickle_joblib_and_sktime_round_trips(name, tmp_path):
    model = MODELS[name]
    joblib.dump(model, tmp_path / "model")
    copies = [pickle.loads(pickle.dumps(model)), joblib.load(tmp_path / "model")]
    if hasattr(model, "save"):
        model.save(tmp_path / "saved").close()
        copies += [load(model.save()), load(tmp_path / "saved.zip")]
    for copy in copies:
        assert np.array_equal(USES[name](copy), USES[name](model))
        assert copy.get_params(deep=False).keys() == model.get_params(deep=False).keys()


def test_a_pinned_decision_runs_no_test(monkeypatch):
    monkeypatch.setattr(fitting, "decide_batch", None)
    assert clone(SeasonalFilter(decision=DECISION)).fit(TRAIN).decisions_ == [DECISION] * 3
    assert SeasonalForecaster(decision=DECISION.to_json()).fit(TRAIN["fixed"]).decisions_ == [
        DECISION
    ]
    with pytest.raises(ParameterError, match="one for each of 3 series"):
        SeasonalFilter(decision=[DECISION] * 2).fit(TRAIN)


def changed(**changes):
    record = json.loads(DECISION.to_json())
    part = {key: changes.pop(key) for key in list(changes) if key in record["parts"][0]}
    record["parts"][0] |= part
    return json.dumps(record | changes)


@pytest.mark.parametrize(
    "text",
    [
        DECISION.to_json()[:-20],
        "",
        "[]",
        '{"format_version": 1}',
        None,
        changed(format_version="1"),
        changed(parts=[]),
        changed(parts=3),
        changed(power=2),
        changed(damping=1.5),
        changed(kind="none"),
        changed(unit_roots=[9]),
        changed(sp=-4),
        changed(sinusoids=[1]),
        changed(evidence=[{"a": 1}]),
    ],
)
def test_a_damaged_decision(text):
    with pytest.raises(SavedStateError, match="damaged"):
        Decision.from_json(text)


def test_a_newer_decision():
    with pytest.raises(SavedStateError, match=r"version 99.*upgrade"):
        Decision.from_json(changed(format_version=99))


@pytest.mark.parametrize("module", [saved_form, state_storage, storage])
def test_a_newer_pickle(module, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(module, "FORMAT_VERSION", 99)
        saved = pickle.dumps(MODELS["filter"])
    with pytest.raises(SavedStateError, match=r"version 99.*upgrade"):
        pickle.loads(saved)


def test_a_damaged_pickle():
    with pytest.raises(SavedStateError, match="damaged"):
        pickle.loads(pickle.dumps(MODELS["filter"]).replace(b"history", b"mystery"))
