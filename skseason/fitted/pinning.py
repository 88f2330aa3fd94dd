"""Decisions that the user passes in place of the tests."""

from typing import Any

from skseason._parameters import is_sequence, refuse
from skseason.decision.decision import Decision
from skseason.policy.options import Options


def pinned_decisions(decision: Any, count: int) -> list[Decision] | None:
    """Return the ``decision`` parameter as one decision for each of ``count`` series."""
    if decision is None:
        return None
    listed = list(decision) if is_sequence(decision) else [decision]
    if (
        not listed
        or len(listed) not in (1, count)
        or not all(isinstance(d, Decision | str) for d in listed)
    ):
        refuse("decision", f"a Decision or its JSON, or one for each of {count} series", decision)
    found = [Decision.from_json(d) if isinstance(d, str) else d for d in listed]
    return found * (count // len(found))


def periods_of(options: Options, pin: Any) -> tuple[float, ...]:
    """Return the periods that the user has fixed, which tell the grid what a step means."""
    pinned = pinned_decisions(pin, len(pin) if is_sequence(pin) else 1)
    return tuple(part.sp for part in pinned[0].parts) if pinned else options.periods
