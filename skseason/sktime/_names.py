"""Which fitted series each instance and each column of later data is."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from skseason._typing import Array
from skseason.exceptions import DataError
from skseason.fitted.frames import Layout
from skseason.sktime._input import Given
from skseason.timeline.panel import Panel


@dataclass(frozen=True)
class Names:
    """The fitted instances and columns. Series count through an instance's columns first."""

    instances: list[Any]  # Just None, unless it is a panel.
    columns: list[Any]
    levels: list[Any] | None = None  # The names of the index.

    @property
    def is_panel(self) -> bool:
        """Whether the rows are stacked under the names of instances."""
        return self.instances != [None]

    @property
    def series(self) -> list[Any]:
        """The name of each series: its column, its instance, or both."""
        if not self.is_panel:
            return self.columns
        if len(self.columns) == 1:
            return self.instances
        return [(instance, column) for instance in self.instances for column in self.columns]

    def layout(self, times: pd.Index | None) -> Layout:
        """Describe the fitted frame, given its distinct time labels."""
        if not self.is_panel:
            return Layout(times)
        first = self.instances[0]
        unnamed = [None] * (len(first) + 1 if isinstance(first, tuple) else 2)
        return Layout(times, self.levels or unnamed, self.columns)

    @cached_property
    def places(self) -> dict[Any, int]:
        """The place of each instance."""
        return {name: place for place, name in enumerate(self.instances)}

    def instances_of(self, panel: Panel, what: str, anonymous: bool = False) -> Array:
        """Find the fitted instance for each of a panel's."""
        names = panel.names.tolist()
        if anonymous and self.is_panel:
            if len(names) != len(self.instances):
                raise DataError(
                    f"{what} holds {len(names)} series without names, but {len(self.instances)} "
                    "were fitted. Pass all of them in the fitted order, or name them in the index."
                )
            return np.arange(len(names))
        if names == [None] and self.is_panel:
            raise DataError(
                f"{what} does not say which of the fitted series it is. Give it the same index "
                f"levels as the fitted panel, with a name such as {self.instances[0]!r}."
            )
        if unknown := [name for name in names if name not in self.places]:
            raise DataError(
                f"{what} holds the series {unknown[0]!r}, which was not fitted. Each series has a "
                "filter of its own: fit on all of them."
            )
        return np.array([self.places[name] for name in names])

    def columns_of(self, given: list[Any], what: str, renamed: bool = False) -> Array:
        """Find the fitted column for each of ``given``, which may be some of them.

        With ``renamed``, columns that share no name with the fitted ones go by position.
        """
        complete = len(given) == len(self.columns)
        if given == self.columns or (complete and len(given) == 1):
            return np.arange(len(given))
        shared = [name for name in given if name in self.columns]
        unnamed = are_unnamed(given) or are_unnamed(self.columns)
        if len(set(shared)) == len(given) and (complete or not are_unnamed(given)):
            return np.array([self.columns.index(name) for name in given])
        if complete and not shared and (renamed or unnamed):
            return np.arange(len(given))
        raise DataError(
            f"{what} has the columns {given}, but the fitted ones are {self.columns}. "
            "Pass the same columns, in any order."
        )

    def with_all_columns(self, given: Given, what: str) -> Given:
        """Put the columns in the fitted order, under the fitted names."""
        places = self.columns_of(given.frame.columns.tolist(), what)
        if len(places) < len(self.columns):
            lacking = np.setdiff1d(np.arange(len(self.columns)), places)[0]
            raise DataError(
                f"{what} lacks the column {self.columns[lacking]!r}. Pass all of {self.columns}, "
                "with NaN where a value is unknown."
            )
        frame = given.frame.iloc[:, np.argsort(places)].set_axis(self.columns, axis=1)
        return replace(given, frame=frame)

    def in_fitted_order(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Order a panel's instances as they were fitted, unless it has others too."""
        panel = Panel.from_index(frame.index)
        places = np.array([self.places.get(name, -1) for name in panel.names])
        if (places < 0).any():
            return frame
        return frame.iloc[np.argsort(places[panel.series], kind="stable")]

    def index(self, instances: Array, labels: pd.Index) -> pd.Index:
        """Index rows, given the instance and the time label of each."""
        if not self.is_panel:
            return labels.rename(self.levels[-1]) if self.levels else labels
        names = pd.Index(self.instances)
        outer = [names.get_level_values(level)[instances] for level in range(names.nlevels)]
        return pd.MultiIndex.from_arrays([*outer, labels], names=self.levels)


def are_unnamed(columns: list[Any]) -> bool:
    """Say whether columns merely count, as those that pandas or sktime give an array do."""
    counting = list(range(len(columns)))
    return columns in (counting, [f"var_{place}" for place in counting])
