"""What reaches the regressor beside its features and its target."""

import pickle

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.exceptions import UnsetMetadataPassedError
from sklearn.linear_model import Ridge
from sklearn.metrics import make_scorer, mean_absolute_error
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline

from skseason import SeasonalTargetRegressor
from skseason.exceptions import ParameterError
from tests.support import ROOT, monthly, noise, walk

Y = walk(144).mask(np.isin(np.arange(144), [30, 140]))
X = monthly(noise(144, seed=5), name="price").to_frame()
WEIGHTS = np.linspace(0.01, 2, 144)


class Recorder(Ridge):
    def fit(self, X, y, **params):
        self.params_ = params
        return super().fit(X, y)

    def predict(self, X, shift=0):
        return super().predict(X) + shift


def span(regressor, **options):
    return SeasonalTargetRegressor(regressor, unit_roots="all", damping=0, **options)


@pytest.mark.parametrize("name", ["sample_weight", "recency"])
def test_weights_are_routed(name):
    y = Y.interpolate()
    expected = span(Ridge()).fit(X, y, sample_weight=WEIGHTS).regressor_.coef_
    assert not np.allclose(expected, span(Ridge()).fit(X, y).regressor_.coef_)
    with sklearn.config_context(enable_metadata_routing=True):
        inner = Ridge().set_fit_request(sample_weight=name == "sample_weight" or name)
        scorer = make_scorer(mean_absolute_error).set_score_request(sample_weight=False)
        folds = TimeSeriesSplit(2, test_size=12)
        search = GridSearchCV(span(inner), {"regressor__alpha": [1.0]}, cv=folds, scoring=scorer)
        assert_allclose(
            search.fit(X, y, **{name: WEIGHTS}).best_estimator_.regressor_.coef_, expected
        )
        with pytest.raises(UnsetMetadataPassedError):
            span(Ridge()).fit(X, y, sample_weight=WEIGHTS)


def test_the_score_takes_routed_weights():
    y = Y.interpolate()
    with sklearn.config_context(enable_metadata_routing=True):
        model = make_pipeline(span(Ridge()).set_score_request(sample_weight=True)).fit(X, y)
        assert model.score(X, y, sample_weight=WEIGHTS) == model[0].score(X, y, WEIGHTS)


def test_arguments_of_predict_are_passed_on():
    model = span(Recorder(), nonnegative=False).fit(X[:120], Y[:120])
    assert_allclose(model.predict(X[120:132], shift=2), model.predict(X[120:132]) + 2)


LATER, LATER_WEIGHTS = (X[120:], Y[120:]), WEIGHTS[120:]
VALIDATION = [
    ({"eval_set": [LATER], "eval_sample_weight": [LATER_WEIGHTS]}, lambda p: (*p[0][0], p[1][0])),
    ({"eval_set": LATER, "sample_weight_eval_set": [LATER_WEIGHTS]}, lambda p: (*p[0], p[1][0])),
    ({"X_val": X[120:], "y_val": Y[120:][::-1], "sample_weight_val": LATER_WEIGHTS}, tuple),
    (
        {"eval_X": (X[120:],), "eval_y": (Y[120:],), "eval_sample_weight": [LATER_WEIGHTS]},
        lambda p: [one[0] for one in p],
    ),
]


@pytest.mark.parametrize(("params", "unpack"), VALIDATION)
@pytest.mark.parametrize("prefix", ["", "recorder__"])
def test_validation_targets_are_filtered(params, unpack, prefix):
    inner = make_pipeline(Recorder()) if prefix else Recorder()
    params = {prefix + name: value for name, value in params.items()}
    fitted = span(inner).fit(X[:120], Y[:120], **params).regressor_
    features, z, weights = unpack(list((fitted[0] if prefix else fitted).params_.values()))
    kept = Y[120:].notna()
    assert features.equals(X[120:][kept])
    assert_allclose(z, Y.diff(12)[120:][kept])
    assert_allclose(weights, LATER_WEIGHTS[kept])


def test_a_failed_fit_leaves_the_earlier_one():
    model = span(Recorder()).fit(X[:120], Y[:120])
    before = model.predict(X[120:])
    with pytest.raises(ParameterError, match="eval_set must be"):
        model.fit(X[:60].add_prefix("other"), Y[:60], eval_set=object())
    assert_allclose(model.predict(X[120:]), before)


def test_the_floor():
    falling = monthly(np.linspace(120, 1, 120) + noise(120) ** 2)

    def lowest(y, **options):
        return span(Ridge(), **options).fit(X[:120], y).predict(X[120:]).min()

    assert lowest(falling) == lowest(falling - 5, nonnegative=True) == 0
    assert lowest(falling, nonnegative=False) < -10
    assert lowest(falling - 5) < -10
    with pytest.raises(ParameterError, match="nonnegative"):
        lowest(falling, nonnegative="yes")


def test_only_a_pickle_from_before_the_floor_has_none():
    old = pickle.loads((ROOT / "tests/saved/v1/regressor.pkl").read_bytes())
    assert old.nonnegative is False
    assert pickle.loads(pickle.dumps(span(Ridge()))).nonnegative == "auto"
