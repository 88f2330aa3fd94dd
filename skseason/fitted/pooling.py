"""Revising fitted series in the light of their group. Only the shortest period is shared."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skseason._arrays import groups
from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.filters.scale import rescale, restore
from skseason.filters.short import values_needed
from skseason.filters.sinusoids import pattern_values
from skseason.fitted.member import Member
from skseason.fitted.parallel import Work, fit_in_parallel
from skseason.fitted.state import FilterState
from skseason.policy import pooled_movement, pooled_pattern
from skseason.policy.pooled_movement import GroupMovement
from skseason.policy.pooled_pattern import GroupPattern, Shown
from skseason.timeline.grid import Grid
from skseason.timeline.rows import Rows

# A pattern never takes more than this share off a level, so that it has a logarithm.
_DEEPEST = 0.9


class Group(NamedTuple):
    """Series that the user calls alike, and whose seasons line up."""

    label: Hashable
    grid: Grid
    sp: float


class Pool(NamedTuple):
    """What a group knows. It is learnt once, and series that join later only draw on it."""

    movement: GroupMovement | None
    pattern: GroupPattern | None


def pooled(
    state: FilterState, labels: Sequence[Hashable], known: Mapping[Group, Pool], work: Work
) -> tuple[FilterState, dict[Group, Pool]]:
    """Revise series that were fitted alone, and return the pools too. A label of None is alone."""
    pools, members = dict(known), list(state.members)
    work = replace(work, progress=False)
    for group, places in groups(_groups_of(labels, state.members, known)):
        if group is None:
            continue
        alike = state.take(places)
        tested = np.flatnonzero([_is_tested(one, group.sp) for one in alike.decisions])
        likelihoods = _likelihoods(alike.take(tested), group.sp)
        if group not in pools and not all(_is_short(one, group.sp) for one in alike.members):
            movement = None if likelihoods is None else pooled_movement.group_movement(likelihoods)
            pools[group] = Pool(movement, _learn_pattern(alike, group.sp, work))
        pool = pools.get(group, Pool(None, None))
        if pool.pattern is not None and work.options.sinusoids is None:
            alike = _lend_pattern(alike, group.sp, pool.pattern, work)
        if pool.movement is not None and likelihoods is not None:
            moved = _let_move(alike.take(tested), likelihoods, pool.movement, work)
            alike = alike.replaced(tested, moved.members)
        for place, member in zip(places, alike.members, strict=True):
            members[place] = member
    return FilterState(tuple(members)), pools


def _groups_of(
    labels: Sequence[Hashable], members: Sequence[Member], known: Iterable[Group]
) -> list[Group | None]:
    """Return each series' group. One that is too short to show its period takes the usual one."""
    own = [
        None
        if label is None or one.grid is None
        else Group(label, one.grid, one.decision.parts[0].sp)
        for label, one in zip(labels, members, strict=True)
    ]
    tested = Counter(
        group for group, one in zip(own, members, strict=True) if one.decision.status == "ok"
    )
    usual: dict[tuple[Hashable, Grid], Group] = {}
    for group in [*known, *(group for group, _ in tested.most_common())]:
        if group is not None and group.sp > 1:
            usual.setdefault((group.label, group.grid), group)
    found = []
    for group, member in zip(own, members, strict=True):
        if group is not None:
            likely = usual.get((group.label, group.grid), group)
            group = likely if _is_short(member, likely.sp) else group
        found.append(group if group is not None and group.sp > 1 else None)
    return found


def _likelihoods(state: FilterState, sp: float) -> Array | None:
    if sp != int(sp) or not state.members:
        return None
    batches = list(state.batches())
    found = [
        pooled_movement.log_likelihoods(state.take(some).cleaned(), int(sp)) for some in batches
    ]
    return np.asarray(np.vstack(found)[np.argsort(np.concatenate(batches))])


def _learn_pattern(state: FilterState, sp: float, work: Work) -> GroupPattern | None:
    """Return the pattern of the tested series, if most have one or together they show one."""
    able = [_is_tested(one, sp) or one.status == "noiseless" for one in state.decisions]
    donors = state.take(np.flatnonzero(able))
    if not donors.members:
        return None
    shown = []
    for some in map(donors.take, donors.batches()):
        y = some.restore(some.cleaned())
        # A borrower is too young to tell its closed days, so they are part of what it is lent.
        y[some.closed(np.arange(y.shape[1])) & (some.history == 0)] = 0.0
        shown.append(pooled_pattern.shown_by(y, some.origin, sp))
    plain, relative = (
        Shown(np.concatenate([one.halves for one in form]), np.hstack([one.noise for one in form]))
        for form in zip(*shown, strict=True)
    )
    pattern = pooled_pattern.group_pattern(plain, relative)
    seasonal = np.mean([one.parts[0].kind != "none" for one in donors.decisions])
    if pattern is None or (seasonal <= 0.5 and pattern.pvalue >= work.options.alpha):
        return None
    return pattern


