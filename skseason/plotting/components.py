"""A picture of the parts of a series."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import binary_dilation

from skseason._parameters import refuse
from skseason._typing import Array
from skseason.fitted.components import components_of
from skseason.plotting._common import (
    BLUE,
    GREEN,
    GREY,
    VERMILION,
    Shown,
    axes,
    pyplot,
    select,
    thicken,
    width_for,
)
from skseason.plotting._time import mark_holidays, mark_shocks, time_axis, x_values

_PANELS = 4
_MOST_CLOSED = 3  # Days in a row.
# More cycles than this merge into a band.
_MOST_CYCLES_TOLD_APART = 100


def plot_components(model: object, series: Hashable = 0, *, axs: Any = None) -> Any:
    """Draw the seasonally adjusted series, the seasonal pattern, the calendar and the shocks.

    Parameters
    ----------
    model, series
        As in :func:`plot_roots`.
    axs : array of four matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    ndarray of matplotlib.axes.Axes
        One for each column of ``model.components()``, in the series' units.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason import SeasonalFilter
    >>> from skseason.plotting import plot_components
    >>> [ax.get_title("left") for ax in plot_components(SeasonalFilter().fit(load_airline()))]
    ['Seasonally adjusted', 'Seasonal', 'Calendar', 'Shocks']
    """
    shown = select(model, series)
    if axs is None:
        layout = {"figsize": (11, 8), "height_ratios": [3, 2, 1.2, 1.2], "layout": "constrained"}
        axs = pyplot().subplots(_PANELS, sharex=True, **layout)[1]
    elif np.size(axs) != _PANELS:
        refuse("axs", f"{_PANELS} axes", axs)
    top, of_seasons, of_calendar, of_shocks = np.ravel(axs)
    (parts,), x = components_of(shown.state), x_values(shown)
    width = width_for(len(x))

    axes(top, "Seasonally adjusted", ylabel=shown.label)
    top.plot(x, shown.values, color=GREY, alpha=0.5, linewidth=0.8 * width, label="observed")
    top.plot(x, parts.adjusted, color=BLUE, linewidth=1.2 * width, label="adjusted")
    mark_shocks(top, shown)
    mark_holidays(top, shown)
    _legend_above(top)

    axes(of_seasons, "Seasonal")
    several = len(shown.decision.periods) > 1
    faint = several and len(x) > _MOST_CYCLES_TOLD_APART * shown.sp
    of_seasons.plot(x, parts.seasonal, color=BLUE, linewidth=width, alpha=0.4 if faint else 1)
    if several:
        longer = _longer_cycles(shown, parts.seasonal)
        of_seasons.plot(x, longer, color="black", linewidth=1.2, label="the longer cycles alone")
        _legend_above(of_seasons)

    axes(of_calendar, "Calendar").plot(x, parts.calendar, color=GREEN, linewidth=max(width, 0.8))
    axes(of_shocks, "Shocks").plot(x, parts.shocks, color=VERMILION, linewidth=max(width, 0.8))
    for ax, part in zip(np.ravel(axs)[1:], parts[1:], strict=True):
        if not part.any():
            ax.set_yticks([0])
            ax.text(0.5, 0.6, "none", color=GREY, ha="center", transform=ax.transAxes)
    for ax in np.ravel(axs):
        time_axis(ax, shown)
        if ax is not of_shocks:
            ax.set_xlabel("")
    return np.asarray(axs)


def _longer_cycles(shown: Shown, seasonal: Array) -> Array:
    """Average the shortest cycle out. The pattern shrinks in a collapse, so those are bridged."""
    in_a_shock = shown.state.made_up[0] & ~shown.closed
    # A closed day takes after its neighbours.
    usual = pd.Series(seasonal).mask(binary_dilation(in_a_shock, iterations=_MOST_CLOSED))
    averaged = usual.rolling(round(shown.sp), center=True).mean()
    return np.asarray(averaged.interpolate(limit_area="inside"))


def _legend_above(ax: Any) -> None:
    place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    thicken(ax.legend(ncols=4, frameon=False, fontsize="small", **place))
