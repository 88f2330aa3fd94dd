"""The errors and warnings of skseason.

Every error derives from :class:`SkseasonError` and from the built-in class that callers already
catch. Every warning derives from :class:`SkseasonWarning`, which is a ``UserWarning``.

Examples
--------
>>> from skseason import stats
>>> from skseason.exceptions import TooShortError
>>> try:
...     stats.hegy([1.0, 3.0, 2.0], 4)
... except TooShortError as error:
...     print(error)
The HEGY test needs at least 13 values with these options, but y has 3. Pass a longer series, ...
"""

__all__ = [
    "AlignmentWarning",
    "DataError",
    "LimitError",
    "MissingExtraError",
    "MissingHistoryError",
    "NotNumericError",
    "ParameterError",
    "SavedStateError",
    "ScaleWarning",
    "SkseasonError",
    "SkseasonWarning",
    "TimeIndexError",
    "TooShortError",
    "UndecidedWarning",
    "VarianceInflationWarning",
]


class SkseasonError(Exception):
    """Base of every error that skseason raises."""


class ParameterError(SkseasonError, ValueError):
    """An argument has a value that is not allowed."""


class DataError(SkseasonError, ValueError):
    """The values cannot be used: there are none, or they are infinite or do not vary."""


class NotNumericError(DataError, TypeError):
    """The values are not real numbers."""


class TooShortError(DataError):
    """A series has fewer values than a test needs."""


class TimeIndexError(DataError):
    """The time labels do not lie on a regular grid, or not on the fitted one."""


class MissingHistoryError(DataError):
    """The result depends on earlier values that the fitted object has not seen."""


class LimitError(SkseasonError, ValueError):
    """The job is beyond a stated limit on the period or the length."""


class SavedStateError(SkseasonError, ValueError):
    """A saved decision or estimator is damaged, or comes from a newer release."""


class MissingExtraError(SkseasonError, ImportError):
    """An optional dependency is not installed."""


class SkseasonWarning(UserWarning):
    """Base of every warning that skseason gives."""


class UndecidedWarning(SkseasonWarning):
    """Some series of a panel could not be tested, and carry a status that says why."""


class AlignmentWarning(SkseasonWarning):
    """The place of some rows in time, or a value between them, had to be assumed."""


class ScaleWarning(SkseasonWarning):
    """A later value is off a series' scale: not positive under logarithms, or after it was idle."""


class VarianceInflationWarning(SkseasonWarning):
    """An undamped filter makes the series far more variable than it was."""
