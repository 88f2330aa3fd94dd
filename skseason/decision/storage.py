"""The saved form of a decision: a versioned record of plain values.

Pickles name :func:`unpack`, so it stays here under this name.
"""

import json
import math
import warnings
from dataclasses import replace
from datetime import date, datetime, timedelta
from operator import attrgetter
from typing import Any

from skseason._limits import check_period
from skseason._parameters import check_choice, check_flag, is_number, is_whole, refuse
from skseason._saved import check_version
from skseason.decision.decision import KINDS, Decision, Evidence, Part
from skseason.decision.pattern import Pattern
from skseason.effects.effect import Effect, Holidays, Label
from skseason.effects.renaming import Landmarks, landmarks_of, todays_names
from skseason.exceptions import SavedStateError, SkseasonWarning
from skseason.filters.scale import POWERS
from skseason.filters.unit_root import check_damping, check_harmonics

FORMAT_VERSION = 2
_STATUSES = ("ok", "too_short", "constant", "noiseless", "empty", "invalid")
_PART_FIELDS = ("sp", "unit_roots", "damping", "sinusoids", "shrinkage", "kind", "status")
_FIELDS = ("difference", "difference_damping", "trend", "power", "D", "reason")
_NEW_IN_VERSION_2: dict[str, Any] = {
    "effects": [],
    "holidays": None,
    "added_periods": 0,
    "patterns": [],
    "step_days": 0.0,
}
_MICROSECOND = timedelta(microseconds=1)
_PART_VALUES, _VALUES = attrgetter(*_PART_FIELDS), attrgetter(*_FIELDS)


def to_record(decision: Decision) -> dict[str, Any]:
    """Describe a decision in plain values."""
    return {
        "format_version": FORMAT_VERSION,
        "parts": [{name: getattr(part, name) for name in _PART_FIELDS} for part in decision.parts],
        **{name: getattr(decision, name) for name in _FIELDS},
        "evidence": [{**item._asdict(), "level": item.level} for item in decision.evidence],
        "effects": list(map(_effect_record, decision.effects)),
        "holidays": _holidays_record(decision.holidays),
        "holiday_dates": dict(_landmarks(decision)),
        "added_periods": decision.added_periods,
        "patterns": [pattern._asdict() for pattern in decision.patterns],
        "step_days": decision.step_days,
    }


def from_record(record: Any) -> Decision:
    """Rebuild a decision, checking every value."""
    if check_version(record, FORMAT_VERSION, "decision") == 1:
        record = record | _NEW_IN_VERSION_2
    try:
        if not record["parts"] or record["power"] not in POWERS or record["D"] not in (0, 1):
            raise ValueError("its parts, power or D are not allowed")
        if record["added_periods"] not in range(len(record["parts"])):
            raise ValueError("it has more added periods than parts")
        decision = Decision(
            parts=tuple(map(_part, record["parts"])),
            difference=check_flag("difference", record["difference"]),
            difference_damping=check_damping("difference_damping", record["difference_damping"]),
            trend=check_flag("trend", record["trend"]),
            power=float(record["power"]),
            D=int(record["D"]),
            reason=str(record["reason"]),
            evidence=tuple(Evidence(**item) for item in record["evidence"]),
            effects=tuple(map(_effect, record["effects"])),
            holidays=_holidays(record["holidays"]),
            added_periods=int(record["added_periods"]),
            patterns=tuple(map(_pattern, record["patterns"])),
            step_days=_figure("step_days", record["step_days"]),
        )
        return _renamed(decision, tuple(dict(record.get("holiday_dates", {})).items()))
    except KeyError as error:
        raise _damaged(f"it lacks {error}") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise _damaged(str(error)) from error


def pack(decision: Decision) -> tuple[Any, ...]:
    """Describe a decision as bare tuples. Workers send millions, so there are no names."""
    parts = [_PART_VALUES(part) for part in decision.parts]
    evidence = [(*item, item.level) for item in decision.evidence]
    effects = list(map(tuple, decision.effects))
    patterns = list(map(tuple, decision.patterns))
    later = effects, decision.holidays, decision.added_periods, patterns, decision.step_days
    return FORMAT_VERSION, parts, _VALUES(decision), evidence, *later, *_landmarks(decision)


def unpack(
    version: int,
    parts: list[Any],
    fields: tuple[Any, ...],
    evidence: list[Any],
    *later: Any,
) -> Decision:
    """Undo :func:`pack`."""
    if version != FORMAT_VERSION:
        check_version({"format_version": version}, FORMAT_VERSION, "decision")
        evidence = [(*item, None) for item in evidence]
        later = tuple(_NEW_IN_VERSION_2.values())
    effects, holidays, added_periods, patterns, step_days, *landmarks = later
    decision = Decision(
        parts=tuple(Part(*part) for part in parts),
        **dict(zip(_FIELDS, fields, strict=True)),
        evidence=tuple(Evidence(*result, level=level) for *result, level in evidence),
        effects=tuple(map(Effect._make, effects)),
        holidays=holidays,
        added_periods=added_periods,
        patterns=tuple(map(Pattern._make, patterns)),
        step_days=step_days,
    )
    return _renamed(decision, tuple(landmarks))


