"""Time in pictures: dates on an axis, the names of seasons, and marks for shocks and holidays."""

import importlib
from typing import Any, NamedTuple

import numpy as np

from skseason._typing import Array
from skseason.decision.effect_words import by_importance, is_calendar
from skseason.decision.times import MONTH, MONTHS, WEEKDAYS, cycle_of, season_name
from skseason.effects.effect import EASTER, SHOCKS, Effect
from skseason.effects.holidays import easters_in, holidays_in, years_around
from skseason.effects.learnt import learnt_dates
from skseason.exceptions import TimeIndexError
from skseason.plotting._common import GREEN, VERMILION, Shown, whole_ticks

_MOST_NAMED, _MOST_TICKS = 4, 12
# A shock's name needs this share of the axis to itself.
_ROOM_FOR_A_NAME = 0.17
# For ticks that count years, months, days, hours, minutes and seconds.
_DATE_FORMATS = {
    "formats": ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S.%f"],
    "zero_formats": ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"],
    "offset_formats": ["", "%Y", "%Y", "%Y", "%d %b %Y", "%d %b %Y %H:%M"],
}


class Seasons(NamedTuple):
    """The seasons of the shortest period, from January, Monday or midnight if they have dates."""

    cycle: str | None
    first: int  # The column of the history at which the first whole cycle starts.
    names: list[str]


def x_values(shown: Shown, times: Array | None = None) -> Array:
    """Return the dates, or else the labels, of some times. By default those of the history."""
    times = shown.times if times is None else times
    axis = shown.axis
    if axis.days:
        return axis.starts(times)
    if axis.grid is not None and axis.grid.kind == "integer":
        return axis.grid.ticks(axis.origin + times)
    return np.asarray(axis.origin + times if axis.grid is None else times)


def time_axis(ax: Any, shown: Shown) -> None:
    """Write dates briefly along the x axis, or else count steps."""
    if not shown.axis.days:
        ax.set_xlabel("step")
        whole_ticks(ax.xaxis)
        return
    dates = importlib.import_module("matplotlib.dates")
    locator = dates.AutoDateLocator(minticks=3, maxticks=7)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, **_DATE_FORMATS))


