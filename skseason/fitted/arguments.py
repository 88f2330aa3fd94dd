"""The arguments that every filter class shares."""

from collections.abc import Mapping
from typing import Any

from skseason._parameters import check_choice
from skseason.policy.options import NAMES, Options


def store_arguments(estimator: Any, arguments: Mapping[str, Any]) -> None:
    """Keep a constructor's ``locals()`` as attributes, unchecked, as both libraries require."""
    for name, value in arguments.items():
        if name not in ("self", "__class__"):
            setattr(estimator, name, value)


def options_of(estimator: Any) -> Options:
    """Check the options of any filter class."""
    return Options.parse(estimator.sp, **{name: getattr(estimator, name) for name in NAMES})


def blank_warmup(value: Any) -> bool:
    """Check the ``warmup`` option, and say whether it marks the first rows as missing."""
    return check_choice("warmup", value, ["backcast", "nan"]) == "nan"
