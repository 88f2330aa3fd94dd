import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skseason import SeasonalFilter, decide
from skseason.exceptions import MissingHistoryError, ParameterError
from skseason.fitted.state import FilterState
from skseason.policy.options import Options
from skseason.timeline.rows import Rows

PLAIN = {"multiplicative": False, "difference": False}
FILTERS = [
    {"sp": 12, "unit_roots": "all", "damping": 0, **PLAIN},
    {"sp": 12, "unit_roots": [1, 2, 3, 4, 5, 6], "damping": 0.6, "difference": True},
    {"sp": 12, "unit_roots": [1, 3], "damping": 0.5, "sinusoids": 4, "multiplicative": True},
    {"sp": 7.5, "unit_roots": [1], "damping": 0.7, "sinusoids": 2},
    {"sp": (4, 12), "unit_roots": [[1, 2], [1]], "damping": 0.5, "sinusoids": 2},
    {"sp": 12, "unit_roots": [], "sinusoids": "all", "trend": True},
]
LENGTHS = np.array([60, 75, 300, 49])


def values(gaps=True):
    rng = np.random.default_rng(0)
    y = 100 + rng.normal(size=(4, 340)).cumsum(axis=1) + 5 * np.sin(np.arange(340))
    if gaps:
        y[:, 1:][rng.random((4, 339)) < 0.08] = np.nan
    return y


def rows_between(y, start, stop):
    """Return each series' rows from its ``start`` to its ``stop``, in no order."""
    times = np.arange(y.shape[1])
    wanted = (times >= np.reshape(start, (-1, 1))) & (times < np.reshape(stop, (-1, 1)))
    cells = np.random.default_rng(1).permutation(np.argwhere(np.broadcast_to(wanted, y.shape)))
    series, positions = cells.T
    return Rows(series, positions, y[series, positions])


def fit(y, options, lengths=LENGTHS):
    rows = rows_between(y, 0, lengths)
    return FilterState.fit(list("abcd"), [None] * 4, rows, Options.parse(**options), None)


def test_the_span_difference_resumes_exactly_where_each_history_stops():
    y = values(gaps=False)
    state, later = fit(y, FILTERS[0]), rows_between(y, LENGTHS, LENGTHS + 30)
    z = state.transform(later)
    assert_allclose(z, later.values - y[later.series, later.positions - 12], atol=1e-10)
    assert_allclose(state.invert(later._replace(values=z)), later.values)


@pytest.mark.parametrize("trim", [False, True])
@pytest.mark.parametrize("options", FILTERS)
def test_updates_in_steps_equal_one_pass_over_everything(options, trim):
    y = values()
    state = fit(y, options)
    everything = rows_between(y, 0, LENGTHS + 40)
    expected = np.full(y.shape, np.nan)
    expected[everything.series, everything.positions] = state.transform(everything)
    known = LENGTHS
    for steps in ([1, 1, 1, 1], [1, 0, 14, 2], [20, 3, 1, 1], [2, 30, 1, 13]):
        state = state.trimmed() if trim else state
        rows = rows_between(y, known, known + steps)
        z = state.transform(rows)
        assert_allclose(z, expected[rows.series, rows.positions], atol=1e-9)
        assert_allclose(state.invert(rows._replace(values=z)), rows.values)
        state = pickle.loads(pickle.dumps(state.extended(rows)))
        known = known + steps
    assert_array_equal(state.known, known)


@pytest.mark.parametrize("trim", [False, True])
@pytest.mark.parametrize("options", FILTERS)
def test_revisions_and_earlier_cutoffs_leave_no_trace(options, trim):
    y = values()
    state, later = fit(y, options), rows_between(y, LENGTHS + 5, LENGTHS + 20)
    right = rows_between(y, LENGTHS, LENGTHS + 5)
    expected = state.extended(right).transform(later)
    wrong = state.extended(rows_between(2 * y, LENGTHS - 3, LENGTHS + 9))
    wrong = wrong.trimmed() if trim else wrong
    mended = wrong.until(LENGTHS + 5).extended(rows_between(y, LENGTHS - 3, LENGTHS + 5))
    assert_allclose(mended.transform(later), expected, atol=1e-9)


@pytest.mark.parametrize("options", FILTERS)
def test_batches_integrate_as_rows_invert(options):
    state = fit(values(), options).standardized()
    paths = np.random.default_rng(2).normal(size=(4, 3, 15))
    ahead = state.restore(state.integrate_ahead(paths))
    for path in range(3):
        series, steps = np.indices((4, 15))
        rows = Rows(series, LENGTHS[:, None] + steps, paths[:, path])
        assert_allclose(ahead[:, path], state.invert(rows))
    assert_allclose(state.restore(state.integrate(state.filtered())), state.history)
    assert sorted(np.concatenate(list(state.batches()))) == [0, 1, 2, 3]


def test_an_update_neither_reads_nor_copies_the_history():
    y = values(gaps=False)
    state = fit(y, FILTERS[1])
    rows = rows_between(y, LENGTHS, LENGTHS + 2)
    later = rows_between(y, LENGTHS + 2, LENGTHS + 20)
    expected = state.extended(rows).transform(later)
    for member in state.members:
        member.history.pieces[0][:] = -1e9
    updated = state.extended(rows)
    assert_array_equal(updated.transform(later), expected)
    for before, after in zip(state.members, updated.members, strict=True):
        assert after.history.pieces[0] is before.history.pieces[0]


def test_many_updates_leave_few_pieces():
    y = values()
    state = fit(y, FILTERS[0], np.full(4, 40))
    for time in range(40, 300):
        state = state.extended(rows_between(y, time, time + 1))
    assert_array_equal(state.history, y[:, :300])
    assert max(len(one.history.pieces) for one in state.members) <= 9


def test_a_trimmed_state_takes_old_rows_only_with_all_that_they_depend_on():
    y = values()
    state = fit(y, FILTERS[1])
    trimmed, training = state.trimmed(), rows_between(y, 0, LENGTHS)
    assert_allclose(trimmed.transform(training), state.transform(training), atol=1e-9)
    for use in (
        lambda: trimmed.transform(rows_between(y, 5, LENGTHS)),
        lambda: trimmed.extended(rows_between(y, 0, 3)),
        lambda: trimmed.invert(training),
        lambda: trimmed.until(np.full(4, 5)),
    ):
        with pytest.raises(MissingHistoryError, match="keep_history=True"):
            use()


def test_pinned_decisions_go_by_name():
    rng = np.random.default_rng(0)
    walk = rng.normal(size=(12, 12)).cumsum(axis=0).ravel()
    frame = pd.DataFrame({"noise": rng.normal(size=144), "walk": walk})
    table = decide(frame, 12)
    of_noise, of_walk = table["decision"]
    assert of_noise != of_walk
    for pin in (table, table["decision"], table["decision"].to_dict()):
        model = SeasonalFilter(decision=pin).fit(frame[["walk", "noise"]])
        assert model.decisions_ == [of_walk, of_noise]
        with pytest.raises(ParameterError, match="'new'"):
            SeasonalFilter(decision=pin).fit(frame.rename(columns={"noise": "new"}))
    unnamed = SeasonalFilter(decision=table["decision"]).fit(frame.to_numpy())
    assert unnamed.decisions_ == [of_noise, of_walk]
