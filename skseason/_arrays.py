"""Small operations on batches: arrays with a row per series and NaN for a missing value."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import as_strided

from skseason._typing import Array

Key = TypeVar("Key", bound=Hashable)

# Variation below this share of a series' magnitude is rounding error.
ROUNDING = 1e-13


def groups(keys: Iterable[Key]) -> Iterator[tuple[Key, Array]]:
    """Yield each distinct key with the positions that hold it."""
    positions: dict[Key, list[int]] = {}
    for position, key in enumerate(keys):
        positions.setdefault(key, []).append(position)
    for key, members in positions.items():
        yield key, np.array(members)


def membership(keys: Sequence[Hashable]) -> Array:
    """Return (position, distinct key), with 1 where the position holds the key and else 0."""
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return np.eye(len(numbers))[[numbers[key] for key in keys]]


def is_everything(members: Array, count: int) -> bool:
    """Say whether positions select all of so many items, in order, so that none need be copied."""
    return members.dtype != bool and np.array_equal(members, np.arange(count))


def chunks(count: int, size: float) -> Iterator[slice]:
    """Cut ``range(count)`` into slices of at most ``size``, and at least one."""
    step = max(1, int(size))
    if count > step:
        _keep_heap()
    return (slice(start, start + step) for start in range(0, count, step))


@cache
def _keep_heap() -> None:
    """Have the allocator reuse the temporaries of one chunk for the next.

    glibc hands large blocks back to the system, and faulting them in again costs a third of a
    kernel's time. It stops doing so for blocks below the largest that it has seen freed.
    """
    np.empty(3_500_000)


def _all(flags: Array) -> bool:
    """Do what ``flags.all()`` does, at a fifth of its overhead."""
    return bool(np.count_nonzero(flags) == flags.size)


def split_missing(y: Array) -> tuple[Array, Array]:
    """Return ``y`` with zeros for its missing values, and the mask of the observed ones."""
    observed = y == y
    return (y if _all(observed) else np.where(observed, y, 0.0)), observed


def count(y: Array) -> Array:
    """Count the observed values along the last axis."""
    observed = y == y
    if _all(observed):
        return np.full(y.shape[:-1], y.shape[-1])
    return np.asarray(observed.sum(axis=-1))


def count_gaps(y: Array) -> Array:
    """Count the runs of missing values between observed ones."""
    observed = y == y
    runs = observed[:, 0] + (observed[:, 1:] > observed[:, :-1]).sum(axis=1)
    return np.asarray((runs - 1).clip(0))


def mean(y: Array) -> Array:
    """Average the observed values along the last axis, giving 0 where there are none."""
    totals = np.add.reduce(y, axis=-1)
    if _all(totals == totals):
        return np.asarray(totals / max(y.shape[-1], 1))
    values, observed = split_missing(y)
    return np.asarray(values.sum(axis=-1) / np.maximum(observed.sum(axis=-1), 1))


def magnitude(y: Array) -> Array:
    """Return the largest absolute value along the last axis."""
    return np.asarray(np.fmax.reduce(np.abs(y), axis=-1, initial=0.0))


def quantile(y: Array, level: float) -> Array:
    """Interpolate a quantile of the observed values along the last axis."""
    ordered = np.sort(y, axis=-1)
    rank = level * np.maximum(count(y) - 1, 0)
    rows = np.indices(rank.shape, sparse=True)
    below, above = ordered[*rows, rank.astype(int)], ordered[*rows, np.ceil(rank).astype(int)]
    return np.asarray(below + (above - below) * (rank % 1))


def extent(y: Array) -> tuple[Array, Array]:
    """Return where each series' observed values start and stop; both 0 where it has none."""
    observed = y == y
    if _all(observed):
        return np.zeros(len(y), dtype=int), np.full(len(y), y.shape[1])
    stop = y.shape[1] - observed[:, ::-1].argmax(axis=1)
    return observed.argmax(axis=1), np.where(observed.any(axis=1), stop, 0)


def shift(y: Array, steps: Array, width: int) -> Array:
    """Move each series ``steps`` to the left, into ``width`` columns filled with NaN."""
    if not steps.any() and width <= y.shape[1]:
        return y[:, :width]
    source = np.arange(width) + steps[:, None]
    inside = (source >= 0) & (source < y.shape[1])
    return np.where(inside, np.take_along_axis(y, source * inside, axis=1), np.nan)


def stacked(rows: Sequence[Array], fill: float | complex) -> Array:
    """Stack rows of different lengths, padded at the end with ``fill``."""
    batch = np.full((len(rows), max(1, *map(len, rows))), fill)
    for target, row in zip(batch, rows, strict=True):
        target[: len(row)] = row
    return batch


def left_aligned(y: Array) -> Array:
    """Start every series at its first observed value, and drop columns that are then empty."""
    if y.shape[1] and (y == y).all():
        return y
    start, stop = extent(y)
    return shift(y, start, max(int((stop - start).max()), 1))


def lagged_difference(y: Array, lag: int) -> Array:
    """Return ``y[t] - y[t - lag]`` in place of ``y[t]``, with NaN at the start."""
    difference = np.full(y.shape, np.nan)
    difference[..., lag:] = y[..., lag:] - y[..., :-lag]
    return difference


def by_cycle(y: Array, sp: int, fill: float = np.nan) -> Array:
    """Fold the last axis into (cycle, season), padding the last cycle with ``fill``."""
    cycles = -(-y.shape[-1] // sp)
    if cycles * sp > y.shape[-1]:
        padding = np.full((*y.shape[:-1], cycles * sp - y.shape[-1]), fill, dtype=y.dtype)
        y = np.concatenate([y, padding], axis=-1)
    return y.reshape(*y.shape[:-1], cycles, sp)


def windows(y: Array, width: int) -> Array:
    """View every stretch of ``width`` values: item ``[..., i, t]`` is ``y[..., i + t]``."""
    shape = (*y.shape[:-1], y.shape[-1] - width + 1, width)
    strides = (*y.strides, y.strides[-1])
    if y.flags.c_contiguous and y.size:  # The same view, without as_strided's overhead.
        return np.ndarray(shape, y.dtype, y, 0, strides)
    return as_strided(y, shape, strides)


def with_gaps_of(values: Array, other: Array) -> Array:
    """Return ``values``, missing wherever ``other`` is."""
    return np.where(np.isnan(other), np.nan, values)


def standardize(y: Array) -> tuple[Array, Array]:
    """Return each series centred and scaled, and the size of its rounding error in those units."""
    size = magnitude(y)[:, None]
    x = y / np.where(size > 0, size, 1.0)
    x = x - mean(x)[:, None]
    spread = np.maximum(np.sqrt(mean(x * x)), ROUNDING / 100)
    return x / spread[:, None], ROUNDING / 20 / spread


def ragged_range(starts: Array, counts: Array) -> Array:
    """Join ``range(start, start + count)`` for each start and count."""
    before = counts.cumsum() - counts
    return np.asarray(np.arange(counts.sum()) + np.repeat(starts - before, counts))
