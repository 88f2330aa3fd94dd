"""Rejection rates under the null: the tables, harder nulls, the likelihood ratio and GLS."""

import argparse
from itertools import product

import numpy as np
import pandas as pd
from common import airline, autoregress, seasonal_walk, show
from joblib import Parallel, delayed
from scipy.signal import lfilter

from skseason import decide, stats
from skseason.exceptions import TooShortError

# The tables were fitted to random designs, so none of these is a grid point. Each is a period,
# a length and a number of series.
DESIGNS = [
    (2, 101, 20_000), (3, 23, 20_000), (4, 22, 20_000), (4, 83, 20_000), (5, 251, 20_000),
    (7, 33, 20_000), (7, 143, 20_000), (12, 37, 20_000), (12, 46, 20_000), (12, 67, 20_000),
    (12, 149, 20_000), (13, 641, 10_000), (24, 107, 10_000), (31, 290, 10_000), (52, 161, 10_000),
    (52, 209, 10_000), (96, 525, 8_000), (168, 700, 6_000), (365, 1300, 5_000),
]  # fmt: skip
TERMS = [("none", False), *product(["constant", "seasonal", "fourier"], [False, True])]
FIXED, SELECTED = [0, 3], ["aic", "aicc", "bic", "significance"]
LEVELS = (0.01, 0.05, 0.10)


