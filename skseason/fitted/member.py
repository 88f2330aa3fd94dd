"""Everything that is kept of one series. Selecting, joining and saving move these records whole."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.effects.amounts import Amounts
from skseason.filters.bank import Coefficients
from skseason.timeline.axis import Axis
from skseason.timeline.grid import Grid


class History(NamedTuple):
    """The values seen, with the cascade's state at both ends. Time 0 is the series' first value."""

    start: int  # The first time that is kept: 0, unless older values were let go.
    stop: int  # The time after the last row.
    pieces: tuple[Array, ...]  # The values, end to end. They are never written to.
    opening: Array  # The state before ``start``.
    closing: Array  # The state before ``stop``.
    forgotten: int = 0  # The number of observed values before ``start``.

    @classmethod
    def empty(cls, memory: int) -> "History":
        """Return the history before the first value, with the cascade at rest."""
        rest = np.zeros(memory)
        return cls(0, 0, (np.empty(0),), rest, rest)

    @property
    def values(self) -> Array:
        """The values from ``start`` to ``stop``."""
        return self.pieces[0] if len(self.pieces) == 1 else np.concatenate(self.pieces)

    def followed_by(self, values: Array, closing: Array) -> "History":
        """Append values, without copying the earlier ones.

        Only pieces of about one size are merged. So there are few, and a row is seldom copied.
        """
        pieces, last = self.pieces, values
        while pieces and len(pieces[-1]) <= len(last):
            pieces, last = pieces[:-1], np.concatenate([pieces[-1], last])
        stop = self.stop + len(values)
        return History(self.start, stop, (*pieces, last), self.opening, closing, self.forgotten)

    def replaced_by(self, values: Array, closing: Array) -> "History":
        """Put other values, of any length, in the place of those from ``start`` on."""
        return self._replace(stop=self.start + len(values), pieces=(values,), closing=closing)

    def since(self, start: int, opening: Array) -> "History":
        """Let go of the values before ``start``."""
        values, count = self.values, start - self.start
        forgotten = self.forgotten + count - int(np.isnan(values[:count]).sum())
        return History(start, self.stop, (values[count:].copy(),), opening, self.closing, forgotten)

    def reopened(self) -> "History":
        """Start from time 0 again, with missing values in the place of those that were let go."""
        pieces = (np.full(self.start, np.nan), *self.pieces)
        return History(0, self.stop, pieces, np.zeros_like(self.opening), self.closing)


class Member(NamedTuple):
    """One fitted series."""

    name: Hashable
    grid: Grid | None  # None where the rows have no usable labels.
    origin: int  # The position of time 0 on the grid.
    decision: Decision
    coefficients: Coefficients
    history: History
    # The output is ``(z - location) / spread``.
    location: float = 0.0
    spread: float = 1.0
    amounts: Amounts | None = None  # Of its effects, if it has any.

    @property
    def axis(self) -> Axis:
        """Its times."""
        return Axis(self.grid, self.origin)
