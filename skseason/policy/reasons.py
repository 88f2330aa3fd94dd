"""The words of every ``reason``, made from the findings."""

from collections.abc import Sequence

from skseason.decision.words import name_harmonics
from skseason.filters.short import values_needed
from skseason.policy.finding import Finding, Ground
from skseason.policy.named_tests import TESTS

_PLAIN = {
    Ground.INVALID: "the series cannot be read",
    Ground.EMPTY: "the series has no observed value",
    Ground.CONSTANT: "the series is constant",
    Ground.SPIKES: "the series is constant apart from a few spikes",
    Ground.LINE: "the series is a straight line",
    Ground.CYCLE: "one cycle repeats exactly",
    Ground.NO_PERIOD: "there is no seasonal period of its own",
    Ground.NO_PATTERN: "no seasonal pattern stands out from the noise",
    Ground.FIXED: "the pattern is significant, and by the likelihood ratio it does not move",
    Ground.NOTHING_CARRIES_OVER: (
        "the pattern is significant, and the long-period test finds that sinusoids leave "
        "nothing to carry over from one cycle to the next"
    ),
    Ground.MOVES: (
        "the pattern moves: by the likelihood ratio, a unit root at every seasonal harmonic "
        "fits significantly better than a fixed pattern"
    ),
    Ground.SINUSOIDS_MOVE: (
        "the sinusoids move: by the likelihood ratio, a unit root at each of them fits "
        "significantly better than a fixed pattern"
    ),
    Ground.ROOTS_GIVEN: "the unit roots were given, so they were not tested",
    Ground.SINUSOIDS_GIVEN: "no seasonal unit root was found, and the sinusoids were given",
}
# What follows a named test's verdict, for each kind.
_ENDINGS = {
    "none": ", and no seasonal pattern stands out from the noise",
    "deterministic": ", and the pattern is significant",
    "stationary": ", but finds seasonality that fades",
    "unit_root": "",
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
    if finding.ground is Ground.FADES:
        text = "the seasonality fades from one cycle to the next"
        if finding.witness:
            text += f", and the {finding.witness} test rejects the span difference"
        return text
    if finding.ground is Ground.SOME_ROOTS:
        harmonics = name_harmonics(tuple(j for j in finding.unit_roots if j))
        return (
            f"HEGY and the root diagnostic agree on a unit root at {harmonics}, "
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
    verdict = rule.absent
    if any(finding.named_roots):
        verdict = rule.found.format(name_harmonics(finding.named_roots))
    return f"the {rule.title} test {verdict}{_ENDINGS[finding.kind]}"
