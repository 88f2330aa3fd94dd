"""What effects need to know of a series' times. ``timeline`` provides it."""

from typing import Protocol, Self

from skseason._typing import Array
from skseason.effects.effect import Label


class Dates(Protocol):
    """The times of one series, where time 0 is its first column. Equal ones hash alike."""

    def __hash__(self) -> int: ...

    @property
    def dated(self) -> bool:
        """Whether the rows have dates, even if too few to tell their step."""

    @property
    def changes_clocks(self) -> bool:
        """Whether the steps follow elapsed time, beside a local clock that may change."""

    @property
    def days(self) -> float:
        """The usual length of a step, in days. It is 0 if the steps have no dates."""

    @property
    def period(self) -> float | None:
        """The period that the step suggests, if any."""

    @property
    def longer_periods(self) -> tuple[float, ...]:
        """The calendar's longer cycles, in steps."""

    def starts(self, times: Array) -> Array:
        """Return when each step starts on the local clock, as ``datetime64``."""

    def clock_offsets(self, times: Array) -> Array:
        """Return the seconds by which the local clock is ahead of UTC."""

    def label(self, time: int) -> Label:
        """Return the label of a step."""

    def time_of(self, label: object, last: bool = False) -> int:
        """Return the step that holds a label, or the ``last`` of several."""

    def later(self, steps: int) -> Self:
        """Count the same times from some steps later."""
