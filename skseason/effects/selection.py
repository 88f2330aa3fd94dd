"""Testing regressors under the airline model, and estimating those that stay, with shrinkage."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from skseason._arrays import groups, is_everything, membership
from skseason._typing import Array
from skseason.effects.airline import Airline
from skseason.effects.calendar import IN_LIEU, LIKE_SUNDAY, PLAIN, PROPORTIONAL, Term
from skseason.regression.least_squares import ridge_root, ridge_solution

# A prior this many times as wide as an estimate's error is none, but keeps collinear columns apart.
_WIDE = 300.0
# A column that keeps less of its squares than this is a pattern or a line, which the model removes.
_ANNIHILATED = 1e-14
ROUNDS = 3
_FEWEST_DOF = 8
_COLLINEAR = 0.9  # A squared correlation.
_BEYOND_SUNDAY, _WILD = 1.5, 3.0  # In ways from the day's usual level to a Sunday's.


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


def shrunken(
    equations: Equations, terms: Sequence[Term], kept: Array, rounds: int = ROUNDS
) -> Array:
    """Estimate the (series, column) that are ``kept``, shrunk as far as each group deserves.

    A group's prior variance maximizes the marginal likelihood, by MacKay's updates. Holidays
    also share a common part, so that a weak one leans on the others.
    """
    kept = kept & ~_unlike_a_sunday(equations, terms)
    coefficients = _shrunken(equations, terms, kept, rounds)
    # Two shapes can fit a few odd days exactly, by going far beyond Sunday or away from it.
    wild = np.equal([term.shape for term in terms], LIKE_SUNDAY) & (np.abs(coefficients) > _WILD)
    some = np.flatnonzero(wild.any(axis=1))
    if some.size:
        alike = membership([(term.effect, term.shape) for term in terms])
        rest = kept[some] & (wild[some] @ alike @ alike.T == 0)
        coefficients[some] = _shrunken(equations.take(some), terms, rest, rounds)
    return coefficients


def _shrunken(equations: Equations, terms: Sequence[Term], kept: Array, rounds: int) -> Array:
    # The cost is cubic in the columns, so those that no series uses are left out.
    needed = np.flatnonzero((kept & (equations.errors > 0)).any(axis=0))
    if not needed.size:
        return np.zeros(kept.shape)
    terms, chosen = [terms[column] for column in needed.tolist()], kept[:, needed]
    shapes = sorted({term.shape for term in terms if term.core} - {PLAIN})
    common = np.array([[term.core and term.shape == shape for shape in shapes] for term in terms])
    keys = [(term.effect, term.shape, term.core, term.role == IN_LIEU) for term in terms]
    keys += [("", shape, True, False) for shape in shapes]
    together = membership(keys)

    wider = _with_sums(equations, needed, chosen, common.astype(float))
    used = wider.errors > 0
    information = np.diagonal(wider.gram, axis1=1, axis2=2) @ together
    variances = _WIDE**2 * (used @ together) / np.maximum(information, 1e-300)
    widest = _widest(wider, [shape for _, shape, _, _ in keys])
    priors = used * np.minimum(np.sqrt(variances @ together.T), widest)
    for _ in range(rounds):
        posterior = wider.solve(priors)
        squares = (posterior.mean * priors) ** 2 @ together / posterior.variance[:, None]
        variances = squares / np.maximum(posterior.determined @ together, 1e-9)
        priors = used * np.minimum(np.sqrt(variances @ together.T), widest)

    own, shared = np.split(wider.coefficients(priors), [len(terms)], axis=1)
    coefficients = np.zeros(kept.shape)
    coefficients[:, needed] = chosen * (own + shared @ common.T)
    return coefficients


def _widest(equations: Equations, shapes: Sequence[int]) -> Array:
    """Return the widest prior of each (series, column).

    Between like days the way to a Sunday is noise. Hundreds of such ways might fit one holiday,
    and would wreck its forecast on another weekday.
    """
    deviation = np.sqrt(equations.squares / np.maximum(equations.nobs, 1))[:, None]
    return np.where(np.equal(shapes, LIKE_SUNDAY), _BEYOND_SUNDAY / (deviation + 1e-300), np.inf)


def _unlike_a_sunday(equations: Equations, terms: Sequence[Term]) -> Array:
    """Mark the (series, column) that would explain a holiday by a way that leads to no Sunday.

    On like weekdays the two shapes cannot be told apart, and only a weekend would show the error.
    """
    places = {term: place for place, term in enumerate(terms) if term.core}
    unlike = np.zeros(equations.moments.shape, dtype=bool)
    for term, own in places.items():
        if term.shape == LIKE_SUNDAY:
            other, gram = places[term._replace(shape=PROPORTIONAL)], equations.gram
            alike = (
                gram[:, own, other] ** 2 > _COLLINEAR * gram[:, own, own] * gram[:, other, other]
            )
            way = equations.moments[:, own] * equations.errors[:, own] ** 2
            columns = [one.effect == term.effect and one.shape == LIKE_SUNDAY for one in terms]
            unlike |= np.outer(alike & ((way < 0) | (way > _BEYOND_SUNDAY)), columns)
    return unlike


def _with_sums(equations: Equations, needed: Array, chosen: Array, sums: Array) -> Equations:
    """Keep each series' ``chosen`` among the ``needed`` columns, and add (column, sum) of them."""
    gram = equations.gram.take(needed, axis=1).take(needed, axis=2)
    gram *= chosen[:, None] & chosen[..., None]
    moments, cross = equations.moments[:, needed] * chosen, gram @ sums
    return equations._replace(
        gram=np.block([[gram, cross], [cross.mT, sums.T @ cross]]),
        moments=np.hstack([moments, moments @ sums]),
    )
