"""The columns that an estimator was fitted on, and finding them again by name."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from skseason._typing import Array, Data
from skseason.exceptions import DataError
from skseason.timeline.table import Table


def check_columns(estimator: BaseEstimator, table: Table, reset: bool) -> None:
    """Set ``n_features_in_`` and ``feature_names_in_``, or compare a table with them."""
    source = table.source
    if hasattr(source, "columns") and len({isinstance(name, str) for name in table.names}) == 1:
        check_feature_names(estimator, source, reset)
    elif reset:
        estimator.n_features_in_ = len(table.names)
        vars(estimator).pop("feature_names_in_", None)
        if isinstance(source, pd.Series) and isinstance(source.name, str):
            estimator.feature_names_in_ = np.array([source.name], dtype=object)
    else:
        check_count(estimator, len(table.names), estimator.n_features_in_)


def check_feature_names(estimator: BaseEstimator, X: Data, reset: bool) -> None:
    """Apply scikit-learn's rule: names that are text must come in the fitted order."""
    try:
        validate_data(estimator, X, reset=reset, skip_check_array=True)
    except ValueError as error:
        raise DataError(str(error)) from error


def check_count(estimator: BaseEstimator, given: int, fitted: int) -> None:
    """Refuse another number of columns than were fitted."""
    if given != fitted:
        raise DataError(
            f"X has {given} features, but {type(estimator).__name__} is expecting {fitted} "
            "features as input. Pass a column for each fitted series. "
            "Reshape your data if a row was meant."
        )


def fitted_order(
    names: Sequence[Hashable], fitted: Sequence[Hashable], may_be_renamed: bool = False
) -> Array:
    """Return where each fitted column is among as many ``names``.

    Position stands in only for a sole column, or where one side merely counts its columns.
    """
    places, counted = np.arange(len(names)), list(range(len(names)))
    if list(names) == list(fitted) or len(names) == 1:
        return places
    where = dict(zip(names, counted, strict=True))
    if len(where) == len(names) and set(where) == set(fitted):
        return np.array([where[name] for name in fitted])
    moved = any(where.get(name, place) != place for place, name in enumerate(fitted))
    unnamed = counted in (list(names), list(fitted))
    if not unnamed and (moved or not may_be_renamed):
        raise DataError(
            f"The columns {list(names)[:10]} are not the fitted ones, {list(fitted)[:10]}. "
            "Columns go by name: rename them, or pass an array to match them by position."
        )
    return places
