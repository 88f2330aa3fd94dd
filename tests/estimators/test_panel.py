import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from skseason import PanelFilter, decide
from skseason.exceptions import (
    DataError,
    MissingHistoryError,
    ParameterError,
    ScaleWarning,
    TimeIndexError,
    UndecidedWarning,
)
from tests.panels import PATTERN, kinds, long_frame, months, one_by_one, split

FRAME = kinds()
TRAIN, TEST = split(FRAME, 18)
MODEL = PanelFilter().fit(TRAIN)


def test_each_series_is_filtered_as_it_would_be_alone():
    model = PanelFilter(standardize=False).fit(TRAIN)
    assert model.decisions_.to_dict() == decide(TRAIN)["decision"].to_dict()
    for rows in (TRAIN, TEST, FRAME):
        assert_allclose(model.transform(rows)["y"], one_by_one(TRAIN, rows, "transform"), atol=1e-8)


def test_the_output_is_on_one_scale():
    z = MODEL.transform(TRAIN).groupby("unique_id")["y"]
    assert_allclose(z.mean(), 0, atol=1e-9)
    assert z.std().between(0.9, 1.02).all()
    in_cents = PanelFilter().fit_transform(TRAIN.assign(y=100 * TRAIN["y"]))
    assert_allclose(in_cents["y"], MODEL.transform(TRAIN)["y"], atol=1e-6)


def test_effects_travel_with_their_series():
    y = 50 + np.resize(PATTERN, 150) + np.random.default_rng(0).normal(size=150)
    shocked, launched = y.copy(), y.copy()
    shocked[100:103] -= 30
    shocked[120:] += 25
    launched[:80] = 0
    train, test = split(long_frame({"shocked": shocked, "launched": launched, "plain": y}), 6)
    model = PanelFilter()
    z = model.fit_transform(train)
    assert z["y"].abs().max() < 4
    assert 0.9 < z["y"][train["unique_id"] == "launched"].iloc[80:].std() < 1.1
    brief = PanelFilter(keep_history=False).fit(train).select(["launched", "shocked"])
    rows = test[test["unique_id"] != "plain"]
    later = pickle.loads(pickle.dumps(brief)).transform(rows)["y"]
    assert_allclose(later, model.transform(rows)["y"], atol=1e-8)
    assert later.abs().max() < 4


def test_rows_come_back_in_their_order_with_the_other_columns():
    shuffled = FRAME.assign(price=1.5, note="a").sample(frac=1, random_state=0)
    given = shuffled.copy()
    model = PanelFilter().fit(shuffled[shuffled.index.isin(TRAIN.index)])
    z = model.transform(shuffled)
    assert_frame_equal(shuffled, given)
    assert_frame_equal(z.drop(columns="y"), given.drop(columns="y"))
    assert_allclose(z["y"].sort_index(), MODEL.transform(FRAME)["y"], atol=1e-8)
    assert_frame_equal(model.inverse_transform(z), given)


def test_polars_with_other_column_names_and_nulls():
    names = {"unique_id": "shop", "ds": "month", "y": "sales"}
    gapped = TRAIN.assign(y=TRAIN["y"].mask(TRAIN.index == 40))
    frame = pl.from_pandas(gapped).rename(names).with_columns(pl.col("month").dt.date())
    model = PanelFilter(id_col="shop", time_col="month", target_col="sales")
    z = model.fit_transform(frame)
    assert z.schema == frame.schema
    assert z["sales"].null_count() == 1
    assert_allclose(z["sales"], PanelFilter().fit_transform(gapped)["y"])
    assert_allclose(model.inverse_transform(z)["sales"], gapped["y"])


def test_each_column_of_forecasts_is_inverted_by_itself():
    model = PanelFilter(standardize=False).fit(TRAIN.assign(price=1.5))
    forecasts = TEST[["unique_id", "ds"]].assign(low=0.0, high=0.1, price=2.5)
    levels = model.inverse_transform(forecasts)
    for column in ("low", "high"):
        expected = one_by_one(TRAIN, forecasts, "inverse_transform", column)
        assert_allclose(levels[column], expected, atol=1e-8)
    assert (levels["price"] == 2.5).all()
    assert (model.inverse_transform(forecasts, "low")["high"] == 0.1).all()
    with pytest.raises(DataError, match="bound of an interval"):
        model.inverse_transform(forecasts.rename(columns={"low": "model-lo-90"}))


