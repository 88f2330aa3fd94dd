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
from skseason.stats.likelihood.damping import BOUNDARY_MARGIN
from skseason.stats.likelihood.fixed import FixedModel
from skseason.stats.likelihood.moving import DAMPINGS, fit_moving

# Slower movement than this cannot be told from none, however many series there are.
_DAMPINGS = DAMPINGS[DAMPINGS < 0.95]
# A pattern that fades at rate 0 is the fixed one, as is a unit root that is all but damped away.
_FADINGS, _STILL = np.array([0.0, 0.1, 0.2, 0.35, 0.5, 0.75]), 1 - 1e-9
_ROOTED = slice(len(_FADINGS), None)
_ROUNDS = 200


class GroupMovement(NamedTuple):
    """What a group shows. ``shares`` are of the fixed pattern, each fading, and each damping."""

    members: int
    shares: tuple[float, ...]
    statistic: float
    pvalue: float


def log_likelihoods(x: Array, sp: int) -> Array:
    """Return (series, model), each against the fixed pattern's."""
    fixed = FixedModel.fit(tame(standardize(x)[0], sp)[0], sp, None)
    gains = np.zeros((len(x), len(_FADINGS) + len(_DAMPINGS)))
    # A needless difference would favour movement slightly, and a group adds that up.
    for differenced, members in groups(fixed.on_differences.tolist()):
        form = (fixed.differences if differenced else fixed.levels).x[members]
        dampings = np.append(_DAMPINGS, _STILL)
        fits = fit_moving(form, sp, differenced, not differenced, dampings, _FADINGS)
        fading, rooted = fits.fading[:, :1] - fits.fading, fits.rooted[:, -1:] - fits.rooted[:, :-1]
        gains[members] = np.hstack([fading, rooted]) / 2
    return np.nan_to_num(gains)


def group_movement(likelihoods: Array) -> GroupMovement:
    """Test one damping for all against none. The members may differ, if they clearly do."""
    count, totals = len(likelihoods), likelihoods.sum(axis=0)
    statistic = 2 * max(float(totals[_ROOTED].max()), 0.0)
    shares = _mixture(likelihoods)
    mixed = 2 * float(logsumexp(likelihoods, b=shares, axis=1).sum())
    if mixed < 2 * totals.max() + BOUNDARY_MARGIN:
        shares = _with_one_fixed(count * np.eye(len(totals))[totals.argmax()])
    # Twice the usual p-value on a boundary, since the errors of the noise models add up too.
    pvalue = float(chdtrc(1, statistic))
    return GroupMovement(count, tuple(shares.tolist()), statistic, pvalue)


def likely_dampings(likelihoods: Array, group: GroupMovement) -> Array:
    """Return each series' damping in the light of its group, or NaN if it likelier has no root."""
    chances = softmax(likelihoods + np.log(np.maximum(group.shares, 1e-300)), axis=1)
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
