"""What repeats in a series, in words for a reader who knows no statistics."""

from typing import TYPE_CHECKING

from skseason.decision.figures import percent, signed
from skseason.decision.pattern import Pattern

if TYPE_CHECKING:
    from skseason.decision.decision import Decision, Part

# The least share of the variance that earns each word.
_STRENGTHS = ((0.64, "strong"), (0.3, "moderate"), (0.0, "weak"))
# The least change in a cycle, as a share of the pattern's size, that earns each word.
_PACES = ((0.25, "quickly"), (0.1, "gradually"), (0.0, "slowly"))
_LEAST_CHANGE = _LEAST_STRENGTH = 0.005
_UNTESTED = {
    "too_short": "The series is too short to tell whether a pattern repeats.",
    "constant": "The series is constant, so it has no pattern.",
    "empty": "The series has no values.",
    "invalid": "The series could not be examined.",
}


def pattern_sentences(decision: "Decision") -> list[str]:
    """Say what repeats, how strongly, when it peaks and how fast it changes."""
    patterns = {pattern.sp: pattern for pattern in decision.patterns}
    seasonal = [part for part in decision.parts if part.kind != "none"]
    if not seasonal:
        return [_UNTESTED.get(decision.status, "No seasonal pattern was found.")]
    lines: list[str] = []
    for part in seasonal:
        pattern = patterns.get(part.sp)
        if pattern is not None and pattern.strength < _LEAST_STRENGTH and part.kind == "unit_root":
            lines.append(
                f"The filter allows for a pattern {_every(part, pattern)}, but none shows."
            )
            continue
        lines.append(_what_repeats(part, pattern, first=not lines))
        if pattern is not None and pattern.high > pattern.low:
            lines.append(_extremes(pattern, relative=decision.power != 1))
        lines.append(_movement(part, pattern))
    flat = bool(patterns) and not any(one.strength for one in decision.patterns)
    if decision.power != 1 and not flat:
        lines[-1] += " The swing grows with the level."
    return lines


def pattern_phrase(decision: "Decision") -> str:
    """Give each pattern's strength and peak, for a cell of a table."""
    return "; ".join(f"{_strength(one)}, peak {one.peak}" for one in decision.patterns)


def _strength(pattern: Pattern) -> str:
    return next(word for least, word in _STRENGTHS if pattern.strength >= least)


def _every(part: "Part", pattern: Pattern | None) -> str:
    if pattern is None or pattern.cycle is None:
        return f"every {part.sp:g} steps"
    return f"each {pattern.cycle}"


def _what_repeats(part: "Part", pattern: Pattern | None, first: bool) -> str:
    verb = "seems to repeat" if part.status == "too_short" else "repeats"
    if not first:
        verb = f"also {verb}"
    verb += f" {_every(part, pattern)}"
    if pattern is None or part.status == "too_short":
        return f"A pattern {verb}."
    word = _strength(pattern)
    whole = "the movement around the trend" if first else "the movement that is left"
    share = f"{pattern.strength:.0%}"
    if share == "100%" and part.status != "noiseless":
        share = "over 99%"
    return f"A {word} pattern {verb}: it explains {share} of {whole}."


def _extremes(pattern: Pattern, relative: bool) -> str:
    high, low = signed(pattern.high), signed(pattern.low)
    if relative and pattern.level > 0:
        high = "+" + percent(pattern.high / pattern.level)
        low = "-" + percent(pattern.low / pattern.level)
    when = {"year": "in", "week": "on"}.get(pattern.cycle or "", "at")
    return (
        f"It is highest {when} {pattern.peak} ({high}) and lowest {when} {pattern.trough} ({low})."
    )


def _movement(part: "Part", pattern: Pattern | None) -> str:
    cycle = "cycle" if pattern is None else pattern.cycle or "cycle"
    if part.status == "too_short":
        return f"There are too few {cycle}s to test it, or to tell whether it changes."
    if part.kind == "deterministic":
        return f"It is fixed: no change was found from {cycle} to {cycle}."
    if part.kind == "stationary":
        return f"It comes and goes: what is unusual in one {cycle} fades over the next few."
    if pattern is None:
        return "It is taken to change from cycle to cycle."
    if pattern.change < _LEAST_CHANGE:
        return f"It is allowed to change, but hardly does from {cycle} to {cycle}."
    pace = next(word for least, word in _PACES if pattern.change >= least)
    if pattern.change >= 1:
        return f"It changes {pace}: little of it lasts from one {cycle} to the next."
    return f"It changes {pace}, by about {percent(pattern.change)} of its size each {cycle}."
