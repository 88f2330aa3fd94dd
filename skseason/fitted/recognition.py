"""Knowing fitted rows again by their values. All arrays are (series, row)."""

import numpy as np

from skseason._arrays import magnitude
from skseason._typing import Array
from skseason.exceptions import DataError

# Agreeing on this many different values is no coincidence.
DISTINCTIVE = 8
# Nor is agreeing on a few, in a series whose values hardly ever recur.
_FEW, _UNTIED_SHARE = 3, 0.8
# Rows are still the fitted ones if a few values were revised.
_AGREEING_SHARE = 0.9
_MOST_STARTS = 200


def agree(values: Array, seen: Array, reference: Array | None = None) -> Array:
    """Mark the values that equal those seen, up to rounding on the scale of ``reference``."""
    reference = seen if reference is None else reference
    high = np.nan_to_num(np.fmax.reduce(reference, axis=1, keepdims=True))
    low = np.nan_to_num(np.fmin.reduce(reference, axis=1, keepdims=True))
    close = np.abs(values - seen) <= 1e-6 * (high - low) + 1e-14 * np.abs(high)
    # A trip through float32 does not make them other rows.
    close |= values == np.where(np.abs(seen) < 1e38, seen, 0).astype(np.float32)
    return np.asarray(close | (np.isnan(values) & np.isnan(seen)))


def is_flat(seen: Array) -> bool:
    """Say whether no series varies by more than rounding."""
    spread = np.fmax.reduce(seen, axis=1) - np.fmin.reduce(seen, axis=1)
    return not (spread > 1e-9 * magnitude(seen)).any()


def begin_alike(values: Array, seen: Array) -> bool:
    """Say whether rows are those seen, the start of them, or those and some more."""
    return _overlap(values, seen, 0, _AGREEING_SHARE)


def find_start(values: Array, seen: Array) -> int | None:
    """Find the seen row at which some rows begin, if they plainly do. They may run on past them."""
    if not len(values):
        return None
    first = np.broadcast_to(values[:, :1], seen.shape)
    starts = np.flatnonzero(agree(first, seen).all(axis=0))[-_MOST_STARTS:]
    found = [start for start in starts.tolist() if _overlap(values, seen, start, 1.0)]
    return found[0] if len(found) == 1 else None


def find_order(values: Array, seen: Array) -> Array | None:
    """Find the seen row that each row is, if they are all of those in another order."""
    if not len(values) or _count_distinct(seen).max() < DISTINCTIVE:
        return None
    given, known = np.lexsort(values), np.lexsort(seen)
    if not agree(values[:, given], seen[:, known]).all():
        return None
    ordered = seen[:, known]
    if agree(ordered[:, 1:], ordered[:, :-1], np.zeros_like(seen)).all(axis=0).any():
        raise DataError(
            "These rows are the fitted ones in another order. They have no time labels, and some "
            "are equal, so their times cannot be told. Give them a time index."
        )
    return np.asarray(known[np.argsort(given)])


def _overlap(values: Array, seen: Array, start: int, share: float) -> bool:
    """Say whether one series agrees with what was seen from ``start`` on, beyond chance."""
    length = min(values.shape[1], seen.shape[1] - start)
    shared = seen[:, start : start + length]
    equal = agree(values[:, :length], shared, seen)
    distinct = _count_distinct(np.where(equal, shared, np.nan))
    telling = distinct >= DISTINCTIVE
    if _FEW <= length < DISTINCTIVE:
        telling = (distinct >= _FEW) & (_count_distinct(seen) >= _UNTIED_SHARE * seen.shape[1])
    return bool((telling & (equal.mean(axis=1) >= share)).any())


def _count_distinct(values: Array) -> Array:
    ordered = np.sort(values, axis=1)
    return np.asarray(1 + (ordered[:, 1:] > ordered[:, :-1]).sum(axis=1))
