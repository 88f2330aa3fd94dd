"""Decisions on simulated series of known kind, beside the peers."""

import argparse
import warnings

import numpy as np
import pandas as pd
from common import airline, autoregress, pattern, seasonal_lag, seasonal_walk, show, single_root

from skseason import decide

DESIGNS = [(4, 10), (4, 20), (7, 10), (12, 10), (12, 20), (24, 10), (52, 10), (168, 4)]
SERIES, SERIES_FOR_PEERS = 1000, 100


def processes(sp, cycles, count, seed=0):
    """Yield each process's name, its right answer and its (time, series) values."""
    rng, shape = np.random.default_rng([seed, sp, cycles]), (sp * cycles, count)

    def noise():
        return rng.normal(size=shape)

    def spikes():
        return 100.0 * (rng.random(shape) < 3 / shape[0])

    fixed = pattern(rng, shape, sp)
    yield "AR(1)", "none", autoregress(noise(), [1, -0.6])
    yield "random walk", "none", noise().cumsum(axis=0)
    yield "pattern + AR(1)", "deterministic", fixed + autoregress(noise(), [1, -0.6])
    yield "pattern + random walk", "deterministic", fixed + noise().cumsum(axis=0)
    yield "pattern + Cauchy", "deterministic", 3 * fixed + rng.standard_cauchy(shape)
    yield "seasonal AR(1) of 0.5", "stationary", autoregress(noise(), seasonal_lag(0.5, sp))
    yield "seasonal random walk", "unit_root", seasonal_walk(noise(), sp)
    yield "the same + outliers", "unit_root", seasonal_walk(noise(), sp) + spikes()
    yield "airline", "unit_root", fixed + airline(noise(), sp)
    for name, harmonic in ("first", 1), ("middle", max(sp // 4, 1)), ("last", sp // 2):
        yield f"root at the {name} harmonic", (harmonic,), single_root(noise(), sp, [harmonic])


def share_right(table, truth):
    found = table["kind" if isinstance(truth, str) else "unit_roots"]
    return 100 * np.mean([one == truth for one in found])


def peers():
    from pmdarima.arima import nsdiffs
    from statsforecast import arima

    return {
        "statsforecast": lambda y: arima.nsdiffs(y, period=12),
        "pmdarima OCSB": lambda y: nsdiffs(y, 12, max_D=1),
        "pmdarima CH": lambda y: nsdiffs(y, 12, max_D=1, test="ch"),
    }


def disturbances(rng, shape, index):
    """Return what is added to (time, series) of ten years of months, by name."""
    times = np.arange(shape[0])[:, None]

    def collapse(starts):
        return -30.0 * ((times >= starts) & (times < starts + rng.integers(3, 7, shape[1])))

    days = pd.date_range(index[0], index[-1] + pd.offsets.MonthEnd())
    contrast = pd.Series(np.where(days.day_of_week < 5, 1, -2.5), days).resample("MS").sum()
    return {
        "Clean": 0.0,
        "An old collapse": collapse(rng.integers(12, 100, shape[1])),
        "A recent collapse": collapse(shape[0] - rng.integers(7, 13, shape[1])),
        "A level shift": 15.0 * (times >= rng.integers(12, 108, shape[1])),
        "Trading days": 2 * (contrast / contrast.std()).to_numpy()[:, None],
    }


def under_effects():
    index, rows = pd.date_range("2005", periods=120, freq="MS"), {}
    for name, truth, Y in processes(12, 10, SERIES):
        if "Cauchy" in name or "outliers" in name:
            continue
        rows[name] = {}
        for label, added in disturbances(np.random.default_rng(0), Y.shape, index).items():
            table = decide(pd.DataFrame(Y + added, index))
            rows[name][label] = share_right(table, truth)
            if label == "Clean":
                invented = 100 * np.mean([bool(one.effects) for one in table["decision"]])
        rows[name]["Clean, with an effect"] = invented
    show("Ten dated years of months: the right kind, in %", pd.DataFrame(rows).T, 1)


def by_design():
    right, confusion = {}, {}
    for sp, cycles in DESIGNS:
        for name, truth, Y in processes(sp, cycles, SERIES):
            table = decide(Y, sp)
            right.setdefault(name, {})[f"{sp} × {cycles}"] = share_right(table, truth)
            if (sp, cycles) == (12, 10):
                kinds = ["none", "deterministic", "stationary", "unit_root"]
                confusion[name] = {kind: share_right(table, kind) for kind in kinds}
                with warnings.catch_warnings(action="ignore"):
                    for peer, D in peers().items():
                        confusion[name][peer] = 100 * np.mean([*map(D, Y.T[:SERIES_FOR_PEERS])])
    show("Right kind, or exact harmonics, in % (period × cycles)", pd.DataFrame(right).T, 0)
    show(
        "Ten years of months: our kinds, and D = 1 by the peers, in %", pd.DataFrame(confusion).T, 0
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["designs", "effects"])
    part = parser.parse_args().part
    if part != "effects":
        by_design()
    if part != "designs":
        under_effects()
