"""What a panel costs in production: processor time on one core, memory, and the saved size."""

import argparse
import copy
import pickle
import time
import tracemalloc

import numpy as np
import pandas as pd
from common import show
from speed import mixture
from threadpoolctl import threadpool_limits

from skseason import PanelFilter


def seconds(work, repeats=3):
    """Return the least processor time of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def panel(length, count):
    """Return a long frame of months, and the row that follows for each series."""
    dates = pd.date_range(end="2020-01", periods=length + 1, freq="MS")
    frame = pd.DataFrame(
        {
            "unique_id": np.repeat(np.arange(count), length + 1),
            "ds": np.tile(dates, count),
            "y": mixture(length + 1, count).T.ravel(),
        }
    )
    return frame[frame["ds"] < dates[-1]], frame[frame["ds"] == dates[-1]]


def in_use(length, count):
    train, new = panel(length, count)
    model = PanelFilter(progress=False).fit(train)
    # Pinning spares the tests, and gives the same filters.
    brief = PanelFilter(decision=model.decisions_, keep_history=False, progress=False).fit(train)
    return {
        "`update`, ms": 1e3 * seconds(lambda: copy.copy(model).update(new)),
        "The same, `keep_history=False`": 1e3 * seconds(lambda: copy.copy(brief).update(new)),
        "Invert a row of 100 series, ms": 1e3 * seconds(lambda: model.inverse_transform(new[:100])),
        "Pickle, MB": len(pickle.dumps(model)) / 1e6,
        "The same, `keep_history=False`, MB": len(pickle.dumps(brief)) / 1e6,
    }


def fitting(length, count):
    train = panel(length, count)[0]
    taken = seconds(lambda: PanelFilter(progress=False).fit_transform(train), 1)
    tracemalloc.start()
    PanelFilter(progress=False).fit_transform(train)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {"Seconds": taken, "Peak MB": peak / 1e6}


def by_shape(measure, shapes):
    rows = {f"{length:,} × {count:,}": measure(length, count) for length, count in shapes}
    return pd.DataFrame(rows).T.rename_axis("Length × series")


def main(count):
    PanelFilter().fit(panel(60, 40)[0])  # Loads the tables of p-values.
    show("One new row for each series", by_shape(in_use, [(60, count), (600, count)]), 1)
    table = by_shape(fitting, [(120, count // 10), (120, count), (1200, count // 10)])
    show("`fit_transform`", table.join(table / table.iloc[0], rsuffix=", ratio"), 1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", nargs="?", type=int, default=10_000)
    with threadpool_limits(1):
        main(parser.parse_args().series)
