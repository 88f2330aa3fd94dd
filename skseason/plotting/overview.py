"""One figure for a fitted filter, headed by its decision."""

import textwrap
from typing import Any

import numpy as np

from skseason._parameters import refuse
from skseason.decision.effect_words import effect_sentences
from skseason.decision.pattern_words import pattern_sentences
from skseason.decision.words import technical_sentences
from skseason.plotting._common import BLUE, ORANGE, axes, legend, pyplot, select, width_for
from skseason.plotting._time import mark_holidays, mark_shocks, time_axis, x_values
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
        The series in its own units, with its shocks and holidays marked. The filtered series
        runs below it on twin axes, whose scale is on the right.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason import SeasonalFilter
    >>> from skseason.plotting import plot_series
    >>> plot_series(SeasonalFilter().fit(load_airline())).get_ylabel()
    'Number of airline passengers'
    """
    shown = select(model, series)
    ax = axes(ax, "The series, before and after")
    below = ax.twinx()
    below.spines[["top", "left", "bottom"]].set_visible(False)
    x, values, filtered = x_values(shown), shown.values, shown.after
    width = width_for(2 * len(x))
    ax.plot(x, values, color=ORANGE, linewidth=width, label="before")
    (after,) = below.plot(x, filtered, color=BLUE, linewidth=0.7 * width, label="after")
    _confine(ax, 0.4, 0.96)
    _confine(below, 0.05, 0.38)
    ax.set_ylabel(textwrap.fill(shown.label, 30, max_lines=2), y=0.68, parse_math=False)
    below.set_ylabel("filtered", y=0.22, color=BLUE)
    below.tick_params(axis="y", colors=BLUE)
    mark_shocks(ax, shown)
    mark_holidays(ax, shown)
    time_axis(ax, shown)
    before, *marks = ax.get_legend_handles_labels()[0]
    legend(ax, 4, [before, after, *marks])
    return ax


def _confine(ax: Any, bottom: float, top: float) -> None:
    """Keep what is drawn, and its ticks, between two shares of the axes' height."""
    low, high = ax.get_ylim()
    ax.locator_params(axis="y", nbins=round(10 * (top - bottom)) + 1)
    ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= high])
    height = (high - low) / (top - bottom)
    ax.set_ylim(low - bottom * height, high + (1 - top) * height)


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
        axs = pyplot().subplots(2, 3, figsize=(15, 9), layout="constrained")[1]
    elif np.size(axs) != _PANELS:
        refuse("axs", f"{_PANELS} axes", axs)
    views = plot_series, plot_subseries, plot_season_paths, plot_roots, plot_acf, plot_spectrum
    for view, ax in zip(views, np.ravel(axs), strict=True):
        if shown.sp < 2 and view in (plot_subseries, plot_season_paths):
            ax.set_axis_off()
        else:
            view(model, series, ax=ax)
    figure = np.ravel(axs)[0].figure
    kind, _, steps = technical_sentences(shown.decision)
    plain = " ".join(pattern_sentences(shown.decision))
    effects = " ".join(effect_sentences(shown.decision.effects, shown.decision.step_days))
    lines = [plain if shown.name == 0 else f"{shown.name}. {plain}", effects, f"{kind} {steps}"]
    width = int(figure.bbox.width / figure.dpi * _CHARACTERS_PER_INCH)
    heading = "\n".join(textwrap.fill(line, width, max_lines=4) for line in lines if line)
    figure.suptitle(heading, x=0.01, ha="left", fontsize=11, parse_math=False)
    return np.asarray(axs)
