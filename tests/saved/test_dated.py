"""Saved objects with effects, long frames and adapters open, and give what they gave."""

import json
import pickle
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from skseason import Decision
from skseason.fitted.saved import FORMAT_VERSION
from tests.saved.make_dated import SAMPLES

VERSIONS = sorted(Path(__file__).parent.glob("dated_v[0-9]*"))


def test_the_current_version_has_samples():
    assert VERSIONS[-1].name == f"dated_v{FORMAT_VERSION}"


@pytest.mark.filterwarnings("ignore::skseason.exceptions.UndecidedWarning")
@pytest.mark.parametrize("folder", VERSIONS, ids=lambda path: path.name)
@pytest.mark.parametrize("name", SAMPLES)
def test_saved_estimators_open_and_work(folder, name):
    if name in ("darts", "mlforecast"):
        pytest.importorskip(name)
    _, use = SAMPLES[name]
    model = pickle.loads((folder / f"{name}.pkl").read_bytes())
    assert_allclose(use(model), json.loads((folder / "outputs.json").read_text())[name], atol=1e-9)


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda path: path.name)
def test_saved_effects_open_whole(folder):
    text = (folder / "holidays.json").read_text()
    decision = Decision.from_json(text)
    assert {"collapse", "level shift", "fair"} <= {effect.name for effect in decision.effects}
    saved, again = json.loads(text), json.loads(decision.to_json())
    assert again | saved | {"format_version": FORMAT_VERSION} == again
