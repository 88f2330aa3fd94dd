"""Changing how much of their histories fitted series hold: more rows, fewer, or only the last."""

import math
from collections.abc import Sequence

import numpy as np

from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.filters.scale import rescale
from skseason.fitted.block import blocks
from skseason.fitted.checks import forgotten
from skseason.fitted.member import Member
from skseason.fitted.windows import Windows

# What a trimmed series keeps: enough to revise recent rows, and to run the diagnostic.
_CYCLES_KEPT, _FEWEST_KEPT = 3, 16


def extended(members: Sequence[Member], windows: Windows) -> list[Member]:
    """Add each series' rows. Only a series with revised rows has its history read."""
    start, known = ends(members)
    resumed = windows.first() >= known
    lengths = np.maximum(windows.stop(), known) - np.where(resumed, known, start)
    members = [
        one if resumed[place] else _with_revised_shocks(one, windows, place)
        for place, one in enumerate(members)
    ]
    changed = list(members)
    for places, block in blocks(members, lengths, resumed):
        y = block.past(lengths[places].max())
        rows, cells = windows.cells(places, block.start)
        y[cells] = windows.values[rows]
        states = block.state_after(y, lengths[places])
        for place, row, state in zip(places.tolist(), y, states, strict=True):
            member, values = members[place], row[: lengths[place]].copy()
            change = member.history.followed_by if block.resumed else member.history.replaced_by
            changed[place] = member._replace(history=change(values, state.copy()))
    return changed


def _with_revised_shocks(member: Member, windows: Windows, place: int) -> Member:
    if member.amounts is None:
        return member
    rows, history = windows.rows_at(place), member.history
    times = windows.times[rows]
    kept = (times >= history.start) & (times < history.stop)
    values = np.array([windows.values[rows][kept], history.values[times[kept] - history.start]])
    new, old = rescale(values, member.decision.power, member.coefficients.bounds[None])
    return member._replace(amounts=member.amounts.revised(times[kept], new - old))


def until(members: Sequence[Member], stop: Array) -> list[Member]:
    """Drop each series' rows from time ``stop`` on."""
    start, known = ends(members)
    stop = np.maximum(stop, 0)
    if (stop < start).any():
        place = int((stop < start).argmax())
        raise forgotten(members[place], int(stop[place]))
    changed = list(members)
    for place, length, state in _states_at(members, stop, among=stop < known):
        history = members[place].history
        shorter = history.replaced_by(history.values[:length], state)
        changed[place] = members[place]._replace(history=shorter)
    return changed


def trimmed(members: Sequence[Member]) -> list[Member]:
    """Let go of all but the last few cycles of each series."""
    start, known = ends(members)
    wanted = known - np.array([_kept_length(one.decision) for one in members])
    changed = list(members)
    for place, length, state in _states_at(members, wanted, among=wanted > start):
        history = members[place].history
        changed[place] = members[place]._replace(
            history=history.since(history.start + length, state)
        )
    return changed


def ends(members: Sequence[Member]) -> tuple[Array, Array]:
    """Return where each series' kept history starts and stops."""
    start = np.array([one.history.start for one in members], dtype=int)
    return start, np.array([one.history.stop for one in members], dtype=int)


def _states_at(
    members: Sequence[Member], times: Array, among: Array
) -> list[tuple[int, int, Array]]:
    """For each marked series: its place, its kept rows before ``times``, and the state there."""
    marked = np.flatnonzero(among)
    some = [members[i] for i in marked.tolist()]
    lengths = times[marked] - ends(some)[0]
    found = []
    for places, block in blocks(some, lengths):
        y = block.past(max(lengths[places].max(), 1))
        states = [state.copy() for state in block.state_after(y, lengths[places])]
        found += list(zip(marked[places].tolist(), lengths[places].tolist(), states, strict=True))
    return found


def _kept_length(decision: Decision) -> int:
    moving = [part.sp for part in decision.parts if part.unit_roots]
    cycle = max(moving, default=decision.parts[0].sp)
    return max(math.ceil(_CYCLES_KEPT * cycle), _FEWEST_KEPT)
