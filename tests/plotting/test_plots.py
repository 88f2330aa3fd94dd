import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import acf

from skseason import SeasonalFilter, plotting, stats
from skseason.exceptions import DataError, ParameterError
from skseason.sktime import SeasonalForecaster
from tests.support import monthly, noise, seasonal_walk, walk, wave

VIEWS = sorted(set(plotting.__all__) - {"plot_overview", "plot_persistence"})


@pytest.mark.parametrize("view", VIEWS)
def test_each_takes_and_returns_axes(view):
    _, ax = plt.subplots()
    assert getattr(plotting, view)(SeasonalForecaster().fit(walk()), ax=ax) is ax
    assert ax.has_data()


@pytest.mark.parametrize("sp", [4, 52.18, 168, (7, 28), 1])
def test_the_overview_renders_with_gaps_and_keeps_names_as_text(sp):
    y = monthly(seasonal_walk(noise(700), 4), "1950", name=r"$\notmath{$ a_b").mask(
        np.arange(700) == 99
    )
    model = SeasonalFilter(sp).fit(y)
    figure = plotting.plot_overview(model, y.name).flat[0].figure
    figure.canvas.draw()
    assert y.name in figure.get_suptitle()
    assert model.decisions_[0].kind.replace("_", " ") in figure.get_suptitle()


@pytest.mark.parametrize("y", [np.zeros(30), noise(5)])
def test_the_overview_of_a_hopeless_series(y):
    model = SeasonalFilter(12).fit(y)
    figure = plotting.plot_overview(model).flat[0].figure
    figure.canvas.draw()
    assert model.decisions_[0].status in figure.get_suptitle()


def test_verdicts_sit_at_their_harmonics():
    model = SeasonalFilter(12, unit_roots=[3], sinusoids=2).fit(wave(120, 12) + noise(120))
    marks = {
        c.get_label(): np.asarray(c.get_offsets()) for c in plotting.plot_roots(model).collections
    }
    assert_allclose(marks["unit root"], [[0, 1]], atol=1e-9)
    assert_allclose(marks["sinusoid"][:, 0], [3**0.5 / 2, 0.5], atol=1e-9)
    assert len(marks["nothing"]) == 4


def test_autocorrelations_equal_statsmodels():
    model = SeasonalFilter().fit(walk())
    before, after = plotting.plot_acf(model).lines
    assert_allclose(before.get_ydata(), acf(walk(), nlags=37)[1:], atol=1e-9)
    assert_allclose(after.get_ydata(), acf(model.transform(walk()), nlags=37)[1:], atol=1e-9)


def test_persistence_bars_are_the_sets():
    result = stats.root_diagnostic(walk(), 12)
    bars = [c for c in plotting.plot_persistence(result).collections if hasattr(c, "get_segments")]
    drawn = {(s[0, 0], s[0, 1], s[1, 1]) for c in bars for s in c.get_segments()}
    assert drawn == {(j, *one) for j, sets in enumerate(result.rho_sets, 1) for one in sets}


def test_clear_errors():
    with pytest.raises(ParameterError, match="series must be"):
        plotting.plot_acf(SeasonalFilter().fit(walk()), "stock")
    with pytest.raises(ParameterError, match="fitted filter"):
        plotting.plot_acf(walk())
    with pytest.raises(DataError, match="no period"):
        plotting.plot_subseries(SeasonalFilter(1).fit(noise(50)))
