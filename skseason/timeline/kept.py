"""The time labels that a filter was fitted on, kept so that its reports can wear them."""

from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from skseason._typing import Array
from skseason.exceptions import LimitError, TimeIndexError
from skseason.timeline import zones
from skseason.timeline.dates import elapsed_at, wall_at
from skseason.timeline.grid import Grid
from skseason.timeline.labels import labels_at
from skseason.timeline.stamps import index_of, read_stamps
from skseason.timeline.table import Table

# Plain values, so that a pickle outlives the version of pandas that wrote it.
Kept: TypeAlias = dict[str, Any] | None
_ENOUGH_FOR_STYLE = 64


def keep(index: pd.Index) -> Kept:
    """Describe an index of one level in plain values."""
    kept: dict[str, Any] = {"name": index.name}
    if isinstance(index, pd.RangeIndex):
        return kept | {"range": (index.start, index.stop, index.step)}
    if isinstance(index, pd.PeriodIndex):
        return kept | {"ordinals": index.asi8.copy(), "freq": index.freqstr}
    if isinstance(index, pd.DatetimeIndex):
        instants = (index if index.tz is None else index.tz_convert(None)).to_numpy(copy=True)
        return kept | {"instants": instants, "tz": index.tz, "freq": index.freqstr}
    return kept | {"values": index.to_numpy(copy=True)}


def keep_style(labels: pd.Index) -> Kept:
    """Describe only enough labels to make the others from, so that the size stays bounded."""
    return keep(labels[:_ENOUGH_FOR_STYLE])


def keep_table(table: Table) -> Kept:
    """Describe the labels of a table's rows, if it has any."""
    if table.stamps is not None:
        labels, rows = table.stamps.labels, table.stamps.rows
        return keep(labels if np.array_equal(rows, np.arange(len(labels))) else labels[rows])
    if isinstance(table.source, pd.Series | pd.DataFrame):
        return keep(table.source.index)
    return keep(pd.RangeIndex(table.values.shape[1]))


def kept_index(kept: Kept) -> pd.Index | None:
    """Undo :func:`keep`."""
    if kept is None:
        return None
    name = kept["name"]
    if "range" in kept:
        return pd.RangeIndex(*kept["range"], name=name)
    if "ordinals" in kept:
        return pd.PeriodIndex.from_ordinals(kept["ordinals"], freq=kept["freq"], name=name)
    if "values" in kept:
        return pd.Index(kept["values"], name=name)
    index = pd.DatetimeIndex(kept["instants"], name=name)
    if kept["tz"] is not None:
        index = index.tz_localize("UTC").tz_convert(kept["tz"])
    with suppress(ValueError):  # The name of a frequency does not hold its own holidays.
        index = pd.DatetimeIndex(index, freq=kept["freq"]) if kept["freq"] else index
    return index


def positions_on(grid: Grid | None, known: pd.Index | None) -> Array | None:
    """Place labels on a grid, unless they are not all on it, each at a step of its own."""
    if known is None or grid is None:
        return None if known is None else np.arange(len(known))
    try:
        stamps = read_stamps(known)
        positions = None if stamps is None else grid.positions(stamps)
    except (TimeIndexError, LimitError):
        return None
    distinct = positions is not None and len(np.unique(positions)) == len(positions)
    return positions if distinct else None


def index_at(grid: Grid | None, known: pd.Index | None, positions: Array) -> pd.Index:
    """Label positions with the ``known`` labels where there are some, and else in their style."""
    own = positions_on(grid, known)
    if known is None or own is None:
        return _from_grid(grid, known, positions)
    if np.array_equal(own, positions):
        return known
    rows = pd.Index(own).get_indexer(positions)
    if (rows >= 0).all():
        return known[rows]
    stamps = read_stamps(known)
    if grid is None or stamps is None:
        return pd.Index(positions)
    new = labels_at(grid, stamps.take(np.argsort(own)), positions[rows < 0])
    rows[rows < 0] = len(known) + np.arange(len(new))
    return stamps.index().append(new)[rows].rename(known.name)


def _from_grid(grid: Grid | None, like: pd.Index | None, positions: Array) -> pd.Index:
    name = None if like is None else like.name
    if grid is None:
        return pd.Index(positions, name=name)
    if grid.kind != "date":
        return index_of(grid.ticks(positions), grid.kind, grid.per_day, name)
    if grid.zoned:
        dates = zones.instants(elapsed_at(grid, positions), grid.zone or "UTC", grid.per_day)
    else:
        ticks = wall_at(grid, positions) if grid.zone is None else elapsed_at(grid, positions)
        dates = index_of(ticks, grid.kind, grid.per_day, name)
    if isinstance(like, pd.PeriodIndex):
        dates = dates.to_period(like.freq)
    elif isinstance(like, pd.DatetimeIndex):
        dates = dates.as_unit(like.unit)
        dates = dates.tz_convert(like.tz) if grid.zoned and like.tz is not None else dates
    return dates.rename(name)
