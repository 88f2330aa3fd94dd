"""Trees cannot extrapolate a trend or a growing swing. Behind the filter they need not."""

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.model_selection import TimeSeriesSplit, cross_val_score
from sktime.datasets import load_airline
from sktime.forecasting.compose import make_reduction

from skseason import SeasonalTargetRegressor
from skseason.sktime import SeasonalForecaster

y, trees = load_airline(), HistGradientBoostingRegressor(max_iter=30, max_depth=2)

print("scikit-learn, on calendar features: mean absolute error over three folds")
X = pd.DataFrame({"month": y.index.month, "days": y.index.days_in_month}, y.index)
folds = TimeSeriesSplit(3, test_size=12)
for name, model in {"trees": trees, "filtered": SeasonalTargetRegressor(trees)}.items():
    scores = cross_val_score(model, X, y, cv=folds, scoring="neg_mean_absolute_error")
    print(f"  {name:9}{-scores.mean():6.1f}")

print("sktime, on lags: mean absolute error over the last year")
on_lags, steps = make_reduction(trees, window_length=13), np.arange(1, 13)
filtered = SeasonalForecaster(on_lags)
for name, model in {"trees": on_lags, "filtered": filtered}.items():
    forecast = model.fit(y.iloc[:-12]).predict(steps)
    print(f"  {name:9}{(forecast - y.iloc[-12:]).abs().mean():6.1f}")

print("The trees have no intervals of their own, and get them too:")
print(filtered.predict_interval([1, 6, 12], coverage=0.9).round())
