"""The regressors of a batch: its calendar in each series' own shapes, and its features."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from skseason._arrays import chunks, groups
from skseason._typing import Array
from skseason.effects.calendar import Columns, Term
from skseason.effects.dates import Dates
from skseason.effects.effect import FEATURE
from skseason.effects.scaled import Scaled
from skseason.effects.week import holiday_shapes, week_slots

_VALUES_AT_ONCE = 150_000  # So that the columns stay in the cache.


class Design(NamedTuple):
    """Series that have the same terms."""

    members: Array
    terms: tuple[Term, ...]
    values: Array  # (member, term, time)
    shapes: list[Array | None]  # Of each member's holidays, as (shape, slot of the week).
    growth: list[Array]


def designs(
    batch: Scaled, calendars: Sequence[Columns | None], features: Array | None
) -> Iterator[Design]:
    """Yield the designs of the series that have a calendar or (series, feature, time) features."""
    length = batch.x.shape[1]
    names = batch.features.names if batch.features and features is not None else ()
    own = tuple(Term(FEATURE + name, 0) for name in names)
    for terms, alike in groups(() if one is None else one.terms for one in calendars):
        if not terms and not own:
            continue
        for some in chunks(len(alike), _VALUES_AT_ONCE / length / len(terms + own)):
            members = alike[some]
            values = np.zeros((len(members), len(terms + own), length))
            if features is not None:
                values[:, len(terms) :] = features[members]
            shapes, growth = [], []
            for row, series in enumerate(members.tolist()):
                calendar = calendars[series]
                if calendar is not None:
                    growth.append(batch.growth(series))
                    shapes.append(_shapes(batch, series, calendar))
                    out = values[row, : len(terms)]
                    _shape(calendar, batch.dates[series], shapes[-1], growth[-1], out)
            yield Design(members, terms + own, values, shapes, growth)


def _shapes(batch: Scaled, series: int, calendar: Columns) -> Array | None:
    if not calendar.by_day:
        return None
    return holiday_shapes(
        batch.x[series], batch.dates[series], batch.from_zero(series), calendar.rare
    )


def _shape(
    calendar: Columns, dates: Dates, shapes: Array | None, growth: Array, out: Array
) -> None:
    """Write the calendar's (term, time) values, in one series' shapes and with its growth.

    Terms that have a shape are flags, and ``out`` starts as zeros.
    """
    times = np.arange(out.shape[1])
    weights = np.interp(times, growth[0], growth[1]) if growth.shape[1] > 1 else 1.0
    if shapes is None:
        np.multiply(calendar.values, weights, out=out)
        return
    by_time = shapes[:, week_slots(dates, times)] * weights
    shape_of = np.array([term.shape for term in calendar.terms])
    terms, days = np.divmod(np.flatnonzero(calendar.values), len(times))
    out[terms, days] = by_time[shape_of[terms], days]
