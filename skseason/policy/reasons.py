"""The words of every ``reason``, made from the findings."""

from collections.abc import Sequence

from skseason.decision.words import name_harmonics
from skseason.filters.short import values_needed
from skseason.policy.finding import Finding, Ground
from skseason.policy.named_tests import TESTS
from skseason.stats.likelihood.harmonics import NULL as NO_PATTERN

_PLAIN = {
    Ground.INVALID: "the series cannot be read",
    Ground.EMPTY: "the series has no observed value",
    Ground.CONSTANT: "the series is constant",
    Ground.SPIKES: "the series is constant apart from a few spikes",
    Ground.LINE: "the series is a straight line",
    Ground.CYCLE: "one cycle repeats exactly",
    Ground.NO_PERIOD: "there is no seasonal period of its own",
    Ground.NO_PATTERN: "no seasonal pattern stands out from the noise",
    Ground.FIXED: "the pattern is significant, and the likelihood ratio does not show it to move",
    Ground.MOVES: (
        "the pattern moves, by the likelihood ratio, and does not clearly fade, so every seasonal "
        "harmonic gets a unit root"
    ),
    Ground.SINUSOIDS_MOVE: (
        "the sinusoids move: by the likelihood ratio, a unit root at each of them fits "
        "significantly better than a fixed pattern"
    ),
    Ground.FEW_REPEATS: "the pattern is significant, and is held fixed since its cycles are few",
    Ground.CLOSED_DAYS: "the closed days make a fixed pattern, and the open days show no other",
    Ground.ROOTS_GIVEN: "the unit roots were given, so they were not tested",
    Ground.SINUSOIDS_GIVEN: "no seasonal unit root was found, and the sinusoids were given",
}


def reason(findings: Sequence[Finding]) -> str:
    """Write one sentence for all periods of a series."""
    if len(findings) == 1:
        text = _clause(findings[0])
    else:
        text = "; ".join(f"at period {one.sp:g}, {_clause(one)}" for one in findings)
    return f"{text[:1].upper()}{text[1:]}."


def _clause(finding: Finding) -> str:
    if finding.ground in _PLAIN:
        return _PLAIN[finding.ground]
    if finding.status == "too_short":
        return _too_short(finding)
    if finding.ground is Ground.CURVE:
        pattern = " plus a pattern" if finding.sinusoids else ""
        return f"the series is an exact curve{pattern}"
    if finding.ground is Ground.NOTHING_CARRIES_OVER:
        text = "the pattern is significant" if finding.sinusoids else _PLAIN[Ground.NO_PATTERN]
        return (
            f"{text}; the likelihood ratio sees movement, but the long-period test does not show "
            "that sinusoids leave anything to carry over from one cycle to the next"
        )
    if finding.ground is Ground.SPAN_KEPT:
        return (
            "the pattern moves, by the likelihood ratio; fading fits best, but the "
            f"{finding.witness} test does not reject the span difference, so a unit root is kept"
        )
    if finding.ground is Ground.FADES:
        text = "the seasonality fades from one cycle to the next"
        if finding.witness:
            text += f", and the {finding.witness} test rejects the span difference"
        return text
    if finding.ground is Ground.SOME_ROOTS:
        harmonics = name_harmonics(tuple(j for j in finding.unit_roots if j))
        return (
            f"neither HEGY nor the root diagnostic rejects a unit root at {harmonics}, "
            "which fits better than treating all harmonics alike"
        )
    return _named_verdict(finding)


def _too_short(finding: Finding) -> str:
    if finding.ground is Ground.MANY_GAPS:
        text = f"the tests need more values in a row than gaps leave of these {finding.nobs}"
    elif finding.ground is Ground.UNTESTABLE:
        needs = f"the {TESTS[finding.witness].title} test needs more values, or more noise in them"
        text = f"{needs}, and the series has {finding.nobs}"
    else:
        needs = f"the tests need {values_needed(finding.sp)} values"
        text = f"{needs}, and the series has {finding.nobs}"
    if finding.ground is Ground.LAST_CYCLE:
        text += ", so the pattern seen so far is taken to repeat"
    elif finding.sinusoids:
        text += ", but its clear pattern is removed"
    return text


def _named_verdict(finding: Finding) -> str:
    rule = TESTS[finding.witness]
    test = f"the {rule.title} test"
    if any(finding.named_roots):
        return f"{test} {rule.found.format(name_harmonics(finding.named_roots))}"
    if finding.fading:
        return f"{test} {rule.fading}"
    if finding.sinusoids:
        return f"{test} {rule.absent}, and the pattern is significant"
    if any(item.null == NO_PATTERN for item in finding.evidence):
        return f"{test} {rule.absent}, and {_PLAIN[Ground.NO_PATTERN]}"
    return f"{test} {rule.absent}, and too few values are left to look for a pattern"
