"""A decision in words."""

from typing import TYPE_CHECKING

from skseason._display import Summary
from skseason.filters.recipe import degree_of

if TYPE_CHECKING:
    from skseason.decision.decision import Decision, Part

_SCALES = {0.5: "take square roots", 0.0: "take logarithms"}
_HARMONICS_LISTED = 8


def summary(decision: "Decision", heading: str = "") -> Summary:
    """Lay out a decision's sentences above the table of its evidence."""
    lines = sentences(decision)
    if heading:
        lines.insert(0, heading)
    names = ("test", "null", "statistic", "pvalue", "level")
    table = {name: [getattr(item, name) for item in decision.evidence] for name in names}
    return Summary.of(lines, table if decision.evidence else None)


def sentences(decision: "Decision") -> list[str]:
    """Say what was found, why, and what the filter does."""
    kinds = "; ".join(map(_kind, decision.parts))
    return [f"Seasonality: {kinds}.", decision.reason, f"Filter: {_filter(decision)}."]


def name_harmonics(harmonics: tuple[int, ...]) -> str:
    """List some harmonics in words."""
    first, last, count = harmonics[0], harmonics[-1], len(harmonics)
    if count == 1:
        return f"harmonic {first}"
    if count > 2 and count == last - first + 1:
        return f"harmonics {first} to {last}"
    if count > _HARMONICS_LISTED:
        return f"{count} harmonics"
    return f"harmonics {', '.join(map(str, harmonics[:-1]))} and {last}"


def _kind(part: "Part") -> str:
    text = part.kind.replace("_", " ")
    if part.sp > 1:
        text += f" at period {part.sp:g}"
    if part.status != "ok":
        text += f" ({part.status})"
    return text


def _filter(decision: "Decision") -> str:
    steps = []
    if decision.power != 1:
        steps.append(_SCALES[decision.power])
    if decision.trend:
        steps.append("remove a linear trend")
    for part in decision.parts:
        if part.sinusoids:
            steps.append(f"remove sinusoids at {name_harmonics(part.sinusoids)} of {part.sp:g}")
    if degree_of(decision):
        steps.append(f"apply {decision.polynomial}")
    return ", then ".join(steps) or "leave the series as it is"
