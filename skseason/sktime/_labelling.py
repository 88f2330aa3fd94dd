"""Later rows of ``y`` and ``X`` under the fitted names and their right time labels."""

import numpy as np
import pandas as pd

from skseason._typing import Array
from skseason.sktime import _unlabelled
from skseason.sktime._input import Given
from skseason.sktime._names import Names
from skseason.sktime._timetable import Placed, Timetable
from skseason.timeline.grid import Grid
from skseason.timeline.panel import Panel


def named(given: Given, names: Names, what: str) -> pd.DataFrame:
    """Give the instances of a container without names the fitted ones, in order."""
    if not given.anonymous:
        return given.frame
    panel = Panel.from_index(given.frame.index)
    instances = names.instances_of(panel, what, anonymous=True)[panel.series]
    return given.frame.set_axis(names.index(instances, given.frame.index.get_level_values(-1)))


def later_features(given: Given, timetable: Timetable) -> pd.DataFrame:
    """Name rows of ``X``, and date those that are numbered on from the rows of a dated series."""
    frame, history = named(given, timetable.names, "X"), timetable.current.frame
    if timetable.names.is_panel or history.index.dtype.kind in "iuf" or not len(frame):
        return frame
    steps = np.arange(1, len(frame) + 1)
    if not frame.index.equals(pd.Index(len(history) - 1 + steps)):
        return frame
    return frame.set_axis(timetable.index_after(np.zeros_like(steps), steps))


def index_of_observed(given: Given, timetable: Timetable) -> pd.Index:
    """Index rows of ``y``. Those that count from 0 follow the cutoff, unless they repeat."""
    frame = named(given, timetable.names, "y")
    panel = Panel.from_index(frame.index)
    if not _unlabelled.counts_from_zero(panel):
        return frame.index
    instance = timetable.names.instances_of(panel, "y")[panel.series]
    numbers, seen = _unlabelled.row_numbers(panel), timetable.seen
    first = timetable.first_positions[instance]
    labelled = given.labelled and all(map(counts_rows, timetable.grids))
    position = numbers if labelled else first + numbers
    rows = seen.latest(instance, position)
    history = seen.frame.to_numpy(float)
    start = np.where((seen.position[rows] == position)[:, None], history[rows], np.nan)
    last = panel.starts[1:] - 1
    whole = bool((position[last] >= timetable.cutoffs[instance[last]]).all())
    overlaps = bool((position >= first).any() and (position <= timetable.cutoffs[instance]).any())
    if overlaps and _unlabelled.repeat_the_start(
        frame.to_numpy(float), start, history, labelled=labelled, whole=whole
    ):
        return timetable.index_at(instance, position)
    if labelled and overlaps:
        _unlabelled.warn_of_following("pass the values alone")
    return timetable.index_after(instance, numbers + 1)


def paired(X: Given, y: Given, index: pd.Index) -> pd.DataFrame | None:
    """Label the rows of ``X`` as those of ``y`` are, by ``index``, if only their order tells."""
    if len(X.frame) != len(index) or not len(index):
        return None
    if X.labelled and not _unlabelled.counts_from_zero(Panel.from_index(X.frame.index)):
        return None
    times = y.frame.index.get_level_values(-1)
    if X.labelled and y.labelled and times.dtype.kind in "iu":
        # Both have numbers for labels. If those meet, they say which rows belong together.
        if _unlabelled.counts_from_zero(Panel.from_index(y.frame.index)):
            return _by_instance(X, index) if index.nlevels > 1 else X.frame.set_axis(index)
        if times.min() <= X.frame.index.get_level_values(-1).max():
            return None
    if X.frame.index.nlevels == 1:
        return X.frame.iloc[y.order].set_axis(index)
    return _by_instance(X, index)


def _by_instance(X: Given, index: pd.Index) -> pd.DataFrame | None:
    """Find the instances by name, if they have names, and only their rows by order."""
    if X.anonymous:
        return X.frame.set_axis(index)
    counted = pd.MultiIndex.from_arrays(
        [
            *(index.get_level_values(level) for level in range(index.nlevels - 1)),
            _unlabelled.row_numbers(Panel.from_index(index)),
        ]
    )
    if counted.nlevels != X.frame.index.nlevels or not counted.isin(X.frame.index).all():
        return None
    return X.frame.reindex(counted).set_axis(index)


def exogenous(frame: pd.DataFrame, timetable: Timetable, earlier: Placed, ahead: Array) -> Placed:
    """Place rows of ``X`` that are wanted for ``ahead`` steps after each instance's cutoff."""
    frame = of_fitted_instances(frame, timetable.names)
    panel = Panel.from_index(frame.index)
    if not _unlabelled.counts_from_zero(panel):
        return timetable.place(frame, "X")
    instances = timetable.names.instances_of(panel, "X")
    instance, numbers = instances[panel.series], _unlabelled.row_numbers(panel)
    first, counts = timetable.first_positions, np.diff(panel.starts)
    known, wanted = (timetable.cutoffs - first + 1)[instances], ahead[instances]
    position = first[instance] + numbers
    from_start = (wanted <= 0).all() or (counts == known + wanted).all()
    if not from_start and (counts >= known).all() and (counts != wanted).any():
        inside = position <= timetable.cutoffs[instance]
        before = earlier.frame.iloc[earlier.latest(instance[inside], position[inside])]
        from_start = (before.to_numpy(object) == frame[inside].to_numpy(object)).mean() > 0.9
    if from_start:
        return timetable.place(frame.set_axis(timetable.index_at(instance, position)), "X")
    return timetable.place(frame.set_axis(timetable.index_after(instance, numbers + 1)), "X")


def of_fitted_instances(X: pd.DataFrame, names: Names) -> pd.DataFrame:
    """Drop the features of other series. If that leaves none, placing them will say so."""
    if not names.is_panel or X.index.nlevels == 1:
        return X
    panel = Panel.from_index(X.index)
    fitted = np.array([name in names.places for name in panel.names])
    return X if fitted.all() or not fitted.any() else X[fitted[panel.series]]


def counts_rows(grid: Grid | None) -> bool:
    """Say whether the labels of a grid are its positions."""
    return grid is None or (grid.kind == "integer" and grid.step == 1)
