"""A decision in the making, for one period of one series."""

import math
from dataclasses import dataclass, field

from skseason.decision.decision import Decision, Evidence, Part
from skseason.filters.factors import degree, missing_span

# A sinusoid that keeps this share is twenty times as strong as its noise.
_SHARP = 0.95


@dataclass(slots=True)
class Draft:
    """What the steps of a procedure have settled so far."""

    sp: float
    status: str = "ok"
    reason: str = ""
    fading: bool = False
    unit_roots: tuple[int, ...] = ()
    damping: float = 0.0
    sinusoids: tuple[int, ...] = ()
    shrinkage: tuple[float, ...] = ()
    strong: bool = False  # Whether an ARIMA model would need its seasonal difference.
    difference: bool = False
    difference_damping: float = 0.0
    evidence: list[Evidence] = field(default_factory=list)

    @property
    def kind(self) -> str:
        """The kind of seasonality, which follows from the filter."""
        if any(self.unit_roots):
            return "unit_root"
        return "stationary" if self.fading else "deterministic" if self.sinusoids else "none"

    def record(self, test: str, null: str, statistic: float, pvalue: float = math.nan) -> None:
        """Add a test result. Rounding keeps it the same whichever batch computed it."""
        if math.isfinite(statistic):
            chance = None if math.isnan(pvalue) else float(f"{pvalue:.4g}")
            self.evidence.append(Evidence(test, null, float(f"{statistic:.4g}"), chance))

    def set_roots(self, unit_roots: tuple[int, ...], damping: float) -> None:
        """Remove unit roots, which takes the sinusoids at their harmonics with them."""
        roots = set(unit_roots)
        kept = [i for i, harmonic in enumerate(self.sinusoids) if harmonic not in roots]
        self.sinusoids = tuple(self.sinusoids[i] for i in kept)
        self.shrinkage = tuple(self.shrinkage[i] for i in kept)
        self.unit_roots, self.damping = unit_roots, damping if unit_roots else 0.0
        if unit_roots:  # ARIMA's own lags can express a few roots, but not a sharp fixed pattern.
            sharp = self.strong and max(self.shrinkage, default=0) >= _SHARP
            self.strong = sharp or 2 * degree(self.sp, unit_roots) > self.sp

    def join_span(self) -> None:
        """Write the plain difference and all plain seasonal factors as what they are: the span."""
        plain = self.difference and not self.difference_damping and not self.damping
        if plain and missing_span(self.sp, self.unit_roots) == 1:
            self.difference, self.unit_roots = False, (0, *self.unit_roots)


def finish(drafts: list[Draft], power: float = 1.0, trend: bool = False) -> Decision:
    """Join the drafts of a series' periods, shortest first. The first holds the level."""
    first = drafts[0]
    first.join_span()
    parts = tuple(
        Part(d.sp, d.unit_roots, d.damping, d.sinusoids, d.shrinkage, d.kind, d.status)
        for d in drafts
    )
    reason, evidence = first.reason, first.evidence
    if len(drafts) > 1:
        reason = "; ".join(f"at period {draft.sp:g}, {draft.reason}" for draft in drafts)
        evidence = [
            item._replace(null=f"{item.null} (period {draft.sp:g})")
            for draft in drafts
            for item in draft.evidence
        ]
    return Decision(
        parts,
        first.difference,
        first.difference_damping if first.difference else 0.0,
        trend and not first.difference and 0 not in first.unit_roots[:1],
        power,
        D=int(first.strong and first.kind != "none"),
        reason=f"{reason[:1].upper()}{reason[1:]}.",
        evidence=tuple(evidence),
    )
