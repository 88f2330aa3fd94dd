"""Decisions that the user passes in place of the tests."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd

from skseason._parameters import is_sequence, refuse
from skseason.decision.decision import Decision
from skseason.exceptions import AlignmentWarning, ParameterError, UndecidedWarning
from skseason.policy.options import Options
from skseason.policy.pooled_pattern import is_borrowed

One: TypeAlias = Decision | str
Pin: TypeAlias = One | Sequence[One] | Mapping[Hashable, One] | pd.Series | pd.DataFrame | None


def pinned_decisions(
    pin: Pin, names: Sequence[Hashable], named: bool = False
) -> list[Decision] | None:
    """Return the ``decision`` parameter as one decision for each series.

    Decisions that have names go to the series of those names. Position stands in only where one
    side has none. Series called 0, 1, ... count as unnamed, unless ``named`` says otherwise.
    """
    if pin is None:
        return None
    labels, listed = _unpacked(pin)
    if labels is not None and _goes_by_name(labels, names, named):
        listed = _by_name(labels, listed, names)
    elif labels is not None and len(labels) == len(names):
        _warn_of_swaps(labels, names)
    if len(listed) not in (1, len(names)) or not all(isinstance(one, One) for one in listed):
        refuse("decision", f"a Decision or its JSON, or one for each of {len(names)} series", pin)
    found = [Decision.from_json(one) if isinstance(one, str) else one for one in listed]
    if any(map(is_borrowed, found)):
        warnings.warn(
            "Some pinned decisions borrowed their group's pattern, and do not hold it. Those "
            "series now rest on their own rows. To borrow again, fit with pool and no decision.",
            UndecidedWarning,
            stacklevel=4,
        )
    return found if len(found) == len(names) else found * len(names)


def periods_of(options: Options, pin: Pin) -> tuple[float, ...]:
    """Return the periods that the user has fixed, which tell the grid what a step means."""
    if pin is None:
        return options.periods
    listed = _unpacked(pin)[1]
    if not listed or not isinstance(listed[0], One):
        refuse("decision", "a Decision or its JSON, or one for each series", pin)
    first = Decision.from_json(listed[0]) if isinstance(listed[0], str) else listed[0]
    return tuple(part.sp for part in first.parts)


def _unpacked(pin: Pin) -> tuple[list[Hashable] | None, list[One]]:
    """Return the names, if there are any, and the decisions."""
    given: Any = pin
    if isinstance(given, pd.DataFrame) and "decision" in given.columns:  # The table of decide.
        given = given["decision"]
    if isinstance(given, pd.Series):
        return given.index.tolist(), given.tolist()
    if isinstance(given, Mapping):
        return list(given), list(given.values())
    return None, list(given) if is_sequence(given) else [given]


def _goes_by_name(labels: Sequence[Hashable], names: Sequence[Hashable], named: bool) -> bool:
    if named or set(names) <= set(labels):
        return True
    if len(labels) == len(names) == 1:  # One decision for one series can mean nothing else.
        return False
    return not (_only_count(labels) or _only_count(names))


def _only_count(names: Sequence[Hashable]) -> bool:
    return list(names) in (list(range(len(names))), [None])


def _warn_of_swaps(labels: Sequence[Hashable], names: Sequence[Hashable]) -> None:
    """Warn if position gives a series another decision than the one of its own name."""
    known = set(labels)
    pairs = zip(names, labels, strict=True)
    swapped = [(name, label) for name, label in pairs if name in known and name != label]
    if swapped:
        name, label = swapped[0]
        warnings.warn(
            f"The decisions go by position, since one side is only numbered 0, 1, ... So the "
            f"series {name!r} gets the decision named {label!r}, and not its own. Give each series "
            "a decision of its name, or pass a list if position is what you mean.",
            AlignmentWarning,
            stacklevel=5,
        )


def _by_name(
    labels: Sequence[Hashable], decisions: Sequence[One], names: Sequence[Hashable]
) -> list[One]:
    known = dict(zip(labels, decisions, strict=True))
    if len(known) < len(labels):
        if list(labels) == list(names):
            return list(decisions)
        repeated = next(label for label in labels if labels.count(label) > 1)
        raise ParameterError(f"decision names the series {repeated!r} twice. Keep one of them.")
    missing = [name for name in names if name not in known]
    if missing:
        raise ParameterError(
            f"decision holds none for the series {missing[0]!r} ({len(missing)} of {len(names)} "
            "are missing). Decisions go to series by name: add one for it, or pass a list to "
            "match them by position."
        )
    return [known[name] for name in names]
