"""The normal equations of regressors under the airline model, and their tests."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from skseason._arrays import groups, is_everything
from skseason._typing import Array
from skseason.effects.airline import Airline
from skseason.effects.calendar import Term
from skseason.regression.least_squares import ridge_root, ridge_solution

# A prior this many times as wide as an estimate's error is none, but keeps collinear columns apart.
WIDE = 300.0
# A column that keeps less of its squares than this is a pattern or a line, which the model removes.
_ANNIHILATED = 1e-14
_FEWEST_DOF = 8


class Equations(NamedTuple):
    """The normal equations of a batch of whitened regressions."""

    gram: Array  # (series, column, column)
    moments: Array  # (series, column)
    squares: Array
    nobs: Array
    columns: Array  # (series, column, time), whitened.
    response: Array

    @classmethod
    def of(cls, x: Array, columns: Array, model: Airline) -> "Equations":
        """Whiten (series, time) and its (series, column, time) regressors."""
        errors, whitened = model.errors(x), model.whiten(columns)
        gram = whitened @ whitened.mT
        sizes = np.vecdot(columns, columns)
        useful = np.diagonal(gram, axis1=1, axis2=2) > _ANNIHILATED * sizes
        gram *= useful[:, None] & useful[..., None]
        moments = (whitened @ errors[..., None])[..., 0] * useful
        return cls(gram, moments, (errors * errors).sum(axis=1), model.nobs, whitened, errors)

    def take(self, members: Array) -> "Equations":
        """Select some of the series."""
        if is_everything(members, len(self.gram)):
            return self
        return Equations(*(field[members] for field in self))

    def among(self, columns: Array) -> "Equations":
        """Keep some of the columns."""
        gram = self.gram[:, columns[:, None], columns]
        whitened = self.columns[:, columns]
        return self._replace(gram=gram, moments=self.moments[:, columns], columns=whitened)

    @property
    def errors(self) -> Array:
        """Each coefficient's standard error were it alone, for unit noise. It is 0 if unused."""
        information = np.diagonal(self.gram, axis1=1, axis2=2)
        return np.asarray(np.where(information > 0, information, np.inf) ** -0.5)

    def coefficients(self, priors: Array) -> Array:
        """Return the estimates of :meth:`solve` alone, in the columns' own units."""
        return np.asarray(priors * ridge_solution(self._scaled(priors), self.moments * priors))

    def _scaled(self, priors: Array) -> Array:
        gram = self.gram * priors[:, None]
        gram *= priors[..., None]
        return np.asarray(gram)

    def solve(self, priors: Array) -> "Posterior":
        """Estimate with independent priors, whose deviations are in units of the noise."""
        root = ridge_root(self._scaled(priors))
        moments = self.moments * priors
        mean = (root.mT @ (root @ moments[..., None]))[..., 0]
        determined = 1 - np.einsum("bij,bij->bj", root, root)
        left = self.squares - (mean * (moments + mean)).sum(axis=1)
        dof = self.nobs - determined.sum(axis=1)
        variance = np.maximum(left, 1e-12 * self.squares + 1e-300) / np.maximum(dof, 1)
        return Posterior(mean, root, determined, variance, dof)


class Posterior(NamedTuple):
    """Coefficients in units of their priors."""

    mean: Array
    root: Array  # R, such that the covariance is R'R for unit noise.
    determined: Array  # The share of each that the data settle.
    variance: Array
    dof: Array

    def pvalue(self, columns: Array, variance: Array) -> Array:
        """Test that each row of (test, column) is all zero, under (series, test) variances."""
        mean, root, dof = self.mean[:, columns], self.root.mT[:, columns], self.dof[:, None]
        solved = np.linalg.solve(root @ root.mT, mean[..., None])
        size = self.determined[:, columns].sum(axis=2).round()
        statistic = np.vecdot(mean, solved[..., 0]) / variance / np.maximum(size, 1)
        pvalue = fdtrc(np.maximum(size, 1), np.maximum(dof, 1), np.maximum(statistic, 0))
        return np.where((size > 0) & (dof >= _FEWEST_DOF), pvalue, np.nan)


class Tests:
    """Wald tests of effects, each against the noise at its own times.

    A shock that happens to fall on one Easter leaves large errors at all the others, and so is
    not taken for an effect of Easter.
    """

    def __init__(self, equations: Equations, terms: Sequence[Term]) -> None:
        self._is_core = np.array([term.core for term in terms])
        priors = WIDE * equations.errors
        self._full = equations.solve(priors)
        # An effect's other columns may span its core, so the cores are also fitted without them.
        cores = equations.among(np.flatnonzero(self._is_core))
        self._cores = cores.solve(WIDE * cores.errors)._replace(dof=self._full.dof)
        fitted = ((self._full.mean * priors)[:, None] @ equations.columns)[:, 0]
        left = (equations.response - fitted)[..., None] ** 2
        energy = cores.columns**2
        # For each core: the mean squared error, weighted as that column weights the times.
        self._local = (energy @ left)[..., 0] * cores.errors**2
        self._used = cores.errors > 0

    def of_effects(self, effects: Sequence[Array]) -> Array:
        """Test each effect by its core, and by all of its columns. NaN where it cannot be.

        The p-values are (series, effect).
        """
        pvalues = np.empty((len(self._used), len(effects)))
        sizes = [(len(columns), int(self._is_core[columns].sum())) for columns in effects]
        for (size, core_size), alike in groups(sizes):
            columns = np.array([effects[effect] for effect in alike])
            cores = self._among_cores(columns)
            variance = self._variance(cores)
            found = self._full.pvalue(columns, variance)
            if core_size < size:
                found = np.minimum(2 * np.fmin(found, self._cores.pvalue(cores, variance)), 1.0)
            pvalues[:, alike] = found
        return pvalues

    def of_cores(self, columns: Array) -> Array:
        """Test that none of the cores among some columns matters."""
        cores = self._among_cores(columns[None])
        return self._cores.pvalue(cores, self._variance(cores))[:, 0]

    def _among_cores(self, columns: Array) -> Array:
        places = (self._is_core.cumsum() - 1)[columns[self._is_core[columns]]]
        return np.asarray(places.reshape(len(columns), -1))

    def _variance(self, cores: Array) -> Array:
        local = self._local[:, cores].sum(axis=2) / np.maximum(self._used[:, cores].sum(axis=2), 1)
        return np.asarray(np.maximum(local, self._full.variance[:, None]))
