"""The arguments of a regressor's ``fit`` that must keep in step with the filtered target."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from skseason._parameters import refuse
from skseason._typing import Array, Data
from skseason.estimators._pairing import count_rows, paired_values, take_rows

# Filters validation features and their target, and says which of the rows it kept.
Filter = Callable[[Data, Data], tuple[Data, Array, Array]]

# The names that XGBoost, LightGBM, CatBoost and scikit-learn give to validation data.
_PAIRS = "eval_set"
_TARGET_OF = {"eval_X": "eval_y", "X_val": "y_val"}
_BY_VALIDATION_ROW = (
    "eval_sample_weight",
    "eval_init_score",
    "sample_weight_eval_set",
    "base_margin_eval_set",
    "sample_weight_val",
)
_VALIDATION = {_PAIRS, *_TARGET_OF, *_TARGET_OF.values(), *_BY_VALIDATION_ROW}


def in_step(params: Mapping[str, Any], X: Data, usable: Array, filter_: Filter) -> dict[str, Any]:
    """Keep the ``usable`` rows of weights and the like, and filter the validation targets."""
    changed = dict(params)
    for key, value in params.items():
        name = key.rpartition("__")[2]
        prefix = key.removesuffix(name)  # A pipeline's step.
        if value is None:
            continue
        if name == _PAIRS:
            changed[key], kept = _filter_pairs(value, filter_)
        elif name in _TARGET_OF and params.get(prefix + _TARGET_OF[name]) is not None:
            target = prefix + _TARGET_OF[name]
            changed[key], changed[target], kept = _filter_apart(value, params[target], filter_)
        else:
            if name not in _VALIDATION and _has_rows(value, count_rows(X)):
                changed[key] = _kept(paired_values(X, value), usable)
            continue
        for weights in (prefix + name for name in _BY_VALIDATION_ROW):
            if params.get(weights) is not None:
                changed[weights] = _kept_by_set(weights, params[weights], kept)
    return changed


def _filter_pairs(value: Any, filter_: Filter) -> tuple[Any, list[Array]]:
    single = isinstance(value, tuple) and len(value) == 2 and not isinstance(value[0], tuple)
    pairs = [value] if single else value
    if not isinstance(pairs, list | tuple) or not all(map(_is_pair, pairs)):
        refuse("eval_set", "an (X, y) pair or a list of them, so that y can be filtered", value)
    filtered = [filter_(*pair) for pair in pairs]
    pairs = [(X, z) for X, z, _ in filtered]
    return pairs[0] if single else pairs, [rows for _, _, rows in filtered]


def _filter_apart(X: Data, y: Data, filter_: Filter) -> tuple[Data, Data, list[Array]]:
    if isinstance(X, tuple) and isinstance(y, tuple):
        features, targets, kept = zip(*map(filter_, X, y), strict=True)
        return features, targets, list(kept)
    X, z, rows = filter_(X, y)
    return X, z, [rows]


def _kept_by_set(name: str, weights: Any, kept: list[Array]) -> Any:
    if name.endswith("_val"):
        return _kept(weights, kept[0])
    if isinstance(weights, Mapping):
        return {i: _kept(one, kept[i]) for i, one in weights.items()}
    return [_kept(one, rows) for one, rows in zip(weights, kept, strict=False)]


def _kept(values: Data, rows: Array) -> Data:
    return values if values is None or len(rows) == count_rows(values) else take_rows(values, rows)


def _is_pair(value: object) -> bool:
    return isinstance(value, list | tuple) and len(value) == 2


def _has_rows(value: object, count: int) -> bool:
    if isinstance(value, list | tuple):
        return len(value) == count and all(np.isscalar(item) for item in value)
    return tuple(getattr(value, "shape", ()))[:1] == (count,)
