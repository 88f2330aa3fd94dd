"""Checks of arguments. Each error names the parameter, what is allowed and what came."""

import importlib
import math
from collections.abc import Collection
from numbers import Real
from types import ModuleType
from typing import Any, NoReturn

import numpy as np

from skseason._typing import Seed
from skseason.exceptions import MissingExtraError, ParameterError


def refuse(name: str, allowed: str, value: object) -> NoReturn:
    """Raise the error for a parameter that is not allowed."""
    raise ParameterError(f"{name} must be {allowed}, but got {value!r}.")


def is_number(value: Any) -> bool:
    """Say whether ``value`` is a finite real number, and not a bool."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def is_whole(value: Any) -> bool:
    """Say whether ``value`` is a whole number of any numeric type."""
    return is_number(value) and value == int(value)


def is_sequence(value: Any) -> bool:
    """Say whether ``value`` is a collection of items other than text."""
    return (
        isinstance(value, Collection)
        and not isinstance(value, str | bytes | dict)
        and getattr(value, "ndim", 1) > 0
    )


def check_whole(name: str, value: Any, least: int = 0) -> int:
    """Return ``value`` as an int of at least ``least``."""
    if not is_whole(value) or value < least:
        refuse(name, f"a whole number of at least {least}", value)
    return int(value)


def check_whole_period(sp: Any, test: str, least: int = 2) -> int:
    """Return the period of a test that needs a whole one."""
    if is_sequence(sp) and len(sp) == 1:
        (sp,) = sp
    if not is_whole(sp) or sp < least:
        refuse("sp", f"a whole number of at least {least} for the {test} test", sp)
    return int(sp)


def check_fraction(name: str, value: Any) -> float:
    """Return ``value`` as a float strictly between 0 and 1."""
    if not is_number(value) or not 0 < value < 1:
        refuse(name, "a number between 0 and 1", value)
    return float(value)


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    """Return ``value`` if it is one of ``choices``."""
    if not isinstance(value, str) or value not in choices:
        refuse(name, "one of " + ", ".join(map(repr, choices)), value)
    return value


def check_flag(name: str, value: Any) -> bool:
    """Return ``value`` as a bool."""
    if not isinstance(value, bool | np.bool_):
        refuse(name, "True or False", value)
    return bool(value)


def check_switch(name: str, value: Any) -> bool | None:
    """Return a parameter that is True, False or ``"auto"``, with None for ``"auto"``."""
    if isinstance(value, str) and value == "auto":
        return None
    if not isinstance(value, bool | np.bool_):
        refuse(name, "True, False or 'auto'", value)
    return bool(value)


def check_seed(random_state: Seed) -> int:
    """Return an integer seed. None gives a fixed one, so that results repeat by default."""
    if random_state is None:
        return 0
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        return int.from_bytes(random_state.bytes(8))
    if not is_whole(random_state) or random_state < 0:
        refuse("random_state", "None, a non-negative integer or a NumPy generator", random_state)
    return int(random_state)


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingExtraError(
            f"{purpose} needs {package}. Install skseason with its '{extra}' extra "
            f"(skseason[{extra}]), or run: pip install {package}"
        ) from error
