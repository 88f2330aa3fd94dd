import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num
from numpy.testing import assert_allclose
from sktime.datasets import load_airline
from statsmodels.tsa.stattools import acf

from skseason import PanelFilter, SeasonalFilter, decide, plotting, stats
from skseason.exceptions import DataError, ParameterError
from skseason.sktime import SeasonalForecaster
from tests.support import monthly, noise, seasonal_walk, walk, wave

VIEWS = sorted(
    set(plotting.__all__) - {"plot_components", "plot_overview", "plot_panel", "plot_persistence"}
)


@pytest.mark.parametrize("view", VIEWS)
def test_each_takes_and_returns_axes(view):
    _, ax = plt.subplots()
    assert getattr(plotting, view)(SeasonalForecaster().fit(walk()), ax=ax) is ax
    assert ax.has_data()


@pytest.mark.slow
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


def tick_names(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def spiked(freq, start, length, high):
    index = pd.date_range(start, periods=length, freq=freq)
    return SeasonalFilter().fit(pd.Series(20.0 * high(index) + noise(length), index))


@pytest.mark.parametrize(
    ("freq", "start", "length", "high", "first", "peak"),
    [
        ("QS", "2001-07", 60, lambda t: t.quarter == 4, "Q1", "Q4"),
        ("ME", "2001-08", 120, lambda t: t.month == 7, "Jan", "Jul"),
        ("D", "2021-01-07", 100, lambda t: t.day_of_week == 5, "Mon", "Sat"),
        ("B", "2021-01-07", 100, lambda t: t.day_of_week == 1, "Mon", "Tue"),
        ("h", "2021-01-07 05:00", 240, lambda t: t.hour == 16, "00:00", "16:00"),
    ],
)
def test_the_peak_stands_above_its_name(freq, start, length, high, first, peak):
    ax = plotting.plot_subseries(spiked(freq, start, length, high))
    highest = max(ax.collections[0].get_segments(), key=lambda segment: segment[0, 1])
    names = dict(zip(ax.get_xticks(), tick_names(ax.xaxis), strict=True))
    assert (names[1], names[round(highest[:, 0].mean())]) == (first, peak)


def test_paths_go_by_name():
    ax = plotting.plot_season_paths(spiked("MS", "2001-08", 120, lambda t: t.month == 7))
    assert max(ax.lines, key=lambda line: line.get_ydata().mean()).get_label() == "Jul"


def test_the_series_has_dates_and_the_filtered_one_a_scale_of_its_own():
    y = 1000 + walk()
    model = SeasonalFilter().fit(y)
    ax, twin = plotting.plot_series(model).figure.axes
    assert np.array_equal(ax.lines[0].get_xdata(), y.index)
    assert_allclose(ax.lines[0].get_ydata(), y)
    assert_allclose(twin.lines[0].get_ydata(), model.transform(y))
    assert np.ptp(twin.lines[0].get_ydata()) > 0.25 * np.ptp(twin.get_ylim())


def test_shocks_and_holidays_are_marked_at_their_dates():
    index = pd.date_range("2021-01-01", periods=700)
    fairs = pd.to_datetime(["2021-03-10", "2021-09-02", "2022-02-18", "2022-08-06"])
    y = pd.Series(50 + wave(700, 7) + 15 * index.isin(fairs) + noise(700), index)
    y["2022-05-10":"2022-05-14"] -= 30
    ax = plotting.plot_series(SeasonalFilter(calendar={"fair": fairs}).fit(y))
    (span,), (ticks,) = ax.patches, ax.collections
    assert (span.get_x() + 0.5, span.get_width()) == (date2num(pd.Timestamp("2022-05-10")), 5)
    assert [text.get_text() for text in ax.texts] == ["collapse"]
    assert [segment[0, 0] for segment in ticks.get_segments()] == list(date2num(fairs))


def test_the_components_are_those_of_the_table():
    model = SeasonalFilter().fit(load_airline())
    drawn = [ax.lines[-1].get_ydata() for ax in plotting.plot_components(model)]
    assert_allclose(np.transpose(drawn), model.components())


def test_a_forecaster_of_a_panel_is_drawn_with_its_own_bands():
    y = pd.concat({name: walk(seed=seed).to_period() for seed, name in enumerate("ab")}).to_frame()
    y["other"] = 3 * y["sales"]
    model = SeasonalForecaster().fit(y, fh=[1])
    ax = plotting.plot_forecast(model, ("b", "other"), steps=6, coverage=[0.5, 0.8])
    assert len(model.predict()) == 2
    steps = np.arange(1, 7)
    assert_allclose(ax.lines[1].get_ydata(), model.predict(steps).loc["b", "other"])
    assert ax.lines[1].get_xdata()[0] == np.datetime64("2010-01-01")
    for band, share in zip(ax.collections, [0.8, 0.5], strict=True):
        bounds = model.predict_interval(steps, coverage=share).loc["b", "other"].to_numpy()
        assert_allclose(np.unique(band.get_paths()[0].vertices[:, 1]), np.unique(bounds))


def test_any_other_filter_gets_the_default_model():
    y = walk()
    long = y.rename_axis("ds").rename("y").reset_index().assign(unique_id="a")
    expected = SeasonalForecaster().fit(y).predict(np.arange(1, 25))
    for model in SeasonalFilter().fit(y), PanelFilter().fit(long):
        assert_allclose(plotting.plot_forecast(model).lines[1].get_ydata(), expected)


@pytest.mark.parametrize("options", [{"steps": 0}, {"coverage": 90}, {"X": noise(24, 1)}])
def test_bad_options_of_a_forecast(options):
    with pytest.raises(ParameterError, match=next(iter(options))):
        plotting.plot_forecast(SeasonalFilter().fit(walk()), **options)


@pytest.mark.filterwarnings("ignore::skseason.exceptions.UndecidedWarning")
@pytest.mark.parametrize("fit", [SeasonalFilter().fit, decide], ids=["filter", "table"])
def test_the_panel_counts_and_lists_the_worst_first(fit):
    calm = monthly(50 + wave(120, 12) + noise(120))
    frame = pd.DataFrame(dict.fromkeys(["calm", "small", "large", "falling"], calm))
    frame.iloc[50, 1:3] += [15, 60]
    frame.iloc[-2:, 3] -= 30
    frame["young"], frame["void"] = calm[-5:], np.nan
    kinds, strengths, statuses, listed = plotting.plot_panel(fit(frame))
    listed.figure.canvas.draw()
    assert [bar.get_width() for bar in kinds.patches] == [2, 4, 0, 0]
    assert sum(bar.get_height() for bar in strengths.patches if bar.get_x() > 0.85) == 4
    assert tick_names(statuses.yaxis) == ["ok", "too_short", "empty"]
    assert tick_names(listed.yaxis) == ["void", "falling", "young", "large", "small"]
    assert listed.texts[1].get_text() == "unsettled change since November 2009"


@pytest.mark.parametrize("view", ["plot_overview", "plot_components", "plot_forecast"])
@pytest.mark.parametrize("y", [monthly(np.zeros(30)), monthly(noise(2)), walk().to_numpy()])
def test_awkward_series_render(view, y):
    axs = np.ravel(getattr(plotting, view)(SeasonalFilter(12).fit(y)))
    axs[0].figure.canvas.draw()
    assert axs[0].has_data()


def season_means(ax):
    return np.array([segment[0, 1] for segment in ax.collections[0].get_segments()])


def test_subseries_keep_to_the_local_clock():
    hours = pd.date_range("2024-01-01", "2024-03-24 23:00", freq="h", tz="America/New_York")
    y = pd.Series(100 + 60 * (hours.hour == 12) + noise(len(hours)), hours)
    means = season_means(plotting.plot_subseries(SeasonalFilter().fit(y)))
    assert_allclose(means, 100 + 60 * (np.arange(24) == 12), atol=1)


def test_subseries_start_at_the_launch():
    y = monthly(np.r_[np.zeros(60), 100 + wave(60, 12) + noise(60)])
    means = season_means(plotting.plot_subseries(SeasonalFilter().fit(y)))
    assert_allclose(means, y[60:].groupby(y.index.month[60:]).mean())


def test_a_year_that_is_mostly_missing_bends_no_season_path():
    y = monthly(100 + wave(120, 12, 20) + 0.1 * noise(120))
    y["2004-03":"2005-02"] = np.nan
    paths = np.array(
        [line.get_ydata() for line in plotting.plot_season_paths(SeasonalFilter().fit(y)).lines]
    )
    assert np.isnan(paths[:, 4]).all()
    assert np.ptp(paths[0, :4]) < 1


def test_the_longer_cycles_bridge_a_closure():
    days = pd.date_range("2020", periods=1200)
    year = 30 * np.cos(2 * np.pi * np.arange(1200) / 365.25)
    y = pd.Series(200 + year + wave(1200, 7) + noise(1200), days)
    y.iloc[720:740] = 0.0
    longer = plotting.plot_components(SeasonalFilter().fit(y))[1].lines[1].get_ydata()
    assert_allclose(longer[700:760], year[700:760], atol=4)


def test_the_names_of_shocks_do_not_overlap():
    y = monthly(100 + wave(240, 12) + noise(240))
    y.iloc[[185, 232]] += 30
    ax = plotting.plot_components(SeasonalFilter().fit(y))[0]
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert boxes
    assert not any(box.count_overlaps(boxes[:place]) for place, box in enumerate(boxes))
