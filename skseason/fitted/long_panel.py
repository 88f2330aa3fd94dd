"""The fitted filters of a long frame, whose series are known by name and rows by time."""

from collections import Counter
from collections.abc import Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skseason._parameters import check_flag, check_switch, refuse
from skseason._typing import Array
from skseason._workers import check_jobs
from skseason.decision.alerts import warn_undecided
from skseason.exceptions import DataError, ParameterError, TimeIndexError
from skseason.fitted import checks
from skseason.fitted.arguments import options_of
from skseason.fitted.parallel import Work, fit_in_parallel
from skseason.fitted.pinning import Pin, periods_of, pinned_decisions
from skseason.fitted.pooling import Group, Pool, pooled
from skseason.fitted.state import FilterState
from skseason.policy.pooled_movement import GroupMovement
from skseason.policy.pooled_pattern import GroupPattern
from skseason.timeline.grid import Grid
from skseason.timeline.long import LongFrame, numbers_of
from skseason.timeline.panel import Panel
from skseason.timeline.rows import Rows

_ONE_ROW = "One row does not show the series' frequency, and no other series has its calendar."
# So few rows may skip steps alike by chance, and look like a coarser grid.
_TOO_FEW_ROWS = 3
_INFINITE = "The series holds an infinite value. Correct it, or mark it as missing."


class Settings(NamedTuple):
    """The checked options of a class that takes long frames."""

    work: Work
    pin: Pin
    keep_history: bool
    pool: bool | str


def settings_of(estimator: Any) -> Settings:
    """Check the options of any such class."""
    work = Work(
        options_of(estimator),
        check_flag("standardize", estimator.standardize),
        check_jobs(estimator.n_jobs),
        check_switch("progress", estimator.progress),
    )
    if not isinstance(estimator.pool, bool | np.bool_ | str):
        refuse("pool", "True, False or the name of a column", estimator.pool)
    pinned = estimator.decision is not None
    given = pinned or work.options.test is not None or work.options.unit_roots is not None
    if estimator.pool and given:
        raise ParameterError(
            "pool shares the evidence of test='auto', so it cannot go with another test, with "
            "unit_roots or with a pinned decision. Leave out one or the other."
        )
    keep_history = check_flag("keep_history", estimator.keep_history)
    pool = estimator.pool if isinstance(estimator.pool, str) else bool(estimator.pool)
    return Settings(work, estimator.decision, keep_history, pool)


