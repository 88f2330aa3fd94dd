"""The saved form of fitted series: a versioned record of plain values, with no padding."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import islice, pairwise
from typing import Any

import numpy as np

from skseason._saved import check_version
from skseason._typing import Array
from skseason.effects.amounts import Amounts
from skseason.exceptions import SavedStateError
from skseason.filters.bank import Coefficients, FilterBank
from skseason.fitted.fitting import Batch, members_of
from skseason.fitted.member import History, Member
from skseason.fitted.saved import FORMAT_VERSION
from skseason.timeline.grid import Grid

Record = dict[str, Any]


def to_record(members: Sequence[Member]) -> Record:
    """Describe fitted series column by column."""
    # A pickle holds a repeated object once, so series on one grid share its record.
    grids = {grid: asdict(grid) for grid in {one.grid for one in members} if grid is not None}
    coefficients = [one.coefficients for one in members]
    histories = [one.history for one in members]
    return {
        "format_version": FORMAT_VERSION,
        "names": [one.name for one in members],
        "grids": [None if one.grid is None else grids[one.grid] for one in members],
        "origin": [one.origin for one in members],
        "decisions": [one.decision for one in members],
        "location": [one.location for one in members],
        "spread": [one.spread for one in members],
        "amounts": [one.amounts and one.amounts.to_record() for one in members],
        "line": np.array([one.line for one in coefficients]),
        "bounds": np.array([one.bounds for one in coefficients]),
        "amplitudes": _end_to_end([period for one in coefficients for period in one.amplitudes]),
        "start": [one.start for one in histories],
        "forgotten": [one.forgotten for one in histories],
        "history": _end_to_end([one.values for one in histories]),
        "opening": _end_to_end([one.opening[: 0 if one.start == 0 else None] for one in histories]),
        "closing": _end_to_end([one.closing for one in histories]),
    }


def from_record(record: Record) -> list[Member]:
    """Rebuild fitted series from a record of any version."""
    version = check_version(record, FORMAT_VERSION, "estimator")
    try:
        return _from_version_1(record) if version == 1 else _from_version_2(record)
    except (IndexError, KeyError, TypeError, ValueError) as error:
        raise SavedStateError(
            f"The saved estimator is damaged ({error}). Restore it from a copy, or fit it again."
        ) from error


def _from_version_2(record: Record) -> list[Member]:
    periods = iter(_apart(*record["amplitudes"]))
    estimated = zip(record["decisions"], record["line"], record["bounds"], strict=True)
    coefficients = [
        Coefficients(line, bounds, tuple(islice(periods, len(decision.parts))))
        for decision, line, bounds in estimated
    ]
    kept = zip(
        record["start"],
        record["forgotten"],
        _apart(*record["history"]),
        _apart(*record["opening"]),
        _apart(*record["closing"]),
        strict=True,
    )
    histories = []
    for start, forgotten, values, saved_opening, closing in kept:
        opening = saved_opening if start else np.zeros(len(closing))
        stop = start + len(values)
        histories.append(History(start, stop, (values,), opening, closing, forgotten))
    fields = zip(
        record["names"],
        _grids(record),
        record["origin"],
        record["decisions"],
        coefficients,
        histories,
        record["location"],
        record["spread"],
        [one and Amounts.from_record(one) for one in record["amounts"]],
        strict=True,
    )
    return [Member(*one) for one in fields]


def _from_version_1(record: Record) -> list[Member]:
    """Version 1 held padded histories and no state, which is found by running the filters."""
    decisions, names = record["decisions"], record["names"]
    bank = FilterBank(tuple(decisions), record["line"], record["bounds"], record["amplitudes"])
    arrays = record["origin"], record["known"], record["history"]
    if any(len(array) != len(names) for array in arrays):
        raise ValueError("its parts differ in length")
    batch = Batch(np.arange(len(names)), names, _grids(record), *arrays, None)
    return members_of(batch, decisions, bank.coefficients())


def _grids(record: Record) -> list[Grid | None]:
    distinct = {id(fields): fields for fields in record["grids"] if fields is not None}
    grids = {key: Grid(**fields) for key, fields in distinct.items()}
    return [grids.get(id(fields)) for fields in record["grids"]]


def _end_to_end(arrays: Sequence[Array]) -> tuple[Array, list[int]]:
    """Join arrays, and return their lengths too. One array pickles far smaller than many."""
    return np.concatenate(arrays), [len(array) for array in arrays]


def _apart(values: Array, lengths: list[int]) -> list[Array]:
    edges = np.cumsum([0, *lengths]).tolist()
    if edges[-1] != len(values):
        raise ValueError("its parts differ in length")
    return [values[start:stop] for start, stop in pairwise(edges)]
