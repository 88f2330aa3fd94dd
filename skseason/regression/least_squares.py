"""Batched least squares through triangular factors.

A regression is held as the lower Cholesky factor ``L`` of the Gram matrix of
``[regressors, response]``. The last row of ``L`` then holds the response in orthonormal
coordinates: its last item is the root of the residual sum of squares, and dropping regressors
from the end adds the squares of their items to that sum.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from skseason._arrays import split_missing
from skseason._typing import Array
from skseason.regression.terms import Terms

# A Gram matrix loses as many digits as a squared pivot is smaller than its column's sum of
# squares. Below this ratio fewer than nine are left, and QR takes over.
_WEAK_PIVOT = 1e-7
# Below this squared ratio even QR sees only rounding error: the columns are collinear.
_NO_PIVOT = 1e-24


@dataclass(frozen=True)
class Regression:
    """A batch of regressions: triangular factors, rows used and degrees of freedom left.

    The factor of a collinear regression is NaN.
    """

    factor: Array
    nobs: Array
    dof: Array

    @property
    def variance(self) -> Array:
        """The estimated variance of the errors."""
        return np.asarray(self.factor[:, -1, -1] ** 2 / np.where(self.dof > 0, self.dof, np.nan))

    @property
    def last_coefficient(self) -> Array:
        """The coefficient of the last regressor."""
        return np.asarray(self.factor[:, -1, -2] / self.factor[:, -2, -2])

    @property
    def last_t(self) -> Array:
        """The t statistic of the last regressor."""
        return np.asarray(self.factor[:, -1, -2] / np.sqrt(self.variance))


def regress(columns: Array, used: Array, terms: Terms | None = None) -> Regression:
    """Regress the last of (series, column, time) on the others, over the complete rows.

    ``used`` marks, for each series, which of the leading columns take part.
    """
    columns, observed = split_missing(columns)
    rows = np.asarray(observed.all(axis=1))
    terms = terms or Terms()
    columns = terms.remove(columns, rows)
    gram = columns @ columns.mT
    factor, weak = cholesky(gram, _diagonal(gram).max(axis=1, keepdims=True), used)
    if weak.any():
        factor[weak] = qr_factor(columns[weak], used[weak])
    return with_counts(factor, rows, used, terms)


def with_counts(factor: Array, rows: Array, used: Array, terms: Terms) -> Regression:
    """Count the rows and the degrees of freedom of factored regressions."""
    nobs = rows.sum(axis=1)
    unused = (~used).sum(axis=1) if used.size else 0
    regressors = factor.shape[1] - 1 - unused + terms.rank(rows)
    return Regression(factor, nobs, nobs - regressors)


def cholesky(gram: Array, squares: Array, used: Array) -> tuple[Array, Array]:
    """Factor Gram matrices, and mark those whose factor cannot be trusted.

    ``squares`` is the size of the sums from which each matrix was computed. A leading column
    that is not ``used`` is made orthogonal to all others, which gives it a coefficient of 0.
    """
    if used.size and not used.all():
        series, column = np.nonzero(~used)
        gram[series, column] = gram[series, :, column] = 0.0
        gram[series, column, column] = squares[series, 0]
    try:
        factor = np.linalg.cholesky(gram)
    except np.linalg.LinAlgError:
        factor = np.zeros_like(gram)
        for target, matrix in zip(factor, gram, strict=True):
            lower, failed = lapack.dpotrf(matrix, lower=True)
            if not failed:
                target[:] = lower
    return factor, np.asarray(~(_diagonal(factor) ** 2 > _WEAK_PIVOT * squares).all(axis=1))


def qr_factor(columns: Array, used: Array) -> Array:
    """Factor (series, column, time) by QR, which is slower than Cholesky and more accurate."""
    batch, size, _ = columns.shape
    scale = np.linalg.norm(columns, axis=2).max(axis=1, keepdims=True)
    columns = np.concatenate([columns, np.zeros((batch, size, size))], axis=2)
    series, column = np.nonzero(~used)
    columns[series, column] = 0.0
    columns[series, column, column - size] = scale[series, 0]
    lower = np.asarray(np.linalg.qr(columns.mT, mode="r")).mT
    sound = (_diagonal(lower) ** 2 > _NO_PIVOT * scale**2).all(axis=1)
    return np.where(sound[:, None, None], lower * np.sign(_diagonal(lower))[:, None], np.nan)


def coefficients(factor: Array) -> tuple[Array, Array]:
    """Return the coefficients, and ``R`` such that their covariance is ``sigma^2 R'R``."""
    root = np.array(factor[:, :-1, :-1], order="C")
    if root.shape[1]:
        for upper in root.mT:  # NumPy has no batched triangular inverse. This one is in place.
            lapack.dtrtri(upper, 0, 0, 1)
    return np.einsum("bi,bij->bj", factor[:, -1, :-1], root), root


def ridge_root(gram: Array) -> Array:
    """Return ``R`` such that ``R'R`` is the inverse of each Gram matrix plus the identity."""
    roots = np.add(gram, np.eye(gram.shape[-1]), order="C")
    if not roots.size:
        return np.asarray(roots)
    for series, root in enumerate(roots.mT):  # In Fortran's order, LAPACK works in place.
        if lapack.dpotrf(root, overwrite_a=True)[1]:  # Rounding has outweighed the identity.
            squares, directions = np.linalg.eigh(gram[series])
            root[:] = directions / np.sqrt(1 + squares.clip(0))
        else:
            lapack.dtrtri(root, overwrite_c=True)
    return np.asarray(roots)


def ridge_solution(gram: Array, moments: Array) -> Array:
    """Solve each Gram matrix plus the identity for its (series, column) ``moments``."""
    solutions = np.empty(moments.shape)
    for series, matrix in enumerate(np.add(gram, np.eye(gram.shape[-1]), order="C").mT):
        _, solutions[series], failed = lapack.dposv(matrix, moments[series], overwrite_a=True)
        if failed:
            root = ridge_root(gram[series, None])[0]
            solutions[series] = root.T @ (root @ moments[series])
    return solutions


def _diagonal(matrices: Array) -> Array:
    return matrices.diagonal(0, 1, 2)
