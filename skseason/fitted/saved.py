"""The format version of a pickled estimator."""

import inspect
from typing import Any

from skseason._saved import check_version

FORMAT_VERSION = 2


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
