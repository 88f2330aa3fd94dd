"""Long frames, and the placing of many series at once."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from skseason.exceptions import DataError, ParameterError, TimeIndexError
from skseason.timeline.inference import infer_grid
from skseason.timeline.long import LongFrame

CONTAINERS = {"pandas": lambda frame: frame, "polars": pl.from_pandas, "arrow": pa.table}


def ragged(frequency, zone=None, count=40):
    """Series of any start and length, some with holes, and one on a sparser calendar."""
    rng = np.random.default_rng(0)
    dates = pd.date_range("2015-03-01", periods=90, freq=frequency, tz=zone)
    parts = [dates[::5]]
    for i in range(count):
        start = rng.integers(60)
        part = dates[start : start + rng.integers(1, 60)]
        parts.append(part[np.append(True, rng.random(len(part) - 1) > 0.1)] if i % 3 else part)
    frames = [pd.DataFrame({"id": f"s{i}", "t": part}) for i, part in enumerate(parts)]
    frame = pd.concat(frames).sample(frac=1, random_state=0, ignore_index=True)
    return frame.assign(y=rng.normal(size=len(frame)))


@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
@pytest.mark.parametrize(
    ("frequency", "zone"), [("ME", None), ("D", "Europe/Berlin"), ("B", None), ("h", "UTC")]
)
def test_each_series_is_placed_as_it_would_be_alone(container, frequency, zone):
    frame = ragged(frequency, zone)
    panel = LongFrame.read(container(frame), "id", "t").panel
    grids, positions = panel.place(())
    assert panel.names.tolist() == frame["id"].unique().tolist()
    assert panel.stamps.zone == zone
    for series, grid in enumerate(grids):
        alone, expected = infer_grid(panel.stamps_of(series))
        assert grid == alone
        assert (positions[panel.rows_of(series)] == expected).all()
    assert (panel.locate(grids) == positions).all()


def test_a_short_series_borrows_the_calendar():
    days = pd.bdate_range("2024-01-01", periods=60)
    frame = pd.DataFrame({"id": ["old"] * 60 + ["new"], "t": days.append(days[-1:])})
    panel = LongFrame.read(frame, "id", "t").panel
    assert [grid.period for grid in panel.place(())[0]] == [5, None]
    assert [grid.period for grid in panel.place((), borrow=True)[0]] == [5, 5]


def test_a_bad_series_is_named_and_stops_no_other():
    frame = ragged("MS")
    grids = LongFrame.read(frame, "id", "t").panel.place((), borrow=True)[0]
    doubled = LongFrame.read(pd.concat([frame, frame[:1]]), "id", "t").panel
    assert [isinstance(grid, TimeIndexError) for grid in doubled.place(())[0]].count(True) == 1
    with pytest.raises(TimeIndexError, match=f"Series '{frame['id'][0]}'.*duplicate"):
        doubled.locate(grids)


def test_other_columns_are_left_alone():
    frame = pl.from_pandas(ragged("D", "Europe/Berlin")).with_columns(extra=pl.struct("y", "id"))
    long = LongFrame.read(frame.lazy(), "id", "t")
    result = long.with_columns({"y": 2 * long.floats("y")})
    assert result.equals(frame.with_columns(pl.col("y") * 2))


def test_a_pandas_frame_keeps_its_index_and_is_not_modified():
    frame = ragged("D").rename(columns={"y": 0})
    frame.index = frame.index % 5
    before = frame.copy()
    result = LongFrame.read(frame, "id", "t").with_columns({0: np.ones(len(frame))})
    pd.testing.assert_frame_equal(frame, before)
    pd.testing.assert_frame_equal(result.drop(columns=0), before.drop(columns=0))


def test_errors_name_the_column_and_the_series():
    frame = ragged("D")
    with pytest.raises(ParameterError, match=r"time_col.*'ds'"):
        LongFrame.read(frame, "id", "ds")
    frame.loc[7, "y"] = np.inf
    with pytest.raises(DataError, match=f"'y'.*position 7 .series '{frame['id'][7]}'"):
        LongFrame.read(frame, "id", "t").floats("y")
