"""The scikit-learn classes."""

from skseason.estimators.features import SinusoidFeatures
from skseason.estimators.filter import SeasonalFilter
from skseason.estimators.hypotheses import (
    CanovaHansenTest,
    DHFTest,
    HEGYTest,
    LikelihoodRatioTest,
    LongPeriodTest,
    OCSBTest,
    RootDiagnostic,
    SignTest,
    StrengthTest,
)
from skseason.estimators.panel import PanelFilter
from skseason.estimators.regressor import SeasonalTargetRegressor

__all__ = [
    "CanovaHansenTest",
    "DHFTest",
    "HEGYTest",
    "LikelihoodRatioTest",
    "LongPeriodTest",
    "OCSBTest",
    "PanelFilter",
    "RootDiagnostic",
    "SeasonalFilter",
    "SeasonalTargetRegressor",
    "SignTest",
    "SinusoidFeatures",
    "StrengthTest",
]