def _let_move(
    state: FilterState, likelihoods: Array, group: GroupMovement, work: Work
) -> FilterState:
    """Give unit roots to the patterns that, in this group, more likely have them."""
    options = work.options
    dampings = pooled_movement.likely_dampings(likelihoods, group)
    patterned = np.array(
        [one.parts[0].kind in ("deterministic", "stationary") for one in state.decisions]
    )
    places = np.flatnonzero(patterned & ~np.isnan(dampings))
    if group.pvalue >= options.alpha or not places.size:
        return state
    if options.damping is not None:
        dampings[:] = options.damping
    moving = state.take(places)
    decisions = [
        pooled_movement.with_movement(decision, damping, group, options.alpha)
        for decision, damping in zip(moving.decisions, dampings[places].tolist(), strict=True)
    ]
    for some in moving.batches():
        batch = moving.take(some)
        again = _refitted(batch, batch.history, [decisions[i] for i in some], work)
        state = state.replaced(places[some], again.members)
    return state


def _lend_pattern(state: FilterState, sp: float, group: GroupPattern, work: Work) -> FilterState:
    """Lend to the series that are too short, and to those that alone showed no pattern."""
    short = np.array([_is_short(one, sp) for one in state.members])
    blank = np.array([_is_tested(one, sp) and one.kind == "none" for one in state.decisions])
    blank &= group.pvalue < work.options.alpha
    for marked, decided in ((short, False), (blank, True)):
        places = np.flatnonzero(marked)
        wanting = state.take(places)
        for some in wanting.batches():
            batch = _borrowing(wanting.take(some), sp, group, work, decided)
            state = state.replaced(places[some], batch.members)
    return state


def _is_tested(decision: Decision, sp: float) -> bool:
    return decision.status == "ok" and decision.parts[0].sp == sp


def _is_short(member: Member, sp: float) -> bool:
    """Say whether a series has too few values to be tested. A few alike are no constant series."""
    decision, length = member.decision, member.history.stop
    if decision.status in ("constant", "noiseless"):
        return length < sp
    if decision.status == "ok":  # Without dates, so few values may not have shown the period.
        return decision.parts[0].sp == 1 and length < values_needed(sp)
    return decision.status == "too_short"


def _borrowing(
    state: FilterState, sp: float, group: GroupPattern, work: Work, decided: bool
) -> FilterState:
    """Fit what the group's pattern leaves of each series, and add the pattern to that baseline."""
    usual = np.where(state.made_up, np.nan, state.history)
    amplitudes, level, fits = pooled_pattern.borrowed(usual, state.origin, sp, group)
    if not fits.any():
        return state
    some, amplitudes, level = state.take(np.flatnonzero(fits)), amplitudes[fits], level[fits]
    y = some.history
    if work.options.multiplicative:
        shares = pattern_values(amplitudes, sp, 2 * round(sp)) / level[:, None]
        amplitudes = pooled_pattern.amplitudes_of(np.log1p(np.maximum(shares, -_DEEPEST)), sp)
    power = 0.0 if work.options.multiplicative else 1.0
    bounds = np.array([one.coefficients.bounds for one in some.members])
    rest = rescale(y, power, bounds) - pattern_values(amplitudes, sp, y.shape[1])
    # The zeros before a launch must stay zeros, to be found again.
    rest = np.where(some.made_up, y, restore(rest, power, bounds))
    options = replace(
        work.options, sp=work.options.periods or (sp,), sinusoids=0, multiplicative=not power
    )
    decisions = [replace(one, power=power) for one in some.decisions] if decided else None
    plain = _refitted(some, rest, decisions, replace(work, options=options))
    members = []
    for member, own in zip(plain.members, amplitudes, strict=True):
        decision = pooled_pattern.with_pattern(member.decision, group, options.alpha)
        patterns = (own, *member.coefficients.amplitudes[1:])
        coefficients = member.coefficients._replace(amplitudes=patterns)
        members.append(member._replace(decision=decision, coefficients=coefficients))
    lent = FilterState(tuple(members)).until(np.zeros_like(some.known)).extended(_rows(some, y))
    lent = lent.standardized() if work.standardize else lent
    return state.replaced(np.flatnonzero(fits), lent.members)


def _refitted(
    state: FilterState, y: Array, decisions: Sequence[Decision] | None, work: Work
) -> FilterState:
    return fit_in_parallel(state.names, state.grids, _rows(state, y), decisions, work, {})


def _rows(state: FilterState, y: Array) -> Rows:
    """Describe (series, time) as rows, without its padding."""
    series, times = np.nonzero(np.arange(y.shape[1]) < state.known[:, None])
    return Rows(series, state.origin[series] + times, y[series, times])
