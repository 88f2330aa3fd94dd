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
    if not len(values):
        return False
    agreeing, telling = _compare(values, seen, 0)
    most = agreeing >= _AGREEING_SHARE
    if values.shape == seen.shape:  # Permutation importance changes one series, and not the rest.
        return bool((most & telling & _is_untied(seen)).any() or (most.all() and telling.any()))
    # What recurs in the history, as a calendar does, may as well be its future.
    return bool(most.all() and telling.any()) and set(_starts(values, seen)) <= {0}


def find_start(values: Array, seen: Array) -> int | None:
    """Find the seen row at which some rows begin, if they plainly do. They may run on past them."""
    starts = _starts(values, seen) if len(values) else []
    return starts[0] if len(starts) == 1 else None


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


def _starts(values: Array, seen: Array) -> list[int]:
    """List the seen rows from which all series agree with the values, beyond chance."""
    first = np.broadcast_to(values[:, :1], seen.shape)
    starts = []
    for start in np.flatnonzero(agree(first, seen).all(axis=0))[-_MOST_STARTS:].tolist():
        agreeing, telling = _compare(values, seen, start)
        if agreeing.min() == 1 and telling.any():
            starts.append(start)
    return starts


def _compare(values: Array, seen: Array, start: int) -> tuple[Array, Array]:
    """Return each series' share of agreeing values from ``start`` on, and whether those tell."""
    length = min(values.shape[1], seen.shape[1] - start)
    shared = seen[:, start : start + length]
    equal = agree(values[:, :length], shared, seen)
    distinct = _count_distinct(np.where(equal, shared, np.nan))
    if _FEW <= length < DISTINCTIVE:
        return equal.mean(axis=1), (distinct >= _FEW) & _is_untied(seen)
    return equal.mean(axis=1), distinct >= DISTINCTIVE


def _is_untied(seen: Array) -> Array:
    return np.asarray(_count_distinct(seen) >= _UNTIED_SHARE * seen.shape[1])


def _count_distinct(values: Array) -> Array:
    ordered = np.sort(values, axis=1)
    return np.asarray(1 + (ordered[:, 1:] > ordered[:, :-1]).sum(axis=1))
