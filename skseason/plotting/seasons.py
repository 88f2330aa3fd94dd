"""Pictures of the seasons, cycle by cycle."""

from typing import Any

import numpy as np

from skseason._arrays import by_cycle, count, mean
from skseason._typing import Array
from skseason.plotting._common import (
    BLUE,
    SCALES,
    VERMILION,
    Shown,
    axes,
    legend,
    pyplot,
    select,
    whole_ticks,
    width_for,
)
from skseason.plotting._time import Seasons, season_ticks, seasons_of, time_axis, x_values

# More paths than this are drawn as an image.
_MOST_PATHS = 12
# Over more cycles than this, neighbours are averaged, or the paths would hide each other.
_MOST_CYCLES = 60
_CROWD = 1000
_DARKENED = 0.85  # Or the yellows would vanish on white.
_OUTLYING_PERCENTILE = 99
_NEARLY_WHOLE = 0.75
_SECONDS_IN_A_DAY = 86_400


def _cycle_starts(shown: Shown, seasons: Seasons) -> Array:
    """Return the column at which each cycle starts: on time, whole period or not."""
    first = seasons.first - shown.sp if seasons.first else 0
    return np.round(np.arange(first, len(shown.times) - 0.5, shown.sp)).astype(int)


def _folded(y: Array, starts: Array, seasons: int) -> Array:
    """Lay a series out as (cycle, season)."""
    columns = starts[:, None] + np.arange(seasons)
    inside = (columns >= 0) & (columns < len(y))
    return np.where(inside, y[columns.clip(0, len(y) - 1)], np.nan)


def _by_local_clock(shown: Shown, y: Array) -> Array:
    """Move values from before a change of clocks, so that a season is one local time throughout."""
    axis, times = shown.axis, shown.times
    if not axis.changes_clocks:
        return y
    offsets = axis.clock_offsets(times)
    steps = np.round((offsets[-1] - offsets) / (axis.days * _SECONDS_IN_A_DAY)).astype(int)
    source = np.arange(len(y)) + steps
    return np.where((source >= 0) & (source < len(y)), y[source.clip(0, len(y) - 1)], np.nan)


def _with_clocks(shown: Shown) -> Array:
    """Return the history without its effects, but with its pattern at the hours that it kept."""
    amounts, times = shown.state.members[0].amounts, shown.times
    if amounts is None or amounts.clocks is None:
        return shown.without_effects
    return shown.without_effects + amounts.clocks.at(shown.axis, int(times[0]), len(times))


def plot_subseries(model: Any, series: Any = 0, *, ax: Any = None) -> Any:
    """Draw each season's values in turn, around that season's mean.

    Parameters
    ----------
    model, series, ax
        As in :func:`plot_roots`.

    Returns
    -------
    matplotlib.axes.Axes
        Seasons go by their names. Without dates, season 1 is that of the first value.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason import SeasonalFilter
    >>> from skseason.plotting import plot_subseries
    >>> plot_subseries(SeasonalFilter().fit(load_airline())).get_xlabel()
    'season'
    """
    shown = select(model, series)
    named = seasons_of(shown)
    values = _by_local_clock(shown, shown.alive)
    table = _folded(values, _cycle_starts(shown, named), len(named.names))
    ax = axes(ax, "Seasonal subseries", "season", shown.label)
    seasons = np.arange(1, table.shape[1] + 1)
    x = seasons + np.linspace(-0.4, 0.4, len(table))[:, None]
    # A row of NaN breaks the one line between seasons.
    x, y = (np.vstack([v, np.full(len(seasons), np.nan)]).T.ravel() for v in (x, table))
    many = len(seasons) > 30
    ax.plot(
        x,
        y,
        color=BLUE,
        linewidth=0.5 if many else min(width_for(table.size), 1.0),
        alpha=0.5 if many or table.size > _CROWD else 1,
        label=f"{named.cycle or 'cycle'} by {named.cycle or 'cycle'}",
    )
    means = np.where(np.isnan(table).all(axis=0), np.nan, mean(table.T))
    if many:
        ax.plot(seasons, means, color=VERMILION, linewidth=1.5, label="mean")
    else:
        ax.hlines(means, seasons - 0.45, seasons + 0.45, VERMILION, linewidth=2, label="mean")
    season_ticks(ax.xaxis, named)
    legend(ax)
    return ax


