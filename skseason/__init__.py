"""Test what kind of seasonality a series has, and apply the filter that fits."""

import importlib
from typing import TYPE_CHECKING, Any

from skseason import _old_paths
from skseason._version import __version__

if TYPE_CHECKING:
    from skseason.batch import compare_tests, decide
    from skseason.decision import Decision, Effect, Evidence, Part, Pattern
    from skseason.estimators import (
        CanovaHansenTest,
        DHFTest,
        HEGYTest,
        LikelihoodRatioTest,
        LongPeriodTest,
        OCSBTest,
        PanelFilter,
        RootDiagnostic,
        SeasonalFilter,
        SeasonalTargetRegressor,
        SignTest,
        SinusoidFeatures,
        StrengthTest,
    )
    from skseason.filters import UnitRootFilter

__all__ = [
    "CanovaHansenTest",
    "DHFTest",
    "Decision",
    "Effect",
    "Evidence",
    "HEGYTest",
    "LikelihoodRatioTest",
    "LongPeriodTest",
    "OCSBTest",
    "PanelFilter",
    "Part",
    "Pattern",
    "RootDiagnostic",
    "SeasonalFilter",
    "SeasonalTargetRegressor",
    "SignTest",
    "SinusoidFeatures",
    "StrengthTest",
    "UnitRootFilter",
    "__version__",
    "compare_tests",
    "decide",
]

_old_paths.register()

# Names load on first use, so that importing skseason loads neither scikit-learn nor sktime.
_MODULES = ("exceptions", "plotting", "sktime", "stats")
_EXTRAS = ("darts", "mlforecast")  # Not listed by dir(), since they may fail to import.
_HOMES = {"compare_tests": "batch", "decide": "batch", "UnitRootFilter": "filters"}
_HOMES |= dict.fromkeys(["Decision", "Effect", "Evidence", "Part", "Pattern"], "decision")


def __getattr__(name: str) -> Any:
    if name in _MODULES or name in _EXTRAS:
        return importlib.import_module(f"skseason.{name}")
    if name in __all__:
        return getattr(importlib.import_module(f"skseason.{_HOMES.get(name, 'estimators')}"), name)
    raise AttributeError(f"module 'skseason' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_MODULES])
