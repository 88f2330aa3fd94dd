"""The ways in which a user can hand over one series, behind one interface."""

import warnings
from contextlib import contextmanager

import numpy as np
import pandas as pd
from sklearn.dummy import DummyRegressor

from skseason import SeasonalFilter, SeasonalTargetRegressor, decide
from skseason.sktime import SeasonalForecaster, SeasonalOrders, SeasonalTransformer


@contextmanager
def no_warnings():
    with warnings.catch_warnings(action="error"):
        warnings.filterwarnings("ignore", ".*infer_freq")  # pandas' notice to sktime.
        yield


def _regressor(y, sp, **options):
    index = y.index if isinstance(y, pd.Series | pd.DataFrame) else None
    X = pd.DataFrame(np.zeros((len(y), 1)), index)
    return SeasonalTargetRegressor(DummyRegressor(), sp, **options).fit(X, y)


def _fitting(cls):
    return lambda y, sp=None, **options: cls(sp=sp, **options).fit(y).decisions_[0]


FACES = {
    "filter": _fitting(SeasonalFilter),
    "regressor": lambda y, sp=None, **options: _regressor(y, sp, **options).decisions_[0],
    "transformer": _fitting(SeasonalTransformer),
    "forecaster": _fitting(SeasonalForecaster),
    "orders": _fitting(SeasonalOrders),
    "decide": lambda y, sp=None, **options: decide(y, sp, **options)["decision"].iloc[0],
}


def decision_of(y, sp=None, **options):
    """Decide through every face, without a warning, and check that all agree."""
    with no_warnings():
        found = {name: face(y, sp, **options) for name, face in FACES.items()}
    assert all(one == found["filter"] for one in found.values()), found
    return found["filter"]


def round_trip(y, sp=None, **options):
    """Filter and invert with both transformers, and return the filtered values."""
    values = np.asarray(pd.DataFrame(np.asarray(y, dtype=object)).astype("Float64").astype(float))
    for cls in (SeasonalTransformer, SeasonalFilter):
        model = cls(sp, **options)
        z = model.fit_transform(y)
        back = model.inverse_transform(z)
        assert type(z) is type(back) is type(y)
        if hasattr(y, "iloc"):
            assert z.index.equals(y.index)
        filtered, restored = (np.asarray(x, dtype=float).reshape(values.shape) for x in (z, back))
        assert np.array_equal(np.isfinite(filtered), np.isfinite(values))
        size = np.nanmax(np.abs(values), initial=0)
        np.testing.assert_allclose(restored, values, rtol=0, atol=1e-11 * size)
    return z


def forecast(y, steps, sp=None, **options):
    with no_warnings():
        return SeasonalForecaster(sp=sp, **options).fit(y).predict(steps)
