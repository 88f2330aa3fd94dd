"""A model-selection grid over the test and its level, with sktime."""

from sktime.datasets import load_airline
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.split import ExpandingWindowSplitter

from skseason import HEGYTest
from skseason.sktime import SeasonalForecaster

grid = [
    {"test": ["auto", "dhf", "ocsb"], "multiplicative": [False, True]},
    {"test": [HEGYTest()], "test__lags": [0, "aic"], "alpha": [0.01, 0.1]},
]
folds = ExpandingWindowSplitter(fh=range(1, 13), initial_window=96, step_length=12)
search = ForecastingGridSearchCV(SeasonalForecaster(), folds, grid).fit(load_airline())

for _, row in search.cv_results_.sort_values("mean_test_MeanAbsolutePercentageError").iterrows():
    print(f"{row['mean_test_MeanAbsolutePercentageError']:.1%}", row["params"])
print(f"\nThe best one decides:\n{search.best_forecaster_.decisions_[0]}")
