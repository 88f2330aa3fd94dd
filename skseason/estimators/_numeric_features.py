"""The columns of ``X`` that can take part in a decision. The regressor gets all of them."""

import narwhals as nw
import numpy as np
import pandas as pd
from scipy.sparse import issparse

from skseason._numbers import plain_array
from skseason._typing import Array, Data
from skseason.effects.features import few_enough


def numeric_features(X: Data) -> dict[str, Array]:
    """Return the numeric columns by name, with NaN for whatever is not finite."""
    return {
        name: np.where(np.isfinite(column), column, np.nan) for name, column in _columns(X).items()
    }


def _columns(X: Data) -> dict[str, Array]:
    if isinstance(X, pd.Index):
        return {}
    if isinstance(X, pd.Series | pd.DataFrame):
        numeric = pd.DataFrame(X).select_dtypes(
            ["number", "bool"], exclude=["timedelta", "complex"]
        )
        return {str(name): one.to_numpy(float, na_value=np.nan) for name, one in numeric.items()}
    frame = nw.from_native(X, eager_only=True, pass_through=True)
    if isinstance(frame, nw.DataFrame):
        numbers = frame.select(nw.selectors.numeric() | nw.selectors.boolean())
        return {name: numbers[name].cast(nw.Float64).to_numpy() for name in numbers.columns}
    if issparse(X):
        return _unnamed(X.toarray()) if few_enough(X.shape[1], X.shape[0]) else {}
    return _unnamed(plain_array(X))


def _unnamed(values: Array) -> dict[str, Array]:
    if values.dtype.kind not in "biuf" or values.ndim != 2:
        return {}
    return {f"x{i}": column.astype(float) for i, column in enumerate(values.T)}
