"""A large panel on Dask. The rows are made on the workers, and never pass through this process.

Pass the number of series, which defaults to 20,000. Needs the dask extra.
"""

import sys

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster

from skseason import decide

PER_PARTITION, MONTHS = 2000, pd.date_range("2015", periods=120, freq="MS")


def partition(first):
    """Stand in for reading a file: noise, fixed patterns and seasonal walks, in long form."""
    rng, ids = np.random.default_rng(first), np.arange(first, first + PER_PARTITION)
    y = rng.normal(size=(PER_PARTITION, 10, 12))
    y[ids % 3 == 1] += 2 * rng.normal(size=12)
    y[ids % 3 == 2] = y[ids % 3 == 2].cumsum(axis=1)
    return pd.DataFrame(
        {"unique_id": ids.repeat(120), "ds": np.tile(MONTHS, len(ids)), "y": y.ravel()}
    )


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 20_000
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster):
        decisions = decide(dd.from_map(partition, range(0, count, PER_PARTITION)))
        print(decisions["kind"].value_counts().compute())
