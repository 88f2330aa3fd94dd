"""A decision in words."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from skseason._display import Summary
from skseason.decision.effect_words import effect_sentences
from skseason.decision.figures import listed
from skseason.decision.pattern_words import pattern_sentences
from skseason.filters.recipe import degree_of

if TYPE_CHECKING:
    from skseason.decision.decision import Decision, Part

_SCALES = {0.5: "take square roots", 0.0: "take logarithms"}
KIND_WORDS = {
    "none": "no pattern",
    "deterministic": "a fixed pattern",
    "stationary": "a pattern that comes and goes",
    "unit_root": "a moving pattern",
}
_HARMONICS_LISTED = 8
_LONGEST_POLYNOMIAL = 140
# Three or more factors in a row, with the first and the last apart.
_FACTORS = re.compile(r"(\([^()]*\))(?:\([^()]*\))+(\([^()]*\))")


def summary(decision: "Decision", heading: str = "") -> Summary:
    """Lay out a decision's sentences above the table of its evidence."""
    lines = sentences(decision)
    if heading:
        lines.insert(0, heading)
    names = ("test", "null", "statistic", "pvalue", "level")
    table = {name: [getattr(item, name) for item in decision.evidence] for name in names}
    return Summary.of(lines, table if decision.evidence else None)


def sentences(decision: "Decision") -> list[str]:
    """Say what was found, first in plain words and then in a statistician's."""
    return plain_sentences(decision) + technical_sentences(decision)


def plain_sentences(decision: "Decision") -> list[str]:
    """Say what repeats, and what else was found."""
    return pattern_sentences(decision) + effect_sentences(decision.effects, decision.step_days)


def technical_sentences(decision: "Decision") -> list[str]:
    """Name the kind, and say why, and what the filter does."""
    kinds = "; ".join(map(_kind, decision.parts))
    return [f"Seasonality: {kinds}.", decision.reason, f"Filter: {_filter(decision)}."]


def panel_sentence(decisions: Sequence["Decision"]) -> str:
    """Count the kinds of many series, and those that could not be tested."""
    counts = Counter(one.kind for one in decisions)
    kinds = [f"{n:,} with {KIND_WORDS[kind]}" for kind, n in counts.most_common()]
    text = f"{len(decisions):,} series: {listed(kinds)}."
    untested = sum(one.status not in ("ok", "noiseless") for one in decisions)
    return f"{text} {untested:,} of them could not be tested." if untested else text


def short_polynomial(decision: "Decision") -> str:
    """Write the polynomial, without its middle factors if it would not fit a line."""
    polynomial = decision.polynomial
    if len(polynomial) <= _LONGEST_POLYNOMIAL:
        return polynomial
    shortened = _FACTORS.sub(r"\1 ... \2", polynomial)
    return min(polynomial, f"{shortened}, of degree {degree_of(decision)}", key=len)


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
        steps.append(f"apply {short_polynomial(decision)}")
    return ", then ".join(steps) or "leave the series as it is"
