"""What each test concludes about series of known kind, and how much each one drives `auto`."""

import argparse
from collections import Counter

import numpy as np
import pandas as pd
from common import (
    airline,
    autoregress,
    competitions,
    pattern,
    seasonal_lag,
    seasonal_walk,
    show,
    single_root,
)

from skseason import HEGYTest, decide

TESTS = {
    "auto": "auto",
    "Ratio": "likelihood_ratio",
    "HEGY": "hegy",
    "HEGY, GLS": HEGYTest(detrend="gls"),
    "DHF": "dhf",
    "Long period": "long_period",
    "Sign": "sign",
    "Root": "root",
    "CH": "canova_hansen",
    "OCSB": "ocsb",
    "Strength": "strength",
}


def processes(sp, cycles, count):
    """Return series without a seasonal unit root, and then series with one."""
    rng, shape = np.random.default_rng([5, sp, cycles]), (sp * cycles, count)
    noise, fixed = rng.normal(size=shape), pattern(rng, shape, sp)
    return {
        "No root: white noise": noise,
        "No root: pattern + AR(1)": fixed + autoregress(noise, [1, -0.6]),
        "No root: pattern + random walk": fixed + noise.cumsum(axis=0),
        "No root: pattern + Cauchy": 3 * fixed + rng.standard_cauchy(shape),
        "No root: seasonal AR(1) of 0.5": autoregress(noise, seasonal_lag(0.5, sp)),
        "Root: seasonal random walk": seasonal_walk(noise, sp),
        "Root: airline": fixed + airline(noise, sp),
        "Root: at harmonic 1 alone": single_root(noise, sp, [1]),
    }


def verdicts(sp=12, cycles=12, count=400):
    rates = {
        name: {
            title: 100 * np.mean(decide(Y, sp, test=test, progress=False)["kind"] == "unit_root")
            for title, test in TESTS.items()
        }
        for name, Y in processes(sp, cycles, count).items()
    }
    show(
        "Series given a seasonal unit root, twelve years of months, in %", pd.DataFrame(rates).T, 0
    )


def last_word(decision):
    """Name the test that settled a decision. Later steps overrule earlier ones."""
    tests = {item.test: item for item in decision.evidence if item.level is not None}
    if "HEGY" in tests:
        return "HEGY and the root diagnostic add roots at some harmonics"
    for item in tests.values():
        if item.null == "span difference":
            verb = "confirms fading" if item.pvalue < item.level else "overrules fading"
            return f"DHF or the sign test {verb}"
    if decision.kind in ("unit_root", "stationary"):
        return "The likelihood ratio finds movement"
    return "The F test decides, as the likelihood ratio finds none"


def drivers():
    shares = {}
    for name, cases in competitions().items():
        table = decide([case.train for case in cases], cases[0].sp, progress=False)
        counts = Counter(map(last_word, table.loc[table["status"] == "ok", "decision"]))
        shares[name] = {word: 100 * n / counts.total() for word, n in counts.items()}
    table = pd.DataFrame(shares).fillna(0.0)
    show("What settles `auto`, in %", table.sort_values(table.columns[0], ascending=False), 1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["verdicts", "drivers"])
    part = parser.parse_args().part
    if part != "drivers":
        verdicts()
    if part != "verdicts":
        drivers()
