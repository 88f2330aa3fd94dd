import os
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import BaseEstimator
from sklearn.linear_model import Ridge

from tests.panels import SECOND_ENVIRONMENT, kinds, split

pytest.importorskip("mlforecast", reason=f"mlforecast is not installed: {SECOND_ENVIRONMENT}")
pytest.importorskip("fugue", reason=f"fugue is not installed: {SECOND_ENVIRONMENT}")

import dask.dataframe as dd
from distributed import Client
from mlforecast import MLForecast
from mlforecast.distributed import DistributedMLForecast

from skseason.mlforecast import SeasonalTransform

PIECES = [
    kinds(seed).assign(unique_id=lambda f, s=seed: f["unique_id"] + str(s)) for seed in range(3)
]
TRAIN, TEST = split(pd.concat(PIECES, ignore_index=True), 4)
LAGS = [1, 2, 12]


class GatheredRidge(BaseEstimator):
    """A model for Dask frames that does not depend on how they are partitioned."""

    def fit(self, X, y, sample_weight=None):
        self.model_ = Ridge().fit(X.compute(), y.compute())
        return self


class DiesOnce(SeasonalTransform):
    """Ends the process of the first worker that has fitted a partition, before it can report."""

    marker = None

    def fit_transform(self, df):
        filtered = super().fit_transform(df)
        try:
            with Path(self.marker).open("x") as file:
                file.write(str(os.getpid()))
        except FileExistsError:
            return filtered
        os._exit(1)


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with Client(host="127.0.0.1", processes=True, **options) as client:
        yield client


def distributed(client, transform):
    model = DistributedMLForecast(
        {"ridge": GatheredRidge()},
        "MS",
        lags=LAGS,
        target_transforms=[transform],
        engine=client,
        num_partitions=4,
    )
    return model.fit(dd.from_pandas(TRAIN.sample(frac=1, random_state=0), npartitions=3))


def local():
    model = MLForecast({"ridge": Ridge()}, "MS", lags=LAGS, target_transforms=[SeasonalTransform()])
    return model.fit(TRAIN)


def assert_same(found, expected):
    both = expected.merge(found.astype(expected.dtypes), on=["unique_id", "ds"])
    assert len(both) == len(expected) == len(found)
    assert_allclose(both["ridge_y"], both["ridge_x"], rtol=1e-6, atol=1e-9)


def test_a_distributed_fit_equals_the_local_one(client):
    model, expected = distributed(client, SeasonalTransform()), local()
    assert_same(model.predict(14).compute(), expected.predict(14))
    gathered = model.to_local()
    assert_same(gathered.predict(14), expected.predict(14))
    decisions = [one.ts.target_transforms[0].decisions_.to_dict() for one in (gathered, expected)]
    assert decisions[0] == decisions[1]
    for rows in (TEST[TEST["unique_id"] == "walk0"], TEST[TEST["unique_id"] != "walk0"]):
        model.update(rows)  # The first leaves most partitions with no new row.
    expected.update(TEST)
    assert_same(model.predict(14).compute(), expected.predict(14))


def test_a_worker_that_dies_midway_changes_nothing(client, tmp_path):
    workers = set(client.run(os.getpid).values())
    transform = DiesOnce()
    transform.marker = str(tmp_path / "died")
    found = distributed(client, transform).predict(14).compute()
    died = int(Path(transform.marker).read_text())
    assert died in workers
    assert died not in client.run(os.getpid).values()
    assert_same(found, local().predict(14))
