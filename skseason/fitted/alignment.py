"""Where in time new rows belong, when their labels may not say."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skseason._parameters import check_choice
from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.exceptions import AlignmentWarning, LimitError, TimeIndexError
from skseason.fitted import recognition
from skseason.fitted.state import FilterState
from skseason.timeline.grid import check_distinct
from skseason.timeline.inference import infer_grid
from skseason.timeline.labels import steps_after
from skseason.timeline.rows import Rows
from skseason.timeline.stamps import Stamps

_TAKEN_TO_FOLLOW = (
    "These rows have no time labels that match the fitted ones, so they are taken to follow the "
    "fitted rows directly, in time order. If they overlap those, leave a gap or are shuffled, "
    "each gets the wrong season and the wrong past, and the results are wrong. Give both a time "
    "index, or pass unlabelled='follow' to confirm it."
)
_IN_DOUBT = (
    "These rows have no time labels. They look like the fitted rows, but other rows could look "
    "the same. They are taken to be {}; if they are not, the results are for the wrong times. "
    "Give both a time index."
)


class Match(NamedTuple):
    """The fitted rows that some unlabelled ones look like."""

    positions: Array
    certain: bool = True
    could_follow: bool = False  # Whether the rows to come would look the same.


def check_unlabelled(value: object) -> str:
    """Check the option that says how to treat rows without time labels."""
    return check_choice("unlabelled", value, ["warn", "follow"])


def counts_from_zero(stamps: Stamps | None) -> bool:
    """Say whether labels are a fresh ``0..k`` index, which any slice of rows may be given."""
    if stamps is None or stamps.kind != "integer":
        return False
    return np.array_equal(stamps.elapsed, np.arange(len(stamps.elapsed)))


@dataclass(frozen=True)
class Alignment:
    """Places the rows of wide data, whose columns share one grid."""

    state: FilterState
    training: Array  # The positions of the training rows, in the order they came.
    unlabelled: str

    def positions(
        self, stamps: Stamps | None, count: int, recognize: Callable[[], Match | None]
    ) -> Array:
        """Place rows by label, as the fitted rows that they are, or else after those."""
        grid = self.state.grids[0]
        if stamps is not None and grid is not None and not counts_from_zero(stamps):
            positions = grid.positions(stamps)
            check_distinct(stamps, positions)
            return positions
        last = self._last
        numbers = stamps if stamps is not None and stamps.kind == "integer" else None
        if grid is None and numbers is not None and numbers.elapsed.min() == last + 1:
            check_distinct(numbers, numbers.elapsed)
            return numbers.elapsed  # They go on counting the fitted rows.
        match = recognize()
        if match is not None and match.certain:
            return match.positions
        following = steps_after(grid, last, 1 + _own_steps(stamps, count))
        if match is None:
            if self.unlabelled == "warn":
                self._warn(_TAKEN_TO_FOLLOW)
            return following
        if match.could_follow and self.unlabelled == "follow":
            self._warn(_IN_DOUBT.format("the rows that follow"))
            return following
        self._warn(_IN_DOUBT.format("the fitted rows"))
        return match.positions

    def rows(
        self,
        stamps: Stamps | None,
        values: Array,
        filtered: bool | None = None,
        updating: bool = False,
    ) -> Rows:
        """Place (series, row) values.

        They are levels if ``filtered`` is None. Otherwise it says whether the warm-up is blank.
        Rows that are ``updating`` the history are new ones unless they plainly are not.
        """

        def recognize() -> Match | None:
            return self._recognize(values, filtered, updating)

        return Rows.wide(values, self.positions(stamps, values.shape[1], recognize))

    def continued(self, positions: Array, count: int) -> Array:
        """Return the first ``count`` of some positions and of those that follow them."""
        steps = np.arange(1, count - len(positions) + 1)
        following = steps_after(self.state.grids[0], int(positions.max()), steps)
        return np.concatenate([positions, following])[:count]

    @property
    def _last(self) -> int:
        return int((self.state.origin + self.state.known).max()) - 1

    def _seen(self, positions: Array, filtered: bool | None) -> Array:
        """Return the levels at fitted positions, or their filtered values."""
        times = positions - self.state.origin[:, None]
        history = self.state.history
        values = np.take_along_axis(history, times.clip(0, history.shape[1] - 1), axis=1)
        values[(times < 0) | (times >= history.shape[1])] = np.nan
        if filtered is None:
            return np.asarray(values)
        return self.state.transform(Rows.wide(values, positions), filtered)

    def _recognize(self, values: Array, filtered: bool | None, updating: bool) -> Match | None:
        decisions, count = self.state.decisions, values.shape[1]
        # The future of an exact pattern equals its past, so only noise identifies rows.
        noisy = np.array([one.status not in ("noiseless", "constant") for one in decisions])
        positions = np.arange(self.training.min(), self._last + 1)
        positions = positions[(positions > self.training.max()) | np.isin(positions, self.training)]
        seen = self._seen(positions, filtered)
        training = seen[:, np.searchsorted(positions, self.training)]
        if recognition.begin_alike(values[noisy], training[noisy]):
            return Match(self.continued(self.training, count))
        if (start := recognition.find_start(values[noisy], seen[noisy])) is not None:
            cycles = [round(period) for one in decisions for period in one.periods]
            # The seasonal naive forecast repeats the last cycle.
            copied = filtered is not None and len(positions) - start in cycles
            return None if copied else Match(self.continued(positions[start:], count))
        if values.shape != training.shape:
            return None
        if recognition.agree(values, training).all():
            if updating:
                return None
            # A flat forecast of a line is the same as its filtered past.
            accumulates = any(part.unit_roots for one in decisions for part in one.parts)
            flat = filtered is not None and count > 1 and recognition.is_flat(training)
            return Match(self.training, not (flat and accumulates), could_follow=True)
        order = recognition.find_order(values[noisy], training[noisy])
        return None if order is None else Match(self.training[order])

    def _warn(self, message: str) -> None:
        if any(map(_depends_on_time, self.state.decisions)):
            warnings.warn(message, AlignmentWarning, stacklevel=6)


def _depends_on_time(decision: Decision) -> bool:
    filters = any(part.unit_roots or part.sinusoids for part in decision.parts)
    return filters or decision.trend or bool(decision.effects)


def _own_steps(stamps: Stamps | None, count: int) -> Array:
    """Count the steps from the first row to each: by their labels, though the fitted had none."""
    if stamps is None or counts_from_zero(stamps):
        return np.arange(count)
    try:
        positions = infer_grid(stamps)[1]
    except (TimeIndexError, LimitError):
        positions = np.argsort(np.argsort(stamps.elapsed, kind="stable"))
    return np.asarray(positions - positions.min())