@pytest.mark.parametrize("keep_history", [True, False])
def test_updates_in_any_order_lead_to_the_same_rows(keep_history):
    model = PanelFilter(keep_history=keep_history)
    assert_allclose(model.fit_transform(TRAIN)["y"], MODEL.transform(TRAIN)["y"], atol=1e-8)
    seen, last = split(TEST, 5)
    with pytest.raises(MissingHistoryError):
        model.transform(last)
    for _, rows in seen.groupby("ds"):
        model.update(rows.iloc[:1:-1]).update(rows.iloc[:2])
    model = pickle.loads(pickle.dumps(model))
    z = model.transform(last)
    assert_allclose(z["y"], MODEL.transform(TEST)["y"][last.index], atol=1e-8)
    assert_allclose(model.inverse_transform(z)["y"], last["y"])


def test_a_new_series_joins_through_update():
    model = PanelFilter().fit(TRAIN[TRAIN["unique_id"] != "moving"])
    with pytest.raises(DataError, match=r"'moving' was not fitted.*update"):
        model.transform(TEST)
    first, rest = split(TEST, 6)
    old = first["unique_id"] != "moving"
    model.update(pd.concat([first[old], TRAIN[TRAIN["unique_id"] == "moving"]]))
    model.update(first[~old])
    assert_allclose(model.transform(rest)["y"], MODEL.transform(TEST)["y"][rest.index], atol=1e-8)


def test_a_newcomer_with_one_row_takes_the_panels_calendar():
    model = PanelFilter(unit_roots="all", damping=0, standardize=False).fit(TRAIN)
    new = pd.DataFrame({"unique_id": "new", "ds": months(14, "2013-01"), "y": np.arange(14.0) ** 2})
    for row in range(13):
        model.update(new.iloc[[row]])
    assert model.decisions_["new"].sp == 12
    assert_allclose(model.transform(new.iloc[13:])["y"], 13**2 - 1)


@pytest.mark.filterwarnings("ignore::skseason.exceptions.UndecidedWarning")
@pytest.mark.parametrize("joins_later", [False, True])
def test_a_young_series_that_skips_months_is_not_taken_for_a_quarterly_one(joins_later):
    rows = long_frame({"young": np.arange(5.0, 10)}, "2012-01")
    young, later = rows.iloc[[0, 3]], rows.iloc[[4]]
    if joins_later:
        model = PanelFilter().fit(TRAIN).update(young)
    else:
        model = PanelFilter().fit(pd.concat([TRAIN, young]))
    model.update(later)
    assert_allclose(model.inverse_transform(model.transform(later))["y"], later["y"])


def test_an_update_without_rows_changes_nothing():
    model = PanelFilter().fit(TRAIN)
    for nothing in (TEST[:0], pl.from_pandas(TEST).lazy().head(0)):
        assert_frame_equal(model.update(nothing).transform(TEST), MODEL.transform(TEST))


@pytest.mark.filterwarnings("ignore::skseason.exceptions.UndecidedWarning")
@pytest.mark.filterwarnings("error::skseason.exceptions.ScaleWarning")
@pytest.mark.parametrize(("first", "idle"), [(0, np.nan), (0, 0.0), (80, 0.0)])
def test_a_series_that_comes_to_life_asks_to_be_fitted_again(first, idle):
    y = 100 + 5 * np.resize(PATTERN, 102) + np.random.default_rng(0).normal(size=102)
    y[first:101] = idle
    frame = long_frame({"dormant": y, "live": FRAME["y"].to_numpy()[:102]})
    before, last = split(frame, 1)
    train, still_idle = split(before, 1)
    model = PanelFilter().fit(train).update(still_idle)
    with pytest.warns(ScaleWarning, match="1 series, such as 'dormant'"):
        model.update(last)


def test_one_id_may_be_a_tuple():
    pairs = TRAIN.assign(unique_id=[("shop", name) for name in TRAIN["unique_id"]])
    model = PanelFilter().fit(pairs)
    assert model.select(("shop", "walk")).decisions_.index.tolist() == [("shop", "walk")]
    assert len(MODEL.select(("walk", "noise")).decisions_) == 2


