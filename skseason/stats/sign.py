"""The sign test of Oh and So for the span difference, which holds under heavy tails."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import bdtr, ndtri

from skseason._arrays import by_cycle
from skseason._parameters import check_choice, check_whole_period
from skseason._typing import Array
from skseason.stats._result import Result
from skseason.stats.dhf import ALTERNATIVE, NULL
from skseason.stats.null import LEVELS
from skseason.stats.sample import Data, Sample

_TITLE = "sign"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SignResult(Result):
    """The result of :func:`sign`.

    Attributes
    ----------
    statistic : float
        The sum of ``nobs`` products of signs. The test rejects at or below a critical value.
    ties : int
        The terms left out because ``y[t]`` equals ``y[t - sp]``.

    Examples
    --------
    >>> from skseason.stats import sign
    >>> result = sign([1, 2, 1, 5, 3, 4, 0, 4], 2)
    >>> result.nobs, result.ties
    (4, 2)
    """

    ties: Any


def sign(y: Data, sp: int, *, center: str = "seasonal") -> SignResult:
    """Test whether a series needs the span difference, from signs alone.

    The p-value is exact under outliers and changing variance. It assumes errors whose median is
    zero given the past: no drift, and no autocorrelation.

    Parameters
    ----------
    y : array-like of shape (n_times,) or (n_times, n_series)
        Regularly spaced values. Terms that need a missing value (NaN) are left out.
    sp : int
        The period.
    center : {"seasonal", "common"}, default="seasonal"
        Compare each value with the running median of its own season, or of all values.

    Returns
    -------
    SignResult
        A small p-value is evidence against the span difference.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import sign
    >>> noise = np.random.default_rng(0).standard_cauchy(size=(40, 4))
    >>> sign(noise.ravel(), 4).pvalue < 0.05, sign(noise.cumsum(axis=0).ravel(), 4).pvalue < 0.05
    (True, False)
    """
    sp = check_whole_period(sp, _TITLE, least=1)
    check_choice("center", center, ["seasonal", "common"])
    sample = Sample.of(y)
    values, everyone = sample.values, np.arange(len(sample.values))
    # In the first cycle every value is its own season's median, which says nothing.
    tested = np.isin(everyone, sample.long_enough(everyone, 2 * sp + 1, _TITLE))
    if center == "common":
        above = _reaches_median(values)
    else:
        by_season = by_cycle(values, sp).mT
        above = _reaches_median(by_season.reshape(-1, by_season.shape[2])).reshape(by_season.shape)
        above = above.mT.reshape(len(values), -1)[:, : values.shape[1]]
    change = values[:, sp:] - values[:, :-sp]
    direction = (change > 0).astype(int) - (change < 0)
    statistic = (direction * np.where(above[:, :-sp], 1, -1)).sum(axis=1)
    terms = np.abs(direction).sum(axis=1)
    pvalue = np.where(tested, bdtr((statistic + terms) // 2, terms, 0.5), np.nan)
    return SignResult(
        test=_TITLE,
        statistic=sample.shaped(statistic.astype(float)),
        pvalue=sample.shaped(pvalue),
        nobs=sample.shaped(terms),
        ties=sample.shaped((change == 0).sum(axis=1)),
        null_hypothesis=NULL,
        alternative_hypothesis=ALTERNATIVE,
        critical_values={
            name: sample.shaped(_critical_value(terms, level)) for name, level in LEVELS.items()
        },
        pvalue_method="exact",
        names=sample.names,
    )


def _critical_value(terms: Array, level: float) -> Array:
    """Return the largest statistic whose p-value is at most ``level``."""
    near = np.floor((terms + ndtri(level) * np.sqrt(terms)) / 2).astype(int)
    counts = near[:, None] + np.arange(-3, 3)
    rejects = (counts < 0) | (
        bdtr(np.clip(counts, 0, terms[:, None]), terms[:, None], 0.5) <= level
    )
    return np.asarray(2.0 * np.where(rejects, counts, -1).max(axis=1) - terms)


def _reaches_median(y: Array) -> Array:
    """Mark the values that are at least the lower median of those up to and including them."""
    # A stable sort ranks equal values by time and missing ones last, so the earlier values of
    # lower rank are the observed ones that are no greater.
    ranks = np.argsort(np.argsort(y, axis=1, kind="stable"), axis=1)
    return np.asarray(_earlier_and_smaller(ranks) + 1 >= (np.cumsum(~np.isnan(y), axis=1) + 1) // 2)


def _earlier_and_smaller(ranks: Array) -> Array:
    """Count, for each item of a permutation, the smaller items before it, in O(n log n).

    Two ranks are told apart by the highest bit in which they differ. Each round counts the
    pairs that one bit settles, then splits every block by that bit, keeping the order in time.
    """
    batch, length = ranks.shape
    bits = (length - 1).bit_length()
    padding = np.broadcast_to(np.arange(length, 1 << bits), (batch, (1 << bits) - length))
    items = np.concatenate([ranks, padding], axis=1)
    counts = np.zeros_like(items)
    for bit in reversed(range(bits)):
        items, counts = (x.reshape(batch, -1, 2 << bit) for x in (items, counts))
        high = (items >> bit & 1).astype(bool)
        counts = counts + high * np.cumsum(~high, axis=2)
        order = np.argsort(high, axis=2, kind="stable")
        items, counts = (np.take_along_axis(x, order, axis=2) for x in (items, counts))
    return np.take_along_axis(counts.reshape(batch, -1), ranks, axis=1)
