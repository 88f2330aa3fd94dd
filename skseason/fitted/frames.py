"""Components as a frame that is laid out like the data that were fitted."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from skseason._arrays import groups
from skseason._typing import Array
from skseason.fitted.components import Components, components_of
from skseason.fitted.member import Member
from skseason.fitted.state import FilterState
from skseason.timeline.kept import index_at, positions_on
from skseason.timeline.labels import is_real

_PARTS = list(Components._fields)


class Layout(NamedTuple):
    """How a filter's data were laid out."""

    times: pd.Index | None = None  # The distinct time labels, in the order of a table's rows.
    levels: Sequence[Hashable] | None = None  # Of stacked series: what names them, and the time.
    columns: Sequence[Hashable] = ()  # If each of those has several, which follow each other.
    long: bool = False  # Whether the levels are columns, and a gap has no row.


def components_frame(state: FilterState, layout: Layout) -> pd.DataFrame:
    """Split every series, and label the parts."""
    parts = components_of(state)
    if layout.levels is None and len(set(state.grids)) == 1:
        return _wide(state.members, parts, layout.times)
    layout = layout._replace(levels=layout.levels or ["series", "time"])
    width = len(layout.columns)
    if width < 2:
        return _stacked(state.members, state.names, parts, layout)
    instances = [name[0] for name in state.names[::width]]
    by_column = {
        column: _stacked(state.members[place::width], instances, parts[place::width], layout)
        for place, column in enumerate(layout.columns)
    }
    joined = pd.concat(by_column.values(), axis=1, keys=range(width)).swaplevel(axis=1)[_PARTS]
    return joined.set_axis(_columns(layout.columns), axis=1)


def _wide(
    members: Sequence[Member], parts: Sequence[Components], times: pd.Index | None
) -> pd.DataFrame:
    positions = _table_rows(members, times)
    values = np.full((len(_PARTS), len(members), len(positions)), np.nan)
    for place, (member, own) in enumerate(zip(members, parts, strict=True)):
        steps = positions - member.origin - member.history.start
        inside = (steps >= 0) & (steps < len(own.adjusted))
        values[:, place, inside] = np.stack(own)[:, steps[inside]]
    columns = _PARTS if len(members) == 1 else _columns([one.name for one in members])
    index = index_at(members[0].grid, times, positions)
    return pd.DataFrame(values.reshape(-1, len(positions)).T, index, columns)


def _table_rows(members: Sequence[Member], times: pd.Index | None) -> Array:
    """Return the positions of the fitted rows in their order, with those that updates added."""
    grid = members[0].grid
    stop = max(one.origin + one.history.stop for one in members)
    given = positions_on(grid, times)
    if given is None:
        given = np.array([min(one.origin + one.history.start for one in members)])
    given = given[given < stop]
    later = np.arange(given.max() + 1, stop)
    if grid is not None:
        later = later[is_real(grid, later)]
    observed = [_positions(one)[~np.isnan(one.history.values)] for one in members]
    added = np.setdiff1d(np.concatenate([later, *observed]), given)
    in_order = (np.diff(given) > 0).all()
    return np.union1d(given, added) if in_order else np.concatenate([given, added])


def _stacked(
    members: Sequence[Member],
    names: Sequence[Hashable],
    parts: Sequence[Components],
    layout: Layout,
) -> pd.DataFrame:
    sizes = [len(one.adjusted) for one in parts]
    series = np.repeat(np.arange(len(members)), sizes)
    positions = np.concatenate([_positions(one) for one in members])
    values = np.concatenate([np.stack(one) for one in parts], axis=1).T
    has_row = ~np.isnan(values[:, 0])
    rows, labels = [], []
    for grid, alike in groups(one.grid for one in members):
        own = np.flatnonzero(np.isin(series, alike))
        if grid is not None and not layout.long:
            has_row[own] |= is_real(grid, positions[own])
        own = own[has_row[own]]
        distinct, codes = np.unique(positions[own], return_inverse=True)
        rows.append(own)
        if grid is None:  # Its times could not be placed, so it has no dates to give.
            labels.append(pd.Index([None] * len(own)))
        else:
            labels.append(index_at(grid, layout.times, distinct)[codes])
    order = np.argsort(np.concatenate(rows))
    taken = np.concatenate(rows)[order]
    times = labels[0].append(labels[1:])[order].infer_objects()
    levels = list(layout.levels or ())
    keys = pd.Index(names, tupleize_cols=len(levels) > 2)[series[taken]]
    arrays = [*map(keys.get_level_values, range(keys.nlevels)), times]
    frame = pd.DataFrame(values[taken], pd.MultiIndex.from_arrays(arrays, names=levels), _PARTS)
    return frame.reset_index() if layout.long else frame


def _positions(member: Member) -> Array:
    return member.origin + np.arange(member.history.start, member.history.stop)


def _columns(names: Sequence[Hashable]) -> pd.MultiIndex:
    """Put the part first, so that ``frame["adjusted"]`` has the columns of the data."""
    return pd.MultiIndex.from_product([_PARTS, pd.Index(names, tupleize_cols=False)])
