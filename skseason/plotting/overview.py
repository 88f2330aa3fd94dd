"""One figure for a fitted filter, headed by its decision."""

import textwrap
from typing import Any

import numpy as np

from skseason._parameters import refuse
from skseason.decision.words import sentences
from skseason.plotting._common import BLUE, ORANGE, SCALES, axes, legend, pyplot, select
from skseason.plotting.before_after import plot_acf, plot_spectrum
from skseason.plotting.roots import plot_roots
from skseason.plotting.seasons import plot_season_paths, plot_subseries

_PANELS, _CHARACTERS_PER_INCH = 6, 11


def plot_series(model: Any, series: Any = 0, *, ax: Any = None) -> Any:
    """Draw the series before and after the filter.

    Parameters
    ----------
    model, series, ax
        As in :func:`plot_roots`.

    Returns
    -------
    matplotlib.axes.Axes
        Both lines are on the filter's scale.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason import SeasonalFilter
    >>> from skseason.plotting import plot_series
    >>> len(plot_series(SeasonalFilter().fit(load_airline())).lines)
    2
    """
    shown = select(model, series)
    ax = axes(ax, "The series", "step", SCALES[shown.decision.power])
    ax.plot(shown.before, color=ORANGE, linewidth=1.4, label="before")
    ax.plot(shown.after, color=BLUE, linewidth=0.7, label="after")
    legend(ax)
    return ax


def plot_overview(model: Any, series: Any = 0, *, axs: Any = None) -> Any:
    """Draw six views of a fitted filter, under its decision in words.

    Parameters
    ----------
    model, series
        As in :func:`plot_roots`.
    axs : array of six matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    ndarray of matplotlib.axes.Axes
        The six axes. A series without a period leaves those of the seasons blank.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason import SeasonalFilter
    >>> from skseason.plotting import plot_overview
    >>> plot_overview(SeasonalFilter().fit(load_airline())).shape
    (2, 3)
    """
    shown = select(model, series)
    if axs is None:
        axs = pyplot().subplots(2, 3, figsize=(13, 8), layout="constrained")[1]
    elif np.size(axs) != _PANELS:
        refuse("axs", f"{_PANELS} axes", axs)
    views = plot_series, plot_subseries, plot_season_paths, plot_roots, plot_acf, plot_spectrum
    for view, ax in zip(views, np.ravel(axs), strict=True):
        if shown.sp < 2 and view in (plot_subseries, plot_season_paths):
            ax.set_axis_off()
        else:
            view(model, series, ax=ax)
    figure = np.ravel(axs)[0].figure
    first, *rest = sentences(shown.decision)
    lines = [first if shown.name == 0 else f"{shown.name}. {first}", *rest]
    width = int(figure.bbox.width / figure.dpi * _CHARACTERS_PER_INCH)
    heading = "\n".join(textwrap.fill(line, width, max_lines=3) for line in lines)
    figure.suptitle(heading, x=0.01, ha="left", fontsize="large", parse_math=False)
    return np.asarray(axs)
