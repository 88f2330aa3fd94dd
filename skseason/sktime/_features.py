"""Exogenous features as numbers, for the autoregression and for filtering."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from skseason._arrays import mean
from skseason._numbers import as_floats
from skseason.exceptions import AlignmentWarning, DataError, NotNumericError
from skseason.filters.factors import missing_span
from skseason.filters.recipe import Recipe, cascade_of, degree_of


def check_same_columns(X: pd.DataFrame, fitted: pd.DataFrame) -> pd.DataFrame:
    """Return ``X`` with the fitted columns, in their order."""
    if missing := [name for name in fitted if name not in X]:
        raise DataError(
            f"X lacks the column {missing[0]!r}. Pass all of {fitted.columns.tolist()}."
        )
    return X[fitted.columns]


def numeric_columns(X: pd.DataFrame) -> dict[Any, Any]:
    """Return the columns that hold numbers, of whatever type, as floats."""
    numbers = {}
    for name, column in X.items():
        if not isinstance(column.dtype, pd.CategoricalDtype):
            try:
                numbers[name] = as_floats(column, f"Column {name!r} of X")
            except NotNumericError:
                continue
    return numbers


def encode(X: pd.DataFrame, names: list[Any] | None) -> pd.DataFrame:
    """Turn categories into indicators, under the fitted ``names`` if given, and fill gaps."""
    numbers = numeric_columns(X)
    others = X.drop(columns=list(numbers)).reset_index(drop=True)
    others = others.select_dtypes(exclude=["datetime", "datetimetz", "timedelta"])
    parts = [pd.DataFrame(numbers, others.index)]
    parts += [pd.get_dummies(others.astype(str), dtype=float)] if others.shape[1] else []
    encoded = pd.concat(parts, axis=1)
    if names is not None:
        if spoilt := [name for name in others if name in names]:
            raise DataError(f"Column {spoilt[0]!r} of X held numbers at fit. Pass numbers in it.")
        encoded = encoded.reindex(columns=names, fill_value=0.0)
    return encoded.ffill().bfill().fillna(0.0)


def filtered(X: pd.DataFrame, recipe: Recipe) -> pd.DataFrame:
    """Filter the numeric columns, starting like the series: as if the first cycle had repeated."""
    X, part = X.copy(), recipe.parts[0]
    span = int(part.sp) if missing_span(part.sp, part.unit_roots) in (0, 1) else 1
    for name, values in numeric_columns(X).items():
        start = np.resize(np.where(np.isnan(values), mean(values), values)[:span], len(values))
        X[name] = (
            cascade_of(recipe).apply((values - start)[None])[0] if degree_of(recipe) else values
        )
    return X


def warn_of_missing(future: pd.DataFrame) -> None:
    """Warn if a forecast has to do without some of its features."""
    if gaps := [name for name, values in numeric_columns(future).items() if np.isnan(values).any()]:
        warnings.warn(
            f"Column {gaps[0]!r} of X is missing in the horizon, so its last value is carried "
            "forward. Fill it in.",
            AlignmentWarning,
            stacklevel=6,
        )
