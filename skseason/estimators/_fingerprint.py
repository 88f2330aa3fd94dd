"""Knowing unlabelled features again as the training rows, without keeping them."""

import hashlib
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, issparse

from skseason._numbers import plain_array
from skseason._typing import Array, Data
from skseason.fitted.recognition import DISTINCTIVE

# Bits dropped from each number, since a pipeline's fit_transform and transform round differently.
_DROPPED_BITS = 24
# A column that turns this often is noise, which no later rows repeat, and not a calendar.
_TURNING_SHARE, _ROWS_TO_JUDGE = 0.25, 10_000


class Likeness(NamedTuple):
    """The training row that each of some rows is. Any further rows follow those."""

    rows: Array
    certain: bool = True
    could_follow: bool = False


class Fingerprint(NamedTuple):
    """Hashes of a table. Pickles hold it as a plain tuple."""

    rows: Array
    columns: Array
    contents: Array  # Of each column, whatever the order of its values.
    noisy: Array  # Marks the columns that no later rows can repeat.

    @classmethod
    def of(cls, X: Data) -> "Fingerprint":
        """Hash an array, a frame or a sparse matrix."""
        cells, noisy = _hash_cells(X)
        height, width = cells.shape
        contents = cells.T @ np.ones(height, dtype=np.uint64)
        return cls(cells @ _weights(width), cells.T @ _weights(height), contents, noisy)

    def recognize(self, X: Data, same_index: bool) -> Likeness | None:
        """Say which training rows ``X`` holds. ``same_index``: both count their rows from 0."""
        other = Fingerprint.of(X)
        if len(other.columns) != len(self.columns):
            return None
        in_order = np.arange(min(len(self.rows), len(other.rows)))
        begin_alike = np.array_equal(self.rows[in_order], other.rows[in_order])
        if len(other.rows) != len(self.rows):
            varied = len(np.unique(self.rows[in_order])) >= DISTINCTIVE
            longer = len(other.rows) > len(self.rows) and not _repeats(self.rows)
            telling = longer or (varied and self.noisy.any() and not _repeats(self.rows))
            return Likeness(in_order) if begin_alike and telling else None
        if begin_alike:
            return Likeness(in_order, not _repeats(self.rows), could_follow=True)
        # Permutation importance and partial dependence change one column, and keep the others.
        if (self.noisy & (self.columns == other.columns)).any():
            return Likeness(in_order)
        if len(in_order) < DISTINCTIVE or not np.array_equal(self.contents, other.contents):
            return None
        return self._permuted(other, same_index)

    def _permuted(self, other: "Fingerprint", same_index: bool) -> Likeness:
        """Place rows whose every column holds the training values, in some order."""
        in_order = np.arange(len(self.rows))
        known, given = np.argsort(self.rows), np.argsort(other.rows)
        kinds = len(np.unique(self.rows))
        whole_rows = np.array_equal(self.rows[known], other.rows[given])
        # Of one column, a shuffle of the rows is also a shuffle of the column.
        one_column = len(self.columns) == 1
        if not whole_rows or (one_column and same_index):
            return Likeness(in_order, kinds >= DISTINCTIVE, could_follow=kinds < DISTINCTIVE)
        if kinds == len(self.rows):
            return Likeness(known[np.argsort(given)], not one_column)
        return Likeness(in_order, certain=False, could_follow=kinds < DISTINCTIVE)


def released_fingerprint(X: Data) -> str:
    """Hash ``X`` as pickles of format 1 did."""
    values = X.tocsr().data if issparse(X) else plain_array(X)
    text = values.dtype.kind not in "biuf"
    return hashlib.sha256(values.astype(str if text else float).tobytes()).hexdigest()


def _hash_cells(X: Data) -> tuple[Array, Array]:
    """Hash each value, with 0 for 0 so that sparse stays sparse, and mark the noisy columns."""
    if issparse(X):
        matrix = csr_array(X, dtype=float, copy=True)
        matrix.sum_duplicates()
        cells = csr_array((_hash_numbers(matrix.data), matrix.indices, matrix.indptr), matrix.shape)
        return cells, np.zeros(matrix.shape[1], dtype=bool)
    values = plain_array(X)
    hashes = np.empty((len(values), values[0].size), dtype=np.uint64)
    noisy = np.zeros(hashes.shape[1], dtype=bool)
    for i, column in enumerate(values.reshape(hashes.shape).T):
        numbers = _as_numbers(column)
        if numbers is None:
            hashes[:, i] = pd.util.hash_array(column.astype(str).astype(object))
        else:
            hashes[:, i] = _hash_numbers(numbers)
            noisy[i] = _turns_often(numbers[:_ROWS_TO_JUDGE]) and not _repeats(hashes[:, i])
    return hashes, noisy


def _as_numbers(column: Array) -> Array | None:
    if column.dtype.kind not in "biufO":
        return None
    try:
        return column.astype(float)
    except (TypeError, ValueError):
        return None


def _hash_numbers(numbers: Array) -> Array:
    # Adding zero makes one number of -0 and 0.
    bits = np.where(np.isnan(numbers), np.nan, numbers + 0.0).view(np.uint64)
    rounded = (bits + np.uint64(1 << (_DROPPED_BITS - 1))) >> np.uint64(_DROPPED_BITS)
    return np.where(rounded == 0, np.uint64(0), pd.util.hash_array(rounded))


def _weights(count: int) -> Array:
    return np.asarray(pd.util.hash_array(np.arange(1, count + 1)) | np.uint64(1))


def _turns_often(column: Array) -> bool:
    finite = column[np.isfinite(column)]
    rises = finite[1:] > finite[:-1]
    turns = np.count_nonzero(rises[1:] != rises[:-1])
    return bool(turns >= _TURNING_SHARE * len(column)) and len(np.unique(finite)) >= DISTINCTIVE


def _repeats(hashes: Array) -> bool:
    """Say whether a sequence is whole cycles of a shorter one, so that as many more look alike."""
    lengths = np.flatnonzero(hashes[1 : len(hashes) // 2 + 1] == hashes[0]) + 1
    lengths = lengths[len(hashes) % lengths == 0]
    return any(np.array_equal(hashes[length:], hashes[:-length]) for length in lengths)
