"""Deciding a chunk, and laying the decisions out as a table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.policy.conclusion import undecided
from skseason.policy.many_series import decide_batch
from skseason.policy.options import Options
from skseason.timeline.axis import axes_of
from skseason.timeline.collection import Chunk

COLUMNS = {
    "kind": object,
    "sp": object,
    "unit_roots": object,
    "damping": object,
    "sinusoids": object,
    "power": float,
    "d": int,
    "D": int,
    "status": object,
    "reason": object,
    "evidence": object,
}


def decide_chunk(chunk: Chunk, options: Options) -> list[Decision]:
    """Decide one chunk. An unreadable series gets its error as the reason."""
    axes = axes_of(chunk.grids, chunk.origins)
    decisions = decide_batch(chunk.values, axes, options).decisions
    for series, error in chunk.errors.items():
        periods = decisions[series].periods
        decisions[series] = undecided(periods, str(error))
    return decisions


def as_frame(decisions: Sequence[Decision], names: pd.Index, one_period: bool) -> pd.DataFrame:
    """Lay out a row for each decision. With ``one_period``, ``sp`` and ``damping`` are floats."""
    types = dict(COLUMNS)
    if one_period:
        types.update(sp=float, damping=float)
    columns: dict[str, Array] = {
        name: np.fromiter((getattr(one, name) for one in decisions), dtype, len(decisions))
        for name, dtype in types.items()
    }
    columns["decision"] = np.fromiter(decisions, object, len(decisions))
    return pd.DataFrame(columns, names, copy=False)
