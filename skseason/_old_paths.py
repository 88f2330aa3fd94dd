"""The paths that released pickles name, and that have moved since.

Unpickling imports ``skseason`` first, which makes these modules appear. Each loads the new home
of a name only when a pickle asks for it.
"""

import importlib
import sys
from collections.abc import Mapping
from types import ModuleType

# For each old module: the names that pickles take from it, and where those are now.
_MOVED = {
    "skseason.estimators._state": {"restore_state": "skseason.fitted.state"},
    "skseason.sktime._model": {"restore_model": "skseason.sktime._version_1"},
}


class _OldModule(ModuleType):
    def __init__(self, name: str, homes: Mapping[str, str]) -> None:
        super().__init__(name)
        self._homes = homes

    def __getattr__(self, name: str) -> object:
        if name not in self._homes:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(self._homes[name]), name)


def register() -> None:
    """Make the old modules importable."""
    for name, homes in _MOVED.items():
        sys.modules[name] = _OldModule(name, homes)
