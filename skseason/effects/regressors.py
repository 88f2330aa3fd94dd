"""Which parts of the calendar, and which features, a series keeps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skseason._arrays import groups
from skseason._typing import Array
from skseason.effects.airline import Airline
from skseason.effects.calendar import Columns, Term
from skseason.effects.design import designs
from skseason.effects.effect import FEATURE
from skseason.effects.request import Request
from skseason.effects.scaled import Scaled
from skseason.effects.selection import Equations, Tests
from skseason.effects.shrinkage import ROUNDS, shrunken

# The chance that a series gets an effect that it lacks. Holidays and features that the user passes
# are expected, so they need less evidence than what is tried on every dated series.
ALPHA, _ALPHA_IF_PASSED = 0.002, 0.01
# Once a series is known to follow the calendar, a further part of it needs about Akaike's evidence.
_FURTHER_ALPHA = 0.2
_MONTHLY_EFFECTS = 3
# These estimates only clear the way for the search for shocks. Shrinking more columns than this
# would take most of that search's time, and gains nothing on real series.
_MOST_SHRUNK = 40


class Regressors(NamedTuple):
    """What a batch keeps."""

    pvalues: dict[int, dict[str, float | None]]  # By series, and by the name of the effect.
    amounts: Array  # (series, time)


def find_regressors(
    batch: Scaled,
    model: Airline,
    calendars: Sequence[Columns | None],
    features: Array | None,
    request: Request,
) -> Regressors:
    """Test the calendar and the (series, feature, time) features, and estimate those that stay."""
    found = Regressors({}, np.zeros(batch.x.shape))
    for design in designs(batch, calendars, features):
        members, terms = design.members, design.terms
        equations = Equations.of(batch.x[members], design.values, model.take(members))
        pvalues = _kept_pvalues(equations, terms, bool(request.holidays))
        stays = {name: ~np.isnan(each) for name, each in pvalues.items()}
        kept = np.array([stays[term.effect] for term in terms]).T
        rows = np.flatnonzero(kept.any(axis=1))
        if not rows.size:
            continue
        coefficients = np.zeros(kept.shape)
        rounds = ROUNDS if len(terms) <= _MOST_SHRUNK else 0
        coefficients[rows] = shrunken(equations.take(rows), terms, kept[rows], rounds)
        found.amounts[members] = (coefficients[:, None] @ design.values)[:, 0]
        for row in rows.tolist():
            found.pvalues[int(members[row])] = {
                name: float(each[row]) for name, each in pvalues.items() if not np.isnan(each[row])
            }
    return found


def _kept_pvalues(equations: Equations, terms: Sequence[Term], holidays: bool) -> dict[str, Array]:
    """Return each effect's p-values, with NaN where it is not kept.

    The features go first, so that one which restates the calendar is not cancelled by it.
    """
    are_features = np.array([term.effect.startswith(FEATURE) for term in terms])
    pvalues: dict[str, Array] = {}
    if not are_features.all():
        effects = dict(groups(term.effect for term in terms[: (~are_features).sum()]))
        alpha = _ALPHA_IF_PASSED if holidays else ALPHA
        together = len(effects) > _MONTHLY_EFFECTS
        pvalues |= _family(Tests(equations, terms), effects, alpha, together)
    if are_features.any():
        own = terms[(~are_features).sum() :]
        tests = Tests(equations.among(np.flatnonzero(are_features)), own)
        pvalues |= _family(tests, dict(groups(term.effect for term in own)), _ALPHA_IF_PASSED, True)
    return pvalues


def _family(
    tests: Tests, effects: dict[str, Array], alpha: float, together: bool
) -> dict[str, Array]:
    """Keep effects only if their family stands, by its strongest or else ``together``."""
    each = tests.of_effects(list(effects.values())).T
    tested = ~np.isnan(each)
    stands = np.fmin.reduce(each, axis=0) * tested.sum(axis=0) < alpha
    kept = each < _FURTHER_ALPHA
    if together:  # Many weak effects, or collinear ones, show only so.
        stands |= tests.of_cores(np.concatenate(list(effects.values()))) < alpha / 2
        kept |= tested & ~kept.any(axis=0)
    return dict(zip(effects, np.where(kept & stands, each, np.nan), strict=True))
