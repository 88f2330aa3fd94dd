"""Which series of a panel most need a person's look, and why."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from skseason.decision.decision import Decision
from skseason.decision.effect_words import when
from skseason.decision.times import date_name
from skseason.effects.effect import (
    COLLAPSE,
    DISCONTINUATION,
    LAUNCH,
    OUTLIER,
    SHIFT,
    SURGE,
    UNSETTLED,
    Effect,
)

# The gravest first: what has no forecast, what makes one doubtful, and what is merely history.
_CAUSES = (
    "invalid", "empty", UNSETTLED, DISCONTINUATION, "too_short", "constant",
    SHIFT, COLLAPSE, SURGE, LAUNCH, OUTLIER,
)  # fmt: skip
_STATUS_WORDS = {
    "empty": "no values",
    "too_short": "too short to test",
    "constant": "constant",
}


class Concern(NamedTuple):
    """The gravest thing about one series."""

    place: int
    cause: str
    size: float  # Relative to the series' own size.
    words: str


def most_in_need(decisions: Sequence[Decision], units: Sequence[float], most: int) -> list[Concern]:
    """Choose the worst of each cause in turn, so that a common cause does not hide a rare one."""
    by_cause: dict[str, list[Concern]] = {cause: [] for cause in _CAUSES}
    for place, (decision, unit) in enumerate(zip(decisions, units, strict=True)):
        if concerns := _concerns(place, decision, unit):
            gravest = min(concerns, key=_gravity)
            by_cause[gravest.cause].append(gravest)
    turns = zip_longest(*(sorted(some, key=_gravity)[:most] for some in by_cause.values()))
    chosen = [one for turn in turns for one in turn if one is not None]
    return sorted(chosen[:most], key=_gravity)


def _gravity(concern: Concern) -> tuple[int, float]:
    return _CAUSES.index(concern.cause), -concern.size


def _concerns(place: int, decision: Decision, unit: float) -> list[Concern]:
    concerns = [
        Concern(place, one.name, abs(one.size or 0.0) / unit, _words(one, decision.step_days))
        for one in decision.effects
        if one.name in _CAUSES
    ]
    status = decision.status
    if status in _CAUSES:
        concerns.append(Concern(place, status, 0.0, _STATUS_WORDS.get(status, decision.reason)))
    return concerns


def _words(shock: Effect, days: float) -> str:
    if shock.name == UNSETTLED:
        return f"{shock.name} since {date_name(shock.start, days)}"
    return f"{shock.name} {when(shock, days)}"
