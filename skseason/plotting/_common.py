"""The colours, the axes and the series that every picture uses."""

from typing import Any, NamedTuple

from skseason._parameters import import_extra, is_whole, refuse
from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.exceptions import DataError
from skseason.fitted.reporting import state_of

# From Okabe and Ito's palette, which holds up under every common kind of colour blindness.
BLUE, ORANGE, VERMILION, GREEN, GREY = "#0072B2", "#E69F00", "#D55E00", "#009E73", "#777777"
SCALES = {1.0: "value", 0.5: "square root", 0.0: "logarithm"}


class Shown(NamedTuple):
    """One series of a fitted filter."""

    name: Any
    decision: Decision
    before: Array  # On the filter's scale.
    after: Array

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
    return Shown(one.names[0], one.decisions[0], one.rescaled()[0], one.filtered()[0])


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


def legend(ax: Any, columns: int = 3) -> None:
    """Put a legend below the axes, where it hides nothing."""
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4,
        ncols=columns,
        frameon=False,
        fontsize="small",
        columnspacing=1.0,
        handletextpad=0.4,
    )


def whole_ticks(axis: Any) -> None:
    """Keep an axis' ticks on whole numbers."""
    axis.get_major_locator().set_params(integer=True)
