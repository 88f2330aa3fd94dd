"""The saved form of a decision: a versioned record of plain values.

Pickles name :func:`unpack`, so it stays here under this name.
"""

import json
from operator import attrgetter
from typing import Any

from skseason._limits import check_period
from skseason._parameters import check_choice, check_flag, is_number, refuse
from skseason._saved import check_version
from skseason.decision.decision import KINDS, Decision, Evidence, Part
from skseason.exceptions import SavedStateError
from skseason.filters.scale import POWERS
from skseason.filters.unit_root import check_damping, check_harmonics

FORMAT_VERSION = 1
_STATUSES = ("ok", "too_short", "constant", "noiseless", "empty", "invalid")
_PART_FIELDS = ("sp", "unit_roots", "damping", "sinusoids", "shrinkage", "kind", "status")
_FIELDS = ("difference", "difference_damping", "trend", "power", "D", "reason")
_PART_VALUES, _VALUES = attrgetter(*_PART_FIELDS), attrgetter(*_FIELDS)


def to_record(decision: Decision) -> dict[str, Any]:
    """Describe a decision in plain values."""
    return {
        "format_version": FORMAT_VERSION,
        "parts": [{name: getattr(part, name) for name in _PART_FIELDS} for part in decision.parts],
        **{name: getattr(decision, name) for name in _FIELDS},
        "evidence": [item._asdict() for item in decision.evidence],
    }


def from_record(record: Any) -> Decision:
    """Rebuild a decision, checking every value."""
    check_version(record, FORMAT_VERSION, "decision")
    try:
        if not record["parts"] or record["power"] not in POWERS or record["D"] not in (0, 1):
            raise ValueError("its parts, power or D are not allowed")
        return Decision(
            parts=tuple(map(_part, record["parts"])),
            difference=check_flag("difference", record["difference"]),
            difference_damping=check_damping("difference_damping", record["difference_damping"]),
            trend=check_flag("trend", record["trend"]),
            power=float(record["power"]),
            D=int(record["D"]),
            reason=str(record["reason"]),
            evidence=tuple(Evidence(**item) for item in record["evidence"]),
        )
    except KeyError as error:
        raise _damaged(f"it lacks {error}") from error
    except (TypeError, ValueError) as error:
        raise _damaged(str(error)) from error


def pack(decision: Decision) -> tuple[Any, ...]:
    """Describe a decision as bare tuples. Workers send millions, so there are no names."""
    parts = [_PART_VALUES(part) for part in decision.parts]
    return FORMAT_VERSION, parts, _VALUES(decision), list(map(tuple, decision.evidence))


def unpack(version: int, *values: Any) -> Decision:
    """Undo :func:`pack`."""
    if version != FORMAT_VERSION:
        check_version({"format_version": version}, FORMAT_VERSION, "decision")
    parts, fields, evidence = values
    arguments: list[Any] = [
        tuple(Part(*part) for part in parts),
        *fields,
        tuple(map(Evidence._make, evidence)),
    ]
    return Decision(*arguments)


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


def _damaged(cause: str) -> SavedStateError:
    return SavedStateError(
        f"The saved decision is damaged: {cause.rstrip('.')}. Restore it, or decide again."
    )
