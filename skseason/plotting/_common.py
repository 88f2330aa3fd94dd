"""The colours, the axes and the series that every picture uses."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from skseason._parameters import import_extra, is_whole, refuse
from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.exceptions import DataError
from skseason.fitted.reporting import state_of
from skseason.fitted.state import FilterState
from skseason.timeline.axis import Axis

# From Okabe and Ito's palette, which holds up under every common kind of colour blindness.
BLUE, ORANGE, VERMILION, GREEN, GREY = "#0072B2", "#E69F00", "#D55E00", "#009E73", "#777777"
SCALES = {1.0: "", 0.5: ", in square roots", 0.0: ", in logarithms"}


class Shown(NamedTuple):
    """One series of a fitted filter."""

    name: Hashable
    place: int
    decision: Decision
    state: FilterState  # Of this series alone.

    @property
    def axis(self) -> Axis:
        """Its times."""
        return self.state.members[0].axis

    @property
    def times(self) -> Array:
        """The times of the kept history."""
        history = self.state.members[0].history
        return history.start + np.arange(max(history.stop - history.start, 1))

    @property
    def values(self) -> Array:
        """The history, in its own units."""
        return np.asarray(self.state.history[0])

    @property
    def before(self) -> Array:
        """The history on the filter's scale."""
        return np.asarray(self.state.rescaled()[0])

    @property
    def without_effects(self) -> Array:
        """The same, less the calendar and the shocks."""
        amounts, times = self.state.members[0].amounts, self.times
        if amounts is None:
            return self.before
        span = int(times[0]), len(times)
        effects = amounts.shocks_at(*span) + amounts.calendar_at(self.axis, *span)
        return np.where(amounts.idle_at(times), np.nan, self.before - effects)

    @property
    def closed(self) -> Array:
        """Whether each time falls on a closed weekday."""
        return np.asarray(self.state.closed(self.times)[0])

    @property
    def alive(self) -> Array:
        """The history in its own units, from its launch to its discontinuation."""
        amounts = self.state.members[0].amounts
        if amounts is None:
            return self.values
        idle = (self.times < amounts.launch) | (self.times >= amounts.end)
        return np.where(idle, np.nan, self.values)

    @property
    def after(self) -> Array:
        """The filtered history."""
        return np.asarray(self.state.filtered()[0])

    @property
    def label(self) -> str:
        """What to call its values."""
        return "value" if is_whole(self.name) else str(self.name)

    @property
    def sp(self) -> float:
        """The shortest period."""
        return self.decision.parts[0].sp

    def seasons(self) -> int:
        """Return the shortest period as a whole number, for a picture that needs one."""
        if self.sp < 2:
            raise DataError(
                f"{self.name!r} has no period, so it has no seasons. Fit with sp given."
            )
        return round(self.sp)


def select(model: Any, series: Any) -> Shown:
    """Pick a series of a fitted filter class, by name or else by position."""
    state = state_of(model)
    if series in state.names:
        series = state.names.index(series)
    elif not is_whole(series) or not 0 <= series < len(state.names):
        refuse("series", f"a position, or one of the names {state.names[:10]}", series)
    one = state.take([series])
    return Shown(one.names[0], series, one.decisions[0], one)


def pyplot() -> Any:
    """Import matplotlib, at the last moment."""
    return import_extra("matplotlib.pyplot", "plot", "Plotting")


def axes(ax: Any, title: str, xlabel: str = "", ylabel: str = "") -> Any:
    """Make axes if none were given, and label them. Text is never read as math."""
    ax = pyplot().subplots(layout="constrained")[1] if ax is None else ax
    ax.set_title(title, loc="left", fontsize="medium", parse_math=False)
    ax.set_xlabel(xlabel, parse_math=False)
    ax.set_ylabel(ylabel, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def width_for(values: int) -> float:
    """Return a line width at which so many values do not run together."""
    return float(np.clip(25 / np.sqrt(values), 0.45, 1.3))


def legend(ax: Any, columns: int = 3, handles: list[Any] | None = None) -> None:
    """Put a legend below the axes, where it hides nothing."""
    key = ax.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4 if ax.get_xlabel() else 3,
        ncols=columns,
        frameon=False,
        fontsize="small",
        columnspacing=1.0,
        handletextpad=0.4,
        handlelength=1.5,
    )
    thicken(key)


def thicken(key: Any) -> None:
    """Make the lines of a legend thick enough to show their colours."""
    for line in key.get_lines():
        if line.get_linewidth():
            line.set_linewidth(1.6)


def whole_ticks(axis: Any) -> None:
    """Keep an axis' ticks on whole numbers."""
    axis.get_major_locator().set_params(integer=True)
