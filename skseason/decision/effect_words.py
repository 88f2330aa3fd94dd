"""The calendar, the features and the shocks of a decision, in words."""

from collections import Counter
from collections.abc import Callable, Sequence

from skseason.decision.figures import listed, signed
from skseason.decision.times import date_name, preposition
from skseason.effects.effect import (
    CLOCKS,
    CLOSED,
    DISCONTINUATION,
    FEATURE,
    LAUNCH,
    OUTLIER,
    SHIFT,
    SHOCKS,
    TRADING_DAYS,
    UNSETTLED,
    Effect,
)

MOST_LISTED = 4


def effect_sentences(effects: Sequence[Effect], days: float) -> list[str]:
    """List the largest effects of each sort. The series' steps last ``days``."""
    closed = [one for one in effects if one.name.startswith(CLOSED)]
    calendar = [one for one in effects if is_calendar(one) and one not in closed]
    features = [one for one in effects if one.name.startswith(FEATURE)]
    shocks = [one for one in effects if one.name in SHOCKS - {UNSETTLED}]
    lines = []
    if closed:
        weekdays = listed([one.name.removeprefix(CLOSED) for one in closed])
        lines.append(f"The series is 0 every {weekdays}.")
    if calendar:
        lines.append(f"The calendar matters: {_largest(calendar, _calendar_phrase)}.")
    if features:
        lines.append(f"Features matter: {_largest(features, _feature_phrase)}.")
    if shocks:
        lines.append(_shocks(shocks, days))
    return lines + [_unsettled(one, days) for one in effects if one.name == UNSETTLED]


def effects_phrase(effects: Sequence[Effect]) -> str:
    """Count the effects of each sort, for a cell of a table."""
    counts = Counter(one.name for one in effects if one.name in SHOCKS)
    phrases = [name if n == 1 else f"{n} {name}s" for name, n in counts.items()]
    if any(map(is_calendar, effects)):
        phrases.append("calendar")
    if any(one.name.startswith(FEATURE) for one in effects):
        phrases.append("features")
    return ", ".join(phrases)


def is_calendar(effect: Effect) -> bool:
    """Say whether an effect is a part of the calendar."""
    return effect.name not in SHOCKS and not effect.name.startswith(FEATURE)


def when(shock: Effect, days: float) -> str:
    """Say when a shock was, with the word that leads up to it."""
    start = date_name(shock.start, days)
    if shock.end is None or shock.end == shock.start:
        return f"{preposition(shock.start, days)} {start}"
    return f"from {start} to {date_name(shock.end, days)}"


def by_importance(effects: Sequence[Effect]) -> list[Effect]:
    """Put the effects that change the level for good first, and otherwise the largest."""

    def rank(effect: Effect) -> tuple[bool, float]:
        lasting = effect.name in (LAUNCH, DISCONTINUATION, SHIFT, UNSETTLED)
        return not lasting, -abs(effect.size or 0.0)

    return sorted(effects, key=rank)


def _largest(effects: Sequence[Effect], phrase: Callable[[Effect], str]) -> str:
    ranked = by_importance(effects)
    if len(ranked) <= MOST_LISTED + 1:
        return listed([phrase(one) for one in ranked])
    return listed([*map(phrase, ranked[:MOST_LISTED]), f"{len(ranked) - MOST_LISTED} more"])


def _calendar_phrase(effect: Effect) -> str:
    if effect.size is None:
        return effect.name
    if effect.name in (TRADING_DAYS, CLOCKS):
        return f"{effect.name} (up to {signed(effect.size)[1:]} either way)"
    return f"{effect.name} ({signed(effect.size)})"


def _feature_phrase(effect: Effect) -> str:
    name = effect.name.removeprefix(FEATURE)
    return name if effect.size is None else f"{name} ({signed(effect.size)} per unit)"


def _shocks(shocks: Sequence[Effect], days: float) -> str:
    shown = by_importance(shocks)[:MOST_LISTED]
    if len(shocks) == MOST_LISTED + 1:
        shown = list(shocks)
    phrases = [_shock_phrase(one, days) for one in shocks if one in shown]
    others = Counter(one.name for one in shocks if one not in shown)
    phrases += [f"{n} more {name}{'s' if n > 1 else ''}" for name, n in others.items()]
    lead = "One shock is" if len(shocks) == 1 else f"{len(shocks)} shocks are"
    return f"{lead} kept out of the pattern: {listed(phrases)}."


def _shock_phrase(shock: Effect, days: float) -> str:
    phrase = f"{'an' if shock.name == OUTLIER else 'a'} {shock.name} {when(shock, days)}"
    if shock.size is None:
        return phrase
    if shock.end is None or shock.end == shock.start:
        return f"{phrase} ({signed(shock.size)})"
    return f"{phrase} ({signed(shock.size)} at most)"


def _unsettled(change: Effect, days: float) -> str:
    start = date_name(change.start, days)
    size = "" if change.size is None else f" ({signed(change.size)})"
    passing = "spike" if (change.size or 0.0) > 0 else "dip"
    return (
        f"The series ends in an unsettled change, since {start}{size}. It is too early to tell a "
        f"passing {passing} from a lasting shift, so forecasts get wider bands."
    )
