"""What a decision is about: which periods, and which stretch of the history."""

from collections.abc import Sequence

from skseason._arrays import extent, groups, left_aligned, shift
from skseason._limits import check_period
from skseason._typing import Array
from skseason.periods.detection import WEEKS_IN_YEAR, detect_periods, follows_calendar
from skseason.policy.options import Options
from skseason.policy.screening import standardize

# A decision looks at this much of the latest history, or at more if four cycles need it.
# More adds cost, and says less about what comes next.
_LATEST_CYCLES, _LATEST_VALUES = 500, 200_000


def latest(y: Array, sp: float) -> Array:
    """Return the stretch of each series to decide on, from its first observed value."""
    most = int(max(min(_LATEST_CYCLES * max(sp, 10), _LATEST_VALUES), 4 * sp))
    if y.shape[1] > most:
        y = shift(y, (extent(y)[1] - most).clip(0), most)
    return left_aligned(y)


def periods_for(
    y: Array, suggested: Sequence[float | None], options: Options
) -> list[tuple[float, ...]]:
    """Return each series' periods: the user's, those its index suggests, or those it shows."""
    if isinstance(options.sp, tuple):
        return [options.sp] * len(y)
    found: dict[int, tuple[float, ...]] = {}
    for sp, members in groups(suggested if options.sp is None else [None] * len(y)):
        found.update(zip(members.tolist(), _periods(y, members, sp, options), strict=True))
    # A period that nobody asked for is rounded if the test needs a whole one.
    if options.test is not None and options.test.whole_periods:
        found = {i: tuple(sorted(set(map(round, periods)))) for i, periods in found.items()}
    return [found[i] for i in range(len(y))]


def _periods(
    y: Array, members: Array, sp: float | None, options: Options
) -> list[tuple[float, ...]]:
    if sp is None:
        recent = (latest(y[i, None], _LATEST_VALUES / 4) for i in members)
        return [detect_periods(standardize(x)[0][0]) for x in recent]
    weeks = round(WEEKS_IN_YEAR / sp, 6)
    if weeks not in (1, 2, 4):
        return [(check_period(round(sp, 9)),)] * len(members)
    # Weekly data follow either the calendar's year or one of 52 weeks.
    exact = WEEKS_IN_YEAR / weeks
    better = follows_calendar(standardize(latest(y[members], exact))[0], exact)
    return [(exact if flag and not options.textbook else round(exact),) for flag in better]
