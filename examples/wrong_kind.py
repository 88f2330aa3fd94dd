"""What assuming the wrong kind of seasonality costs: Boura's three-by-three experiment.

Three processes meet three least-squares models. The figures are errors of a two-year forecast.
"""

import numpy as np
import pandas as pd

from skseason import SeasonalFilter

YEARS, AHEAD, SERIES = 12, 2, 200
rng = np.random.default_rng(0)
shocks, means = rng.normal(size=(YEARS + AHEAD, 12, SERIES)), rng.normal(size=(12, SERIES))
processes = {
    "seasonal walk": shocks.cumsum(axis=0),
    "seasonal means": 3 * means + shocks,
    "walk with seasonal drifts": (0.5 * means + shocks).cumsum(axis=0),
}


def least_squares(years, lag, dummies):
    """Regress on last year's value, on seasonal dummies or on both, and forecast."""

    def regressors(previous):
        return np.column_stack([np.eye(12) if dummies else np.ones(12), *[previous] * lag])

    beta = np.linalg.lstsq(np.vstack([*map(regressors, years[:-1])]), years[1:].ravel())[0]
    first = regressors(years[-1]) @ beta
    return np.r_[first, regressors(first) @ beta]


def with_skseason(Y):
    """Forecast the filtered series by its mean, so that the filter does all of the work."""
    model = SeasonalFilter(12, unlabelled="follow")
    return model.inverse_transform(np.tile(model.fit_transform(Y).mean(axis=0), (12 * AHEAD, 1)))


models = {"seasonal lag": (True, False), "dummies": (False, True), "both": (True, True)}
errors = {}
for name, Y in processes.items():
    past, future = Y[:YEARS], Y[YEARS:].reshape(-1, SERIES)
    forecasts = {
        model: np.column_stack([least_squares(past[..., i], *terms) for i in range(SERIES)])
        for model, terms in models.items()
    }
    forecasts["skseason"] = with_skseason(past.reshape(-1, SERIES))
    errors[name] = {model: np.sqrt(np.mean((f - future) ** 2)) for model, f in forecasts.items()}
print("Root mean squared error, by true process and assumed model\n")
print(pd.DataFrame(errors).T.round(2).to_string())
