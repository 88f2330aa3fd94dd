"""From the findings on a series' periods to its ``Decision``."""

from collections.abc import Sequence
from dataclasses import replace

from skseason.decision.decision import Decision, Evidence, Part
from skseason.filters.factors import missing_span
from skseason.policy.description import Description
from skseason.policy.finding import Finding, Ground, Level
from skseason.policy.reasons import reason

_UNDESCRIBED = Description()


def conclude(
    findings: Sequence[Finding],
    power: float = 1.0,
    trend: bool = False,
    description: Description = _UNDESCRIBED,
) -> Decision:
    """Join the findings of a series' periods, shortest first. The first holds the level."""
    first = _with_span_joined(findings[0])
    level_has_root = first.level.difference or 0 in first.unit_roots[:1]
    return Decision(
        parts=tuple(map(_part, [first, *findings[1:]])),
        difference=first.level.difference,
        difference_damping=first.level.damping if first.level.difference else 0.0,
        trend=trend and not level_has_root,
        power=power,
        D=int(first.strong and first.kind != "none"),
        reason=reason(findings),
        evidence=_evidence(findings),
        patterns=description.patterns,
        step_days=description.step_days,
    )


def undecided(periods: tuple[float, ...], why: str) -> Decision:
    """Return the decision that leaves an invalid series alone."""
    return replace(conclude([Finding(sp, Ground.INVALID) for sp in periods]), reason=why)


def _with_span_joined(finding: Finding) -> Finding:
    """Write the plain difference and all plain seasonal factors as what they are: the span."""
    plain = finding.level == Level(difference=True) and not finding.damping
    if plain and missing_span(finding.sp, finding.unit_roots) == 1:
        return finding._replace(level=Level(), unit_roots=(0, *finding.unit_roots))
    return finding


def _part(one: Finding) -> Part:
    return Part(
        one.sp, one.unit_roots, one.damping, one.sinusoids, one.shrinkage, one.kind, one.status
    )


def _evidence(findings: Sequence[Finding]) -> tuple[Evidence, ...]:
    if len(findings) == 1:
        return findings[0].evidence
    return tuple(
        item._replace(null=f"{item.null} (period {finding.sp:g})")
        for finding in findings
        for item in finding.evidence
    )
