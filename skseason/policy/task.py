"""What every step of the policy is given."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from skseason._typing import Array
from skseason.filters.factors import all_harmonics
from skseason.policy.options import Options
from skseason.stats.likelihood.fixed import FixedModel, real_harmonics

Item = TypeVar("Item")


@dataclass(frozen=True)
class Task:
    """One period to decide, for a batch of standardized series."""

    x: Array  # (series, time)
    sp: float
    options: Options
    rounding: Array  # The size of each series' rounding error.
    shared: tuple[int, ...] = ()  # Harmonics that a shorter period has dealt with.

    def __len__(self) -> int:
        return len(self.x)

    def take(self, members: Array) -> "Task":
        """Select some of the series, by position or by mask."""
        return Task(self.x[members], self.sp, self.options, self.rounding[members], self.shared)

    @property
    def whole(self) -> bool:
        """Whether the period is a whole number."""
        return self.sp == int(self.sp)

    @property
    def seasonal_harmonics(self) -> tuple[int, ...]:
        """The harmonics that are this period's to decide."""
        shared = set(self.shared)
        listed = all_harmonics(self.sp)[1:] if self.whole else real_harmonics(self.sp)
        return tuple(j for j in listed if j not in shared)

    def fixed_model(self) -> FixedModel:
        """Fit a fixed pattern, on levels and on differences."""
        return FixedModel.fit(self.x, self.sp, self.options.difference, self.options.trend)

    def level_model(self) -> FixedModel:
        """Fit the level alone, likewise."""
        return FixedModel.fit(self.x, 1, self.options.difference, self.options.trend)


def by_series(members: Array, items: Iterable[Item]) -> dict[int, Item]:
    """File what was found for some of a batch's series under their positions."""
    return dict(zip(members.tolist(), items, strict=True))


def in_order(items: dict[int, Item]) -> list[Item]:
    """List what was found, once every series has an item."""
    return [items[series] for series in range(len(items))]


def others(task: Task, settled: Container[int]) -> Array:
    """Return the positions of the series that are not settled yet."""
    return np.array([series for series in range(len(task)) if series not in settled], dtype=int)
