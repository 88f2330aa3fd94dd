"""Filter outside skforecast, whose transformers get windows without their times.

Needs: pip install skforecast
"""

import numpy as np
import pandas as pd
from skforecast.recursive import ForecasterRecursiveMultiSeries
from sklearn.linear_model import Ridge

from skseason import PanelFilter


def forecast(frame, steps, freq="MS", lags=13, paths=200):
    """Return the forecasts of a long frame, with 90% intervals."""
    panel = PanelFilter()
    filtered = panel.fit_transform(frame).set_index("ds")
    series = {name: rows["y"].asfreq(freq) for name, rows in filtered.groupby("unique_id")}
    model = ForecasterRecursiveMultiSeries(Ridge(), lags=lags, encoding=None)
    model.fit(series, store_in_sample_residuals=True)

    def levels(predictions):
        rows = predictions.rename_axis("ds").reset_index().rename(columns={"level": "unique_id"})
        return panel.inverse_transform(rows).set_index(["unique_id", "ds"])

    # Each path is inverted by itself, and the quantiles are taken afterwards.
    samples = levels(model.predict_bootstrapping(steps, n_boot=paths))
    low, high = np.quantile(samples, [0.05, 0.95], axis=1)
    bands = pd.DataFrame({"low": low, "high": high}, samples.index)
    return levels(model.predict(steps)).join(bands).sort_index()


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    months = pd.date_range("2010-01", periods=144, freq="MS")
    shops = [
        pd.DataFrame({"unique_id": name, "ds": months, "y": size * (50 + moving.ravel())})
        for name, size, moving in zip(
            ["north", "south"], [1, 100], rng.normal(size=(2, 12, 12)).cumsum(axis=1), strict=True
        )
    ]
    print(forecast(pd.concat(shops), steps=3).round(1))
