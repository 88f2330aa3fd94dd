"""Speed on one core, beside the peers in the same run."""

import argparse
import shutil
import subprocess
import sys
import time
import tracemalloc

import numpy as np
import pandas as pd
from common import airline, autoregress, competitions, pattern, seasonal_walk, show
from threadpoolctl import threadpool_limits

from skseason import SeasonalFilter, decide, stats

RNG = np.random.default_rng(0)


def seconds(work, repeats=3, warm=True):
    """Return the least processor time of a few runs, after one that warms the caches."""
    if warm:
        work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def in_turns(theirs, ours, repeats=3):
    """Time two pieces of work in turns, so that a busy machine slows both alike."""
    times = [
        [seconds(work, 1, warm=not turn) for work in (theirs, ours)] for turn in range(repeats)
    ]
    return np.min(times, axis=0)


def mixture(length, count, sp=12):
    """Make positive series of every kind in equal shares, as (time, series)."""
    noise = RNG.normal(size=(4, length, count // 4))
    fixed = pattern(RNG, noise[0].shape, sp)
    kinds = [
        noise[0].cumsum(axis=0),
        fixed + autoregress(noise[1], [1, -0.6]),
        seasonal_walk(noise[2], sp),
        fixed + airline(noise[3], sp),
    ]
    Y = np.hstack(kinds)[:, RNG.permutation(count)]
    return Y - Y.min(axis=0) + 20


def r_seconds(y, sp, arguments, repeats, call="hegy.test(x"):
    """Time R's uroot on the same series, or return NaN where it is not installed."""
    script = f"""
        suppressMessages(library(uroot)); x <- ts(scan("stdin", quiet=TRUE), frequency={sp})
        delayedAssign("h", hegy.test(x, deterministic=c(1, 0, 1)))
        run <- function() {call}, deterministic=c(1, 0, 1), {arguments})
        cat(min(replicate({repeats}, system.time(run())[["elapsed"]])))"""
    if shutil.which("Rscript"):
        text = " ".join(map(str, y))
        done = subprocess.run(["Rscript", "-e", script], input=text, capture_output=True, text=True)
        if not done.returncode:
            return float(done.stdout.split()[-1])
    print("Skipping R: Rscript with the uroot package was not found.", file=sys.stderr)
    return np.nan


def against_r():
    Y, long = seasonal_walk(RNG.normal(size=(144, 10_000)), 12), RNG.normal(size=(3360, 20))
    long, y, aic = seasonal_walk(long, 168), Y[:, 0], 'lag.method="AIC", maxlag=12'
    one = r_seconds(y, 12, aic, 20)
    batched = seconds(lambda: stats.hegy(Y, 12, max_lags=12)) / Y.shape[1]
    yield "HEGY, d = 12, n = 144, batched", "R uroot", one, batched
    yield (
        "The same, as one call",
        "R uroot",
        one,
        seconds(lambda: stats.hegy(y, 12, max_lags=12), 200),
    )
    ours = seconds(lambda: stats.hegy(long[:, 0], 168, lags=0), 10)
    yield "HEGY, d = 168, n = 3360", "R uroot", r_seconds(long[:, 0], 168, "maxlag=0", 1), ours
    theirs = r_seconds(
        y, 12, aic + ", nb=1000", 1, "hegy.boot.pval(x, h$fitted.model, h$statistics"
    )
    ours = seconds(lambda: stats.hegy(y, 12, max_lags=12, pvalue="bootstrap", n_draws=1000))
    yield "HEGY bootstrap, 1000 draws", "R uroot", theirs, ours


def against_python():
    from coreforecast.differences import num_seas_diffs
    from pmdarima.arima import nsdiffs
    from sktime.transformations.series.difference import Differencer

    from skseason.sktime import SeasonalTransformer

    dated = pd.DataFrame(mixture(144, 10_000), pd.date_range("2010", periods=144, freq="MS"))
    sets = {"10,000 dated monthly series": (dated, list(dated.to_numpy().T.copy()), 12)}
    for name, cases in competitions().items():
        if name in ("M3 monthly", "M4 hourly"):
            series = [case.train for case in cases]
            sets[name] = series, series, cases[0].sp
    for name, (data, series, sp) in sets.items():
        some = series[:1500]
        theirs, ours = in_turns(
            lambda: [num_seas_diffs(y, sp, 1) for y in some],  # noqa: B023
            lambda: decide(data, sp, progress=False),  # noqa: B023
        )
        yield f"`decide`, {name}", "coreforecast", theirs / len(some), ours / len(series)
    few = mixture(144, 40).T
    theirs, ours = in_turns(
        lambda: [nsdiffs(y, 12) for y in few], lambda: [SeasonalFilter(12).fit(y) for y in few], 7
    )
    yield "One `SeasonalFilter.fit`, n = 144", "pmdarima nsdiffs", theirs / 40, ours / 40
    months = pd.period_range("2000", periods=120, freq="M")
    panel = pd.DataFrame(
        mixture(120, 1000).T.ravel(), pd.MultiIndex.from_product([range(1000), months])
    )
    theirs = seconds(lambda: Differencer(12).fit_transform(panel), 1)
    ours = seconds(lambda: SeasonalTransformer().fit_transform(panel))
    yield "`fit_transform`, 1000 × 120 panel", "sktime Differencer", theirs / 1000, ours / 1000


def peers():
    rows = pd.DataFrame(
        [*against_r(), *against_python()], columns=["Work", "Peer", "theirs", "ours"]
    )
    table = rows[["Work", "Peer"]].assign(
        **{
            "Peer, ms": (1e3 * rows["theirs"]).map("{:.4g}".format),
            "skseason, ms": (1e3 * rows["ours"]).map("{:.3g}".format),
            "Times faster": rows["theirs"] / rows["ours"],
        }
    )
    show("Time per series", table.set_index("Work"), 1)


def scaling():
    shapes = {
        "144 × 2,000": (144, 2000),
        "144 × 20,000": (144, 20_000),
        "1,440 × 2,000": (1440, 2000),
    }
    times = pd.Series({name: time_decide(mixture(*shape)) for name, shape in shapes.items()})
    show(
        "`decide` by length × series",
        pd.DataFrame({"Seconds": times, "Ratio": times / times.iloc[0]}),
        2,
    )


def time_decide(Y):
    return seconds(lambda: decide(Y, 12, progress=False), 2)


def million(count=1_000_000, piece=10_000):
    def pieces(total):
        return (mixture(144, piece) for _ in range(total // piece))

    decide(pieces(piece), 12)  # What a first call loads is no part of the result.
    tracemalloc.start()
    sample = decide(pieces(piece), 12)
    result_size = tracemalloc.get_traced_memory()[0] * count / len(sample) / 1e6
    tracemalloc.stop()
    before = peak_megabytes()
    for jobs in (1, 2):
        start = time.perf_counter()
        decide(pieces(count), 12, n_jobs=jobs)
        print(
            f"{count:,} series, {jobs} worker(s): {time.perf_counter() - start:.0f} s", flush=True
        )
        if jobs == 1:
            grown = peak_megabytes() - before
            print(
                f"The peak of {peak_megabytes():.0f} MB is {grown:.0f} MB above that for one piece."
            )
            print(f"The result takes {result_size:.0f} MB of that.", flush=True)


def peak_megabytes():
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1e-6 if sys.platform == "darwin" else 1.024e-3
    )


if __name__ == "__main__":
    parts = {"peers": peers, "scaling": scaling, "million": million}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts)
    chosen = parser.parse_args().part
    with threadpool_limits(1):
        for part in [parts[chosen]] if chosen else [peers, scaling]:
            part()