def to_json(decision: Decision) -> str:
    """Write a decision as JSON."""
    return json.dumps(to_record(decision), allow_nan=False)


def from_json(text: Any) -> Decision:
    """Read a decision from JSON."""
    try:
        record = json.loads(text)
    except (TypeError, ValueError) as error:
        raise _damaged(f"it is not JSON text ({error})") from error
    return from_record(record)


def _part(record: Any) -> Part:
    sp = check_period(record["sp"])
    roots = check_harmonics("unit_roots", record["unit_roots"], sp)
    sinusoids = check_harmonics("sinusoids", record["sinusoids"], sp)
    shares, kind = tuple(record["shrinkage"]), check_choice("kind", record["kind"], KINDS)
    if len(shares) != len(sinusoids) or not all(is_number(s) and 0 <= s <= 1 for s in shares):
        refuse("shrinkage", "a share from 0 to 1 for each sinusoid", shares)
    if (kind == "unit_root") != any(roots) or {0, *roots} & set(sinusoids):
        raise ValueError("its kind, unit_roots and sinusoids contradict each other")
    damping = check_damping("damping", record["damping"])
    status = check_choice("status", record["status"], _STATUSES)
    return Part(sp, roots, damping, sinusoids, shares, kind, status)


def _pattern(record: Any) -> Pattern:
    pattern = Pattern(**record)
    if not all(isinstance(x, str) for x in (pattern.cycle or "", pattern.peak, pattern.trough)):
        raise ValueError("a pattern's cycle, peak or trough is not text")
    for name in ("sp", "strength", "high", "low", "level", "change"):
        _figure(f"A pattern's {name}", record[name])
    if not 0 <= pattern.strength <= 1:
        refuse("A pattern's strength", "a share from 0 to 1", pattern.strength)
    return pattern


def _figure(name: str, value: Any) -> float:
    if not is_number(value) or not math.isfinite(value):
        refuse(name, "a finite number", value)
    return float(value)


def _effect_record(effect: Effect) -> dict[str, Any]:
    labels = {"start": _label_record(effect.start), "end": _label_record(effect.end)}
    return effect._asdict() | labels


def _effect(record: Any) -> Effect:
    effect = Effect(**record)
    figures = effect.size, effect.pvalue
    if not isinstance(effect.name, str) or not all(x is None or is_number(x) for x in figures):
        raise ValueError("an effect's name, size or pvalue is not allowed")
    end = None if effect.end is None else _label(effect.end)
    return effect._replace(start=_label(effect.start), end=end)


def _label_record(label: Label | None) -> str | int | dict[str, int] | None:
    if isinstance(label, datetime):
        return label.isoformat()
    if isinstance(label, timedelta):
        return {"microseconds": label // _MICROSECOND}
    return label


def _label(record: Any) -> Label:
    if isinstance(record, str):
        return datetime.fromisoformat(record)
    if isinstance(record, dict):
        return timedelta(microseconds=record["microseconds"])
    if not is_whole(record):
        refuse("An effect's start or end", "a date, a duration or a whole number", record)
    return int(record)


def _holidays_record(holidays: Holidays) -> str | dict[str, tuple[str, ...]] | None:
    return dict(holidays) if isinstance(holidays, tuple) else holidays


def _holidays(record: Any) -> Holidays:
    if record is None or isinstance(record, str):
        return record
    return tuple(
        (name, tuple(date.fromisoformat(day).isoformat() for day in days))
        for name, days in dict(record).items()
    )


def _landmarks(decision: Decision) -> Landmarks:
    if decision.holidays is None:
        return ()
    return landmarks_of(decision.holidays, tuple(effect.name for effect in decision.effects))


def _renamed(decision: Decision, landmarks: Landmarks) -> Decision:
    """Give the public holidays the names that they have now."""
    new = todays_names(decision.holidays, landmarks)
    if not new:
        return decision
    lost = [name for name, successor in new.items() if successor is None]
    if lost:
        warnings.warn(
            f"The installed holidays package does not list {lost} for {decision.holidays!r}, so "
            "this saved decision no longer has their effects. Fit again, and pass their dates as "
            "calendar if they still matter.",
            SkseasonWarning,
            stacklevel=2,
        )
    effects = tuple(one._replace(name=new.get(one.name) or one.name) for one in decision.effects)
    return replace(decision, effects=effects)


def _damaged(cause: str) -> SavedStateError:
    return SavedStateError(
        f"The saved decision is damaged: {cause.rstrip('.')}. Restore it, or decide again."
    )
