"""One view of many series."""

import textwrap
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skseason._arrays import magnitude
from skseason._parameters import refuse
from skseason._typing import Array
from skseason.decision.attention import most_in_need
from skseason.decision.decision import Decision
from skseason.decision.words import panel_sentence
from skseason.fitted.reporting import state_of
from skseason.plotting._common import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    VERMILION,
    axes,
    pyplot,
    whole_ticks,
)

_PANELS, _MOST_LISTED, _LONGEST_NAME, _LETTERS_ON_A_LINE = 4, 10, 24, 46
_KINDS = {
    "none": ("no pattern", GREY),
    "deterministic": ("fixed", BLUE),
    "stationary": ("comes and goes", GREEN),
    "unit_root": ("moving", ORANGE),
}
# The share of the list's width that a series' own line takes.
_LINE_WIDTH = 0.5


class _Panel(NamedTuple):
    names: Sequence[Hashable]
    decisions: Sequence[Decision]
    histories: Sequence[Array] | None


def plot_panel(model: object, *, axs: Any = None) -> Any:
    """Draw the kinds, strengths and statuses of many series, and those that most need a look.

    Those are the series that could not be tested, that end in an unsettled change, or that have
    the largest shocks. The worst of each sort are listed in turn.

    Parameters
    ----------
    model : fitted filter, or the table that :func:`skseason.decide` returns
        With a filter, the listed series are drawn too.
    axs : array of four matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    ndarray of matplotlib.axes.Axes
        The kinds, the strengths, the statuses and the list.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason import SeasonalFilter
    >>> from skseason.plotting import plot_panel
    >>> frame = load_airline().to_frame("calm")
    >>> frame["struck"] = frame["calm"].mask(frame.index == "1958-05", 100)
    >>> axs = plot_panel(SeasonalFilter().fit(frame))
    >>> axs[3].get_yticklabels()[0].get_text()
    'struck'
    """
    panel = _read(model)
    if axs is None:
        mosaic = [["kinds", "list"], ["strengths", "list"], ["statuses", "list"]]
        layout = {"width_ratios": [1, 2], "height_ratios": [1, 1.4, 0.8], "layout": "constrained"}
        named = pyplot().subplot_mosaic(mosaic, figsize=(13, 7), **layout)[1]
        axs = np.array([named[name] for name in ("kinds", "strengths", "statuses", "list")])
    elif np.size(axs) != _PANELS:
        refuse("axs", f"{_PANELS} axes", axs)
    of_kinds, of_strengths, of_statuses, of_list = np.ravel(axs)
    kinds = Counter(one.kind for one in panel.decisions)
    counts = {words: kinds[kind] for kind, (words, _) in _KINDS.items()}
    _bars(axes(of_kinds, "Kinds"), counts, [colour for _, colour in _KINDS.values()])
    _strengths(of_strengths, panel.decisions)
    statuses = dict(Counter(one.status for one in panel.decisions).most_common())
    colours = [GREY if status in ("ok", "noiseless") else VERMILION for status in statuses]
    _bars(axes(of_statuses, "Statuses"), statuses, colours)
    _list(of_list, panel)
    of_kinds.figure.suptitle(panel_sentence(panel.decisions), x=0.01, ha="left")
    return np.asarray(axs)


def _read(model: object) -> _Panel:
    if isinstance(model, pd.DataFrame) and "decision" in model and len(model):
        saved = model["decision"].tolist()
        decisions = [one if isinstance(one, Decision) else Decision.from_json(one) for one in saved]
        return _Panel(model.index.tolist(), decisions, None)
    state = state_of(model)
    return _Panel(state.names, state.decisions, [one.history.values for one in state.members])


def _bars(ax: Any, counts: Mapping[str, int], colours: Sequence[str]) -> None:
    bars = ax.barh(list(counts), list(counts.values()), color=colours)
    ax.bar_label(bars, [f"{count:,}" for count in counts.values()], padding=3)
    ax.set(xticks=[], xlim=(0, 1.2 * max(counts.values())), ylim=(max(len(counts), 3) - 0.5, -0.5))
    ax.spines["bottom"].set_visible(False)


def _strengths(ax: Any, decisions: Sequence[Decision]) -> None:
    axes(ax, "Strengths", "share of the movement around the trend", "series")
    strengths: dict[str, list[float]] = {kind: [] for kind in _KINDS}
    for one in decisions:
        if one.patterns:
            strengths[one.kind].append(max(pattern.strength for pattern in one.patterns))
    colours = [colour for _, colour in _KINDS.values()]
    ax.hist(list(strengths.values()), np.linspace(0, 1, 21), stacked=True, color=colours)
    ax.xaxis.set_major_formatter("{x:.0%}")
    ax.set_ylim(0, max(ax.get_ylim()[1], 1))
    whole_ticks(ax.yaxis)


def _list(ax: Any, panel: _Panel) -> None:
    axes(ax, "Most in need of a look")
    ax.spines[:].set_visible(False)
    concerns = most_in_need(panel.decisions, _units(panel), _MOST_LISTED)
    names = [str(panel.names[one.place]) for one in concerns]
    names = [name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}..." for name in names]
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.set(xticks=[], xlim=(0, 1), ylim=(_MOST_LISTED - 0.5, -0.5))
    ax.tick_params(length=0)
    if not concerns:
        ax.text(0, 0, "None: no series has a shock, or went untested.", color=GREY, va="center")
    for row, concern in enumerate(concerns):
        left = 0.01
        if panel.histories is not None:
            _line(ax, row, panel.histories[concern.place])
            left += _LINE_WIDTH + 0.02
        words = textwrap.fill(concern.words, _LETTERS_ON_A_LINE, max_lines=2, placeholder="...")
        ax.text(left, row, words, va="center", parse_math=False)


def _units(panel: _Panel) -> list[float]:
    """Return a size for each series, against which its shocks compare with the others'."""
    if panel.histories is not None:
        return [float(magnitude(values)) or 1.0 for values in panel.histories]
    # A decision knows its series' size only from a pattern. Without one, its shocks come last.
    return [
        max([abs(own.level) + own.high - own.low for own in one.patterns], default=0) or np.inf
        for one in panel.decisions
    ]


def _line(ax: Any, row: int, values: Array) -> None:
    if np.isnan(values).all():
        return
    low, high = np.nanmin(values), np.nanmax(values)
    heights = (values - (low + high) / 2) / (high - low or 1.0)
    x = np.linspace(0.01, _LINE_WIDTH, len(values))
    ax.plot(x, row - 0.8 * heights, color=BLUE, linewidth=0.7)
