"""scikit-learn's record of the columns that an estimator was fitted on."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import validate_data

from skseason.exceptions import DataError
from skseason.timeline.table import Table


def check_columns(estimator: Any, table: Table, reset: bool) -> None:
    """Set ``n_features_in_`` and ``feature_names_in_``, or compare a table with them."""
    source = table.source
    if hasattr(source, "columns") and len({isinstance(name, str) for name in table.names}) == 1:
        try:
            validate_data(estimator, source, reset=reset, skip_check_array=True)
        except ValueError as error:
            raise DataError(str(error)) from error
    elif reset:
        estimator.n_features_in_ = len(table.names)
        vars(estimator).pop("feature_names_in_", None)
        if isinstance(source, pd.Series) and isinstance(source.name, str):
            estimator.feature_names_in_ = np.array([source.name], dtype=object)
    elif len(table.names) != estimator.n_features_in_:
        raise DataError(
            f"X has {len(table.names)} features, but {type(estimator).__name__} is expecting "
            f"{estimator.n_features_in_} features as input. Pass a column for each fitted series. "
            "Reshape your data if a row was meant."
        )
