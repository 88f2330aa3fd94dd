"""sktime's own checks, over every public class. None is expected to fail."""

import warnings

import pytest
from sktime.utils.estimator_checks import check_estimator

import skseason.sktime


@pytest.mark.slow
@pytest.mark.parametrize("name", skseason.sktime.__all__)
def test_sktime_checks(name):
    with warnings.catch_warnings(action="ignore"):
        results = check_estimator(getattr(skseason.sktime, name), verbose=False)
    failed = {test: repr(outcome)[:300] for test, outcome in results.items() if outcome != "PASSED"}
    assert not failed, failed
    assert len(results) > 30
