"""What joblib, Dask and threads expect of decide."""

import ast
import threading

import dask.dataframe as dd
import joblib
import pandas as pd
import pyarrow.parquet as pq
import pytest

from skseason import Decision, decide
from skseason.exceptions import DataError
from tests.support import ROOT, monthly, noise, seasonal_walk, wave

SERIES = {
    "noise": monthly(noise(96)),
    "fixed": monthly(wave(96, 12) + noise(96)),
    "walk": monthly(seasonal_walk(noise(96), 12)),
}
LONG = pd.concat(SERIES, names=["unique_id", "ds"]).reset_index(name="y")


@pytest.mark.parametrize("backend", ["threading", "multiprocessing", "sequential"])
def test_an_iterator_is_read_in_the_calling_thread_on_any_backend(backend):
    readers = set()

    def pieces():
        for i in range(12):
            readers.add(threading.get_ident())
            yield LONG[:96].assign(unique_id=i)

    with joblib.parallel_config(backend=backend):
        assert decide(pieces(), n_jobs=2).index.tolist() == list(range(12))
    assert readers == {threading.get_ident()}


def test_a_series_that_is_cut_between_pieces_is_refused():
    with pytest.raises(DataError, match="'fixed' has rows in more than one piece"):
        decide(iter([LONG[:150], LONG[150:]]))


@pytest.mark.parametrize(
    ("sp", "roots"),
    [
        (None, [*range(7)]),
        (12, [*range(7)]),
        ("auto", [*range(7)]),
        ((12, 24), [[*range(7)], []]),
    ],
)
def test_a_dask_result_goes_to_parquet(sp, roots, tmp_path):
    lazy = decide(dd.from_pandas(LONG, npartitions=5), sp)
    expected = decide(LONG, sp)
    computed = lazy.compute(scheduler="synchronous")
    for name in ("sp", "damping", "unit_roots", "sinusoids"):
        assert computed[name].to_dict() == expected[name].to_dict()
    assert computed["unit_roots"].value_counts().sum() == 3
    as_json = lazy["decision"].map(Decision.to_json, meta=("decision", str))
    lazy.drop(columns="evidence").assign(decision=as_json).to_parquet(
        tmp_path, compute_kwargs={"scheduler": "synchronous"}
    )
    read = pd.read_parquet(tmp_path)
    assert read["decision"].map(Decision.from_json).to_dict() == expected["decision"].to_dict()
    assert read["kind"].to_dict() == expected["kind"].to_dict()
    stored = pq.read_table(tmp_path).to_pylist()
    assert next(row for row in stored if row["unique_id"] == "walk")["unit_roots"] == roots


def test_no_code_changes_the_warning_filters():
    """They belong to the process, so two threads that swap them can leave all warnings off."""
    for path in (ROOT / "skseason").rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        used = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
        assert not used & {"catch_warnings", "simplefilter", "filterwarnings"}, path