def seasons_of(shown: Shown) -> Seasons:
    """Name the seasons. Without a cycle of the calendar, season 1 is that of the first value."""
    count, axis = shown.seasons(), shown.axis
    cycle = cycle_of(axis, shown.sp)
    if cycle is None:
        return Seasons(None, -int(shown.times[0]) % count, [str(k + 1) for k in range(count)])
    # The latest cycle sets the names, as it does in the words of a decision.
    latest = round(max(len(shown.times) // shown.sp - 1, 0) * shown.sp)
    starts = axis.starts(shown.times[0] + latest + np.arange(count))
    first = int(_into_cycle(starts, cycle, axis.days).argmin())
    names = [_brief(season_name(one, cycle, axis.days)) for one in starts.tolist()]
    return Seasons(cycle, first, names[first:] + names[:first])


def season_ticks(axis: Any, seasons: Seasons) -> None:
    """Name the seasons 1, 2, ... along an axis: all of them, or as many as fit."""
    names = seasons.names
    if seasons.cycle is None:
        whole_ticks(axis)
        return
    if seasons.cycle in ("year", "week") and len(names) > _MOST_TICKS + 1:
        # One tick where each month or weekday starts.
        words = [
            name.replace("-", " ").split()[0 if seasons.cycle == "week" else -1] for name in names
        ]
        ticks = {word: words.index(word) + 1 for word in words}
    else:
        step = 1 if len(names) <= _MOST_TICKS + 1 else -(-len(names) // 6)
        ticks = {names[place]: place + 1 for place in range(0, len(names), step)}
    axis.set_ticks(list(ticks.values()), list(ticks), fontsize="small")


def mark_shocks(ax: Any, shown: Shown, first: int = 0, named: bool = True) -> None:
    """Shade each shock from time ``first`` on, and name the largest. Call it after drawing."""
    first, stop = max(first, int(shown.times[0])), int(shown.times[-1]) + 1
    low, high = ax.get_xlim()
    taken: list[float] = []
    label = "shock"
    for shock in by_importance([one for one in shown.decision.effects if one.name in SHOCKS]):
        times = _times_of(shock, shown)
        if times is None or times[1] < first or times[0] >= stop:
            continue
        edges = x_values(shown, np.array([times[0] - 1, *times, times[1] + 1]))
        before, start, end, after = ax.xaxis.convert_units(edges)
        style = {"color": VERMILION, "label": label, "zorder": 0}
        if shock.end is None:
            blended = ax.get_xaxis_transform()
            ax.vlines(start, 0, 1, linestyle="--", linewidth=1, transform=blended, **style)
        else:
            ax.axvspan((before + start) / 2, (end + after) / 2, alpha=0.25, linewidth=0.8, **style)
        label = "_nolegend_"
        reach = (end + after) / 2 if shock.end is not None else start
        place, on_the_left = _beside((start - low) / (high - low), (reach - low) / (high - low))
        begins = place - _ROOM_FOR_A_NAME if on_the_left else place
        crowded = any(abs(begins - other) < _ROOM_FOR_A_NAME for other in taken)
        if named and not crowded and len(taken) < _MOST_NAMED:
            taken.append(begins)
            _name(ax, shock.name, place, on_the_left)
    ax.set_xlim(low, high)


def mark_holidays(ax: Any, shown: Shown, times: Array | None = None) -> None:
    """Tick, along the foot of the axes, the holidays that matter to the series."""
    names = [one.name for one in shown.decision.effects if is_calendar(one)]
    if not names or not shown.axis.days:
        return
    times = shown.times if times is None else times
    span = x_values(shown, np.array([times[0], times[-1] + 1])).astype("M8[D]").astype(int)
    years = years_around(span)
    known = {EASTER: easters_in(years)} | holidays_in(shown.decision.holidays, years)
    known |= learnt_dates(names, years)
    matter = [name for name in names if name in known]
    days = np.concatenate([np.zeros(0, int), *(known[name] for name in matter)])
    days = days[(days >= span[0]) & (days < span[1])].astype("M8[D]")
    if len(days):
        noon = np.timedelta64(12 if shown.axis.days < 1 else 0, "h")
        label = matter[0] if len(matter) == 1 and shown.axis.days >= MONTH else "holiday"
        style = {"color": GREEN, "linewidth": 1, "transform": ax.get_xaxis_transform()}
        ax.vlines(days + noon, 0, 0.04, label=label, **style)


def _times_of(shock: Effect, shown: Shown) -> tuple[int, int] | None:
    """Place a shock, unless a pinned decision brought it with labels of another kind."""
    try:
        start = shown.axis.time_of(shock.start)
        return start, start if shock.end is None else shown.axis.time_of(shock.end)
    except TimeIndexError:
        return None


def _beside(start: float, end: float) -> tuple[float, bool]:
    """Return where a stretch's name goes, and whether on its left. All are shares of the axis."""
    on_the_left = end > 1 - _ROOM_FOR_A_NAME
    return min(max(start if on_the_left else end, 0), 1), on_the_left


def _name(ax: Any, name: str, place: float, on_the_left: bool) -> None:
    ax.annotate(
        name,
        (place, 1),
        (-4 if on_the_left else 4, -1),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="right" if on_the_left else "left",
        va="top",
        color=VERMILION,
        fontsize="small",
    )


def _into_cycle(starts: Array, cycle: str, days: float) -> Array:
    """Return how far into its year, week or shorter cycle each step lies."""
    if cycle == "week":
        return np.asarray((starts - np.datetime64("1970-01-05")) % np.timedelta64(7, "D"))
    if cycle == "year":
        starts = starts + np.timedelta64(round(min(days, MONTH) / 2), "D")
    unit = {"year": "Y", "day": "D", "hour": "h", "minute": "m"}[cycle]
    return np.asarray(starts - starts.astype(f"M8[{unit}]"))


def _brief(name: str) -> str:
    for word in (*MONTHS, *WEEKDAYS):
        name = name.replace(word, word[:3])
    return name.replace(" at ", " ").replace(" to ", "-")
