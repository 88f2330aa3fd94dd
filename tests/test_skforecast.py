import runpy

import numpy as np
import pytest

from tests.panels import PATTERN, SECOND_ENVIRONMENT, long_frame, split
from tests.support import ROOT, rate_error

pytest.importorskip("skforecast", reason=f"skforecast is not installed: {SECOND_ENVIRONMENT}")


def test_the_recipe_forecasts_seasonal_walks_as_well_as_can_be_done():
    forecast = runpy.run_path(str(ROOT / "examples" / "skforecast_recipe.py"))["forecast"]
    walks = 3 * PATTERN + np.random.default_rng(0).normal(size=(30, 16, 12)).cumsum(axis=1)
    sizes = {f"shop {i}": 10.0 ** (i % 4) for i in range(30)}
    series = {name: size * y.ravel() for (name, size), y in zip(sizes.items(), walks, strict=True)}
    train, test = split(long_frame(series), 24)
    both = test.merge(forecast(train, 24).reset_index())
    assert len(both) == len(test)
    # The best forecast repeats the last year, and errs with a variance of 1 for each year ahead.
    years = both["ds"].dt.year - train["ds"].dt.year.max()
    errors = (both["pred"] - both["y"]) / both["unique_id"].map(sizes) / np.sqrt(years)
    independent = len(both) / 2
    assert abs(errors.std() - 1) < 4 / np.sqrt(2 * independent)
    for _, rows in both.groupby(years):
        covered = rows["y"].between(rows["low"], rows["high"]).mean()
        assert abs(covered - 0.9) < rate_error(0.9, independent)
