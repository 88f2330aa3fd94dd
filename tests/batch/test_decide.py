import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from distributed import Client, LocalCluster, wait

from skseason import SeasonalFilter, decide
from skseason.exceptions import ParameterError, UndecidedWarning
from tests.support import airline, monthly, noise, seasonal_walk, wave


def member(i):
    length = 60 + 7 * i % 90
    shocks = noise(length, seed=i)
    kinds = [
        shocks.cumsum(),
        wave(length, 12) + shocks,
        seasonal_walk(shocks, 12),
        airline(shocks, 12) + 99,
    ]
    y = monthly(kinds[i % 4], f"{1990 + i % 5}-{1 + i % 12:02}-01")
    return y.drop(y.index[30]) if i % 3 == 0 else y


SERIES = {f"s{i:02}": member(i) for i in range(60)}
STACKED = pd.concat(SERIES, names=["unique_id", "ds"]).rename("y")
LONG = STACKED.reset_index()
SHUFFLED = LONG.sample(frac=1, random_state=0)
WIDE = pd.DataFrame(SERIES)
EXPECTED = {name: SeasonalFilter().fit(y).decisions_[0] for name, y in SERIES.items()}


def assert_expected(table):
    assert table["decision"].to_dict() == EXPECTED
    for name, row in table.iterrows():
        one = EXPECTED[name]
        assert row.drop("decision").to_dict() == {c: getattr(one, c) for c in table.columns[:-1]}


SHAPES = {
    "dict": SERIES,
    "reversed": dict(reversed(SERIES.items())),
    "long": LONG,
    "shuffled": SHUFFLED,
    "categorical ids": LONG.astype({"unique_id": "category"}),
    "panel": STACKED.to_frame(),
    "wide": WIDE,
    "wide with a date column": WIDE.reset_index(),
    "polars long": pl.from_pandas(LONG),
    "polars lazy": pl.from_pandas(LONG).lazy(),
    "polars wide": pl.from_pandas(WIDE.reset_index()),
}


@pytest.mark.parametrize("data", SHAPES.values(), ids=SHAPES)
def test_every_shape_gives_the_decisions_of_the_single_series(data):
    assert_expected(decide(data))


def test_unnamed_shapes_keep_their_order():
    values = WIDE.to_numpy()
    pieces = (values[:, start : start + 25] for start in (0, 25, 50))
    for data in (values, list(values.T), list(SERIES.values()), values.T[:, None], pieces):
        table = decide(data, 12)
        assert list(table["decision"]) == list(EXPECTED.values())
        assert list(table.index) == list(range(60))


def test_other_column_names_and_hierarchies():
    renamed = LONG.set_axis(["shop", "month", "sales"], axis=1)
    assert_expected(decide(renamed, id_col="shop", time_col="month", target_col="sales"))
    with pytest.raises(ParameterError, match="target_col must name a column"):
        decide(renamed, id_col="shop", time_col="month")
    with pytest.raises(ParameterError, match="id_col"):
        decide(renamed)
    tree = pd.concat({"north": STACKED.to_frame().assign(twice=2 * STACKED)})
    assert decide(tree).loc[("north", "s05", "twice"), "decision"] == EXPECTED["s05"]


def test_series_of_different_frequencies():
    daily = pd.Series(wave(140, 7) + noise(140), pd.date_range("2020", periods=140))
    frame = pd.concat({"d": daily, "m": SERIES["s01"]}, names=["unique_id", "ds"]).reset_index(
        name="y"
    )
    assert decide(frame)["sp"].to_dict() == {"d": 7, "m": 12}


def test_unreadable_series_stop_nothing():
    good = SERIES["s02"]
    bad = {
        "infinite": good.replace(good.iloc[4], np.inf),
        "text": good.astype(object).replace(good.iloc[4], "x"),
    }
    bad["twice"] = pd.concat([good, good[:1]])
    long = pd.concat({"good": good, **bad}, names=["unique_id", "ds"]).reset_index(name="y")
    for data in ({"good": good, **bad}, long):
        with pytest.warns(UndecidedWarning, match="3 of 4.*3 invalid"):
            table = decide(data)
        assert table.loc["good", "decision"] == EXPECTED["s02"]
        assert list(table["status"]) == ["ok", "invalid", "invalid", "invalid"]
        for name, cause in ("infinite", "position 4"), ("text", "'x'"), ("twice", "duplicate"):
            assert name in table.loc[name, "reason"]
            assert cause in table.loc[name, "reason"]


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"chunk_size": 1}, {"chunk_size": 7, "n_jobs": 2}])
def test_chunks_and_workers_change_nothing(options):
    assert_expected(decide(LONG, **options))


@pytest.mark.slow
@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))]
)
def test_any_executor(pool):
    with pool(2) as executor:
        assert_expected(decide(LONG, executor=executor, chunk_size=1))


def test_progress(capsys):
    decide(WIDE)
    assert not capsys.readouterr().err
    decide(WIDE, progress=True)
    assert "60/60" in capsys.readouterr().err


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        **options,
    )
    with cluster, Client(cluster) as client:
        yield client


@pytest.mark.slow
def test_a_dask_client_as_the_executor(client):
    for executor in (client, client.get_executor()):
        assert_expected(decide(LONG, executor=executor, chunk_size=20))


@pytest.mark.slow
def test_a_dask_frame_stays_lazy_and_keeps_each_series_whole(client):
    def never(part):
        raise AssertionError("computed too early")

    frame = dd.from_pandas(SHUFFLED.reset_index(drop=True), npartitions=7)
    assert isinstance(decide(frame.map_partitions(never, meta=frame)), dd.DataFrame)
    assert_expected(decide(frame).compute())
    two = dd.from_pandas(
        LONG[LONG["unique_id"] < "s02"], npartitions=9
    )  # Some partitions end up empty.
    assert decide(two, 12).compute()["decision"].to_dict() == {
        k: EXPECTED[k] for k in ("s00", "s01")
    }


@pytest.mark.slow
def test_losing_a_worker_part_way_changes_nothing(client):
    def slowly(part):
        time.sleep(0.2)
        return part

    lazy = decide(dd.from_pandas(SHUFFLED.reset_index(drop=True), npartitions=20))
    futures = client.compute(lazy.map_partitions(slowly, meta=lazy).to_delayed())
    done = wait(futures, return_when="FIRST_COMPLETED").done
    (victim,) = client.who_has([next(iter(done))]).popitem()[1]
    assert not all(future.done() for future in futures)
    client.restart_workers([victim])
    assert victim not in client.nthreads()
    assert_expected(pd.concat(client.gather(futures)))
