"""Whether the patterns of like series move, judged from all of them together.

Each series has a likelihood for a fixed pattern, for one that fades at each rate, and for a unit
root at each damping. Their sum tests the group. The share of each model in the group is then each
series' prior, so one whose own evidence is clear keeps its answer, and the others lean towards
what is usual among them.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, logsumexp, softmax

from skseason._arrays import groups, standardize
from skseason._typing import Array
from skseason.decision.decision import Decision, Evidence
from skseason.effects.outliers import tame
from skseason.filters.factors import all_harmonics
from skseason.stats.likelihood.fixed import FixedModel
from skseason.stats.likelihood.moving import DAMPINGS, fit_moving

# Slower movement than this cannot be told from none, however many series there are.
_DAMPINGS = DAMPINGS[DAMPINGS < 0.95]
# A pattern that fades at rate 0 is the fixed one, as is a unit root that is all but damped away.
_FADINGS, _STILL = np.array([0.0, 0.1, 0.2, 0.35, 0.5, 0.75]), 1 - 1e-9
_MODELS = len(_FADINGS) + len(_DAMPINGS)
_ROOTED, _TESTED = slice(len(_FADINGS), _MODELS), slice(_MODELS, None)
_ROUNDS = 200
# A mixture has many free shares: about one group of like series in a hundred gains this by chance.
_MIXTURE_MARGIN = 9.0
# What moving harmonic 0 must gain for a fixed pattern to be credited with a drift that wanders.
_DRIFT_MARGIN = 3.0


class GroupMovement(NamedTuple):
    """What a group shows. ``shares`` are of the fixed pattern, each fading, and each damping."""

    members: int
    shares: tuple[float, ...]
    statistic: float
    pvalue: float


def log_likelihoods(x: Array, sp: int) -> Array:
    """Return (series, model), each against the fixed pattern's, and then the roots for the test.

    Fading moves harmonic 0 too, so the roots that compete with it must. Those that are tested
    leave it out of differences, or a drift that wanders would pass for a pattern that moves.
    """
    fixed = FixedModel.fit(tame(standardize(x)[0], sp)[0], sp, None)
    gains = np.zeros((len(x), _MODELS + len(_DAMPINGS)))
    dampings = np.append(_DAMPINGS, _STILL)
    # A needless difference would favour movement slightly, and a group adds that up.
    for differenced, members in groups(fixed.on_differences.tolist()):
        form = (fixed.differences if differenced else fixed.levels).x[members]
        fits = fit_moving(form, sp, differenced, True, dampings, _FADINGS)
        tested = fit_moving(form, sp, True, False, dampings) if differenced else fits
        fading = fits.fading[:, :1] - fits.fading
        rooted = [one.rooted[:, -1:] - one.rooted[:, :-1] for one in (fits, tested)]
        gains[members] = np.hstack([fading, *rooted]) / 2
    # Undamped, the two models treat the first value differently, and cannot be compared.
    of_drift = (gains[:, _ROOTED] - gains[:, _TESTED])[:, 1:].max(axis=1)
    gains[:, 0] = np.maximum(of_drift - _DRIFT_MARGIN, 0.0)
    return np.nan_to_num(gains)


def group_movement(likelihoods: Array) -> GroupMovement:
    """Test one damping for all against none. The members may differ, if they clearly do."""
    statistic = 2 * max(float(likelihoods[:, _TESTED].sum(axis=0).max()), 0.0)
    likelihoods = likelihoods[:, :_MODELS]
    count, totals = len(likelihoods), likelihoods.sum(axis=0)
    shares = _mixture(likelihoods)
    mixed = 2 * float(logsumexp(likelihoods, b=shares, axis=1).sum())
    if mixed < 2 * totals.max() + _MIXTURE_MARGIN:
        shares = _with_one_fixed(count * np.eye(len(totals))[totals.argmax()])
    # Twice the usual p-value on a boundary, since the errors of the noise models add up too.
    pvalue = float(chdtrc(1, statistic))
    return GroupMovement(count, tuple(shares.tolist()), statistic, pvalue)


def likely_dampings(likelihoods: Array, group: GroupMovement) -> Array:
    """Return each series' damping in the light of its group, or NaN if it likelier has no root."""
    chances = softmax(likelihoods[:, :_MODELS] + np.log(np.maximum(group.shares, 1e-300)), axis=1)
    moving = chances[:, _ROOTED].cumsum(axis=1)
    median = (moving >= moving[:, -1:] / 2).argmax(axis=1)
    return np.where(moving[:, -1] > 0.5, _DAMPINGS[median], np.nan)


def with_movement(
    decision: Decision, damping: float, group: GroupMovement, alpha: float
) -> Decision:
    """Replace the fixed pattern of the shortest period by unit roots, on the group's evidence."""
    first = decision.parts[0]
    roots = tuple(sorted({*first.unit_roots, *all_harmonics(first.sp)[1:]}))
    moving = replace(
        first, unit_roots=roots, damping=damping, sinusoids=(), shrinkage=(), kind="unit_root"
    )
    statistic, pvalue = (float(f"{value:.4g}") for value in (group.statistic, group.pvalue))
    evidence = Evidence(
        "pooled likelihood ratio", "no pattern in the group moves", statistic, pvalue, level=alpha
    )
    return replace(
        decision,
        parts=(moving, *decision.parts[1:]),
        D=1,
        reason=(
            f"Alone, the series shows no unit root. In its group of {group.members} the pattern "
            "moves, by the pooled likelihood ratio, and a unit root is then likelier for it too."
        ),
        evidence=(*decision.evidence, evidence),
    )


def _mixture(likelihoods: Array) -> Array:
    """Estimate the share of each model among the series, by EM."""
    relative = softmax(likelihoods, axis=1)
    shares = np.full(relative.shape[1], 1 / relative.shape[1])
    for _ in range(_ROUNDS):
        shares = _with_one_fixed(shares * (relative.T @ (1 / (relative @ shares))))
    return shares


def _with_one_fixed(counts: Array) -> Array:
    """Turn counts into shares. One more series, with a fixed pattern, keeps that answer open."""
    counts = np.append(counts[0] + 1, counts[1:])
    return np.asarray(counts / counts.sum())
