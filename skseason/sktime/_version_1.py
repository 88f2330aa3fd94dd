"""Forecasters of format version 1, which held one model for each series."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skseason._saved import check_version
from skseason.exceptions import SavedStateError
from skseason.fitted.state import FilterState
from skseason.forecast.model import ForecastModel
from skseason.sktime._batch import Batch
from skseason.sktime._features import Features
from skseason.sktime._inner import Inner
from skseason.sktime._input import PANDAS_MTYPES, Foreign
from skseason.sktime._names import Names
from skseason.sktime._separate import Separate
from skseason.sktime._timetable import Placed, Timetable
from skseason.timeline.grid import Grid
from skseason.timeline.panel import Panel

Record = dict[str, Any]
# The attribute under which a series keeps its record, for the panel that it may be part of.
SAVED = "_version_1_record"


def restore_model(record: Record) -> Record:
    """Check the pickled model of one series. Pickles name this function, through ``_old_paths``."""
    check_version(record, 1, "forecaster")
    return record


def migrate(forecaster: Any) -> Batch | None:
    """Replace the attributes of version 1, and return their batch unless it is not fitted."""
    state = vars(forecaster)
    state["nonnegative"] = False  # It had no floor.
    try:
        if "_model" in state:
            record = state[SAVED] = {**state.pop("_model"), "rows": state.pop("_rows")}
            columns = pd.DataFrame(record["rows"]).columns.tolist()
            if state["_y_metadata"]["mtype"] == "pd.DataFrame":  # The model never saw the name.
                columns = list(state["_y_metadata"]["feature_names"])
            return _batch([record], Names([None], columns, [record["rows"].index.name]))
        if "forecasters_" in state:
            return _several(forecaster)
    except (KeyError, TypeError, AttributeError) as error:
        raise SavedStateError(
            f"The saved forecaster is damaged ({error!r}). Restore it from a copy, or fit it again."
        ) from error
    return None


def _several(forecaster: Any) -> Batch:
    """Join the forecasters that sktime's broadcasting had made."""
    state = vars(forecaster)
    table, mtype = state.pop("forecasters_"), state["_y_metadata"]["mtype"]
    schema = state.pop("_y_schema")
    records = [vars(one)[SAVED] for one in table.to_numpy().flat]
    columns = list(schema.X_mi_columns)
    levels = list(schema.X_mi_index_names)
    instances = table.index.tolist() if len(levels) > 1 else [None]
    batch = _batch(records, Names(instances, columns, levels))
    y = batch.timetable.current.frame
    forecaster._note(y.to_numpy() if mtype == "np.ndarray" else y, None, state["_fh"])
    if mtype not in (*PANDAS_MTYPES, "np.ndarray"):
        state["_foreign"] = Foreign(mtype)
    return batch


def _batch(records: list[Record], names: Names) -> Batch:
    filters = FilterState.joined([record["filters"] for record in records], names.series)
    width = len(names.columns)
    by_instance = [records[first : first + width] for first in range(0, len(records), width)]
    frames = [
        pd.concat([record["rows"] for record in some], axis=1).set_axis(names.columns, axis=1)
        for some in by_instance
    ]
    grids = [grid or Grid() for grid in filters.grids[::width]]
    timetable = Timetable(
        names,
        _placed(frames, names, grids),
        grids,
        [record["frequency"] for record in records[::width]],
        (filters.origin + filters.known - 1)[::width],
    )
    encoded = list(dict.fromkeys(name for record in records for name in record["features"] or ()))
    features = None
    if records[0]["features"] is not None:
        seen = _placed([record["X"] for record in records[::width]], names, grids)
        features = Features(seen, encoded)
    model = ForecastModel.joined([_model(record, encoded) for record in records])
    forecasters = [record["inner"] for record in records]
    fixed = [one is not None and one.get_tag("requires-fh-in-fit") for one in forecasters]
    steps = [len(one.fh) if bound else 0 for one, bound in zip(forecasters, fixed, strict=True)]
    filter_features = records[0]["filter_features"]
    batch = Batch(timetable, features, filters, model, None, any(fixed), filter_features)
    if all(one is None for one in forecasters):
        return batch
    unnamed = np.array([record["y"].name is None for record in records])
    inner = Separate(forecasters, np.array(steps), unnamed)
    return replace(batch, inner=Inner.of(inner, batch.stop))


def _placed(frames: list[pd.DataFrame], names: Names, grids: list[Grid]) -> Placed:
    frame = pd.concat(frames) if len(frames) > 1 else frames[0]
    instance = np.repeat(np.arange(len(frames)), [len(one) for one in frames])
    frame = frame.set_axis(names.index(instance, frame.index))
    return Placed(frame, instance, Panel.from_index(frame.index).locate(grids))


def _model(record: Record, encoded: list[Any]) -> ForecastModel:
    """Give the series a coefficient for every feature: 0 for a category that only others have."""
    level, beta, *rest = record["autoregression"]
    own = dict(zip(record["features"] or (), beta, strict=True))
    beta = np.array([own.get(name, 0.0) for name in encoded])
    return ForecastModel.from_version_1(
        (level, beta, *rest), record["raw_features"], record["start"]
    )