@dataclass(frozen=True)
class LongPanel:
    """A state that takes long frames. A series without a grid is filtered row by row."""

    state: FilterState
    pools: Mapping[Group, Pool] = field(default_factory=dict)

    @classmethod
    def fit(cls, frame: LongFrame, target: Hashable, settings: Settings) -> "LongPanel":
        """Fit every series of a frame."""
        values, labels = read_values(frame, target), _labels(frame, settings.pool)
        return cls(FilterState(()))._with_new(frame.panel, values, labels, settings)

    def updated(self, frame: LongFrame, target: Hashable, settings: Settings) -> "LongPanel":
        """Add rows to the series that are fitted, and fit the others."""
        names, values = frame.panel.names.tolist(), read_values(frame, target)
        fitted = np.array([name in self.state.places for name in names])
        old = fitted[frame.panel.series]
        changed = self
        if fitted.any():
            rows = self.rows(_some(frame.panel, fitted), values[old])
            state = self.state.extended(_finite(rows))
            checks.warn_of_revival(self.state.members, _finite(rows))
            if not settings.keep_history:
                touched = np.unique(rows.series).tolist()
                state = state.replaced(touched, state.take(touched).trimmed().members)
            changed = replace(self, state=state)
        if not fitted.all():
            if isinstance(settings.pool, str) and settings.pool not in frame.columns:
                raise DataError(
                    f"The new series {names[fitted.argmin()]!r} needs its group, but the frame "
                    f"lacks {settings.pool!r}, the column that pool groups by. Add that column."
                )
            labels = list(compress(_labels(frame, settings.pool), ~fitted))
            changed = changed._with_new(_some(frame.panel, ~fitted), values[~old], labels, settings)
        return changed

    def select(self, names: Iterable[Hashable]) -> "LongPanel":
        """Keep some series, in the order given."""
        places = self._places(list(dict.fromkeys(names)))
        return replace(self, state=self.state.take(places))

    def transform(self, rows: Rows, blank_warmup: bool = False, gaps: bool = False) -> Array:
        """Filter rows. With ``gaps``, steps skipped after a history count as missing values."""
        z = self.state.transform(_finite(rows), blank_warmup, gaps)
        return np.where(np.isinf(rows.values), rows.values, z)

    def invert(self, rows: Rows, blank_warmup: bool = False, strict: bool = False) -> Array:
        """Turn filtered rows into levels."""
        y = self.state.invert(_finite(rows), blank_warmup, strict)
        return np.where(np.isinf(rows.values), rows.values, y)

    def rows(self, panel: Panel, values: Array) -> Rows:
        """Place the rows of fitted series."""
        places = np.array(self._places(panel.names.tolist()))
        members = [self.state.members[place] for place in places.tolist()]
        positions = panel.locate([one.grid for one in members])
        for series, member in enumerate(members):
            if member.grid is None:
                own = panel.rows_of(series)
                positions[own] = member.origin + member.history.stop + np.arange(len(own))
        for series in np.unique(panel.series[np.isinf(values)]).tolist():
            if members[series].grid is not None:
                raise DataError(f"Series {members[series].name!r}: {_INFINITE}")
        return Rows(places[panel.series], positions, values)

    def decisions(self, id_col: Hashable) -> pd.Series:
        """Return each series' decision under its name."""
        decisions = np.fromiter(self.state.decisions, object, len(self.state.members))
        index = pd.Index(self.state.names, name=id_col, tupleize_cols=False)
        return pd.Series(decisions, index, name="decision")

    def _places(self, names: Sequence[Hashable]) -> list[int]:
        places = self.state.places
        unknown = [name for name in names if name not in places]
        if unknown:
            raise DataError(
                f"The series {unknown[0]!r} was not fitted ({len(unknown)} of {len(names)} were "
                f"not; the fitted ones start with {self.state.names[:3]}). Each series has a "
                "filter of its own: pass its history to update() first."
            )
        return [places[name] for name in names]

    def _with_new(
        self, panel: Panel, values: Array, labels: Sequence[Hashable], settings: Settings
    ) -> "LongPanel":
        """Fit series that are not fitted yet, and add them."""
        names = panel.names.tolist()
        pinned = pinned_decisions(settings.pin, names, named=True)
        found, positions = panel.place(periods_of(settings.work.options, settings.pin), borrow=True)
        self._lend_grids(panel, found, positions)
        faults = _faults(panel, found, values)
        if not self.state.members and len(faults) == len(names):
            if isinstance(found[0], ValueError):
                raise type(found[0])(f"Series {names[0]!r}: {found[0]}")
            if faults[0] == _INFINITE:
                raise DataError(f"Series {names[0]!r}: {_INFINITE}")
        grids = [grid if isinstance(grid, Grid) else None for grid in found]
        for series in faults:
            own = panel.rows_of(series)
            grids[series], positions[own] = None, np.arange(len(own))
        rows = _finite(Rows(panel.series, positions, values))
        state = fit_in_parallel(names, grids, rows, pinned, settings.work, faults)
        pools = self.pools
        if settings.pool:
            state, pools = pooled(state, labels, pools, settings.work)
        if pinned is None or any(one.status == "invalid" for one in state.decisions):
            warn_undecided(names, state.decisions)
        checks.warn_of_inflation(state.members)
        if not settings.keep_history:
            state = state.trimmed()
        return LongPanel(FilterState.joined([self.state, state]), pools)

    def _lend_grids(self, panel: Panel, found: list[Grid | ValueError], positions: Array) -> None:
        """Put on the usual grid a newcomer whose rows follow each other, or a very young series.

        A young one keeps its own grid only if another series has shown that one.
        """
        lengths = np.diff(panel.starts).tolist()
        fitted = Counter(grid for grid in self.state.grids if grid is not None)
        shown = Counter(
            grid
            for grid, length in zip(found, lengths, strict=True)
            if isinstance(grid, Grid) and length > _TOO_FEW_ROWS
        )
        if not fitted and not shown:
            return
        grid = (fitted or shown).most_common(1)[0][0]
        for series, own in enumerate(found):
            young = lengths[series] <= _TOO_FEW_ROWS and own not in fitted and own not in shown
            if not (young or fitted) or own == grid:
                continue
            try:
                on_usual = grid.positions(panel.stamps_of(series))
            except TimeIndexError:
                continue
            steps = np.diff(np.sort(on_usual))
            if (steps >= 1 if young else steps == 1).all():
                found[series], positions[panel.rows_of(series)] = grid, on_usual

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle holds plain values, so it outlives changes to the classes behind them.
        pools = [
            (label, asdict(grid), sp, *(None if part is None else part._asdict() for part in pool))
            for (label, grid, sp), pool in self.pools.items()
        ]
        return restore_panel, (self.state, pools)