def plot_season_paths(model: Any, series: Any = 0, *, ax: Any = None) -> Any:
    """Draw each season's path over the cycles, relative to each cycle's mean.

    Flat paths are a fixed pattern, and wandering ones a unit root. A long period is drawn as an
    image, in which a fixed pattern makes even stripes. Shocks and the calendar are taken out.

    Parameters
    ----------
    model, series, ax
        As in :func:`plot_roots`.

    Returns
    -------
    matplotlib.axes.Axes
        Seasons go by their names. Without dates, season 1 is that of the first value.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason import SeasonalFilter
    >>> from skseason.plotting import plot_season_paths
    >>> len(plot_season_paths(SeasonalFilter().fit(load_airline())).lines)
    12
    """
    shown = select(model, series)
    named = seasons_of(shown)
    starts = _cycle_starts(shown, named)
    table = _folded(_by_local_clock(shown, _with_clocks(shown)), starts, len(named.names))
    # The mean of part of a cycle is no level.
    whole = (starts >= 0) & (starts + table.shape[1] <= len(shown.times))
    if whole.any():
        table, starts = table[whole], starts[whole]
    table[count(table) < _NEARLY_WHOLE * count(table).max()] = np.nan
    table = table - mean(table)[:, None]
    cycle = named.cycle or "cycle"
    above = f"above the {cycle}'s mean{SCALES[shown.decision.power]}"
    ax = axes(ax, f"Each season over the {cycle}s", "", above)
    x = np.arange(1, len(starts) + 2)
    if shown.axis.days:
        x = x_values(shown, shown.times[0] + np.r_[starts, starts[-1] + table.shape[1]])
    else:
        ax.set_xlabel("cycle")
    if table.shape[1] <= _MOST_PATHS:
        _draw_paths(ax, x[:-1], table, named)
    else:
        _draw_image(ax, x, table, named)
    if shown.axis.days:
        time_axis(ax, shown)
    else:
        whole_ticks(ax.xaxis)
    return ax


def _draw_paths(ax: Any, x: Array, table: Array, named: Seasons) -> None:
    paths, together = table.T, -(-len(table) // _MOST_CYCLES)
    if together > 1:
        grouped = by_cycle(paths, together)
        paths, x = np.where(count(grouped), mean(grouped), np.nan), x[::together]
        ax.set_title(f"{ax.get_title('left')}, {together} at a time", loc="left", fontsize="medium")
    # Neighbours get like colours, and the styles tell them apart.
    colours = _DARKENED * pyplot().get_cmap("turbo")(np.linspace(0.05, 0.95, len(paths)))[:, :3]
    for season, (path, name) in enumerate(zip(paths, named.names, strict=True)):
        style = "--" if season % 2 else "-"
        ax.plot(x, path, color=colours[season], linewidth=1.2, linestyle=style, label=name)
    legend(ax, 7 if len(paths) == 7 else 6)


def _draw_image(ax: Any, edges: Array, table: Array, named: Seasons) -> None:
    reach = np.percentile(np.abs(np.nan_to_num(table)), _OUTLYING_PERCENTILE) or 1.0
    rows = np.arange(table.shape[1] + 1) + 0.5
    style = {"cmap": "PuOr_r", "vmin": -reach, "vmax": reach, "rasterized": True}
    image = ax.pcolormesh(edges, rows, table.T, **style)
    ax.figure.colorbar(image, ax=ax, label=ax.get_ylabel())
    ax.set_ylabel("season")
    season_ticks(ax.yaxis, named)
