"""Pictures of the seasons, cycle by cycle."""

from typing import Any

import numpy as np

from skseason._arrays import mean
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
)

# More paths than this are drawn as an image.
_MOST_PATHS = 12


def _folded(shown: Shown) -> Array:
    """Lay the series out as (cycle, season). Each cycle starts on time, whole period or not."""
    seasons, y = shown.seasons(), shown.before
    times = np.round(np.arange(0, len(y) - 0.5, shown.sp)).astype(int)[:, None] + np.arange(seasons)
    return np.asarray(np.r_[y, np.full(seasons, np.nan)][times])


def plot_subseries(model: Any, series: Any = 0, *, ax: Any = None) -> Any:
    """Draw each season's values in turn, around that season's mean.

    Parameters
    ----------
    model, series, ax
        As in :func:`plot_roots`.

    Returns
    -------
    matplotlib.axes.Axes
        Season 1 is that of the first value.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason import SeasonalFilter
    >>> from skseason.plotting import plot_subseries
    >>> plot_subseries(SeasonalFilter().fit(load_airline())).get_xlabel()
    'season'
    """
    shown = select(model, series)
    table = _folded(shown)
    ax = axes(ax, "Seasonal subseries", "season", SCALES[shown.decision.power])
    seasons = np.arange(1, table.shape[1] + 1)
    x = seasons + np.linspace(-0.4, 0.4, len(table))[:, None]
    # A row of NaN breaks the one line between seasons.
    x, y = (np.vstack([v, np.full(len(seasons), np.nan)]).T.ravel() for v in (x, table))
    many = len(seasons) > 30
    ax.plot(
        x,
        y,
        color=BLUE,
        linewidth=0.5 if many else 1.0,
        alpha=0.7 if many else 1,
        label="cycle by cycle",
    )
    means = np.where(np.isnan(table).all(axis=0), np.nan, mean(table.T))
    if many:
        ax.plot(seasons, means, color=VERMILION, linewidth=1.5, label="mean")
    else:
        ax.hlines(means, seasons - 0.45, seasons + 0.45, VERMILION, linewidth=2, label="mean")
    whole_ticks(ax.xaxis)
    legend(ax)
    return ax


def plot_season_paths(model: Any, series: Any = 0, *, ax: Any = None) -> Any:
    """Draw each season's path over the cycles, relative to each cycle's mean.

    Flat paths are a fixed pattern, and wandering ones a unit root. A long period is drawn as an
    image, in which a fixed pattern makes even stripes.

    Parameters
    ----------
    model, series, ax
        As in :func:`plot_roots`.

    Returns
    -------
    matplotlib.axes.Axes
        Season 1 is that of the first value.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason import SeasonalFilter
    >>> from skseason.plotting import plot_season_paths
    >>> len(plot_season_paths(SeasonalFilter().fit(load_airline())).lines)
    12
    """
    table = _folded(select(model, series))
    if len(table) > 1 and np.isnan(table[-1, -1]):
        table = table[:-1]  # The mean of part of a cycle is no level.
    table = table - mean(table)[:, None]
    cycles, seasons = table.shape
    ax = axes(ax, "Each season over the cycles", "cycle", "above the cycle's mean")
    if seasons <= _MOST_PATHS:
        colours = pyplot().get_cmap("viridis", seasons + 1)
        for season, path in enumerate(table.T):
            ax.plot(
                np.arange(1, cycles + 1),
                path,
                color=colours(season),
                linewidth=1.2,
                linestyle=("-", "--")[season % 2],
                label=str(season + 1),
            )
        legend(ax, 6)
    else:
        reach = np.fmax.reduce(np.abs(table), axis=None, initial=1e-12)
        box = 0.5, cycles + 0.5, 0.5, seasons + 0.5
        image = ax.imshow(
            table.T,
            "PuOr_r",
            vmin=-reach,
            vmax=reach,
            origin="lower",
            aspect="auto",
            extent=box,
            interpolation="nearest",
        )
        ax.figure.colorbar(image, ax=ax, label=ax.get_ylabel())
        ax.set_ylabel("season")
    whole_ticks(ax.xaxis)
    return ax
