import sys

import numpy as np
import pandas as pd
import pytest

from skseason import UnitRootFilter, compare_tests, decide, stats
from skseason.exceptions import DataError, ParameterError
from skseason.policy.named_tests import TESTS
from tests.support import airline, autoregress, monthly, noise, seasonal_lag, wave

SERIES = {
    "noise": noise(60),
    "fixed": wave(60, 4) + noise(60),
    "airline": airline(noise(60), 4),
    "fading": autoregress(noise(60), seasonal_lag(0.6, 4)),
    "one root": autoregress(noise(60), UnitRootFilter(4, [1]).coefficients),
}


@pytest.mark.parametrize("name", SERIES)
def test_rows_are_the_tests_own_decisions_and_differences_are_explained(name):
    table = compare_tests(SERIES[name], 4, alpha=0.1)
    assert table.index.tolist() == ["auto", *TESTS]
    verdicts = [(one.kind, set(one.unit_roots) - {0}) for one in table["decision"]]
    for (test, row), verdict in zip(table.iterrows(), verdicts, strict=True):
        assert row["decision"] == decide(SERIES[name], 4, test=test, alpha=0.1)["decision"].iloc[0]
        assert row["kind"] == row["decision"].kind
        assert bool(row["note"]) == (verdict != verdicts[0])
        assert ("sinusoids" in row["filter"]) == bool(row["decision"].sinusoids)


def test_figures_are_those_of_the_functions():
    y = SERIES["airline"]
    table = compare_tests(y, 4)
    for name in ("likelihood_ratio", "dhf", "sign", "ocsb", "long_period"):
        result = getattr(stats, name)(y, 4)
        expected = [result.statistic, result.pvalue, 0.05]
        assert table.loc[name, ["statistic", "pvalue", "level"]].tolist() == pytest.approx(
            expected, rel=1e-3
        )
    assert table.loc["hegy", "pvalue"] == pytest.approx(stats.hegy(y, 4).pvalue[1:].max(), 1e-3)
    assert np.isnan(table.loc["strength", "pvalue"])


def test_the_period_comes_from_the_index_and_is_rounded_where_it_must_be():
    quarters = pd.Series(SERIES["fixed"], pd.period_range("2000", periods=60, freq="Q"))
    assert {one.sp for one in compare_tests(quarters)["decision"]} == {4}
    periods = compare_tests(wave(60, 4.3) + noise(60), 4.3)["decision"].map(lambda one: one.sp)
    assert periods[["auto", "root", "hegy"]].tolist() == [4.3, 4.3, 4]


def test_a_test_that_cannot_run_says_why(monkeypatch):
    monkeypatch.setitem(sys.modules, "statsmodels.tsa.seasonal", None)
    table = compare_tests(SERIES["noise"], 4)
    assert "skseason[statsmodels]" in table.loc["strength", "note"]
    assert table["kind"].isna().tolist() == [name == "strength" for name in table.index]


@pytest.mark.parametrize("y", [monthly(noise(20)), monthly(np.ones(60))])
def test_a_series_that_cannot_be_tested(y):
    table = compare_tests(y)
    assert table["note"].str.len().all()
    assert table["pvalue"].isna().all()


def test_bad_input():
    with pytest.raises(DataError, match="one series, but y has 2"):
        compare_tests(noise(60, 2), 4)
    with pytest.raises(ParameterError, match="one period"):
        compare_tests(noise(60), (4, 12))
    with pytest.raises(ParameterError, match=r"^test must be left out"):
        compare_tests(noise(60), 4, test="hegy")
