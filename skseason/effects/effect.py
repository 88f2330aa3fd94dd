"""The record of one effect, and the names that effects go by."""

from datetime import datetime, timedelta
from typing import NamedTuple, TypeAlias

Label: TypeAlias = datetime | timedelta | int
# A country's code, or pairs of a name and its dates as ISO text.
Holidays: TypeAlias = str | tuple[tuple[str, tuple[str, ...]], ...] | None

OUTLIER = "outlier"
COLLAPSE = "collapse"
SURGE = "surge"
SHIFT = "level shift"
UNSETTLED = "unsettled change"
LAUNCH = "launch"
DISCONTINUATION = "discontinuation"
SHOCKS = frozenset({OUTLIER, COLLAPSE, SURGE, SHIFT, UNSETTLED, LAUNCH, DISCONTINUATION})

TRADING_DAYS = "trading days"
LEAP_YEAR = "leap year"
EASTER = "Easter"
CLOCKS = "change of clocks"
CLOSED = "closed every "  # Followed by a weekday.
FEATURE = "feature "  # Followed by the name of a column of X.


class Effect(NamedTuple):
    """Something in a series that is neither season nor noise.

    Attributes
    ----------
    name : str
        A shock: ``"outlier"``, ``"collapse"``, ``"surge"``, ``"level shift"``,
        ``"unsettled change"``, ``"launch"`` or ``"discontinuation"``. Or a part of the calendar:
        ``"trading days"``, ``"leap year"``, ``"change of clocks"``,
        ``"closed every <weekday>"``, ``"Easter"`` or another holiday's name. Or
        ``"feature <column>"``, for a column of ``X``.
    start : datetime, timedelta or int
        The label of its first step, or its position if the rows have no labels. The calendar
        and features start with the series.
    end : datetime, timedelta, int or None
        The label of its last step, or None if it goes on.
    size : float or None
        What it adds where it is largest, in the series' units. For a holiday among days or hours,
        that is on the day itself. For a feature, what one unit of it adds. A launch, a
        discontinuation and a closed weekday have none.
    pvalue : float or None
        The chance of finding as strong an effect where there is none, if it was tested. For a
        shock, it allows for having tried every date.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason import SeasonalFilter
    >>> y = np.tile([4, 0, -1, -3], 20) + np.random.default_rng(0).normal(size=80)
    >>> y[50] += 30
    >>> (effect,) = SeasonalFilter(4).fit(y).decisions_[0].effects
    >>> effect.name, effect.start, effect.end, round(effect.size, -1)
    ('outlier', 50, 50, 30.0)
    """

    name: str
    start: Label
    end: Label | None = None
    size: float | None = None
    pvalue: float | None = None
