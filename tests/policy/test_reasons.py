"""Every claim in a reason is borne out by the evidence beside it, at the level that it shows."""

import re
from functools import cache

import numpy as np
import pytest

from skseason import UnitRootFilter, decide
from skseason.policy.finding import recorded
from skseason.policy.named_tests import TESTS
from tests.support import airline, autoregress, seasonal_lag, seasonal_walk

FIXED, NO_PATTERN = "the pattern does not move", "no seasonal pattern"


def mixture(sp, cycles, count):
    """Series of every kind, at random strengths, so that many lie near a threshold."""
    rng, shape = np.random.default_rng([sp, cycles]), (sp * cycles, count)
    columns = []
    for make in (
        lambda e: e,
        lambda e: e.cumsum(axis=0),
        lambda e: seasonal_walk(e, sp),
        lambda e: airline(e, sp),
        lambda e: autoregress(e, seasonal_lag(0.5, sp)),
        lambda e: autoregress(e, UnitRootFilter(sp, [1]).coefficients),
        lambda e: autoregress(e, UnitRootFilter(sp, range(1, sp // 2 + 1)).coefficients),
    ):
        pattern = rng.normal(size=(sp, count))[np.arange(shape[0]) % sp] * rng.random(count) ** 2
        extra = rng.standard_t(3, shape) * rng.random(count) ** 4
        columns.append(make(rng.normal(size=shape)) + pattern + extra)
    return np.hstack(columns)


def find(decision, null, test=""):
    return [e for e in decision.evidence if re.fullmatch(null, e.null) and test in e.test]


def rejected(decision, null, test=""):
    (item,) = find(decision, null, test)
    return item.pvalue < item.level


def harmonics(decision, null, test="", *, rejects):
    items = find(decision, rf"{null} at harmonic [1-9]\d*", test)
    return {int(e.null.split()[-1]) for e in items if (e.pvalue < e.level) == rejects}


def roots(decision):
    return set(decision.parts[0].unit_roots) - {0}


def gain(decision, null):
    (item,) = find(decision, null)
    return item.statistic


# What each phrase claims, given the decision and the phrase's match.
CLAIMS = {
    "no seasonal pattern stands out": lambda d, _: not rejected(d, NO_PATTERN) and d.kind == "none",
    "the pattern is significant": lambda d, _: (
        rejected(d, NO_PATTERN) and d.kind == "deterministic"
    ),
    "does not show it to move|does not reject a fixed pattern": lambda d, _: not rejected(d, FIXED),
    "the pattern moves|sees movement|rejects a fixed pattern": lambda d, _: rejected(d, FIXED),
    "does not show that sinusoids leave": lambda d, _: not rejected(d, "nothing carries over"),
    "does not clearly fade": lambda d, _: gain(d, "fading gains.*") <= 3,
    "fading fits best": lambda d, _: gain(d, "fading gains.*") >= 3,
    "fades from one cycle": lambda d, _: rejected(d, FIXED) and gain(d, "fading gains.*") >= 3,
    "fades": lambda d, _: d.kind == "stationary",
    r"the (\S+) test rejects the span": lambda d, m: rejected(d, "span difference", m[1]),
    r"the (\S+) test does not reject the span": lambda d, m: (
        not rejected(d, "span difference", m[1]) and d.kind == "unit_root"
    ),
    "neither HEGY nor the root diagnostic": lambda d, _: (
        roots(d)
        == harmonics(d, "unit root", "HEGY", rejects=False)
        & harmonics(d, "unit root", "root diagnostic", rejects=False)
    ),
    "fits better than treating all": lambda d, _: gain(d, "these roots gain.*") >= 2.7,
    "hegy test (does not reject|rejects every)": lambda d, _: (
        roots(d) == harmonics(d, "unit root", rejects=False)
    ),
    "rejects a stable pattern": lambda d, _: (
        roots(d) == harmonics(d, "stable", rejects=True) or rejected(d, "stable pattern")
    ),
    "does not reject a stable pattern": lambda d, _: (
        not harmonics(d, "stable", rejects=True) and not rejected(d, "stable pattern")
    ),
    "does not reject persistence": lambda d, _: (
        roots(d) == harmonics(d, "persistence 0.97 or more", rejects=False)
        and not rejected(d, "unit root at some harmonic")
    ),
    "rejects persistence at every": lambda d, _: not harmonics(d, "pers.*", rejects=False),
    "rejects a unit root, but not persistence": lambda d, _: (
        rejected(d, "unit root at some harmonic") and harmonics(d, "pers.*", rejects=False)
    ),
    "is above its threshold": lambda d, _: gain(d, "at most 0.64") >= 0.64,
    "is not above its threshold": lambda d, _: gain(d, "at most 0.64") <= 0.64,
}
CASES = [
    ("auto", 12, 6, 0.05, 40),
    ("auto", 4, 20, 0.2, 40),
    ("auto", 7, 12, 0.01, 40),
    ("auto", 52, 4, 0.05, 25),
    *((test, 4, 30, 0.05, 12) for test in TESTS),
]


@cache
def decisions(test, sp, cycles, alpha, count):
    return decide(mixture(sp, cycles, count), sp, test=test, alpha=alpha)["decision"].tolist()


def claims(decision):
    matches = {phrase: re.search(phrase, decision.reason, re.IGNORECASE) for phrase in CLAIMS}
    return {phrase: match for phrase, match in matches.items() if match}


@pytest.mark.parametrize("case", CASES, ids=str)
def test_each_reason_follows_from_its_evidence(case):
    for decision in decisions(*case):
        assert claims(decision), decision.reason
        for phrase, match in claims(decision).items():
            assert CLAIMS[phrase](decision, match), (phrase, decision.reason, decision.evidence)
        for item in decision.evidence:
            unjudged = item.pvalue is None or item.null == "unit root at harmonic 0"
            assert unjudged or 0 < item.level <= case[3]


@pytest.mark.parametrize("case", CASES[:4], ids=str)
def test_no_significant_movement_goes_unmentioned(case):
    for decision in decisions(*case):
        if decision.kind in ("none", "deterministic") and rejected(decision, FIXED):
            assert "sees movement" in decision.reason


def test_the_cases_reach_every_claim():
    reached = {phrase for case in CASES for one in decisions(*case) for phrase in claims(one)}
    assert reached == set(CLAIMS)


def test_rounding_keeps_a_pvalue_on_its_side_of_the_level():
    (below,), (above,) = (recorded("F", "", 1.0, p, 0.03) for p in (0.0299999, 0.0300001))
    assert below.pvalue < below.level
    assert above.pvalue >= above.level
