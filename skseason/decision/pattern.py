"""The few facts by which a person would describe a seasonal pattern."""

from typing import NamedTuple


class Pattern(NamedTuple):
    """What one period's seasonality looked like when it was decided, to three digits.

    It only describes: no filter depends on it. A pattern that moves is described as it was in
    the latest cycles.

    Attributes
    ----------
    sp : float
        The period.
    cycle : str or None
        What the period is on the calendar: ``"year"``, ``"week"``, ``"day"``, ``"hour"`` or
        ``"minute"``. None if it is none of those, or the rows have no dates.
    peak, trough : str
        When it is highest and lowest, such as ``"July"``, ``"Saturday"`` or ``"18:00"``. Without
        a cycle it is ``"step k"``, where the first value is at step 1.
    strength : float
        From 0 to 1: its share of the variance around the trend, once effects and shorter
        patterns are taken out.
    high, low : float
        What it adds to ``level`` at the peak and at the trough, in the series' units.
    level : float
        The latest level of the series without its effects.
    change : float
        How far it moves in a cycle, as a share of its own size. 0 for a fixed pattern.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from skseason import SeasonalFilter
    >>> sales = np.tile([0, 0, 0, 0, 2, 7, -9], 30) + np.random.default_rng(0).normal(size=210)
    >>> y = pd.Series(sales, pd.date_range("2024-01-01", periods=210))
    >>> (pattern,) = SeasonalFilter().fit(y).decisions_[0].patterns
    >>> pattern.cycle, pattern.peak, round(pattern.high)
    ('week', 'Saturday', 7)
    """

    sp: float
    cycle: str | None
    peak: str
    trough: str
    strength: float
    high: float
    low: float
    level: float
    change: float
