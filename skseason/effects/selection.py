"""Testing regressors under the airline model, and estimating those that stay, with shrinkage."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from skseason._arrays import groups
from skseason._typing import Array
from skseason.effects.airline import Airline
from skseason.effects.calendar import IN_LIEU, PLAIN, Term
from skseason.regression.least_squares import ridge_root

# A prior this many times as wide as an estimate's error is none, but keeps collinear columns apart.
_WIDE = 300.0
# A column that keeps less of its squares than this is a pattern or a line, which the model removes.
_ANNIHILATED = 1e-14
_ROUNDS = 6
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
        sizes = np.einsum("bct,bct->bc", columns, columns)
        useful = np.diagonal(gram, axis1=1, axis2=2) > _ANNIHILATED * sizes
        gram *= useful[:, None] & useful[..., None]
        moments = (whitened @ errors[..., None])[..., 0] * useful
        return cls(gram, moments, (errors * errors).sum(axis=1), model.nobs, whitened, errors)

    def take(self, members: Array) -> "Equations":
        """Select some of the series."""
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

    def solve(self, priors: Array) -> "Posterior":
        """Estimate with independent priors, whose deviations are in units of the noise."""
        root = ridge_root(self.gram * priors[:, None] * priors[..., None])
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
        """Test that some coefficients are all zero, under noise of that variance."""
        mean, root = self.mean[:, columns], self.root[..., columns]
        solved = np.linalg.solve(root.mT @ root, mean[..., None])
        size = self.determined[:, columns].sum(axis=1).round()
        statistic = (mean * solved[..., 0]).sum(axis=1) / variance / np.maximum(size, 1)
        pvalue = fdtrc(np.maximum(size, 1), np.maximum(self.dof, 1), np.maximum(statistic, 0))
        return np.where((size > 0) & (self.dof >= _FEWEST_DOF), pvalue, np.nan)


class Tests:
    """Wald tests of effects, each against the noise at its own times.

    A shock that happens to fall on one Easter leaves large errors at all the others, and so is
    not taken for an effect of Easter.
    """

    def __init__(self, equations: Equations, terms: Sequence[Term]) -> None:
        self._is_core = np.array([term.core for term in terms])
        priors = _WIDE * equations.errors
        self._full = equations.solve(priors)
        # An effect's other columns may span its core, so the cores are also fitted without them.
        cores = equations.among(np.flatnonzero(self._is_core))
        self._cores = cores.solve(_WIDE * cores.errors)._replace(dof=self._full.dof)
        fitted = ((self._full.mean * priors)[:, None] @ equations.columns)[:, 0]
        left = (equations.response - fitted)[..., None] ** 2
        energy = cores.columns**2
        # For each core: the mean squared error, weighted as that column weights the times.
        self._local = (energy @ left)[..., 0] * cores.errors**2
        self._used = cores.errors > 0

    def of_effect(self, columns: Array) -> Array:
        """Test one effect by its core, and by all of its columns. NaN where it cannot be."""
        by_all = self._full.pvalue(columns, self._variance(columns))
        if self._is_core[columns].all():
            return by_all
        return np.asarray(np.minimum(2 * np.fmin(by_all, self.of_cores(columns)), 1.0))

    def of_cores(self, columns: Array) -> Array:
        """Test that none of the cores among some columns matters."""
        return self._cores.pvalue(self._among_cores(columns), self._variance(columns))

    def _among_cores(self, columns: Array) -> Array:
        return np.asarray((self._is_core.cumsum() - 1)[columns[self._is_core[columns]]])

    def _variance(self, columns: Array) -> Array:
        cores = self._among_cores(columns)
        local = self._local[:, cores].sum(axis=1) / np.maximum(self._used[:, cores].sum(axis=1), 1)
        return np.asarray(np.maximum(local, self._full.variance))


def shrunken(equations: Equations, terms: Sequence[Term], kept: Array) -> Array:
    """Estimate the (series, column) that are ``kept``, shrunk as far as each group deserves.

    A group's prior variance maximizes the marginal likelihood, by MacKay's updates. Holidays
    also share a common part, so that a weak one leans on the others.
    """
    shapes = sorted({term.shape for term in terms} - {PLAIN})
    common = [[term.core and term.shape == shape for shape in shapes] for term in terms]
    loadings = np.hstack([np.eye(len(terms)), np.reshape(common, (len(terms), len(shapes)))])
    keys = [(term.effect, term.shape, term.core, term.role == IN_LIEU) for term in terms]
    keys += [("", shape, True, False) for shape in shapes]
    # The cost is cubic in the columns, so those that no series keeps are left out.
    needed = np.flatnonzero(kept.any(axis=0))
    parameters = np.flatnonzero(loadings[needed].any(axis=0))
    loadings = loadings[needed][:, parameters] * kept[:, needed, None]
    wider = equations._replace(
        gram=loadings.mT @ equations.gram[:, needed][..., needed] @ loadings,
        moments=(equations.moments[:, None, needed] @ loadings)[:, 0],
    )
    group = np.empty(len(parameters), dtype=int)
    for _, members in groups(keys[parameter] for parameter in parameters.tolist()):
        group[members] = members[0]
    together = (group[:, None] == group).astype(float)
    used = wider.errors > 0
    information = np.diagonal(wider.gram, axis1=1, axis2=2) @ together
    priors = _WIDE * used * np.sqrt((used @ together) / np.maximum(information, 1e-300))
    for _ in range(_ROUNDS):
        posterior = wider.solve(priors)
        squares = (posterior.mean * priors) ** 2 @ together / posterior.variance[:, None]
        priors = used * np.sqrt(squares / np.maximum(posterior.determined @ together, 1e-9))
    coefficients = np.zeros(kept.shape)
    coefficients[:, needed] = (loadings @ (wider.solve(priors).mean * priors)[..., None])[..., 0]
    return coefficients
