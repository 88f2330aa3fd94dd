"""Where in time new rows belong, when their labels may not say."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from skseason._parameters import check_choice
from skseason._typing import Array
from skseason.exceptions import AlignmentWarning
from skseason.fitted.state import FilterState
from skseason.timeline.grid import check_distinct
from skseason.timeline.rows import Rows
from skseason.timeline.stamps import Stamps

# Agreeing on this many different values is no coincidence, even if the lengths differ.
_DISTINCTIVE = 8


def check_unlabelled(value: Any) -> str:
    """Check the option that says how to treat rows without time labels."""
    return check_choice("unlabelled", value, ["warn", "follow"])


@dataclass(frozen=True)
class Alignment:
    """Places the rows of wide data, whose columns share one grid."""

    state: FilterState
    training: Array  # The positions of the training rows, in the order they came.
    unlabelled: str

    def positions(
        self, stamps: Stamps | None, count: int, are_training: Callable[[], bool]
    ) -> Array:
        """Place rows by label, as the training rows if they are those, or else after them."""
        grid = self.state.grids[0]
        fresh = stamps is not None and stamps.kind == "integer" and _counts_up(stamps.elapsed)
        if stamps is not None and grid is not None and not fresh:
            positions = grid.positions(stamps)
            check_distinct(stamps, positions)
            return positions
        stop = int((self.state.origin + self.state.known).max())
        if are_training():
            following = self.training.max() + 1 + np.arange(count)
            return np.concatenate([self.training, following])[:count]
        if self.unlabelled == "warn":
            warnings.warn(
                "These rows have no time labels that match the fitted ones, so they are taken to "
                "follow the fitted rows directly. Give both a time index, or pass "
                "unlabelled='follow' to confirm it.",
                AlignmentWarning,
                stacklevel=4,
            )
        return stop + np.arange(count)

    def rows(self, stamps: Stamps | None, values: Array, filtered: bool | None = None) -> Rows:
        """Place (series, row) values.

        They are levels if ``filtered`` is None. Otherwise it says whether the warm-up is blank.
        """

        def are_training() -> bool:
            rows = self.training_rows()
            expected = rows.values if filtered is None else self.state.transform(rows, filtered)
            return _match(values, expected, self.state)

        return Rows.wide(values, self.positions(stamps, values.shape[1], are_training))

    def training_rows(self) -> Rows:
        """Return the training rows as they came."""
        times = self.training - self.state.origin[:, None]
        values = np.take_along_axis(self.state.history, times.clip(0), axis=1)
        return Rows.wide(np.where(times < 0, np.nan, values), self.training)


def _counts_up(labels: Array) -> bool:
    return bool(labels[0] == 0 and (np.diff(labels) == 1).all())


def _match(values: Array, training: Array, state: FilterState) -> bool:
    """Say whether rows are the training rows, the start of them, or those and some more."""
    shared = min(values.shape[1], training.shape[1])
    if values.shape != training.shape and (
        all(decision.status != "ok" for decision in state.decisions)
        or len(np.unique(training[:, :shared][~np.isnan(training[:, :shared])])) < _DISTINCTIVE
    ):
        return False
    high, low = (
        np.nan_to_num(f.reduce(training, axis=1, keepdims=True)) for f in (np.fmax, np.fmin)
    )
    values, training = values[:, :shared], training[:, :shared]
    # A trip through float32 does not make them other rows.
    close = np.abs(values - training) <= 1e-6 * (high - low) + 1e-14 * np.abs(high)
    close |= values == np.where(np.abs(training) < 1e38, training, 0).astype(np.float32)
    return bool((close | (np.isnan(values) & np.isnan(training))).all())
