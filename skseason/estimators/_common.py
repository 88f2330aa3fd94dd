"""What the scikit-learn and the sktime classes share: their options and their saved form."""

import inspect
from collections.abc import Mapping
from typing import Any

from skseason._parameters import is_sequence, refuse
from skseason._saved import check_version
from skseason.decision.decision import Decision
from skseason.decision.options import NAMES, Options

FORMAT_VERSION = 1


def store_arguments(estimator: Any, arguments: Mapping[str, Any]) -> None:
    """Keep a constructor's ``locals()`` as attributes, unchecked, as both libraries require."""
    for name, value in arguments.items():
        if name not in ("self", "__class__"):
            setattr(estimator, name, value)


def options_of(estimator: Any) -> Options:
    """Check the options of any filter class."""
    return Options.parse(estimator.sp, **{name: getattr(estimator, name) for name in NAMES})


def pinned_decisions(decision: Any, count: int) -> list[Decision] | None:
    """Return the ``decision`` parameter as one decision for each of ``count`` series."""
    if decision is None:
        return None
    listed = list(decision) if is_sequence(decision) else [decision]
    if (
        not listed
        or len(listed) not in (1, count)
        or not all(isinstance(d, Decision | str) for d in listed)
    ):
        refuse("decision", f"a Decision or its JSON, or one for each of {count} series", decision)
    found = [Decision.from_json(d) if isinstance(d, str) else d for d in listed]
    return found * (count // len(found))


class Versioned:
    """Gives an estimator's pickle a format version."""

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "format_version": FORMAT_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state, FORMAT_VERSION, type(self).__name__)
        # A parameter that was added since the pickle was made takes its default.
        for name, parameter in inspect.signature(type(self)).parameters.items():
            self.__dict__[name] = parameter.default
        self.__dict__.update(state)
        del self.__dict__["format_version"]
