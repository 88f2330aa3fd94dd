"""What every fitted filter class can say about its series."""

from typing import Any

import numpy as np
import pandas as pd

from skseason._arrays import count
from skseason._display import Summary
from skseason._limits import LARGEST_DENSE_PERIOD
from skseason._parameters import refuse
from skseason._typing import Array
from skseason.decision import words
from skseason.decision.effect_words import effects_phrase
from skseason.decision.pattern_words import pattern_phrase
from skseason.filters.recipe import degree_of
from skseason.fitted.frames import Layout, components_frame
from skseason.fitted.state import FilterState
from skseason.stats.qs import qs
from skseason.stats.root_diagnostic import root_diagnostic
from skseason.stats.sample import Sample
from skseason.timeline.kept import Kept, kept_index

_SERIES_IN_FULL = 3
_FINDINGS = {
    "seasonality_left": "boolean",
    "over_differenced": "boolean",
    "qs": "float64",
    "qs_pvalue": "float64",
}
# McElroy's persistence of 0.97 a month leaves 0.7 of the seasonality after a cycle.
_SHARE_AFTER_A_CYCLE = 0.97**12


def summarize(state: FilterState) -> Summary:
    """Describe a few series in full, and more as a table."""
    named = list(zip(state.names, state.decisions, strict=True))
    if len(named) <= _SERIES_IN_FULL:
        return Summary.joined([words.summary(one, f"Series {name}") for name, one in named])
    decisions = state.decisions
    table: dict[str, list[Any]] = {
        "series": state.names,
        "pattern": [pattern_phrase(one) for one in decisions],
        "effects": [effects_phrase(one.effects) for one in decisions],
        "kind": [one.kind for one in decisions],
        "sp": [one.sp for one in decisions],
        "filter": [words.short_polynomial(one) for one in decisions],
        "status": [one.status for one in decisions],
        "sinusoids": [sum(len(part.sinusoids) for part in one.parts) for one in decisions],
    }
    return Summary.of([words.panel_sentence(decisions)], table)


def diagnose(state: FilterState, alpha: float) -> pd.DataFrame:
    """Run the root diagnostic and QS on the filtered training rows, for each series and period."""
    found: dict[int, list[list[Any]]] = {}
    for places in state.batches():
        batch = state.take(places)
        z = batch.filtered()
        for row, member in zip(z, batch.members, strict=True):
            row[: max(degree_of(member.decision) - member.history.start, 0)] = np.nan
        by_period = [_findings(z, part.sp, alpha) for part in batch.decisions[0].parts]
        found.update(zip(places.tolist(), np.stack(by_period, axis=1).tolist(), strict=True))
    rows = [flags for place in range(len(found)) for flags in found[place]]
    names = [one.name for one in state.members for _ in one.decision.parts]
    index = pd.Index(names, name="series", tupleize_cols=False)
    frame = pd.DataFrame(rows, index, list(_FINDINGS)).astype(_FINDINGS)
    frame.insert(0, "sp", [part.sp for one in state.decisions for part in one.parts])
    return frame


def _findings(z: Array, sp: float, alpha: float) -> Array:
    """Return (series, finding), with None where the tests cannot tell."""
    flags = np.full((len(z), len(_FINDINGS)), None)
    testable = count(z) >= max(3 * sp, 16)
    if sp > 1 and testable.any():
        left = qs(Sample.batch(z[testable]), round(sp))
        flags[testable, 2:] = np.column_stack([left.statistic, left.pvalue])
    if not (1 < sp <= LARGEST_DENSE_PERIOD and testable.any()):
        return flags
    sample, rho = Sample.batch(z[testable]), _SHARE_AFTER_A_CYCLE ** (1 / sp)
    for column, anti in enumerate([False, True]):
        result = root_diagnostic(sample, sp, rho=rho, difference=False, anti=anti, alpha=alpha)
        flags[testable, column] = np.where(np.isnan(result.pvalue[:, 0]), None, result.seasonal)
    return flags


class Reporting:
    """The methods by which a fitted filter class explains itself."""

    alpha: float
    _times: Kept = None  # The fitted time labels. Pickles of format version 1 lack them.

    def _fitted_state(self) -> FilterState:
        raise NotImplementedError

    def _layout(self) -> Layout:
        return Layout(kept_index(self._times))

    def summary(self) -> str:
        """Describe each series' decision, with its evidence.

        Returns
        -------
        str
            Text that a notebook shows as tables.
        """
        return summarize(self._fitted_state())

    def diagnose(self) -> pd.DataFrame:
        """Check the filtered training rows with the root diagnostic and QS.

        Returns
        -------
        pandas.DataFrame
            For each series and period, the root diagnostic's ``seasonality_left`` and
            ``over_differenced``, then ``qs`` and ``qs_pvalue``, at the nearest whole period. They
            are missing where there are fewer than three cycles, or no noise.
        """
        return diagnose(self._fitted_state(), self.alpha)

    def components(self) -> pd.DataFrame:
        """Split the fitted rows, and those of any update, into parts in the series' own units.

        ``adjusted + seasonal + calendar`` is the series. A moving pattern is estimated from the
        cycles on both sides, so an update revises the latest values, and these are no features
        for a backtest: ``transform`` is what never looks ahead.

        Returns
        -------
        pandas.DataFrame
            The seasonally ``adjusted`` series, the ``seasonal`` pattern of all periods, the
            ``calendar``, and the ``shocks``, which are part of ``adjusted``. Before a launch and
            after a discontinuation, the last three are 0.

            The rows have the fitted index. With several columns, each part has a column for each.
            A long frame gives a long frame, with a row for each value that was observed.

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from skseason import SeasonalFilter
        >>> y = load_airline()
        >>> parts = SeasonalFilter().fit(y).components()
        >>> list(parts)
        ['adjusted', 'seasonal', 'calendar', 'shocks']
        >>> str(parts["seasonal"]["1960"].idxmax())
        '1960-07'
        """
        state = self._fitted_state()
        return components_frame(state, self._layout())


def state_of(model: object) -> FilterState:
    """Return the fitted filters of any filter class."""
    if not isinstance(model, Reporting):
        refuse("model", "a fitted filter, such as SeasonalFilter().fit(y)", model)
    return model._fitted_state()
