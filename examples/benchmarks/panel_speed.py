"""What a panel costs in production: processor time on one core, memory, and the saved size."""

import argparse
import copy
import pickle
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import speed
from common import show
from threadpoolctl import threadpool_limits

from skseason import PanelFilter

seconds = partial(speed.seconds, warm=False)


def panel(length, count):
    """Return a long frame of months, and the row that follows for each series."""
    dates = pd.date_range(end="2020-01", periods=length + 1, freq="MS")
    y = speed.mixture(length + 1, count).T
    # A quarter of the series have a trading-day effect, and a tenth an outlier.
    first, after = (one.to_numpy("datetime64[D]") for one in (dates, dates.shift()))
    y[::4] += 2 * (np.busday_count(first, after) - 5 / 7 * dates.days_in_month.to_numpy())
    y[::10, -20] += 15
    frame = pd.DataFrame(
        {
            "unique_id": np.repeat(np.arange(count), length + 1),
            "ds": np.tile(dates, count),
            "y": y.ravel(),
        }
    )
    return frame[frame["ds"] < dates[-1]], frame[frame["ds"] == dates[-1]]


def in_use(length, count):
    """Return the work to time, and the sizes."""
    train, new = panel(length, count)
    model = PanelFilter(progress=False).fit(train)
    # Pinning spares the tests, and gives the same filters.
    brief = PanelFilter(decision=model.decisions_, keep_history=False, progress=False).fit(train)
    work = {
        "`update`, ms": lambda: copy.copy(model).update(new),
        "The same, `keep_history=False`": lambda: copy.copy(brief).update(new),
        "Invert a row of 100 series, ms": lambda: model.inverse_transform(new[:100]),
    }
    sizes = {
        "Pickle, MB": len(pickle.dumps(model)) / 1e6,
        "The same, `keep_history=False`, MB": len(pickle.dumps(brief)) / 1e6,
    }
    return work, sizes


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


def updates(count):
    panels = {f"{length} × {count:,}": in_use(length, count) for length in (60, 600)}
    rows = {label: dict.fromkeys(work, np.inf) | sizes for label, (work, sizes) in panels.items()}
    # The panels take turns, so that a change in the machine's load falls on both.
    for _ in range(7):
        for label, (work, _sizes) in panels.items():
            for name, run in work.items():
                rows[label][name] = min(rows[label][name], 1e3 * seconds(run, 1))
    show("One new row for each series", pd.DataFrame(rows).T.rename_axis("Length × series"), 1)


def scaling():
    PanelFilter().fit(panel(120, 200)[0])  # Loads the tables and the compiled code.
    table = by_shape(fitting, [(120, 200), (120, 2000), (1200, 200)])
    show("`fit_transform`", table.join((table / table.iloc[0]).add_suffix(", ratio")), 1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["updates", "scaling"])
    parser.add_argument("--series", type=int, default=10_000, help="how many to update")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        if arguments.part != "scaling":
            updates(arguments.series)
        if arguments.part != "updates":
            scaling()