def restore_panel(state: FilterState, pools: Sequence[tuple[Any, ...]]) -> LongPanel:
    """Rebuild a pickled panel. Pickles name this function: see ``_old_paths`` before moving it."""
    restored = {
        Group(label, Grid(**grid), sp): Pool(
            None if movement is None else GroupMovement(**movement),
            None if pattern is None else GroupPattern(**pattern),
        )
        for label, grid, sp, movement, pattern in pools
    }
    return LongPanel(state, restored)


def read_values(frame: LongFrame, column: Hashable, parameter: str = "target_col") -> Array:
    """Copy a column of numbers. Infinite ones pass, since they spoil only their own series."""
    numbers = numbers_of(frame.column(column, parameter))
    if numbers.dtype.kind == "f":
        return numbers.astype(float)
    return frame.floats(column, parameter)


def check_names(ids: object, known: Container[Hashable]) -> list[Hashable]:
    """Return one name, or several, as a list. A tuple is one if it is ``known``."""
    listed: Any = ids
    alone = not isinstance(ids, Iterable) or isinstance(ids, str | bytes)
    names = [listed] if alone or (isinstance(ids, tuple) and ids in known) else list(listed)
    if not names:
        refuse("ids", "the names of at least one fitted series", ids)
    return names


def _labels(frame: LongFrame, pool: bool | str) -> list[Hashable]:
    """Return each series' group, or None where it has none."""
    panel = frame.panel
    if not isinstance(pool, str):
        return [True if pool else None] * len(panel.names)
    codes, labels = pd.factorize(frame.column(pool, "pool"))
    own = codes[panel.order[panel.starts[:-1]]]
    mixed = codes != own[panel.series]
    if mixed.any():
        raise DataError(
            f"The series {panel.names.tolist()[panel.series[mixed.argmax()]]!r} has several "
            f"values of {pool!r}, the column that pool groups by. Give each series one."
        )
    named = labels.tolist()
    return [named[code] if code >= 0 else None for code in own.tolist()]


def _faults(panel: Panel, grids: Sequence[Grid | ValueError], values: Array) -> dict[int, str]:
    """Say why, for each series that cannot be filtered."""
    faults = dict.fromkeys(np.unique(panel.series[np.isinf(values)]).tolist(), _INFINITE)
    for series, grid in enumerate(grids):
        if isinstance(grid, ValueError):
            faults[series] = str(grid)
        elif not grid.step:
            faults[series] = _ONE_ROW
    return faults


def _finite(rows: Rows) -> Rows:
    return rows._replace(values=np.where(np.isinf(rows.values), np.nan, rows.values))


def _some(panel: Panel, wanted: Array) -> Panel:
    """Keep the rows of the marked series."""
    if wanted.all():
        return panel
    rows = wanted[panel.series]
    series = (wanted.cumsum() - 1)[panel.series[rows]]
    order = np.argsort(series, kind="stable")
    starts = np.searchsorted(series[order], np.arange(wanted.sum() + 1))
    return Panel(panel.names[wanted], series, panel.time[rows], panel.stamps, order, starts)
