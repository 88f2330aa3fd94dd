"""One test result behind a decision."""

from typing import Any, NamedTuple, Self


class _Result(NamedTuple):
    test: str
    null: str
    statistic: float
    pvalue: float | None = None


class Evidence(_Result):
    """One test result behind a decision, to four significant digits.

    It is a named tuple of the first four attributes.

    Attributes
    ----------
    test : str
        The name of the test.
    null : str
        Its null hypothesis, in a few words.
    statistic : float
        Its statistic.
    pvalue : float or None
        Its p-value, if it has one.
    level : float or None
        The level at which the p-value was judged: the null was rejected below it.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason import SeasonalFilter
    >>> y = np.tile([4, 0, -1, -3], 10) + np.random.default_rng(0).normal(size=40)
    >>> evidence = SeasonalFilter(4).fit(y).decisions_[0].evidence[0]
    >>> evidence.null, evidence.pvalue < 0.01
    ('no seasonal pattern', True)
    """

    level: float | None = None

    def __new__(
        cls,
        test: str,
        null: str,
        statistic: float,
        pvalue: float | None = None,
        *,
        level: float | None = None,
    ) -> Self:
        """Keep the level beside the tuple, which programs unpack into four names."""
        evidence = tuple.__new__(cls, (test, null, statistic, pvalue))
        if level is not None:
            evidence.level = level
        return evidence

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**{**self._asdict(), "level": self.level, **changes})
