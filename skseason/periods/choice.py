"""What a decision is about: which periods, and which stretch of the history."""

from collections.abc import Sequence

import numpy as np

from skseason._arrays import extent, groups, shift, standardize
from skseason._limits import check_period
from skseason._typing import Array
from skseason.periods.detection import WEEKS_IN_YEAR, detect_periods, follows_calendar

# A decision looks at this much of the latest history, or at more if four cycles need it.
# More adds cost, and says less about what comes next.
_LATEST_CYCLES = 500
_LATEST_VALUES = 200_000
_CYCLES_TO_TRY = 2


def latest_start(y: Array, sp: float) -> Array:
    """Return where the stretch to decide on starts in each series: at an observed value."""
    most = int(max(min(_LATEST_CYCLES * max(sp, 10), _LATEST_VALUES), 4 * sp))
    first, stop = extent(y)
    if (stop - first).max() <= most:
        return first
    recent = np.arange(y.shape[1]) >= (stop - most)[:, None]
    return extent(np.where(recent, y, np.nan))[0]


def latest(y: Array, sp: float) -> Array:
    """Return that stretch of each series."""
    start = latest_start(y, sp)
    return shift(y, start, max(int((extent(y)[1] - start).max()), 1))


def longer_cycles(y: Array, cycles: Sequence[tuple[float, ...]]) -> list[tuple[float, ...]]:
    """Return those of each series' longer calendar ``cycles`` that it holds often enough to try."""
    if not any(cycles):
        return list(cycles)
    first, stop = extent(y)
    return [
        tuple(sp for sp in own if _CYCLES_TO_TRY * sp <= min(length + 1, _LATEST_VALUES))
        for own, length in zip(cycles, (stop - first).tolist(), strict=True)
    ]


def choose_periods(
    y: Array, suggested: Sequence[float | None], whole_weeks: bool
) -> list[tuple[float, ...]]:
    """Return each series' periods: the one that its index suggests, or else those it shows."""
    found: dict[int, tuple[float, ...]] = {}
    for sp, members in groups(suggested):
        if sp is None:
            periods = [_detected(y[series, None]) for series in members]
        else:
            periods = [(one,) for one in _from_index(y, members, sp, whole_weeks)]
        found.update(zip(members.tolist(), periods, strict=True))
    return [found[series] for series in range(len(y))]


def _detected(y: Array) -> tuple[float, ...]:
    x, _ = standardize(latest(y, _LATEST_VALUES / 4))
    return detect_periods(x[0])


def _from_index(y: Array, members: Array, sp: float, whole_weeks: bool) -> list[float]:
    weeks = round(WEEKS_IN_YEAR / sp, 6)
    if weeks not in (1, 2, 4):
        return [check_period(round(sp, 9))] * len(members)
    # Weekly data follow either the calendar's year or one of 52 weeks.
    exact = WEEKS_IN_YEAR / weeks
    if whole_weeks:
        return [round(exact)] * len(members)
    x, _ = standardize(latest(y[members], exact))
    return [exact if better else round(exact) for better in follows_calendar(x, exact)]
