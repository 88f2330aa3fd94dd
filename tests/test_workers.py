"""Work leaves the garbage collector as it found it."""

import gc

import pytest

from skseason._workers import in_order


@pytest.fixture(params=[True, False])
def collecting(request):
    (gc.enable if request.param else gc.disable)()
    yield request.param
    gc.enable()


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_the_collector_is_as_before_between_results_and_after_an_error(collecting, n_jobs):
    for _ in in_order(int, ["1", "2"], n_jobs):
        assert gc.isenabled() == collecting
    with pytest.raises(ValueError, match="invalid literal"):
        list(in_order(int, ["1", "two"], n_jobs))
    assert gc.isenabled() == collecting


def test_the_collector_rests_during_the_work():
    assert list(in_order(lambda _: gc.isenabled(), [0], 1)) == [False]
