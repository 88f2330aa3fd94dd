"""Estimating the regressors that stay, shrunk by empirical Bayes."""

from collections.abc import Sequence

import numpy as np

from skseason._arrays import membership
from skseason._typing import Array
from skseason.effects.calendar import IN_LIEU, LIKE_SUNDAY, PLAIN, PROPORTIONAL, Term
from skseason.effects.selection import WIDE, Equations

ROUNDS = 3
_COLLINEAR = 0.9  # A squared correlation.
_BEYOND_SUNDAY, _WILD = 1.5, 3.0  # In ways from the day's usual level to a Sunday's.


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
    variances = WIDE**2 * (used @ together) / np.maximum(information, 1e-300)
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