def pvalues(Y, sp, **options):
    """Return the p-values of each statistic, and how each test made them."""
    hegy, dhf = stats.hegy(Y, sp, **options), stats.dhf(Y, sp, **options)
    found = {
        "HEGY t, harmonic 0": hegy.pvalue[:, 0],
        "HEGY t, half period": hegy.pvalue[:, -1] if sp % 2 == 0 else [],
        "HEGY F, harmonic 1": hegy.pvalue[:, 1] if sp > 2 else [],
        "HEGY F, other pairs": hegy.pvalue[:, 2 : (sp + 1) // 2],
        "HEGY F, all seasonal": hegy.joint_pvalue[:, 0],
        "HEGY F, all": hegy.joint_pvalue[:, 1],
        "DHF tau": dhf.pvalue,
        "DHF normalized bias": dhf.normalized_bias_pvalue,
    }
    methods = {"HEGY": hegy.pvalue_method, "DHF": dhf.pvalue_method}
    return {name: (p, methods[name.split()[0]]) for name, p in found.items() if np.size(p)}


def size_rows(number, sp, length, count, terms, lags):
    Y = seasonal_walk(np.random.default_rng([1, number]).normal(size=(length, count)), sp)
    try:
        found = pvalues(Y, sp, deterministic=terms[0], trend=terms[1], lags=lags)
    except TooShortError:
        return []
    design = {"sp": sp, "length": length, "count": count, "terms": terms, "lags": lags}
    return [
        design | {"statistic": name, "method": method} | {a: 100 * np.mean(p < a) for a in LEVELS}
        for name, (p, method) in found.items()
    ]


def tables():
    cases = []
    for i, (design, terms) in enumerate(product(DESIGNS, TERMS)):
        # Every rule meets every period and every deterministic case, though not in every pairing.
        cases += [(*design, terms, FIXED[i % 2]), (*design, terms, SELECTED[i % 4])]
    found = Parallel(-1, batch_size=1)(delayed(size_rows)(i, *case) for i, case in enumerate(cases))
    rows = pd.DataFrame([row for some in found for row in some])
    rows["rule"] = np.where(rows["lags"].isin(FIXED), "fixed", "selected")
    allowed = np.where(rows["rule"] == "fixed", 1.0, 1.5)
    rows["outside"] = (rows[0.05] - 5).abs() > allowed + 1e-9
    table = rows.groupby(["rule", "statistic"], sort=False).agg(
        **{
            "Designs": (0.05, "size"),
            "Mean at 1%": (0.01, "mean"),
            "Mean at 10%": (0.10, "mean"),
            "Mean at 5%": (0.05, "mean"),
            "Least at 5%": (0.05, "min"),
            "Most at 5%": (0.05, "max"),
        }
    )
    show(
        "Rejections of a seasonal random walk, in %",
        table.sort_index(level=0, sort_remaining=False),
        1,
    )
    print(f"\n{100 * (rows['method'] == 'table').mean():.0f}% of the rates come from the tables.")
    outside = rows[rows["outside"]].set_index("statistic")
    columns = ["sp", "length", "count", "terms", "lags", "method", 0.05]
    show(f"Outside 4-6% (fixed) or 3.5-6.5% (selected), of {len(rows)}", outside[columns], 1)


def harder_nulls(sp=12, length=240, count=2000, resampled=400):
    rng, shape = np.random.default_rng(2), (length, count)
    noise, arch = rng.normal(size=shape), rng.normal(size=shape)
    for t in range(1, length):
        arch[t] *= np.sqrt(0.1 + 0.9 * arch[t - 1] ** 2)
    walks = {
        "Gaussian": noise,
        "AR(1) of 0.6": autoregress(noise, [1, -0.6]),
        "MA(1) of -0.5": lfilter([1, -0.5], [1], noise, axis=0),
        "Student's t, 3 degrees": rng.standard_t(3, shape),
        "Cauchy": rng.standard_cauchy(shape),
        "ARCH(1) of 0.9": arch,
        "one season 5 times as noisy": noise * np.where(np.arange(length) % sp, 1, 5)[:, None],
    }
    series = {name: seasonal_walk(errors, sp) for name, errors in walks.items()}
    series["airline, differenced once"] = np.diff(airline(noise, sp), axis=0)
    series["2% of values missing"] = np.where(rng.random(shape) < 0.02, np.nan, series["Gaussian"])
    series["Poisson steps, with ties"] = seasonal_walk(
        np.subtract(*rng.poisson(0.5, (2, *shape))), sp
    )

    def rates(Y):
        hegy, wild = stats.hegy(Y, sp), {"pvalue": "wild_bootstrap", "n_draws": 200, "lags": 1}
        found = {
            "HEGY pairs": hegy.pvalue[:, 1:-1],
            "HEGY all": hegy.joint_pvalue[:, 1],
            "HEGY all, wild": stats.hegy(Y[:, :resampled], sp, **wild).joint_pvalue[:, 1],
            "DHF": stats.dhf(Y, sp).pvalue,
            "OCSB": stats.ocsb(np.where(np.isnan(Y), np.nan, np.nancumsum(Y, axis=0)), sp).pvalue,
            "sign": stats.sign(Y, sp).pvalue,
        }
        return {name: 100 * np.mean(p < 0.05) for name, p in found.items()}

    table = pd.DataFrame(Parallel(-1)(map(delayed(rates), series.values())), list(series))
    show("Rejections at 5% of a true unit root, twenty years of months, in %", table, 1)


def noises(sp, length, count):
    """Return series with no seasonality, by the name of their noise."""
    noise = np.random.default_rng([3, sp, length]).normal(size=(length, count))
    time = np.arange(length)[:, None]
    return {
        "white": noise,
        "AR(1) of 0.6": autoregress(noise, [1, -0.6]),
        "MA(1) of 0.5": lfilter([1, 0.5], [1], noise, axis=0),
        "MA(1) of -0.5": lfilter([1, -0.5], [1], noise, axis=0),
        "random walk": noise.cumsum(axis=0),
        "one season 5 times as noisy": noise * np.where(time % sp, 1, 5),
        "the last fifth 3 times as noisy": noise * np.where(time < 0.8 * length, 1, 3),
    }


def likelihood(designs=((4, 15), (12, 10), (12, 20)), count=4000):
    """Measure the likelihood ratio, and the F test as `decide` runs it."""
    rates = {}
    for sp, cycles in designs:
        for name, Y in noises(sp, sp * cycles, count).items():
            evidence = [one.evidence for one in decide(Y, sp, progress=False)["decision"]]
            found = {
                "Ratio": stats.likelihood_ratio(Y, sp).pvalue,
                "F": [next(e.pvalue for e in some if e.test == "F") for some in evidence],
            }
            for test, p in found.items():
                column = rates.setdefault(f"{test}, {sp} × {cycles}", {})
                column[name] = 100 * np.mean(np.less(p, 0.05))
    table = pd.DataFrame(rates)
    ordered = sorted(table.columns, key=lambda title: title.startswith("F"))
    show("Rejections at 5% of a fixed pattern, and of no pattern, in %", table[ordered], 1)


def gls(designs=((4, 20), (12, 12)), count=10_000):
    """HEGY where its p-values are simulated, on walks that began before the sample."""
    rates = {}
    for (sp, cycles), trend, lags in product(designs, [False, True], ["aic", "maic"]):
        noise = np.random.default_rng([4, sp]).normal(size=(sp * (cycles + 5), count))
        Y = seasonal_walk(noise, sp)[5 * sp :]
        result = stats.hegy(Y, sp, detrend="gls", trend=trend, lags=lags)
        found = {
            "t, harmonic 0": result.pvalue[:, 0],
            "t, half period": result.pvalue[:, -1],
            "F, pairs": result.pvalue[:, 1:-1],
            "F, all seasonal": result.joint_pvalue[:, 0],
            "F, all": result.joint_pvalue[:, 1],
        }
        title = f"{sp} × {cycles}, {lags}" + (", trend" if trend else "")
        rates[title] = {name: 100 * np.mean(p < 0.05) for name, p in found.items()}
    show("Rejections at 5% of a seasonal random walk by GLS HEGY, in %", pd.DataFrame(rates).T, 1)


PARTS = {"tables": tables, "harder": harder_nulls, "likelihood": likelihood, "gls": gls}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS)
    chosen = parser.parse_args().part
    for name, run in PARTS.items():
        if chosen in (None, name):
            run()
