"""What every fitted filter class can say about its series."""

from typing import Any

import numpy as np
import pandas as pd

from skseason._arrays import count, groups
from skseason._display import Summary
from skseason._limits import LARGEST_DENSE_PERIOD
from skseason._parameters import refuse
from skseason.decision import words
from skseason.filters.recipe import degree_of
from skseason.fitted.state import FilterState
from skseason.stats.root_diagnostic import root_diagnostic
from skseason.stats.sample import Sample

_SERIES_IN_FULL = 3
# McElroy's persistence of 0.97 a month leaves 0.7 of the seasonality after a cycle.
_SHARE_AFTER_A_CYCLE = 0.97**12


def summarize(state: FilterState) -> Summary:
    """Describe a few series in full, and more as a table."""
    named = list(zip(state.names, state.decisions, strict=True))
    if len(named) <= _SERIES_IN_FULL:
        return Summary.joined([words.summary(one, f"Series {name}") for name, one in named])
    columns = {"kind": "kind", "sp": "sp", "filter": "polynomial", "status": "status"}
    table = {title: [getattr(one, name) for _, one in named] for title, name in columns.items()}
    pairs = [sum(len(part.sinusoids) for part in one.parts) for _, one in named]
    return Summary.of([], {"series": state.names, **table, "sinusoids": pairs})


def diagnose(state: FilterState, alpha: float) -> pd.DataFrame:
    """Run the root diagnostic on the filtered training rows, for each series and period."""
    z = state.bank.transform(state.history)
    found: dict[int, Any] = {}
    for i, decision in enumerate(state.decisions):
        z[i, : degree_of(decision)] = np.nan
    cases = [(i, part) for i, one in enumerate(state.decisions) for part in one.parts]
    for sp, members in groups(part.sp for _, part in cases):
        series = z[[cases[k][0] for k in members]]
        flags: Any = np.full((2, len(members)), None)
        testable = (count(series) >= max(3 * sp, 16)) & (1 < sp <= LARGEST_DENSE_PERIOD)
        for anti in (False, True) if testable.any() else ():
            result = root_diagnostic(
                Sample.batch(series[testable]),
                sp,
                rho=_SHARE_AFTER_A_CYCLE ** (1 / sp),
                difference=False,
                anti=anti,
                alpha=alpha,
            )
            flags[int(anti), testable] = np.where(
                np.isnan(result.pvalue[:, 0]), None, result.seasonal
            )
        found.update(zip(members.tolist(), flags.T.tolist(), strict=True))
    index = pd.Index([state.names[i] for i, _ in cases], name="series", tupleize_cols=False)
    columns = ["seasonality_left", "over_differenced"]
    frame = pd.DataFrame([found[k] for k in range(len(cases))], index, columns, dtype="boolean")
    frame.insert(0, "sp", [part.sp for _, part in cases])
    return frame


class Reporting:
    """The methods by which a fitted filter class explains itself."""

    alpha: float

    def _fitted_state(self) -> FilterState:
        raise NotImplementedError

    def summary(self) -> str:
        """Describe each series' decision, with its evidence.

        Returns
        -------
        str
            Text that a notebook shows as tables.
        """
        return summarize(self._fitted_state())

    def diagnose(self) -> pd.DataFrame:
        """Check the filtered training rows with the root diagnostic.

        Returns
        -------
        pandas.DataFrame
            For each series and period, ``seasonality_left`` and ``over_differenced``. They are
            missing where there are fewer than three cycles, or no noise.
        """
        return diagnose(self._fitted_state(), self.alpha)


def state_of(model: object) -> FilterState:
    """Return the fitted filters of any filter class."""
    if not isinstance(model, Reporting):
        refuse("model", "a fitted filter, such as SeasonalFilter().fit(y)", model)
    return model._fitted_state()
