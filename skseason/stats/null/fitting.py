"""Fitting response surfaces to simulated records."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from skseason._typing import Array
from skseason.stats.null.distribution import SCORES
from skseason.stats.null.experiments import Record
from skseason.stats.null.surface import Surface, features, monomials

_MOST_TERMS = 1500
# No polynomial is exact: this keeps the most precise records from bending it.
_MODEL_VARIANCE = 0.01**2
_FEWEST_DRAWS_FOR_SHAPE = 200


def fit_surface(records: Sequence[Record]) -> Surface:
    """Fit the mean, the spread and the shape of one statistic."""
    spread = np.ptp(np.concatenate([record.variables for record in records]), axis=0)
    active = tuple(np.flatnonzero(spread > 0).tolist())
    degree = max(k for k in (3, 4, 5) if k == 3 or len(monomials(active, k)[0]) <= _MOST_TERMS)
    terms, groups = monomials(active, degree)
    x = _features(records, terms)
    draws = np.array([record.draws for record in records])
    means, variances, logs = np.array([record[1:4] for record in records]).T
    moments = np.column_stack(
        [_ridge(x, groups, means, variances), _ridge(x, groups, logs, 0.7 / draws)]
    )

    large = [record for record in records if record.draws >= _FEWEST_DRAWS_FOR_SHAPE]
    shape_terms, groups = monomials(active, 2)
    x, draws = _features(large, shape_terms), draws[draws >= _FEWEST_DRAWS_FOR_SHAPE]
    # Sample quantiles grow noisy in the tails.
    shape = [
        _ridge(x, groups, column - score, 0.5 * np.exp(score**2 / 2.2) / draws)
        for score, column in zip(SCORES, np.array([r.shape for r in large]).T, strict=True)
    ]
    return Surface(terms, moments.astype("f4"), shape_terms, np.column_stack(shape).astype("f2"))


def _features(records: Sequence[Record], terms: Array) -> Array:
    return np.stack([features(record.variables, terms).mean(axis=0) for record in records])


def _ridge(x: Array, groups: Array, y: Array, variance: Array) -> Array:
    """Fit by weighted least squares, with a penalty per group of terms that the data choose.

    The updates are MacKay's, which maximize the marginal likelihood.
    """
    weighted = x / (variance + _MODEL_VARIANCE)[:, None]
    gram, moments = weighted.T @ x, weighted.T @ y
    _, group = np.unique(groups, return_inverse=True)
    penalty = np.full(len(gram), 10.0)
    for _ in range(12):
        root = lapack.dtrtri(np.linalg.cholesky(gram + np.diag(penalty)), lower=True)[0]
        coefficients = root.T @ (root @ moments)
        determined = np.bincount(group, 1 - penalty * (root * root).sum(axis=0))
        penalty = np.clip(determined / np.bincount(group, coefficients**2 + 1e-12), 0.01, 1e7)[
            group
        ]
    return np.asarray(coefficients)
