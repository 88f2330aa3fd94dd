"""How each test's result is read: which way its null points, and what it implies."""

from typing import NamedTuple

import numpy as np

from skseason import stats
from skseason._typing import Array
from skseason.decision.decision import Evidence
from skseason.filters.factors import all_harmonics
from skseason.policy.finding import recorded
from skseason.stats.likelihood_ratio import NULL as DOES_NOT_MOVE


class Verdict(NamedTuple):
    """What a test says about one series."""

    unit_roots: tuple[int, ...]
    evidence: tuple[Evidence, ...]
    fading: bool = False
    difference: bool | None = None  # Its verdict on the ordinary difference, if it has one.


def read_hegy(result: stats.HEGYResult, series: int, sp: float, alpha: float) -> Verdict:
    """Keep a root at each harmonic where it is not rejected."""
    statistic, pvalue = result.statistic[series], result.pvalue[series]
    roots = tuple(np.flatnonzero(pvalue >= alpha).tolist())
    evidence = _by_harmonic(result.test, "unit root", statistic, pvalue, alpha, first=0)
    # On top of the whole span, HEGY cannot say whether a second root at zero is needed.
    return Verdict(roots, evidence, difference=None if roots == all_harmonics(sp) else 0 in roots)


def read_span(result: stats.Result, series: int, sp: float, alpha: float) -> Verdict:
    """Keep the span difference unless it is rejected."""
    statistic, pvalue = result.statistic[series], result.pvalue[series]
    evidence = recorded(result.test, "span difference", statistic, pvalue, alpha)
    return Verdict(all_harmonics(sp) if pvalue >= alpha else (), evidence)


def read_canova_hansen(
    result: stats.CanovaHansenResult, series: int, sp: float, alpha: float
) -> Verdict:
    """Ask whether any harmonic is unstable, at ``alpha`` in all, and only then which are."""
    statistic, pvalue = result.statistic[series], result.pvalue[series]
    joint = result.joint_statistic[series], result.joint_pvalue[series]
    # The joint test has half of alpha, and the harmonics share the rest. A lone one is the joint.
    joint_level = alpha / 2 if len(pvalue) > 1 else alpha
    level = joint_level / len(pvalue)
    roots: tuple[int, ...] = ()
    if joint[1] < joint_level or (pvalue < level).any():
        level = alpha
        roots = _marked(pvalue < level) or all_harmonics(sp)[1:]
    evidence = _by_harmonic(result.test, "stable", statistic, pvalue, level, first=1)
    return Verdict(roots, evidence + recorded(result.test, "stable pattern", *joint, joint_level))


def read_root(result: stats.RootDiagnosticResult, series: int, sp: float, alpha: float) -> Verdict:
    """Remove the persistent harmonics if one of them may have a unit root."""
    assert result.persistent_pvalue is not None
    assert result.unit_root_pvalue is not None
    statistic, of_roots = result.statistic[series], result.unit_root_pvalue[series]
    persistent = _marked(result.persistent[series])
    null, nearest = f"persistence {result.rho:g} or more", int(of_roots.argmax())
    evidence = _by_harmonic(
        result.test, null, statistic, result.persistent_pvalue[series], alpha, first=1
    )
    evidence += recorded(
        result.test, "unit root at some harmonic", statistic[nearest], of_roots[nearest], alpha
    )
    if of_roots[nearest] > alpha:
        return Verdict(persistent, evidence)
    return Verdict((), evidence, fading=bool(persistent))


def read_likelihood_ratio(
    result: stats.LikelihoodRatioResult, series: int, sp: float, alpha: float
) -> Verdict:
    """Follow the best moving model, if the fixed pattern is rejected."""
    statistic, pvalue = result.statistic[series], result.pvalue[series]
    evidence = recorded(result.test, DOES_NOT_MOVE, statistic, pvalue, alpha)
    if pvalue >= alpha:
        return Verdict((), evidence)
    if result.fading[series]:
        return Verdict((), evidence, fading=True)
    if result.differenced[series]:
        return Verdict(all_harmonics(sp)[1:], evidence, difference=True)
    return Verdict(all_harmonics(sp), evidence)


def read_strength(result: stats.StrengthResult, series: int, sp: float, alpha: float) -> Verdict:
    """Take the span difference above the threshold."""
    evidence = recorded(result.test, f"at most {result.threshold:g}", result.statistic[series])
    return Verdict(all_harmonics(sp) if result.seasonal[series] else (), evidence)


def _marked(flags: Array) -> tuple[int, ...]:
    """List the seasonal harmonics whose flag is set."""
    return tuple((np.flatnonzero(flags) + 1).tolist())


def _by_harmonic(
    test: str, null: str, statistic: Array, pvalue: Array, level: float, first: int
) -> tuple[Evidence, ...]:
    found: list[Evidence] = []
    for j, figures in enumerate(zip(statistic.tolist(), pvalue.tolist(), strict=True), first):
        found += recorded(test, f"{null} at harmonic {j}", *figures, level)
    return tuple(found)
