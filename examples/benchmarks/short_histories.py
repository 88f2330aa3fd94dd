"""Forecasts from the last few months alone, against repeating the last value or the last year."""

import os

import numpy as np
import pandas as pd
from batched import bands, fitted_forecaster, forecasts
from common import Case, competitions, show
from real_sets import retail

MONTHS, HORIZON = (8, 12, 14, 20, 24, 30), 12


def monthly_sets():
    sets = {name: cases for name, cases in competitions().items() if "monthly" in name}
    if "SKSEASON_DATA" in os.environ:
        dated = retail(f"{year}-12" for year in range(2013, 2019))
        sets["US retail"] = [Case(one.train.to_numpy(), one.test.to_numpy(), 12) for one in dated]
    return sets


def judge(cases, months):
    """Return our mean MASE over the rule's, and our coverage. MASE's scale is the full series'."""
    recent = np.array([case.train[-months:] for case in cases])
    actual = np.array([case.test[:HORIZON] for case in cases])
    scales = np.array([case.scale for case in cases])[:, None]
    model = fitted_forecaster(recent, 12)
    rule = recent[:, -12:] if months >= 12 else recent[:, -1:]
    ours, theirs = (np.mean(np.abs(f - actual) / scales) for f in (forecasts(model, HORIZON), rule))
    lower, upper = bands(model, HORIZON)
    return ours / theirs, 100 * np.mean((lower <= actual) & (actual <= upper))


def main():
    sets = monthly_sets()
    results = np.array([[judge(cases, months) for cases in sets.values()] for months in MONTHS])
    index = pd.Index(MONTHS, name="Months")
    table = pd.DataFrame(results[..., 0], index, list(sets))
    show("Mean MASE over the naive or seasonal naive rule's", table, 2)
    show("Coverage of 90% intervals, in %", pd.DataFrame(results[..., 1], index, list(sets)), 0)


if __name__ == "__main__":
    main()
