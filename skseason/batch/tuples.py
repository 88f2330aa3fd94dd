"""Tells Dask under which type Parquet stores a column of tuples.

Dask takes the types from a sample of each column, and can make none of Python objects. Arrow's own
lists would not stay tuples. So these classes stand in the sample, and partitions hold plain tuples.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from dask.dataframe.extensions import make_array_nonempty
from pandas.api.extensions import ExtensionArray, ExtensionDtype, take
from pandas.api.indexers import check_array_indexer

from skseason._typing import Array


class TupleDtype(ExtensionDtype):
    """Numbers in tuples that are nested ``depth`` deep."""

    name = "tuple"
    type = object
    na_value = None
    _metadata = ("number", "depth")

    def __init__(self, number: str, depth: int) -> None:
        self.number = number
        self.depth = depth

    def __str__(self) -> str:
        # An empty partition keeps this type, and its file gives the name to every reader.
        return "object"

    @classmethod
    def construct_array_type(cls) -> Any:
        """Return the class of the arrays."""
        return TupleArray


class TupleArray(ExtensionArray):
    """An array of Python objects, by pandas' interface for extensions."""

    def __init__(self, items: Sequence[object] | Array, dtype: TupleDtype) -> None:
        self._items = np.fromiter(items, object, len(items))
        self._dtype = dtype

    @property
    def dtype(self) -> TupleDtype:
        """The type of the items."""
        return self._dtype

    @property
    def nbytes(self) -> int:
        """The size of the references."""
        return self._items.nbytes

    def isna(self) -> Array:
        """Mark the missing items."""
        return np.asarray(pd.isna(self._items))

    def copy(self) -> "TupleArray":
        """Copy the references."""
        return TupleArray(self._items, self.dtype)

    def take(
        self, indices: Array, allow_fill: bool = False, fill_value: Any = None
    ) -> "TupleArray":
        """Select items."""
        return TupleArray(take(self._items, indices, allow_fill=allow_fill), self.dtype)

    @classmethod
    def _from_sequence(cls, scalars: Array, *, dtype: Any = None, copy: bool = False) -> Any:
        if not isinstance(dtype, TupleDtype) or not all(isinstance(x, tuple) for x in scalars):
            raise TypeError("A TupleArray holds tuples, and needs their dtype.")
        return cls(scalars, dtype)

    @classmethod
    def _from_factorized(cls, values: Array, original: "TupleArray") -> "TupleArray":
        return cls(values, original.dtype)

    @classmethod
    def _concat_same_type(cls, to_concat: Sequence["TupleArray"]) -> "TupleArray":
        return cls(np.concatenate([part._items for part in to_concat]), to_concat[0].dtype)

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, key: Any) -> Any:
        if pd.api.types.is_integer(key):
            return self._items[key]
        return TupleArray(self._items[check_array_indexer(self, key)], self.dtype)

    def __setitem__(self, key: Any, value: object) -> None:
        self._items[check_array_indexer(self, key)] = value

    def __eq__(self, other: object) -> Any:
        return pd.Series(self._items, dtype=object).eq(other).to_numpy()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._items, dtype=dtype, copy=copy)

    def __arrow_array__(self, type: Any = None) -> Any:
        stored = pa.type_for_alias(self.dtype.number)
        for _ in range(self.dtype.depth):
            stored = pa.list_(stored)
        return pa.array(self._items.tolist(), type or stored)


_dask_examples: Any = make_array_nonempty
_dask_examples.register(TupleDtype, lambda dtype: TupleArray([(), ()], dtype))
