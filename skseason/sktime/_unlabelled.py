"""Whether rows that merely count from 0 start where the series did, or follow it."""

import warnings

import numpy as np

from skseason._typing import Array
from skseason.exceptions import AlignmentWarning
from skseason.timeline.panel import Panel

# Agreeing on this many different values is no coincidence.
_DISTINCTIVE = 8


def counts_from_zero(panel: Panel) -> bool:
    """Say whether every series of a sorted panel is labelled 0, 1, 2, ..."""
    if panel.stamps.kind != "integer" or panel.stamps.labels.dtype.kind not in "iuf":
        return False
    return bool((panel.stamps.elapsed[panel.time] == row_numbers(panel)).all())


def row_numbers(panel: Panel) -> Array:
    """Count the rows of each series of a sorted panel, from 0."""
    return np.asarray(np.arange(len(panel.series)) - panel.starts[panel.series])


def repeat_the_start(
    values: Array, start: Array, history: Array, *, labelled: bool, whole: bool
) -> bool:
    """Say whether ``values`` repeat ``start``, the first rows of ``history``, revisions aside.

    ``labelled`` says that their numbers are labels which the history has too, and ``whole`` that
    they reach its end.
    """
    compared = ~np.isnan(values) & ~np.isnan(start)
    size = np.nanmax(np.abs(history), initial=0.0)
    # A trip through float32 does not make them other rows.
    equal = compared & np.isclose(values, start, rtol=2e-7, atol=1e-14 * size)
    agreed = np.unique(start[equal])
    if len(agreed) >= _DISTINCTIVE and 2 * equal.sum() > compared.sum():
        return labelled or whole
    if not labelled or (equal != compared).any():
        return False
    distinct, counts = np.unique(history, return_counts=True)
    return whole or bool(np.isin(agreed, distinct[counts == 1]).any())


def warn_of_following(remedy: str) -> None:
    """Warn that rows whose labels the history has too were not placed by them."""
    warnings.warn(
        "These rows merely count from 0, and differ from the first fitted rows, so "
        "they are taken to follow the fitted rows directly. If they lie anywhere else, the "
        f"result is wrong. Label them with their own times, or {remedy}.",
        AlignmentWarning,
        stacklevel=5,
    )