def test_select_keeps_some_series_and_leaves_the_whole():
    some = MODEL.select(["walk", "fixed"])
    assert some.decisions_.index.tolist() == ["walk", "fixed"]
    rows = TEST[TEST["unique_id"].isin(["walk", "fixed"])]
    assert_array_equal(some.transform(rows)["y"], MODEL.transform(TEST)["y"][rows.index])
    some.update(rows)
    assert len(pickle.dumps(some)) < 0.6 * len(pickle.dumps(MODEL))
    with pytest.raises(MissingHistoryError):
        MODEL.transform(split(rows, 1)[1])
    with pytest.raises(DataError, match="'other' was not fitted"):
        MODEL.select("other")


def test_hopeless_members_get_a_status_and_stop_nothing():
    noise = np.random.default_rng(0).normal(size=50)
    odd = long_frame(
        {
            "constant": np.full(50, 7.0),
            "empty": np.full(50, np.nan),
            "single": [3.0],
            "infinite": np.where(np.arange(50) == 9, np.inf, noise),
            "repeated": noise,
        }
    )
    frame = pd.concat([TRAIN, odd, odd.tail(1)], ignore_index=True)
    with pytest.warns(UndecidedWarning, match="5 of 10") as caught:
        z = (model := PanelFilter()).fit_transform(frame)
    assert len(caught) == 1
    statuses = [one.status for one in model.decisions_[5:]]
    assert statuses == ["constant", "empty", "too_short", "invalid", "invalid"]
    assert "duplicate" in model.decisions_["repeated"].reason
    assert_allclose(z["y"][: len(TRAIN)], MODEL.transform(TRAIN)["y"], atol=1e-8)
    assert_array_equal(z["y"].isna(), frame["y"].isna())
    assert_allclose(model.inverse_transform(z)["y"], frame["y"])
    assert len(model.diagnose()) == 10
    assert "invalid" in model.summary()
    with pytest.raises(TimeIndexError, match="duplicate"):
        PanelFilter().fit(pd.concat([TRAIN, TRAIN]))


def test_a_refused_update_changes_nothing():
    model = PanelFilter().fit(TRAIN)
    before = pickle.dumps(model)
    stray = pd.DataFrame({"unique_id": ["walk"], "ds": TEST["ds"].max(), "y": 1.0})
    with pytest.raises(TimeIndexError, match="'walk'"):
        model.update(pd.concat([TEST, stray]))
    with pytest.raises(DataError, match="infinite"):
        model.update(TEST.assign(y=np.inf))
    assert pickle.dumps(model) == before


def test_nothing_is_padded_and_old_rows_can_be_let_go():
    rng = np.random.default_rng(0)

    def size(lengths, **options):
        series = [np.resize(PATTERN, n) + rng.normal(size=n) for n in lengths]
        frames = [
            pd.DataFrame({"unique_id": name, "ds": np.arange(len(y)), "y": y})
            for name, y in enumerate(series)
        ]
        return len(pickle.dumps(PanelFilter(12, **options).fit(pd.concat(frames))))

    assert size([60] * 100 + [5000]) < size([60] * 100) + 1.1 * 8 * 5000
    assert size([1200] * 30, keep_history=False) < 1.2 * size([120] * 30, keep_history=False)


def test_pinned_decisions_go_by_id():
    pinned = MODEL.decisions_.iloc[::-1]
    model = clone(PanelFilter(decision=pinned)).fit(TRAIN)
    assert_allclose(model.transform(TEST)["y"], MODEL.transform(TEST)["y"])
    with pytest.raises(ParameterError, match="'walk'"):
        PanelFilter(decision=pinned.drop("walk")).fit(TRAIN)


@pytest.mark.slow
def test_workers_give_the_same_filters_and_show_progress(capsys):
    rng = np.random.default_rng(0)
    frame = long_frame({i: np.resize(PATTERN, 40 + i % 9) for i in range(230)})
    frame["y"] += rng.normal(size=len(frame))
    z = PanelFilter(n_jobs=2, progress=True).fit_transform(frame)
    assert "230/230" in capsys.readouterr().err
    assert_allclose(z["y"], PanelFilter().fit_transform(frame)["y"], atol=1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"id_col": "shop"}, "id_col"),
        ({"target_col": "sales"}, "target_col"),
        ({"standardize": "yes"}, "standardize"),
        ({"keep_history": 3}, "keep_history"),
        ({"pool": 2}, "pool"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ParameterError, match=message):
        PanelFilter(**options).fit(TRAIN)


def test_an_unfitted_filter():
    with pytest.raises(NotFittedError):
        PanelFilter().transform(TRAIN)
    assert not hasattr(PanelFilter(), "decisions_")
