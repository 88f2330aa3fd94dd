"""Decisions on simulated series of known kind, beside the peers."""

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


def main():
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
    main()
