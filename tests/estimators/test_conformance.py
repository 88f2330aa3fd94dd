"""scikit-learn's own checks, over every public class."""

import pickle
import warnings

import pytest
import sklearn
from pandas.testing import assert_frame_equal
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.utils import estimator_checks

import skseason
from skseason.exceptions import SkseasonWarning
from tests.panels import kinds

ESTIMATORS = [
    skseason.SeasonalFilter(),
    skseason.SeasonalFilter(2, unit_roots="all", damping=0.5),
    skseason.SeasonalTargetRegressor(Ridge()),
    skseason.SinusoidFeatures(4, unit_roots=[], sinusoids="all"),
    skseason.HEGYTest(2, n_draws=100),
    skseason.DHFTest(2, n_draws=100),
    skseason.LongPeriodTest(2, n_draws=100),
    skseason.SignTest(2),
    skseason.LikelihoodRatioTest(2),
    skseason.RootDiagnostic(2),
    skseason.CanovaHansenTest(2, n_draws=100),
    skseason.OCSBTest(2, n_draws=100),
    skseason.StrengthTest(2),
]
EXPECTED_FAILURES = {
    "check_methods_sample_order_invariance": "rows are times, so their order matters",
    "check_methods_subset_invariance": "rows are times, so each depends on those before it",
    "check_fit1d": "one series may be passed as a 1-D array, on purpose",
}
# The checks that scikit-learn runs on its own transformers, beyond those of check_estimator.
TRANSFORMER_CHECKS = [
    "check_set_output_transform",
    "check_set_output_transform_pandas",
    "check_global_output_transform_pandas",
    "check_set_output_transform_polars",
    "check_transformer_get_feature_names_out",
    "check_transformer_get_feature_names_out_pandas",
    "check_get_feature_names_out_error",
    "check_dataframe_column_names_consistency",
]
# The other checks fit to plain arrays, which name no series and no times.
CHECKS_WITHOUT_DATA = [
    "check_estimator_cloneable",
    "check_estimator_tags_renamed",
    "check_valid_tag_types",
    "check_estimator_repr",
    "check_no_attributes_set_in_init",
    "check_do_not_raise_errors_in_init_or_set_params",
    "check_mixin_order",
    "check_parameters_default_constructible",
    "check_get_params_invariance",
    "check_set_params",
]


def test_every_public_class_is_checked():
    public = [getattr(skseason, name) for name in skseason.__all__]
    classes = {one for one in public if isinstance(one, type) and issubclass(one, BaseEstimator)}
    assert classes == {skseason.PanelFilter, *(type(estimator) for estimator in ESTIMATORS)}


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_scikit_learn_checks(estimator):
    expected = dict(EXPECTED_FAILURES)
    if isinstance(estimator, skseason.LikelihoodRatioTest) and sklearn.__version__[:4] == "1.6.":
        expected["check_n_features_in_after_fitting"] = "it has 10 rows, and the test needs 12"
    with warnings.catch_warnings(action="ignore", category=SkseasonWarning):
        results = estimator_checks.check_estimator(
            estimator, expected_failed_checks=expected, on_fail=None, on_skip=None
        )
    failed = {r["check_name"]: repr(r["exception"]) for r in results if r["status"] == "failed"}
    assert not failed, failed
    assert sum(r["status"] == "passed" for r in results) > 30


@pytest.mark.parametrize("check", TRANSFORMER_CHECKS)
@pytest.mark.parametrize("estimator", [ESTIMATORS[0], ESTIMATORS[3]], ids=repr)
def test_transformer_checks(estimator, check):
    with warnings.catch_warnings(action="ignore"):
        getattr(estimator_checks, check)(type(estimator).__name__, estimator)


@pytest.mark.parametrize("check", CHECKS_WITHOUT_DATA)
def test_panel_filter_checks(check):
    getattr(estimator_checks, check)("PanelFilter", skseason.PanelFilter())


def test_panel_filter_keeps_the_contract_of_fit_on_a_long_frame():
    frame, model = kinds(), skseason.PanelFilter()
    untouched, params = frame.copy(), model.get_params()
    with pytest.raises(NotFittedError):
        model.transform(frame)
    assert model.fit(frame, None) is model
    assert model.get_params() == params
    assert all(name in params or "_" in (name[0], name[-1]) for name in vars(model))
    z = model.transform(frame)
    assert_frame_equal(clone(model).fit_transform(frame), z)
    assert_frame_equal(pickle.loads(pickle.dumps(model)).transform(frame), z)
    assert_frame_equal(model.fit(frame).transform(frame), z)
    assert_frame_equal(frame, untouched)
