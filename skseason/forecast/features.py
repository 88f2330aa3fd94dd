"""Exogenous features, filtered like the series."""

import numpy as np

from skseason._arrays import groups, mean
from skseason._typing import Array
from skseason.filters.bank import structure_of
from skseason.filters.factors import missing_span
from skseason.filters.recipe import cascade_of, degree_of
from skseason.fitted.state import FilterState


def filter_features(X: Array, state: FilterState) -> Array:
    """Pass (series, time, feature) through each series' unit-root filters.

    They start like the series: as if the first cycle had repeated. Closed days pass by, as 0.
    """
    filtered = np.array(X, dtype=float)
    length, recipes = X.shape[1], state.decisions
    closed = state.closed(np.arange(length))
    for _, members in groups(map(structure_of, recipes)):
        recipe = recipes[members[0]]
        if not degree_of(recipe) or not X.size:
            continue
        shut = closed[members, :, None]
        rows = np.where(shut, np.nan, filtered[members]).mT.reshape(-1, length)
        part = recipe.parts[0]
        span = int(part.sp) if missing_span(part.sp, part.unit_roots) in (0, 1) else 1
        cycle = np.where(np.isnan(rows[:, :span]), mean(rows)[:, None], rows[:, :span])
        output = cascade_of(recipe).apply(rows - cycle[:, np.arange(length) % cycle.shape[1]])
        filtered[members] = np.where(shut, 0.0, output.reshape(len(members), -1, length).mT)
    return filtered
