"""Regressions of a series on its own past, without building the matrix of lags."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import as_strided

from skseason._arrays import by_cycle, split_missing, windows
from skseason._typing import Array
from skseason.regression.least_squares import Regression, cholesky, qr_factor, with_counts
from skseason.regression.terms import Terms

# Below this many values, NumPy's overhead outweighs the arithmetic.
_SMALL = 2000
_START_AND_STOP = np.array([[-1.0, 1.0]])


def lag_columns(y: Array, order: int) -> Array:
    """View ``y[t - 1] .. y[t - order]`` as (series, lag, time), for t from ``order`` on."""
    return windows(y, y.shape[1] - order)[:, :order][:, ::-1]


def _complete_rows(observed: Array, order: int) -> Array:
    """Mark the times from ``order`` on at which a value and its ``order`` lags are observed."""
    missing = np.zeros((len(observed), observed.shape[1] + 1), dtype=np.int32)
    np.cumsum(~observed, axis=1, out=missing[:, 1:])
    return np.asarray(missing[:, order + 1 :] == missing[:, : -order - 1])


def autoregression(
    y: Array, terms: Terms, columns: Sequence[tuple[int, int]], used: Array | None = None
) -> Regression:
    """Regress the last of ``columns`` on the others and on ``terms``, over the complete rows.

    A column ``(lag, 0)`` is ``y[t - lag]``, and ``(lag, span)`` is its difference over ``span``.
    ``used`` marks, for each series, which of the leading columns take part.
    """
    values, observed = split_missing(y)
    used = np.ones((len(y), 0), dtype=bool) if used is None else used
    order, ahead, differenced, earlier = _plan(tuple(columns))
    unbroken = values is y
    rows = observed[:, order:] if unbroken else _complete_rows(observed, order)

    def combine(by_lag: Array) -> Array:
        chosen: Array = by_lag.take(ahead, axis=1)
        if differenced.size:
            chosen[:, differenced] -= by_lag.take(earlier, axis=1)
        return chosen

    gram = _lag_products(values, rows, order, unbroken)
    squares = gram[:, :1, 0] + gram[:, -1:, -1]
    if terms.size:
        gram -= _explained_by_terms(values, rows, order, terms, unbroken)
    factor, weak = cholesky(combine(combine(gram).mT), squares, used)
    for series in weak.nonzero()[0][:, None]:
        explicit = terms.remove(combine(windows(values[series], rows.shape[1])), rows[series])
        factor[series] = qr_factor(explicit, used[series])
    return with_counts(factor, rows, used, terms)


@lru_cache(maxsize=256)
def _plan(columns: tuple[tuple[int, int], ...]) -> tuple[int, Array, Array, Array]:
    """Return the highest lag, the columns' places, which are differences, and their partners."""
    lags, spans = np.array(columns).T
    order, differenced = int((lags + spans).max()), np.flatnonzero(spans)
    ahead = order - lags  # Lag i of row t is item t + order - i of the series.
    return order, ahead, differenced, (ahead - spans)[differenced]


def _lag_products(values: Array, rows: Array, order: int, unbroken: bool) -> Array:
    """Sum ``y[t + a] y[t + c]`` over the rows, for all a and c, in O(n order).

    One step down a diagonal moves every run of rows by one, so the sum changes only at the
    ends of the runs.
    """
    batch, length = rows.shape
    gram = np.empty((batch, order + 1, order + 1))
    leading = values[:, :length] if unbroken else values[:, :length] * rows
    first = np.einsum("bt,bct->bc", leading, windows(values, length))
    gram[:, 0] = gram[:, :, 0] = first
    if unbroken:
        ends = windows(values, order)[:, ::length]
        signs = _START_AND_STOP
    else:
        edges = -np.diff(rows.astype(np.int8), axis=1, prepend=np.int8(0), append=np.int8(0))
        most = max(int((edges != 0).sum(axis=1).max()), 1)
        where = np.argsort(edges == 0, axis=1, kind="stable")[:, :most]
        ends = windows(values, order)[np.arange(batch)[:, None], where]
        signs = np.take_along_axis(edges, where, axis=1)
    change = (ends * signs[..., None]).mT @ ends
    if gram.size > _SMALL:
        for a in range(order):
            np.add(gram[:, a, :-1], change[:, a], out=gram[:, a + 1, 1:])
    else:  # Doubling takes more arithmetic, but fewer calls.
        gram[:, 1:, 1:] = change
        for step in (1 << bit for bit in range(order.bit_length())):
            gram[:, step:, step:] += gram[:, :-step, :-step].copy()
    return gram


def _explained_by_terms(
    values: Array, rows: Array, order: int, terms: Terms, unbroken: bool
) -> Array:
    """Return the part of the lag products that the deterministic terms account for."""
    explained = np.zeros((len(values), order + 1, order + 1))
    if terms.periodic:
        sums, counts = _seasonal_sums(values, rows, order, terms.cycle, unbroken)
        explained = terms.periodic_fit(sums, counts) @ sums.mT
    if terms.trend:
        cross = np.einsum("bt,bct->bc", terms.unit_trend(rows), windows(values, rows.shape[1]))
        explained += cross[:, :, None] * cross[:, None]
    if terms.exog:
        cross = np.einsum("bkt,bct->bck", terms.unit_exog(rows), windows(values, rows.shape[1]))
        explained += cross @ cross.mT
    return explained


def _seasonal_sums(
    values: Array, rows: Array, order: int, cycle: int, unbroken: bool
) -> tuple[Array, Array]:
    """Sum ``y[t + a]`` over each season's rows as (series, a, season), and count those rows."""
    batch, length = rows.shape
    padded = np.concatenate([values, np.zeros((batch, cycle))], axis=1)
    if unbroken:  # Over the whole cycles, a sum depends on a + season alone.
        whole, rest = divmod(length, cycle)
        shifted = windows(padded, order + cycle)[:, ::cycle]
        sums = windows(shifted[:, :whole].sum(axis=1), cycle).copy()
        if rest:
            sums[..., :rest] += windows(shifted[:, whole], cycle)[..., :rest]
        return sums, whole + (np.arange(cycle)[None] < rest)
    weights = by_cycle(rows.astype(float), cycle, 0)
    series, step = padded.strides
    shape, strides = (batch, order + 1, *weights.shape[1:]), (series, step, step * cycle, step)
    folded = as_strided(padded, shape, strides)
    return np.einsum("bcms,bms->bcs", folded, weights), weights.sum(axis=1)
