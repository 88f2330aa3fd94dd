"""Properties that hold for any series. Hypothesis is derandomized, so the cases repeat."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from skseason import SeasonalFilter, decide
from skseason.exceptions import SkseasonError, SkseasonWarning, VarianceInflationWarning
from skseason.sktime import SeasonalForecaster
from tests.faces import no_warnings
from tests.support import noise, seasonal_walk, wave

SEEDED = settings(derandomize=True, deadline=None, max_examples=150, database=None)
INDEXES = [
    lambda n: pd.RangeIndex(n),
    lambda n: pd.Index(7 + 3 * np.arange(n)),
    lambda n: pd.date_range("2020-01-31", periods=n, freq="ME"),
    lambda n: pd.date_range("2020-03-25", periods=n, freq="h", tz="Europe/Athens"),
    lambda n: pd.date_range("2020", periods=n, freq="B"),
    lambda n: pd.date_range("2020", periods=n, freq="W"),
    lambda n: pd.period_range("2020", periods=n, freq="Q"),
]


@st.composite
def values(draw, least=1, most=200):
    length, seed = draw(st.integers(least, most)), draw(st.integers(0, 1000))
    sp, shocks, t = draw(st.sampled_from([4, 7, 12])), noise(length, seed=seed), np.arange(length)
    shapes = [shocks, shocks.cumsum(), seasonal_walk(shocks, sp), wave(length, sp) + shocks]
    shapes += [
        np.exp(0.02 * t + 0.1 * wave(length, sp) + 0.05 * shocks),
        (shocks > 1) * 1.0,
        t % sp * 1.0,
        t**2.0,
    ]
    return draw(st.sampled_from(shapes))


@st.composite
def filters(draw):
    sp = draw(st.one_of(st.integers(1, 60), st.floats(2, 60)))
    harmonics = st.lists(st.integers(0, int(sp / 2)), max_size=4)
    roots = draw(st.one_of(st.just("all"), harmonics))
    return SeasonalFilter(
        sp, unit_roots=roots, damping=draw(st.one_of(st.just("auto"), st.floats(0, 0.99)))
    )


@SEEDED
@given(values(least=20), filters())
def test_inverse_undoes_transform_on_training_and_later_rows(y, model):
    y = pd.Series(y, 1 + np.arange(len(y)))
    with warnings.catch_warnings(action="ignore", category=VarianceInflationWarning):
        model.fit(y.iloc[:-8])
    assert_allclose(model.inverse_transform(model.transform(y)), y, atol=1e-7 * (1 + y.abs().max()))


@SEEDED
@given(values(least=30), st.one_of(filters(), st.just(SeasonalFilter(4))), st.integers(1, 29))
def test_no_output_depends_on_a_later_value(y, model, last):
    y = pd.Series(y, 1 + np.arange(len(y)))
    with warnings.catch_warnings(action="ignore", category=VarianceInflationWarning):
        model.fit(y.iloc[:-10])
    changed = y.where(y.index <= len(y) - last, 3 * y + 11)
    assert_allclose(
        model.transform(changed).iloc[:-last], model.transform(y).iloc[:-last], rtol=1e-12
    )


@pytest.mark.slow
@SEEDED
@given(
    values(),
    st.sampled_from([4, 7, 12, 6.5]),
    st.sampled_from([1e-12, 0.3, 1e12]),
    st.sampled_from([-1e3, 1e6]),
)
@example(np.arange(20.0) % 7, 6.5, 0.3, 1e6)
def test_no_decision_depends_on_the_units(y, sp, scale, shift):
    def decision(x, **options):
        return SeasonalFilter(sp, **options).fit(x).decisions_[0]

    assert decision(scale * y) == decision(y)
    # The multiplicative form, launches and closures are about zero, so a shift may change those.
    without_zero = {"multiplicative": False, "shocks": False}
    assert decision(shift - y, **without_zero) == decision(y, **without_zero)


@pytest.mark.slow
@settings(SEEDED, max_examples=400)
@given(
    values(),
    st.sampled_from([None, "auto", 1, 2, 4, 12, 7.5, 52, (4, 12), (3, 7.5)]),
    st.sampled_from(["auto", "auto", "auto", "dhf", "sign", "root", "strength"]),
    st.sampled_from([1e-150, 1e-12, 1, -1, 1e12, 1e150]),
    st.sampled_from([0, 0, 0.02, 0.3, 0.9]),
    st.booleans(),
    st.sampled_from(INDEXES),
)
def test_every_call_works_or_raises_a_named_error(y, sp, test, scale, gaps, drop, index):
    y = pd.Series(scale * y, index(len(y))).mask(
        np.random.default_rng(len(y)).random(len(y)) < gaps
    )
    y = y.dropna() if drop else y
    with no_warnings():
        warnings.simplefilter("ignore", SkseasonWarning)
        try:
            model = SeasonalFilter(sp, test=test)
            z = model.fit_transform(y)
        except SkseasonError:
            assert drop or test != "auto"  # Only odd times or a named test's needs can be at fault.
            return
        assert np.array_equal(np.isfinite(z), y.notna())
        assert_allclose(
            model.inverse_transform(z), y, rtol=0, atol=1e-9 * np.nan_to_num(y.abs().max())
        )
        assert decide(y, sp, test=test)["decision"].iloc[0] == model.decisions_[0]
        if y.count() > 1:
            assert np.isfinite(SeasonalForecaster(sp=sp, test=test).fit(y).predict([1, 5])).all()
